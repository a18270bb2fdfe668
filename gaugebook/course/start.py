"""Give a student their own copy of the lessons, the papers, the methods and the assignments."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lib
from gaugebook import paths
from gaugebook.course import copies, handins, tasks
from gaugebook.findings.stand_in import can_be_judged
from gaugebook.records.load import is_file, load_gauge
from gaugebook.runner import chapters
from lib.errors import InputError

PARTS = {
    "lessons": chapters.LESSONS,
    "papers": chapters.PAPERS,
    "methods": chapters.NAMES,
    "coursework": [f"assignment-{name}" for name in tasks.NAMES],
}
MODELLED = (*chapters.MODELLED, "assignment-models")


def copy(
    folder: Path, gauge: str | None, hints: dict[str, Any], student: str | None = None
) -> Iterator[str]:
    """Copy each notebook that is not there yet, and say what became of it.

    A notebook that is restored keeps the gauge and the student of the folder's assignments.
    """
    if student is not None and not (student.strip() and student.isprintable()):
        raise InputError(f'{student!r} is no name. Give one, as in --student "Ada Lovelace".')
    targets = _targets(folder)
    earlier = _earlier(targets)
    name = (student or (earlier and earlier.student) or "").strip()
    asked, record = gauge, None if gauge is None else load_gauge(gauge, **hints)
    if gauge is None and earlier:
        gauge, hints = earlier.gauge, earlier.hints | hints
        try:
            record = load_gauge(gauge, **hints)
        except InputError as error:
            yield f"Note: your assignments' gauge cannot be read, so check it in each copy. {error}"
    if gauge is not None and is_file(gauge):
        gauge = str(Path(gauge).expanduser().resolve())

    for (part, stem), target in targets.items():
        if target.exists() or target.is_symlink():
            yield f"Kept your {target}"
            continue
        values, remark = (
            {"gauge": gauge, "hints": hints} if gauge and (record or part == "coursework") else {},
            "",
        )
        if part == "lessons":  # Each is written for its own river.
            values = {}
        elif record and part == "methods" and chapters.chapter(stem).takes_group:
            values, remark = {}, ", on its usual gauges, since it needs several"
        elif record and stem in MODELLED and "precipitation" not in record.forcing:
            values, remark = {}, ", on its usual gauge, since it needs precipitation"
        elif (
            record and stem in MODELLED and record.latitude is None and "pet" not in record.forcing
        ):
            values, remark = {}, ", on its usual gauge, since it needs a PET or --latitude"
        elif record and stem in ("timing", "evaluate") and not can_be_judged(record):
            values, remark = {}, ", on its usual gauge, since it needs a simulation"
        source = paths.SHIPPED / "book" / part / f"{stem}.ipynb"
        names = {key: path.name for key, path in targets.items()}
        notebook = copies.own_copy(source, values | {"student": name}, names)
        issued = {"student": name, "sha256": record.sha256 if record else ""}
        notebook["metadata"]["gaugebook"] = issued
        paths.write_for_user(target, json.dumps(notebook, indent=1).encode())
        yield f"Wrote {target}{remark}"

    if student and earlier and tasks.plain_name(earlier.student or "") != tasks.plain_name(name):
        yield f"Note: the assignments that were kept are not set for {name}. Use a new folder."
    if asked and earlier and (earlier.gauge, earlier.hints) != (gauge, hints):
        yield (
            f"Note: the notebooks that were kept stay on {earlier.gauge}, with their own hints. "
            f"For {asked}, use a new folder, or change the gauge at the top of each."
        )
    yield from _shadows(folder)


def _targets(folder: Path) -> dict[tuple[str, str], Path]:
    """Where each notebook is, or is to go. A folder that does not number them keeps to that."""
    numbered, found = {}, {}
    for part, stems in PARTS.items():
        present = sorted((folder / part).glob("*.ipynb"))
        for number, stem in enumerate(stems, start=1):
            numbered[part, stem] = folder / part / f"{number:02}-{stem}.ipynb"
            if same := [path for path in present if re.fullmatch(rf"(\d+-)?{stem}", path.stem)]:
                found[part, stem] = same[0]
    if found and all(path.stem == stem for (_, stem), path in found.items()):
        return {(part, stem): folder / part / f"{stem}.ipynb" for part, stem in numbered}
    return numbered | found


def _earlier(targets: dict[tuple[str, str], Path]) -> handins.HandIn | None:
    """An assignment that the folder has already."""
    for (part, stem), path in targets.items():
        is_own = part == "coursework" and stem not in MODELLED  # That one may have another river.
        if is_own and path.is_file() and not (work := handins.read(path)).fault:
            if is_file(beside := path.parent / work.gauge):  # A notebook's paths start from there.
                work.gauge = str(beside.resolve())
            return work
    return None


def _shadows(folder: Path) -> Iterator[str]:
    """Python looks beside a notebook or script first, and would take the user's `lib` for ours."""
    ours = Path(lib.__file__).resolve().parent
    places = [*(folder / part for part in PARTS), folder, Path.cwd()]
    for place in dict.fromkeys(place.resolve() for place in places):
        for other in (place / "lib.py", place / "lib" / "__init__.py"):
            if other.is_file() and other.parent != ours:
                what = other if other.name == "lib.py" else other.parent
                yield (
                    f"Warning: {what} hides Gaugebook's lib from the notebooks and scripts in "
                    f"{place}. Rename it, or work in another folder."
                )
