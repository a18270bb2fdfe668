"""The evidence for an evaluation, as the report of `evaluate` shows it."""

import pandas as pd

from lib import plots
from lib.chapters import report
from lib.evaluation import wording
from lib.evaluation.findings import Evaluation
from lib.plots import evaluation as figures
from lib.series import DAY
from lib.timing import wording as timing


def show_year(found: Evaluation, unit: str | None) -> None:
    """The year round the largest flood."""
    peak, times = found.observed.idxmax(), found.observed.index
    start = max(min(peak - 182 * DAY, times[-1] - 365 * DAY), times[0])
    report.figure(
        figures.two_scales(found.observed[start : start + 365 * DAY], found.simulated, unit),
        "Up to a year round the largest flood. The upper axis shows the floods, and the lower, "
        "which is logarithmic, shows the recessions and low flows.",
    )


def show_scores(found: Evaluation) -> None:
    """Every score with its interval, and the gain of each model over each other."""
    scores = found.tables["scores"]
    # One huge percentage turns its whole row into factors, so that the row can be compared.
    largest = scores[["value", "high"]].max(axis=1).groupby(scores["measure"]).transform("max")
    is_huge = scores["measure"].str.endswith("bias") & (largest >= 1000)
    scores = scores.assign(
        text=[wording.with_interval(row, is_huge[i]) for i, row in scores.iterrows()]
    )
    table = scores.pivot_table("text", "measure", "model", "first", sort=False)
    report.table(table.rename(index=wording.LABELS))
    if (pairs := found.tables.get("pairs")) is not None:
        gains = pairs.rename(columns={"gain": "value"})
        gains["text"] = [wording.with_interval(row) for _, row in gains.iterrows()]
        gains["pair"] = [
            f"{b} over {a}" for a, b in zip(pairs["first"], pairs["second"], strict=True)
        ]
        table = gains.pivot_table("text", "pair", "measure", "first", sort=False)
        report.table(
            table.rename(columns=wording.LABELS).rename_axis("gain of"),
            caption="Is one better? Both are scored on the same resampled years. A gain is clear "
            "only if its interval excludes zero.",
        )


def show_timing(found: Evaluation, unit: str | None, seed: int) -> None:
    """The timing verdict, and the delays behind it."""
    for row in found.tables["verdict"].itertuples():
        report.say(timing.answer(row))
    report.say(timing.ranking(found.floods.comparisons(seed=seed)))
    if found.tables["delays"]["matched"].any():
        report.figure(
            plots.delay_spread(found.floods, unit),
            "Each mark is a flood that the model matches. The timing chapter's report draws single "
            "floods with the model moved back.",
        )


def show_budget(found: Evaluation) -> None:
    """How each model's squared error divides."""
    report.figure(
        figures.error_budget(found.tables["budget"]),
        "Timing, and the three parts of size. Each bar is its own model's error, so a longer "
        "piece does not mean a worse model. Squaring hides volume: a model can have twice the "
        "water, and that as its main fault, with only a sliver of it here.",
    )


def show_durations(found: Evaluation, unit: str | None) -> None:
    """The flow duration curves."""
    report.figure(
        plots.duration_curve(found.observed, found.simulated, unit),
        "Floods are on the left and droughts on the right. A curve that ends early has reached "
        "zero flow.",
    )


def show_worst(found: Evaluation, unit: str | None) -> None:
    """The floods that cost each model most."""
    if (worst := found.tables["worst"]).empty:
        return report.say("There are none: the simulation equals the record.")
    times: list[pd.Timestamp] = []
    for time in worst.sort_values("share", ascending=False)["time"]:
        times += [time] if all(abs(time - other) > 2 * DAY for other in times) else []
    report.figure(
        figures.worst_panels(found.observed, found.simulated, times[:6], unit),
        "The floods that hold the largest shares of a model's squared error, largest first.",
    )
    shown = worst.groupby("model", sort=False).head(3)
    shown = shown.assign(share=100 * shown["share"]).rename(columns={"share": "share of error (%)"})
    return report.table(
        shown, caption="Each model's three costliest floods. Peaks are as on the axes above."
    )
