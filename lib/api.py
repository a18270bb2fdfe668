"""The calls that join a paper's method to our extensions of it.

Each imports what it needs when it is called, so that none waits for the others' libraries.
"""

from typing import TYPE_CHECKING, Any

import pandas as pd

from lib.errors import InputError, check_choice, check_flag
from lib.gauge import Gauge
from lib.inputs import as_columns
from lib.series import Duration, interpolate_gaps

if TYPE_CHECKING:
    from lib.calibration.models import Bounds, Function
    from lib.calibration.objectives import Objective
    from lib.calibration.periods import Period
    from lib.extensions.fits.uncertainty import FitWithUncertainty
    from lib.extensions.planning.generator import PlanningGenerator
    from lib.extensions.timing.result import Timing

METHODS = ("wavelet", "fourier", "coherent")
MARGINS = ("kappa", "empirical", "window", "pareto", "prsim")


def timing_errors(
    observed: pd.Series,
    simulated: pd.Series | pd.DataFrame,
    *,
    max_scale: Duration | None = None,
    min_length: Duration | None = None,
    wavelet: str = "morlet",
    merge: float = 0,
    min_flow: float | None = None,
    max_delay: Duration | None = None,
) -> "Timing":
    """Find the observed events, and how late each model is for them (Towler and McCreight 2021).

    The error is arg(W_observed · conj(W_model)) · T/2π, for wavelet transforms W at timescale T.

    Args:
        observed: Flow on a regular time step, in any unit. It may have gaps.
        simulated: One model, or a column for each. All are judged at the times that all share.
        max_scale: The largest wavelet scale, such as "256h". The default is 256 hours or 32 time
            steps, whichever is longer.
        min_length: Stretches between gaps that span less are dropped. The default is `max_scale`.
        wavelet: "morlet", as in the paper, or "paul", which is sharper in time.
        merge: Leave out a characteristic timescale within this many octaves of a stronger one.
        min_flow: Keep only events whose highest observed flow reaches this value.
        max_delay: The longest delay that `delays` and `verdict` seek, early or late. The default
            is seven days or steps, whichever is longer. The other options do not affect those two.

    Returns:
        The paper's events and errors, and our verdict. Times are in hours, whatever the time step,
        and positive means late. If gaps leave no room for events, the `notes` say so.
    """
    from lib.extensions.timing.result import Timing
    from lib.extensions.timing.verdict import check_max_delay
    from lib.timing import errors

    result = errors.timing_errors(
        observed, simulated, max_scale, min_length, wavelet, merge, min_flow
    )
    limit, doubts = check_max_delay(result.observed, max_delay), simulated.attrs.get("doubts", ())
    timing = Timing(**vars(result), max_delay=limit, _doubts=doubts)
    if timing.is_too_short and timing.delays().empty:
        raise InputError(timing.notes[0])
    return timing


def calibrate(
    gauge: Gauge,
    model: "str | Function" = "pdm",
    objective: "Objective" = "nse",
    *,
    period: "Period | None" = None,
    validation: "Period | None" = None,
    evaluations: int = 5000,
    seed: int = 1,
    search: str = "dds-de",
    starts: int | None = None,
    bounds: "Bounds | None" = None,
    warm_up: Duration | None = "365D",
    progress: bool = False,
    uncertainty: bool = False,
    **options: Any,
) -> "FitWithUncertainty":
    """Find the parameters with which a model best fits a gauge.

    Args:
        gauge: A record with precipitation. Flow as a volume also needs the catchment's area.
        model: "pdm", "gr4j", "storage", or your own `function(forcing, **parameters)`. That gets
            arrays in `forcing.precipitation`, `.pet` and `.temperature`, and returns mm a step.
        objective: A name, as in `score`, or your own `function(observed, simulated)`. That gets two
            arrays without gaps, in the gauge's unit, and returns a score that is to be maximised.
        period: (start, end) or "start/end", with both included. By default, all observations
            that are not in the `validation` period.
        validation: Another period, on which the result is scored but not fitted.
        evaluations: How many times the model may be run.
        seed: The same seed gives the same result.
        search: "dds" (Tolson and Shoemaker 2007), "nelder-mead", or "dds-de", which is DDS and
            then, given eight starts or more, differential evolution.
        starts: Share the evaluations among this many searches, against local optima. By default
            "dds-de" has one for each 250 evaluations, up to 16, and the others have one.
        bounds: (low, high) by parameter. Your own model needs them; ours have usual ones.
        warm_up: How much of the record's start is run once beforehand, to fill the stores.
        progress: Show a progress bar.
        uncertainty: Also find the fit's `uncertainty`. The whole then takes three times as long.
        **options: The objective's. One given as (low, high) is searched with the parameters.

    Returns:
        The best parameters, their score and their flows. Its `simulate` runs other weather.
    """
    from lib.calibration.fit import Calibration
    from lib.extensions.fits.uncertainty import FitWithUncertainty, find_uncertainty

    check_flag("uncertainty", uncertainty)
    calibration = Calibration(
        gauge, model, objective, options, period, validation, bounds, warm_up, seed
    )
    fit = calibration.search(search, evaluations, starts, progress)
    found = find_uncertainty(calibration, fit, evaluations) if uncertainty else None
    return FitWithUncertainty(**vars(fit), uncertainty=found)


def fit_generator(
    flows: pd.DataFrame | pd.Series,
    method: str = "coherent",
    *,
    margins: str | None = None,
    covariate: pd.Series | str | None = None,
) -> "PlanningGenerator":
    """Fit a generator of daily flows to one gauge or many.

    The marginal distributions come from all of a gauge's flows. The order of days comes from the
    whole years that all gauges share, without a gap of over 31 days. Five such years are needed,
    and they may lack a tenth of their days. Sub-daily flows are averaged to days.

    Args:
        flows: A column for each gauge, as from `load_flows`, in any unit.
        method: "coherent" is Gaugebook's own, and the one to plan with. "wavelet" is PRSim.wave
            (Brunner and Gilleland 2020), and "fourier" its forerunner.
        margins: "kappa", the default of those two, is a distribution for each day of the year.
            "empirical" reorders each day's own observed values, as PRSim does, and "window" draws
            from those within 15 days. "pareto", the default of "coherent" and for it alone,
            follows the whole record and adds a tail beyond it. "prsim" is the kappa as the
            authors' program fits it, for reproducing their paper.
        covariate: What the flows follow: "year", or a Series by time or by year, such as a
            temperature. `response.effects` then says how much, and a `scenario` can be given.

    Returns:
        A generator, whose `simulate` makes the realizations.
    """
    from lib.extensions.planning import coherent, covariates, draws
    from lib.extensions.planning.generator import PlanningGenerator
    from lib.simulation import generator, prsim, years

    check_choice("method", method, METHODS)
    if margins is None:
        margins = "pareto" if method == "coherent" else "kappa"
    check_choice("kind of margins named", margins, MARGINS)
    if margins == "pareto" and method != "coherent":
        raise InputError(f'{method} needs a distribution for each day. Give margins="kappa".')
    flows = as_columns(flows, "flow")
    record = years.daily_flows(flows).rename(columns=str)
    observed = years.common_years(record)
    response = None if covariate is None else covariates.fit_response(observed, covariate)
    steady, every_day = (response.steady(x) if response else x for x in (observed, record))
    distributions: dict[str, generator.Margins] = {
        gauge: draws.fit_pareto(every_day[gauge].to_numpy(float))
        if margins == "pareto"
        else prsim.margins_by_day(flow, margins, every_day[gauge])
        for gauge, flow in steady.items()
    }
    whole = [interpolate_gaps(flow) for _, flow in steady.items()]
    order: generator.Method
    if method == "coherent":
        order = coherent.Coherent(whole, seasonal=margins != "pareto")
    else:
        steps = prsim.Wavelet if method == "wavelet" else prsim.Fourier
        order = prsim.Surrogates(steps(len(observed)), whole)
    about = generator.describe_gauges(flows, observed.columns)
    return PlanningGenerator(
        record, observed, method, margins, order, distributions, about, flows, response
    )
