"""Build and test Gaugebook, on any system: `python scripts/make.py book`. `make book` calls this.

It needs only Python itself, and keeps all that it installs in `.venv`.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = Path(".venv")
BIN = ROOT / VENV / ("Scripts" if os.name == "nt" else "bin")
SETTINGS = {
    "JUPYTER_PREFER_ENV_PATH": "1",  # Notebooks must find this kernel before any of the user's.
    "JUPYTERCACHE": "_build/.jupyter_cache",
    "PYTHONDONTWRITEBYTECODE": "",  # Where this is set, each kernel would compile all it imports.
    "PYTHONUTF8": "1",  # Some of the tools read files in the system's encoding.
}
# A process for each core, and so one thread for each process.
EACH_CORE = ("--numprocesses", "auto", "--maxprocesses", "4")
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def run(program: str, *words: str | Path, **settings: str) -> None:
    """Run one of the environment's programs, and stop if it fails."""
    if status := subprocess.call([BIN / program, *words], env=os.environ | SETTINGS | settings):
        sys.exit(status)


def install(name: str) -> None:
    """Install `requirements/NAME.txt`, unless that has been done since it last changed."""
    pins, stamp = Path("requirements", f"{name}.txt"), VENV / f".{name}"
    changed = max(file.stat().st_mtime for file in (pins, Path("pyproject.toml")))
    if stamp.exists() and stamp.stat().st_mtime >= changed:
        return
    pip = ("python", "-m", "pip", "install", "--quiet")
    run(*pip, "--requirement", pins)
    run(*pip, "--no-deps", "--no-build-isolation", "--editable", ".")
    stamp.touch()


def notebooks(*parts: str) -> list[Path]:
    """The notebooks in some parts of the book."""
    return [file for part in parts for file in sorted(Path("book", part).glob("*.ipynb"))]


def setup() -> None:
    """Only create .venv, as each of the others does when it must."""
    if sys.version_info < (3, 11):  # noqa: UP036 (Any Python may be asked to run this file.)
        sys.exit("Gaugebook needs Python 3.11 or later. Run this with one: make PYTHON=python3.11")
    if not shutil.which("pip", path=BIN):
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    install("base")


def book() -> None:
    """Build the book into _build/html."""
    run("python", "scripts/link_notebooks.py")
    shutil.rmtree("_build", ignore_errors=True)
    Path(SETTINGS["JUPYTERCACHE"]).mkdir(parents=True, exist_ok=True)
    # nbval runs the chapters side by side, into a cache that is new each time and so never stale.
    nbval = ("-m", "pytest", "-qx", "--nbval-lax", "--nbval-current-env", "-pscripts.keep_outputs")
    in_order = ("--dist", "loadfile", "--no-loadscope-reorder")  # so that the quickest come last
    chapters = notebooks("methods", "lessons", "coursework")
    run("python", *nbval, *EACH_CORE, *in_order, *chapters, **ONE_THREAD)
    run("jupyter-book", "build", ".", "--warningiserror", "--nitpick", "--keep-going")


def pdf() -> None:
    """Build the book, and print it to _build/gaugebook.pdf."""
    run("python", "scripts/print_book.py", "--check")
    book()
    run("python", "scripts/print_book.py")


def test() -> None:
    """Run ruff, mypy and pytest, which runs the chapters too."""
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    with ThreadPoolExecutor() as beside:
        types = beside.submit(run, "mypy")
        run("pytest", *EACH_CORE, "--dist", "worksteal", **ONE_THREAD)
        types.result()


def reproduce() -> None:
    """Download the papers' data, execute their chapters again, and build the book."""
    install("bench")
    names = "nwm prsim stringer camels mopex nwrfc waterbench australia richmond nwm3 gripgl"
    run("gaugebook", "fetch", *names.split())
    run("python", "scripts/reproduce.py", *notebooks("papers", "trials"))
    book()


def pair() -> None:
    """After editing either half of a chapter, bring the other half up to date."""
    run("jupytext", "--sync", *notebooks("lessons", "methods", "papers", "trials", "coursework"))


def bench() -> None:
    """Run the benchmarks, or with CASE=peers only those. What is measured is kept."""
    install("bench")
    run("gaugebook", "fetch", "nwm", "nwm3", "camels", "waterbench")
    run("python", "-m", "benchmarks", *shlex.split(os.environ.get("CASE", "")))


def lab() -> None:
    """Open JupyterLab on the chapters."""
    install("lab")
    run("jupyter", "lab", "book")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (book, pdf, test, lab, pair, reproduce, bench, setup)}
    parser = argparse.ArgumentParser()
    choices = parser.add_subparsers(dest="task", required=True)
    for name, task in tasks.items():
        choices.add_parser(name, help=task.__doc__)
    chosen = tasks[parser.parse_args().task]
    os.chdir(ROOT)
    setup()
    chosen()
