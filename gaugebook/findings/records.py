"""What kind of river a record shows, and what may be wrong with the record."""

import calendar
from collections.abc import Iterator

import pandas as pd

from gaugebook.findings import Findings
from gaugebook.tables import number
from lib.extensions.signatures import flow_duration, gap_table, share_of_rises
from lib.gauge import Gauge
from lib.inputs import check_varies
from lib.series import DAY, HOUR, in_words, runs, span, stamp, time_step

HEADINGS = {
    "mean_flow": "Mean flow",
    "unit": "Flow unit",
    "missing": "Fraction of steps missing",
    "dry": "Fraction of steps dry",
}
STUCK = 30 * DAY  # A flow that is constant for this long, and is not zero, is suspicious.


def from_record(record: Gauge) -> Findings:
    """Describe a record's floods, seasons, dry spells and gaps."""
    flow, known = record.flow, record.flow.dropna()
    check_varies(flow, f"The flow of {record.id}")
    gaps, dry = gap_table(flow), (known == 0).mean()
    months = known.groupby(known.index.month).mean()
    high = known[known > known.mean()]
    habits = [f"The flow is above its mean for {_percent(len(high) / len(known))} of the time."]
    if known.min() >= 0:  # A fraction of the water means nothing if some of it runs backwards.
        habits.append(f"These high flows carry {_percent(high.sum() / known.sum())} of the water.")
    habits.append(f"Of all changes between time steps, {_percent(share_of_rises(flow))} are rises.")
    if len(months) == 12:
        most, least = (calendar.month_name[m] for m in (months.idxmax(), months.idxmin()))
        habits.append(f"The mean flow is highest in {most} and lowest in {least}.")
    if dry:
        habits.append(f"The river is dry for {_percent(dry)} of the time.")
    return Findings(
        answer=(" ".join(habits), " ".join(_soundness(flow, gaps))),
        headline={
            "mean_flow": known.mean(),
            "unit": record.unit or "",
            "missing": flow.isna().mean(),
            "dry": dry,
        },
        tables={"gaps": gaps, "duration": flow_duration(flow)},
    )


def _soundness(flow: pd.Series, gaps: pd.DataFrame) -> Iterator[str]:
    step, missing = time_step(flow), flow.isna()
    if gaps.empty:
        yield f"The record runs from {span(flow)} without a gap."
    else:
        yield (
            f"The record runs from {span(flow)}, and {_percent(missing.mean())} of its values are "
            f"missing. Its longest gap lasts {in_words(gaps['steps'].max() * (step / HOUR))}."
        )
        by_month = missing.groupby(flow.index.month).mean()
        if len(by_month) == 12 and by_month.max() - by_month.min() > 0.2:
            yield (
                f"The gaps are seasonal: {calendar.month_name[by_month.idxmax()]} lacks "
                f"{_percent(by_month.max())} of its values. The numbers above are therefore biased "
                "towards the other months."
            )
    same = runs(((flow.diff() == 0) & (flow != 0)).to_numpy())
    start, stop = max(same, key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - start >= max(STUCK / step, 10):
        yield (
            f"From {stamp(flow.index[start - 1])} the flow stays at exactly {flow.iloc[start]:g} "
            f"for {in_words((stop - start + 1) * (step / HOUR))}. The cause may be a steady "
            "release, a stuck gauge or a filled gap."
        )
    if below := (flow < 0).sum():
        yield (
            f"The flow is below zero in {below:,} of the time steps. Such values are errors, "
            "unless the river can flow backwards."
        )


def _percent(fraction: float) -> str:
    return f"{number(100 * fraction, 2)} %"
