"""The four assignments. Students: this file gives the answers away."""

import zlib

import numpy as np
import pandas as pd

import lib
from lib import inputs, series, wavelet
from lib.coursework.marking import Assignment, Question
from lib.records.gauge import Gauge
from lib.simulation import checks, uses, years

SIGN = "The size is right, but positive means that the model is late."
STEPS = "That is in time steps. Multiply by the hours in a step."
PERCENT = "Give a fraction between 0 and 1, not a percentage."


def _with_model(gauge: Gauge, steps: int) -> tuple[pd.Series, pd.Series, float]:
    """Flows round a flood, a made-up model of them that is late and low, and the step in hours."""
    flow = series.around_peak(gauge.flow, steps + 3)
    if len(flow) < 43:
        raise lib.InputError(f"{gauge.id} is too short for the assignment. Choose another gauge.")
    inputs.check_varies(flow, f"The flow of {gauge.id}")
    share = zlib.crc32(gauge.id.encode()) % 100 / 100
    model = 0.7 * ((1 - share) * flow.shift(1) + share * flow.shift(2))
    return flow.iloc[3:], model.iloc[3:], series.time_step(flow) / series.HOUR


def timing(gauge: Gauge) -> Assignment:
    f, g, step = _with_model(gauge, 3000)
    timescale = 10 * wavelet.MORLET.period * step
    one, other = (wavelet.transform(q.to_numpy(), np.array([10.0]))[0, f.argmax()] for q in (f, g))
    angle = np.angle(one * other.conj())
    error = angle / (2 * np.pi) * timescale
    summary = lib.timing_errors(f, g).summary.dropna()
    if summary.empty:
        raise lib.InputError(f"{gauge.id} has no events to time. Choose another gauge.")
    row = summary.loc[summary["clusters"].idxmax()]
    questions = [
        Question(
            timescale,
            "A scale times wavelet.MORLET.period is a timescale in steps.",
            {
                STEPS: timescale / step,
                "That is the scale. The Morlet's timescale is a little longer.": 10 * step,
            },
        ),
        Question(
            error,
            "Take the angle of observed times the conjugate of the model, as a share of 2π.",
            {
                SIGN: -error,
                STEPS: error / step,
                "That is the angle. A whole turn takes one timescale.": angle,
                "One of the two coefficients needs .conj().": np.angle(one * other)
                / (2 * np.pi)
                * timescale,
            },
        ),
        Question(
            row["median_error"],
            "In result.summary, find the row with the most clusters.",
            {SIGN: -row["median_error"]},
        ),
        Question(
            row["timescale"] / 2,
            "How far can a phase turn before late looks like early?",
            {"A whole turn looks like no delay at all. The doubt starts sooner.": row["timescale"]},
        ),
    ]
    return Assignment(pd.DataFrame({"observed": f, "model": g}), gauge.unit, questions)


def offsets(gauge: Gauge) -> Assignment:
    f, g, step = _with_model(gauge, 40)
    nse, edges = lib.score(f, g), np.arange(len(f) + 1)
    big_f, big_g = (np.append(0, q.cumsum()) for q in (f, g))
    half = np.interp(big_f[-1] / 2, big_f, edges)
    delay = (np.interp(big_g[-1] / 2, big_g, edges) - half) * step
    unscaled = (np.interp(big_f[-1] / 2, big_g, edges) - half) * step
    moved, reshaped = (
        lib.score(f, g, "offsets", alpha=0.25, window=None, conserve_volume=keep)
        for keep in (False, True)
    )
    questions = [
        Question(
            nse,
            "One less the squared errors over the squared departures from the observed mean.",
            {
                "That is the share left unexplained. Take it from 1.": 1 - nse,
                "That is the squared correlation, which forgives a bias.": f.corr(g) ** 2,
                "The observations, not the model, belong in the denominator.": lib.score(g, f),
            },
        ),
        Question(
            delay,
            "Start each cumulative curve at 0, and use np.interp to find where it is half way.",
            {
                SIGN: -delay,
                STEPS: delay / step,
                "Each curve must reach half of its own total.": unscaled,
            },
        ),
        Question(
            0.75 * delay,
            "Write out φ(t) − t, with φ₀(t) − t from question 2.",
            {"α weights the clock that is not warped: α = 1 means no offset.": 0.25 * delay},
        ),
        Question(
            moved,
            "Use the column amplitude from lib.split_offsets as the errors.",
            {
                "That is with φ′, which reshapes the model. See conserve_volume.": reshaped,
                "That is the NSE before the warp.": nse,
            },
        ),
    ]
    return Assignment(pd.DataFrame({"observed": f, "model": g}), gauge.unit, questions)


def flow_time(gauge: Gauge) -> Assignment:
    f, g, _ = _with_model(gauge, 3650)
    w, top = f / f.mean(), f >= f.quantile(0.99)
    volume, weight = f[w > 1].sum() / f.sum(), (w[top] ** 2).sum() / (w**2).sum()
    questions = [
        Question(
            volume,
            "Add up the flows above the mean, and divide by the sum of all.",
            {
                "That is the share of the time. We want the share of the water.": (w > 1).mean(),
                "Use the mean, not the median.": f[f > f.median()].sum() / f.sum(),
                PERCENT: 100 * volume,
            },
        ),
        Question(
            w.max(),
            "A step lasts its flow divided by the mean flow.",
            {
                "The weights should average 1, not add up to 1.": f.max() / f.sum(),
                "That is the flow time so far. We want this one step's length.": w.cumsum()[
                    f.idxmax()
                ],
            },
        ),
        Question(
            lib.score(w * f, w * g),
            "Multiply both series by the weights, and then take the NSE.",
            {
                "Use the observed weights for both series.": lib.score(w * f, g * g / g.mean()),
                "That is the plain NSE.": lib.score(f, g),
                "Weight the model too.": lib.score(w * f, g),
            },
        ),
        Question(
            weight,
            "An error e in a step adds (w·e)² to the sum.",
            {
                "The weights are inside the square, so they count twice.": w[top].sum() / w.sum(),
                PERCENT: 100 * weight,
            },
        ),
    ]
    return Assignment(pd.DataFrame({"observed": f, "model": g}), gauge.unit, questions)


def simulation(gauge: Gauge) -> Assignment:
    table = years.common_years(gauge.flow).interpolate()
    f, maxima = table.iloc[:, 0], checks.annual_maxima(table).iloc[:, 0].to_numpy()
    apart = np.abs(maxima[:, None] - maxima).sum() / (len(maxima) * (len(maxima) - 1))
    kappa, demand = lib.fit_kappa(maxima), 0.6 * f.mean()
    y, fresh = np.array([0.3, -1.2, 2.0, -0.4, 0.9]), np.sort(maxima[:5])
    storage = uses.storage_needed(f, demand)
    questions = [
        Question(
            apart / 2,
            "Average |a − b| over all pairs of different years.",
            {
                "That is the mean difference. λ₂ is half of it.": apart,
                "That is the standard deviation, which squares the differences.": maxima.std(
                    ddof=1
                ),
                "Leave out each year's difference from itself.": apart / 2 * (1 - 1 / len(maxima)),
            },
        ),
        Question(
            kappa.quantile(0.99),
            "Fit lib.fit_kappa to the annual maxima, and ask for a quantile.",
            {
                "A quantile takes the chance of not being exceeded.": kappa.quantile(0.01),
                "That is exceeded on 1 % of days. Fit the annual maxima.": lib.fit_kappa(
                    f
                ).quantile(0.99),
            },
        ),
        Question(
            fresh[y.argsort().argsort()],
            "Sort the five flows, and index them by the ranks of y.",
            {
                "argsort gives the order, not the ranks. Apply it twice.": fresh[y.argsort()],
                "The highest y gets the highest flow.": fresh[::-1][y.argsort().argsort()],
            },
        ),
        Question(
            storage,
            "Keep a running shortfall that cannot go below zero, and take its largest value.",
            {
                "That is a volume. Divide it by the demand.": storage * demand,
                "The reservoir refills between droughts.": (1 - f / demand).clip(lower=0).sum(),
            },
        ),
    ]
    return Assignment(f.to_frame("observed"), gauge.unit, questions)


ASSIGNMENTS = {
    "timing": timing,
    "offsets": offsets,
    "flow-time": flow_time,
    "simulation": simulation,
}
