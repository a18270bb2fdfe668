"""Scorecards: a paper's claims beside what is computed here, with verdicts worked out from both."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import pandas as pd
from IPython.display import display

from lib.chapters import tables

VERDICTS = ("reproduced", "close", "differs", "no data")
PAPERS = {
    "Towler and McCreight": "towler-mccreight",
    "Lerat and Anderssen": "lerat-anderssen",
    "Smith, Marshall and McGlynn": "smith-marshall-mcglynn",
    "Brunner and Gilleland": "brunner-gilleland",
}
CLOSE = 3  # a miss of up to this many tolerances is close


@dataclass(frozen=True)
class Claim:
    """One published value, or a (low, high) range of them, and ours. `computed=None` is no data."""

    text: str
    published: float | tuple[float, float]
    computed: float | None
    tolerance: float
    reason: str = ""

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
            raise ValueError(f"{self.text}: {self.computed} is {self.verdict!r} without a reason.")
        low, high = (tables.number(float(bound), 7) for bound in self._range)
        if math.isinf(self._range[0]) or math.isinf(self._range[1]):
            published = f"≤ {high}" if math.isinf(self._range[0]) else f"≥ {low}"
        else:
            published = low if low == high else f"{low} to {high}"
        known = self.verdict != "no data"
        digits = max(3, len(f"{abs(self.computed or 0):.0f}") + 1)  # down to the units, at least
        return {
            "claim": self.text,
            "published": published,
            "computed": tables.number(float(self.computed or 0), digits) if known else tables.BLANK,
            "tolerance": tables.number(self.tolerance),
            "verdict": self.verdict,
            "reason": "" if self.verdict == "reproduced" else self.reason,
        }


def show(claims: Sequence[Claim]) -> None:
    """Display a scorecard, and store its rows in the notebook for `stored` to find."""
    show_rows(pd.DataFrame([claim.row() for claim in claims]))


def show_rows(card: pd.DataFrame) -> None:
    """Display a scorecard's rows, with the reasons as numbered notes below."""
    reasons = [reason for reason in card["reason"].unique() if reason]
    marks = card["reason"].map(lambda reason: f" [{reasons.index(reason) + 1}]" if reason else "")
    html = tables.html(card.assign(verdict=card["verdict"] + marks).drop(columns="reason"))
    for verdict in VERDICTS:
        html = html.replace(
            f"<td>{verdict}", f'<td class="gb-{verdict.replace(" ", "-")}">{verdict}'
        )
    notes = "".join(f"<li>{escape(reason)}</li>" for reason in reasons)
    output = {"text/plain": card.to_csv(index=False), "text/html": f"{html}<ol>{notes}</ol>"}
    display(output, raw=True, metadata={"scorecard": {"rows": card.to_dict("records")}})


def stored(notebook: str | Path) -> pd.DataFrame:
    """The scorecard in an executed chapter."""
    for cell in json.loads(Path(notebook).read_text("utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            if "scorecard" in output.get("metadata", {}):
                columns = ["claim", "published", "computed", "tolerance", "verdict", "reason"]
                return pd.DataFrame(output["metadata"]["scorecard"]["rows"])[columns]
    raise ValueError(f"{notebook} holds no scorecard. Run `make reproduce`.")


def gather(folder: str | Path) -> dict[str, pd.DataFrame]:
    """The four papers' scorecards, from the folder of their chapters."""
    return {paper: stored(Path(folder) / f"{name}.ipynb") for paper, name in PAPERS.items()}


def totals(cards: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """How many claims of each paper have each verdict."""
    counts = pd.DataFrame({paper: card["verdict"].value_counts() for paper, card in cards.items()})
    counts = counts.reindex(VERDICTS).fillna(0).astype(int).T
    counts.loc["All"] = counts.sum()
    return counts.rename_axis(index="paper", columns=None)
