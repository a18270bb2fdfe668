"""From cells to numbers: decimal marks, words and codes in place of values, units and quality."""

import re

import numpy as np
import pandas as pd

from gaugebook.records import headings, units
from gaugebook.records.hints import items
from gaugebook.records.table import TEXT, Table, as_text, listed, quoted
from gaugebook.records.units import Unit
from lib import codes

MM = Unit("mm", True, 1, None)
_PLAIN = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_EXACT = r"-?[0-9]\.[0-9]{16}e[-+][0-9]+"  # a workbook's true number
_ZEROS = ("zfl", "t", "tr", "trace")  # the USGS's zero flow, and a trace of rain
_RAW = (
    r"p|raw|brut[oe]?|roh\w*|provis\w*|prelim\w*|un(checked|approved|verified|validated)|ungepruft"
)
_CHECKED = r"a|good|approved|checked|valid(ated|e)|verified|final|consistido|gepruft|definitive?"
# Each remark as it is written out, and as the USGS's letters have it.
_REMARKS = {
    "provisional": ("provisional", r"(^|\W)P(\W|$)"),
    "estimated": ("estimated", r"(^|\W)[eE](\W|$)"),
    "affected by ice": (r"\bice", r"\bIce"),
}


def read(
    table: Table, flows: list[str], forcing: dict[str, list[str]]
) -> tuple[pd.DataFrame, dict[str, Unit | None]]:
    """The numbers of the columns in use, and the unit of each that is an amount of water."""
    kinds = dict.fromkeys(flows, "flow") | {c: k for k, found in forcing.items() for c in found}
    texts = {
        c: _spellings(cells) for c in kinds if (cells := table.cells[c]).dtype.kind not in "iuf"
    }
    marks = {mark for own in texts.values() for mark in _evidence(own)}
    mark, values, stated = marks.pop() if len(marks) == 1 else None, {}, {}
    unit_of: dict[str, Unit | None] = {}
    for column, kind in kinds.items():
        numbers, typed = (
            _parse(table, column, texts[column], mark)
            if column in texts
            else (table.cells[column].astype(float), "")
        )
        values[column] = _without_codes(table, column, numbers, kind in ("temperature", "pet"))
        stated[column] = own = units.parse(typed) or units.parse(column, is_weather=kind != "flow")
        if kind == "temperature":
            values[column] = _in_celsius(
                table, column, values[column], typed or _in_title(table, kind)
            )
        elif kind != "flow":
            unit_of[column] = own or units.parse(_in_title(table, kind), is_weather=True) or MM
        elif column == flows[0]:
            unit_of[column] = _flow_unit(
                table, None if table.request.partner and _is_name(table, column) else own
            )
        elif own in (None, stated[flows[0]]) or _is_name(table, column):
            unit_of[column] = unit_of[flows[0]]  # A model follows the observations.
        elif own and unit_of[flows[0]] is None:
            table.refuse(
                f"{quoted(column)} has a unit, but {quoted(flows[0])} has none. Give it, as with "
                f"{table.hint('unit', own.text)}."
            )
        else:
            unit_of[column] = own
    if values[flows[0]].isna().all():
        limits = table.declared.valid_range
        why = (
            f", or outside the {limits}. If that is wrong, correct it"
            if limits
            else ". Choose another column or period"
        )
        table.refuse(f"{quoted(flows[0])} has no values: all are missing{why}.")
    return pd.DataFrame(values), unit_of


def _is_name(table: Table, model: str) -> bool:
    """Whether a model's heading only looks like a volume, as "m3" beside "m2" or "ML" does."""
    unit = units.parse(model)
    if unit is None or unit.seconds or unit.is_depth or re.search(r"[(\[]", model):
        return False
    return units.is_alone(model) or any(
        model.replace("3", n) in table.cells for n in "124" if "3" in model
    )


def _spellings(cells: pd.Series) -> pd.Series:
    """Each distinct text of a column, under the first line that has it."""
    texts = as_text(cells.drop_duplicates())
    if not "".join(texts.tolist()).isascii():
        texts = texts.str.normalize("NFKC").str.translate(str.maketrans("−–’", "--'"))
    return texts.str.lstrip("'")


def _parse(table: Table, column: str, texts: pd.Series, mark: str | None) -> tuple[pd.Series, str]:
    """A column's values, and any unit that is typed beside them."""
    is_code = texts.isin(_stated_codes(table))
    is_word = ~texts.str.contains(r"\d") | texts.str.startswith("#") | is_code
    digits, unit = _strip_flags(table, column, texts[~is_word])
    mark = table.hints.decimal or _own_mark(table, digits, mark)
    other, is_exact = "," if mark == "." else ".", digits.str.fullmatch(_EXACT)
    grouped = digits.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?")
    cleaned = digits.mask(grouped, digits.str.replace(rf"[{other}' ]", "", regex=True))
    is_bad = cleaned.str.contains(other, regex=False) & ~is_exact
    cleaned = cleaned.str.replace(",", ".")
    if (is_bad := is_bad | ~cleaned.str.fullmatch(_PLAIN)).any():
        table.refuse(
            f"{quoted(texts[is_bad.idxmax()])} in {quoted(column)} is no number with the decimal "
            f'mark "{mark}". Correct it, or leave the cell empty if it is unknown.',
            is_bad.idxmax(),
        )
    cells, known = table.cells[column], cleaned.astype(float).reindex(texts.index)
    is_zero = texts.str.lower().isin(_ZEROS) & ~is_code
    for which, fate in [(is_zero, "0"), (is_word & ~is_zero & (texts != ""), "gaps")]:
        if which.any():
            count = cells.isin(cells[which.index[which]]).sum()
            table.notes.append(
                f"In {quoted(column)}, {listed(texts[which])}: {count:,} read as {fate}."
            )
    return pd.Series(
        known.mask(is_zero, 0).to_numpy()[pd.factorize(cells, use_na_sentinel=False)[0]],
        cells.index,
    ), unit


def _strip_flags(table: Table, column: str, texts: pd.Series) -> tuple[pd.Series, str]:
    """The numbers without the signs, flags and units that people type beside them."""
    digits = texts.str.replace(r"^[<>~] ?|( ?[*eEAP]| [BR])$", "", regex=True)
    if (flagged := digits != texts).any():
        table.notes.append(
            f"In {quoted(column)}, marks as in {listed(texts[flagged], 2)} were ignored."
        )
    tails = digits.str.replace(r"^[-+.,]*\d[\d.,' ]*([eE][-+]?\d+)?", "", regex=True).str.strip()
    stated = [
        t for t in tails.unique() if t and not t[-1].isdigit() and (units.parse(t) or "°" in t)
    ]
    if len(stated) > 1:
        line = (tails == stated[1]).idxmax()
        table.refuse(f"{quoted(column)} mixes the units {listed(stated)}. Keep to one.", line)
    unit = "".join(stated)
    return (digits.str.removesuffix(unit).str.strip() if unit else digits), unit


def _evidence(texts: pd.Series) -> dict[str, int]:
    """For each mark that can only be a decimal one somewhere, the first such line."""
    texts, found = texts[~texts.str.fullmatch(_EXACT)], {}
    for mark in ".,":
        is_last = texts.str.contains(rf"[{mark}]\d+[^.,]*$")
        could_group = texts.str.contains(
            rf"^[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:$|[^\d.,eE])"
        )
        if (settles := is_last & ~could_group).any():
            found[mark] = settles.idxmax()
    return found


def _own_mark(table: Table, digits: pd.Series, elsewhere: str | None) -> str:
    """A column's decimal mark. Where each looks like 1,234 or 1.234, it may be in doubt."""
    if evidence := _evidence(digits):
        return min(evidence, key=evidence.__getitem__)
    digits = digits[~digits.str.fullmatch(_EXACT)]
    marked = digits[digits.str.contains("[.,]")]
    if marked.empty or elsewhere:
        return elsewhere or "."
    mark = "," if "," in marked.iloc[0] else "."
    # Values such as 987 beside 1.234 suggest thousands. Codes such as -999 do not.
    has_hundreds = digits.str.fullmatch(r"[1-9]\d\d").sum() > digits.str.fullmatch(r"\d\d?").sum()
    has_hundreds &= not marked.str.contains(r"^\d{3}[.,]").any()
    is_repeated = marked.str.contains(rf"[{mark}].*[{mark}]").any()
    if is_repeated or (mark == table.delimiter and has_hundreds):
        return "," if mark == "." else "."
    # With semicolons the decimal mark is often a comma, so there 1.100 on its own is open too.
    is_open = table.delimiter == ";" and len(marked) == len(digits) and table.kind == "table"
    has_dotted_dates = re.search(r"\d\.\d\d?\.\d", " ".join(map(str, table.cells.iloc[0])))
    if mark == "," or has_hundreds or (is_open and has_dotted_dates):
        value = marked.iloc[0]
        table.refuse(
            f"{value} could be {value.replace(mark, '')} or {value.replace(',', '.')} with three "
            f"decimals, and no other value settles it. Pass {table.hint('decimal', '.')} or "
            f"{table.hint('decimal', ',')}.",
            marked.index[0],
        )
    return "."


def _stated_codes(table: Table) -> list[str]:
    return [*table.declared.codes, *(code for code in items(table.hints.missing) if code != "none")]


def _without_codes(table: Table, column: str, values: pd.Series, is_signed: bool) -> pd.Series:
    """The values with gaps for their no-data codes. `is_signed` says that negatives are usual."""
    numbers = values.to_numpy()
    is_gap, guessed = np.isinf(numbers), np.zeros(len(values), dtype=bool)
    if stated := _stated_codes(table):
        given = pd.to_numeric(pd.Series(stated, dtype=TEXT), errors="coerce").dropna()
        is_gap |= codes.near(numbers, given.to_numpy(float), 1e-6)
    if "none" not in items(table.hints.missing):
        guessed = codes.find(np.where(is_gap, np.nan, numbers), is_signed)
    if (is_gap := is_gap | guessed).any():
        shown = ", ".join(f"{code:.8g}" for code in np.unique(values[is_gap])[:5])
        doubt = f" If they are true, give {table.hint('missing', 'none')}." * bool(guessed.any())
        table.notes.append(
            f"In {quoted(column)}, the no-data code {shown}: {is_gap.sum():,} read as gaps.{doubt}"
        )
        values = values.mask(is_gap)
    if not is_signed and values.min() < 0:
        table.notes.append(
            f"{quoted(column)} has negative values, down to {values.min():g}. They were kept. If "
            f"they mean no data, list them in {table.hint('missing')}."
        )
    return values


def _in_title(table: Table, kind: str) -> str:
    """The unit in a title such as "precipitation in inches", for a kind of forcing."""
    stated = re.findall(r"(\w+) (?:is )?in ([\w°/]+)", (table.title or "")[:5000])
    return next((unit for what, unit in stated if headings.role(what) == kind), "")


def _in_celsius(table: Table, column: str, values: pd.Series, typed: str) -> pd.Series:
    factor, offset = units.celsius(f"{column} {typed}")
    if (factor, offset) == (1, 0) and values.between(180, 340).sum() == values.count() > 0:
        offset = -273.15  # No air is that hot in any unit but kelvin.
    if (factor, offset) != (1, 0):
        table.notes.append(f"{quoted(column)} was converted to °C.")
    return values * factor + offset


def _flow_unit(table: Table, stated: Unit | None) -> Unit | None:
    """The unit that the hint gives, or else the heading, the format or the title."""
    if (stated := stated or units.parse(table.declared.unit)) is None:
        about = r"flow|discharge|unit|einheit|values|abfluss|debit|caudal"
        lines = [
            x
            for x in (table.title or "").splitlines()[:100]
            if len(x) < 300 and re.search(about, headings.words(x))
        ]
        found = {(u.amount, u.seconds): u for u in map(units.parse, lines) if u}
        stated = next(iter(found.values())) if len(found) == 1 else None
    if table.hints.unit is None:
        return stated
    if (given := units.parse(table.hints.unit)) is None:
        table.refuse(
            f"{quoted(table.hints.unit)} is no unit of flow that we know. Give one like "
            f"{table.hint('unit', 'm3/s')}, ft3/s, l/s, ML/day, mm or mm/day."
        )
    if stated and (stated.amount, stated.is_depth) != (given.amount, given.is_depth):
        table.notes.append(f"The file says {stated.text}, but the hint {given.text} was followed.")
    return given


def checked_rows(table: Table, times: pd.Series) -> pd.Series:
    """The times of the rows that stay. Of those for one time, a checked row outranks a raw one."""
    for column in (
        table.having("quality") if table.having("quality") and times.duplicated().any() else []
    ):
        labels = as_text(table.cells[column]).loc[times.index]
        rank = labels.map({label: _rank(table, column, label) for label in labels.unique()})
        if (is_outranked := rank < rank.groupby(times).transform("max")).any():
            table.notes.append(
                f"Left out {is_outranked.sum():,} values for whose time {quoted(column)} shows "
                "that there is a checked one."
            )
            return times[~is_outranked]
    return times


def _rank(table: Table, column: str, label: str) -> float:
    """By the word, by the title's key to the codes, or by a level of checking. NaN if by none."""
    key = re.search(
        rf"(?m)^\W*{re.escape(column)}\W.*?\b{re.escape(label)} ?= ?(\w+)", table.title or ""
    )
    word = headings.words(key[1] if key else label)
    if re.fullmatch(f"{_RAW}|{_CHECKED}", word):
        return float(not re.fullmatch(_RAW, word))
    is_level = re.search(r"consisten|control level", headings.words(column))
    return float(label) if is_level and re.fullmatch("[0-9]", label) else float("nan")


def note_quality(table: Table, flow: str) -> None:
    """Note how many of the flows are provisional, estimated or affected by ice."""
    flags = table.having("quality")
    flags = [c for c in flags if c.startswith(flow)] or [c for c in flags if not c.endswith("_cd")]
    labels = {c: cells.unique() for c in [*flags, flow] if (cells := table.cells[c]).dtype == TEXT}
    labels |= {flow: labels[flow][pd.Series(labels[flow]).str.isalpha()]} if flow in labels else {}
    found = []
    for remark, (word, letter) in _REMARKS.items():
        pattern = f"(?i:{word})" + f"|{letter}" * table.kind.startswith(("USGS", "CAMELS"))
        marked = {c: [x for x in own if re.search(pattern, x)] for c, own in labels.items()}
        if count := np.any([table.cells[c].isin(own) for c, own in marked.items() if own], 0).sum():
            found.append(
                f"{count:,} ({max(100 * count / len(table.cells), 0.1):.3g} %) are {remark}"
            )
    if found:
        table.notes.append(f"Of {len(table.cells):,} rows, {', and '.join(found)}.")
