"""The two packages: which may know of which, and what they offer."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import gaugebook
import lib

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "lib").rglob("*.py"))


def python(code, **options):
    call = [sys.executable, "-c", code]
    return subprocess.run(call, capture_output=True, text=True, **options)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + name.name for name in node.names)


def test_every_public_name_loads_without_matplotlib_or_jupyter():
    code = "from lib import *; from gaugebook import *; import sys; print(*sys.modules)"
    loaded = set(python(code, check=True).stdout.split())
    assert not loaded & {"matplotlib", "IPython", "papermill"}


def test_lib_works_without_the_tool():
    names = [".".join(p.relative_to(ROOT).with_suffix("").parts) for p in SOURCES]
    modules = [name.removesuffix(".__init__") for name in names]
    python(f"import sys; sys.modules['gaugebook'] = None; import {', '.join(modules)}", check=True)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_papers_import_no_extension_and_lib_touches_no_file(path):
    barred = ["gaugebook", "pathlib", "os", "json", "pickle", "IPython"]
    if path.parent.name != "plots" and path.stem not in ("figures", "diagrams"):
        barred += ["lib.plots", "matplotlib"]
    if "extensions" not in path.parts and path.stem != "api":
        barred += ["lib.extensions", "lib.api", *(f"lib.{name}" for name in lib.__all__)]
    assert [n for n in imports(path) if f"{n}.".startswith(tuple(f"{b}." for b in barred))] == []
    assert not any(call in path.read_text("utf-8") for call in ("open(", "pd.read_", "print("))


def test_the_public_names_have_their_types(tmp_path):
    names = [f"{package.__name__}.{n}" for package in (lib, gaugebook) for n in package.__all__]
    script = tmp_path / "use.py"
    script.write_text("import gaugebook, lib\n" + "".join(f"reveal_type({n})\n" for n in names))
    call = [sys.executable, "-m", "mypy", script]
    shown = subprocess.run(call, cwd=ROOT, capture_output=True, text=True).stdout
    assert shown.count('Revealed type is "def (') == len(names), shown


def test_a_script_beside_another_lib_is_told_so_and_papermill_is_unharmed(tmp_path):
    (tmp_path / "lib.py").write_text("")
    result = python("import papermill; print('fine'); from gaugebook import report", cwd=tmp_path)
    assert result.stdout == "fine\n"
    assert "lib.py hides Gaugebook's lib" in result.stderr
