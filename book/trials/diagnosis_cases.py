"""One river's cases in the trial of the diagnosis. Rivers can run side by side."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import gaugebook
import lib
from lib.calibration.models import simulate
from lib.series import DAY, time_step

from planted_faults import NEW_WAYS, WAYS, causes

Case = tuple[str, str, tuple[str, ...], pd.Series, pd.Series]


def _cases(name: str) -> Iterator[Case]:
    gauge, random = gaugebook.load_gauge(name), np.random.default_rng([*name.encode()])
    model = gauge.simulations.iloc[:, -1] if name.startswith("nwm") else None
    if time_step(gauge.flow) >= DAY:
        years = slice("1990", "1999") if "mopex" in name else slice("2005", "2014")
        gauge = replace(gauge, flow=gauge.flow[years])
        fit = lib.calibrate(gauge, "gr4j", evaluations=2000)
        model = fit.simulated
        for cause, names, flow in causes(gauge, fit.parameters, random):
            yield "A cause, alone", cause, names, model, flow
            yield "A cause, in a model", cause, names, gauge.flow, flow
    for way, fault in (WAYS | NEW_WAYS).items():
        yield "Alone", way.__name__, (fault,), gauge.flow, way(gauge.flow, random)
        if model is not None and fault != "none":
            yield "In a model", way.__name__, (fault,), gauge.flow, way(model, random)
    if model is not None:
        yield "The model itself", "", (), gauge.flow, model


def cases(name: str) -> pd.DataFrame:
    """What is named in each case, and its mean squared `error` in the flows' roots."""
    rows = []
    with warnings.catch_warnings(action="ignore", category=lib.DataWarning):
        for trial, way, fair, observed, simulated in _cases(name):
            found = gaugebook.evaluate(observed, simulated)
            named, second = found.main_fault.item(), found.second_fault.item()
            error = ((simulated.clip(lower=0) ** 0.5 - observed**0.5) ** 2).mean()
            planted = " or ".join(fair)
            answer = named, named in fair, bool(second), named in fair or second in fair
            rows.append((name, trial, way, planted, *answer, error))
    columns = ["river", "trial", "way", "planted", "named", "right", "two", "either"]
    return pd.DataFrame(rows, columns=[*columns, "error"])


def coverage(name: str) -> pd.DataFrame:
    """Whether each interval, from 10 or 20 years, holds the whole record's score."""
    gauge, rows = gaugebook.load_gauge(name), list[dict[str, Any]]()
    decade = replace(gauge, flow=gauge.flow["1990":"1999"])
    with warnings.catch_warnings(action="ignore", category=lib.DataWarning):
        fits = {m: lib.calibrate(decade, m, evaluations=2000) for m in ("gr4j", "pdm")}
        flows = pd.DataFrame({m: simulate(gauge, m, fits[m].parameters) for m in fits})

    def scores(period: slice) -> pd.DataFrame:
        found = gaugebook.evaluate(gauge.flow[period], flows)
        gains = found.pairs.rename(columns={"gain": "value"}).set_index("measure")
        own = found.scores[found.scores["model"] == "gr4j"].set_index("measure")
        return pd.concat([own, gains.loc[["nse"]].rename(index={"nse": "gain"})])

    whole = scores(slice(None))["value"]
    for years in (10, 20):
        for first in range(1949, 2004 - years, years):
            period = slice(f"{first}", f"{first + years - 1}")
            if flows["gr4j"].where(gauge.flow.notna())[period].count() > 330 * years:
                part = scores(period).dropna(subset="low")
                holds = whole[part.index].between(part["low"], part["high"])
                width = part["high"]["nse"] - part["low"]["nse"]
                rows.append({"years": years, "width": width, **holds.astype(float)})
    return pd.DataFrame(rows)
