"""The field's exchange standards in XML: WaterML 1 and 2, and the PI-XML of Delft-FEWS."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from xml.etree.ElementTree import Element, ParseError, iterparse

import pandas as pd

from gaugebook.records import headings, units, zones
from gaugebook.records.table import MAX_CELLS, Sites, Table, in_memory, listed
from lib.inputs import MAX_STEPS

KINDS = {
    "wldelft.nl/fews/PI": "Delft-FEWS PI-XML",
    "opengis.net/waterml/2": "WaterML 2.0",
    "cuahsi.org/waterML/1": "WaterML 1",
}
REJECTED = ("6", "7", "8")  # PI-XML's flags for unreliable values. Doubtful ones, 3 to 5, stay.
# PI-XML's names for zones that keep summer time. AST, MET and NST are in doubt, and need a hint.
SUMMER_TIME = {
    **{"EST": "America/New_York", "CST": "America/Chicago", "MST": "America/Denver"},
    **{"PST": "America/Los_Angeles", "AET": "Australia/Sydney", "BET": "America/Sao_Paulo"},
    **{"CNT": "America/St_Johns", "IET": "America/Indiana/Indianapolis"},
    **{"WET": "WET", "CET": "CET", "EET": "EET"},
}

Point = tuple[str, str, str]  # a time, a value and any remark on its quality


@dataclass
class Series:
    """One quantity at one site."""

    site: str
    heading: str
    unit: str
    points: pd.DataFrame
    stamp: str | None = None
    zone: str = ""
    is_member: bool = False
    facts: dict[str, str] = field(default_factory=dict)

    @property
    def is_flow(self) -> bool:
        """By its unit, or for want of one that only flow has, by its name."""
        unit, is_named = (
            units.parse(self.unit),
            headings.role(self.heading) in ("flow", "simulated"),
        )
        return unit.is_discharge or is_named if unit else is_named and not self.unit

    @property
    def meaning(self) -> tuple[str | None, bool]:
        """What its times mark, and whether its values are each step's highest or lowest."""
        return self.stamp, bool(re.search(r"(?i) (max|min)(imum)?$", self.heading))


def sites(table: Table, text: str) -> Sites:
    """A table for each site that has a flow."""
    if not (kind := next((kind for key, kind in KINDS.items() if key in text[:100_000]), "")):
        table.refuse(
            "it is a web page, or XML other than WaterML and PI-XML. Download the record as one "
            "of those, or as CSV or JSON."
        )
    if re.search(r"<!(DOCTYPE|ENTITY)", text):  # No standard has one, and it could be a bomb.
        table.refuse("it declares a document type, which is not safe to read. Remove that part.")
    try:
        every = [series for series in _series(table, text) if len(series.points)]
    except ParseError as error:
        table.refuse("the XML is broken or cut short. Download it again.", error.position[0])
    found: dict[str, list[Series]] = {}
    for series in (series for series in every if series.is_flow):
        found.setdefault(series.site, []).append(series)
    if not found:
        others = listed(dict.fromkeys(f"{s.heading} ({s.unit})" for s in every)) or "no values"
        table.refuse(f"it has {others}, and no discharge. Download that.")
    return in_memory(
        found, partial(_table, table.copy(kind="USGS " * ("USGS" in text[:5000]) + kind))
    )


def _series(table: Table, text: str) -> Iterator[Series]:
    """Each series, once it is whole. Its points are let go of as they are read."""
    points: list[Point] = []
    zone, own_units, sensors = "UTC", set(), []
    whole = "OM_Observation" if "OM_Observation" in text[:100_000] else "MeasurementTimeseries"

    def taken() -> pd.DataFrame:
        frame = pd.DataFrame(points, columns=["time", "value", "quality"], dtype=object)
        points.clear()
        return frame

    for count, (_, node) in enumerate(iterparse(io.StringIO(text.lstrip()))):
        node.tag = tag = node.tag.rpartition("}")[2]
        if tag == "event":
            time = f"{node.get('date', '')} {node.get('time', '')}"
            points.append((time, node.get("value", ""), node.get("flag", "")))
        elif tag == "MeasurementTVP":
            points.append((_text(node, "time"), _text(node, "value"), _remarks(node)))
            own_units |= {_label(unit, "code") for unit in node.iter("uom")}
        elif tag == "value" and (time := node.get("dateTime", "")):
            time += "" if re.search("T.*[-+Z]", time) else node.get("timeOffset", "")
            points.append((time, _text(node, "."), node.get("qualifiers", "")))
        elif tag == "values":
            sensors.append(taken())
        elif tag == "timeZone":
            hours = float(pd.to_numeric(_text(node, "."), errors="coerce"))
            zone = str(zones.fixed(3600 * hours)) if abs(hours) < 24 else _text(node, ".")
        elif tag == "daylightSavingObservingTimeZone":
            name = _text(node, ".")
            zone = SUMMER_TIME.get(name, name if "/" in name else f"{name} with summer time")
        elif tag == "series":
            yield _fews(node, taken(), zone)
        elif tag == "timeSeries":
            yield from (_waterml_1(node, each) for each in sensors)
            sensors = []
        elif tag == whole:
            yield _waterml_2(table, node, taken(), own_units)
            own_units = set()
        if tag in ("event", "point", "series", "timeSeries", whole) or "dateTime" in node.attrib:
            node.clear()
            table.check_size(len(points), MAX_STEPS, "values in a series")
        table.check_size(count, MAX_CELLS, "elements")


def _fews(node: Element, points: pd.DataFrame, zone: str) -> Series:
    def header(tag: str) -> str:
        return _text(node, f"header/{tag}")

    member = header("ensembleMemberIndex") or header("ensembleMemberId")
    words = [header("parameterId"), *(q.text or "" for q in node.iter("qualifierId")), member]
    values = _without(points["value"], header("missVal")).mask(points["quality"] == "9", "")
    points = points.assign(
        value=values.mask(points["quality"].isin(REJECTED) & (values != ""), "rejected"), quality=""
    )
    stamp = {"instantaneous": "instant", "mean": "end", "accumulative": "end"}.get(header("type"))
    facts = {"name": header("stationName"), "latitude": header("lat"), "longitude": header("lon")}
    heading = " ".join(filter(None, words))
    return Series(
        header("locationId"), heading, header("units"), points, stamp, zone, bool(member), facts
    )


def _waterml_1(node: Element, points: pd.DataFrame) -> Series:
    def first(*tags: str) -> str:
        return next(filter(None, (_text(node, f".//{tag}") for tag in tags)), "")

    statistic = first("option[@name='Statistic']", "dataType")
    heading = f"{first('variableName', 'variableCode').partition(',')[0]} {statistic}".strip()
    unit = first("unit/unitCode", "unit/unitAbbreviation", "unit/unitName", "units")
    facts = {
        "name": first("siteName"),
        "latitude": first("latitude"),
        "longitude": first("longitude"),
    }
    points = points.assign(value=_without(points["value"], first("noDataValue", "NoDataValue")))
    return Series(first("siteCode"), heading, unit, points, facts=facts)


def _waterml_2(table: Table, node: Element, points: pd.DataFrame, stated: set[str]) -> Series:
    if len(stated := stated | {_label(unit, "code") for unit in node.iter("uom")}) > 1:
        table.refuse(f"a series has the units {listed(sorted(stated))}. Keep to one.")
    if (base := _text(node, ".//baseTime")) and len(points) and not points["time"][0]:
        spacing = _text(node, ".//spacing")  # P1M is a month, and PT1M a minute.
        if re.match(r"P[^T]*[1-9]\d*[YM]", spacing):
            table.refuse("its values are a month or more apart. Give daily flows, or finer ones.")
        try:
            step = pd.Timedelta(re.sub(r"^P(0+Y)?(0+M)?", "P", spacing))
            times = pd.date_range(base, periods=len(points), freq=step)
        except (ValueError, ZeroDivisionError, OverflowError):
            table.refuse("its baseTime or its spacing cannot be read. Download it again.")
        points["time"] = [time.isoformat() for time in times]
    points["quality"] = points["quality"].replace("", _remarks(node))
    how = _label(node.find(".//interpolationType"), "href").lower()
    stamps = {"prec": "end", "succ": "start", "continuous|instant": "instant"}
    stamp = next((stamp for key, stamp in stamps.items() if re.search(key, how)), None)
    heading = " ".join(
        [_label(node.find("observedProperty"), "title"), *re.findall("^max|^min", how)]
    )
    feature = node.find("featureOfInterest")
    name = _text(node, "featureOfInterest//name") or _label(feature, "title")
    # Without an identifier or a link, the site's number may be a part of its element's id.
    number = re.findall(
        r"\b\d{8,15}\b", _attributes(node.find("featureOfInterest/*")).get("id", "")
    )
    site = _text(node, "featureOfInterest//identifier") or _attributes(feature)["href"]
    is_degrees = "4326" in "".join(p.get("srsName", "4326") for p in node.iter("pos"))
    place = _text(node, "featureOfInterest//pos").split() * is_degrees
    facts = {"name": name} | dict(zip(("latitude", "longitude"), place, strict=False))
    unit = re.sub(r"\[c?ft_i\]3?", "ft3", "".join(stated))  # as UCUM spells a cubic foot
    return Series(site or [*number, name][0], heading, unit, points, stamp, facts=facts)


def _without(values: pd.Series, code: str) -> pd.Series:
    """The values with a blank for each no-data code."""
    return values.mask(
        pd.to_numeric(values, errors="coerce") == pd.to_numeric(code, errors="coerce"), ""
    )


def _remarks(node: Element) -> str:
    found = (q for q in node.iter() if q.tag in ("qualifier", "quality"))
    return " ".join(f"{_label(q, 'title')} {' '.join(q.itertext())}".strip() for q in found)


def _text(node: Element, path: str) -> str:
    return (node.findtext(path) or "").strip()


def _attributes(node: Element | None) -> dict[str, str]:
    """An element's attributes. Of a link, only the last part counts."""
    found = {key.rpartition("}")[2]: v for key, v in (node.items() if node is not None else [])}
    return found | {"href": re.split(r"[/#]", found.get("href", "").rstrip("/"))[-1]}


def _label(node: Element | None, preferred: str) -> str:
    found = _attributes(node)
    return next(filter(None, (found.get(key) for key in (preferred, "code", "title", "href"))), "")


def _table(table: Table, own: list[Series]) -> Table:
    """A site's flows side by side. Any of another meaning than the first are left out."""
    wanted = headings.words(table.hints.flow or "")
    first = min(
        own,
        key=lambda s: (
            headings.words(s.heading) != wanted,
            not headings.is_observed(s.heading),
            s.meaning[1],
        ),
    )
    others = [s.heading for s in own if s.meaning != first.meaning]
    own = [s for s in own if s.meaning == first.meaning]

    def column(series: Series, name: str) -> pd.Series:
        """An hour may come twice as clocks go back, so equal times pair off in their order."""
        points = series.points
        return points.set_index(["time", points.groupby("time").cumcount()])[name]

    columns = [
        column(s, "value").rename(f"{s.heading or 'flow'}{f' ({s.unit})' * bool(s.unit)}")
        for s in own
    ]
    columns += [column(first, "quality")] if first.points["quality"].any() else []
    frame = pd.concat(columns, axis=1, sort=False).droplevel(1).reset_index(allow_duplicates=True)
    table = table.filled(frame, place="value").with_facts(**first.facts)
    if others:
        table.notes.append(f"Left out {listed(others)}, whose values or times mean something else.")
    roles = {
        heading: "simulated" if s.is_member or headings.role(s.heading) == "simulated" else "flow"
        for heading, s in zip(table.cells.columns[1:], own, strict=False)
    }
    return table.with_roles(roles).declaring(stamp=first.stamp, tz=first.zone)
