"""The cases of the trial of the odds: real records cut in two, and made-up rivers."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import signal, stats

import gaugebook
import lib
from lib.extensions.planning.frequency import design_floods, flood_curve
from lib.series import interpolate_gaps, runs
from lib.simulation.years import YEAR, calendar, common_years, is_usable

COUNT = 300  # realizations in each case
SHARES = [0.05, 0.5, 0.9, 0.95]


def record(name: str) -> tuple[pd.Series, str]:
    """A river's longest run of whole years, and whether it is dry, snowy or humid."""
    warnings.simplefilter("ignore", lib.DataWarning)  # Short gaps are bridged.
    gauge = gaugebook.load_gauge(name)
    start, stop = max(runs(is_usable(gauge.flow)), key=lambda run: run[1] - run[0])
    flow = common_years(gauge.flow.iloc[start:stop]).iloc[:, 0]
    fall = gauge.forcing["precipitation"]
    is_frozen = gauge.forcing.get("temperature", fall * 0) < 0
    if (flow == 0).mean() > 0.02 or flow.mean() * YEAR < 100:
        return flow, "dry"
    return flow, "snowy" if fall[is_frozen].sum() > 0.2 * fall.sum() else "humid"


def splits(flow: pd.Series) -> Iterator[tuple[str, str, pd.Series, pd.Series]]:
    """The length's name, the direction in time, the known years and the unseen ones."""
    n = len(flow) // YEAR
    lengths = {"half": (n // 2, n // 2), "10 years": (10, min(n - 10, 30))}
    if n >= 30:
        lengths["all but 10 years"] = (n - 10, 10)
    for name, (known, unseen) in lengths.items() if n >= 20 else []:
        a, b = known * YEAR, (known + unseen) * YEAR
        yield name, "later", flow.iloc[:a], flow.iloc[a:b]
        yield name, "earlier", flow.iloc[-a:], flow.iloc[-b:-a]


def split_sample(name: str) -> pd.DataFrame:
    """For each split, method and statistic: the `truth`, and what was foretold."""
    flow, kind = record(name)
    rows = []
    for length, direction, known, unseen in splits(flow):
        years = len(unseen) // YEAR
        outlook = lib.outlook(known, years=years, realizations=COUNT)
        tables = outlook.generator.realizations(
            COUNT // 3, years=years, uncertainty=False
        )
        plain = pd.DataFrame(outlook.measure(run.iloc[:, 0]) for run in tables)
        drawn = outlook.statistics.quantile(SHARES)
        drawn["storage"] = [outlook.storage(share) for share in SHARES]
        case = {"river": name, "kind": kind, "length": length, "unseen": direction}
        for method, table in {"drawn": drawn, "fixed": plain.quantile(SHARES)}.items():
            for statistic, truth in outlook.measure(unseen).items():
                limits = zip(
                    ["low", "median", "90", "high"], table[statistic], strict=True
                )
                floor = 1 if statistic == "storage" else 0.01 * known.mean()
                rows.append(
                    case
                    | {"parameters": method, "statistic": statistic}
                    | {"truth": truth, "floor": floor, **dict(limits)}
                )
    return pd.DataFrame(rows)


def beyond(name: str) -> pd.DataFrame:
    """How often each half of a record is outdone by the other, and by realizations."""

    def extremes(flow: pd.Series) -> np.ndarray:
        values = interpolate_gaps(flow)
        spells = np.diff(np.flatnonzero(np.r_[1, values, 1])) - 1
        return np.array([-values.min(), spells.max(), values.max()])

    tables = []
    for length, _, known, unseen in splits(record(name)[0]):
        if length == "half":
            own = extremes(known.astype("float32"))
            generator = lib.fit_generator(known, "coherent")
            outdone = {"the other half": extremes(unseen.astype("float32")) > own}
            for method, is_drawn in {"fixed": False, "drawn": True}.items():
                drawn = generator.realizations(64, uncertainty=is_drawn)
                outdone[method] = np.mean(
                    [extremes(q.iloc[:, 0]) > own for q in drawn], 0
                )
            names = ["A lower day", "A longer spell without flow", "A larger flood"]
            tables.append(pd.DataFrame(outdone, names).astype(float)[own != 0])
    return pd.concat(tables) if tables else pd.DataFrame()


def seeds(name: str) -> float:
    """By how many per cent the largest of five seeds' storages exceeds the least."""
    flow = record(name)[0]
    storages = [lib.outlook(flow, seed=seed).storage(0.9) for seed in range(1, 6)]
    return 100 * (max(storages) / min(storages) - 1)


def real_floods(name: str) -> pd.DataFrame:
    """The share of the other half's years that exceed each half's design floods."""
    tables = []
    for length, _, known, unseen in splits(record(name)[0]):
        if length == "half":
            floods = design_floods(
                lib.fit_generator(known, "coherent"), periods=(10, 50, 100)
            )
            peaks = flood_curve(unseen)
            tables.append(floods.map(lambda flood, peaks=peaks: np.mean(peaks > flood)))
    return pd.concat(tables) if tables else pd.DataFrame()


def storms(years: int, shape: float, random: np.random.Generator) -> np.ndarray:
    """A made-up river: Pareto storms in wet and dry years, through two stores."""
    days = np.arange(years * YEAR)
    wetness = signal.lfilter([0.2], [1, -0.3], random.normal(size=years)).repeat(YEAR)
    is_storm = random.random(len(days)) < 0.1 + 0.07 * np.sin(2 * np.pi * days / YEAR)
    sizes = stats.genpareto(shape).rvs(len(days), random_state=random)
    rain = np.exp(wetness) * is_storm * sizes
    return (
        signal.lfilter([0.35], [1, -0.5], rain)
        + signal.lfilter([0.006], [1, -0.98], rain)
        + 0.002
    )


def dated(values: np.ndarray) -> pd.Series:
    return pd.Series(values, calendar(pd.Timestamp("1961-01-01"), len(values)))


def flood_case(shape: float, years: int, count: int = 100) -> pd.DataFrame:
    """The 50-year flood from each of many records, as a multiple of the true one."""
    warnings.simplefilter("ignore", lib.DataWarning)  # 29 February
    random = np.random.default_rng([years, round(100 * shape)])
    peaks = [storms(2000, shape, random).reshape(-1, YEAR).max(1) for _ in range(20)]
    records = (dated(storms(years, shape, random)) for _ in range(count))
    found = [design_floods(lib.fit_generator(q, "coherent")).loc[50] for q in records]
    return (pd.DataFrame(found) / np.quantile(peaks, 0.98)).assign(
        shape=shape, years=years
    )


def response_case(covariate: str, change: float, count: int = 500) -> pd.DataFrame:
    """The effect found in 40-year records, when the true one is `change` per cent."""
    random, found = np.random.default_rng(1), []
    for _ in range(count):
        years = np.arange(1961, 2001)
        warmth = 0.03 * (years - 1980) + random.normal(0, 0.6, len(years))
        x = (years - 1980) / 10 if covariate == "decade" else warmth
        flow = storms(40, 0.1, random) * np.repeat((1 + change / 100) ** x, YEAR)
        generator = lib.fit_generator(
            dated(flow), "coherent", covariate=pd.Series(x, years)
        )
        found += [generator.response.effects] if generator.response else []
    return pd.concat(found).assign(covariate=covariate, truth=change)
