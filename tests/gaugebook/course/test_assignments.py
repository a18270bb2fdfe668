"""Worked solutions to the assignments, as a student might write them, and the usual slips."""

import numpy as np
import pytest

import lib
from gaugebook import course


def nse(f, g):
    return 1 - ((f - g) ** 2).sum() / ((f - f.mean()) ** 2).sum()


def timing(f, g, step, given):
    scale = given.get("scale", 10)
    period = 1.033 * scale * step
    eta = (np.arange(len(f)) - f.argmax()) / scale
    one, other = (np.sum((q - q.mean()) * np.exp(-6j * eta - eta**2 / 2)) for q in (f, g))
    error = np.angle(one / other) / (2 * np.pi) * period
    row = lib.timing_errors(f, g).summary.dropna().nlargest(1, "clusters").iloc[0]
    yield period, {scale * step: "the scale", 1.033 * scale: "time steps"}
    yield error, {-error: "positive means", np.angle(one / other): "the angle"}
    median, mean = row["median_error"], {row["mean_error"]: "the mean"}
    yield median, {-median: "sign", **(mean if given else {})}
    yield row["timescale"] / 2, {row["timescale"]: "whole turn", row["timescale"] / 48: "in days"}
    if given:
        yield median + row["timescale"], {-median: "flip the sign", median: "Now undo"}


def offsets(f, g, step, given):
    def half(q):
        return np.interp(0.5, np.append(0, q.cumsum()) / q.sum(), np.arange(len(q) + 1))

    delay = (half(g) - half(f)) * step
    kept, moved = (
        lib.split_offsets(f, g, 0.25, conserve_volume=keep, window=None)["warped"]
        for keep in (True, False)
    )
    yield nse(f, g), {1 - nse(f, g): "from 1", nse(g, f): "denominator"}
    yield delay, {-delay: "positive means", delay / step: "time steps"}
    yield 0.75 * delay, {0.25 * delay: "α = 1"}
    yield nse(f, moved), {nse(f, kept): "with φ′", nse(f, g): "before the warp"}


def flow_time(f, g, step, given):
    w, top = f / f.mean(), f >= np.percentile(f, 99)
    yield f[f > f.mean()].sum() / f.sum(), {(f > f.mean()).mean(): "fraction of the time"}
    yield f.max() / f.mean(), {f.max() / f.sum(): "average 1"}
    yield nse(w * f, w * g), {nse(w * f, g * g / g.mean()): "for both"}
    yield (f[top] ** 2).sum() / (f**2).sum(), {f[top].sum() / f.sum(): "twice"}


def simulation(f, g, step, given):
    maxima = f.to_numpy().reshape(-1, 365).max(axis=1)
    l2 = np.mean([abs(a - b) for i, a in enumerate(maxima) for b in maxima[:i]]) / 2
    fresh, short, worst = np.sort(maxima[:5]), 0, 0
    demand = given.get("share", 0.6) * f.mean()
    for q in f:
        short = max(short + demand - q, 0)
        worst = max(worst, short)
    yield l2, {2 * l2: "half of it", maxima.std(ddof=1): "standard deviation"}
    yield lib.fit_kappa(maxima).quantile(0.99), {lib.fit_kappa(maxima).quantile(0.01): "not being"}
    y = given.get("y", [0.3, -1.2, 2.0, -0.4, 0.9])
    yield [fresh[sorted(y).index(value)] for value in y], {tuple(fresh[np.argsort(y)]): "twice"}
    yield worst / demand, {worst: "volume"}
    if given:
        flood = lib.fit_kappa(maxima).quantile((1 - given["risk"]) ** (1 / given["life"]))
        stage = given["bank"] * (flood / maxima.mean()) ** 0.4
        yield stage - given["bank"] + 0.5, {stage + 0.5: "bed", stage - given["bank"]: "freeboard"}


SOLUTIONS = {"timing": timing, "offsets": offsets, "flow-time": flow_time, "simulation": simulation}


@pytest.mark.parametrize("student", [None, "Ada"])
@pytest.mark.parametrize("name", SOLUTIONS)
@pytest.mark.parametrize("gauge", ["01440000", "01463500", "leaf", "baskatong"])
def test_the_solution_passes_and_the_usual_slips_get_their_hint(name, gauge, student):
    task = course.begin(name, gauge, student=student)
    solved = list(SOLUTIONS[name](task.data["observed"], task.data.get("model"), 24, task.given))
    assert len(solved) == (5 if student and name in ("timing", "simulation") else 4)
    for number, (answer, slips) in enumerate(solved, 1):
        assert task.check(number, answer), (number, answer)
        assert task.check(number, [float(f"{value:.3g}") for value in np.ravel(answer)])
        for wrong in (None, "many", np.nan, 1.02 * np.asarray(answer)):
            assert not task.check(number, wrong)
        for slip, hint in slips.items():
            mark = task.check(number, slip)
            assert not mark, (number, hint)
            assert hint in mark.text
    with pytest.raises(lib.InputError, match="no question"):
        task.check(len(solved) + 1, 0)


def test_a_rounded_answer_is_told_so():
    task = course.begin("timing", "leaf")  # Its timescale is 247.9 h, and its scale 240 h.
    assert "0.5 %" in task.check(1, 250).text
    assert "the scale" in task.check(1, 240).text
    assert "rounded" not in task.check(1, 260).text


@pytest.mark.parametrize("gauge", ["01463500", "au-saumon"])
def test_in_a_class_on_one_river_every_phase_wraps_and_the_verdict_undoes_it(gauge):
    for student in range(8):
        task = course.begin("timing", gauge, student=f"Student {student}")
        result = lib.timing_errors(task.data["observed"], task.data["model"])
        row = result.summary.nlargest(1, "clusters").iloc[0]
        assert row["median_error"] < 0
        undone = row["median_error"] + row["timescale"]
        assert task.check(5, undone)
        assert result.verdict()["delay"].item() == pytest.approx(undone, rel=0.2)


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_friends_answers_do_not_serve_and_a_name_may_be_typed_loosely(name):
    task = course.begin(name, "leaf", student="Zoë Ng")
    assert course.begin(name, "leaf", student=" zoe\u0308  NG").code == task.code
    solved = SOLUTIONS[name](task.data["observed"], task.data.get("model"), 24, task.given)
    answers = [answer for answer, _ in solved]
    for friend in ("Ann", "Ben", "Cy", "Dee"):
        other = course.begin(name, "leaf", student=friend)
        assert sum(bool(other.check(i, answer)) for i, answer in enumerate(answers, 1)) <= 2


def test_the_common_tasks_keep_the_answers_of_release_0_1():
    released = {
        "timing": [247.9305, 28.5318, 28.1089, 99.1722],
        "offsets": [0.5343, 29.2538, 21.9403, 0.7978],
        "flow-time": [0.7579, 39.6611, 0.6698, 0.5006],
        "simulation": [7.2057, 76.7812, [10.281, 7.331, 58.2464, 7.5444, 11.4735], 322.3851],
    }
    for name, answers in released.items():
        task = course.begin(name, "leaf")
        assert all(task.check(i, answer) for i, answer in enumerate(answers, 1))
