"""The book shows what nbval executed, which must be what a reader's Jupyter would show."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {
    "sound": [
        "import sys; from IPython.display import HTML, display",
        "print('a'); display(HTML('<b>b</b>'), metadata={'alt': 'b'}); print('c'); 7",
        "'hidden';",
        "print(_, file=sys.stderr)",
    ],
    "failed": ["1 / 0", "2"],
    "skipped": ["# NBVAL_SKIP\n1", "2"],
}


def test_only_a_whole_run_is_kept_and_its_outputs_are_jupyters(tmp_path):
    cache = pytest.importorskip("jupyter_cache").get_cache(tmp_path / "cache")
    files = [tmp_path / f"{name}.ipynb" for name in NOTEBOOKS]
    for file in files:
        cells = [nbformat.v4.new_code_cell(source) for source in NOTEBOOKS[file.stem]]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), file)
    call = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env"]
    call += ["-pscripts.keep_outputs", *files]
    settings = os.environ | {"JUPYTERCACHE": str(tmp_path / "cache")}
    assert subprocess.call(call, cwd=ROOT, env=settings) == pytest.ExitCode.TESTS_FAILED
    assert [Path(record.uri).stem for record in cache.list_cache_records()] == ["sound"]

    kept = cache.merge_match_into_file(files[0])[1]
    usual = NotebookClient(nbformat.read(files[0], 4)).execute()
    assert [cell.outputs for cell in kept.cells] == [cell.outputs for cell in usual.cells]
    assert [len(cell.outputs) for cell in kept.cells] == [0, 4, 0, 1]
