"""A Sphinx extension that settles the theme's buttons and scripts."""

from typing import Any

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


def setup(app: Any) -> dict[str, bool]:
    """Sphinx calls this."""
    app.connect("config-inited", add_buttons, priority=100)
    app.connect("html-page-context", drop_thebe)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
