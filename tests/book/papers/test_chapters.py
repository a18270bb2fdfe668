"""The four papers' chapters, on records that need no download."""

import json
import re
import shutil
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import matplotlib as mpl
import nbformat
import pandas as pd
import pypdf
import pytest
import xarray as xr
from matplotlib.text import Text

import gaugebook
import lib
from gaugebook import report
from gaugebook.runner import chapters

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::lib.DataWarning")]
PAPERS = Path(__file__).parents[3] / "book/papers"
TOWLER, LERAT, SMITH, BRUNNER = chapters.PAPERS
GROUP = "01434000,01440000,01463500"
QUICK = {
    TOWLER: {"gauge": "01463500"},
    LERAT: {"gauge": "leaf", "maxerr": "0", "log_theta1": "11,12", "repeats": 2},
    SMITH: {"gauge": "au-saumon", "evaluations": 800},
    BRUNNER: {"gauge": GROUP, "period": "1991/2000", "realizations": 20},
}
FIGURES = {
    TOWLER: "1 2 3 4 5 6 7 8 9 11",
    LERAT: "1 2 3 4 4b 5",
    SMITH: "1 2 3",
    BRUNNER: "1 2 3 3-ii 4 4-ii 5 6 7 A1 8 A2 9 10 11",
}


@pytest.fixture
def execute(monkeypatch, empty_cache):
    """Run a chapter's cells in this process. Gives its names, its figures and its text."""

    def run(name, **parameters):
        names, figures, text = {}, {}, []
        monkeypatch.setattr(report, "figure", lambda fig, _, n: figures.update({str(n): fig}))
        monkeypatch.setattr(report, "_show", lambda plain, _: text.append(plain))
        for cell in json.loads(chapters.chapter(name).text)["cells"]:
            if cell["cell_type"] == "code":
                exec(cell["source"], names)
            if "parameters" in cell["metadata"].get("tags", []):
                names |= parameters
        return names, figures, "\n".join(text)

    with mpl.rc_context():
        yield run


def labels(fig, monkeypatch):
    """Each text that is drawn, with its size and its box."""
    drawn, draw = [], Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            box = text.get_window_extent(renderer).padded(-1)
            drawn.append((text.get_text(), text.get_fontsize(), box))
        draw(text, renderer)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        fig.png()
    return drawn


@pytest.mark.parametrize("name", chapters.PAPERS)
def test_every_figure_is_made_and_is_legible_in_one_column(execute, name, monkeypatch):
    _, figures, text = execute(name, **QUICK[name])
    assert list(figures) == FIGURES[name].split()
    assert "cannot be made" not in text
    for number, fig in figures.items():
        assert 2.54 * fig.get_figwidth() == pytest.approx(8.3)
        drawn = labels(fig, monkeypatch)
        assert min(size for _, size, _ in drawn) >= 7
        assert [t for t, _, box in drawn if fig.bbox.count_contains(box.corners()) < 4] == []
        assert [
            (number, a[0], b[0]) for a, b in combinations(drawn, 2) if a[2].overlaps(b[2])
        ] == []


@pytest.mark.parametrize("name", chapters.PAPERS)
def test_a_chapter_stands_alone(name):
    chapter = chapters.chapter(name)
    assert next(iter(chapter.parameters)) == "gauge"
    assert all(parameter.about for parameter in chapter.parameters.values())
    assert chapter.words.__name__ == f"gaugebook.findings.{name.replace('-', '_')}"
    assert not re.search(r"```\{|\{[a-z:]+\}`|\.ipynb|image/png|extensions", chapter.text)


@pytest.mark.parametrize("name", chapters.PAPERS)
def test_a_chapter_gives_its_command_first_and_has_a_heading_for_each_figure(name):
    text = (PAPERS / f"{name}.md").read_text("utf-8")
    assert f"gaugebook run {name} " in text.partition("```{code-cell}")[0]
    numbers = {number for number in FIGURES[name].split() if number[-1].isdigit()}
    assert numbers <= set(re.findall(r"(?m)^## Figure (\w+)", text))


def test_a_lone_copy_runs_by_papermill_on_a_users_file(tmp_path, floods, empty_cache):
    table = pd.DataFrame({"observed": floods(), "simulated": floods(delay=2)})
    table.to_csv(tmp_path / "mine.csv", index_label="time")
    shutil.copy(PAPERS / f"{TOWLER}.ipynb", tmp_path / "copy.ipynb")
    call = [sys.executable, "-m", "papermill", "copy.ipynb", "out.ipynb", "-p", "gauge", "mine.csv"]
    subprocess.run(call, cwd=tmp_path, check=True)
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    shown = json.dumps([cell.get("outputs") for cell in cells])
    assert float(re.search(r"on them is (\S+) h late", shown)[1]) == pytest.approx(2, rel=0.1)
    assert "We need a record of 365 days" in shown
    assert "Onion" not in shown


def test_the_reader_sets_the_periods_and_the_known_delay_is_found(execute):
    periods = {"peak": "1955-07-20/1955-09-20", "season": "1996-01-01/1996-04-30", "year": 2011}
    names, figures, text = execute(TOWLER, gauge="01440000", shift="2D", **periods)
    assert list(figures) == ["1", "2", "3", "4", "6", "11"]
    assert text.count("We need a simulation") == 4  # Figures 5, 7, 8 and 9
    assert "cannot show a timescale under 48 h" in text
    assert (names["late"].index[0], names["flow"].index[0]) == tuple(
        map(pd.Timestamp, ["1955-07-20", "2011-01-01"])
    )
    row = text.partition("Table 2.")[2].splitlines()[2].split(",")
    timescale, error = float(row[0]), float(row[-2].replace("−", "-"))
    assert error % timescale == pytest.approx(48, rel=0.05)  # It may have wrapped round.


def test_one_gauge_gets_the_figures_that_need_no_group(execute):
    names, figures, text = execute(BRUNNER, **QUICK[BRUNNER] | {"gauge": "01440000"})
    assert list(figures) == ["2", "3", "4", "5"]
    flow = gaugebook.load_gauge("01440000").flow["1991":"2000"]
    expected = lib.fit_generator(flow, "wavelet", margins="prsim").simulate(20)
    assert (names["ensemble"].to_numpy() == expected.to_numpy()).all()
    ratio = expected.max().item() / flow.max()
    assert names["found"].headline["largest_flood_ratio"] == pytest.approx(ratio)
    assert ("impossible floods" in text) == (ratio > 10)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        (TOWLER, {"gauge": "01463500", "model": "mine"}, "no simulation named"),
        (TOWLER, {"gauge": "01463500", "season": "spring"}, "not understood"),
        (TOWLER, {"simulated": "leaf"}, "neither a known gauge nor a file"),
        (LERAT, {"gauge": "01463500"}, "no precipitation"),
        (LERAT, {"gauge": "leaf", "maxlag": "0;24"}, "with commas between"),
        (LERAT, {"gauge": "leaf", "repeats": 10**6}, "at most"),
        (SMITH, {"gauge": "01463500"}, "no precipitation"),
        (BRUNNER, {"gauge": "leaf", "period": "1960/1962"}, "too short"),
        (BRUNNER, {"gauge": "leaf", "realizations": 10**6}, "The limit is 2,000"),
    ],
)
def test_what_cannot_be_done_is_a_clear_error(execute, name, parameters, message):
    with pytest.raises(lib.InputError, match=message):
        execute(name, **parameters)


def test_a_run_keeps_the_figures_as_pdf_and_counts_and_maps_the_claim(tmp_path, empty_cache):
    options = {key: value for key, value in QUICK[BRUNNER].items() if key != "gauge"}
    rows = gaugebook.run(BRUNNER, ["01434000", "01440000", GROUP], tmp_path, **options)
    assert set(pd.read_csv(tmp_path / "summary.csv")["claim"]) <= {
        "holds",
        "does not hold",
        "unclear",
    }
    index = (tmp_path / "index.html").read_text("utf-8")
    assert f"does not hold at {(rows['claim'] == 'does not hold').sum()}," in index
    assert re.search(r'class="legend"><strong>The paper&#39;s claim', index)

    folder, page = tmp_path / GROUP, (tmp_path / rows["report"][2]).read_text("utf-8")
    files = [f"{BRUNNER}-figure-{number}.pdf" for number in FIGURES[BRUNNER].split()]
    assert re.findall(r'class="gb-pdf" href="(.*?)"', page) == files
    for file in files:
        (sheet,) = pypdf.PdfReader(folder / file).pages
        fonts = sheet["/Resources"]["/Font"]
        assert {fonts[name]["/Subtype"] for name in fonts} == {"/Type0"}  # TrueType, not Type 3
        assert (folder / file).stat().st_size < 1e6
    assert xr.load_dataarray(folder / f"{BRUNNER}-ensemble.nc").shape == (20, 3650, 3)


def test_start_copies_the_chapters_without_their_outputs(command, tmp_path):
    command("start", tmp_path, "--gauge", "01440000")
    copies = [nbformat.read(path, 4) for path in sorted(tmp_path.glob("papers/*.ipynb"))]
    has_gauge = [any("gauge = '01440000'" in c.source for c in each.cells) for each in copies]
    assert has_gauge == [True, False, False, True]  # The two others need precipitation.
    assert not any(cell.get("outputs") for each in copies for cell in each.cells)
