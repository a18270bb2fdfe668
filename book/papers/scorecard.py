"""Scorecards: a paper's claims beside what is computed here, and their verdicts."""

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
    "its draft",
    "the authors' program",
    "our data",
    "our reading",
    "not known",
)
PAPER, DRAFT, PROGRAM, DATA, READING, UNKNOWN = CAUSES
COLUMNS = [
    "claim",
    "published",
    "computed",
    "tolerance",
    "verdict",
    "cause",
    "would catch",
    "reason",
]
CLOSE = 1.5  # a miss of up to this many tolerances is close
HINDSIGHT = "†"


@dataclass(frozen=True)
class Claim:
    """A published value, or a (low, high) range, and ours. `computed=None` is no data.

    Attributes:
        reason: Why ours misses, if it does. `cause` says whose that is, from `CAUSES`.
        catches: A wrong method, and `foil` what it gives. That must differ outright.
        hindsight: Whether the reading was chosen after the result had been seen.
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
        """The claim as text. Any verdict but the first must have its reason."""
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
        digits = max(
            3, len(f"{abs(self.computed or 0):.0f}") + 1
        )  # down to the units, at least
        return {
            "claim": self.text + f" {HINDSIGHT}" * self.hindsight,
            "published": published,
            "computed": tables.number(float(self.computed or 0), digits)
            if known
            else tables.BLANK,
            "tolerance": tables.number(self.tolerance),
            "verdict": self.verdict,
            "cause": "" if self.verdict == "reproduced" else self.cause,
            "would catch": catches,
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
    html = tables.html(card.assign(cause=card["cause"] + marks).drop(columns="reason"))
    for verdict in VERDICTS:
        html = html.replace(
            f"<td>{verdict}", f'<td class="gb-{verdict.replace(" ", "-")}">{verdict}'
        )
    notes = "".join(f"<li>{escape(reason)}</li>" for reason in reasons)
    html += f"<ol>{notes}</ol>"
    if card["claim"].str.endswith(HINDSIGHT).any():
        html += f"<p>{HINDSIGHT} We chose this reading after seeing the result of "
        html += "another.</p>"
    output = {"text/plain": card.to_csv(index=False), "text/html": html}
    display(output, raw=True, metadata={"scorecard": {"rows": card.to_dict("records")}})


def stored(notebook: str | Path) -> pd.DataFrame:
    """The scorecard in an executed notebook."""
    for cell in json.loads(Path(notebook).read_text("utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            if "scorecard" in output.get("metadata", {}):
                rows = pd.DataFrame(output["metadata"]["scorecard"]["rows"])
                return rows.reindex(columns=COLUMNS, fill_value="")
    raise ValueError(f"{notebook} holds no scorecard. Run `make reproduce`.")


def gather(folder: str | Path) -> dict[str, pd.DataFrame]:
    """The four papers' scorecards, from the folder of their notebooks."""
    return {
        paper: stored(Path(folder) / f"{name}-scorecard.ipynb")
        for paper, name in PAPERS.items()
    }


def totals(cards: dict[str, pd.DataFrame], by: str = "verdict") -> pd.DataFrame:
    """How many claims of each paper have each "verdict", or each "cause"."""
    kinds = {paper: card[by].replace("", "reproduced") for paper, card in cards.items()}
    counts = pd.DataFrame({paper: kind.value_counts() for paper, kind in kinds.items()})
    counts = counts.reindex(VERDICTS if by == "verdict" else ["reproduced", *CAUSES])
    counts = counts.fillna(0).astype(int).T
    counts.loc["All"] = counts.sum()
    return counts.rename_axis(index="paper", columns=None)
