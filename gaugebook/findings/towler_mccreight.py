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
    "hit_rate": "Fraction of hits",
    "median_error_h": "Median timing error (h)",
}


def findings(result: TimingResult, model: str | None) -> Findings:
    """Describe a whole record. The headline is for `model`, which is None if there is none."""
    headline: dict[str, Any] = dict.fromkeys(HEADINGS, np.nan)
    if result.events.empty:
        return Findings(result.notes, headline, {})
    summary, events = result.summary, result.events
    strongest = summary[summary["timescale"] == result.timescales[0]].set_index("model")
    timescale, clusters = result.timescales[0], int(strongest["clusters"].iloc[0])
    headline |= {"timescale_h": timescale, "clusters": clusters}
    named = in_a_list([in_words(hours) for hours in result.timescales[:3]])
    answer = [
        f"The strongest characteristic timescales are, in order of power, {named}. The number of "
        f"event clusters at the first timescale is {clusters:,}."
    ]
    if model is None:
        answer.append("Hit rates and timing errors need a simulation.")
        table = summary[["timescale", "mean_power", "clusters"]]
        return Findings(answer, headline, {"timescales": table})
    for name, rate, error in strongest[["hit_rate", "median_error"]].itertuples():
        timed = "" if np.isnan(error) else f" Its median error on them is {hours_off(error)}."
        answer.append(
            f"For the model “{name}”, {100 * rate:.0f} % of these clusters are hits.{timed}"
        )
    hits = events[events["hit"] & (events["timescale"] == timescale)]
    if near := hits["near_limit"].sum():
        answer.append(
            f"At this timescale, the method cannot measure errors over {in_words(timescale / 2)}. "
            f"For {near} of {len(hits)} hits the error is near that limit, so its sign is in doubt."
        )
    own = strongest.loc[model]
    headline |= {"model": model, "hit_rate": own["hit_rate"], "median_error_h": own["median_error"]}
    return Findings(answer, headline, {"timescales": summary, "events": events})


def on_time_step(result: TimingResult) -> str:
    """Say what a record cannot show if its time step is longer than the paper's."""
    if (step := time_step(result.observed) / HOUR) <= 1:
        return ""
    lost = " It hides any daily snowmelt cycle, and floods that last only hours." * (step >= 12)
    return (
        f"The paper uses hourly flows. This record has a time step of {in_words(step)}, so it "
        f"cannot show a timescale under {in_words(2 * step)}.{lost} The errors below are for "
        "longer timescales. Hourly flows could give different errors."
    )
