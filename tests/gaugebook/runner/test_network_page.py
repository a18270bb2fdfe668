"""The index of a network: its answer, its map, its distributions, and its commands."""

import html
import io
import json
import re
import shlex
import sys

import numpy as np
import pandas as pd
import pypdf
import pytest
from playwright.sync_api import expect

import gaugebook
from gaugebook import figures
from gaugebook.runner import chapters
from gaugebook.runner.index import answers, colours
from gaugebook.runner.rows import FOLDER
from gaugebook.runner.summary import Summary

FLOW = gaugebook.load_gauge("leaf").flow["1960":"1961"]
COUNT, UNPLACED, WITH_OLD = 8000, 30, 5000
NSE = 1 - np.random.default_rng(1).permutation(COUNT) / 4000
WORST, ALONE = NSE.argmin(), 100  # the gauge with an NSE of −500, and one far from the rest
NSE[WORST] = -500
posix = pytest.mark.skipif(sys.platform == "win32", reason="splits commands as a Unix shell does")


def judged(model, nse, delay=5.0, fault="volume"):
    row = {"model": model, "nse": nse, "kge": nse / 2, "delay_h": delay, "volume_bias": 20.0}
    finding = "late" if delay > 0 else "early"
    return row | {"finding": finding, "main_fault": fault, "climatology_skill": nse - 0.5}


def gauge(root, name, *models):
    """A gauge's row. If it has several models, it has their tables in a folder too."""
    row = {"gauge": name, "status": "done", "message": "", "report": ""} | models[-1]
    if len(models) > 1:
        (root / name).mkdir()
        lines = [models[0], *(model.values() for model in models)]
        text = "\n".join(",".join(map(str, line)) for line in lines)
        (root / name / "evaluate-models.csv").write_text(text)
        text = "model,measure,value\nclimatology,nse,0.5\nclimatology,kge,0.4\n"
        (root / name / "evaluate-benchmarks.csv").write_text(text)
    return row | {FOLDER: name}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """The model "new" at 8,000 gauges, late in the east. "old" is at 5,000 of them, and early."""
    root, rows = tmp_path_factory.mktemp("network"), {}
    for i, nse in enumerate(NSE.tolist()):
        old = [judged("old", -1 - i / COUNT, -30.0, "season")] * (i < WITH_OLD)
        late = i % 100 >= 25
        new = judged("new", nse, 8.0 if late else -8.0, "timing" if late else "floods")
        rows[f"file:o#g{i}"] = gauge(root, f"g{i}", *old, new)
        if i < COUNT - UNPLACED:
            rows[f"file:o#g{i}"] |= {"latitude": 30 + i // 100 / 5, "longitude": i % 100 / 4 - 110}
    rows[f"file:o#g{ALONE}"] |= {"name": "</script><img src=x>", "longitude": -120, "report": "a b"}
    rows["x"] = {"gauge": "<img src=x>", "status": "failed", "message": "</table>", "report": ""}
    again = ["gaugebook", "run", "evaluate", "/my o", "--out", str(root), "--site"]
    Summary(root, chapters.chapter("evaluate"), rows, again).write()
    return root


@pytest.fixture(scope="module")
def page(browser, network):
    page = browser.new_page(offline=True, permissions=["clipboard-read", "clipboard-write"])
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("requestfailed", lambda request: errors.append(request.url))
    page.goto((network / "index.html").as_uri())
    yield page
    assert errors == []


def text_of(out):
    return html.unescape((out / "index.html").read_text("utf-8")).replace("\u00a0", " ")


def test_the_opening_answers_for_each_model_among_8000_gauges(network):
    text = text_of(network)
    for sentence in [
        "on the 5,000 gauges that they share. The highest median NSE is",
        ", for new. The lowest is −1.31, for old.",
        "Over 8,000 gauges, new has a median NSE of 0.00 and KGE of 0.00.",
        "It beats the climatology at 25 % of 8,000 gauges.",
        "main fault is timing (75 %), followed by floods (25 %).",
        "typically 8.0 h late. They are clearly late at 75 % of 8,000 gauges",
        "clearly early at 25 % of 8,000 gauges.",
        "Over 5,000 gauges, old has a median NSE of −1.31",
        "the median NSE is 0.50 for the climatology",
        "all on the same 5,000 gauges",
        "30 more have no position",
    ]:
        assert sentence in text
    assert len(text) < 5e6


def test_the_index_sorts_and_finds_among_8000_rows_offline(page):
    shown = page.locator("#gauges tbody tr")
    assert (page.locator("img").count(), shown.count()) == (3, 200)
    for first in (NSE.argmin(), NSE.argmax()):
        page.locator("#gauges button:text-is('NSE')").press("Enter")
        expect(shown.first.locator("td").first).to_have_text(f"g{first}")
    page.locator("#tools input").fill("failed")
    expect(shown).to_have_count(1)
    expect(shown).to_contain_text("<img src=x>")


def test_the_map_of_8000_gauges_switches_zooms_and_names_a_dot(page):
    def dot(index):  # The gauge that lies alone is the first from the west.
        return page.evaluate(
            """index => [...dots.querySelectorAll(":not(.off)")].map(dot => {
                const {x, y} = dot.getBoundingClientRect();
                return {x, y, colour: dot.getAttribute("stroke")};
            }).sort((a, b) => a.x - b.x).at(index)""",
            index,
        )

    layer, model = page.locator("[name=layer]"), page.locator("[name=model]").first
    legend, card = page.locator(".legend:not([hidden])"), page.locator("#card")
    layer.select_option("Hours late")
    west, east = (bytes.fromhex(dot(index)["colour"][1:]) for index in (0, -1))
    assert (west[2] > west[0], east[0] > east[2]) == (True, True)  # blue is early, red late
    layer.select_option("Main fault")
    expect(legend).to_contain_text("floods (2,000)")
    model.select_option("old")
    expect(legend).to_contain_text(re.compile(r"season \(5,000\).*no value \(2,970\)"))
    expect(page.locator(".worst:not([hidden]) li").first).to_contain_text(f"g{WITH_OLD - 1}")
    model.select_option("new")
    legend.locator("button", has_text="floods").click()
    expect(page.locator("#dots :not(.off)")).to_have_count(2000)

    page.locator("#view").scroll_into_view_if_needed()
    place = dot(0)
    page.mouse.dblclick(place["x"], place["y"])
    expect(page.locator("#view svg")).to_have_attribute("viewBox", re.compile(r"\S+ \S+ 500 "))
    assert dot(0)["x"] == pytest.approx(place["x"], abs=2)
    expect(card).to_contain_text(f"g{ALONE} </script><img src=x>")
    expect(card.locator("a")).to_have_attribute("href", "a%20b")

    page.locator("#seek").fill(f"g{WORST}")
    page.keyboard.press("Enter")
    expect(card).to_contain_text("NSE: −500")
    card.locator("button").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied == page.locator(".worst code").first.text_content()
    assert re.fullmatch(rf'gaugebook run evaluate "/my o" --out .+ --site g{WORST}', copied)


def test_the_model_drives_the_table_and_the_choices_survive_back(browser, network):
    page = browser.new_page()
    page.goto((network / "index.html").as_uri())
    page.locator("[name=model]").last.select_option("old")
    page.locator("[name=layer]").select_option("Main fault")
    page.locator("#gauges button:text-is('NSE')").click()
    for _ in range(2):
        first = page.locator("#gauges tbody tr").first
        expect(first).to_contain_text(
            re.compile(rf"g{WITH_OLD - 1}\s*done\s*old−1.62.*season", re.S)
        )
        expect(page.locator("#tools span")).to_have_text(f"Showing 200 of {WITH_OLD + 1}.")
        expect(page.locator(".legend:not([hidden])")).to_contain_text("season (5,000)")
        page.goto("about:blank")
        page.go_back()


def test_printing_keeps_all_columns(browser, network):
    page = browser.new_page()
    page.goto((network / "index.html").as_uri())
    pages = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert any("Remarks" in each.extract_text().replace("\n", "") for each in pages)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 700, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 700


def test_the_page_of_8000_gauges_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_map_needs_no_script(browser, tmp_path):
    rows = {
        name: {"gauge": name, "status": "done", "message": "", "report": "", "high": i}
        | {"latitude": 50 + i, "longitude": 10 + i}
        for i, name in enumerate("abc")
    }
    Summary(tmp_path, chapters.chapter("records"), rows).write()
    page = browser.new_page(java_script_enabled=False)
    page.goto((tmp_path / "index.html").as_uri())
    expect(page.locator("#view .land")).to_be_visible()
    expect(page.locator(".legend")).to_be_visible()
    expect(page.locator("#seek")).to_be_hidden()
    assert len({dot.get_attribute("stroke") for dot in page.locator("#dots path").all()}) == 3


def test_delays_are_classed_alike_on_both_sides_of_zero():
    delays = pd.Series([-40, -8, 0, 8, 40, np.nan])
    scale = colours.scale("delay_h", "Hours late", delays)
    labels = [list(scale.colours)[int(digit)] for digit in scale.classes(delays)]
    sizes = [
        "24 to 48 h early",
        "6 to 24 h early",
        "within 6 h",
        "6 to 24 h late",
        "24 to 48 h late",
    ]
    assert labels == [*sizes, "no value"]


def test_distributions_keep_their_axis_and_their_legend_among_dozens_of_models():
    scores = pd.DataFrame(
        {f"m{i}": [-500, 0.2, 0.4, 0.9] for i in range(40)} | {"persistence": 0.8}
    )
    figure = figures.distributions(scores, "NSE", answers.BENCHMARKS)
    (ax,), labels = figure.axes, [text.get_text() for text in figure.legends[0].texts]
    assert labels == [
        "m0 (0.30)",
        "m1 (0.30)",
        "m2 (0.30)",
        "persistence (0.80)",
        "37 other models",
    ]
    assert (len(ax.lines), ax.get_xlim()[0]) == (41, -1)
    x, y = ax.lines[0].get_data()
    assert [y[x <= score][-1] for score in (-1, 0.3, 0.95)] == [25, 50, 100]


@pytest.mark.parametrize(
    ("names", "wanted"),
    [
        (["a", "b", "c", "d"], "Over 4 gauges, the simulation has"),
        (["a1 b1", "a2 b2"], "Over 2 gauges, simulation 2 has"),
        (["'=a b"] * 2, "Over 2 gauges, =a has"),
        (["a b c d e"] * 2, "<td>e</td><td>2</td><td>0.50</td>"),
    ],
)
def test_models_are_gathered_by_name_unless_each_gauge_has_its_own(tmp_path, names, wanted):
    rows = {
        str(i): gauge(tmp_path, str(i), *(judged(name, 0.5) for name in own.split()))
        for i, own in enumerate(names)
    }
    Summary(tmp_path, chapters.chapter("evaluate"), rows).write()
    assert wanted in text_of(tmp_path)


def commands(out):
    """The page's commands, as a shell would split them."""
    found = re.findall(r'class="command"><code>([^<]+)', (out / "index.html").read_text("utf-8"))
    return [shlex.split(html.unescape(text)) for text in found]


def summary(out):
    return pd.read_csv(out / "summary.csv", dtype={"gauge": str})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (here := tmp_path / 'my "runs" $HOME\'s').mkdir()
    monkeypatch.chdir(here)
    return here


@posix
def test_the_command_of_the_worst_site_makes_its_page_and_keeps_the_rest(
    command, folder, monkeypatch
):
    worst, times = '-it\'s "a"  $b', {"date_format": "%d/%m/%Y", "index_label": "time"}
    for file, flows in {
        "-o.csv": {"01": FLOW, worst: FLOW},
        "s.csv": {"1": 0.9 * FLOW, "x9": FLOW.shift(3)},
    }.items():
        table = pd.concat(flows, names=["site", "time"]).rename("flow").reset_index("site")
        table.to_csv(file, **times)
    pd.DataFrame({"gauge": [worst], "simulated": ["x9"]}).to_csv("p.csv", index=False)
    options = {"simulated": "s.csv", "pairs": "p.csv", "period": "1960-03/1961", "seed": 2}
    options |= {"unit": "l/s", "latitude": -33.5, "dayfirst": True, "missing": [-1, -9]}
    options["sim_hints"] = {"unit": "l/s", "dayfirst": True}
    gaugebook.run("evaluate", "-o.csv", "-out", pages=False, **options)
    first, second, _ = commands(out := folder / "-out")
    before = summary(out)
    monkeypatch.chdir(folder.parent)
    assert (first[0], command(*first[1:]).exit_code) == ("gaugebook", 0)
    after = summary(out)
    pd.testing.assert_frame_equal(before.drop(columns="report"), after.drop(columns="report"))
    assert (out / after["report"][1]).exists()
    assert f'<li><strong><a href="{after["report"][1]}">{worst}</a>' in text_of(out)
    assert commands(out) == [second, second]


@posix
@pytest.mark.parametrize("hints", [[], ["--site", "a"]])
def test_the_command_of_a_listed_file_is_for_that_row_alone(command, folder, monkeypatch, hints):
    files = {"one, 1.csv": 1, "two's.csv": 3}
    for file, delay in files.items():
        pd.DataFrame({"site": "a", "observed": FLOW, "simulated": FLOW.shift(delay)}).to_csv(file)
    command("run", "timing", *files, *hints, "--no-pages", "--out", out := folder / "out")
    monkeypatch.chdir(folder.parent)
    command(*commands(out)[0][1:], "--no-pages")
    messages = summary(out).set_index("gauge")["message"].fillna("").to_dict()
    assert messages == {"one, 1.csv": "", "two's.csv": "Already up to date."}


@posix
def test_a_gauge_keeps_the_command_of_the_call_that_ran_it(tmp_path):
    def call(out, names, *words):
        rows = {name: gauge(out, name, judged("m", ord(name) / 1000)) for name in names}
        again = ["gaugebook", *words, "--out", str(out), "--site"]
        Summary(out, chapters.chapter("evaluate"), rows, again).write()
        return {words[-1]: words[1] for words in commands(out)}

    call(out := tmp_path / "out", "abc", "whole")
    assert call(out, "b", "later") == {"a": "whole", "b": "later", "c": "whole"}
    out = out.rename(tmp_path / "moved")
    assert call(out, "c", "moved") == {"c": "moved"}
    released = json.loads((store := out / "evaluate-network.json").read_text())
    del released["calls"]
    store.write_text(json.dumps(released))
    assert call(out, "c", "--sim-site", "9") == {"c": "--sim-site"}
    assert json.loads(store.read_text())["rows"] == released["rows"]
