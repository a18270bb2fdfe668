"""Give a student their own copy of the chapters and assignments."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lib import paths
from lib.errors import InputError
from lib.records.load import is_file, load_gauge
from lib.runner import shelf


def copy(folder: Path, gauge: str | None, hints: dict[str, Any]) -> Iterator[str]:
    """Copy each notebook that is not there yet, set to the gauge, and say what became of it."""
    record = None if gauge is None else load_gauge(gauge, **hints)
    if gauge is not None and is_file(gauge):
        gauge = str(Path(gauge).expanduser().resolve())
    for part in ("methods", "coursework"):
        for source in sorted((paths.SHIPPED / "book" / part).glob("*.ipynb")):
            values, remark = {"gauge": gauge, "hints": hints} if record else {}, ""
            if record and source.stem in shelf.GROUPED:
                values, remark = {}, ", on its usual gauges, since it needs several"
            elif record and source.stem in shelf.MODELLED and "precipitation" not in record.forcing:
                values, remark = {}, ", on its usual gauge, since it needs precipitation"
            target = folder / part / source.name
            if target.exists() or target.is_symlink():
                yield f"Kept your {target}"
                continue
            try:
                paths.write_whole(target, _own_copy(source, values))
            except OSError as error:
                raise InputError(
                    f"Cannot write {target}: {error.strerror}. Choose another folder."
                ) from None
            yield f"Wrote {target}{remark}"


def _own_copy(source: Path, values: dict[str, Any]) -> bytes:
    notebook = json.loads(source.read_text("utf-8"))
    notebook["metadata"].pop("jupytext", None)  # The copy has no paired text file.
    in_solution = False
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        if cell["cell_type"] == "code" and (
            in_solution or {"hide-input", "remove-cell"} & set(tags)
        ):
            cell["metadata"]["jupyter"] = {"source_hidden": True}
        if "parameters" in tags:
            for i, line in enumerate(cell["source"]):
                if (name := line.partition(" = ")[0]) in values:
                    cell["source"][i] = f"{name} = {values[name]!r}  # {line.partition('  # ')[2]}"
        elif cell["cell_type"] == "markdown":  # The rest of the book is not in the copy.
            link = r"\[([^\]]+)\]\(\.\./(?!methods|coursework)[^)]*\)"
            text = re.sub(link, r"\1 (in the book)", "".join(cell["source"]))
            # JupyterLab cannot fold across cells, so the code and the comment fold apart.
            in_solution = "{solution-start}" in text
            text = re.sub(
                r"```\{solution-start\}[^`]*```",
                "*Try it first. A solution is folded below.*",
                text,
            )
            comment = r"(?s)\A\s*(.*?)\s*```\{solution-end\}\s*```"
            cell["source"] = re.sub(comment, r"```{dropdown} Comment\n\1\n```", text)
    return json.dumps(notebook, indent=1).encode()
