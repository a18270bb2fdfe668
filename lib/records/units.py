"""Units as people write them, and their conversion to m³/s, mm a step and °C."""

import re
import unicodedata
from dataclasses import dataclass

CUBIC_FOOT = 0.3048**3
DAY = 86400

# How much: in m³ for a volume, and in mm for a depth.
_VOLUMES = {
    "m3|cubic ?met(?:er|re)s?": 1.0,
    "ft3|cu ?ft|cubic ?f(?:ee|oo)t": CUBIC_FOOT,
    "l|lit(?:er|re)s?|dm3": 1e-3,
    "ml|megalit(?:er|re)s?|dam3": 1e3,
    "gl|hm3|mm3|mcm": 1e6,
    "af|ac(?:re)? ?-?f(?:ee|oo)?t": 43560 * CUBIC_FOOT,
}
_DEPTHS = {"mm|millimet(?:er|re)s?|kg ?/? ?m-?2": 1.0, "in|inch|inches": 25.4}
_TIMES = {"s|sec|seconds?": 1, "min|minutes?": 60, "h|hr|hours?": 3600, "d|days?|j|jour|tag": DAY}
_SHORT = {
    "cms|cumecs?": "m3/s",
    "cfs|cusecs?": "ft3/s",
    "kcfs": "1000 ft3/s",
    "lps": "l/s",
    "mld": "ml/d",
    "mmd": "mm/d",
    "mgd": "3785.411784 m3/d",
}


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

    def factor(self, step: float) -> float:
        """What turns a value into m³/s or mm a step, for a step in seconds."""
        return self.amount / (self.seconds or step) * (step if self.is_depth else 1)


def plain(text: str) -> str:
    """Text in lower case, without accents, superscripts or other typography."""
    text = unicodedata.normalize("NFKD", text.replace("−", "-").replace("⁻", "-"))
    return "".join(c for c in text if not unicodedata.combining(c)).casefold().strip()


def parse(text: str) -> Unit | None:
    """The unit of water that a text names, whether alone or within a column's name."""
    words = re.sub(r"\^|\*\*|[{}]", "", plain(text)).replace("_", " ").replace("м3/с", "m3/s")
    words = re.sub(r"\bm[?\ufffd] ?/", "m3/", words)  # a ³ that an old code page lost
    for short, full in _SHORT.items():
        words = re.sub(rf"(?<![a-z])(?:{short})(?![a-z])", full, words)
    if re.search(r"\bl ?/? ?s(-1)? ?[/ ] ?km-?2", words):
        return Unit("l/s/km2", True, 1e-6, 1)
    found = []
    for amounts in (_VOLUMES, _DEPTHS):
        for amount, size in amounts.items():
            times = r"(?:(?<![\w.])(?P<times>\d[\d.]* |10[36] ?))?"
            per = r"(?: ?(?:/|per|\.|·)? ?(?P<count>\d+ ?)?(?P<per>[a-z]+) ?(?:-1)?)?"
            for match in re.finditer(rf"{times}(?<![a-z])(?:{amount}){per}(?![a-z\d])", words):
                if unit := _unit(match, size, amounts is _DEPTHS, words):
                    found.append(unit)
    return max(found, key=lambda unit: (unit.seconds is not None, len(unit.text)), default=None)


def _unit(match: re.Match[str], size: float, is_depth: bool, words: str) -> Unit | None:
    per, text = match["per"] or "", match[0].strip()
    seconds = next((s for name, s in _TIMES.items() if re.fullmatch(name, per)), None)
    if per and seconds is None and per not in ("step", "timestep", "ts"):
        return None
    if re.fullmatch(r"in|l|af|gl", text) and not re.search(
        rf"^{text}$|[(\[]{text}[)\]]|_{text}$| {text}$", words
    ):
        return None  # an ordinary word, as in "flow in the river"
    if words[match.end() :].lstrip().startswith("/") or (size == 1e3 and seconds == 1):
        return None  # per something else, or millilitres
    times = {"103": 1e3, "106": 1e6}.get((match["times"] or "").strip()) or match["times"]
    scale = float(times) if times and float(times) in (1e3, 1e6, 3785.411784) else 1
    text = re.sub(r"^[mg]l\b", lambda found: found[0].upper(), text)
    return Unit(text, is_depth, size * scale, seconds and seconds * int(match["count"] or 1))


def celsius(name: str) -> tuple[float, float]:
    """The factor and offset that turn a temperature into °C, by the unit in a column's name."""
    words = plain(name)
    if re.search(r"fahrenheit|(°|deg ?|[(\[_ ])f([)\]]|$)", words):
        return 5 / 9, -32 * 5 / 9
    return (1, -273.15) if re.search(r"kelvin|[(\[_ ]k([)\]]|$)", words) else (1, 0)
