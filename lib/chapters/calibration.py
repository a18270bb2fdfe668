"""The evidence in the reports that calibrate a model."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lib import plots
from lib.calibration import consequences, models, wording, yardsticks
from lib.calibration.appraisal import Appraisal
from lib.calibration.contest import LEAST, Contest
from lib.calibration.offsets import split_offsets
from lib.chapters import report
from lib.errors import InputError
from lib.plots import fits
from lib.series import DAY, around_peak, time_step


def show_band(found: Appraisal) -> None:
    """The model and its band in validation, and how often the band holds."""
    observed, doubt = found.observed["validation"], found.uncertainty
    report.figure(
        fits.banded(_round_peak(observed, 365), found.fit.simulated, doubt.band, found.gauge.unit),
        "Part of the validation period, round a large flood. The lower axis is logarithmic, to "
        "show recessions and low flows.",
    )
    report.table(
        (100 * doubt.coverage).rename_axis("inside the band (%)"),
        caption="The band was made to hold 90 % in calibration, so only validation tests it.",
        digits=2,
    )


def show_ranges(found: Appraisal) -> None:
    """The parameters, and how well the record fixes each."""
    report.table(found.parameters.rename(columns={"pinned": "pinned down"}))
    ranges = models.ranges(found.model, found.gauge)
    report.figure(
        fits.refit_ranges(found.fit.parameters, found.uncertainty.refits, ranges),
        "Each line is the range that was searched, most of them on a nearly logarithmic scale. "
        "Dots that huddle together show a parameter that the record pins down.",
    )
    report.say(wording.loose(found), *wording.cautions(found))


def show_scores(found: Appraisal) -> None:
    """The scores of both periods, and the flow duration curves of validation."""
    report.table(found.judged.drop(columns=["peak time error (h)", "wavelet time error (h)"]))
    observed = found.observed["validation"]
    model = found.fit.simulated[observed.index].to_frame("Model")
    report.figure(
        plots.duration_curve(observed, model, found.gauge.unit),
        "Flow duration curves in validation. Floods are on the left, and droughts on the right.",
    )


def show_luck(found: Contest) -> None:
    """Every objective on every measure, with a dot for each seed."""
    report.figure(
        fits.against_luck(found.judged[list(LEAST)], found.seeds),
        "Validation. Each dot is one search, and grey spans the three plain ones: a dot within it "
        "differs only by luck. A higher NSE is better, and all else is best at zero.",
    )


def show_flood(found: Contest, names: list[str]) -> None:
    """Some of the fits on a large flood of the validation period."""
    fig = plots.hydrograph(_round_peak(found.observed, 45), found.flows[names], found.gauge.unit)
    for lines in (fig.axes[0].lines, fig.legends[0].get_lines()):
        for line, name in zip(lines[1:], names, strict=True):  # Each fit keeps its colour.
            line.set_color(f"C{list(found.seeds).index(name)}")
    report.figure(
        fig,
        "A large flood of the validation period. The model and the weather are the same in each "
        "line, and only the objective differs.",
    )


def show_durations(found: Contest) -> None:
    """The flow duration curves of validation."""
    flows = found.flows.loc[found.observed.index, list(found.seeds)]
    report.figure(
        plots.duration_curve(found.observed, flows, found.gauge.unit),
        "Flow duration curves in validation. See at which end each fit stays near the black line.",
    )


def show_warp(found: Contest, name: str) -> None:
    """The flood on which the warp forgives most."""
    observed, flow, alpha = found.observed, found.flows[name], found.fits[name].options["alpha"]
    parts = split_offsets(observed, flow, alpha, conserve_volume=False, window="event")
    before, after = (observed - flow[observed.index]) ** 2, parts["amplitude"] ** 2
    steps = _steps(observed, 24)
    forgiven = (before - after).rolling(steps // 3, center=True, min_periods=1).sum()
    times = around_peak(forgiven.where(observed.notna()), steps).index
    change = 100 * (after.sum() / before.sum() - 1)
    report.figure(
        plots.warp_map(observed[times], flow, parts, found.gauge.unit),
        f"The fit with {name}, where the warp helps it most. Over the whole validation period, the "
        f"warp {'raises' if change > 0 else 'lowers'} its squared error by {abs(change):.0f} %.",
    )


def show_parameters(found: Contest) -> None:
    """Each objective's parameters, with what they mean."""
    table = found.parameters.loc[list(found.seeds)].T.rename_axis("parameter")
    meanings = [along.meaning for along in models.ranges(found.model, found.gauge).values()]
    report.table(table.rename_axis(columns=None).assign(meaning=meanings))
    report.say(*wording.cautions(found))


def show_drift(
    found: Contest, rivals: Mapping[str, Mapping[str, Any]], delay: int, seed: int
) -> None:
    """The twin experiment."""
    drift = consequences.drift(found, rivals, delay, seed)
    report.keep(drift.reset_index(), "drift")
    own = found.fits[found.plain].parameters["delay"]
    report.figure(
        fits.drift_lines(drift),
        "The nearer to zero, the less an objective bends the model to hide the late weather. The "
        f"dashed fit may also shorten the model's own delay, which is {own:.0f} h. Lines that "
        "run level on top of each other have reached the parameter's limit.",
    )


def show_designs(found: Contest, realizations: int, seed: int) -> None:
    """A design flood and a reservoir from each fit, against those from the record."""
    try:
        table = consequences.designs(found, realizations, seed)
    except InputError as error:
        return report.say(f"This part is left out: the generator cannot use the record. {error}")
    report.keep(table.reset_index(), "designs")
    report.say(wording.designs(table.loc[found.plain]))
    errors = table.iloc[1:, 2:].set_axis(
        ["design flood error (%)", "design storage error (%)"], axis=1
    )
    return report.figure(
        fits.against_luck(errors, found.seeds),
        "How far the design from each fit lies from the design from the record. Below zero, the "
        "works would be built too small.",
    )


def tables(found: Contest) -> dict[str, pd.DataFrame]:
    """The tables that a comparison of objectives can keep as CSV."""
    flows = found.flows[list(found.seeds)].assign(observed=found.gauge.flow)
    own = pd.Series({name: fit.score for name, fit in found.fits.items()}, name="own score")
    kept = {
        "flows": flows,
        "parameters": found.parameters.join(own),
        "scores": found.judged[list(yardsticks.SCORES)],
        "errors": found.judged.drop(columns=list(yardsticks.SCORES)),
        "changes": found.changes,
    }
    return {name: table.reset_index() for name, table in kept.items()}


def _steps(flow: pd.Series, days: int) -> int:
    """So many days of a daily record. A finer record shows fewer days, for its finer detail."""
    return round(days * max(DAY / time_step(flow), 1) ** 0.6)


def _round_peak(flow: pd.Series, days: int) -> pd.Series:
    return around_peak(flow, _steps(flow, days))
