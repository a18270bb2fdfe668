"""Score each model of a river beside the benchmarks, time it, and find its main fault."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib import annual
from lib.calibration.periods import Period, cut
from lib.errors import InputError, check_flag
from lib.extensions.diagnosis import benchmarks, ensembles, scores
from lib.extensions.diagnosis.faults import Faults, find_faults
from lib.extensions.timing import delays
from lib.extensions.timing.verdict import FloodTiming, time_each
from lib.gauge import Gauge
from lib.inputs import check_varies, overlapping
from lib.series import HOUR, Duration, between_steps, interpolate_gaps, time_step
from lib.speed import keep_memory_at_hand

BENCHMARKS = ("climatology", "persistence")


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """What is found of each model, on its own overlap with the record.

    Attributes:
        observed: The record, at the steps where some model has a value.
        simulated: The models, or the mean of the `members` as the one model "ensemble".
        scores: A row for each model and measure: its `value`. With five `years`, `low` to `high`
            is a 95 % range for the long run: a bootstrap interval, widened because years come in
            spells. The benchmarks "climatology" and "persistence" are there.
        by_season: The NSE, KGE and volume bias in each season, and `by_year` in each water year.
        water_year: The month in which those years start. Each is named for the year of its end.
        main_fault: For each model: volume, timing, flashiness, season, drift, low flows, floods,
            scatter or none. Its `faults` give the size of each, and what correcting it would gain.
        second_fault: For each model, another fault that leads in one half of the record, and so
            may be the larger. It is empty where the main fault leads in both halves.
        pairs: For each pair of models, the second's `gain` over the first on the steps they share.
        floods: Each flood's delay. `verdict` is their verdict, with a row for each model.
        shares: The parts of each model's squared error: timing, volume, spread and shape.
        worst: The floods that hold most of each model's squared error.
        ranks: An ensemble's rank histogram.
    """

    observed: pd.Series
    simulated: pd.DataFrame
    members: pd.DataFrame | None
    years: pd.Series
    scores: pd.DataFrame
    by_season: pd.DataFrame
    by_year: pd.DataFrame
    water_year: int
    main_fault: pd.Series
    second_fault: pd.Series
    faults: dict[Hashable, Faults]
    pairs: pd.DataFrame
    floods: FloodTiming
    verdict: pd.DataFrame
    shares: pd.DataFrame
    worst: pd.DataFrame
    ranks: pd.Series | None


def diagnose(
    gauge: Gauge,
    max_delay: Duration | None = None,
    seed: int = 1,
    period: Period | None = None,
    ensemble: bool = False,
    water_year: int | None = None,
) -> Diagnosis:
    """Judge a gauge's simulations. The arguments are those of `gaugebook.evaluate`."""
    check_flag("ensemble", ensemble)
    keep_memory_at_hand()
    record = cut(gauge.flow, period)
    check_varies(record, "The observed series")
    given = overlapping(record, gauge.simulations)
    members = _members(record, given) if ensemble else None
    if members is not None:
        given = members.mean(axis=1).to_frame("ensemble")
    given = given.rename(columns={name: f"{name} (given)" for name in BENCHMARKS})
    observed = scores.shared(record, pd.Series(np.fmax.reduce(given.to_numpy(), 1), given.index))[0]
    span = slice(observed.index[0], observed.index[-1])
    simulated = given.loc[span]
    naive = {name: getattr(benchmarks, name)(record).loc[span] for name in BENCHMARKS}
    floods = time_each(observed, simulated, max_delay, gauge.simulations.attrs.get("doubts", ()))
    verdict, delays = floods.verdict(seed=seed), floods.delays()

    found, faults, shares, worst = {}, {}, {}, {}
    for (name, model), delay in zip(simulated.items(), verdict["delay"], strict=True):
        seen, model = scores.shared(observed, model)
        own = delays[delays["model"] == name]
        lag = np.nan_to_num(delay) * (HOUR / time_step(seen))
        found[name] = scores.Scored(seen, model, seed, lag, seen.index.searchsorted(own["time"]))
        found[name].add_skills(naive)
        moved = model if np.isnan(delay) else retimed(model, own)
        shares[name] = split(seen, model, moved)
        worst[name] = worst_floods(seen, model)
        faults[name] = find_faults(seen, model, floods.max_delay, shares[name]["timing"])
    for name, flow in naive.items():
        if (both := scores.shared(observed, flow))[0].count() > observed.count() / 2:
            found[name] = scores.Scored(*both, seed)
    if members is not None:
        _add_crps(found, record, members := members.loc[observed.index])
    flows = simulated.assign(**{name: naive[name] for name in BENCHMARKS if name in found})
    water_year = annual.first_months(gauge.flow, water_year)[0]
    by_season, by_year = scores.by_group(observed, flows, water_year)
    return Diagnosis(
        observed=observed,
        simulated=simulated.where(observed.notna(), axis=0),
        members=members,
        years=pd.Series({name: len(found[name].years) for name in simulated}),
        scores=scores.table(found),
        by_season=by_season,
        by_year=by_year,
        water_year=water_year,
        main_fault=pd.Series({k: v.main for k, v in faults.items()}).rename_axis("model"),
        second_fault=pd.Series({k: v.second for k, v in faults.items()}).rename_axis("model"),
        faults=faults,
        pairs=scores.comparisons(observed, simulated, seed),
        floods=floods,
        verdict=verdict,
        shares=pd.DataFrame(shares).T.rename_axis("model"),
        worst=pd.concat(worst, names=["model", None]).reset_index(0).reset_index(drop=True),
        ranks=None if members is None else ensembles.rank_histogram(observed, members, seed),
    )


def _members(record: pd.Series, given: pd.DataFrame) -> pd.DataFrame:
    """An ensemble counts only at the steps where it is whole."""
    is_whole = given.notna().all(axis=1)
    if given.shape[1] < 2 or record[is_whole].nunique() < 2:
        raise InputError(
            "An ensemble needs two members or more, for the same times. Give a column for each, or "
            "leave out ensemble to judge each column as a model."
        )
    return given.where(is_whole, axis=0)


def _add_crps(
    found: dict[Hashable, scores.Scored], record: pd.Series, members: pd.DataFrame
) -> None:
    climate = ensembles.crps(record.to_numpy(), benchmarks.climatological_ensemble(record))
    errors = {"climatology": pd.Series(climate, record.index), "persistence": record.diff().abs()}
    own = found["ensemble"]
    usual = errors["climatology"].loc[members.index].to_numpy()
    own.measures |= ensembles.measures(own.observed, members, usual, own.years)
    for name in errors.keys() & found.keys():
        error = errors[name].loc[found[name].observed.dropna().index].to_numpy()
        found[name].measures["crps"] = found[name].years.mean_of_known(error)


PARTS = ("timing", "volume", "spread", "shape")


def retimed(model: pd.Series, delays: pd.DataFrame) -> pd.Series:
    """The model moved back by each flood's delay, which changes steadily from one to the next."""
    matched, steps = delays.dropna(), np.arange(len(model))
    if matched.empty:
        return model
    hours = np.interp(steps, model.index.searchsorted(matched["time"]), matched["delay"])
    moved = between_steps(interpolate_gaps(model), steps + hours * (HOUR / time_step(model)))
    return pd.Series(np.where(model.isna(), np.nan, moved), model.index)


def split(observed: pd.Series, model: pd.Series, moved: pd.Series) -> dict[str, float]:
    """The shares of the squared error that are timing, and three kinds of size. They add up to 1.

    Timing is what goes away when the model is moved. What is left falls into an error of the mean,
    one of the standard deviation, and the rest (Gupta et al. 2009). The series share their gaps.
    """
    known = observed.notna().to_numpy()
    o, s, m = (flow.to_numpy()[known] for flow in (observed, model, moved))
    whole, left, variance = np.mean((s - o) ** 2), np.mean((m - o) ** 2), o.var()
    if whole <= 1e-12 * variance:
        return dict.fromkeys(PARTS, 0.0)
    if left >= whole:
        m, left = s, whole
    volume, spread = (m.mean() - o.mean()) ** 2, (m.std() - np.sqrt(variance)) ** 2
    parts = whole - left, volume, spread, max(left - volume - spread, 0)
    return {name: part / whole for name, part in zip(PARTS, parts, strict=True)}


def worst_floods(observed: pd.Series, model: pd.Series, count: int = 5) -> pd.DataFrame:
    """The stretches, each as long as a flood, that hold most of the squared error.

    One may be a flood that the model invented. `time` is that of the higher of the two peaks.
    """
    half = delays.steps_apart(time_step(observed)) // 2
    o, s = observed.to_numpy(), model.to_numpy()
    errors = np.fmax((s - o) ** 2, 0)
    whole, least = errors.sum(), 1e-12 * o[~np.isnan(o)].var()
    rows: list[tuple[pd.Timestamp, float, float, float]] = []
    while len(rows) < count and errors.max() > least:
        centre = errors.argmax()
        near = slice(max(centre - half, 0), centre + half + 1)
        time = observed.index[near.start + np.nanargmax(np.fmax(o[near], s[near]))]
        rows.append((time, np.nanmax(o[near]), np.nanmax(s[near]), errors[near].sum() / whole))
        errors[max(centre - 2 * half, 0) : centre + 2 * half + 1] = 0  # so that none overlap
    rows.sort(key=lambda row: -row[3])
    return pd.DataFrame(rows, columns=["time", "observed_peak", "simulated_peak", "share"])
