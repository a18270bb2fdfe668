"""One setting, the repository's address, turns on the buttons and tells Colab what to install."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jupytext
import pytest
from IPython.core.inputtransformer2 import TransformerManager

ROOT = Path(__file__).parents[2]
URL = "https://github.com/example/rivers"


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(ROOT / "book", tmp_path / "book")
    config = (ROOT / "_config.yml").read_text("utf-8").splitlines()
    config = [f"  url: {URL}" if line.startswith("  url:") else line for line in config]
    (tmp_path / "_config.yml").write_text("\n".join(config), "utf-8")
    runpy.run_path(ROOT / "scripts/link_notebooks.py")["link"](tmp_path)
    return tmp_path


def test_each_notebook_installs_from_the_address_on_colab_and_only_there(copy, monkeypatch):
    def commands(path):
        first = next(c.source for c in jupytext.read(path).cells if c.cell_type == "code")
        ran = []
        shell = SimpleNamespace(run_line_magic=lambda *words: ran.append(words), system=ran.append)
        names = {"get_ipython": lambda: shell}
        exec(TransformerManager().transform_cell(first), names)
        return [" ".join(words).format(**names) for words in ran[:1]]

    assert commands(copy / "book/methods/timing.ipynb") == []
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace())
    for path in [*copy.glob("book/*/*.ipynb"), copy / "book/methods/timing.md"]:
        assert commands(path)[0].startswith(f"pip install --quiet git+{URL}"), path


def test_the_address_turns_on_the_buttons(copy):
    pytest.importorskip("jupyter_book")
    for folder in ("scripts", "gaugebook/templates/css"):
        shutil.copytree(ROOT / folder, copy / folder)
    page = "book/trials/timing-verdict"
    (copy / "_toc.yml").write_text(f"format: jb-book\nroot: {page}\n")
    with (copy / "_config.yml").open("a") as config:
        config.write("\nonly_build_toc_files: true\n")
    program = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([program, "build", copy], check=True, capture_output=True)
    html = (copy / f"_build/html/{page}.html").read_text("utf-8")
    assert f"colab.research.google.com/github/example/rivers/blob/main/{page}.ipynb" in html
    assert "mybinder.org/v2/gh/example/rivers/main" in html
    assert f"{URL}/blob/main/{page}.ipynb" in html
