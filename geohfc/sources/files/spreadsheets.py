"""Read delimited text, and Excel workbooks without the rows that are hidden or struck out."""

import csv
import io
import re
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geohfc.core.errors import InputError
from geohfc.core.wording import counted, listed
from geohfc.sources.files.column_roles import is_usual_name
from geohfc.sources.files.table import Request, Table, as_text, name_key, text_frame
from geohfc.sources.limits import check_rows

Grid = Sequence[Sequence[str]]
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50
_LONG = 10_000
_END = "\ue000"
_FIGURE = re.compile(r"[-+]?[\d.,]+")

_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b[^>]*\bhidden=["'](?:1|true)[^>]*>""")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")


class Sheet(NamedTuple):
    """A sheet's text. `unseen` says, by row number, how a row is kept from sight."""

    title: str
    grid: Grid
    hidden: bool
    unseen: Mapping[int, str]
    uncomputed_row: int | None = None

    def table(self, name: str, request: Request) -> Table:
        """Return the table on the sheet."""
        if self.uncomputed_row:
            request.report.warn(
                f"{name}, sheet {self.title}, row {self.uncomputed_row}: formulas have no saved "
                "value, and were taken as blank. To compute them, open the workbook and save it "
                "again."
            )
        table = _table_in(self.grid, name, request)
        unseen = table.cells.index.isin(list(self.unseen))
        for how in sorted(set(self.unseen.values())):
            if rows := [row for row in table.cells.index[unseen] if self.unseen[row] == how]:
                request.report.warn(
                    f"{name}: left out {counted(len(rows), 'row')} that the sheet has {how}: "
                    f"{listed(rows)}. To count them, show them plainly and save it again."
                )
        if unseen.any() and unseen.all():
            raise InputError(f"{name}: every row is hidden or struck out. Clear the filter.")
        return table.kept(~unseen)


def read_delimited(text: str, name: str, request: Request) -> Table:
    """Return the table in CSV text, whatever its delimiter and whatever stands above it."""
    check_rows(text.count("\n") - 1, name)
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 2))  # A polygon is one field.
    delimiter = max(_DELIMITERS, key=lambda mark: _promise(_lines(text), mark, request))
    if text.count("\n") > _LONG and (table := _regular_table(text, delimiter, name, request)):
        return table
    grid = list(_records([*_lines(text)], delimiter, name))
    table = _table_in(grid, name, request)
    widths = [len(grid[row - 1]) for row in table.cells.index]
    short = [row for row, width in zip(table.cells.index, widths, strict=True) if width < widths[0]]
    if short == [len(grid)] and len(widths) > 2 and widths[-1] > 1 and not text.endswith("\n"):
        raise InputError(
            f"{name}, row {len(grid)}: the file ends in the middle of this row, so it seems to "
            "be cut short. Export it again, or complete the row."
        )
    if short and not table.faults:
        request.report.warn(
            f"{name}: {counted(len(short), 'row')} had too few fields, first row {short[0]}. "
            "The last columns were taken as blank."
        )
    return table


def read_sheets(path: Path, name: str) -> list[Sheet]:
    """Return each sheet that has more than one row."""
    sheets = _sheets(path, name, computed=False)
    formulas = [
        [
            (r, c)
            for r, row in enumerate(sheet.grid)
            for c, cell in enumerate(row)
            if cell[:1] == "="
        ]
        for sheet in sheets
    ]
    if any(formulas):
        sheets = [
            sheet._replace(uncomputed_row=cells[0][0] + 1)
            if cells and not any(sheet.grid[row][column] for row, column in cells)
            else sheet
            for sheet, cells in zip(_sheets(path, name, computed=True), formulas, strict=True)
        ]
    return [sheet for sheet in sheets if sum(map(any, sheet.grid)) > 1]


def _table_in(grid: Grid, name: str, request: Request) -> Table:
    """Return the table under the likeliest header row."""
    top = _header_row(grid, request)
    header = grid[top]
    rows = {
        number: row for number, row in enumerate(grid[top + 1 :], top + 2) if "".join(row).strip()
    }
    check_rows(len(rows), name)
    if top and any(map(any, grid[:top])):
        request.report.note(f"{name}: the header is on row {top + 1}; what is above it is skipped.")
    faults = {
        number: f"it has {len(row)} fields and the header has {len(header)}"
        for number, row in rows.items()
        if "".join(row[len(header) :]).strip()
    }
    columns = zip_longest(header, *rows.values(), fillvalue="")
    kept = ((column[0], column[1:]) for column in columns if "".join(column).strip())
    return Table(name, text_frame(kept, rows), faults=faults, row_word="row")


def _lines(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _regular_table(text: str, delimiter: str, name: str, request: Request) -> Table | None:
    """Read quickly a table with its header on top and a whole row on each line, or give None."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    top, lines = list(islice(reader, _HEADER_WITHIN)), text.count("\n") + (text[-1] != "\n")
    if _header_row(top, request) > 0 or not all(map(str.strip, top[0])):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()), sep=delimiter, header=None, dtype=object, na_filter=False,
            skipinitialspace=True, skip_blank_lines=False,
        )  # fmt: skip
    except ValueError:
        return None
    columns = [frame[key].to_numpy() for key in frame]
    # pandas pads a short row in silence, but the delimiters can be counted.
    quoted = sum("".join(column).count(delimiter) for column in columns) if '"' in text else 0
    if len(frame) != lines or text.count(delimiter) - quoted != lines * (len(columns) - 1):
        return None
    blank = np.arange(len(frame))
    for column in columns:
        blank = blank[[not cell.strip() for cell in column[blank]]] if len(blank) else blank
    rows = np.delete(np.arange(len(frame)), [0, *blank])
    cells = text_frame(((column[0], column[rows]) for column in columns), rows + 1)
    return Table(name, cells, row_word="row")


def _promise(lines: Iterator[str], delimiter: str, request: Request) -> tuple[int, bool, int]:
    """Score a delimiter by the column names that it reveals, then by how evenly it cuts."""
    grid = list(islice(csv.reader(lines, delimiter=delimiter), 2 * _HEADER_WITHIN))
    top = _header_row(grid, request)
    even = all(len(row) <= len(grid[top]) for row in grid[top:])
    return (_known_names(grid[top], request), even or len(grid[top]) > 1, len(grid[top]))


def _records(lines: list[str], delimiter: str, name: str) -> Iterator[list[str]]:
    """Yield each record, refusing a quote that is left open and so swallows other rows."""
    reader = csv.reader([*lines, _END], delimiter=delimiter, skipinitialspace=True)
    start = 0
    for record in reader:
        if reader.line_num > start + 1:
            try:
                span = lines[start : reader.line_num]
                list(csv.reader(span, delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                raise InputError(
                    f'{name}, line {start + 1}: a quote (") is opened and not closed. Close or '
                    "remove it. If this is the last line, the file may be cut short."
                ) from None
        start = reader.line_num
        if record != [_END]:
            yield [*map(sys.intern, record)]


def _known_names(row: Sequence[str], request: Request) -> int:
    wanted = {name_key(column) for column in request.columns} - {""}
    return sum(is_usual_name(cell) or name_key(cell[:200]) in wanted for cell in set(row))


def _header_row(grid: Grid, request: Request) -> int:
    """Return the first row with the most known names, or else with the usual width."""
    top = grid[:_HEADER_WITHIN]
    widths = [sum(bool(cell.strip()) for cell in row) for row in top]
    usual = max(Counter(filter(None, widths)).most_common(1), default=(0, 0))[0]
    scores = [
        (_known_names(row, request) * (2 * width > usual or width > 1), width >= usual)
        for row, width in zip(top, widths, strict=True)
    ]
    best = scores.index(max(scores))
    is_data = best and not scores[best][0] and _heads(top[best - 1], top[best])
    return best - 1 if is_data else best


def _heads(row: Sequence[str], below: Sequence[str]) -> bool:
    """Tell whether a row with a blank cell is the header of the full row below, and no title."""
    names, cells = ([cell.strip() for cell in one if cell.strip()] for one in (row, below))
    if len(names) < 2 or 2 * len(names) < len(cells) or any(map(_FIGURE.fullmatch, names)):
        return False
    return any(map(_FIGURE.fullmatch, cells)) or len(cells) - 1 == len(names) > 2


def _sheets(path: Path, name: str, *, computed: bool) -> list[Sheet]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=computed)
            return [_sheet(each) for each in book.worksheets]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again.") from None


def _sheet(source: Any) -> Sheet:
    source.reset_dimensions()  # Some writers state them wrongly.
    grid, unseen = [], {}
    for number, row in enumerate(source.iter_rows(), 1):
        grid.append([*map(_shown, row)])
        if any(grid[-1]) and all(cell.font.strike for cell in row if cell.value is not None):
            unseen[number] = "struck out"
    # In its streaming mode, openpyxl does not tell which rows are hidden.
    with source._get_source() as stream:
        for tag in _HIDDEN_ROW.findall(stream.read()):
            unseen |= {int(n): "hidden or filtered out" for n in _ROW_NUMBER.findall(tag)}
    width = max(map(len, grid), default=0)
    padded = [row and row + [""] * (width - len(row)) for row in grid]
    return Sheet(source.title, padded, source.sheet_state != "visible", unseen)


def _shown(cell: Any) -> str:
    """Return a cell's value, with the leading zeros that a format such as 00000 gives it."""
    text = as_text(cell.value)
    if isinstance(cell.value, int) and re.fullmatch("0+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text
