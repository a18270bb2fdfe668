"""Tables for people and for spreadsheets. Whatever text they hold stays text."""

import codecs
import re
from html import escape

import numpy as np
import pandas as pd

from lib.series import stamp

BLANK = "–"


def number(value: object, digits: int = 3) -> str:
    """A value with the digits that mean something."""
    if value is None or pd.isna(value):
        return BLANK
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return stamp(value)
    if isinstance(value, int | np.integer):
        return (f"{value:,}" if abs(int(value)) > 9999 else str(value)).replace("-", "−")
    if not isinstance(value, float | np.floating):
        return str(value)
    short = float(f"{value:.{digits}g}") + 0.0
    return (f"{short:,.0f}" if abs(short) >= 1000 else f"{short:g}").replace("-", "−", short < 0)


def score(value: float, measure: str = "nse") -> str:
    """A score with the decimals that matter, or a bias in per cent with its sign and none."""
    if pd.isna(value):
        return BLANK
    form = "+z,.0f" if measure.endswith("bias") else f"z,.{2 * (abs(value) < 10)}f"
    text = number(value) if measure in ("crps", "rmse") else format(value, form).replace("-", "−")
    return f"{'0' if text == '+0' else text} %" if measure.endswith("bias") else text


def rounded(frame: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    """The table as text, with headings in words. A column of like numbers has like decimals."""
    shown = frame.astype(object).map(lambda value: number(value, digits))
    for name, column in frame.select_dtypes("floating").items():
        sizes = column.abs()[np.isfinite(column) & (column != 0)]
        smallest = sizes.median() if (column < 0).any() else sizes.min()
        if 0.01 <= sizes.max() < min(100, 30 * smallest):
            decimals = max(digits - 1 - int(np.log10(sizes.max()) // 1), 0)
            text = (column.round(decimals) + 0.0).map(f"{{:.{decimals}f}}".format)
            shown[name] = text.str.replace("-", "−").where(column.notna(), BLANK)
    return shown.rename(columns=lambda name: str(name).replace("_", " "))


def html(shown: pd.DataFrame, caption: str = "") -> str:
    """A table of text as HTML that scrolls sideways on a narrow screen."""
    head = "".join(f"<th>{escape(name)}</th>" for name in shown)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in shown.to_numpy())
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    body = re.sub(r"\([−+\d][−+\d., to%]*\)", lambda m: m[0].replace(" ", "&nbsp;"), body)
    title = f'<p class="gb-caption">{escape(caption)}</p>' if caption else ""
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'{title}<div class="gb-table">{table}</div>'


def escape_formula(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading quote."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def csv(frame: pd.DataFrame) -> bytes:
    """The table as CSV, whose text is `escape_formula`."""
    frame = frame.copy(deep=False)
    for j, dtype in enumerate(frame.dtypes):
        cells = [] if dtype.kind in "iufcbmM" else frame.iloc[:, j].tolist()
        if dtype == np.object_ or any(escape_formula(cell) is not cell for cell in cells):
            frame.isetitem(j, np.array([escape_formula(cell) for cell in cells], dtype=object))
    if frame.columns.nlevels > 1 or any(escape_formula(name) is not name for name in frame.columns):
        frame = frame.rename(columns=escape_formula)
    return frame.to_csv(index=False, lineterminator="\r\n").encode(errors="replace")


def for_excel(frame: pd.DataFrame) -> bytes:
    """The table as CSV, with the mark by which Excel knows UTF-8 and so keeps accents."""
    return codecs.BOM_UTF8 + csv(frame)
