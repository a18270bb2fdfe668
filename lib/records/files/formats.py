"""Agencies' formats. Each is a few lines that say what the shared table's cells mean."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from lib.records.files import names
from lib.records.files.table import Table, listed
from lib.records.hints import mend

NO_FLOW = "it holds no discharge. Download the parameter for discharge (00060 at the USGS)."


def recognise(table: Table) -> None:
    """Apply the first format that the table fits, if any."""
    for kind, apply in _FORMATS.items():
        if apply(table):
            table.kind = kind
            return


def choose_site(table: Table, sites: list[str]) -> str:
    """The file's only gauge, or the one that the hint `flow` names, which is then used up."""

    def bare(site: str | None) -> str:
        return str(site).removeprefix("USGS-").lstrip("0")

    wanted, _, column = (table.hints.flow or "?").partition(":")
    for site in sites:
        if bare(site) == bare(wanted):
            table.hints = replace(table.hints, flow=column or None)
            return site
    if len(sites) > 1:
        table.refuse(
            f"it holds {len(sites)} gauges: {listed(sites)}. Choose one, as with "
            f"{mend('flow', sites[0])}."
        )
    return sites[0]


def one_site_of_rdb(table: Table, text: str) -> str:
    """An RDB file of several sites has a table for each. Blank out all but the chosen one."""
    starts = [match.start() for match in re.finditer(r"^agency_cd\t", text, re.MULTILINE)]
    if len(starts) < 2:
        return text
    sites: dict[str, list[tuple[int, int | None]]] = {}
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        if row := re.search(r"^[A-Z]\w+\t(\d+)\t", text[start:stop], re.MULTILINE):
            sites.setdefault(row[1], []).append((start, stop))
    if not sites:
        table.refuse(NO_FLOW)
    blocks = sites[choose_site(table, list(sites))]
    if len(blocks) > 1:
        return text  # downloads of one site, pasted together
    table.first_line += text.count("\n", 0, blocks[0][0])
    return text[slice(*blocks[0])]


def from_json(table: Table, document: Any) -> None:
    """WaterML and the USGS's GeoJSON, as long tables like the CSV of the same service."""
    if "features" in document:
        rows = [feature["properties"] for feature in document["features"]]
        table.kind = "USGS GeoJSON"
        if any(link.get("rel") == "next" for link in document.get("links", [])):
            table.notes.append("This is one page of a longer reply. The other pages are not in it.")
    else:
        rows = [
            {
                "site": series["sourceInfo"]["siteCode"][0]["value"],
                "parameter": series["variable"]["variableCode"][0]["value"],
                "statistic_id": _statistic(series["variable"]),
                "unit": series["variable"]["unit"]["unitCode"],
                "time": value["dateTime"],
                "value": value["value"],
            }
            for series in document["value"]["timeSeries"]
            for sensor in series["values"]
            for value in sensor["value"]
        ]
        table.kind = "USGS WaterML JSON"
    if not rows:
        table.refuse("the reply holds no values. Ask for another period or parameter.")
    table.cells = pd.DataFrame(rows, range(1, len(rows) + 1)).astype("str").fillna("")
    table.delimiter, table.place = "json", "value"


def _statistic(variable: Any) -> str:
    return next(
        (o.get("optionCode", "") for o in variable.get("options", {}).get("option", [])), ""
    )


def _rdb(table: Table) -> bool:
    if not {"agency cd", "site no"} <= set(map(names.words, table.cells)):
        return False
    flows = [c for c in table.cells if re.fullmatch(r"(\w*_)?00060(_000\d\d)?", c)]
    if not flows:
        table.refuse(NO_FLOW)
    means = [c for c in flows if c.endswith("_00003")] or flows
    table.roles = {
        c: "flow" if c in means else "other" for c in table.cells if re.search(r"\d{5}", c)
    }
    site = next(c for c in table.cells if names.role(c) == "site")
    table.cells[site] = table.cells[site].astype(str).str.zfill(8)  # A spreadsheet drops the zero.
    table.cells = table.cells[~table.cells.iloc[:, 0].astype(str).str.fullmatch(r"\d+s")]
    table.unit = "ft3/s"
    if named := re.search(rf"USGS {re.escape(table.cells[site].iloc[0])} (.+)", table.preamble):
        table.site["name"] = named[1].strip(' \t;,"')
    return True


def _camels(table: Table) -> bool:
    first = " ".join(map(str, table.cells.iloc[0]))
    if table.cells.columns[0] != "column 1" or not re.fullmatch(
        r"\d{7,8} \d{4} \d\d? \d\d? -?[\d.,]+ [AMPRe:<>]+", first
    ):
        return False
    table.cells.columns = ["site", "year", "month", "day", "flow (ft3/s)", "flag"]
    table.cells["site"] = table.cells["site"].str.zfill(8)
    return True


def _caravan(table: Table) -> bool:
    headings = {names.words(c): c for c in table.cells}
    if not {"streamflow", "total precipitation sum"} <= headings.keys():
        return False
    known = {
        "date": "date",
        "time": "date",
        "streamflow": "flow",
        "total precipitation sum": "precipitation",
        "temperature 2m mean": "temperature",
        "potential evaporation sum fao penman monteith": "pet",
    }
    table.roles = {column: known.get(words, "other") for words, column in headings.items()}
    table.unit = "mm"
    if "pet" not in table.roles.values():
        table.notes.append(
            "Caravan's ERA5-Land PET is far too high, and is left out. With the hint latitude, "
            "models use Oudin's formula."
        )
    return True


def _grdc(table: Table) -> bool:
    if "GRDC" not in table.preamble or "GRDC-No" not in table.preamble:
        return False
    if re.search(r"Content:.*MONTHLY", table.preamble):
        table.refuse("it holds monthly flows. Download the daily file, whose name has Q_Day.")
    table.roles = {c: "flow" for c in table.cells if c.lower() in ("value", "original")}
    _read_preamble(
        table,
        id=r"GRDC-No\.:\s*(\d+)",
        name=r"# River: *(\w[^\n;\"]*[\w)])",
        latitude=r"Latitude.*?: *(-?[\d.]+)",
        longitude=r"Longitude.*?: *(-?[\d.]+)",
        area=r"Catchment area.*?: *(\d[\d.]*)",
    )
    table.unit = "m3/s"
    return True


def _nrfa(table: Table) -> bool:
    if not (held := re.search(r"dataType\W+parameter\W+(\w[\w ]*)", table.preamble)):
        return False
    if held[1].strip() != "Flow":
        table.refuse(f"it holds {held[1].strip().lower()}. Download the gauged daily flow, gdf.")
    table.cells.columns = ["date", "flow", *(f"flag {j}" for j in range(2, table.cells.shape[1]))]
    _read_preamble(table, id=r"station\W+id\W+(\w+)", name=r"station\W+name\W+([^\n\"]*\w)")
    table.unit = "".join(re.findall(r"dataType\W+units\W+([\w/]+)", table.preamble))
    return True


def _bom(table: Table) -> bool:
    if "Bureau of Meteorology" not in table.preamble:
        return False
    _read_preamble(
        table,
        id=r"\((\w?\d{5,}\w?)\)",
        name=r"([A-Z][^\"\n,]*) \(\w?\d{5,}\w?\)",
        area=r"Catchment area:\W+(\d+(?:\.\d+)?)",
        latitude=r"(\d+[.,]\d+)\W+degrees S",
    )
    if "latitude" in table.site:
        table.site["latitude"] *= -1
    return True


def _wsc(table: Table) -> bool:
    headings = {names.words(c): c for c in table.cells}
    if not {"id", "param", "date", "value"} <= headings.keys():
        return False
    codes = table.cells[headings["param"]].astype(str)
    table.cells[headings["param"]] = codes.replace({"1": "discharge", "2": "level"})
    table.unit = "m3/s"
    return True


def _read_preamble(table: Table, **patterns: str) -> None:
    for key, pattern in patterns.items():
        if found := re.search(pattern, table.preamble):
            table.site[key] = (
                found[1].strip() if key in ("id", "name") else float(found[1].replace(",", "."))
            )


_FORMATS = {
    "USGS RDB": _rdb,
    "CAMELS streamflow": _camels,
    "Caravan": _caravan,
    "GRDC": _grdc,
    "UK National River Flow Archive": _nrfa,
    "Australian Bureau of Meteorology": _bom,
    "Water Survey of Canada": _wsc,
}
