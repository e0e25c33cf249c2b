"""The bill of materials as a workbook."""

from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from geohfc.design_data import DesignData
from geohfc.export.markup import legal

_BOLD = Font(bold=True)
_WIDEST = 50


def write_workbook(design: DesignData, path: Path) -> None:
    """Write the bill in all and by ONU, each ONU's cost by category, and the headline figures."""
    book = Workbook(write_only=True)
    _add_sheet(book, "Bill of materials", design.bom)
    _add_sheet(book, "By ONU", design.bom_by_onu)
    _add_sheet(book, "ONU costs", _onu_costs(design))
    _add_sheet(book, "Summary", _headline(design))
    book.save(path)


def _onu_costs(design: DesignData) -> pd.DataFrame:
    costs = design.bom_by_onu.pivot_table(
        "cost", "onu_id", "category", aggfunc="sum", fill_value=0.0
    )
    onus = design.onus[["id", "type", "homes", "capacity", "cost", "cost_per_home"]]
    by_category = costs.reindex(columns=design.bom["category"].unique(), fill_value=0.0).round(2)
    return onus.join(by_category, on="id").rename(columns={"id": "onu_id"})


def _headline(design: DesignData) -> pd.DataFrame:
    summary = design.summary
    homes, cost = summary["homes"], summary["cost"]
    figures = {
        "design": summary["name"],
        "homes": homes["total"],
        "homes served": homes["served"],
        "currency": summary["currency"],
        "cost": cost["total"],
        "cost a home": cost["per_home"],
        "lower bound": cost["lower_bound"],
        "data": summary["attribution"],
    }
    return pd.DataFrame(figures.items(), columns=["figure", "value"])


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(title)
    for number, name in enumerate(table, start=1):
        longest = max(len(str(value)) for value in (name, *table[name]))
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 5, _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    header = [_cell(sheet, name) for name in table]
    for cell in header:
        cell.font = _BOLD
    sheet.append(header)
    for row in table.itertuples(index=False):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Worksheet, value: object) -> Cell:
    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0.00" if isinstance(value, float) else "#,##0"
        return cell
    cell = WriteOnlyCell(sheet, legal(value))
    # openpyxl takes "=..." for a formula, and Excel would again once the cell is edited.
    cell.data_type, cell.quotePrefix = "s", True
    return cell
