"""Models: a function from forcing and parameters to flow in mm a step, with its bounds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lib.calibration import kernels
from lib.calibration.forcing import Forcing, complete, depth_factor
from lib.errors import InputError, check_choice
from lib.records.gauge import Gauge
from lib.series import DAY, HOUR, Duration, runs, time_step, to_hours

Bounds = Mapping[str, tuple[float, float]]
Function = Callable[..., np.ndarray]


@dataclass(frozen=True)
class Model:
    """`function(forcing, **parameters)`, and where to search. `log` names those on a log scale."""

    function: Function
    bounds: Bounds
    log: frozenset[str] = field(default_factory=frozenset)


def water_input(forcing: Forcing, snow_below: float = 0, melt: float = 3) -> np.ndarray:
    """Rain plus snowmelt. Snow falls below `snow_below` °C, and melts by `melt` mm a degree-day."""
    if forcing.temperature is None:
        return forcing.precipitation
    per_step = melt * forcing.days
    return kernels.snow(forcing.precipitation, forcing.temperature, snow_below, per_step)[0]


def pdm(
    forcing: Forcing,
    cmax: float,
    b: float,
    kb: float,
    cf_share: float,
    tr1: float,
    tr2: float,
    **snow: float,
) -> np.ndarray:
    """The six-parameter PDM. Its cf is searched as a share of cmax, which it cannot exceed."""
    water = water_input(forcing, **snow)
    return kernels.pdm(water, forcing.pet, cmax, b, kb, cf_share * cmax, tr1, tr2)[0]


def storage(
    forcing: Forcing, theta1: float, theta2: float, theta3: float, **snow: float
) -> np.ndarray:
    """A store that takes θ₃ of the water and releases (V/θ₁)^θ₂ mm a day."""
    water = theta3 * water_input(forcing, **snow)
    return kernels.storage(water, forcing.days / theta1**theta2, theta2)[0]


MODELS = {
    "pdm": Model(
        pdm,
        {
            "cmax": (10, 1500),
            "b": (0.01, 3),
            "kb": (0, 1),
            "cf_share": (0, 1),
            "tr1": (1e-5, 0.2),
            "tr2": (1e-3, 1),
        },
        frozenset({"tr1"}),
    ),
    "storage": Model(
        storage,
        {"theta1": (1, 2000), "theta2": (1, 5), "theta3": (0.01, 1.5)},
        frozenset({"theta1"}),
    ),
}
SNOW = {"snow_below": (-3.0, 3.0), "melt": (0.5, 10.0)}


def choose(model: str | Function, bounds: Bounds | None, has_temperature: bool) -> Model:
    """A built-in model, with snow where there is a temperature, or the user's own function."""
    if callable(model):
        if not bounds:
            raise InputError('Your own model needs bounds, such as bounds={"k": (0.01, 1)}.')
        return Model(model, bounds)
    check_choice("model", model, MODELS)
    usual = {**MODELS[model].bounds, **(SNOW if has_temperature else {})}
    for name in bounds or {}:
        check_choice(f"parameter of {model} named", name, usual)
    return Model(MODELS[model].function, {**usual, **(bounds or {})}, MODELS[model].log)


def driver(function: Function, forcing: pd.DataFrame, warm_up: Duration | None) -> Function:
    """The model as a function of its parameters alone, on gapless forcing.

    The stores start empty, and fill on a rehearsal of the record's start that lasts `warm_up`.
    """
    step = time_step(forcing)
    lead = 0 if warm_up is None else round(to_hours(warm_up, "warm_up") / (step / HOUR))
    arrays = {name: np.append(np.resize(x.to_numpy(), lead), x) for name, x in forcing.items()}
    for array in arrays.values():
        array.flags.writeable = False  # A model that changed its input would spoil later runs.
    given = Forcing(arrays["precipitation"], arrays["pet"], arrays.get("temperature"), step / DAY)

    def run(**parameters: float) -> np.ndarray:
        flow = np.asarray(function(given, **parameters), dtype=float)
        if flow.shape != given.pet.shape:
            raise InputError(
                f"The model returned an array of shape {flow.shape}. Return one flow for each of "
                f"the {len(given.pet)} values of the forcing."
            )
        return flow[lead:]

    return run


def simulate(
    gauge: Gauge,
    model: str | Function,
    parameters: Mapping[str, float],
    warm_up: Duration | None = "365D",
) -> pd.Series:
    """A model's flow in the gauge's unit. After a gap in the forcing, it warms up afresh."""
    if not callable(model):
        model = choose(model, None, False).function
    forcing, flow = complete(gauge), np.full(len(gauge.flow), np.nan)
    for start, stop in runs(forcing.notna().all(axis=1).to_numpy()):
        if stop - start > 1:
            flow[start:stop] = driver(model, forcing.iloc[start:stop], warm_up)(**parameters)
    return pd.Series(flow / depth_factor(gauge), gauge.flow.index, name="simulated")


def cautions(model: str, fits: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Sentences on those fits, given as parameters by name, that should not be read physically."""
    usual, found = choose(model, None, has_temperature=True), []
    for fit, parameters in fits.items():
        ends = []
        for name, value in parameters.items():
            low, at, high = (np.log if name in usual.log else np.array)(
                [usual.bounds[name][0], value, usual.bounds[name][1]]
            )
            ends += [name] * bool(min(at - low, high - at) < 0.01 * (high - low))
        if ends:
            found.append(f"“{fit}” ends at a bound of {', '.join(ends)}.")
        if parameters.get("tr1", 0) > parameters.get("tr2", 1):
            found.append(f"In “{fit}”, the slow store is the faster one.")
    return found and [*found, "Such a fit bends the model beyond what its parameters stand for."]
