"""Execute stored-output chapters in place: `python scripts/reproduce.py book/papers/*.ipynb`."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def reproduce(path: Path) -> None:
    """Replace a notebook's outputs, but only if every cell runs."""
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    NotebookClient(notebook, resources=resources, record_timing=False).execute()
    notebook.metadata.pop("language_info", None)  # It would differ from machine to machine.
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(f"Executing {name}", flush=True)
        reproduce(Path(name))
