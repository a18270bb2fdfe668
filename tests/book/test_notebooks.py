"""The chapters: their pairs agree, they run, and stored outputs are what the code gives today."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest

from gaugebook import pages
from gaugebook.course.copies import SLIDE
from gaugebook.runner import chapters

BOOK = Path(__file__).parents[2] / "book"
PAIRS = sorted(
    {
        p.with_suffix("")
        for part in ("lessons", "methods", "papers", "trials", "coursework")
        for p in BOOK.glob(f"{part}/*.*")
        if p.suffix in (".md", ".ipynb")
    }
)
LESSONS = re.findall(r"book/lessons/(.*)", (BOOK.parent / "_toc.yml").read_text("utf-8"))
PAPER_DATA = {
    "towler-mccreight": ["nwm"],
    "towler-mccreight-scorecard": ["nwm"],
    "towler-mccreight-rivers": ["gripgl"],
    "lerat-anderssen": [],
    "lerat-anderssen-scorecard": [],
    "lerat-anderssen-rivers": ["gripgl"],
    "smith-marshall-mcglynn": ["stringer"],
    "smith-marshall-mcglynn-scorecard": ["stringer"],
    "smith-marshall-mcglynn-rivers": ["mopex"],
    "brunner-gilleland": ["prsim", "camels"],
    "brunner-gilleland-scorecard": ["prsim", "camels"],
    "brunner-gilleland-rivers": ["mopex"],
    "timing-verdict": ["nwm", "camels"],
    "diagnosis-trial": ["mopex"],
    "great-lakes": ["gripgl"],
    "generator-trial": ["camels", "mopex"],
    "odds-trial": ["mopex"],
    "across-rivers": ["mopex", "nwrfc", "waterbench"],
    "australian-rivers": ["richmond", "australia"],
    "flow-time-intervals": ["stringer", "mopex"],
    "many-timescales": ["nwm", "nwm3"],
}
STORED = {p.stem: p for part in ("papers", "trials") for p in BOOK.glob(f"{part}/*.ipynb")}


def nbval(path, mode):
    call = [sys.executable, "-m", "pytest", mode, "--nbval-current-env", "-qx", path]
    alone = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_PLUGINS": "nbval.plugin"}
    result = subprocess.run(call, capture_output=True, text=True, env=os.environ | alone)
    assert result.returncode == 0, result.stdout[-5000:]


@pytest.mark.parametrize("stem", PAIRS, ids=lambda stem: f"{stem.parent.name}/{stem.name}")
def test_each_pair_agrees(stem):
    text, notebook = (
        [(c.cell_type, c.source, c.metadata.get("tags")) for c in jupytext.read(file).cells]
        for file in (stem.with_suffix(".md"), stem.with_suffix(".ipynb"))
    )
    assert text == notebook, "run `make pair`"


@pytest.mark.parametrize(
    "stem", [*(f"lessons/{x}" for x in LESSONS), *(f"methods/{x}" for x in chapters.NAMES)]
)
@pytest.mark.slow
def test_a_chapter_runs(stem):
    nbval(BOOK / f"{stem}.ipynb", "--nbval-lax")


@pytest.mark.parametrize("name", PAPER_DATA)
@pytest.mark.slow
def test_a_stored_chapter_prints_what_is_stored(name, needs):
    """Cells that take minutes are tagged nbval-skip. Others recompute a sample of their results."""
    needs(*PAPER_DATA[name])
    nbval(STORED[name], "--nbval")


def test_only_papers_and_trials_store_outputs_and_those_are_small_and_clean():
    assert set(STORED) == set(PAPER_DATA)
    assert sum(path.stat().st_size for path in STORED.values()) < 8e6
    for path in BOOK.glob("*/*.ipynb"):
        cells = [cell for cell in jupytext.read(path).cells if cell.cell_type == "code"]
        kinds = {output.output_type for cell in cells for output in cell.outputs}
        assert kinds == ({"display_data"} if path in STORED.values() else set()), path


def test_the_lessons_are_in_the_books_order_and_no_two_pages_share_a_title():
    assert tuple(LESSONS) == chapters.LESSONS
    titles = [re.search(r"(?m)^# (.*)", page.read_text("utf-8"))[1] for page in BOOK.rglob("*.md")]
    assert {title for title in titles if titles.count(title) > 1} == set()


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_has_aims_exercises_and_slides_that_show_no_solution(name):
    lesson = (BOOK / "lessons" / f"{name}.md").read_text("utf-8")
    for part in ("**Aims.**", "## Summary", "## Exercises"):
        assert part in lesson
    assert lesson.count("{exercise}") == lesson.count("{solution-start}") >= 2
    assert "[parameters]" not in lesson
    taught = lesson.partition("## Exercises")[0]
    slides = SLIDE.findall(taught)
    assert len(slides) == lesson.count("<!--") >= 5
    for kind, number in (label.split() for _, label, _ in slides if label):
        assert {"Figure": f'"Figure {number}. ', "Equation": f"tag{{{number}}}"}[kind] in taught


@pytest.mark.parametrize("name", chapters.NAMES)
def test_a_report_does_not_teach(name):
    method = (BOOK / "methods" / f"{name}.md").read_text("utf-8")
    assert not re.search(r"teaching|show_\w+\(", method)
    chapter = chapters.chapter(name)
    assert next(iter(chapter.parameters)) == "gauge"
    assert all(parameter.about for parameter in chapter.parameters.values())
    assert chapter.words.__name__ == f"gaugebook.findings.{name.replace('-', '_')}"
    assert not re.search(r"```\{|:::|\{[a-z:]+\}`|\.ipynb|\.md\)|Exercise", chapter.text)
    prose = pages.report(json.loads(chapter.text)["cells"], chapter.title, "", {}, [])
    assert not re.search(r"[\\$]", prose), "some mathematics was not rendered"


def prose_of(name):
    cells = jupytext.read(BOOK / "lessons" / f"{name}.md").cells
    return SLIDE.sub("", "\n".join(cell.source for cell in cells if cell.cell_type == "markdown"))


@pytest.mark.parametrize(("number", "name"), list(enumerate(LESSONS, start=1)))
def test_a_lesson_numbers_its_figures_and_equations_and_refers_to_each(number, name):
    whole, prose = (BOOK / "lessons" / f"{name}.md").read_text("utf-8"), prose_of(name)
    labels = {
        "Figure": re.findall(r'"Figure (\d+\.\d+)\. ', whole),
        "Equation": re.findall(r"\\tag\{(.*?)\}", prose),
    }
    assert len(labels["Equation"]) == prose.count("$$") / 2
    for kind, found in labels.items():
        assert found == [f"{number}.{k + 1}" for k in range(len(found))]
        assert set(re.findall(rf"{kind} ({number}\.\d+)", prose)) == set(found)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_defines_the_glossarys_terms_and_reads_outside_the_book(name):
    glossary = (BOOK / "glossary.md").read_text("utf-8").split("```")[1].lower().splitlines()
    prose = prose_of(name)
    bold = [" ".join(words.lower().split()) for words in re.findall(r"\*\*([^*]+)\*\*", prose)]
    terms = {t for t in bold if len(t.split()) < 5 and t[-1] not in ".:," and t != "you need"}
    assert {t for t in terms if not {t, t.removesuffix("s")} & set(glossary)} == set()
    assert prose.partition("## Further reading")[2].count("https://doi.org/") >= 2
    assert not re.search(r"\{[a-z:]+\}`", prose), "Jupyter cannot show a role"
