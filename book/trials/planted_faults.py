"""Known faults, planted in a flow or in a model, for the trial of the diagnosis.

Each way draws its size and its direction from a random generator.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from lib.calibration.models import simulate
from lib.extensions.diagnosis.benchmarks import climatology
from lib.gauge import Gauge
from lib.series import DAY, interpolate_gaps, time_step

from perturbations import delayed, slow_noise

Way = Callable[[pd.Series, Generator], pd.Series]


def _factor(random: Generator, least: float, most: float) -> float:
    """A factor between those two, or as often its inverse."""
    return random.uniform(least, most) ** random.choice([-1, 1])


def _steps(flow: pd.Series, days: float) -> float:
    return days * (DAY / time_step(flow))


def _smoothed(flow: pd.Series, days: float) -> pd.Series:
    return 0 * flow + gaussian_filter1d(interpolate_gaps(flow), _steps(flow, days))


def _same_volume(changed: pd.Series, flow: pd.Series) -> pd.Series:
    return changed * flow.mean() / changed.mean()


def _in_floods(flow: pd.Series) -> pd.Series:
    return (flow - flow.quantile(0.9)).clip(lower=0)


def _wave(flow: pd.Series, random: Generator) -> np.ndarray:
    return np.sin(
        2 * np.pi * (flow.index.day_of_year.to_numpy() / 365.25 + random.random())
    )


def scaled(flow: pd.Series, random: Generator) -> pd.Series:
    """All flows times one factor, of 1.25 to 1.6"""
    return flow * _factor(random, 1.25, 1.6)


def moved(flow: pd.Series, random: Generator) -> pd.Series:
    """Early or late by 1 to 3 days, or by 3 to 24 h if hourly"""
    hours = random.uniform(*((24, 72) if time_step(flow) >= DAY else (3, 24)))
    return delayed(flow, hours * random.choice([-1, 1]))


def smoothed(flow: pd.Series, random: Generator) -> pd.Series:
    """A moving average, centred, over 5 to 11 days, or 1 to 3 if hourly"""
    days = random.uniform(*((5, 11) if time_step(flow) >= DAY else (1, 3)))
    return flow.rolling(int(_steps(flow, days)) | 1, center=True).mean()


def sharpened(flow: pd.Series, random: Generator) -> pd.Series:
    """Departures from a smooth curve, raised by 60 to 120 %"""
    quick = flow - _smoothed(flow, random.uniform(1.5, 4))
    return (flow + random.uniform(0.6, 1.2) * quick).clip(lower=0.3 * flow)


def seasonal(flow: pd.Series, random: Generator) -> pd.Series:
    """A factor that follows a yearly sine, of 30 to 60 %"""
    return flow * (1 + random.uniform(0.3, 0.6) * _wave(flow, random))


def trending(flow: pd.Series, random: Generator) -> pd.Series:
    """A factor that grows or shrinks steadily, by 1.6 to 2.2 in all"""
    return flow * _factor(random, 1.6, 2.2) ** np.linspace(-0.5, 0.5, len(flow))


def low_scaled(flow: pd.Series, random: Generator) -> pd.Series:
    """The lowest flows times 2 to 4, fading to no change at the median"""
    weight = ((0.5 - flow.rank(pct=True)) / 0.3).clip(0, 1)
    return flow * _factor(random, 2, 4) ** weight


def floods_scaled(flow: pd.Series, random: Generator) -> pd.Series:
    """All that exceeds the highest tenth's threshold, times 1.8 to 2.5"""
    return flow + _in_floods(flow) * (_factor(random, 1.8, 2.5) - 1)


def floods_random(flow: pd.Series, random: Generator) -> pd.Series:
    """The same, with a random factor for each flood"""
    return flow + _in_floods(flow) * (
        np.exp(0.7 * slow_noise(flow, random, 3) - 0.25) - 1
    )


def noisy(flow: pd.Series, random: Generator) -> pd.Series:
    """Random errors of 25 to 45 % on all flows, which last for days"""
    noise = slow_noise(flow, random, random.uniform(1, 5))
    return _same_volume(flow * np.exp(random.uniform(0.25, 0.45) * noise), flow)


def stored(flow: pd.Series, random: Generator) -> pd.Series:
    """Passed through a linear store of 2 to 6 days"""
    return 0 * flow + flow.ewm(span=_steps(flow, random.uniform(5, 12))).mean()


def months_scaled(flow: pd.Series, random: Generator) -> pd.Series:
    """Four months of the year times 1.6 to 2"""
    chosen = (flow.index.month + random.integers(12)) % 12 < 4
    return flow * np.where(chosen, _factor(random, 1.6, 2), 1)


def stepped(flow: pd.Series, random: Generator) -> pd.Series:
    """A factor of 1.4 to 1.7 that sets in partway"""
    after = np.linspace(0, 1, len(flow)) > random.uniform(0.35, 0.65)
    return flow * np.where(after, _factor(random, 1.4, 1.7), 1)


def floored(flow: pd.Series, random: Generator) -> pd.Series:
    """Never below the median"""
    return flow.clip(lower=flow.median())


def capped(flow: pd.Series, random: Generator) -> pd.Series:
    """The highest 3 % cut off"""
    return flow.clip(upper=flow.quantile(0.97))


def white_noise(flow: pd.Series, random: Generator) -> pd.Series:
    """Independent errors of 30 % at each step"""
    return _same_volume(flow * np.exp(0.3 * random.standard_normal(len(flow))), flow)


def untouched(flow: pd.Series, random: Generator) -> pd.Series:
    """Random errors of 1 %"""
    return flow * (1 + 0.01 * slow_noise(flow, random, 1))


WAYS: dict[Way, str] = {
    scaled: "volume",
    moved: "timing",
    smoothed: "flashiness",
    sharpened: "flashiness",
    stored: "flashiness",
    seasonal: "season",
    months_scaled: "season",
    trending: "drift",
    stepped: "drift",
    low_scaled: "low flows",
    floored: "low flows",
    floods_scaled: "floods",
    floods_random: "floods",
    capped: "floods",
    noisy: "scatter",
    white_noise: "scatter",
    untouched: "none",
}


# These played no part in settling the rules of the diagnosis.


def wandering(flow: pd.Series, random: Generator) -> pd.Series:
    """Late by 1.5 days on average (9 h if hourly), but differently on each flood"""
    hours = 36 if time_step(flow) >= DAY else 9
    return delayed(flow, hours * (1 + 0.5 * slow_noise(flow, random, 10)))


def blurred(flow: pd.Series, random: Generator) -> pd.Series:
    """Means of 7 days (2 if hourly), joined by straight lines"""
    width = round(_steps(flow, 7 if time_step(flow) >= DAY else 2))
    means = flow.rolling(width, center=True).mean().iloc[::width]
    return 0 * flow + interpolate_gaps(means.reindex(flow.index))


def seasons_moved(flow: pd.Series, random: Generator) -> pd.Series:
    """The regime moved by 25 to 45 days, with each flood on its own date"""
    usual = _smoothed(climatology(flow), 15).to_numpy() + 0.05 * flow.mean()
    steps = round(_steps(flow, random.uniform(25, 45) * random.choice([-1, 1])))
    return flow * np.roll(usual, steps) / usual


def ageing(flow: pd.Series, random: Generator) -> pd.Series:
    """Right for the first half, and then ever further off, to a factor of 2"""
    return flow * _factor(random, 2, 2) ** np.linspace(-1, 1, len(flow)).clip(min=0)


def abstracted(flow: pd.Series, random: Generator) -> pd.Series:
    """A steady loss, of 80 % of the flow that is exceeded nine tenths of the time"""
    return (flow - 0.8 * flow.quantile(0.1)).clip(lower=0)


def floods_missed(flow: pd.Series, random: Generator) -> pd.Series:
    """About a third of the floods are missed altogether"""
    return flow - _in_floods(flow) * (slow_noise(flow, random, 5) > 0.43)


def red_noise(flow: pd.Series, random: Generator) -> pd.Series:
    """Autoregressive errors of 30 %, with a memory of three days"""
    keep = np.exp(-1 / _steps(flow, 3))
    noise = lfilter([1], [1, -keep], random.standard_normal(len(flow)))
    return _same_volume(flow * np.exp(0.3 * noise / noise.std()), flow)


NEW_WAYS: dict[Way, str] = {
    wandering: "timing",
    blurred: "flashiness",
    seasons_moved: "season",
    ageing: "drift",
    abstracted: "low flows",
    floods_missed: "floods",
    red_noise: "scatter",
}


def causes(
    gauge: Gauge, fitted: dict[str, float], random: Generator
) -> Iterator[tuple[str, tuple[str, ...], pd.Series]]:
    """GR4J with one thing wrong: the cause, its fair names, and the flow."""
    rain = gauge.forcing["precipitation"]

    def run(forcing: dict[str, pd.Series] | None = None, **changed: float) -> pd.Series:
        driven = replace(gauge, forcing=gauge.forcing.assign(**forcing or {}))
        return simulate(driven, "gr4j", fitted | changed)

    yield (
        "Rain, all of it",
        ("volume",),
        run({"precipitation": rain * _factor(random, 1.15, 1.3)}),
    )
    trend = _factor(random, 1.3, 1.5) ** np.linspace(-0.5, 0.5, len(rain))
    yield "Rain, drifting", ("drift",), run({"precipitation": rain * trend})
    yield (
        "Rain, a day or two late",
        ("timing",),
        run({"precipitation": rain.shift(random.integers(1, 3)).fillna(0)}),
    )
    yield (
        "Routing, slower",
        ("timing", "flashiness"),
        run(x4=fitted["x4"] + random.uniform(1.5, 3)),
    )
    resized = run(
        x3=fitted["x3"] * _factor(random, 4, 6)
    )  # This also changes GR4J's losses.
    yield (
        "Routing store, resized",
        ("flashiness", "low flows"),
        _same_volume(resized, run()),
    )
    cold = gauge.forcing.get("temperature", 0 * rain + 9) < 0
    if rain[cold].sum() > 0.15 * rain.sum():
        warmer = gauge.forcing["temperature"] + random.choice([-1, 1]) * random.uniform(
            2.5, 4
        )
        yield "Melt, early or late", ("season",), run({"temperature": warmer})
    flow = run()
    share, keep = random.uniform(0.15, 0.3), np.exp(-1 / _steps(flow, 200))
    deep = lfilter([1 - keep], [1, -keep], flow.fillna(0) - flow.mean()) + flow.mean()
    yield "Baseflow, too much", ("low flows",), (1 - share) * flow + share * deep
