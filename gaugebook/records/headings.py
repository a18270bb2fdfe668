"""What a heading says that its column contains, and what dates and numbers look like."""

import re
from functools import lru_cache

from gaugebook.records import units

TIME_PARTS = frozenset({"date", "time", "year", "month", "day", "doy", "hour", "minute"})
FORCING = ("precipitation", "pet", "temperature")

OBSERVED = r"q?obs|obsq|observed|observation|measured|gau?ged|primary value"
POTENTIAL = r"pet|etp|pe|e0|et0|eto|epot|pot ?evap\w*|(potential|reference) evap\w*"
HYDROLOGICAL = r"\b(water|hyd(ro\w*)?|wy|hy|wateryear|wasserjahr|abflussjahr)\b"
REACH = re.compile("feature|comid|rivid|link", re.IGNORECASE)  # as national models head their ids
_WATER = "w|wat|water|stream|river|lake|sea|ground|wasser|eau|agua|acqua|vod[ey]|wody|vann|vatten"

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’ \u00a0\u202f]*([eE][-+]?\d+)?")
_DAY = r"\d{1,4}[-/.年] ?\d\d?[-/.月] ?\d{1,4}日?"
_DAY_MONTH = r"\d{1,4}[a-z]{0,2}[-/. ]*(de )?[^\W\d]{3,10}[-/., ]*(de )?\d{1,4}"
_MONTH_DAY = r"[^\W\d]{3,9}[-/. ]+\d\d?[a-z]{0,2}[-/, ]+\d{2,4}"
_COMPACT = r"(1[89]|20)\d\d[01]\d[0-3]\d([T/_.-]?\d{2,6}Z?)?"
_TIME = r"([T _]+\d\d?|(,? |T|_|:)+\d\d?[:h.]\d\d([:.]\d\d([.,]\d+)?)?)?( ?[ap]\.?m\.?)?"
_ZONE = r"( ?(Z|[a-z]{3,4})?([-+]\d\d?:?\d{0,2})?)"
_DATES = f"{_DAY}|{_DAY_MONTH}|{_MONTH_DAY}|{_COMPACT}"
_DATE = re.compile(rf"'?([^\W\d]{{2,9}},? )?({_DATES}){_TIME}{_ZONE}( \d{{4}})?", re.IGNORECASE)

# Headings that must match whole, once anything in brackets is taken off.
_WHOLE = {
    "year": rf"({HYDROLOGICAL} )?(year|yr|yyyy|yy|jahr|annee|an|ano|anno|rok)( hydro\w*)?|"
    "wy|wateryear|wasserjahr|abflussjahr",
    "month": rf"({HYDROLOGICAL} )?(month|mon|mo|mnth|mm|monat|mois|mes|mese)( hydro\w*)?",
    "day": "day|dy|da|dd|tag|jour|dia|giorno",
    "doy": "doy|dowy|day of (water )?year|julian day|jday",
    "hour": "hour|hr|hh|stunde",
    "meridiem": "am pm",
    "minute": "minute|min|mi",
    "time": "time|t|hh mm( ss)?|hhmm|zeit|uhrzeit|heure|hora|tid|tijd|"
    "value time|valid time|unix( time)?|epoch|"
    "(local|utc) time|time (utc|local|of day)",
    "lead": "(forecast |fcst )?(lead( ?time)?|horizon)( (h|hrs?|hours?|d|days?))?|fhr|"
    "forecast (hour|period|step)s?",
    "zone": "tz|tz cd|time ?zone|utc offset",
    "site": "(primary |secondary |monitoring |usgs )?"
    "(site|station|gauge|gage|location|basin|catchment|subbasin|reach|rch|feature|estacao)"
    "( ?(no|nr|id|number|code|codigo|name))?|id|staid|comid|subid|rivid|river( id| name)?|name|"
    "code (station|site)|(hru|grdc|nrfa|sub|node|link|seg|segment) (id|no)",
    "series": "series|source|configuration( name)?|scenario|run|member|ensemble",
    "parameter": "param|parameter( code| cd| parametre)?|variable( name)?",
    "statistic": "statistic id",
    "sensor": "time series id",
    "unit": "units?|unit (of measure|name)",
}
# Words that may stand anywhere in a heading. The first that matches wins.
_WORDS = {
    "quality": r"flags?|qual\w*|q?codes?|cd|sym(bol)?|status|grade|approval|consisten\w*",
    "other": (
        r"remarks?|comments?|notes?|modified|lateral|q ?bucket|q ?btm\w*|nudge|"
        r"sediment\w*|ssc|concentration|load|turbidity|velocity|conduct\w*|error|residual|"
        r"uncertainty|lower|upper|percentile|lat|latitude|lon|longitude|area|dewpoint|swe|"
        rf"({_WATER}) ?temp\w*|temp\w* (\w+ )?({_WATER})|t ?(w|water)|liquid water|"
        r"base ?flow|index|row|series id|count|actual (evap\w*|et)|evap\w* (act|actual|real)|"
        r"n obs|num|gw|ground ?water|normali[sz]ed|reference time|"
        r"a?et a|aet|et|sm|soil|storage|tss|humidity|rh|pressure|wind|^[xy]$"
    ),
    "date": r"date(time)?|timestamp|time stamp|datum|fecha|dato|"
    r"yyyy mm dd|yyyymmdd|posixct|дата|日期|日付",
    "stage": r"stage|level|height|elevation|wasserstand|pegel|niveau|hauteur|nivel|gh|"
    r"h|^w$|wl|wse|waterlevel|depth|cota|vodostaj|vannstand|waterstand|livello",
    "pet": rf"{POTENTIAL}|evap\w*",
    "precipitation": r"precip\w*|prec|rain\w*|prcp|ppt|pr|p|pobs|ptot|pluie|niederschlag|lluvia",
    "temperature": r"temp|temperatur[ea]?|tas|t2m|tair|tavg|tmean|tmin|tmax|"
    r"t (mean|avg|air|min|max|obs|[cfk])",
    "simulated": r"q?sim\w*|q?mod|model\w*|pred\w*|forecast\w*|nwm\d*|computed|secondary value",
    "flow": (
        rf"(stream|river|in|out)?flows?|discharge|runoff|q|qo|qcfs|qcms|{OBSERVED}|debit|abfluss|"
        r"durchfluss|caudal|vazao|portata|afvoer|debiet|vannforing|virtaama|przep.yw|prutok|pretok|00060|"
        r"расход|流量"
    ),
}


@lru_cache(4096)
def words(heading: str) -> str:
    """A heading as lower-case words, without what stands in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", units.spaced(heading))))


@lru_cache(4096)
def role(heading: str) -> str:
    """One of the keys above, or "" if the heading says nothing that we know."""
    text = words(heading)
    if re.search(r"\bsim|\bmodel", " ".join(re.findall(r"[(\[].*?[)\]]", heading.lower()))):
        text += " simulated"
    if re.search(r"[(\[](m?g/l|[hk]pa|mbar|%|m/s)[)\]]", units.plain(heading)):
        return "other"
    if text == "t" and re.search(r"[(\[]\W*(deg\w* ?_?)?[cfk][)\]]", units.plain(heading)):
        return "temperature"
    for name, pattern in _WHOLE.items():
        if re.fullmatch(pattern, text):
            return name
    unit = units.parse(heading)
    found = [name for name, pattern in _WORDS.items() if re.search(rf"\b({pattern})\d?\b", text)]
    if found[:1] == ["stage"] and (unit or {"precipitation", "pet"} & set(found)) and found[1:]:
        return found[1]  # a depth of rain, or of runoff
    if re.fullmatch(r"q ?(sim|mod)\w* (rain|snow|glacier)\w*", text):
        return "other"  # a part of the flow, by its source
    if unit and unit.is_discharge:  # A volume a second is a flow by any name.
        return next((name for name in found if name in ("quality", "other", "simulated")), "flow")
    return found[0] if found else ""


def is_date(cell: str) -> bool:
    """Whether a cell is spelt like a date, with or without a time."""
    text = cell if cell.isascii() else units.plain(cell)
    return 6 <= len(cell) < 50 and bool(_DATE.fullmatch(text))


def is_observed(heading: str) -> bool:
    """Whether a heading says in so many words that it is the observation."""
    return bool(re.search(rf"\b(qo|{OBSERVED})\b", words(heading.replace("(", " "))))


def site(heading: str) -> str:
    """What is left of a heading without its unit and its words for flow: "Q_obs_398" is "398"."""
    marks = rf"(stream|river)?flows?|discharge|runoff|q|{OBSERVED}|q?sim(ulated)?|model(l?ed)?"
    marks += "|cms|cfs|cumecs|m3 ?/?s|mm"
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", heading)
    text = re.sub(rf"(?i)(?<![^\W_])({marks})(?![^\W\d_])[\s_.-]*", "", text)
    return text.strip(" _.-")


def fact(heading: str) -> str:
    """Which fact about a site a heading names: "latitude", "longitude", "name" or none."""
    patterns = {"latitude": "lat|latitude", "longitude": "lon|long|longitude", "name": "name"}
    text = re.sub(r"^(site|station|gauge|gage) ", "", words(heading))
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, text)), "")
