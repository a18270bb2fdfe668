"""The methods of `lib`: beside their peers, as their input grows, and where their time goes."""

from collections.abc import Callable
from functools import partial

from benchmarks import cases
from benchmarks.measure import Cells, Table, cost, floor, isolated, shares

Prepare = Callable[[], cases.Work]


def peers() -> Table:
    def row(ours: Prepare, peer: str, theirs: Prepare) -> Cells:
        we, they = isolated(cost, ours), isolated(cost, theirs)
        return _cost(*we), peer, _cost(*they), f"{they[0] / we[0]:.3g}×"

    def sized(
        ours: Callable[..., cases.Work], peer: str, theirs: Callable[..., cases.Work], *size: object
    ) -> Callable[[], Cells]:
        return partial(row, partial(ours, *size), peer, partial(theirs, *size))

    drawn = partial(sized, cases.simulation, "SynHydro", cases.simulation_synhydro)
    coherent, kirsch_nowak = partial(cases.coherent, 8, 20), partial(cases.kirsch_nowak, 8, 20)
    return ("Case", "Gaugebook", "Peer", "Its cost", "Ratio"), {
        "Timing analysis": lambda: row(cases.timing, "fCWT, transforms only", cases.timing_fcwt),
        "The same": lambda: row(cases.timing, "pycwt, transforms only", cases.timing_pycwt),
        "`lib.score`, 3,650 days": sized(cases.score, "HydroErr", cases.score_hydroerr, 3650),
        "`lib.score`, 73,000 days": sized(cases.score, "HydroErr", cases.score_hydroerr, 73_000),
        "`lib.objective`, 3,650 days": sized(
            cases.objective, "HydroErr", cases.score_hydroerr, 3650
        ),
        "`load_gauge`, 3,650 rows": sized(cases.load, "pandas", cases.load_pandas, 3650),
        "`load_gauge`, 500,000 rows": sized(cases.load, "pandas", cases.load_pandas, 500_000),
        "The same, in UTC": sized(cases.load, "pandas", cases.load_pandas, 500_000, "Z"),
        "One run of GR4J": lambda: row(cases.gr4j_run, "holmes-rs", partial(cases.gr4j_holmes, 1)),
        "8 gauges, 10 realizations": drawn(8, 10),
        "40 gauges, 100 realizations": drawn(40, 100),
        "`coherent`, 8 gauges, 20 realizations": lambda: row(
            coherent, "SynHydro's Kirsch–Nowak", kirsch_nowak
        ),
        "PDM by DDS": lambda: row(
            cases.calibration, "spotpy, plain Python", cases.calibration_spotpy
        ),
        "GR4J by DDS, 16 starts": lambda: row(
            cases.gr4j, "holmes-rs, bare runs", cases.gr4j_holmes
        ),
        "200 offset calibrations": lambda: row(
            cases.experiment, "NumPy and SciPy", cases.experiment_plain
        ),
    }


def sizes() -> Table:
    return ("`coherent`", "Cost"), {
        "389 gauges, 100 realizations of 33 years": lambda: [
            _cost(*isolated(cost, cases.wide_run))
        ],
        "4 gauges, one realization of 10,000 years": lambda: [
            _cost(*isolated(cost, cases.long_run))
        ],
    }


def growth() -> Table:
    def row(prepare: Callable[..., cases.Work], size: int) -> Cells:
        a, b = (isolated(cost, partial(prepare, n)) for n in (size, 10 * size))
        return _cost(*a), _cost(*b), f"{b[0] / a[0]:.1f}×", f"{b[1] / a[1]:.1f}×"

    return ("Ten times the", "Before", "After", "Time", "Memory"), {
        "record, timing": lambda: row(cases.timing, 1),
        "record, calibration": lambda: row(cases.calibration, 3),
        "record, simulation": lambda: row(partial(cases.simulation, 4, 10), 1),
        "gauges, simulation": lambda: row(partial(cases.simulation, count=10), 8),
        "realizations, taken one at a time": lambda: row(partial(cases.simulation_streamed, 8), 50),
    }


def profiles() -> Table:
    def row(prepare: Prepare, parts: dict[str, str]) -> Cells:
        found = zip(isolated(shares, prepare, list(parts)), parts.values(), strict=True)
        return ["; ".join(f"{part}, {100 * x:.0f} %" for x, part in sorted(found, reverse=True))]

    generator = {
        "wavelet._in_batches": "transforms",
        "prsim.inverse": "the sum over scales",
        "kappa.quantile": "kappa quantiles",
        "prsim.rank_by_day": "ranking",
    }
    model = {
        "kernels.pdm": "soil and stores",
        "kernels.spread_in_time": "the delay",
        "kernels.degree_day": "snow",
    }
    analysis = {
        "events.event_spectrum": "the observed events, at 85 scales",
        "errors._event_table": "the cross transforms and each event's error",
        "errors.summary": "the summary",
    }
    gr4j = {
        "kernels.gr4j_soil": "the soil",
        "kernels.gr4j_routing": "routing",
        "kernels.spread_in_time": "the unit hydrographs",
    }
    reading = {
        "text._grid": "pandas' parser",
        "times.read": "the times",
        "values.read": "the values",
    }
    search = {"compiled.warp": "the warp", "kernels.storage": "the store"}
    return ("Case", "Largest shares"), {
        "Timing analysis": lambda: row(cases.timing, analysis),
        "One run of GR4J": lambda: row(cases.gr4j_run, gr4j),
        "GR4J by DDS": lambda: row(cases.gr4j, gr4j),
        "`load_gauge`": lambda: row(partial(cases.load, 500_000), reading),
        "8 gauges": lambda: row(partial(cases.simulation, 8, 10), generator),
        "40 gauges": lambda: row(partial(cases.simulation, 40, 100), generator),
        "The PDM that `timing` calibrates": lambda: row(cases.stand_ins, model),
        "Offset calibrations": lambda: row(cases.experiment, search),
    }


def floors() -> Table:
    def row(prepare: Prepare) -> Cells:
        whole, ffts = isolated(floor, prepare)
        return f"{whole:.3g} s", f"{ffts:.3g} s", f"{whole / ffts:.1f}×"

    return ("Case", "Whole", "Its FFTs alone", "Ratio"), {
        "Timing analysis": lambda: row(cases.timing),
        "8 gauges, 10 realizations": lambda: row(partial(cases.simulation, 8, 10)),
    }


def _cost(time: float, memory: float) -> str:
    return f"{time:.3g} s, {memory:,.0f} MB" if time >= 0.1 else f"{1000 * time:.3g} ms"
