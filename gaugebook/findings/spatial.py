"""How likely a regional flood or drought is, and how well each generator knows it."""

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
    """The verdict on a group of rivers. The headline is for the method that made the ensemble."""
    both = result.means.loc[["observed", ensemble.attrs["method"]]]
    numbers = [len(result.observed) // YEAR, *both["Spearman"], *both[EVENTS["flood"]]]
    tables = {"methods": result.means, "realization": as_table(ensemble, realization)}
    return Findings(
        answers(result),
        dict(zip(HEADINGS, numbers, strict=True)),
        {name: table.reset_index() for name, table in tables.items()},
    )


def answers(result: Region) -> list[str]:
    """Regional floods and droughts, and the rivers' correlation."""
    years, lines = len(result.observed) // YEAR, []
    for event, column in EVENTS.items():
        seen, ours = result.seen[column], result.runs["coherent"][column]
        lines.append(
            f"A regional {event} came in {seen:.0f} % of the {years} observed years. Gaugebook's "
            f"generator, “coherent”, gives {ours.mean():.0f} %, and from {ours.min():.0f} % to "
            f"{ours.max():.0f} % in single records of that length. Unrelated rivers with the same "
            f"seasons would have {result.means[column]['independent']:.0f} %. "
            f"{_sides(result, column)}".strip()
        )
    rho, chi = result.means["Spearman"], result.means["χ"]
    lines.append(
        f"The rivers' rank correlation is {rho['observed']:.2f}. It is {rho['coherent']:.2f} under "
        f"“coherent”, and {rho['wavelet']:.2f} under the paper's method, “wavelet”. For high "
        f"flows, χ is {chi['observed']:.2f}, against {chi['coherent']:.2f} and "
        f"{chi['wavelet']:.2f}."
    )
    return lines


def _sides(result: Region, column: str) -> str:
    """Which methods miss the record in all their realizations, and on which side."""
    sentences = []
    for name in result.generators:
        values, seen = result.runs[name][column], result.seen[column]
        if len(values) >= FEW and not values.min() <= seen <= values.max():
            side = ("more", "overstate") if values.min() > seen else ("fewer", "understate")
            sentences.append(
                f"Every realization of “{name}” has {side[0]} than the record, so it would "
                f"{side[1]} this risk."
            )
    return " ".join(sentences)
