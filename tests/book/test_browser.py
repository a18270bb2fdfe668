"""The built book and a report in a real browser, opened from disk with the network cut off."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import gaugebook

pytestmark = pytest.mark.slow
HTML = Path(__file__).parents[2] / "_build" / "html"


@pytest.fixture
def page(blank):
    if not (HTML / "search.html").exists():
        pytest.skip("needs the book: run `make book`")
    return blank


@pytest.fixture
def blank():
    program = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page, wanted = browser.new_page(offline=True, has_touch=True), []
        page.on("request", lambda request: wanted.append(request.url))
        errors = []
        page.on("pageerror", errors.append)
        expect.set_options(timeout=30_000)
        yield page
        browser.close()
    assert errors == []
    assert [url for url in wanted if not url.startswith(("file:", "data:"))] == []


def test_every_page_renders_its_equations_and_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    equations = 0
    for path in sorted(HTML.glob("book/**/*.html")):
        page.goto(path.as_uri())
        count = page.locator("article .math").count()
        expect(page.locator("article .math mjx-container")).to_have_count(count)
        assert page.locator("mjx-merror, .stderr").count() == 0, path.name
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path.name
        texts = page.locator("article img").evaluate_all("all => all.map(image => image.alt)")
        assert all(len(text.split()) > 1 for text in texts), path.name
        equations += count
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 800})
            cut = page.locator("article div.math, article div.math > mjx-container").evaluate_all(
                "all => all.filter(e => e.scrollWidth > e.clientWidth + 2).map(e => e.textContent)"
            )
            assert cut == [], (path.name, width)
    assert equations > 50


def test_a_solution_unfolds_and_was_executed(page):
    page.goto((HTML / "book/lessons/wavelets.html").as_uri())
    solution = page.locator(".solution").nth(1)
    expect(solution).to_have_class(re.compile("toggle-hidden"))
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    page.wait_for_function(
        "([e, h]) => e.offsetHeight > 2 * h", arg=[solution.element_handle(), folded]
    )
    assert "Delay from the phase: 3.00 h." in solution.inner_text()


def test_a_term_leads_to_the_glossary_and_a_figure_is_described(page):
    page.goto((HTML / "book/lessons/records.html").as_uri())
    expect(page.get_by_alt_text("Across: Time exceeded (%). Up: Flow (m³/s).")).to_be_visible()
    page.locator("article").get_by_role("link", name="rating curve").click()
    expect(page.locator(":target")).to_contain_text("Rating curve")


@pytest.mark.parametrize("term", ["madogram", "RMSE", "PBIAS", "FDC", "7Q10", "AEP", "CWT"])
def test_a_search_for_a_usual_term_finds_the_glossary(page, term):
    page.goto((HTML / "search.html").as_uri() + f"?q={term}")
    expect(page.locator("#search-results a", has_text="Glossary").first).to_be_visible()


def test_a_page_has_one_search_box_and_no_empty_bar(page):
    page.goto((HTML / "book/lessons/records.html").as_uri())
    expect(page.locator(".search-button-field:visible")).to_have_count(1)
    expect(
        page.locator("#pst-header .navbar-header-items__start, #pst-header button")
    ).to_have_count(0)


SLIDERS = {  # what each says at its two ends
    "timing": ("0 h late. The timing error is 0.0 h late.", "32 h late"),
    "offsets": ("α = 0.00", "α = 1.00, the largest timing offset is 0.0 h"),
    "flow-time": (
        "In clock time, April lasts 30 days, and February lasts 28 days.",
        "In flow time",
    ),
    "simulation": ("With seed 1,", "With seed 12,"),
}


@pytest.mark.parametrize("name", SLIDERS)
def test_a_slider_moves_by_keyboard_and_by_touch_on_a_phone(page, name):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((HTML / f"book/lessons/{name}.html").as_uri())
    slider, frame = page.locator(".gb-slider input"), page.locator(".gb-frame:visible")
    slider.press("Home")
    expect(frame).to_contain_text(SLIDERS[name][0])
    pictures = {frame.locator("img").get_attribute("src")}
    for _ in range(last := int(slider.get_attribute("max"))):
        slider.press("ArrowRight")
        pictures.add(frame.locator("img").get_attribute("src"))
    assert len(pictures) == last + 1
    expect(frame).to_contain_text(SLIDERS[name][1])
    assert slider.get_attribute("aria-valuetext") == frame.inner_text().strip()
    slider.tap(position={"x": 2, "y": 20})
    expect(frame).to_contain_text(SLIDERS[name][0])
    assert slider.bounding_box()["width"] > 200


def test_the_sliders_weigh_under_3_mb(page):
    size = 0
    for name in SLIDERS:
        page.goto((HTML / f"book/lessons/{name}.html").as_uri())
        size += len(page.locator(".gb-slider").inner_html())
    assert size < 3e6


def test_a_reports_hydrograph_zooms_hides_a_model_and_prints_plain(blank, tmp_path):
    flow, name = gaugebook.load_gauge("leaf").flow["1960":"1965"], "</script>'&amp;<b>$$x$$"
    pd.DataFrame({"observed": flow, name: 0.7 * flow}).to_csv(tmp_path / "a.csv")
    gaugebook.run("evaluate", tmp_path / "a.csv", tmp_path, models=name)
    blank.set_viewport_size({"width": 1280, "height": 800})
    blank.goto((tmp_path / "a/evaluate.html").as_uri())
    frame, box = blank.frames[1], blank.locator(".gb-zoom iframe").bounding_box()
    assert box["y"] + box["height"] < 800  # on the first screen, under the finding and the scores
    frame.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    plot = "Bokeh.documents[0].roots()[0]"
    assert frame.evaluate(f"{plot}.below[1].items.map(i => i.label.value)") == ["Observed", name]

    span = f"{plot}.x_range.end - {plot}.x_range.start"
    whole = frame.evaluate(span)
    blank.mouse.move(box["x"] + 300, box["y"] + 50)
    blank.mouse.down()
    blank.mouse.move(box["x"] + 400, box["y"] + 200, steps=5)
    blank.mouse.up()
    frame.wait_for_function(f"{span} < {whole / 5}")

    entry = frame.evaluate(f"Bokeh.index.find_one({plot}.below[1]).bbox.box")
    x, y = entry["x"] + entry["width"] / 4, entry["y"] + 0.75 * entry["height"]
    blank.mouse.click(box["x"] + x, box["y"] + y)
    frame.wait_for_function(f"{plot}.renderers.map(r => r.visible).join() == 'true,false,true'")

    expect(blank.locator(".gb-zoom img")).to_be_hidden()
    blank.emulate_media(media="print")
    expect(blank.locator(".gb-zoom img")).to_be_visible()
    expect(blank.locator(".gb-zoom iframe, details").first).to_be_hidden()


def test_each_slide_fits_the_screen_and_each_paper_is_named(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((HTML / "book/teaching.html").as_uri())
    labels, text = [], ""
    for link in page.get_by_role("link", name="slides", exact=True).evaluate_all(
        "all => all.map(a => a.href)"
    ):
        page.goto(link)
        page.evaluate("MathJax.startup.promise")
        labels += page.locator("footer span:first-child").all_inner_texts()
        text += page.inner_text("body")
        spill = "e => e.scrollHeight > e.clientHeight + 3 || e.scrollWidth > e.clientWidth"
        spills = f"all => all.filter({spill}).map(e => e.innerText)"
        assert page.locator("section, .math.block").evaluate_all(spills) == []
    assert not re.search(r"[\\$]|\]\(", text)
    assert all(author in text for author in ("McCreight", "Anderssen", "McGlynn", "Gilleland"))
    lessons = "".join(p.read_text("utf-8") for p in HTML.parents[1].glob("book/lessons/*.md"))
    wanted = re.findall(r"<!-- slide: .*\| ((?:Figure|Equation) \S+)", lessons)
    assert sorted(label for label in labels if re.match("Figure|Equation", label)) == sorted(wanted)
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.evaluate("scrollY") == 720
