"""The HTML of a report and of the index. Each page is one file, and needs no network."""

import re
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin

from gaugebook.tables import number

Cell = dict[str, Any]
OTHERS = b"<!-- other reports -->"  # where their links go


def report(
    cells: list[Cell], title: str, gauges: str, facts: dict[str, str], files: list[str]
) -> str:
    """An executed chapter with its code folded away: its finding first, and its sources last."""
    cells = [cell for cell in cells if "remove-cell" not in cell["metadata"].get("tags", [])]
    if first := next((cell for cell in cells if cell["cell_type"] == "markdown"), None):
        cells[cells.index(first)] = first | {"source": first["source"].removeprefix(f"# {title}")}
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    opening = takewhile(lambda data: "image/png" not in data, shown)
    verdicts = _html_of(cells, "gb-verdict")
    is_first = any(data.get("text/html") in verdicts for data in opening)
    for i, cell in enumerate(cells[1:]):  # A record moves to the end, and needs no heading here.
        if len(cell.get("outputs", [])) == len(_html_of([cell], "gb-record")) > 0:
            cells[i] = cells[i] | {"source": re.sub(r"(^|\n)## .*$", "", cells[i]["source"])}
    return render(
        "report.html",
        cells=cells,
        title=title,
        gauges=gauges,
        facts=facts,
        verdict="" if is_first else "".join(verdicts[-1:]),
        records=_html_of(cells, "gb-record"),
        files=sorted(files),
    )


def finding(cells: list[Cell]) -> str:
    """The first sentences of a report's verdict, for the index."""
    html = re.sub('<p class="gb-note">.*?</p>', "", "".join(_html_of(cells, "gb-verdict")))
    text = Markup(html.replace("</p>", " ")).striptags()
    return " ".join(re.split(r"(?<=\.) (?=[A-Z])", text)[:2])


def with_links(page: bytes, others: dict[str, str]) -> bytes:
    """A report with links to the gauge's other reports, whose titles are given by address."""
    links = "".join(f' <a href="{quote(to)}">{escape(title)}</a>' for to, title in others.items())
    start, mark, rest = page.partition(OTHERS)
    return (
        start + mark + links.encode(errors="replace") + rest[rest.find(b"</nav>") :]
        if mark
        else page
    )


def _html_of(cells: list[Cell], kind: str) -> list[str]:
    """The outputs that have this class."""
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    shown = (output.get("data", {}).get("text/html", "") for output in outputs)
    return [html for html in shown if re.match(rf'<\w+ class="{kind}"', html)]


def render(template: str, **content: Any) -> str:
    """A page from one of the templates, such as the index of a call's gauges."""
    return _templates().get_template(template).render(**content)


@cache
def _templates() -> jinja2.Environment:
    def mathml(latex: str, options: dict[str, Any]) -> str:
        # The converter knows equations of several lines only in this form.
        latex = latex.replace("{aligned}", "{align*}").replace(r"\cr", r"\\")
        try:
            return convert(latex, display="block" if options["display_mode"] else "inline")
        except Exception:  # A reader's notebook may hold LaTeX that this cannot set.
            return f"<code>{escape(latex)}</code>"

    markdown = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=mathml)
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.filters.update(markdown=lambda text: Markup(markdown.render(text)), number=number)
    templates.filters["plain"] = lambda text: re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", text)
    return templates
