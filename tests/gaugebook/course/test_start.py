"""A student's own copy of the book."""

import re

import nbformat
import pytest

import gaugebook
from gaugebook import paths
from gaugebook.runner import chapters


def source(path):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells)


def test_start_sets_the_gauge_and_never_overwrites(command, tmp_path):
    assert command("start", tmp_path, "--gauge", "01434000", "--student", "O'Neil").exit_code == 0
    task = tmp_path / "coursework/01-assignment-timing.ipynb"
    first = task.read_bytes()
    assert "gauge = '01434000'" in source(task)
    assert 'student = "O\'Neil"' in source(task)
    assert 'gauge = "leaf"' in source(tmp_path / "methods/05-offsets.ipynb")  # It needs rain.
    assert 'gauge = "leaf"' in source(tmp_path / "coursework/05-assignment-models.ipynb")
    assert "gauge = '01434000'" in source(tmp_path / "methods/01-records.ipynb")
    assert "01434000" not in source(tmp_path / "lessons/01-records.ipynb")
    (tmp_path / "methods/03-timing.ipynb").write_text("my work")
    task.unlink()
    command("start", tmp_path)
    assert (tmp_path / "methods/03-timing.ipynb").read_text() == "my work"
    assert task.read_bytes() == first  # The same task is restored, though no name was given.
    assert "not set for Ben" in command("start", tmp_path, "--student", "Ben").output
    assert "stay on 01434000" in command("start", tmp_path, "--gauge", "leaf").output


def test_start_restores_a_folder_whose_gauge_is_a_relative_path(command, tmp_path):
    command("start", tmp_path, "--student", "Ann")
    first, second, *_ = sorted(tmp_path.glob("coursework/*"))
    first.write_text(first.read_text().replace('\\"01440000\\"', "'../own.csv'"))
    for has_file in (False, True):
        if has_file:
            (tmp_path / "own.csv").write_text(gaugebook.load_gauge("leaf").to_csv())
        second.unlink()
        assert ("cannot be read" in command("start", tmp_path).output) != has_file
        assert "own.csv'" in source(second)


def test_each_exercise_has_an_empty_cell_and_a_solution_that_shows_nothing(command, tmp_path):
    command("start", tmp_path)
    for path in tmp_path.glob("*/*.ipynb"):
        notebook, text = nbformat.read(path, 4), source(path)
        nbformat.validate(notebook)
        assert "```{" not in text
        assert "\nassert " not in text
        for link in re.findall(r"\]\(([^#h][^)]*)\)", text):
            assert (path.parent / link).is_file()
        if path.parent.name == "lessons":
            original = source(paths.SHIPPED / "book/lessons" / path.name[3:])
            start = next(i for i, c in enumerate(notebook.cells) if "## Exercises" in c.source)
            cells = notebook.cells[start:-1]
            assert len(cells) == 3 * original.count("{exercise}")
            for asked, empty, solved in zip(cells[::3], cells[1::3], cells[2::3], strict=True):
                assert "### " in asked.source
                assert (empty.cell_type, empty.source) == ("code", "")
                assert re.match(r"<details>\n<summary>.*\n\n```python\n\w", solved.source)


def test_a_folder_of_release_0_1_is_neither_overwritten_nor_doubled(command, tmp_path):
    old = "records wavelets timing offsets flow-time simulation spatial synthesis"
    files = [f"methods/{name}.ipynb" for name in old.split()]
    files += [f"coursework/assignment-{name}.ipynb" for name in old.split()[2:6]]
    for name in files:
        paths.write_whole(tmp_path / name, b"my work")
    assert command("start", tmp_path).exit_code == 0
    assert {(tmp_path / name).read_bytes() for name in files} == {b"my work"}
    now = {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("*/*")}
    lessons = {f"lessons/{name}.ipynb" for name in chapters.LESSONS}
    tasks = {f"coursework/assignment-{name}.ipynb" for name in ("models", "capstone")}
    assert len(papers := {name for name in now if name.startswith("papers/")}) == 4
    assert now - set(files) - papers == {
        "methods/models.ipynb",
        "methods/evaluate.ipynb",
        *lessons,
        *tasks,
    }
    assert "](records.ipynb)" in source(tmp_path / "lessons/models.ipynb")
    assert "](../lessons/models.ipynb)" in source(tmp_path / "methods/models.ipynb")


@pytest.mark.parametrize("other", ["lib.py", "methods/lib/__init__.py"])
def test_start_notices_another_lib(command, tmp_path, other):
    (tmp_path / "coursework/lib").mkdir(parents=True)  # With no __init__.py, it hides nothing.
    assert "hides" not in command("start", tmp_path).output
    paths.write_whole(tmp_path / other, b"")
    assert "hides Gaugebook's lib" in command("start", tmp_path).output


@pytest.mark.parametrize("words", [["--gauge", "nowhere"], ["--student", " "]])
def test_a_wrong_start_writes_nothing(command, tmp_path, words):
    assert command("start", tmp_path, *words).exit_code == 1
    assert not list(tmp_path.iterdir())
