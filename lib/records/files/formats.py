"""Agencies' formats. Each is a few lines that say what the shared table's cells mean."""

import re
from functools import partial
from typing import Any

import pandas as pd

from lib.records.files import names, text
from lib.records.files.table import TEXT, Sites, Table
from lib.series import DAY

NO_FLOW = "it holds no discharge. Download the parameter for discharge (00060 at the USGS)."


def recognise(table: Table) -> None:
    """Apply the first format that the table fits, if any."""
    for kind, apply in _FORMATS.items():
        if apply(table):
            table.kind = kind
            return


def rdb_blocks(table: Table, content: str) -> Sites:
    """An RDB file of several sites has a table for each."""
    if "agency_cd" not in content:  # This spares a long file the slower search.
        return {}
    starts = [match.start() for match in re.finditer(r"^agency_cd\t", content, re.MULTILINE)]
    if len(starts) < 2:
        return {}
    blocks: dict[str, list[tuple[int, int | None]]] = {}
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        if row := re.search(r"^[A-Z]\w+\t(\d+)\t", content[start:stop], re.MULTILINE):
            blocks.setdefault(row[1], []).append((start, stop))
    if not blocks:
        table.refuse(NO_FLOW)

    def site(spans: list[tuple[int, int | None]]) -> Table:
        own = table.copy()
        own.first_line += content.count("\n", 0, spans[0][0])
        text.split(own, "".join(content[slice(*span)] for span in spans))
        return own

    return {id_: partial(site, spans) for id_, spans in blocks.items()}


def raven_blocks(table: Table, content: str) -> Sites:
    """Raven's .rvt has no column of dates: a block gives its start, its step and its values."""
    if ":ObservationData" not in content:
        return {}
    heading = r"(?m)^\s*:ObservationData\s+HYDROGRAPH\s+(\S+)[ \t]*(\S*).*\n"
    axis = r"\s*([\d-]+)[\s,]+([\d:.]+)[\s,]+([\d:.]+)[\s,]+(\d+).*\n"

    def site(block: re.Match[str]) -> Table:
        own, line = table.copy(), content.count("\n", 0, block.start(7))
        values = re.sub(r"#.*", "", block[7]).replace(",", " ").split()
        if len(values) != int(block[6]):
            own.refuse(f"it announces {block[6]} values, but has {len(values)}. Mend it.", line)
        try:
            step = pd.Timedelta(block[5]) if ":" in block[5] else DAY * float(block[5])
            start = pd.Timestamp(f"{block[3]} {block[4]}")
            times = pd.date_range(start, periods=len(values), freq=step.round("min"))
        except (ValueError, ZeroDivisionError):
            own.refuse("its start or step cannot be read. Write: 1954-01-01 0:00:00 1 365.", line)
        own.take(pd.DataFrame({"time": times, "flow": values}), "Raven .rvt")
        own.unit, own.codes = block[2], ["-1.2345"]
        return own

    blocks = re.finditer(rf"{heading}{axis}((?s:.*?))(?::End|\Z)", content)
    return {block[1]: partial(site, block) for block in blocks}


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
    table.cells = pd.DataFrame(rows, range(1, len(rows) + 1)).astype(TEXT).fillna("")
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
    table.cells[site] = table.cells[site].astype(TEXT).str.zfill(8)  # A spreadsheet drops the zero.
    table.cells = table.cells[~table.cells.iloc[:, 0].astype(TEXT).str.fullmatch(r"\d+s")]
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
    if {"Original", "Calculated"} <= set(table.cells):  # The second fills and corrects the first.
        given = table.cells["Calculated"]
        is_given = given.str.match(r"\d")
        table.cells["Calculated"] = given.where(is_given, table.cells["Original"])
        table.roles = {"Calculated": "flow", "Original": "other"}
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
    for kind, value in [("param", "value"), ("parameter parametre", "value valeur")]:
        if {"id", kind, "date", value} <= headings.keys():
            codes = dict.fromkeys(["1", "6", "47"], "discharge")
            codes |= dict.fromkeys(["2", "3", "46"], "water level")
            table.cells[headings[kind]] = table.cells[headings[kind]].astype(TEXT).replace(codes)
            table.roles[headings[value]], table.unit = "flow", "m3/s"
            return True
    return False


def _hype(table: Table) -> bool:
    headings = {column.partition(" (")[0].lower(): column for column in table.cells}
    if not {"cout", "rout"} <= headings.keys():
        return False
    known = {"date": "date", "rout": "flow", "cout": "simulated", "temp": "temperature"}
    known |= {"upcprc": "precipitation", "upepot": "pet"}
    table.roles = {column: known.get(name, "other") for name, column in headings.items()}
    return True


def _zrxp(table: Table) -> bool:
    if "|*|" not in table.preamble:
        return False
    table.roles = dict.fromkeys(table.cells.columns[2:], "other")
    table.unit = "".join(re.findall(r"CUNIT([^|]*)", table.preamble)[:1])
    table.codes = re.findall(r"RINVAL([^|]*)", table.preamble)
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
    "HYPE basin output": _hype,
    "ZRXP": _zrxp,
}
