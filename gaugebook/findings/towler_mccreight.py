"""A gauge's characteristic timescales, and each model's hit rate and timing error."""

from typing import Any

import numpy as np

from gaugebook.findings import Findings
from lib.series import HOUR, hours_off, in_a_list, in_words, time_step
from lib.timing.errors import TimingResult

HEADINGS = {
    "timescale_h": "Strongest timescale (h)",
    "clusters": "Event clusters",
    "model": "Model",
    "hit_rate": "Share of hits",
    "median_error_h": "Median timing error (h)",
}


def findings(result: TimingResult, model: str | None) -> Findings:
    """The results for a whole record. The headline is for `model`, which is None without one."""
    headline: dict[str, Any] = dict.fromkeys(HEADINGS, np.nan)
    if result.events.empty:
        return Findings(result.notes, headline, {})
    summary, events = result.summary, result.events
    strongest = summary[summary["timescale"] == result.timescales[0]].set_index("model")
    timescale, clusters = result.timescales[0], int(strongest["clusters"].iloc[0])
    headline |= {"timescale_h": timescale, "clusters": clusters}
    named = in_a_list([in_words(hours) for hours in result.timescales[:3]])
    answer = [
        f"The characteristic timescales with the most power, strongest first: {named} "
        f"(event clusters at the strongest: {clusters:,})."
    ]
    if model is None:
        answer.append("Hit rates and timing errors need a simulation.")
        table = summary[["timescale", "mean_power", "clusters"]]
        return Findings(answer, headline, {"timescales": table})
    for name, row in strongest.iterrows():
        error = row["median_error"]
        timed = "" if np.isnan(error) else f", and its median error on them is {hours_off(error)}"
        answer.append(f"{name} hits {100 * row['hit_rate']:.0f} % of these clusters{timed}.")
    hits = events[events["hit"] & (events["timescale"] == timescale)]
    if near := hits["near_limit"].sum():
        answer.append(
            f"The method cannot give an error beyond {in_words(timescale / 2)} at this timescale. "
            f"Hits with an error near that limit, whose sign is in doubt: {near} of {len(hits)}."
        )
    own = strongest.loc[model]
    headline |= {"model": model, "hit_rate": own["hit_rate"], "median_error_h": own["median_error"]}
    return Findings(answer, headline, {"timescales": summary, "events": events})


def on_time_step(result: TimingResult) -> str:
    """What a record that is coarser than the paper's cannot show."""
    if (step := time_step(result.observed) / HOUR) <= 1:
        return ""
    lost = " That hides a daily cycle of snowmelt, and floods that last only hours." * (step >= 12)
    return (
        f"The paper uses hourly flows. This record has a time step of {in_words(step)}, so it "
        f"cannot show a timescale under {in_words(2 * step)}.{lost} The errors below are those "
        "of longer timescales, and hourly flows could give other errors."
    )
