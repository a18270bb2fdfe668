"""The files that were handed in, and who handed in each. A notebook's own name may be a copy's."""

import os
import re
import time
import unicodedata
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from gaugebook.course.tasks import plain_name
from gaugebook.records.table import parsing
from lib.errors import InputError

MAX_BYTES, MAX_FILES = 5_000_000_000, 100_000  # in one archive, when unpacked
_CANVAS = re.compile(r"(?P<name>[^_]*?)(_LATE|_late)?_(?P<id>\d+)_\d+_(?P<file>.+)")
_MOODLE = re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_(file|onlinetext)_?(?P<file>.*)")


@dataclass(frozen=True)
class Sender:
    """Who handed a file in: by Canvas's or Moodle's name for it, or else by its top folder."""

    name: str
    id: str = ""
    platform: str = ""


@dataclass(frozen=True)
class File:
    """A file on disk, its path among the hand-ins, and the name that the student gave it."""

    path: Path
    shown: PurePosixPath
    name: str
    sender: Sender | None
    batch: tuple[str, ...]  # the folder or archive that has the sender's own


Likeness = Callable[[str, Sender], int]  # how well a notebook's name fits a sender, from 0 to 2


def files(sources: Sequence[Path], scratch: Path) -> list[File]:
    """The files in some folders and archives, oldest first. Archives are unpacked in `scratch`."""
    found = []
    for source in sources:
        above = PurePosixPath(source.name if sources[1:] else "")
        for path, shown in _below(source, above, scratch, depth=2):
            found.append(_file(path, shown, len(above.parts)))
    return sorted(found, key=lambda file: (file.path.lstat().st_mtime, file.shown))


def _below(
    path: Path, shown: PurePosixPath, scratch: Path, depth: int
) -> Iterator[tuple[Path, PurePosixPath]]:
    """A platform's archive may have students' archives in it, so `depth` levels are unpacked."""
    if path.is_file() and path.suffix.lower() == ".zip" and depth:
        try:
            path, depth = _unpacked(path, Path(mkdtemp(dir=scratch))), depth - 1
        except InputError:  # A student's archive is listed as broken, and stops nobody's marking.
            if not shown.name:
                raise
    if not path.is_dir():
        yield path, shown if shown.name else PurePosixPath(path.name)
    for inner in sorted(path.glob("*")) if path.is_dir() else []:
        if inner.is_symlink():
            yield inner, shown / inner.name
        elif not inner.name.startswith((".", "__")):
            yield from _below(inner, shown / inner.name, scratch, depth)


def _unpacked(path: Path, folder: Path) -> Path:
    with parsing(str(path)):
        archive = zipfile.ZipFile(path)
    with archive:
        members = archive.infolist()
        if len(members) > MAX_FILES or sum(member.file_size for member in members) > MAX_BYTES:
            raise InputError(f"{path} has over {MAX_FILES:,} files or 5 GB. Unpack it yourself.")
        with parsing(str(path)):
            for member in members:  # `extract` keeps each file within the folder.
                saved = time.mktime((*member.date_time, 0, 0, -1))
                os.utime(archive.extract(member, folder), (saved, saved))
    return folder


def _file(path: Path, shown: PurePosixPath, skipped: int) -> File:
    for k, part in enumerate(shown.parts):
        for platform, pattern in (("Moodle", _MOODLE), ("Canvas", _CANVAS)):
            if (found := pattern.fullmatch(part)) and (
                platform == "Moodle" or "." in found["file"]
            ):
                name = found["file"] if part == shown.name else shown.name
                sender = Sender(unicodedata.normalize("NFC", found["name"]), found["id"], platform)
                return File(path, shown, name, sender, shown.parts[:k])
    folders = [part for part in shown.parts[skipped:-1] if part != "coursework"]
    return File(
        path, shown, shown.name, Sender(folders[0].removesuffix(".zip")) if folders else None, ()
    )


def owners(claims: dict[File, str], likeness: Likeness) -> dict[File, tuple[str, bool]]:
    """Each file's student, and whether the name that it `claims` is another student's.

    A student goes by the name in their own notebooks, as they do in `essays.csv`.
    """
    groups = _by_sender(claims)
    found: dict[File, str] = {}
    uses = {sender: Counter(filter(None, map(claims.get, own))) for sender, own in groups.items()}

    @cache
    def best(name: str) -> int:
        fits = ((likeness(name, s), name in uses[s]) for s in groups if s)
        return max((fit for fit, is_used in fits if is_used or fit == 2), default=0)

    for sender, own in groups.items():
        names = [x for x in uses[sender] if not sender or likeness(x, sender) == best(x)]
        if sender and sender.platform:  # All its files are one student's.
            ranks = {
                x: (
                    likeness(x, sender),
                    -sum(x in other for other in uses.values()),
                    uses[sender][x],
                )
                for x in names
            }
            found |= dict.fromkeys(own, max(ranks, key=ranks.__getitem__, default=sender.name))
            continue
        stems = {file.shown.with_suffix(""): claims[file] for file in own if claims[file] in names}
        for file in own:
            is_sole = len(names) == 1 and (sender or file.path.suffix != ".ipynb")
            usual = names[0] if is_sole else sender.name if sender else file.shown.stem
            found[file] = (
                claims[file]
                if claims[file] in names
                else stems.get(file.shown.with_suffix(""), usual)
            )
    known = {(plain_name(name), file.batch, file.sender) for file, name in found.items()}
    shared = Counter((name, batch) for name, batch, sender in known if sender and sender.platform)
    taken = {name for name, batch, _ in known if shared[name, batch] < 2}
    result = {}
    for file, name in found.items():
        claim, sender = claims[file], file.sender
        is_foreign = plain_name(claim) in taken or bool(
            sender and likeness(claim, sender) < best(claim)
        )
        is_copy = is_foreign and plain_name(claim) not in ("", plain_name(name))
        if sender and shared[plain_name(name), file.batch] > 1:
            name = f"{sender.name} {sender.id}"
        result[file] = name, is_copy
    return result


def _by_sender(files: Iterable[File]) -> dict[Sender | None, list[File]]:
    """Moodle numbers a student anew in each assignment, so that only tells namesakes apart."""
    known = {(file.sender, file.batch) for file in files}
    counts = Counter((sender.name, batch) for sender, batch in known if sender and sender.id)
    namesakes = {name for (name, _), count in counts.items() if count > 1}
    groups: dict[Sender | None, list[File]] = defaultdict(list)
    for file in files:
        if (sender := file.sender) and sender.platform == "Moodle" and sender.name not in namesakes:
            sender = replace(sender, id="")
        groups[sender].append(file)
    return groups


@cache
def likeness(name: str, sender: Sender) -> int:
    """2 for the same letters, as in Ada Lovelace and lovelaceada, and 1 if one is in the other."""
    plain = (unicodedata.normalize("NFKD", x).casefold() for x in (name, sender.name))
    a, b = (re.findall(r"[^\W\d_]+", re.sub("[\u0300-\u036f]", "", x)) for x in plain)
    if not (a and b):
        return 0
    is_within = any(all(word in "".join(y) for word in x) for x, y in ((a, b), (b, a)))
    return is_within + (is_within and sorted("".join(a)) == sorted("".join(b)))
