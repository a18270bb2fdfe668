"""Scorecards: compare each claim of a paper with our result, and give a verdict."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

import pandas as pd
from IPython.display import display

from gaugebook import tables

VERDICTS = ("reproduced", "close", "differs", "no data")
PAPERS = {
    "Towler and McCreight": "towler-mccreight",
    "Lerat and Anderssen": "lerat-anderssen",
    "Smith, Marshall and McGlynn": "smith-marshall-mcglynn",
    "Brunner and Gilleland": "brunner-gilleland",
}
CAUSES = (
    "the paper",
    "the draft",
    "the authors' program",
    "our data",
    "our interpretation",
    "not known",
)
PAPER, DRAFT, PROGRAM, DATA, READING, UNKNOWN = CAUSES
COLUMNS = [
    "claim",
    "verdict",
    "published",
    "computed",
    "tolerance",
    "control",
    "cause",
    "reason",
]
CLOSE = 1.5  # A difference of up to this many tolerances is "close".
HINDSIGHT = "†"


@dataclass(frozen=True)
class Claim:
    """One published result, compared with the value that we compute.

    Attributes:
        text: The quantity, with its unit.
        published: The paper's value, or the (low, high) limits that its words imply.
        computed: Our value, or None if we lack the data.
        tolerance: The largest difference that counts as reproduced.
        reason: Why the two values differ, if they do.
        cause: The source of that difference, from `CAUSES`.
        catches: The name of the control, which is a method that we know to be wrong.
        foil: The value that the control gives. Its verdict must be "differs".
        hindsight: Whether we chose this interpretation after seeing another's result.
    """

    text: str
    published: float | tuple[float, float]
    computed: float | None
    tolerance: float
    reason: str = ""
    cause: str = ""
    catches: str = ""
    foil: float | None = None
    hindsight: bool = False

    @property
    def _range(self) -> tuple[float, float]:
        value = self.published
        return value if isinstance(value, tuple) else (value, value)

    @property
    def verdict(self) -> str:
        if self.computed is None or math.isnan(self.computed):
            return "no data"
        low, high = self._range
        miss = round(max(low - self.computed, self.computed - high, 0), 9)
        if miss <= self.tolerance:
            return "reproduced"
        return "close" if miss <= CLOSE * self.tolerance else "differs"

    def row(self) -> dict[str, str]:
        """Format the claim as text. A claim that is not reproduced needs a reason."""
        if self.verdict != "reproduced" and not self.reason:
            raise ValueError(
                f"{self.text}: {self.computed} is {self.verdict!r} without a reason."
            )
        catches = self.catches
        if self.foil is not None:
            if replace(self, computed=self.foil).verdict != "differs":
                raise ValueError(
                    f"{self.text}: {catches} would pass too, with {self.foil}."
                )
            catches += f" ({tables.number(float(self.foil))})"
        low, high = (tables.number(float(bound), 7) for bound in self._range)
        if math.isinf(self._range[0]) or math.isinf(self._range[1]):
            published = f"≤ {high}" if math.isinf(self._range[0]) else f"≥ {low}"
        else:
            published = low if low == high else f"{low} to {high}"
        known = self.verdict != "no data"
        # Show at least three digits, and every digit before the decimal point.
        digits = max(3, len(f"{abs(self.computed or 0):.0f}") + 1)
        return {
            "claim": self.text + f" {HINDSIGHT}" * self.hindsight,
            "verdict": self.verdict,
            "published": published,
            "computed": tables.number(float(self.computed or 0), digits)
            if known
            else tables.BLANK,
            "tolerance": tables.number(self.tolerance),
            "control": catches,
            "cause": "" if self.verdict == "reproduced" else self.cause,
            "reason": "" if self.verdict == "reproduced" else self.reason,
        }


def show(claims: Sequence[Claim]) -> None:
    """Display a scorecard, and store its rows in the notebook for `stored` to find."""
    show_rows(pd.DataFrame([claim.row() for claim in claims]))


def show_rows(card: pd.DataFrame) -> None:
    """Display a scorecard's rows, with the reasons as numbered notes below."""
    reasons = [reason for reason in card["reason"].unique() if reason]
    marks = card["reason"].map(
        lambda reason: f" [{reasons.index(reason) + 1}]" if reason else ""
    )
    shown = card.assign(cause=card["cause"] + marks).drop(columns="reason")
    head = "".join(f"<th>{name}</th>" for name in shown if name != "cause")
    body = "".join(map(_html_row, shown.to_dict("records")))
    notes = "".join(f"<li>{escape(reason)}</li>" for reason in reasons)
    html = (
        f'<div class="gb-scorecard"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div><ol>{notes}</ol>"
    )
    if card["claim"].str.endswith(HINDSIGHT).any():
        html += f"<p>{HINDSIGHT} We chose this interpretation of the paper after we "
        html += "had seen the result of another interpretation.</p>"
    output = {"text/plain": card.to_csv(index=False), "text/html": html}
    display(output, raw=True, metadata={"scorecard": {"rows": card.to_dict("records")}})


def _html_row(row: dict[str, str]) -> str:
    """Format a row, with its cause under its verdict.

    Each cell names its column, because a narrow screen has no row of headings.
    """
    cells = {name: escape(text) for name, text in row.items()}
    colour = "gb-" + row["verdict"].replace(" ", "-")
    cells["verdict"] = f'<span class="{colour}">{cells["verdict"]}</span>'
    if cause := cells.pop("cause"):
        cells["verdict"] += f"<div>{cause}</div>"
    tags = (f'<td data-column="{name}">{html}</td>' for name, html in cells.items())
    return f"<tr>{''.join(tags)}</tr>"


def stored(notebook: str | Path) -> pd.DataFrame:
    """Read the scorecard from an executed notebook."""
    for cell in json.loads(Path(notebook).read_text("utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            if "scorecard" in output.get("metadata", {}):
                rows = pd.DataFrame(output["metadata"]["scorecard"]["rows"])
                return rows.reindex(columns=COLUMNS, fill_value="")
    raise ValueError(f"{notebook} contains no scorecard. Run `make reproduce`.")


def gather(folder: str | Path) -> dict[str, pd.DataFrame]:
    """Read the four papers' scorecards from the folder of their notebooks."""
    return {
        paper: stored(Path(folder) / f"{name}-scorecard.ipynb")
        for paper, name in PAPERS.items()
    }


def totals(cards: dict[str, pd.DataFrame], by: str = "verdict") -> pd.DataFrame:
    """Count the claims of each paper by their "verdict" or by their "cause"."""
    kinds = {paper: card[by].replace("", "reproduced") for paper, card in cards.items()}
    counts = pd.DataFrame({paper: kind.value_counts() for paper, kind in kinds.items()})
    counts = counts.reindex(VERDICTS if by == "verdict" else ["reproduced", *CAUSES])
    counts = counts.fillna(0).astype(int).T
    counts.loc["All"] = counts.sum()
    return counts.rename_axis(index="paper", columns=None)
