"""The questions in which students use what they wrote. Students: this file gives the answers away.

Each function takes a task of edition 2, and gives it its last questions.
"""

from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np

import lib
from gaugebook.course import questions
from gaugebook.course.checks import Assignment, Question
from lib import series
from lib.simulation.storage import sequent_peak
from lib.simulation.years import YEAR

ALPHA = 0.25
REALIZATIONS, LIFE = 100, 30


def timing(task: Assignment, random: Random) -> Assignment:
    """Is a town still warned in time of the worst of its five highest floods?"""
    f, g, scale = task.data["observed"], task.data["model"], task.given["scale"]
    tops = series.peaks(f.to_numpy(), f.mean(), max(1, min(round(scale), len(f) // 12)))
    floods = sorted(sorted(tops.tolist(), key=lambda at: -f.iloc[at])[:5])
    errors = questions.hours_late(f, g, scale)[floods]
    lead = round(np.abs(errors).max() * between(random, 1.6, 2.4) + 1)
    need = round((lead - np.median(errors)) * between(random, 0.75, 1.1))
    notice = Question(
        lead - errors.max(),
        "A flood that the model has late comes that much sooner than forecast.",
        {
            "That is for the typical flood. The town must survive the worst.": lead
            - np.median(errors),
            "That is the longest notice, and we want the shortest.": lead - errors.min(),
            "A late model shortens the notice. Subtract its error.": lead + errors.min(),
            "That is the largest timing error. What does it leave of the lead time?": errors.max(),
        },
    )
    return _with(task, [notice], scale=float(scale), floods=floods, lead=lead, need=need)


def offsets(task: Assignment, random: Random) -> Assignment:
    """A rival that is on time but blunt beats the model, until lateness is forgiven."""
    f, g = task.data["observed"], task.data["model"]
    g = g * between(random, 0.9, 0.98) * f.sum() / g.sum()
    asked = questions.offsets(f, g)
    plain, warped = asked[0].answer, asked[3].answer
    between_them = max(0.8 * plain + 0.2 * warped, 0.1)
    rival = f.mean() + (1 - np.sqrt(1 - between_them)) * (f - f.mean())  # which has that NSE
    channel = float(f"{f.mean() + between(random, 0.15, 0.3) * (f.max() - f.mean()):.3g}")
    spills = np.array([(q - channel).clip(lower=0).sum() for q in (g, rival, f)])
    peaks = np.array([g.max(), rival.max()])
    asked += [
        Question(
            lib.score(f, rival, "offsets", alpha=ALPHA, window=None, conserve_volume=False),
            "The rival needs a warp of its own, from its own cumulative curve.",
            {"That is the rival's NSE before the warp.": lib.score(f, rival)},
        ),
        Question(
            spills[:2] / spills[2],
            "Take the channel's capacity off each flow, and add up only what is above zero.",
            {
                "Give the model's first, and then the rival's.": spills[1::-1] / spills[2],
                "Those are the ratios of the peaks. A basin stores a volume.": peaks / f.max(),
                "Those are the volumes. Divide them by the river's.": spills[:2],
            },
        ),
    ]
    data = task.data.assign(model=g, rival=rival)
    return Assignment(data, task.unit, asked, {"channel": channel})


def flow_time(task: Assignment, random: Random) -> Assignment:
    """Calibrate one factor in flow time, and see what that does to the volume."""
    f, g = task.data["observed"], task.data["model"]
    g = g ** between(random, 0.82, 0.88)  # Like most models, it blunts floods.
    g *= between(random, 0.7, 0.9) * f.mean() / g.mean()
    share = round(between(random, 0.2, 0.4), 2)
    plain, resampled, factor = ((f**k * f * g).sum() / (f**k * g * g).sum() for k in range(3))
    asked = [
        Question(
            factor,
            "Try factors in steps of 0.001, and keep the one with the highest score.",
            {
                "That is best by the plain NSE. Score in flow time.": plain,
                "That counts each weight once. Inside the square, it counts twice.": resampled,
                "That makes the volumes equal, which flow time does not ask.": f.sum() / g.sum(),
            },
        ),
        Question(
            share * factor * g.sum() / f.sum(),
            "Multiply the corrected model's mean by the fraction, and divide by the river's mean.",
            {
                "Correct the model by your factor first.": share * g.sum() / f.sum(),
                "That is the law's fraction. The corrected model has another mean.": share,
                "That is the ratio of the volumes. Now take the fraction.": factor
                * g.sum()
                / f.sum(),
                questions.PERCENT: 100 * share * factor * g.sum() / f.sum(),
            },
        ),
    ]
    asked = [*questions.flow_time(f, g), *asked]
    return Assignment(task.data.assign(model=g), task.unit, asked, {"share": share})


def simulation(task: Assignment, random: Random) -> Assignment:
    """The reservoir that lasts in nine realizations of ten."""
    f, share = task.data["observed"], task.given["share"]
    generator = lib.fit_generator(f, "coherent")
    runs = generator.simulate(REALIZATIONS, years=LIFE).to_numpy().reshape(REALIZATIONS, -1)
    needed = [sequent_peak(run / (share * f.mean()), np.ones(YEAR), 0.0) for run in runs]
    own = [sequent_peak(run / (share * run.mean()), np.ones(YEAR), 0.0) for run in runs]
    storage = Question(
        np.quantile(needed, 0.9),
        "Find the storage of each realization, and take np.quantile of them.",
        {
            "That lasts in only one realization of ten.": np.quantile(needed, 0.1),
            "That lasts in half of them.": np.median(needed),
            "The town's demand is the same in a dry future. Take it from the record.": np.quantile(
                own, 0.9
            ),
        },
    )
    return _with(task, [storage])


ADD: dict[str, Callable[[Assignment, Random], Assignment]] = {
    "timing": timing,
    "offsets": offsets,
    "flow-time": flow_time,
    "simulation": simulation,
}


def between(random: Random, low: float, high: float) -> float:
    """A random number in a range."""
    return low + (high - low) * random.random()


def _with(task: Assignment, asked: list[Question], **given: object) -> Assignment:
    return replace(task, _questions=[*task._questions, *asked], given=task.given | given)
