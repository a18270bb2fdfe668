"""Text: its encoding, its delimiter, and blocks for several sites."""

import csv
import io
import re
from collections import Counter
from itertools import pairwise

import charset_normalizer
import pandas as pd

from gaugebook.records.headings import CLOCK, is_date
from gaugebook.records.hints import items
from gaugebook.records.readers import layout
from gaugebook.records.table import MAX_CELLS, NO_FLOW, TEXT, Sites, Table, in_memory
from lib.inputs import MAX_STEPS
from lib.series import DAY

# Latin-1 accepts any bytes, and numbers and dates are the same in every eight-bit code page.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
DELIMITERS = "\t;|, "  # A comma may be a decimal mark and a space anything, so they come last.
LONGEST = 130_000  # characters of a line that are looked at. The csv module takes no more.
_WORD = re.compile(r"\S+(?: [(\[][^)\]]*[)\]])?")

Spans = list[tuple[int, int]]


def decode(table: Table, content: bytes) -> str:
    """The file's text, with plain line ends."""
    allowed = [table.hints.encoding] if table.hints.encoding else ENCODINGS
    found = charset_normalizer.from_bytes(content, cp_isolation=allowed, threshold=1e3).best()
    if found is None:
        table.refuse(
            f"it is not {table.hints.encoding or 'readable'} text, or is cut short. Save it as "
            f"UTF-8, or name its encoding, as with {table.hint('encoding', 'cp1252')}."
        )
    if not found.encoding.startswith("utf") and not table.hints.encoding:
        table.notes.append(
            f"The text is not UTF-8, and was read as {found.encoding}. Numbers and dates are the "
            f"same in other code pages; if names look wrong, give {table.hint('encoding')}."
        )
    text = str(found).replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read(table: Table, text: str) -> Table | Sites:
    """The table in a text, or the table of each site if the text has a block for each."""
    return _rdb_blocks(table, text) or _raven_blocks(table, text) or _split(table, text)


def _split(table: Table, text: str, first_line: int = 1) -> Table:
    """Cut the text into cells, with the delimiter that shows the most dates and numbers."""
    table.check_size(count := text.count("\n"), MAX_STEPS, "lines")
    if (skip := table.hints.skip or 0) > layout.SAMPLE - 100:
        most = layout.SAMPLE - 100
        table.refuse(f"{table.hint('skip')} can be {most:,} at most. Shorten the title.")
    lines = text[:2_000_000].split("\n", layout.SAMPLE)[: layout.SAMPLE]
    # A stray quote in a title or a comment must not swallow the table, so each line is cut alone.
    last = [line for line in lines[skip:] if line.strip(DELIMITERS + '"')][-60:]
    mark = max(DELIMITERS, key=lambda mark: _evidence([_fields(line, mark) for line in last]))
    table, sample = table.copy(delimiter=mark), [_fields(line, mark) for line in lines]
    start = layout.first_data_row(table, sample)
    body = text[sum(len(line) + 1 for line in lines[:start]) :]
    body = _without_footer(table, body, sample[start], first_line + start)
    rows = sample[start : start + body.count("\n") + (not body.endswith("\n"))]
    width = max(map(len, rows + sample[max(start - 4, 0) : start])) + 1
    table.check_size(width * count, MAX_CELLS, "cells")
    grid, above = _grid(table, body, width, first_line + start), sample[:start]
    if mark == " ":
        grid = _by_position(body, grid) if table.hints.columns else grid
        above, grid = _aligned(table, lines, start, grid)
    return layout.with_headings(
        table, above, grid, None if mark == " " else max(map(len, rows)), lines
    )


def _fields(line: str, mark: str) -> list[str]:
    line = line[:LONGEST].replace("\t", " ").strip() if mark == " " else line[:LONGEST]
    cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _evidence(rows: layout.Rows) -> int:
    """How much some rows look like data: a date, and numbers beside it."""
    score = 0
    for row in (row[:50] for row in rows if any(row)):
        has_date, numbers = any(map(is_date, row)), layout.count_numbers(row)
        is_whole = not any(re.search(r"[;\t|]", cell) for cell in row)
        score += (len(row) > 1) * (2 * has_date + (numbers >= 2 - has_date) * (1 + is_whole))
    return score


def _without_footer(table: Table, body: str, first: list[str], line: int) -> str:
    """The text less any remarks after its last row, whose commas and quotes are not the table's."""
    at = next((j for j, cell in enumerate(first) if is_date(cell)), None)

    def is_row(cells: list[str]) -> bool:
        if at is None:
            return 2 * layout.count_numbers(cells) > layout.count_numbers(first)
        return any(is_date(c) or re.match(r"\d+[-/.]\d|\d{5}", c) for c in cells[at : at + 1])

    kept, *tail = body.rstrip().rsplit("\n", 200)
    remarks: list[str] = []
    while tail and not is_row(_fields(tail[-1], table.delimiter)):
        remarks.insert(0, tail.pop())
    if not remarks or (rest := "\n".join([kept, *tail, ""])).count('"') % 2:
        return body
    if texts := [text for text in remarks if re.search(r"\w", text) and text[0] != "#"]:
        line += rest.count("\n") + remarks.index(texts[0])
        table.notes.append(f"Left out {len(texts):,} rows without a date, from line {line}.")
    return rest


def _grid(table: Table, body: str, width: int, line: int) -> pd.DataFrame:
    """The cells of the rows of data, by their lines, of which `line` is the first."""
    try:
        grid = pd.read_csv(
            io.BytesIO((re.sub(r"(?m)^#.*", "", body) if "\n#" in body else body).encode()),
            sep=r"\s+" if table.delimiter == " " else table.delimiter,
            names=range(width),
            dtype=TEXT,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            index_col=False,
        ).fillna("")
    except pd.errors.ParserError as error:
        where = re.search(r"(line|row) (\d+)", str(error))
        fault = (
            "a quotation mark is never closed" if "EOF" in str(error) else "it has too many fields"
        )
        table.refuse(
            f"{fault}. Correct that line.", where and line + int(where[2]) - (where[1] == "line")
        )
    grid.index += line
    if len(grid) < body.count("\n"):  # Some quoted cells run over several lines.
        breaks = grid.apply(lambda column: column.str.count("\n")).sum(axis=1)
        grid.index += breaks.cumsum().shift(fill_value=0).to_numpy()
        for at, row in grid[breaks.to_numpy() > 0].iterrows():
            if _evidence([_fields(part, table.delimiter) for part in "".join(row).split("\n")[1:]]):
                table.refuse("a quotation mark opens here and swallows later rows. Remove it.", at)
    return grid


def _by_position(body: str, grid: pd.DataFrame) -> pd.DataFrame:
    """The cells by their place in the line, if some are blank and all the lines are aligned."""
    counts = (grid != "").sum(axis=1)
    if counts[counts > 0].nunique() == 1 or "\t" in body or "#" in body:
        return grid
    cells = pd.read_fwf(io.StringIO(body), header=None, dtype=TEXT, infer_nrows=len(grid))
    if cells.shape != ((counts > 0).sum(), counts.max()):
        return grid
    cells = cells.fillna("NA").set_axis(grid.index[counts > 0])
    return cells.reindex(index=grid.index, columns=grid.columns, fill_value="")


def _aligned(
    table: Table, lines: list[str], start: int, grid: pd.DataFrame
) -> tuple[layout.Rows, pd.DataFrame]:
    """With spaces between fields: which words make one heading, and which fields one time."""
    counts, is_data = (grid != "").sum(axis=1), grid[0].str.contains(r"\d")
    if lines[start].split()[0].isalpha():
        is_data |= grid[1].str.contains(r"\d")
    if (counts := counts[is_data]).empty:
        table.refuse("its rows do not start with a date or a number. Save it as CSV.", start + 1)
    width, first = counts.mode().max(), [cell for cell in grid.iloc[0] if cell]
    has_flags = not re.search(r"\d", grid.loc[counts.idxmax(), counts.max() - 1])
    spare = 3 if re.search(r"30\D+31\D*$", "".join(lines[:start])) else has_flags  # short months
    if (uneven := counts < counts.max() - spare).any() and counts.max() > 2:
        table.refuse(
            "a field is blank, and spaces do not show which. Write NA in it, or if the fields are "
            f"aligned, give their headings with {table.hint('columns')}.",
            uneven.idxmax(),
        )
    clocks = [i for i, cell in enumerate(first) if i and CLOCK.fullmatch(cell)]
    spans = [] if clocks else _spans(lines[start : start + 200], width)
    near = [i for i in range(start) if lines[i].strip()][-3:]
    widths = (width, width - len(clocks))
    above = [_cut(line, widths, spans * (i in near)) for i, line in enumerate(lines[:start])]
    headings = [row for row in above[table.hints.skip or 0 :] if layout.names_a_time(row)]
    if not clocks and not any(map(is_date, first)):  # "1 value per day" heads nothing.
        headings = [row for row in headings if len(row) <= width or not layout.count_numbers(row)]
    last = items(table.hints.columns) or (headings[-1] if headings else first)
    if clocks and len(last) < width + (last is first):
        grid[clocks[0] - 1] += " " + grid.pop(clocks[0])
    elif len([word for word in last if word != "#"]) > counts.max() and not table.hints.columns:
        table.refuse(
            "it has more headings than fields. Give one heading for each field with "
            f"{table.hint('columns')}, or put two spaces or a comma between them."
        )
    return above, grid


def _spans(lines: list[str], width: int) -> Spans:
    """Where each field lies in the line, if the rows keep their fields apart."""
    rows = [[word.span() for word in re.finditer(r"\S+", line.expandtabs())] for line in lines]
    fields = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(a for a, _ in field), max(b for _, b in field)) for field in fields]
    return spans if all(a[1] <= b[0] for a, b in pairwise(spans)) else []


def _cut(line: str, widths: tuple[int, int], spans: Spans) -> list[str]:
    """A line above the data as cells: by its places if those are sure, and else by its words."""
    words, wide = _WORD.findall(line), re.split(r"\s{2,}", line.strip())
    counted = [word.strip('"') for word in (wide if len(wide) in widths else words)]
    found = list(_WORD.finditer(line.expandtabs()))
    if not spans or not found or line.lstrip().startswith("#"):
        return counted
    # Programs set headings flush with their fields, though perhaps all a place or two off.
    ends = Counter(w.end() - b for w in found for _, b in spans if abs(w.end() - b) <= 2)
    shift, flush = next(iter(ends.most_common(1)), (0, 0))
    is_flush = flush >= max(3, 0.7 * len(found))
    if not is_flush and len(counted) in widths:
        return counted
    cells, edges = [""] * len(spans), [0, *(b + shift * is_flush for _, b in spans)]
    for word in found:
        under = [j for j, (a, b) in enumerate(spans) if word.start() < b and word.end() > a]
        if is_flush and word.end() <= edges[-1]:  # Headings that touch are cut where a field ends.
            for j, (a, b) in enumerate(pairwise(edges)):
                part = word[0][max(a - word.start(), 0) : max(b - word.start(), 0)]
                cells[j] = f"{cells[j]} {part}".strip()
        elif len(under) == 1 and not cells[under[0]]:
            cells[under[0]] = word[0]
        else:
            return counted
    return counted if len(words) == len(spans) and all(cells) else cells


def _rdb_blocks(table: Table, text: str) -> Sites | None:
    """An RDB file of several sites has a table for each."""
    if (
        text.count("agency_cd\t") < 2
        or len(starts := [m.start() for m in re.finditer(r"(?m)^agency_cd\t", text)]) < 2
    ):
        return None
    blocks: dict[str, list[slice]] = {}
    for span in map(slice, starts, [*starts[1:], None]):
        if row := re.search(r"(?m)^[A-Z]\w+\t(\d+)\t", text[span]):
            blocks.setdefault(row[1], []).append(span)
    if not blocks:
        table.refuse(f"it {NO_FLOW}")

    def site(spans: list[slice]) -> Table:
        line = 1 + text.count("\n", 0, spans[0].start)
        return _split(table, "".join(text[span] for span in spans), line)

    return in_memory(blocks, site)


def _raven_blocks(table: Table, text: str) -> Sites | None:
    """Raven's .rvt has no column of dates: a block gives its start, its step and its values."""
    heading = r"(?m)^\s*:ObservationData\s+HYDROGRAPH\s+(\S+)[ \t]*(\S*).*\n"
    axis = r"\s*([\d-]+)[\s,]+([\d:.]+)[\s,]+([\d:.]+)[\s,]+(\d+).*\n"
    found = re.finditer(rf"{heading}{axis}((?s:.*?))(?::End|\Z)", text)

    def site(block: re.Match[str]) -> Table:
        line = text.count("\n", 0, block.start(7))
        values = re.sub(r"#.*", "", block[7]).replace(",", " ").split()
        if len(values) != int(block[6]):
            table.refuse(
                f"it announces {block[6]} values, but has {len(values)}. Correct it.", line
            )
        try:
            step = pd.Timedelta(block[5]) if ":" in block[5] else DAY * float(block[5])
            times = pd.date_range(
                f"{block[3]} {block[4]}", periods=len(values), freq=step.round("min")
            )
        except (ValueError, ZeroDivisionError, OverflowError):
            table.refuse("its start or step cannot be read. Write: 1954-01-01 0:00:00 1 365.", line)
        own = table.filled(pd.DataFrame({"time": times, "flow": values}), kind="Raven .rvt")
        return own.declaring(unit=block[2], codes=["-1.2345"])

    blocks = {block[1]: block for block in found} if ":ObservationData" in text else {}
    return in_memory(blocks, site) if blocks else None
