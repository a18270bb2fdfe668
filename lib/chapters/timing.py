"""The evidence for a timing verdict, as the report of `timing` shows it."""

from lib import plots
from lib.chapters import report
from lib.series import HOUR, around_peak, in_words, time_step
from lib.timing import wording
from lib.timing.findings import TimingFindings
from lib.timing.flood_timing import FloodTiming

MOST_MODELS = 6  # that get a figure each
IN_HOURS = {"low": "95 % from", "high": "to"}


def show_floods(floods: FloodTiming, unit: str | None) -> None:
    """Each model's largest and worst-timed floods, or the hydrograph if there is no flood."""
    if floods.delays().empty:
        figure = plots.hydrograph(around_peak(floods.observed, 400), floods.simulated, unit)
        return report.figure(figure, "No flood can be timed. These are the highest flows.")
    for model in floods.simulated.columns[-MOST_MODELS:]:
        report.figure(
            plots.flood_panels(floods, model, unit),
            f"{model}: the largest floods, and under them any others that it times worst.",
        )
    if floods.simulated.shape[1] > MOST_MODELS:
        report.say(f"Only the last {MOST_MODELS} models are drawn. Choose others with --models.")
    return None


def show_spread(found: TimingFindings, unit: str | None) -> None:
    """How the delays vary with size and season, for the models whose delays mean something."""
    verdict, delays, groups = (found.tables[name] for name in ("verdict", "delays", "groups"))
    if not delays["matched"].any():
        report.say("No flood is matched, so there are no delays to compare.")
        return
    report.say(wording.scatter(delays, verdict))
    report.figure(
        plots.delay_spread(found.floods, unit),
        "Each mark is a matched flood. A band is a steady delay; a slope, or a wave through the "
        "year, is one that depends on the flood.",
    )
    groups = groups[groups["model"].isin(verdict["model"][verdict["low"].notna()])].dropna()
    groups["text"] = [
        f"{row.delay:+.1f} ({row.low:+.1f} to {row.high:+.1f})".replace("-", "−")
        for row in groups.itertuples()
    ]
    report.table(
        groups.pivot_table("text", "group", "model", "first", sort=False).rename_axis("floods"),
        caption="The median delay in hours and its 95 % interval, by size and by season, where "
        "five floods or more are matched. Positive is late.",
    )


def show_paper(found: TimingFindings, unit: str | None) -> None:
    """The paper's errors at the strongest timescales, and its map of the strongest event."""
    report.say(*found.notes)
    if (paper := found.paper) is None or paper.events.empty:
        return
    summary = found.tables["summary"]
    top = summary[summary["timescale"].isin(paper.timescales[:3])]
    columns = {"timescale": "timescale (h)", "median_error": "median error (h)"} | IN_HOURS
    report.table(
        top.drop(columns=["mean_power", "hits", "mean_error"]).rename(columns=columns),
        caption="The strongest timescales. A cluster is a run of significant observed power, and "
        "a hit is one at which the cross-wavelet power is significant too.",
    )
    for model, delay in found.tables["verdict"][["model", "delay"]].itertuples(index=False):
        if (top["timescale"] < 2 * abs(delay)).any():
            report.say(
                f"The errors of {model} at timescales under {in_words(2 * abs(delay))}, twice its "
                "delay, have wrapped. Do not use them."
            )
    centre = paper.events["time"][paper.events["power"].idxmax()]
    half = max(90 * time_step(paper.observed), paper.spectrum.index[-1] * HOUR)
    report.figure(
        plots.timing_map(paper, None, centre - half, centre + half, unit),
        f"{paper.simulated.columns[-1]}, round the strongest event. Arrows in (b) show the "
        "observed phase less the model's, so they tilt up where the model is late and down "
        "where it is early. In (c), dashes enclose the hits, and errors are read at the stars.",
    )
