"""Students hold copies of released notebooks, which must run on every later library."""

import subprocess
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
METHODS = "records wavelets timing offsets flow-time simulation spatial synthesis"
ASSIGNMENTS = "timing offsets flow-time simulation"
RELEASED = {
    "b449cdb": [f"methods/{name}" for name in METHODS.split()]
    + [f"coursework/assignment-{name}" for name in ASSIGNMENTS.split()]
}


@pytest.mark.parametrize(("commit", "name"), [(c, n) for c in RELEASED for n in RELEASED[c]])
def test_a_released_notebook_runs(commit, name, tmp_path, empty_cache):
    try:
        call = ["git", "show", f"{commit}:book/{name}.ipynb"]
        text = subprocess.run(call, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and the history back to {commit}")
    notebook = nbformat.reads(text.decode(), as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
