"""From cells to numbers: decimal marks, and words in place of values."""

import re

import pandas as pd

from gaugebook.records import units
from gaugebook.records.files import codes
from gaugebook.records.files.table import TEXT, Table, listed, quoted
from gaugebook.records.hints import mend

_PLAIN = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_EXACT = r"-?[0-9]\.[0-9]{16}e[-+][0-9]+"  # a workbook's true number
_ZEROS = ("zfl", "t", "tr", "trace")  # the USGS's zero flow, and a trace of rain


def decimal_mark(table: Table, columns: list[str]) -> str | None:
    """The mark that the hint gives or the columns agree on. None if that is open."""
    spelt = [c for c in columns if not pd.api.types.is_numeric_dtype(table.cells[c])]
    marks = {mark for column in spelt for mark in _evidence(_texts(table, column))}
    return table.hints.decimal or (marks.pop() if len(marks) == 1 else None)


def parse(
    table: Table, column: str, mark: str | None, is_signed: bool = False
) -> tuple[pd.Series, str]:
    """A column's values, and any unit that is typed beside them."""
    if pd.api.types.is_numeric_dtype(table.cells[column]):
        return codes.removed(table, column, table.cells[column].astype(float), is_signed), ""
    # Each spelling is worked out once, under the first line that has it.
    texts = _texts(table, column)
    is_code = texts.isin(codes.stated(table))
    is_word = ~texts.str.contains(r"\d") | texts.str.startswith("#") | is_code
    digits, unit = _undressed(table, column, texts[~is_word])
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
    values = known.mask(is_zero, 0).to_numpy()[pd.factorize(cells)[0]]
    return codes.removed(table, column, pd.Series(values, cells.index), is_signed), unit


def _texts(table: Table, column: str) -> pd.Series:
    texts = table.cells[column].drop_duplicates().astype(TEXT).fillna("")
    if not "".join(texts.tolist()).isascii():
        texts = (
            texts.str.normalize("NFKC").str.replace("[−–]", "-", regex=True).str.replace("’", "'")
        )
    return texts.str.lstrip("'")


def _undressed(table: Table, column: str, texts: pd.Series) -> tuple[pd.Series, str]:
    """The numbers without the signs, flags and units that people type beside them."""
    digits = texts.str.replace(r"^[<>~] ?|( ?[*eEAP]| [BR])$", "", regex=True)
    if (flagged := digits != texts).any():
        table.notes.append(
            f"In {quoted(column)}, marks as in {listed(texts[flagged], 2)} were ignored."
        )
    tails = digits.str.replace(r"^[-+.,]*\d[\d.,' ]*([eE][-+]?\d+)?", "", regex=True).str.strip()
    stated = [
        t
        for t in tails.unique()
        if t and not re.match(r".*\d$", t) and (units.parse(t) or "°" in t)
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
    if marked.str.contains(rf"[{mark}].*[{mark}]").any() or (
        mark == table.delimiter and has_hundreds
    ):
        return "," if mark == "." else "."
    # With semicolons the decimal mark is often a comma, so there 1.100 on its own is open too.
    is_open = table.delimiter == ";" and len(marked) == len(digits) and table.kind == "table"
    if (
        mark == ","
        or has_hundreds
        or (is_open and re.search(r"\d\.\d\d?\.\d", " ".join(table.cells.iloc[0])))
    ):
        value = marked.iloc[0]
        table.refuse(
            f"{value} could be {value.replace(mark, '')} or {value.replace(',', '.')} with three "
            f"decimals, and no other value settles it. Pass {mend('decimal', '.')} or "
            f"{mend('decimal', ',')}.",
            marked.index[0],
        )
    return "."
