"""What kind of river a record shows, and what is amiss with the record."""

import calendar
from collections.abc import Iterator

import pandas as pd

from gaugebook.findings import Findings
from lib.extensions.signatures import flow_duration, gap_table, share_of_rises
from lib.gauge import Gauge
from lib.inputs import check_varies
from lib.series import DAY, HOUR, in_words, runs, span, stamp, time_step

HEADINGS = {
    "mean_flow": "Mean flow",
    "unit": "Its unit",
    "missing": "Share of steps missing",
    "dry": "Share of steps dry",
}
STUCK = 30 * DAY  # Flow that stays the same for so long, and is not zero, deserves a look.


def from_record(record: Gauge) -> Findings:
    """Describe a record's floods, seasons, dry spells and gaps."""
    flow, known = record.flow, record.flow.dropna()
    check_varies(flow, f"The flow of {record.id}")
    gaps, dry = gap_table(flow), (known == 0).mean()
    months = known.groupby(known.index.month).mean()
    habits = [
        _unevenness(known),
        f"Of all changes from one step to the next, {share_of_rises(flow):.0%} are rises.",
    ]
    if len(months) == 12:
        most, least = (calendar.month_name[m] for m in (months.idxmax(), months.idxmin()))
        habits.append(f"Mean flow is highest in {most} and lowest in {least}.")
    if dry:
        habits.append(f"The river is dry for {_share(dry)} of the time.")
    return Findings(
        answer=(" ".join(filter(None, habits)), " ".join(_soundness(flow, gaps))),
        headline={
            "mean_flow": known.mean(),
            "unit": record.unit or "",
            "missing": flow.isna().mean(),
            "dry": dry,
        },
        tables={"gaps": gaps, "duration": flow_duration(flow)},
    )


def _unevenness(known: pd.Series) -> str:
    high = known > known.mean()
    if known.min() < 0:  # Shares of the water mean nothing if some of it runs backwards.
        return f"The flow is above its mean for {high.mean():.0%} of the time."
    return (
        f"The flow is above its mean for {high.mean():.0%} of the time, and "
        f"{known[high].sum() / known.sum():.0%} of the water passes then."
    )


def _soundness(flow: pd.Series, gaps: pd.DataFrame) -> Iterator[str]:
    step, missing = time_step(flow), flow.isna()
    if gaps.empty:
        yield f"The record runs from {span(flow)} without a gap."
    else:
        yield (
            f"The record runs from {span(flow)}, and lacks {_share(missing.mean())} of its values. "
            f"Its longest gap lasts {in_words(gaps['steps'].max() * (step / HOUR))}."
        )
        by_month = missing.groupby(flow.index.month).mean()
        if len(by_month) == 12 and by_month.max() - by_month.min() > 0.2:
            yield (
                f"The gaps favour a season: {calendar.month_name[by_month.idxmax()]} lacks "
                f"{by_month.max():.0%} of its values. The numbers above lean towards the others."
            )
    same = runs(((flow.diff() == 0) & (flow != 0)).to_numpy())
    start, stop = max(same, key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - start >= max(STUCK / step, 10):
        yield (
            f"From {stamp(flow.index[start - 1])} the flow stays at exactly {flow.iloc[start]:g} "
            f"for {in_words((stop - start + 1) * (step / HOUR))}. That may be a steady release, a "
            "stuck gauge or a filled gap."
        )
    if below := (flow < 0).sum():
        yield f"Values below zero: {below:,}. Unless the river runs backwards, they are faults."


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
