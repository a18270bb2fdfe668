"""Worked solutions to the assignments, as a student might write them, and the usual slips."""

import json

import numpy as np
import pytest

import lib
from lib import coursework


def nse(f, g):
    return 1 - ((f - g) ** 2).sum() / ((f - f.mean()) ** 2).sum()


def timing(f, g, step):
    period = 1.033 * 10 * step
    eta = (np.arange(len(f)) - f.argmax()) / 10
    one, other = (np.sum((q - q.mean()) * np.exp(-6j * eta - eta**2 / 2)) for q in (f, g))
    error = np.angle(one / other) / (2 * np.pi) * period
    row = lib.timing_errors(f, g).summary.dropna().nlargest(1, "clusters").iloc[0]
    yield period, {10 * step: "the scale", 1.033 * 10: "time steps"}
    yield error, {-error: "positive means", np.angle(one / other): "the angle"}
    yield row["median_error"], {-row["median_error"]: "positive means"}
    yield row["timescale"] / 2, {row["timescale"]: "whole turn"}


def offsets(f, g, step):
    def half(q):
        return np.interp(0.5, np.append(0, q.cumsum()) / q.sum(), np.arange(len(q) + 1))

    delay = (half(g) - half(f)) * step
    kept, moved = (
        lib.split_offsets(f, g, 0.25, conserve_volume=keep)["warped"] for keep in (True, False)
    )
    yield nse(f, g), {1 - nse(f, g): "from 1", nse(g, f): "denominator"}
    yield delay, {-delay: "positive means", delay / step: "time steps"}
    yield 0.75 * delay, {0.25 * delay: "α = 1"}
    yield nse(f, moved), {nse(f, kept): "with φ′", nse(f, g): "before the warp"}


def flow_time(f, g, step):
    w, top = f / f.mean(), f >= np.percentile(f, 99)
    yield f[f > f.mean()].sum() / f.sum(), {(f > f.mean()).mean(): "share of the time"}
    yield f.max() / f.mean(), {f.max() / f.sum(): "average 1"}
    yield nse(w * f, w * g), {nse(w * f, g * g / g.mean()): "for both"}
    yield (f[top] ** 2).sum() / (f**2).sum(), {f[top].sum() / f.sum(): "twice"}


def simulation(f, g, step):
    maxima = f.to_numpy().reshape(-1, 365).max(axis=1)
    l2 = np.mean([abs(a - b) for i, a in enumerate(maxima) for b in maxima[:i]]) / 2
    fresh, short, worst = np.sort(maxima[:5]), 0, 0
    demand = 0.6 * f.mean()
    for q in f:
        short = max(short + demand - q, 0)
        worst = max(worst, short)
    yield l2, {2 * l2: "half of it", maxima.std(ddof=1): "standard deviation"}
    yield lib.fit_kappa(maxima).quantile(0.99), {lib.fit_kappa(maxima).quantile(0.01): "not being"}
    yield fresh[[2, 0, 4, 1, 3]], {tuple(fresh[[1, 3, 0, 4, 2]]): "twice"}
    yield worst / demand, {worst: "volume"}


SOLUTIONS = {"timing": timing, "offsets": offsets, "flow-time": flow_time, "simulation": simulation}


@pytest.mark.parametrize("name", SOLUTIONS)
@pytest.mark.parametrize("gauge", ["01440000", "01463500", "leaf", "baskatong"])
def test_the_solution_passes_and_the_usual_slips_get_their_hint(name, gauge):
    task = coursework.begin(name, gauge)
    solved = list(SOLUTIONS[name](task.data["observed"], task.data.get("model"), 24))
    assert len(solved) == 4
    for number, (answer, slips) in enumerate(solved, 1):
        assert task.check(number, answer), (number, answer)
        for wrong in (None, "many", np.nan, 1.02 * np.asarray(answer)):
            assert not task.check(number, wrong)
        for slip, hint in slips.items():
            mark = task.check(number, slip)
            assert not mark, (number, hint)
            assert hint in mark.text


def test_start_sets_the_gauge_and_never_overwrites(command, tmp_path):
    def source(name):
        cells = json.loads((tmp_path / f"{name}.ipynb").read_text())["cells"]
        return "".join("".join(cell["source"]) for cell in cells)

    assert command("start", tmp_path, "--gauge", "01434000").exit_code == 0
    assert "gauge = '01434000'" in source("coursework/assignment-timing")
    assert 'gauge = "leaf"' in source("methods/offsets")  # it needs precipitation
    assert "{solution" not in source("methods/timing")
    assert "../papers" not in source("methods/timing")
    (tmp_path / "methods/timing.ipynb").write_text("my work")
    (tmp_path / "methods/records.ipynb").unlink()
    command("start", tmp_path, "--gauge", "leaf")
    assert (tmp_path / "methods/timing.ipynb").read_text() == "my work"
    assert "gauge = 'leaf'" in source("methods/records")


def test_start_with_an_unknown_gauge_writes_nothing(command, tmp_path):
    assert command("start", tmp_path, "--gauge", "nowhere").exit_code == 1
    assert not list(tmp_path.iterdir())
