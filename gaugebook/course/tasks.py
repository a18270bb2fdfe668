"""Give each student a stretch of the river and numbers of their own, of like difficulty.

A task is drawn at random, with the student's name as the seed. One that would be unfair, because
its phase does not wrap or a usual slip gives the right answer, is drawn again.

Students hold the notebooks of earlier releases, so a released task must not change. Edition 2 has
the tasks of release 0.2, and edition 3 adds a decision to each.
"""

import unicodedata
import zlib
from collections.abc import Callable
from random import Random  # Its `random()` is promised to stay the same in every Python.

import numpy as np
import pandas as pd

from gaugebook.course import decisions, questions, validation
from gaugebook.course.checks import TOLERANCE, Assignment, same
from gaugebook.course.decisions import between
from lib import inputs, series
from lib.errors import InputError
from lib.gauge import Gauge
from lib.simulation import years

ON_PAPERS = ("timing", "offsets", "flow-time", "simulation")
NAMES = (*ON_PAPERS, "models", "capstone")
EDITIONS = (2, 3)
STEPS = {"timing": 3000, "offsets": 40, "flow-time": 3650}  # of the record
Y = (0.3, -1.2, 2.0, -0.4, 0.9)
DRAWS = 40
UNWRAPPED = 10  # A task whose phase does not wrap is as unfair as one with so many hidden slips.


def plain_name(student: str) -> str:
    """A name without the differences of case, spacing and encoding that a keyboard makes."""
    return " ".join(unicodedata.normalize("NFKC", student).casefold().split())


def task(name: str, gauge: Gauge, student: str | None, edition: int) -> Assignment:
    """This student's task."""
    if edition not in EDITIONS:
        raise InputError(f"There is no edition {edition!r}. Give 3, or upgrade Gaugebook.")
    if student is None and edition == 2 and name in ON_PAPERS:
        return _common(name, gauge)
    if not isinstance(student := "" if student is None else student, str):
        raise InputError(f"The student is {student!r}. Put the name in quotation marks.")
    random = Random(f"{name} {plain_name(student)}".encode(errors="replace"))
    drawn = _fairest(name, gauge, random)
    return decisions.ADD[name](drawn, random) if edition > 2 and name in ON_PAPERS else drawn


def _fairest(name: str, gauge: Gauge, random: Random) -> Assignment:
    """The first fair task that is drawn, or failing that the fairest."""
    drawn, refusals = [], []
    for _ in range(DRAWS if name in ON_PAPERS else 3):  # A calibration is slow.
        try:
            task, unfairness = _DRAW[name](gauge, random)
        except InputError as error:  # One stretch may be dry, and the next will do.
            refusals.append(error)
            continue
        drawn.append((unfairness + _hidden_slips(task), task))
        if drawn[-1][0] == 0:
            break
    if not drawn:
        raise refusals[0]
    return min(drawn, key=lambda pair: pair[0])[1]


def _common(name: str, gauge: Gauge) -> Assignment:
    """The task that the notebooks of release 0.1 ask for. It must not change."""
    if name == "simulation":
        f = _whole_years(gauge)
        return Assignment(f.to_frame("observed"), gauge.unit, questions.simulation(f, Y, 0.6))
    delay = 1 + zlib.crc32(gauge.id.encode()) % 100 / 100
    f, g = _with_model(series.around_peak(gauge.flow, STEPS[name] + 3), delay, 0.7)
    if name == "timing":
        return Assignment(_table(f, g), gauge.unit, questions.timing(f, g, 10)[:4])
    ask = questions.offsets if name == "offsets" else questions.flow_time
    return Assignment(_table(f, g), gauge.unit, ask(f, g))


def _timing(gauge: Gauge, random: Random) -> tuple[Assignment, int]:
    """The model is late by about three quarters of the timescale that question 3 reads."""
    flow, step = _stretch(gauge.flow, STEPS["timing"], random), series.time_step(gauge.flow)
    hours, factor = step / series.HOUR, between(random, 0.6, 0.9)
    turn = questions.busiest_timescales(flow, flow)[0]["timescale"] / hours
    delay = between(random, 0.65, 0.82) * turn
    scale = round(between(random, 3.2, 5.5) * delay, 1)  # long enough not to wrap
    f, g = _with_model(flow, delay, factor)
    asked = questions.timing(f, g, scale)
    by_hand, wrapped, undone = (asked[i].answer / hours for i in (1, 2, 4))
    is_plain = wrapped < 0 and same([by_hand, undone], delay, 0.15)
    is_in_reach = delay < 0.9 * max(7, 7 * series.DAY / step)  # of the verdict, for the essay
    task = Assignment(_table(f, g), gauge.unit, asked, {"scale": scale})
    return task, UNWRAPPED * (not is_plain) + 2 * (not is_in_reach)


def _offsets(gauge: Gauge, random: Random) -> tuple[Assignment, int]:
    """The largest flood of about a year. The warp must have something to forgive."""
    year = max(365, round(365 * (series.DAY / series.time_step(gauge.flow)) / 4))
    flow = series.around_peak(_stretch(gauge.flow, year, random), STEPS["offsets"] + 3)
    f, g = _with_model(flow, between(random, 1, 2), between(random, 0.6, 0.9))
    asked = questions.offsets(f, g)
    nse, delay, _, warped = (question.answer for question in asked)
    return Assignment(_table(f, g), gauge.unit, asked), 2 * (delay <= 0 or warped < nse + 0.02)


def _flow_time(gauge: Gauge, random: Random) -> tuple[Assignment, int]:
    flow = _stretch(gauge.flow, int(between(random, 0.5, 1) * STEPS["flow-time"]), random)
    f, g = _with_model(flow, between(random, 1, 2), between(random, 0.6, 0.9))
    return Assignment(_table(f, g), gauge.unit, questions.flow_time(f, g)), 0


def _simulation(gauge: Gauge, random: Random) -> tuple[Assignment, int]:
    """Up to 25 years, at a town whose catchment is somewhat larger than the gauge's."""
    flow = _whole_years(gauge)
    count = len(flow) // years.YEAR
    taken = min(count, int(between(random, 20, 26)))
    first = int(between(random, 0, count - taken + 1))
    ratio = round(between(random, 1.1, 2), 2)
    f = ratio * flow.iloc[first * years.YEAR : (first + taken) * years.YEAR]
    y = sorted(Y, key=lambda _: random.random())
    share, bank = round(between(random, 0.5, 0.7), 2), round(between(random, 2, 4), 1)
    life, risk = 5 * int(between(random, 6, 11)), 0.1
    asked = [*questions.simulation(f, y, share), questions.levee(f, life, risk, bank)]
    given = {"ratio": ratio, "y": y, "share": share, "life": life, "risk": risk, "bank": bank}
    return Assignment(f.to_frame("observed"), gauge.unit, asked, given), 0


def _models(gauge: Gauge, random: Random) -> tuple[Assignment, int]:
    """Up to twelve years, and a climate that is drier than theirs."""
    table = validation.daily_table(gauge)
    whole = table["observed"].where(table.notna().all(axis=1))
    inputs.check_varies(whole, f"The flow of {gauge.id}, on days with precipitation,")
    table = table.loc[_stretch(whole, 13 * years.YEAR + 5, random).index]
    first, second = validation.halves(table)
    table, drier = table.loc[first[:4] : second[-4:]], round(between(random, 0.08, 0.2), 2)
    share = round(1 - drier * between(random, 1.5, 2.5), 2)
    given = {"first": first, "second": second, "drier": drier, "share": share}
    return Assignment(table, "mm", validation.questions(table, first, second, drier), given), 0


def _capstone(gauge: Gauge, random: Random) -> tuple[Assignment, int]:
    """A report has the whole record, a client's numbers, and nothing that checks itself."""
    given = {"draft": round(between(random, 0.4, 0.7), 2), "life": 5 * int(between(random, 4, 9))}
    return Assignment(gauge.flow.to_frame("observed"), gauge.unit, [], given), 0


_DRAW: dict[str, Callable[[Gauge, Random], tuple[Assignment, int]]] = dict(
    zip(NAMES, (_timing, _offsets, _flow_time, _simulation, _models, _capstone), strict=True)
)


def _hidden_slips(task: Assignment) -> int:
    """How many foreseen mistakes would pass for right. Hourly, steps and hours are one thing."""
    return sum(
        same(wrong, question.answer, 1.5 * TOLERANCE)
        for question in task._questions
        for hint, wrong in question.mistakes.items()
        if hint != questions.STEPS
    )


def _stretch(flow: pd.Series, steps: int, random: Random) -> pd.Series:
    """A gapless window anywhere. In a short record it is shortened, so that there are many."""
    runs = series.runs(flow.notna().to_numpy())
    longest = int(np.diff(runs).max())
    steps = min(steps, max(int(between(random, 0.7, 0.9) * longest), min(longest, 60)))
    starts = np.concatenate([np.arange(start, stop - steps + 1) for start, stop in runs])
    first = starts[int(between(random, 0, len(starts)))]
    return flow.iloc[first : first + steps]


def _with_model(flow: pd.Series, delay: float, factor: float) -> tuple[pd.Series, pd.Series]:
    """The flow, and a made-up model of it that is late by `delay` steps, and low."""
    whole, part = int(delay), delay % 1
    if len(flow) < whole + 42:
        raise InputError(f"{flow.name} is too short for the assignment. Choose another gauge.")
    model = factor * ((1 - part) * flow.shift(whole) + part * flow.shift(whole + 1))
    inputs.check_varies(flow.iloc[whole + 2 :], f"The flow of {flow.name}")
    return flow.iloc[whole + 2 :], model.iloc[whole + 2 :]


def _whole_years(gauge: Gauge) -> pd.Series:
    """The longest run of whole years without a long gap."""
    flow = years.without_leap_days(years.daily_flows(gauge.flow).iloc[:, 0])
    start, stop = max(series.runs(years.is_usable(flow)), key=lambda run: run[1] - run[0])
    return years.common_years(flow.iloc[start:stop]).interpolate().iloc[:, 0]


def _table(f: pd.Series, g: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"observed": f, "model": g})
