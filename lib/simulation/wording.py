"""What the synthetic records say, in a planner's words."""

import numpy as np
import pandas as pd

from lib.series import span
from lib.simulation import uses
from lib.simulation.findings import REACH, Outlook
from lib.simulation.regions import EVENTS, Region
from lib.simulation.years import YEAR

FEW = 20  # realizations: with fewer, their range is too narrow to judge the record by


def outlook(found: Outlook) -> list[str]:
    """The verdict on one river."""
    return [_reservoir(found), _floods(found), _drought(found), _reach(found), _paper(found)]


def _figure(value: float) -> str:
    """Two digits, which is all that a design from one record deserves."""
    short = float(f"{value:.2g}")
    return f"{short:,.0f}" if short >= 100 else f"{short:g}"


def _flow(found: Outlook, value: float) -> str:
    return _figure(value) + {"m3/s": " m³/s", "mm": " mm a day"}.get(found.unit or "", "")


def _volume(found: Outlook, days: float) -> str:
    water = days * found.draft * found.observed.mean()
    size = {"m3/s": f" ({_figure(water * 0.0864)} million m³)", "mm": f" ({_figure(water)} mm)"}
    return f"{_figure(days)} days of demand{size.get(found.unit or '', '')}"


def _reservoir(found: Outlook) -> str:
    needed, record = found.storage["coherent"], found.record_storage
    if needed.max() == record == 0:
        return (
            f"The river always has {100 * found.draft:.0f} % of its mean, and needs no reservoir."
        )
    enough, demand = (needed <= record).mean(), found.draft * found.observed.mean()
    text = (
        f"To supply {100 * found.draft:.0f} % of the mean flow, the record needed a reservoir of "
        f"{_volume(found, record)}. That is enough in {100 * enough:.0f} % of {len(needed)} "
        f"synthetic records. To last {found.years} years in nine cases of ten takes "
        f"{_volume(found, needed.quantile(0.9))}."
    )
    if enough > 0.9:
        text += " The record's own drought is the harder test, so build for that."
    if (short := sum(q.mean() < demand for q in found.runs["coherent"]) / len(needed)) >= 0.05:
        text += (
            f" In {100 * short:.0f} % of the synthetic records the river brings less than the "
            "demand in all, and the reservoir only runs down. This yield is too high for so "
            "variable a river."
        )
    elif needed.quantile(0.9) > 2 * YEAR:
        text += " Water held for so long also evaporates, which these sizes leave out."
    return text


def _floods(found: Outlook) -> str:
    believed = found.floods[found.floods.index <= min(REACH * found.years, 100)]
    period, (flood, low, high) = believed.index[-1], believed.iloc[-1]
    interval = f" (90 % interval: {_figure(low)} to {_figure(high)})" if pd.notna(high) else ""
    text = (
        f"The flood of once in {period} years is about {_flow(found, flood)}{interval}. The "
        f"largest in the record is {_flow(found, found.observed.max())}. These are daily means, "
        "and a flood's crest is higher."
    )
    ours = np.mean([uses.flood_curve(q).mean() for q in found.runs["coherent"]])
    miss = 100 * (ours / found.curves["floods"]["observed"].mean() - 1)
    if abs(miss) > 15 and len(found.runs["coherent"]) >= FEW:
        text += (
            f" Do not design on this figure: the generator's annual floods average "
            f"{abs(miss):.0f} % {'more' if miss > 0 else 'less'} than this river's."
        )
    return text


def _drought(found: Outlook) -> str:
    year = found.curves["droughts"].loc[YEAR]
    return (
        f"The driest twelve months on record brought {_figure(year['observed'])} % of the mean "
        f"flow. In one synthetic record of twenty, they bring {_figure(year['coherent low'])} % or "
        "less."
    )


def _reach(found: Outlook) -> str:
    text = (
        f"All this rests on {found.years} years, {span(found.observed)}. Believe it for events of "
        f"up to about once in {REACH * found.years} years. Anything rarer comes from the "
        "generator's assumptions more than from the river."
    )
    if found.years < 20:
        text += " So short a record may well have missed the river's droughts altogether."
    if found.trends:
        text += (
            f" The annual {' and '.join(found.trends)} also drift over the record, and the "
            "generator takes the river as unchanging. Consider fitting the recent years alone."
        )
    return text


def _paper(found: Outlook) -> str:
    ours, theirs = (
        max(q.max() for q in found.runs[method]) / found.observed.max()
        for method in ("coherent", "wavelet")
    )
    return (
        "These answers come from Gaugebook's generator, “coherent”. The paper's, “wavelet”, would "
        f"size the reservoir at {_figure(found.storage['wavelet'].quantile(0.9))} days. Its "
        f"largest flood is {_figure(theirs)} times the record's, and that of “coherent” "
        f"{_figure(ours)} times."
    )


def misfits(table: pd.DataFrame, count: int) -> str:
    """The statistics in which the record is unlike every realization, and by over a tenth."""
    outside = ~table["observed"].between(table["lowest"], table["highest"])
    outside &= (table["simulated: median"] - table["observed"]).abs() > 0.1 * table[
        "observed"
    ].abs()
    if count < FEW or not outside.any():
        return ""
    return f"The record lies outside all realizations in: {', '.join(table.index[outside])}."


def region(found: Region) -> list[str]:
    """The verdict on a group of rivers."""
    years, lines = len(found.observed) // YEAR, []
    for event, column in EVENTS.items():
        seen, ours = found.seen[column], found.runs["coherent"][column]
        lines.append(
            f"A regional {event} came in {seen:.0f} % of the {years} observed years. Gaugebook's "
            f"generator, “coherent”, gives {ours.mean():.0f} %, and from {ours.min():.0f} % to "
            f"{ours.max():.0f} % in single records of that length. Unrelated rivers with the same "
            f"seasons would have {found.means[column]['independent']:.0f} %. "
            f"{_sides(found, column)}".strip()
        )
    rho, chi = found.means["Spearman"], found.means["χ"]
    lines.append(
        f"The rivers' rank correlation is {rho['observed']:.2f}. It is {rho['coherent']:.2f} under "
        f"“coherent”, and {rho['wavelet']:.2f} under the paper's method, “wavelet”. For high "
        f"flows, χ is {chi['observed']:.2f}, against {chi['coherent']:.2f} and "
        f"{chi['wavelet']:.2f}."
    )
    return lines


def _sides(found: Region, column: str) -> str:
    """Which methods miss the record in all their realizations, and on which side."""
    sentences = []
    for name in found.generators:
        values, seen = found.runs[name][column], found.seen[column]
        if len(values) >= FEW and not values.min() <= seen <= values.max():
            side = ("more", "overstate") if values.min() > seen else ("fewer", "understate")
            sentences.append(
                f"Every realization of “{name}” has {side[0]} than the record, so it would "
                f"{side[1]} this risk."
            )
    return " ".join(sentences)
