"""Name a model's main fault: the one whose correction gains most on years that did not fit it.

Errors are those of the flows' square roots, on which floods and low flows both have a say.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lib.calibration.objectives import nse_against
from lib.extensions.diagnosis import corrections
from lib.extensions.diagnosis.corrections import Corrected, Fold, Pair, root
from lib.series import DAY, HOUR, calendar, interpolate_gaps, time_step

LEAST = 0.08  # of the error. A smaller share does not stand out.
USUAL = {"season": 0.05, "low flows": 0.02}  # the median shares in calibrated models: no news
NEAR_PERFECT = 0.995  # an NSE, of the flows and of their logarithms
# The simplest come first, and win a near tie.
CORRECTIONS = {
    "volume": corrections.volume,
    "timing": corrections.timing,
    "low flows": corrections.low_flows,
    "floods": corrections.floods,
    "flashiness": corrections.flashiness,
    "drift": corrections.drift,
    "season": corrections.season,
}


@dataclass(frozen=True, eq=False)
class Faults:
    """What is wrong with one model.

    Attributes:
        main: A row of `table`, or "scatter" if no fault stands out, or "none".
        second: Another fault, if that leads in the first or the second half of the record. The
            record then cannot say which of the two is the larger. Otherwise it is empty.
        is_steady: Whether it is the same from year to year. If not, the error only lies there.
        table: For each fault, its `share` of the error, its `size` as in `corrections`, and the
            `nse` and `log_nse` once it is corrected. All but the size are from held-out `blocks`.
        season_delay: The days by which the seasons come late, or NaN if that is not their fault.
    """

    main: str
    second: str
    is_steady: bool
    table: pd.DataFrame
    blocks: str
    season_delay: float


def find_faults(
    observed: pd.Series, simulated: pd.Series, max_delay: float = 168, wandering: float = 0
) -> Faults:
    """Try each correction on two aligned series. `max_delay`, in hours, parts timing from season.

    `wandering` is the share of the error that moving each flood by its own delay would remove.
    """
    o, s, step = observed.to_numpy(), simulated.to_numpy(), time_step(observed)
    known = np.flatnonzero(is_known := np.isfinite(o + s))
    if len(known) < 30:
        nothing = pd.DataFrame(columns=["share", "size", "nse"], dtype=float).rename_axis("fault")
        is_equal = np.allclose(o[known], s[known])
        return Faults("none" if is_equal else "scatter", "", False, nothing, "", np.nan)
    reach = min(round(max_delay * HOUR / step) + 1, len(o) // 2)
    clock = calendar(observed.index, "day_of_year") - 1, DAY / step, reach
    flows = [interpolate_gaps(np.where(is_known, flow, np.nan)) for flow in (o, s)]
    pair = Pair(flows[0], flows[1], *clock, 0.02 * np.abs(o[known]).mean())

    years = len(known) * (step / DAY) / 365.25
    blocks = "years" if years > 5.9 else "parts of the record"
    count = years if years > 5.9 else 5 * years if years > 1.9 else 10
    is_odd = (np.arange(len(known)) * count / len(known)).astype(int) % 2 == 1
    # Each block is corrected by a fit to the blocks between. A fault's size is from all of them.
    odd, even = known[is_odd], known[~is_odd]
    folds, whole = (Fold(pair, even, odd), Fold(pair, odd, even)), Fold(pair, known, known[:0])
    test = _Test(pair, np.append(odd, even))

    def tried(correct: Callable[[Fold], Corrected]) -> dict[str, Any]:
        flow = np.concatenate([correct(fold)[0] for fold in folds])
        share = 1 - test.error(flow) / test.at_first  # in the whole record, and in each half
        return {"share": share, "size": correct(whole)[1], **test.scores(flow)}

    rows = {name: tried(correct) for name, correct in CORRECTIONS.items()}
    # Low flows and floods have their seasons too, so a season must explain what those leave.
    left, after = map(test.error, np.hstack([_mapped_season(fold) for fold in folds]))
    rows["season"]["share"] = np.minimum(rows["season"]["share"], 1 - after / left)
    delay = corrections.regime_delay(whole)
    shifted, to_beat = tried(corrections.season_shift), rows["season"]["share"][0]
    if years <= 1.9:  # It takes two years to see either come again.
        del rows["season"], rows["drift"]
        to_beat = 0.5
    if shifted["share"][0] > to_beat:
        rows["season"], delay = shifted | {"size": np.nan}, shifted["size"] / 24
    name, missing = _missing(whole)
    rows[name]["share"] = np.maximum(rows[name]["share"], min(missing / test.at_first[0], 0.8))

    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="fault"))
    table["share"] = [shares[0] for shares in table["share"]]
    is_near_perfect = min(test.scores(test.s).values()) > NEAR_PERFECT
    return Faults(*_main(rows, whole, blocks, wandering, is_near_perfect), table, blocks, delay)


class _Test:
    """Judges a corrected flow, which is given at these steps."""

    def __init__(self, pair: Pair, steps: np.ndarray) -> None:
        self.o, self.s, self.roots = pair.o[steps], pair.s[steps], pair.root_o[steps]
        self.least, self.floor = 1e-12 * self.roots.var(), pair.floor / 2
        self.nse, self.log_nse = nse_against(self.o), nse_against(self._log(self.o))
        is_early = steps <= np.median(steps)
        self.parts = np.array([np.ones(len(steps)), is_early, ~is_early])
        self.parts /= self.parts.sum(axis=1, keepdims=True)
        self.at_first = self.error(self.s)

    def error(self, flow: np.ndarray) -> np.ndarray:
        """The mean squared error of the whole record, of its first half, and of its second."""
        return self.parts @ (root(flow) - self.roots) ** 2 + self.least

    def scores(self, flow: np.ndarray) -> dict[str, float]:
        found = {"nse": self.nse(flow)}
        if self.o.min() >= 0:
            found["log_nse"] = self.log_nse(self._log(flow))
        return found

    def _log(self, flow: np.ndarray) -> np.ndarray:
        return np.log(flow.clip(min=0) / self.floor + 1, dtype="float32").astype(float)


def _main(
    rows: dict[str, dict[str, Any]],
    whole: Fold,
    blocks: str,
    wandering: float,
    is_near_perfect: bool,
) -> tuple[str, str, bool]:
    """The main fault, any second one, and whether the main one is steady."""
    usual = USUAL | ({} if blocks == "years" else {"drift": 0.15})  # A few can line up by luck.
    claims = np.array([row["share"] - usual.get(name, 0) for name, row in rows.items()])
    best, *by_half = np.nanargmax(claims - 0.002 * np.arange(len(rows))[:, None], axis=0)
    main, share = list(rows)[best], claims[best, 0]
    leaders = [list(rows)[k] for k in sorted(by_half, key=lambda k: -claims[k, 0])]
    if is_near_perfect:
        step = 24 / whole.pair.per_day
        is_late = main == "timing" and share > 0.8 and abs(rows[main]["size"]) > 0.9 * step
        return main if is_late else "none", "", True
    place, excess = ("timing", wandering) if wandering > 0.6 else _where(whole)
    is_steady = share >= LEAST and not excess > max(0.6, 2 * share)
    if not is_steady:
        main = place
        if place not in ("floods", "low flows") or 0.75 < rows[place]["size"] < 4 / 3:
            return place, "", False  # The error only lies there, and no fault is named.
    return main, next((name for name in leaders if name != main), ""), is_steady


def _mapped_season(fold: Fold) -> np.ndarray:
    """The held-out flows after quantile mapping, and after a seasonal factor on top of that."""
    fitted, mapped = (corrections.quantile_mapping(fold, s)[0] for s in (fold.s, fold.held_out))
    return np.array([mapped, corrections.by_season(fold, fitted, mapped)[0]])


def _missing(whole: Fold) -> tuple[str, float]:
    """No correction restores what was smoothed away or cut off, so count the squared lack of it."""
    pair, scale = whole.pair, np.sqrt(whole.ratio or 1)
    mapped = corrections.quantile_mapping(whole, pair.s)[0]
    if corrections.relative_flashiness(whole, mapped) < corrections.TOO_SMOOTH:
        own, other = (x.take(whole.use, axis=1).std(axis=1) for x in (pair.quick_o, pair.quick_s))
        return "flashiness", (own - other / scale).clip(min=0).max() ** 2
    o, s = root(whole.ordered[:, -len(whole.use) // 10 :])
    return "floods", min(np.sum((o - x).clip(min=0) ** 2) for x in (s / scale, s)) / len(whole.use)


def _where(whole: Fold) -> tuple[str, float]:
    """Where relative errors are far above the usual, and the share of the error that this makes."""
    o, s, floor = whole.o, whole.s, whole.pair.floor
    size, joint = np.abs(o) + np.abs(s), o * np.abs(s)
    errors, relative = (root(s) - root(o)) ** 2, ((s - o) / (size + floor / 4)) ** 2
    floods, high, upper = _ranked_above(joint, np.sort(joint), 0.95, 0.85, 0.5)
    not_low, not_lower = _ranked_above(o, whole.ordered[0], 0.4 - 1e-12, 0.5)
    for place, part, rest, times in [
        ("floods", floods, upper & ~high & (size > floor / 2), 1.3),
        ("low flows", ~not_low, not_lower, 4),
    ]:
        if part.any() and rest.any() and relative[part].mean() > times * relative[rest].mean():
            usual = relative[rest].mean() / relative[part].mean()
            return place, (1 - usual) * errors[part].sum() / errors.sum()
    return "scatter", 0


def _ranked_above(values: np.ndarray, ordered: np.ndarray, *shares: float) -> list[np.ndarray]:
    """Which values have a percentile rank above each share. Ties share their mean rank."""
    edges = ordered[(np.array(shares) * len(ordered)).astype(int)]
    ranks = (ordered.searchsorted(edges) + 1 + ordered.searchsorted(edges, "right")) / 2
    are_above = ranks / len(ordered) > shares
    return [values >= e if above else values > e for e, above in zip(edges, are_above, strict=True)]
