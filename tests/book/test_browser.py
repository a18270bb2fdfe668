"""The built book in a real browser, opened from disk with the network cut off."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

HTML = Path(__file__).parents[2] / "_build" / "html"


@pytest.fixture
def page():
    program = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if program is None or not (HTML / "search.html").exists():
        pytest.skip("needs Chromium on the PATH, and the book: run `make book`")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page, wanted = browser.new_page(offline=True), []
        page.on("request", lambda request: wanted.append(request.url))
        expect.set_options(timeout=30_000)
        yield page
        browser.close()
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
        equations += count
    assert equations > 50


def test_a_solution_unfolds_and_was_executed(page):
    page.goto((HTML / "book/methods/wavelets.html").as_uri())
    solution = page.locator(".solution").nth(1)
    expect(solution).to_have_class(re.compile("toggle-hidden"))
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    page.wait_for_function(
        "([e, h]) => e.offsetHeight > 2 * h", arg=[solution.element_handle(), folded]
    )
    assert "Delay: 3.00 h." in solution.inner_text()


def test_search_works(page):
    page.goto((HTML / "search.html").as_uri() + "?q=madogram")
    expect(page.locator("#search-results a", has_text="Glossary").first).to_be_visible()
