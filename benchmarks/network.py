"""`evaluate --no-pages` on networks of ten hourly years.

The sites are stretches of six real rivers, gaps and all, each with a run of the National Water
Model. A record that is too short starts again.
"""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from pyarrow import parquet

import gaugebook
from benchmarks.cases import Work
from benchmarks.commands import Cost, released, run, scratch, timed
from benchmarks.measure import ROOT, Cells, Table, isolated, shares
from gaugebook import tables
from gaugebook.findings import evaluate
from gaugebook.records.network import Network

RIVERS = "08159000", "01075000", "09107000", "06441500", "nwm3/14138800", "nwm3/14316700"
TIMES = pd.date_range("2005", periods=87_660, freq="h", name="time")
SIDES = "observed", "simulated"
# Each layout's kind of file, the dimension that comes first, and its chunks. 0 is the whole length.
LAYOUTS = {
    "NetCDF, by site": ("nc", "site", None),
    "NetCDF, by time": ("nc", "time", None),
    "NetCDF, a compressed chunk for each hour": ("nc", "time", (1, 0)),
    "Zarr, a chunk for each site": ("zarr", "site", (1, 0)),
    "Zarr, chunks of 672 hours at all sites": ("zarr", "time", (672, 0)),
    "Parquet, long, by site": ("long", "site", None),
    "Parquet, long, by time": ("long", "time", None),
    "Parquet, a column for each site": ("wide", "time", None),
}


def hourly() -> Table:
    def row(sites: int) -> Cells:
        tries = [[_evaluate(sites, code=code) for code in (released(), ROOT)] for _ in range(2)]
        then, now = (min(costs) for costs in zip(*tries, strict=True))
        return _each(then, sites), _each(now, sites), f"{then.seconds / now.seconds:.2f}× as quick"

    return ("Sites", "Release 0.3", "Now", "Ratio"), {"200": partial(row, 200)}


def whole() -> Table:
    def row(sites: int) -> Cells:
        cost = _evaluate(sites, layout="Zarr, chunks of 672 hours at all sites")
        return f"{cost.seconds:.0f} s", f"{cost.seconds / sites:.3f} s", f"{cost.memory:,.0f} MB"

    return ("Sites", "Time", "A site", "Memory"), {f"{n:,}": partial(row, n) for n in (250, 2000)}


def layouts() -> Table:
    """Only the reading, of one file."""

    def row(layout: str) -> Cells:
        found = []
        for sites in (250, 1000):
            call = f"from benchmarks.network import read; read({str(_file(sites, layout))!r})"
            found.append(_each(timed([sys.executable, "-c", call]), sites))
        return found

    return ("File", "250 sites", "1,000 sites"), {name: partial(row, name) for name in LAYOUTS}


def workers() -> Table:
    sites = 300

    def on_dask(count: int, kill_after: float | None = None) -> Cost:
        _file(sites), _file(sites, side="simulated")
        with _cluster(count) as (address, processes):
            if kill_after:
                threading.Timer(kill_after, processes[0].kill).start()
            return _evaluate(sites, "--scheduler", address)

    def row(one: Cost, two: Cost) -> Cells:
        return f"{one.seconds:.0f} s", f"{two.seconds:.0f} s", f"{one.seconds / two.seconds:.2f}×"

    return (f"{sites} sites", "One", "Two", "Ratio"), {
        "`--jobs`": lambda: row(_evaluate(sites), _evaluate(sites, "--jobs", 2)),
        "Dask workers": lambda: row(on_dask(1), on_dask(2)),
        "Dask workers, one killed after 15 s": lambda: ["", f"{on_dask(2, 15).seconds:.0f} s", ""],
    }


def profile() -> Table:
    parts = {
        "network._paired": "reading and pairing",
        "verdict.verdict": "timing the floods, and the verdict",
        "scores.__init__": "the scores, with the benchmarks'",
        "faults.find_faults": "the diagnosis",
        "scores.by_group": "the scores by season and year",
        "tables.csv": "the tables",
    }

    def row() -> Cells:
        files = _file(24), _file(24, side="simulated")
        found = isolated(shares, partial(_work, *files), list(parts))
        each = zip(parts.values(), found, strict=True)
        return ["; ".join(f"{part}, {100 * share:.0f} %" for part, share in each)]

    return ("Case", "Largest shares"), {"A site": row}


def read(file: str) -> None:
    """Read every site of a file, as a run would."""
    (network := Network(file, {})).prepare(scratch())
    for site in network.partners:
        network.reader(site)()


def _work(observed: Path, simulated: Path) -> Work:
    network = Network(str(observed), {}, str(simulated))

    def work() -> None:
        for site in network.partners:
            for table in evaluate.from_record(network.reader(site)()).tables.values():
                tables.csv(table)

    return work


def _evaluate(
    sites: int, *more: object, layout: str = "NetCDF, by site", code: Path = ROOT
) -> Cost:
    observed, simulated = (_file(sites, layout, side) for side in SIDES)
    words = observed, "--simulated", simulated, "--all-sites", "--no-pages", *more
    return run("evaluate", *words, code=code)


def _each(cost: Cost, sites: int) -> str:
    return f"{cost.seconds / sites:.3f} s a site, {cost.memory:,.0f} MB"


def _file(sites: int, layout: str = "NetCDF, by site", side: str = "observed") -> Path:
    path = scratch() / f"{side}-{sites}-{list(LAYOUTS).index(layout)}"
    if not path.exists():  # A process inherits its parent's peak memory, so another writes it.
        isolated(write, path, sites, layout, side)
    return path


def write(path: Path, sites: int, layout: str, side: str) -> None:
    """The observations or the simulations of a network, in one of the `LAYOUTS`."""
    (kind, first, chunks), ids = LAYOUTS[layout], [f"{k:08}" for k in range(sites)]
    flows = xr.DataArray(
        np.array([_flow(k, side) for k in range(sites)]), {"site": ids, "time": TIMES}, name=side
    ).transpose(first, ...)
    if kind == "wide":
        flows.to_pandas().to_parquet(path)
    elif kind == "long":
        _write_long(path, flows)
    else:
        data = flows.assign_attrs(units="m3 s-1").to_dataset()
        place = np.random.default_rng(1).uniform([25, -124], [49, -68], (sites, 2)).T
        data = data.assign_coords(lat=("site", place[0]), lon=("site", place[1]))
        sizes = chunks and [size or whole for size, whole in zip(chunks, flows.shape, strict=True)]
        if kind == "zarr":
            data.to_zarr(path, encoding={side: {"chunks": sizes}}, zarr_format=2)
        else:
            packed = {"chunksizes": sizes, "zlib": True, "complevel": 1} if sizes else {}
            data.to_netcdf(path, encoding={side: packed})


def _write_long(path: Path, flows: xr.DataArray) -> None:
    (first, second), together = flows.dims, 2**20 // flows.shape[1]
    with ExitStack() as stack:
        writer = None
        for start in range(0, len(flows), together):
            part = flows[start : start + together]
            at = dict(zip((first, second), np.indices(part.shape).reshape(2, -1), strict=True))
            labels = {name: pa.array(part[name].to_numpy()).take(at[name]) for name in at}
            rows = pa.table(labels | {flows.name: part.to_numpy().ravel()})
            writer = writer or stack.enter_context(parquet.ParquetWriter(path, rows.schema))
            writer.write(rows)


def _flow(site: int, side: str) -> np.ndarray:
    turn, river = divmod(site, len(RIVERS))
    gauge = _river(RIVERS[river])
    model = gauge.simulations.iloc[:, turn % gauge.simulations.shape[1]]
    flow = (gauge.flow if side == "observed" else model).to_numpy("float32")
    return flow.take(np.arange(len(TIMES)) + 997 * turn, mode="wrap")


_river = cache(gaugebook.load_gauge)


@contextmanager
def _cluster(count: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """A Dask scheduler on this machine, and its workers."""
    from distributed import Client

    def start(*words: object) -> subprocess.Popen[bytes]:
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        call = map(str, [Path(sys.executable).parent / "dask", *words, *local])
        process = stack.enter_context(subprocess.Popen(list(call), stderr=subprocess.DEVNULL))
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        card = scratch() / f"{time.time_ns()}.json"
        start("scheduler", "--port", 0, "--scheduler-file", card)
        with Client(scheduler_file=card) as client:
            address = json.loads(card.read_text())["address"]
            started = [
                start("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(count)
            ]
            client.wait_for_workers(count, timeout=60)
        yield address, started
