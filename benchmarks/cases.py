"""The work that is timed. Each function loads its data, and returns the call to time."""

import atexit
import logging
import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import pandas as pd

import gaugebook
import lib
from benchmarks import plain
from gaugebook.records.sources import catalogue
from lib.calibration import models

Work = Callable[[], Any]


def camels(count: int) -> pd.DataFrame:
    """That many gauges from across the US that are complete for 1981–2013."""
    ids, flows = list(catalogue.published()["camels"].gauges), {}
    for id_ in np.random.default_rng(0).permutation(ids):
        flow = gaugebook.load_gauge(f"camels/{id_}").flow[:"2013"]
        if flow.notna().all():
            flows[str(id_)] = flow
        if len(flows) == count:
            break
    return pd.DataFrame(flows)


def repeated(table: Any, times: int) -> Any:
    """A record that many times as long, for measuring growth."""
    step = table.index[1] - table.index[0]
    index = pd.date_range(table.index[0], periods=times * len(table), freq=step)
    return pd.concat([table] * times).set_axis(index)


def timing(length: int = 1) -> Work:
    gauge = gaugebook.load_gauge("08159000")
    flow, runs = repeated(gauge.flow, length), repeated(gauge.simulations, length)
    return lambda: lib.timing_errors(flow, runs).summary


def timing_pycwt() -> Work:
    """The same 85 scales. pycwt takes no gaps, so it gets the shared values end to end."""
    import pycwt

    gauge = gaugebook.load_gauge("08159000")
    series = gauge.simulations.assign(observed=gauge.flow).dropna().to_numpy().T

    def work() -> None:
        for x in series:
            pycwt.cwt(x - x.mean(), 1, 1 / 12, 2, 84, pycwt.Morlet(6))

    return work


def timing_fcwt() -> Work:
    """As for pycwt. Its Morlet wavelet has a σ of 6/2π, and it writes into an array of ours."""
    import fcwt

    gauge = gaugebook.load_gauge("08159000")
    table = gauge.simulations.assign(observed=gauge.flow).dropna()
    series, morlet = np.array(table.T, "single", order="C"), fcwt.Morlet(6 / (2 * np.pi))
    out = np.zeros((85, len(table)), "csingle")

    def work() -> None:
        scales = fcwt.Scales(morlet, fcwt.FCWT_LOGSCALES, 1000, 1000 / 256, 1000 / 2, 85)
        for x in series:
            fcwt.FCWT(morlet, 1, False, True).cwt(x - x.mean(), scales, out)

    return work


def _scored(days: int) -> tuple[pd.Series, pd.Series]:
    flow = repeated(leaf(10).flow, -(-days // 3650))[:days]
    return flow, 0.9 * flow.shift().bfill()


def score(days: int) -> Work:
    return partial(lib.score, *_scored(days))


def objective(days: int) -> Work:
    observed, simulated = _scored(days)
    return partial(lib.objective(observed), simulated.to_numpy())


def score_hydroerr(days: int) -> Work:
    import HydroErr

    observed, simulated = (flow.to_numpy() for flow in _scored(days))
    return partial(HydroErr.nse, simulated, observed)


def _text_file(rows: int, zone: str) -> Path:
    flow = repeated(gaugebook.load_gauge("01463500").flow, -(-rows // 10_000))[:rows].round(2)
    times = pd.date_range("1990", periods=rows, freq="15min", name="time")
    path = Path(mkdtemp()) / "flows.csv"
    atexit.register(shutil.rmtree, path.parent)
    flow.set_axis(times).rename("flow (m3/s)").to_csv(path, date_format="%Y-%m-%dT%H:%M:%S" + zone)
    return path


def load(rows: int, zone: str = "") -> Work:
    return partial(gaugebook.load_gauge, _text_file(rows, zone))


def load_pandas(rows: int, zone: str = "") -> Work:
    return partial(pd.read_csv, _text_file(rows, zone), index_col="time", parse_dates=True)


def simulation(gauges: int, count: int, length: int = 1, method: str = "wavelet") -> Work:
    flows = repeated(camels(gauges), length)
    return lambda: lib.fit_generator(flows, method).simulate(count)


def simulation_streamed(gauges: int, count: int) -> Work:
    flows = camels(gauges)
    return lambda: [
        table.max() for table in lib.fit_generator(flows, "wavelet").realizations(count)
    ]


def simulation_synhydro(gauges: int, count: int) -> Work:
    from synhydro import MultisitePhaseRandomizationGenerator

    logging.disable(logging.WARNING)
    flows = camels(gauges)

    def work() -> None:
        generator = MultisitePhaseRandomizationGenerator()
        generator.fit(flows)
        generator.generate(n_realizations=count, seed=1)

    return work


def perennial(gauges: int) -> pd.DataFrame:
    """Rivers that never dry: on others, Kirsch–Nowak can give NaN."""
    flows = camels(2 * gauges)
    return flows.loc[:, flows.min() > 0].iloc[:, :gauges]


def coherent(gauges: int, count: int) -> Work:
    flows = perennial(gauges)
    return lambda: lib.fit_generator(flows, "coherent").simulate(count)


def kirsch_nowak(gauges: int, count: int) -> Work:
    from synhydro import KirschNowakPipeline

    logging.disable(logging.WARNING)
    flows = perennial(gauges)

    def work() -> None:
        pipeline = KirschNowakPipeline()
        pipeline.preprocessing(flows)
        pipeline.fit()
        made = pipeline.generate(n_realizations=count, n_years=len(flows) // 365, seed=1)
        if made.data_by_realization[0].isna().any(axis=None):
            raise RuntimeError("Kirsch–Nowak gave NaN, so its time would mean nothing.")

    return work


def long_run() -> Work:
    flows = camels(4)
    return lambda: lib.fit_generator(flows, "coherent").simulate(years=10_000)


def wide_run() -> Work:
    flows = camels(389)
    return lambda: lib.fit_generator(flows, "coherent").simulate(100)


def leaf(years: int) -> Any:
    gauge = gaugebook.load_gauge("leaf")
    return replace(gauge, flow=gauge.flow.iloc[: 365 * years])


def calibration(years: int = 10) -> Work:
    gauge = leaf(years)
    return lambda: lib.calibrate(gauge, evaluations=5000, bounds={"delay": (0, 0)})


def gr4j() -> Work:
    gauge = leaf(10)
    return lambda: lib.calibrate(gauge, "gr4j", evaluations=5000, starts=16)


def gr4j_run() -> Work:
    return partial(models.simulate, leaf(10), "gr4j", gr4j()().parameters)


def gr4j_holmes(runs: int = 5000) -> Work:
    """As many runs of the same length, warm-up included, with no search and no scoring."""
    from holmes_rs.hydro.gr4j import simulate

    forcing = leaf(10).forcing
    rain, pet = (np.append(forcing[k].iloc[:365], forcing[k]) for k in ("precipitation", "pet"))
    fitted = np.array(list(gr4j()().parameters.values()))

    def work() -> None:
        for _ in range(runs):
            simulate(fitted, rain, pet)

    return work


def calibration_spotpy() -> Work:
    gauge = leaf(10)
    return lambda: plain.spotpy_dds(gauge, 5000)


def experiment() -> Work:
    from lib.calibration import offset_experiment as experiment

    runs = experiment.design().sample(200, random_state=0)
    return lambda: experiment.fit_all(runs)


def stand_ins() -> Work:
    """What a `timing` report does first on a gauge that has no model."""
    from gaugebook.findings.stand_in import with_model

    gauges = [gaugebook.load_gauge(f"camels/{id_}") for id_ in camels(4)]
    return lambda: [with_model(gauge) for gauge in gauges]


def experiment_plain() -> Work:
    from lib.calibration import offset_experiment as experiment

    runs = experiment.design().sample(200, random_state=0)
    return lambda: [plain.fit_one(run) for run in runs.itertuples()]
