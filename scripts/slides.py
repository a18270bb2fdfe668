"""A Sphinx extension that makes each week's slides from the teachers' plan and the lessons.

A lesson has each slide's lines in a comment, beside the figure or equation that the slide shows:

    <!-- slide: A delay is an angle | Figure 5.1
    - The model's arrow trails, because its flood is later.
    -->

The figure or equation is taken from the lesson as it has just been executed.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache

from gaugebook import pages
from gaugebook.course.copies import SLIDE, exercise_numbers

Slide = dict[str, Any]
EQUATION = re.compile(r"\$\$([^$]*?)\s*\\tag\{(.*?)\}\$\$", re.S)


def weeks(plan: str) -> Iterator[tuple[str, list[str], str, str]]:
    """Each row of the plan: its number, its lessons, the work in class, and the assignment."""
    for number, lessons, in_class, task in re.findall(
        r"(?m)^\| (\d) .*?\|(.*)\|(.*)\|(.*)\|", plan
    ):
        yield number, re.findall(r"lessons/([\w-]+)\.ipynb", lessons), in_class, task


def lesson(name: str, cells: list[Any]) -> Iterator[Slide]:
    """The lesson's own slides, of which the first opens it, and then its exercises."""
    whole = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    shown = {
        f"Equation {number}": {"math": f"$${tex}$$"} for tex, number in EQUATION.findall(whole)
    }
    shown |= {f["label"]: f for cell in cells for f in _figures(cell.get("outputs", []))}
    for k, (title, label, text) in enumerate(SLIDE.findall(whole)):
        yield (shown[label] if label else {}) | {
            "title": title,
            "text": text,
            "label": label,
            "opens": k == 0,
        }
    exercises = re.findall(r"(?s)```\{exercise\} (.*?)\n:label:.*?\n(.*?)```\n", whole)
    for number, (title, text) in zip(exercise_numbers(name), exercises, strict=False):
        yield {"title": title, "text": text, "label": f"Exercise {number}"}


def _figures(outputs: list[Any]) -> Iterator[Slide]:
    """A figure and its caption are two outputs, and a slider is one."""
    picture = {}
    for output in outputs:
        data = output.get("data", {})
        if "image/png" in data:
            picture = {
                "png": data["image/png"],
                "alt": output.metadata.get("image/png", {}).get("alt"),
            }
        elif numbered := re.match(r"(?s)(Figure \d+\.\d+)\. ", data.get("text/plain", "")):
            slider = re.match(r'(?s)<div class="gb-slider">.*</div>', data["text/html"])
            shown = {"slider": slider[0]} if slider else picture
            yield shown | {"label": numbered[1]}


def write(app: Any, error: Exception | None) -> None:
    """Write `slides/week-N.html` beside the built book."""
    if error or app.builder.name != "html" or "book/teaching" not in app.env.found_docs:
        return
    cache = get_cache(
        app.env.mystnb_config.execution_cache_path or Path(app.outdir).parent / ".jupyter_cache"
    )
    for number, names, in_class, task in weeks(
        Path(app.srcdir, "book/teaching.md").read_text("utf-8")
    ):
        files = [Path(app.srcdir, "book", "lessons", f"{name}.ipynb") for name in names]
        slides = [
            s
            for file in files
            for s in lesson(file.stem, cache.merge_match_into_file(file)[1].cells)
        ]
        titles = [slide["title"] for slide in slides if slide.get("opens")]
        slides.append(
            {"title": "In class, and after", "text": f"- {in_class}\n- Assignment: {task}"}
        )
        for slide in slides:  # A slide's links would lead nowhere.
            slide["text"] = re.sub(r"\[([^\]]+)\]\(\S+\)", r"\1", slide.get("text", ""))
        html = pages.render("slides.html", title=f"Week {number}", lessons=titles, slides=slides)
        path = Path(app.outdir, "slides", f"week-{number}.html")
        path.parent.mkdir(exist_ok=True)
        path.write_text(html, "utf-8")


def setup(app: Any) -> dict[str, bool]:
    """Sphinx calls this."""
    app.connect("build-finished", write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
