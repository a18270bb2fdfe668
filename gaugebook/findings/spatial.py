"""How likely a regional flood or drought is, and how well each generator reproduces that."""

from typing import TYPE_CHECKING

from gaugebook.findings import Findings
from gaugebook.findings.simulation import FEW
from lib.extensions.planning.studies import EVENTS, Region
from lib.simulation.files import as_table
from lib.simulation.years import YEAR

if TYPE_CHECKING:
    import xarray as xr


HEADINGS = {
    "years": "Years of record",
    "spearman_observed": "Rank correlation between gauges, observed",
    "spearman_simulated": "Rank correlation between gauges, simulated",
    "flood_years_observed": "Years with a regional flood, observed (%)",
    "flood_years_simulated": "Years with a regional flood, simulated (%)",
}


def findings(result: Region, ensemble: "xr.DataArray", realization: int = 0) -> Findings:
    """Describe a group of rivers. The headline is for the method that made the ensemble."""
    both = result.means.loc[["observed", ensemble.attrs["method"]]]
    numbers = [len(result.observed) // YEAR, *both["Spearman"], *both[EVENTS["flood"]]]
    tables = {"methods": result.means, "realization": as_table(ensemble, realization)}
    return Findings(
        answers(result),
        dict(zip(HEADINGS, numbers, strict=True)),
        {name: table.reset_index() for name, table in tables.items()},
    )


def answers(result: Region) -> list[str]:
    """Describe the regional floods and droughts, and the correlation between the rivers."""
    years, lines = len(result.observed) // YEAR, []
    for event, column in EVENTS.items():
        seen, ours = result.seen[column], result.runs["coherent"][column]
        lines.append(
            f"A regional {event} occurred in {seen:.0f} % of the {years} observed years. Our "
            f"generator, “coherent”, has one in {ours.mean():.0f} % of years ({ours.min():.0f} % "
            f"to {ours.max():.0f} % in single realizations of that length). Independent rivers "
            f"would have one in {result.means[column]['independent']:.0f} % of years. "
            f"{_sides(result, column)}".strip()
        )
    names = {"Spearman": "rank correlation", "χ": "dependence of high flows (χ)"}
    lines += [
        f"The {names[key]} between the rivers is {x['observed']:.2f} in the record, "
        f"{x['coherent']:.2f} with “coherent”, and {x['wavelet']:.2f} with PRSim.wave (“wavelet”)."
        for key, x in result.means[list(names)].items()
    ]
    return lines


def _sides(result: Region, column: str) -> str:
    """Say which methods miss the record in all their realizations, and on which side."""
    sentences = []
    for name in result.generators:
        values, seen = result.runs[name][column], result.seen[column]
        if len(values) >= FEW and not values.min() <= seen <= values.max():
            side = ("more", "overstate") if values.min() > seen else ("fewer", "understate")
            sentences.append(
                f"Every realization of “{name}” has {side[0]} such years than the record, so that "
                f"method would {side[1]} this risk."
            )
    return " ".join(sentences)
