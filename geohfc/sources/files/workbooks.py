"""Read Excel workbooks as their users see them: without rows that are hidden or struck out."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from geohfc.core.errors import InputError
from geohfc.sources.files.sheets import Grid, table_in
from geohfc.sources.files.table import Request, Table, as_text, counted, listed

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
        table = table_in(self.grid, name, request)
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
