"""The `simulation` report: the storage, floods and droughts to plan for on one river."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from gaugebook.findings import Findings, bias_in_words, paragraph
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
    "storage_90_days": "Storage that suffices with 90 % probability (days of demand)",
    "lag1_observed": "Day-to-day correlation, observed",
    "lag1_simulated": "Day-to-day correlation, simulated",
    "largest_over_record": "Largest simulated flood ÷ largest observed",
}
FEW = 20  # realizations: with fewer, their range is too narrow to judge the record by
LARGE = 2  # years of the mean flow: a larger reservoir takes too long to fill
LISTED = [2, 10, 50, 100, 200]  # the return periods in the table
UNITS = {"year": "year", "temperature": "degree of warming", "precipitation": "mm per time step"}


@dataclass(frozen=True, eq=False)
class Study:
    """An outlook with its `design_floods` and `record_curves`, and the tables of its reservoir.

    The reservoir stores `size` days of demand. By default it suffices with 90 % probability.
    """

    outlook: Outlook
    floods: pd.DataFrame
    curves: dict[str, pd.DataFrame]
    unit: str | None
    size: float = 0
    area: float | None = None  # km²

    @property
    def recorded(self) -> int:
        """The number of years in the record."""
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
    """Turn a chapter's parameters into the covariate and the scenario for `lib`."""
    if change and covariate in ("", "year"):
        raise InputError("A change needs the covariate “temperature” or “precipitation”. Give one.")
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
    """Give the verdict, and the headline and tables of the ensemble that the report keeps."""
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
    """Write the verdict on one river."""
    parts = (_refusal, _reservoir, _risk, _climate, _floods, _drought, _reach)
    return [text for part in parts if (text := part(study))]


def _rounded_up(size: float) -> float:
    step = 10.0 ** (np.floor(np.log10(size or 1)) - 1)
    return float(np.ceil(size / step - 1e-9) * step)


def _figure(value: float, up: bool = False, digits: int = 2) -> str:
    """Round to two digits, as one record supports no more. A design value is rounded `up`."""
    short = float(f"{_rounded_up(value) if up else value:.{digits}g}")
    return f"{short:,.0f}" if short >= 100 else np.format_float_positional(short, trim="-")


def _flow(study: Study, value: float, up: bool = False) -> str:
    return _figure(value, up) + {"m3/s": " m³/s", "mm": " mm/day"}.get(study.unit or "", "")


def _volume(study: Study, days: float) -> str:
    water = days * study.outlook.demand
    if study.unit == "mm" and not study.area:
        return f", which is {water:,.0f} mm over the catchment (give its area to get m³)"
    million = {"m3/s": 0.0864, "mm": (study.area or 0) / 1000}.get(study.unit or "")
    return f", which is {_figure(water * million, digits=3)} million m³" if million else ""


def _period(outlook: Outlook) -> str:
    return f"the {outlook.years:,}-year planning period"


def _percent(share: float) -> str:
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def _reservoir(study: Study) -> str:
    outlook = study.outlook
    needed, record = outlook.storage(0.9), outlook.record_storage
    low, _, high = outlook.ranges.loc["storage"]
    demand = (
        f"a demand of {100 * outlook.draft:.3g} % of the mean flow ({_flow(study, outlook.demand)}"
        f"{'' if outlook.is_steady else ' on average'})"
    )
    if needed == record == 0:
        return f"With 90 % probability, the river meets {demand} with no reservoir at all."
    text = (
        f"To meet {demand}, a reservoir must store {needed:,.0f} days of demand"
        f"{_volume(study, needed)}. This storage has a 90 % probability of no shortfall in "
        f"{_period(outlook)}. The storage that this period will actually need has a 90 % interval "
        f"of {low:,.0f} to {high:,.0f} days. The observed record needed {record:,.0f} days, and "
        f"that storage has a probability of {_percent(outlook.odds(record))} of no shortfall."
    )
    if record > needed:
        text += " The observed drought needs the larger storage, so design for that drought."
    if needed > outlook.years * YEAR / 2:
        text += " The first filling supplies over half of the total demand, so plan for more years."
    if outlook.evaporation:
        text += f" Each year, {100 * outlook.evaporation:g} % of the stored water evaporates."
    elif needed > 2 * YEAR:
        text += (
            " Water that is stored for years also evaporates, and these sizes ignore that loss. "
            "Set “evaporation” before you use them."
        )
    return text


def _refusal(study: Study) -> str:
    """Warn of a demand that the river may be unable to meet, and suggest a smaller one."""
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
        f"This demand is too high for this river. In {_percent(short)} of the realizations, the "
        "total inflow is less than the total demand, so the reservoir relies on its first filling."
    )
    if not share:
        return (
            f"{text} Even a demand of {curve.index[0]} % of the mean flow needs a reservoir that "
            f"stores over {LARGE} years of the mean flow."
        )
    return (
        f"{text} With 90 % probability, a reservoir that stores {LARGE} years of the mean flow "
        f"would supply at least {100 * share:.0f} % of the mean flow "
        f"({_flow(study, share * outlook.record.mean())}). To study that demand, set “draft” to "
        f"{share:g}. The numbers below are for the demand that you gave."
    )


def _risk(study: Study) -> str:
    if not study.storage:
        return ""
    own = _percent(study.performance["odds"][study.storage])
    return paragraph(
        f"With your {study.size:g} days of storage, the probability of no shortfall is {own}."
        if study.size
        else "",
        f"If the mean flow fell by 10 %, the probability of no shortfall with {study.storage:,.0f} "
        f"days of storage would be {_percent(study.stress[-10, 0, 0])}.",
    )


def _climate(study: Study) -> str:
    if (response := study.outlook.generator.response) is None:
        return ""
    name = str(response.covariate.name)
    change, low, high, is_clear = response.effects.iloc[0]
    text = (
        f"The flow changes by {change:+.2g} % for each {UNITS.get(name, 'unit')} (95 % interval: "
        f"{low:+.2g} to {high:+.2g})"
    ).replace("-", "−")
    text += "." if is_clear else ". The record therefore shows no clear effect."
    scenario = np.array(study.outlook.scenario, ndmin=1)
    seen = response.covariate
    if name != "year":
        text += (
            f" The {name} is {scenario[0]:.3g} in the scenario and {seen.mean():.3g} in the record."
        )
    if scenario.min() < seen.min() or scenario.max() > seen.max():
        text += " The scenario lies beyond all the years of the record, so we extrapolate."
    return (
        f"{text} The storage, the intervals and the ensemble follow the scenario, and include the "
        "uncertainty of this effect. The design floods are for the climate of the record."
    )


def _floods(study: Study) -> str:
    floods = study.listed_floods
    believed = floods[floods.index <= min(REACH * study.recorded, 100)]
    period, row = believed.index[-1], believed.iloc[-1]
    text = (
        f"The {period}-year flood is about {_flow(study, row['flood'])} (90 % interval: "
        f"{_figure(row['low'])} to {_figure(row['high'])}). The expected-probability flood, which "
        f"allows for this uncertainty, is {_flow(study, row['expected'], up=True)} (rounded up)."
    )
    fits = row[["gev", "log_pearson3"]]
    maxima = flood_curve(study.outlook.record, study.outlook.water_year)
    for name, fitted in zip(("GEV", "log-Pearson III"), fits, strict=True):
        passed = (maxima > fitted).sum()
        if binom.sf(passed - 1, len(maxima), 1 / period) < 0.01:
            text += (
                f" Do not use the {name} fit: {passed} of the {len(maxima)} years exceeded its "
                f"{period}-year flood. A few very dry years can distort the fit, because we do not "
                "screen out low outliers."
            )
    text += (
        f" The largest observed flood is {_flow(study, study.outlook.record.max())}. These flows "
        "are daily means, and the crest of a flood is higher."
    )
    if (crests := observed_crests(study.outlook.generator, study.outlook.water_year)) is not None:
        text += (
            f" The crest of the {period}-year flood is about {_flow(study, row['crest_flood'])}, "
            f"and its expected-probability value is {_flow(study, row['crest_expected'], True)}. "
            f"The highest observed crest is {_flow(study, crests.max())}."
        )
    curve = study.curves["floods"]
    seen = curve["observed"].mean()
    miss = 100 * (curve["coherent median"].mean() / seen - 1)
    if abs(miss) > 15 and not curve["coherent low"].mean() < seen < curve["coherent high"].mean():
        text += (
            " Do not use the generator's floods for design: its mean annual flood is "
            f"{bias_in_words(miss)}."
        )
    elif fits.min() > row["expected"]:
        text += " The GEV and log-Pearson III fits below are both higher, so use them for design."
    return text


def _drought(study: Study) -> str:
    outlook = study.outlook
    mean, week = outlook.record.mean(), outlook.low_flow
    seen = outlook.recorded["driest_year"]
    low, _, high = (100 * outlook.ranges.loc["driest_year"] / mean).round(1)
    text = (
        f"The driest observed year had {_figure(100 * seen / mean)} % of the mean flow. With 90 % "
        f"probability, the driest year of {_period(outlook)} will have {_figure(low)} to "
        f"{_figure(high)} % of the mean flow."
    )
    if week["record"] == 0:
        return f"{text} The 7-day, 10-year low flow (7Q10) is zero, because the river runs dry."
    if pd.notna(week["record"]):
        text += (
            f" The 7-day, 10-year low flow (7Q10) of the record is {_flow(study, week['record'])}. "
            f"For the planning period, its 90 % interval is {_figure(week['low'])} to "
            f"{_figure(week['high'])}."
        )
    return text


def _reach(study: Study) -> str:
    text = (
        f"These results are based on {study.recorded} years ({span(study.outlook.record)}), and "
        f"include the sampling uncertainty. Events rarer than once in {REACH * study.recorded} "
        "years depend more on the generator's assumptions than on the record."
    )
    if study.recorded < 20:
        text += " Such a short record may have missed the river's droughts completely."
    if not study.outlook.generator.response and (drifting := trends(study.outlook.observed)):
        text += (
            f" The annual {' and '.join(drifting)} have a trend in the record, but the "
            "probabilities assume none. To continue the trend, set “covariate” to “year”."
        )
    return text


def misfits(table: pd.DataFrame, count: int) -> str:
    """Name the statistics that lie outside all realizations, and over 10 % from their median."""
    seen = table["observed"]
    outside = ~seen.between(table["lowest"], table["highest"])
    outside &= (table["simulated: median"] - seen).abs() > 0.1 * seen.abs()
    if count < FEW or not outside.any():
        return ""
    return f"These observed values lie outside all realizations: {', '.join(table.index[outside])}."
