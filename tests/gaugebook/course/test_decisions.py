"""Worked solutions to the parts that a student writes, and to the decisions made with them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook import course
from lib import wavelet
from lib.calibration import models
from lib.simulation.storage import storage_needed

BOUNDS = {"x1": (10, 3000), "x2": (-30, 15), "x3": (1, 1500), "x4": (0.5, 15)}
GUESS = {"x1": 350, "x2": 0, "x3": 90, "x4": 1.7}


def nse(f, g):
    return 1 - ((f - g) ** 2).sum() / ((f - f.mean()) ** 2).sum()


def timing(task, f, given):
    def coefficient(flow, at):
        eta = (np.arange(len(flow)) - at) / scale
        return np.sum((flow - flow.mean()) * np.exp(-6j * eta - eta**2 / 2)) / np.sqrt(scale)

    g, scale, peak = task.data["model"], given["scale"], f.argmax()
    assert task.compare(np.pi**-0.25 * coefficient(f, peak), wavelet.transform(f, scale)[peak])
    turn = 1.033 * scale * (f.index[1] - f.index[0]) / pd.Timedelta("1h")
    angles = [np.angle(coefficient(f, at) / coefficient(g, at)) for at in given["floods"]]
    worst = turn * max(angles) / (2 * np.pi)
    assert f.iloc[given["floods"]].max() == f.max()
    yield 6, given["lead"] - worst, {}


def offsets(task, f, given):
    def warped(g):
        t = np.arange(len(f) + 1)
        big_f, big_g = (np.append(0, q.cumsum()) for q in (f, g))
        phi0 = np.interp(*(c / c[-1] + 1e-4 * t / len(f) for c in (big_f, big_g)), t)
        phi = 0.25 * t + 0.75 * phi0
        return np.diff(np.interp(phi, t, big_g)) / np.diff(phi)

    g, rival = task.data["model"], task.data["rival"]
    from_lib = lib.split_offsets(f, g, 0.25, conserve_volume=False, window=None)["warped"]
    assert task.compare(warped(g), from_lib)
    spills = [np.maximum(q - given["channel"], 0).sum() for q in (g, rival, f)]
    assert nse(f, rival) > nse(f, g)
    yield 4, nse(f, warped(g)), {}
    yield 5, nse(f, warped(rival)), {}
    shares = [spills[0] / spills[2], spills[1] / spills[2]]
    yield 6, shares, {tuple(shares[::-1]): "the model's first"}


def flow_time(task, f, given):
    f, g, factors = f.to_numpy(), task.data["model"].to_numpy(), np.geomspace(0.5, 20, 2000)
    factor = max(factors, key=lambda k: nse(f * f, f * k * g))
    yield 5, factor, {}
    assert factor * g.mean() > 1.05 * f.mean()
    uncorrected = given["share"] * g.mean() / f.mean()
    yield 6, factor * uncorrected, {uncorrected: "your factor", given["share"]: "the law"}


def simulation(task, f, given):
    def sequent_peak(inflow, demand):
        shortage = np.append(0, np.cumsum(demand - inflow))
        return (shortage - np.minimum.accumulate(shortage)).max() / demand

    assert task.compare(sequent_peak(f, 0.3 * f.mean()), storage_needed(f, 0.3 * f.mean()))
    runs = lib.fit_generator(f, "coherent").realizations(100, years=30, uncertainty=True)
    needed = [sequent_peak(run.iloc[:, 0], given["share"] * f.mean()) for run in runs]
    yield 6, np.quantile(needed, 0.9), {np.median(needed): "half of them"}


def climb(objective, enough):
    """From the guess, and then from random places, until it is as good as the library."""
    random, (low, high) = np.random.default_rng(0), np.arcsinh(list(BOUNDS.values())).T
    for x in [np.arcsinh(list(GUESS.values())), *random.uniform(low, high, (8, 4))]:
        top, stride = -np.inf, 0.5
        for _ in range(1000):
            y = np.clip(x + stride * random.normal(size=4), low, high)
            if (score := objective(dict(zip(BOUNDS, np.sinh(y), strict=True)))) > top:
                x, top, stride = y, score, 1.2 * stride
            else:
                stride *= 0.98
        if top > 0.995 * enough:
            break
    return top


def calibration(task, f, given):
    def kge(o, s):
        s = s[o.index]
        return 1 - np.linalg.norm(np.array([o.corr(s), s.std() / o.std(), s.mean() / o.mean()]) - 1)

    river = lib.Gauge(flow=f, forcing=task.data[["precipitation", "pet"]], unit="mm")
    periods = [given["first"], given["second"]]
    first, second = (f[period[:4] : period[-4:]] for period in periods)
    guessed = models.simulate(river, "gr4j", GUESS)
    yield 1, kge(first, guessed), {nse(first, guessed[first.index]): "the NSE"}
    one, other = (lib.calibrate(river, "gr4j", "kge", period=period) for period in periods)
    yield 2, climb(lambda x: kge(first, models.simulate(river, "gr4j", x)), one.score), {}
    both = [kge(second, one.simulated), kge(first, other.simulated)]
    yield 3, both, {(one.score, other.score): "in calibration"}
    year = str(second.resample("YS").sum().idxmin().year)
    ratio = one.simulated[year].sum() / f[year].sum()
    yield 4, ratio, {ratio - 1: "the bias"}
    dry = replace(river, forcing=river.forcing * [1 - given["drier"], 1])
    left = [
        models.simulate(dry, "gr4j", x.parameters).mean() / x.simulated.mean() for x in (one, other)
    ]
    assert max(left) < 1 - given["drier"]
    yield 5, left, {}


SOLUTIONS = {
    "timing": timing,
    "offsets": offsets,
    "flow-time": flow_time,
    "simulation": simulation,
    "models": calibration,
}


@pytest.mark.parametrize("name", SOLUTIONS)
@pytest.mark.parametrize("gauge", ["leaf", "au-saumon"])
def test_the_solution_passes_and_the_usual_slips_get_their_hint(name, gauge):
    task = course.begin(name, gauge, student="Ada", edition=3)
    for number, answer, slips in SOLUTIONS[name](task, task.data["observed"], task.given):
        assert task.check(number, answer), (number, answer)
        assert not task.check(number, 1.02 * np.asarray(answer))
        for slip, hint in slips.items():
            assert hint in task.check(number, slip).text
    with pytest.raises(lib.InputError, match="no question"):
        task.check(number + 1, 0)


def test_a_function_that_is_blank_or_wrong_is_told_how():
    task, right = course.begin("capstone", "leaf"), np.array([1.0, 2.0, 3.0])
    assert task.compare(right + 0.001, right)
    for yours, hint in [(None, "nothing"), (right[1:], "shape"), (right + 1, "up to 1 from")]:
        assert hint in task.compare(yours, right).text
    assert not task.compare(right * np.nan, right)
    assert "You have 2, and the library 3" in task.compare(2, 3).text


def test_hourly_weather_becomes_daily_totals_and_snow_waits_for_the_thaw(tmp_path):
    leaf = gaugebook.load_gauge("leaf")
    daily = leaf.forcing.assign(flow=leaf.flow)["1960":"1967"]
    hours = pd.date_range("1960", "1968", freq="6h", inclusive="left")
    table = (daily / 4).reindex(hours, method="ffill")
    table.assign(temperature=np.where(hours.month == 1, -9, 15)).to_csv(tmp_path / "a.csv")
    data = course.begin("models", str(tmp_path / "a.csv"), student="Ada", unit="mm").data
    np.testing.assert_allclose(data["observed"], daily["flow"][data.index])
    assert data["precipitation"][data.index.month == 1].sum() == 0
    assert data["precipitation"].sum() == pytest.approx(daily["precipitation"][data.index].sum())


@pytest.mark.parametrize(
    ("name", "gauge", "edition", "cause"),
    [("models", "01440000", 3, "no precipitation"), ("timing", "leaf", 4, "upgrade")],
)
def test_a_task_that_cannot_be_set_says_why(name, gauge, edition, cause):
    with pytest.raises(lib.InputError, match=cause):
        course.begin(name, gauge, student="Ada", edition=edition)
