"""Units as people write them, and their conversion to m³/s, mm a step and °C."""

import re
import unicodedata
from dataclasses import dataclass

CUBIC_FOOT = 0.3048**3
GALLON = 0.003785411784  # US
DAY = 86400

# How much: in m³ for a volume, and in mm for a depth.
_VOLUMES = {
    "cubic ?met(?:er|re)s?|m3": 1.0,
    "cubic ?f(?:ee|oo)t|cu ?ft|ft3": CUBIC_FOOT,
    "lit(?:er|re)s?|dm3|l": 1e-3,
    "megalit(?:er|re)s?|dam3|ml": 1e3,
    "hm3|mm3|mcm|gl": 1e6,
    "ac(?:re)? ?-?f(?:ee|oo)?t|af": 43560 * CUBIC_FOOT,
    "usgal": GALLON,
}
_DEPTHS = {"millimet(?:er|re)s?|kg ?/? ?m-?2|mm": 1.0, "inches|inch|in": 25.4}
_LENGTHS = {"cm": 10.0, "m": 1000.0}  # Of rain, these are depths. Of a river, they are a level.
_TIMES = {
    "s|se[cgk]|seconds?": 1,
    "min|minutes?": 60,
    "h|hr|hours?": 3600,
    "d|days?|j|jour|tag": DAY,
}
_SHORT = {
    "cmsd?|cumecs?": "m3/s",
    "cfsd?|cusecs?": "ft3/s",
    "kcfs": "1000 ft3/s",
    "lps": "l/s",
    "mld": "ml/d",
    "mmd": "mm/d",
    "gpm": "usgal/min",
    "mgd": "million usgal/d",
}
# as in (m)3/s, (m3)/s, m(3)/s and m3/(s)
_STRAY_BRACKET = r"(?<=[mt3l])[][()](?=3\)? ?(/|s ?-1)| ?/ ?[(\[]?(s|sec|d|day)\b)|(?<=3/)[(\[]"
_MULTIPLES = {"thousands?( of)?|103|1e3": 1e3, "millions?( of)?|mio|106|1e6": 1e6, "104": 1e4}
_AREAS = {r"km-?2|sq km": 1e6, r"mi-?2|sq(uare)? mi(le)?": 2.589988e6, "ha": 1e4}  # in m²


@dataclass(frozen=True)
class Unit:
    """An amount of water, in m³ or mm, that passes in `seconds`, or else in a time step."""

    text: str
    is_depth: bool
    amount: float
    seconds: float | None

    @property
    def standard(self) -> str:
        return "mm" if self.is_depth else "m3/s"

    @property
    def is_discharge(self) -> bool:
        """Whether it is a volume in a stated time, which only a flow can be."""
        return not self.is_depth and self.seconds is not None

    def factor(self, step: float) -> float:
        """What turns a value into m³/s or mm a step, for a step in seconds."""
        return self.amount / (self.seconds or step) * (step if self.is_depth else 1)


def plain(text: str) -> str:
    """Text in lower case, without accents, superscripts or other typography."""
    text = unicodedata.normalize("NFKD", text.replace("º", "°"))
    letters = "".join(c for c in text if not unicodedata.combining(c))
    return letters.casefold().strip().replace("−", "-")


def spaced(heading: str) -> str:
    """Plain text, with a space where camelCase or an underscore joined two words."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=c[mf]s\b)|_", " ", heading))


def parse(text: str, is_weather: bool = False) -> Unit | None:
    """The unit of water that a text names, whether alone or within a column's name."""
    words = re.sub(r"\^|\*\*|[{}]|(?<=[a-z])\.(?=[ /])", "", spaced(text)).replace("м3/с", "m3/s")
    words = re.sub(r"\bm[?\ufffd] ?/", "m3/", words)  # a ³ that an old code page lost
    words = re.sub(_STRAY_BRACKET, "", words)
    for short, full in _SHORT.items():
        words = re.sub(rf"(?:(?<![a-z])|(?<=\bq))(?:{short})(?![a-z])", f" {full}", words)
    words, found = " ".join(words.split()), []
    for amounts in (_VOLUMES, _DEPTHS | (_LENGTHS if is_weather else {})):
        for amount, size in amounts.items():
            per = r"(?: ?(?:/|per|\.|·)? ?(?P<count>\d+ ?)?(?P<per>[a-z]+) ?(?:-1)?)?"
            for match in re.finditer(rf"(?<![a-z])(?:{amount}){per}(?![a-z\d])", words):
                found.append(_unit(match, size, amounts is not _VOLUMES, is_weather))
    units = filter(None, found)
    return max(units, key=lambda unit: (unit.seconds is not None, len(unit.text)), default=None)


def _unit(match: re.Match[str], size: float, is_depth: bool, is_weather: bool) -> Unit | None:
    before, after = match.string[: match.start()], match.string[match.end() :]
    text, per = match[0].strip(), match["per"] or ""
    seconds = next((s for name, s in _TIMES.items() if re.fullmatch(name, per)), None)
    if per not in ("", "step", "timestep", "ts") and seconds is None:
        return None
    # Outside brackets, "Q_in" is an inflow and "Q_ML" a model.
    is_set_apart = not before or re.search(r"[(\[][^)\]]*$", before) or (is_weather and not after)
    if re.fullmatch(r"in|l|af|[gm]l|c?m", text) and not is_set_apart:
        return None
    if size == 1e3 and seconds == 1 and not is_depth:
        return None  # millilitres
    for name, area in _AREAS.items():
        if not is_depth and (per_area := re.match(rf" ?(/|per)? ?({name})\b", after)):
            text, size, is_depth, after = text + per_area[0], size * 1000 / area, True, ""
    if after.lstrip().startswith(("/", "per ")) or before.endswith("/"):
        return None
    for name, multiple in _MULTIPLES.items():
        before = re.sub(rf"(?<![\d.])({name})(?= ?[x×*]? ?$)", f"{multiple:.0f}", before)
    # A power of ten before the unit multiplies it. Any other number there is a name, as in "Q1".
    if times := re.search(r"(?:^|[ (\[x×*])(1[0,]*0|0\.0*1) ?[x×*]? ?$", before):
        text, size = f"{times[1]} {text}", size * float(times[1].replace(",", ""))
    text = re.sub(r"\b[mg]l\b", lambda found: found[0].upper(), text)
    return Unit(text, is_depth, size, seconds and seconds * int(match["count"] or 1))


def celsius(heading: str) -> tuple[float, float]:
    """The factor and offset that turn a temperature into °C, by the unit in a column's name."""
    words = spaced(heading)
    if re.search(r"fahrenheit|(\b|deg)f\b", words):
        return 5 / 9, -32 * 5 / 9
    if re.search(r"kelvin|(\b|deg)k\b", words):
        return 1, -273.15
    return 0.1 if re.search(r"0[.,]1\b|tenths", words) else 1, 0


def is_alone(heading: str) -> bool:
    """Whether a heading is a unit and nothing else."""
    return (unit := parse(heading)) is not None and len(unit.text) == len(heading.strip("()[]"))
