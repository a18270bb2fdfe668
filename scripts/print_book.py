"""Print the built book to `_build/gaugebook.pdf`, page by page, in a browser that is at hand."""

import io
import re
import shutil
import sys
from html import escape
from itertools import accumulate
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Error, Page, Playwright, sync_playwright
from pypdf import PdfReader, PdfWriter

PDF = Path("_build/gaugebook.pdf")
PAPER: dict[str, Any] = {
    "format": "A4",
    "scale": 0.8,
    "margin": dict.fromkeys(("top", "bottom", "left", "right"), "18mm"),
}
FOOTER = '<div style="font: 9px sans-serif; margin: auto" class="pageNumber"></div>'
# Nothing unfolds on paper, so solutions are shown, and code that only draws is left out.
# Links within the book would lead to this computer's disk.
FOR_PAPER = """async () => {
  const each = (selector, change) => document.querySelectorAll(selector).forEach(change);
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  each(".toggle-hidden", element => element.classList.remove("toggle-hidden"));
  each("details.hide, .cell_input.hide, #print-main-content, footer", element => element.remove());
  each("a:not([href^=http])", link => link.removeAttribute("href"));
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


def printed(page: Page, **options: Any) -> PdfReader:
    """What the browser shows, on paper."""
    return PdfReader(io.BytesIO(page.pdf(**PAPER, **options)))


def chapter(page: Page, name: str) -> tuple[str, PdfReader]:
    """A chapter's title and its pages."""
    page.goto(Path(f"_build/html/{name}.html").resolve().as_uri())
    title = page.locator("article h1").first.inner_text().rstrip("#\n")
    page.evaluate(FOR_PAPER)
    return title, printed(page, print_background=True)


def bind(page: Page, chapters: list[tuple[str, PdfReader]]) -> PdfWriter:
    """The chapters after a page of contents, with bookmarks and page numbers."""
    starts = accumulate((len(pdf.pages) for _, pdf in chapters), initial=2)
    rows = (
        f"<tr><td>{escape(title)}<td align=right>{start}"
        for (title, _), start in zip(chapters, starts, strict=False)
    )
    page.goto("about:blank")
    look = '<body style="font: 16px/1.5 sans-serif">'
    page.set_content(f"{look}<h1>Contents</h1><table width=100%>{''.join(rows)}</table>")
    book = PdfWriter()
    for title, pdf in [("Contents", printed(page)), *chapters]:
        book.append(pdf, outline_item=title)
    page.set_content('<p style="break-before: page">&nbsp;</p>' * len(book.pages))
    numbers = printed(page, display_header_footer=True, header_template=" ", footer_template=FOOTER)
    for sheet, number in zip(book.pages, numbers.pages, strict=True):
        sheet.merge_page(number)
        sheet.compress_content_streams()
    return book


if __name__ == "__main__":
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(offline=True)
        if "--check" not in sys.argv:
            names = re.findall(r"(?:root|file): (\S+)", Path("_toc.yml").read_text("utf-8"))
            bind(page, [chapter(page, name) for name in names]).write(PDF)
            print(f"The book is in {PDF}.")
