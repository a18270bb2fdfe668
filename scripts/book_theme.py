"""A Sphinx extension for the theme's buttons and scripts, alternative text and glossary links."""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.render import NbElementRenderer
from sphinx.addnodes import pending_xref

from gaugebook.course.copies import exercise_numbers, without_claims

BUTTONS = {
    "use_repository_button": True,
    "use_source_button": True,
    "launch_buttons": {
        "binderhub_url": "https://mybinder.org",
        "colab_url": "https://colab.research.google.com",
        "notebook_interface": "jupyterlab",
    },
}


def add_buttons(app: Any, config: Any) -> None:
    """The repository's address is all that the buttons need."""
    if config.html_theme_options.get("repository_url"):
        config.html_theme_options.update(BUTTONS)


def drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe, which we do not use, twice. The second copy is a script error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body')}"
    ]


def render_image(renderer: Any, data: Any, plain: Any = NbElementRenderer.render_image) -> Any:
    """MyST-NB reads only an output's size from its metadata. This takes its `alt` too."""
    images = plain(renderer, data)
    if alt := data.output_metadata.get(data.mime_type, {}).get("alt"):
        images[0]["alt"] = alt
    return images


def link_terms(app: Any, tree: Any) -> None:
    """Link each term that a chapter sets in bold to the glossary.

    A role would do that too, but Jupyter and Colab would show it as raw markup.
    """
    glossary = Path(app.srcdir, "book/glossary.md").read_text("utf-8").split("```")[1]
    terms = {term.lower() for term in re.findall(r"(?m)^\w.*", glossary)}
    for bold in list(tree.findall(lambda node: type(node) is nodes.strong)):  # not an argument
        words = " ".join(bold.astext().lower().split())
        if term := next((t for t in (words, words.removesuffix("s")) if t in terms), None):
            link = pending_xref(refdomain="std", reftype="term", reftarget=term, refexplicit=True)
            link["refdoc"] = app.env.docname
            bold.replace_self(link)
            link += bold


def number_exercises(app: Any, env: Any) -> list[str]:
    """Sphinx would count the exercises through the whole book."""
    for page, kinds in env.toc_fignumbers.items():
        numbers = exercise_numbers(page.rpartition("/")[2])
        for label in kinds.get("exercise", {}):
            kinds["exercise"][label] = tuple(map(int, next(numbers).split(".")))
    return []


def clean_downloads(app: Any, error: Exception | None) -> None:
    """A lesson that a reader downloads is theirs to change, so it does not check its prose."""
    for path in Path(app.outdir).glob("_sources/book/lessons/*.ipynb"):
        notebook = json.loads(path.read_bytes())
        notebook["cells"] = without_claims(notebook["cells"])
        path.write_text(json.dumps(notebook, indent=1), "utf-8")


def setup(app: Any) -> dict[str, bool]:
    """Sphinx calls this."""
    app.connect("config-inited", add_buttons, priority=100)
    NbElementRenderer.render_image = render_image
    app.connect("doctree-read", link_terms)
    app.connect("html-page-context", drop_thebe)
    app.connect("env-get-updated", number_exercises, priority=900)
    app.connect("build-finished", clean_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
