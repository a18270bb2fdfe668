"""Run one chapter on one gauge. A job brings all that it needs, so any machine can do it."""

import json
import pickle
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import lib
from lib.chapters import exchange
from lib.runner import kernels, pages
from lib.runner.shelf import Chapter

if TYPE_CHECKING:
    from lib.records.gauge import Gauge


@dataclass(frozen=True)
class Job:
    """A chapter, the values for its parameter cell, and the records that those name."""

    chapter: Chapter
    parameters: dict[str, Any]
    records: "dict[str, Gauge]"
    with_page: bool = True

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter's value, given or by default."""
        return {name: p.default for name, p in self.chapter.parameters.items()} | self.parameters

    @property
    def inputs(self) -> list[tuple[str, str]]:
        """The checksum and name of each record that was read."""
        own = [(record.sha256, record.id) for record in self.records.values()]
        return own + [(r.pairing.sha256, "simulated") for r in self.records.values() if r.pairing]


@dataclass(frozen=True)
class Outcome:
    """A report's files by name and its headline numbers, or why there is none."""

    files: dict[str, bytes] = field(default_factory=dict)
    headline: dict[str, Any] = field(default_factory=dict)
    failure: str = ""


def execute(job: Job) -> Outcome:
    """Run the notebook in a process of its own, and render it."""
    name, notebook = job.chapter.name, _with_parameters(job)
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    # On Windows, a virus scanner that is reading a file can keep its folder from being deleted.
    with tempfile.TemporaryDirectory(prefix="gaugebook-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (folder / exchange.OUTPUTS).mkdir()
        (folder / exchange.RECORDS).write_bytes(pickle.dumps(job.records))
        (folder / exchange.CELLS).write_text(json.dumps([cell["source"] for cell in code]))
        (folder / exchange.HEADLINE).write_text("{}")
        if status := kernels.run(folder):
            cause = f"its process ended with status {status}, perhaps for want of memory"
            return Outcome(failure=unexpected("a crash", cause))
        result = json.loads((folder / exchange.RESULT).read_bytes())
        if "error" in result:
            kind, message = result["error"]
            return Outcome(failure=message if kind == "InputError" else unexpected(kind, message))
        files = {f"{name}-{f.name}": f.read_bytes() for f in (folder / exchange.OUTPUTS).iterdir()}
        headline = json.loads((folder / exchange.HEADLINE).read_text())
    for count, (cell, outputs) in enumerate(zip(code, result["outputs"], strict=True), start=1):
        cell.update(outputs=outputs, execution_count=count)
    facts = notebook["metadata"]["gaugebook"] = _provenance(job)
    gauges = ", ".join(record.title for record in job.records.values())
    files[f"{name}.ipynb"] = json.dumps(notebook, indent=1).encode()
    page = pages.report(notebook["cells"], job.chapter.title, gauges, facts)
    files[f"{name}.html"] = page.encode(errors="replace")
    return Outcome(files, headline)


def _with_parameters(job: Job) -> dict[str, Any]:
    """The report's notebook, with the job's values in a new cell after the defaults."""
    notebook = json.loads(job.chapter.text)
    cells = notebook["cells"]
    at = next(i for i, cell in enumerate(cells) if "parameters" in cell["metadata"].get("tags", []))
    lines = ["# Parameters", *(f"{name} = {value!r}" for name, value in job.parameters.items())]
    given = {
        "id": "given",
        "source": "\n".join(lines),
        "metadata": {"tags": ["injected-parameters"]},
    }
    cells.insert(at + 1, cells[at] | given)
    return notebook


def unexpected(kind: str, message: object) -> str:
    """The message for a failure that is Gaugebook's fault or the machine's, not the input's."""
    return f"The run broke off with {kind}: {message}. Run it again, and report it if it recurs."


def _provenance(job: Job) -> dict[str, str]:
    values = job.values
    return {
        "Version": f"Gaugebook {lib.__version__}",
        "Parameters": ", ".join(f"{name}={value!r}" for name, value in values.items()),
        "Seed": str(values.get("seed", "none: nothing here is random")),
        "Input SHA-256": ", ".join(f"{sha256} ({name})" for sha256, name in job.inputs),
    }
