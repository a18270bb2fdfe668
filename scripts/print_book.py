"""Print the book's single page of HTML to `_build/gaugebook.pdf`, in a browser that is at hand."""

import io
import shutil
import sys
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Error, Page, Playwright, sync_playwright
from pypdf import PdfReader

PAGE = Path("_build/singlehtml/book/index.html")
PDF = Path("_build/gaugebook.pdf")
FOOTER = '<div style="font: 9px sans-serif; margin: auto" class="pageNumber"></div>'
# On paper nothing can be unfolded, so solutions are shown. Code that only draws stays out.
PREPARE = """() => {
  document.querySelectorAll(".toggle-hidden").forEach(e => e.classList.remove("toggle-hidden"));
  document.querySelectorAll("details.hide, #jb-print-docs-body").forEach(e => e.remove());
  document.querySelectorAll("article h2").forEach(e => e.style.breakBefore = "page");
  document.querySelector("article h2").before(Object.assign(document.createElement("table"), {
    id: "contents", style: "break-before: page; width: 100%",
  }));
}"""
CONTENTS = """rows => {
  const table = document.getElementById("contents");
  table.replaceChildren();
  for (const row of rows) {
    const line = table.insertRow();
    row.forEach(text => line.insertCell().textContent = text);
  }
}"""


def launch(playwright: Playwright) -> Browser:
    """Chromium, Chrome or Edge, whichever is installed."""
    for choice in [{"channel": "chrome"}, {"channel": "msedge"}, {}]:
        options: dict[str, Any] = choice or {"executable_path": shutil.which("chromium")}
        try:
            return playwright.chromium.launch(**options)
        except Error:
            continue
    sys.exit("Printing needs Chromium, Chrome or Edge. Install one, and run this again.")


def printed(page: Page) -> bytes:
    """The page on A4, with page numbers and bookmarks."""
    return page.pdf(
        format="A4",
        scale=0.8,
        margin=dict.fromkeys(("top", "bottom", "left", "right"), "18mm"),  # type: ignore[arg-type]
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=FOOTER,
        print_background=True,
        outline=True,
        tagged=True,
    )


def chapters(pdf: bytes) -> list[tuple[str, int]]:
    """Each chapter's title and page, from the bookmarks below the book's title."""
    reader = PdfReader(io.BytesIO(pdf))
    marks: Any = reader.outline[1]
    return [
        (mark.title, (reader.get_destination_page_number(mark) or 0) + 1)
        for mark in marks
        if not isinstance(mark, list)
    ]


if __name__ == "__main__":
    with sync_playwright() as playwright:
        page = launch(playwright).new_page()
        if "--check" not in sys.argv:
            page.goto(PAGE.resolve().as_uri(), timeout=300_000)
            page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")
            page.evaluate(PREPARE)
            for _ in range(2):  # The contents themselves move the chapters on.
                page.evaluate(CONTENTS, chapters(printed(page)))
            PDF.write_bytes(printed(page))
            print(f"The book is in {PDF}.")
