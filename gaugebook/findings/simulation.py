"""What the years to come hold for one river, in a planner's words."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from gaugebook.findings import Findings
from lib.api import fit_generator
from lib.errors import InputError, check_choice, check_count
from lib.extensions.planning.frequency import REACH, flood_curve, observed_crests
from lib.extensions.planning.outlook import Outlook
from lib.extensions.planning.studies import compared, trends
from lib.gauge import Gauge
from lib.series import span
from lib.simulation.files import as_table
from lib.simulation.generator import Generator
from lib.simulation.years import YEAR, common_years

if TYPE_CHECKING:
    import xarray as xr


HEADINGS = {
    "years": "Years of record",
    "storage_record_days": "Storage that the record needs (days of demand)",
    "storage_90_days": "Storage that lasts nine times in ten (days of demand)",
    "lag1_observed": "Day-to-day correlation, observed",
    "lag1_simulated": "Day-to-day correlation, simulated",
    "largest_over_record": "Largest simulated flood ÷ the record's",
}
FEW = 20  # realizations: with fewer, their range is too narrow to judge the record by
LARGE = 2  # years of the mean flow: a reservoir that holds more takes too long to fill
LISTED = [2, 10, 50, 100, 200]  # the return periods in the table
UNITS = {"year": "year", "temperature": "degree of warming", "precipitation": "mm a step"}


@dataclass(frozen=True, eq=False)
class Study:
    """An outlook with its `design_floods` and `record_curves`, and the tables of its reservoir.

    That is the one of `size` days of demand, or else the one that lasts nine times in ten.
    """

    outlook: Outlook
    floods: pd.DataFrame
    curves: dict[str, pd.DataFrame]
    unit: str | None
    size: float = 0
    area: float | None = None  # km²

    @property
    def recorded(self) -> int:
        """The record's years."""
        return self.outlook.record.count() // YEAR

    @cached_property
    def storage(self) -> float:
        return self.size or self.outlook.storage(0.9)

    @cached_property
    def by_yield(self) -> pd.DataFrame:
        return self.outlook.storage_yield()

    @cached_property
    def performance(self) -> pd.DataFrame:
        shares = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5])
        return self.outlook.performance(list(np.unique(self.storage * shares)))

    @cached_property
    def stress(self) -> pd.Series:
        return pd.concat(
            [
                self.outlook.stress_test(self.storage, shifts=[0]),
                self.outlook.stress_test(self.storage, variabilities=[0], shifts=[-40, -20, 20]),
            ]
        )

    @property
    def listed_floods(self) -> pd.DataFrame:
        return self.floods.loc[LISTED].set_axis(pd.Index(LISTED, name=self.floods.index.name))


def climate(record: Gauge, covariate: str, change: float) -> tuple[Any, Any]:
    """The covariate and the scenario for `lib`, from a chapter's parameters."""
    if change and covariate in ("", "year"):
        raise InputError("A change needs the covariate temperature or precipitation. Give one.")
    if not covariate:
        return None, None
    check_choice(
        "covariate in this record named",
        covariate,
        [k for k in UNITS if k in {"year", *record.forcing}],
    )
    if covariate == "year":
        return "year", None
    days = common_years(record.flow).index
    series = record.forcing[covariate].tz_localize(None)
    return series, series[days[0] : days[-1]].mean() + change


def findings(
    study: Study, generator: Generator, ensemble: "xr.DataArray", realization: int = 0
) -> Findings:
    """The verdict, with the headline and the tables of the ensemble that the report keeps."""
    check_count("realization", realization, 0)
    outlook, runs = study.outlook, [one.to_pandas().iloc[:, 0] for one in ensemble]
    table = compared(outlook.record, runs)
    needed = pd.Series([outlook.measure(run)["storage"] for run in runs])
    is_outlooks = generator.margins == "pareto" and len(runs[0]) == outlook.years * YEAR
    headline = {
        "years": study.recorded,
        "storage_record_days": outlook.record_storage,
        "storage_90_days": outlook.storage(0.9) if is_outlooks else needed.quantile(0.9),
        "lag1_observed": table["observed"]["lag-1 correlation"],
        "lag1_simulated": table["simulated: median"]["lag-1 correlation"],
        "largest_over_record": table["highest"]["largest flow"] / outlook.record.max(),
    }
    by_day = (
        fit_generator(generator.record, "wavelet") if generator.margins == "pareto" else generator
    )
    tables = {
        "checks": table,
        "storage": needed.rename_axis("realization").to_frame("days_of_demand"),
        "fits": by_day.daily_fits(),
        "realization": as_table(ensemble, realization),
        "design-floods": study.listed_floods,
        **{f"{name}-curve": curve for name, curve in study.curves.items()},
        "ranges": outlook.ranges,
        "storage-yield": study.by_yield.add_prefix("odds "),
        "performance": study.performance,
        "stress-test": study.stress.to_frame(),
    }
    return Findings(answer(study), headline, {k: each.reset_index() for k, each in tables.items()})


def answer(study: Study) -> list[str]:
    """The verdict on one river."""
    parts = (_refusal, _reservoir, _risk, _climate, _floods, _drought, _reach)
    return [text for part in parts if (text := part(study))]


def _rounded_up(size: float) -> float:
    step = 10.0 ** (np.floor(np.log10(size or 1)) - 1)
    return float(np.ceil(size / step - 1e-9) * step)


def _figure(value: float, up: bool = False, digits: int = 2) -> str:
    """Two digits, which is all that a design from one record deserves. A size is rounded `up`."""
    short = float(f"{_rounded_up(value) if up else value:.{digits}g}")
    return f"{short:,.0f}" if short >= 100 else np.format_float_positional(short, trim="-")


def _flow(study: Study, value: float) -> str:
    return _figure(value) + {"m3/s": " m³/s", "mm": " mm a day"}.get(study.unit or "", "")


def _volume(study: Study, days: float) -> str:
    water = days * study.outlook.demand
    if study.unit == "mm" and not study.area:
        return f", which is {water:,.0f} mm over the catchment (for m³, give its area)"
    million = {"m3/s": 0.0864, "mm": (study.area or 0) / 1000}.get(study.unit or "")
    return f", which is {_figure(water * million, digits=3)} million m³" if million else ""


def _ahead(outlook: Outlook) -> str:
    return "the next year" if outlook.years == 1 else f"the next {outlook.years:,} years"


def _odds(share: float) -> str:
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def _reservoir(study: Study) -> str:
    outlook = study.outlook
    needed, record = outlook.storage(0.9), outlook.record_storage
    low, _, high = outlook.ranges.loc["storage"]
    supply = (
        f"{100 * outlook.draft:.3g} % of the mean flow ({_flow(study, outlook.demand)}"
        f"{'' if outlook.is_steady else ' on average'})"
    )
    if needed == record == 0:
        return f"Nine times in ten, the river supplies {supply} with no reservoir at all."
    text = (
        f"To supply {supply} for {_ahead(outlook)} with no shortfall, nine times in "
        f"ten, takes a storage of {needed:,.0f} days of demand{_volume(study, needed)}. What those "
        f"years will turn out to need has a 90 % range of {low:,.0f} to {high:,.0f} days. The "
        f"record itself needed {record:,.0f} days, and the odds that so much would last are "
        f"{_odds(outlook.odds(record))}."
    )
    if record > needed:
        text += " The record's own drought is the harder test, so build for that."
    if needed > outlook.years * YEAR / 2:
        text += " Over half of all that water is the first filling, so look further ahead."
    if outlook.evaporation:
        text += f" Each year {100 * outlook.evaporation:g} % of the stored water evaporates."
    elif needed > 2 * YEAR:
        text += (
            " Water that is held for years also evaporates, which these sizes leave out: set "
            "“evaporation” before you build on them."
        )
    return text


def _refusal(study: Study) -> str:
    """Advice against a yield that the river may well not bring, with one that it could."""
    outlook = study.outlook
    short, curve = (outlook.statistics["mean"] < outlook.demand).mean(), study.by_yield[0.9]
    share = np.floor(np.interp(LARGE, curve, curve.index, left=0)) / 100
    if (
        short < 0.05
        or outlook.storage(0.9) * outlook.draft <= LARGE * YEAR
        or share >= outlook.draft
    ):
        return ""
    text = (
        f"This yield is too high for this river. In {_odds(short)} of the realizations it brings "
        "less than the demand in all, so that the reservoir lives off its first filling."
    )
    if not share:
        return (
            f"{text} Even {curve.index[0]} % of the mean takes over {LARGE} years' flow to store."
        )
    return (
        f"{text} A reservoir that holds {LARGE} years of the mean flow would supply at least "
        f"{100 * share:.0f} % of that mean ({_flow(study, share * outlook.record.mean())}), nine "
        f"times in ten. For its figures, set “draft” to {share:g}. Those below are for the yield "
        "that you asked for."
    )


def _risk(study: Study) -> str:
    if not study.storage:
        return ""
    own, half = (study.performance.loc[study.storage * share] for share in (1, 0.5))
    text = f"The odds for your {study.size:g} days are {_odds(own['odds'])}. " if study.size else ""
    text += (
        f"If the river lost a tenth of its flow, the odds for {study.storage:,.0f} days "
        f"would be {_odds(study.stress[-10, 0, 0])}."
    )
    if half["reliability"] < 1:
        text += (
            f" If some shortfall can be borne, half that storage gives the full supply in "
            f"{_odds(half['annual_reliability'])} of years. A failure then lasts "
            f"{_figure(1 / half['resilience'])} days on average."
        )
    return text


def _climate(study: Study) -> str:
    if (response := study.outlook.generator.response) is None:
        return ""
    name = str(response.covariate.name)
    change, low, high, is_clear = response.effects.iloc[0]
    text = (
        f"The flow changes by {change:+.2g} % for each {UNITS.get(name, 'unit')} (95 % interval: "
        f"{low:+.2g} to {high:+.2g})"
    ).replace("-", "−")
    text += "." if is_clear else ", so the record shows no clear effect."
    scenario = np.array(study.outlook.scenario, ndmin=1)
    seen = response.covariate
    if name != "year":
        text += f" The scenario's {name} is {scenario[0]:.3g}, and the record's {seen.mean():.3g}."
    if scenario.min() < seen.min() or scenario.max() > seen.max():
        text += (
            " The scenario lies beyond all the years of the record, and assumes that this goes on."
        )
    return (
        f"{text} The storage, the ranges and the ensemble follow the scenario, with that doubt. "
        "The design floods are those of the record's climate."
    )


def _floods(study: Study) -> str:
    floods = study.listed_floods
    believed = floods[floods.index <= min(REACH * study.recorded, 100)]
    period, row = believed.index[-1], believed.iloc[-1]
    text = (
        f"The {period}-year flood is about {_flow(study, row['flood'])} (90 % interval: "
        f"{_figure(row['low'])} to {_figure(row['high'])})."
    )
    text += (
        f" Allowing for that doubt, the flow that has one chance in {period} each year is "
        f"{_figure(row['expected'], up=True)}."
    )
    fits = row[["gev", "log_pearson3"]]
    if fits.notna().all():
        text += (
            f" Fitted to the record, a GEV gives {_figure(row['gev'])}, and a log-Pearson III "
            f"{_figure(row['log_pearson3'])}."
        )
    maxima = flood_curve(study.outlook.record, study.outlook.water_year)
    for name, fitted in zip(("GEV", "log-Pearson III"), fits, strict=True):
        passed = (maxima > fitted).sum()
        if binom.sf(passed - 1, len(maxima), 1 / period) < 0.01:
            text += (
                f" Do not use the {name}: {passed} of the {len(maxima)} years had a larger flood. "
                "A few very dry years can bend such a fit."
            )
    text += f" The largest in the record is {_flow(study, study.outlook.record.max())}. These are "
    if (crests := observed_crests(study.outlook.generator, study.outlook.water_year)) is None:
        text += "daily means, and a flood's crest is higher."
    else:
        text += (
            f"daily means. The crest of the {period}-year flood is about "
            f"{_flow(study, row['crest_flood'])}, or {_figure(row['crest_expected'], up=True)} "
            f"with that doubt. The highest crest in the record is {_figure(crests.max())}."
        )
    curve = study.curves["floods"]
    seen = curve["observed"].mean()
    miss = 100 * (curve["coherent median"].mean() / seen - 1)
    if abs(miss) > 15 and not curve["coherent low"].mean() < seen < curve["coherent high"].mean():
        text += (
            f" Do not design on the generator's figure: its annual floods average "
            f"{abs(miss):.0f} % {'more' if miss > 0 else 'less'} than this river's."
        )
    elif fits.min() > row["expected"]:
        text += " Both fitted curves lie above the generator's, so design on theirs."
    return text


def _drought(study: Study) -> str:
    outlook = study.outlook
    mean, week = outlook.record.mean(), outlook.low_flow
    seen = outlook.recorded["driest_year"]
    low, _, high = (100 * outlook.ranges.loc["driest_year"] / mean).round(1)
    coming = _figure(low) + f" to {_figure(high)}" * (_figure(low) != _figure(high))
    text = (
        f"The driest year on record brought {_figure(100 * seen / mean)} % of the mean flow. In "
        f"{_ahead(outlook)}, the driest will bring {coming} %, nine times in ten."
    )
    if week["record"] == 0:
        return f"{text} The 7-day, 10-year low flow (7Q10) is zero, for the river runs dry."
    if pd.notna(week["record"]):
        text += (
            f" The 7-day, 10-year low flow (7Q10) of the record is {_flow(study, week['record'])}, "
            f"and its 90 % range for those years is {_figure(week['low'])} to "
            f"{_figure(week['high'])}."
        )
    return text


def _reach(study: Study) -> str:
    text = (
        f"All this rests on {study.recorded} years, {span(study.outlook.record)}, and allows for "
        f"their being only a sample. Anything rarer than once in {REACH * study.recorded} years "
        "comes from the generator's assumptions more than from the river."
    )
    if study.recorded < 20:
        text += " So short a record may well have missed the river's droughts altogether."
    if not study.outlook.generator.response and (drifting := trends(study.outlook.observed)):
        text += (
            f" The annual {' and '.join(drifting)} also drift over the record, and the odds assume "
            "no trend. To let it go on, set “covariate” to “year”."
        )
    return text


def misfits(table: pd.DataFrame, count: int) -> str:
    """The statistics in which the record is unlike every realization, and by over a tenth."""
    outside = ~table["observed"].between(table["lowest"], table["highest"])
    outside &= (table["simulated: median"] - table["observed"]).abs() > 0.1 * table[
        "observed"
    ].abs()
    if count < FEW or not outside.any():
        return ""
    return f"The record lies outside all realizations in: {', '.join(table.index[outside])}."
