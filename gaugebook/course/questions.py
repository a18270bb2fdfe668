"""The first questions on each paper's method. Students: this file gives the answers away.

In each, `f` is the observed flow and `g` the model's.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import lib
from gaugebook.course.checks import Question
from lib import wavelet
from lib.series import HOUR, time_step
from lib.simulation.storage import storage_needed
from lib.simulation.years import YEAR

SIGN = "The size is right, but positive means that the model is late."
STEPS = "That is in time steps. Multiply by the hours in a step."
PERCENT = "Give a fraction between 0 and 1, not a percentage."


def busiest_timescales(f: pd.Series, g: pd.Series) -> list[pd.Series]:
    """The row of the timing summary that has the most clusters, and any that tie with it."""
    summary = lib.timing_errors(f, g).summary.dropna()
    if summary.empty:
        raise lib.InputError(f"{f.name} has no events to time. Choose another gauge.")
    return [summary.loc[k] for k in summary.index[summary["clusters"] == summary["clusters"].max()]]


def hours_late(f: pd.Series, g: pd.Series, scale: float) -> np.ndarray:
    """The timing error at one scale, at every step."""
    angle = np.angle(wavelet.transform(f, scale) * wavelet.transform(g, scale).conj())
    return angle / (2 * np.pi) * scale * wavelet.MORLET.period * (time_step(f) / HOUR)


def timing(f: pd.Series, g: pd.Series, scale: float) -> list[Question]:
    """From one phase by hand to the undoing of a wrap. The scale is in time steps."""
    step = time_step(f) / HOUR
    timescale = scale * wavelet.MORLET.period * step
    one, other = (wavelet.transform(q, scale)[f.argmax()] for q in (f, g))
    angle = np.angle(one * other.conj())
    error = hours_late(f, g, scale)[f.argmax()]
    row, *_ = rows = busiest_timescales(f, g)
    medians, turns = np.array([each[["median_error", "timescale"]] for each in rows], float).T
    delays = medians + np.round((error - medians) / turns) * turns
    median, turn = medians[0], turns[0]
    return [
        Question(
            timescale,
            "A scale times wavelet.MORLET.period is a timescale in steps.",
            {
                STEPS: timescale / step,
                "That is the scale. The Morlet's timescale is a little longer.": scale * step,
            },
        ),
        Question(
            error,
            "Take the angle of observed times the conjugate of the model, as a fraction of 2π.",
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
            median,
            "In result.summary, find the row with the most clusters.",
            {
                "That is the mean error. Take the median, which one wild error cannot move.": row[
                    "mean_error"
                ],
                "Keep the sign that the table gives, even if it surprises you.": -median,
            },
            tuple(medians),
        ),
        Question(
            turn / 2,
            "How far can a phase turn before late looks like early?",
            {"A whole turn looks like no delay at all. The doubt starts sooner.": turn},
            tuple(turns / 2),
        ),
        Question(
            delays[0],
            "One turn is the timescale of question 3. Add as many as bring you nearest question 2.",
            {
                "A wrap does not only flip the sign. It takes off a whole turn.": -median,
                "That is half a turn. The arrow looks the same only after a whole one.": median
                + turn / 2,
                "That is the wrong way round: the true delay is late.": median - turn,
                "That is the wrapped error. Now undo the wrap.": median,
            },
            tuple(delays),
        ),
    ]


def offsets(f: pd.Series, g: pd.Series) -> list[Question]:
    """From the plain score of one flood to its score after a warp."""
    step = time_step(f) / HOUR
    nse, edges = lib.score(f, g), np.arange(len(f) + 1)
    big_f, big_g = (np.append(0, q.cumsum()) for q in (f, g))
    half = np.interp(big_f[-1] / 2, big_f, edges)
    delay = (np.interp(big_g[-1] / 2, big_g, edges) - half) * step
    unscaled = (np.interp(big_f[-1] / 2, big_g, edges) - half) * step
    moved, reshaped = (
        lib.score(f, g, "offsets", alpha=0.25, window=None, conserve_volume=keep)
        for keep in (False, True)
    )
    return [
        Question(
            nse,
            "One less the squared errors over the squared departures from the observed mean.",
            {
                "That is the fraction left unexplained. Take it from 1.": 1 - nse,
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
            "Warp all at once, as split_offsets does with window=None, and score the warped model.",
            {
                "That is with φ′, which reshapes the model. See conserve_volume.": reshaped,
                "That is the NSE before the warp.": nse,
            },
        ),
    ]


def flow_time(f: pd.Series, g: pd.Series) -> list[Question]:
    """Which days decide the score in flow time."""
    w, top = f / f.mean(), f >= f.quantile(0.99)
    volume, weight = f[w > 1].sum() / f.sum(), (w[top] ** 2).sum() / (w**2).sum()
    return [
        Question(
            volume,
            "Add up the flows above the mean, and divide by the sum of all.",
            {
                "That is the fraction of the time. We want the fraction of the water.": (
                    w > 1
                ).mean(),
                "Use the mean, not the median.": f[f > f.median()].sum() / f.sum(),
                PERCENT: 100 * volume,
            },
        ),
        Question(
            w.max(),
            "A step lasts its flow divided by the mean flow.",
            {
                "Divide by the mean flow, not the median.": f.max() / max(f.median(), 1e-9),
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


def simulation(f: pd.Series, y: Sequence[float], share: float) -> list[Question]:
    """From annual floods to a reservoir, for a town that draws a `share` of the mean flow."""
    maxima = annual_maxima(f)
    apart = np.abs(maxima[:, None] - maxima).sum() / (len(maxima) * (len(maxima) - 1))
    kappa, demand = lib.fit_kappa(maxima), share * f.mean()
    order, fresh = np.argsort(y), np.sort(maxima[:5])
    storage = storage_needed(f, demand)
    return [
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
                "A quantile takes the probability of not being exceeded.": kappa.quantile(0.01),
                "That is exceeded on 1 % of days. Fit the annual maxima.": lib.fit_kappa(
                    f
                ).quantile(0.99),
            },
        ),
        Question(
            fresh[order.argsort()],
            "Sort the five flows, and index them by the ranks of y.",
            {
                "argsort gives the order, not the ranks. Apply it twice.": fresh[order],
                "The highest y gets the highest flow.": fresh[::-1][order.argsort()],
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


def annual_maxima(f: pd.Series) -> np.ndarray:
    """The highest flow of each block of 365 days."""
    return f.to_numpy().reshape(-1, YEAR).max(axis=1)


def levee(f: pd.Series, life: int, risk: float, bank: float) -> Question:
    """The height of a levee above a bank that the mean annual flood just fills, in metres."""
    maxima = annual_maxima(f)
    kappa, freeboard = lib.fit_kappa(maxima), 0.5

    def height(safe: float) -> float:
        """For a flood that is not exceeded with this chance in a year."""
        return bank * (kappa.quantile(safe) / maxima.mean()) ** 0.4 - bank + freeboard

    answer = height((1 - risk) ** (1 / life))
    return Question(
        answer,
        "If each year is safe with probability p, then n years are all safe with probability pⁿ.",
        {
            "That is for the 100-year flood. Start from the risk over the levee's life.": height(
                0.99
            ),
            "That takes the risk of the whole life in every year.": height(1 - risk),
            "That flood comes once in a life on average, which is a far greater risk.": height(
                1 - 1 / life
            ),
            "That is nearly it, but yearly risks do not simply add. Multiply safe years.": height(
                1 - risk / life
            ),
            "That is the height above the bed. The levee stands on the bank.": answer + bank,
            "Add the freeboard.": answer - freeboard,
        },
    )
