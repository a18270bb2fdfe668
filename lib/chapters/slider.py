"""A figure with a slider. Every frame is drawn beforehand, so the page needs no kernel."""

import base64
from collections.abc import Callable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from IPython.display import display

if TYPE_CHECKING:
    from lib.plots.style import Figure

MOVE = (
    "const frames = this.closest('.gb-slider').querySelectorAll('.gb-frame');"
    "frames.forEach((frame, i) => frame.hidden = i != this.value);"
    "this.ariaValueText = frames[this.value].textContent;"
)


def slider(
    draw: Callable[[Any], "tuple[Figure, str]"],
    values: Sequence[Any],
    label: str,
    caption: str,
    *,
    start: int = 0,
) -> None:
    """Show `draw(value)`, a figure and a sentence, for the value that the reader chooses."""
    frames, sentences = [], []
    for i, value in enumerate(values):
        fig, sentence = draw(value)
        sentences.append(escape(sentence))
        frames.append(
            f'<div class="gb-frame"{" hidden" * (i != start)}><img alt="{sentences[i]}" '
            f'src="data:image/png;base64,{base64.b64encode(fig.png()).decode()}">'
            f"<p>{sentences[i]}</p></div>"
        )
    # The control comes first, so that a longer sentence does not move it from under a finger.
    control = (
        f'<label>{escape(label)} <input type="range" min="0" max="{len(values) - 1}" '
        f'value="{start}" aria-valuetext="{sentences[start]}" autocomplete="off" '
        f'data-lm-suppress-shortcuts oninput="{MOVE}"></label>'  # JupyterLab leaves it the keys
    )
    html = f'<div class="gb-slider">{control}{"".join(frames)}</div>'
    html += f'<p class="gb-caption">{escape(caption)}</p>'
    display({"text/plain": caption, "text/html": html}, raw=True)
