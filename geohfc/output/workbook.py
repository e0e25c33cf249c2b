"""The bill of materials as a workbook."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from geohfc.core.units import units_of
from geohfc.output.headline import BEFORE_AFTER, placeholder_share
from geohfc.output.markup import legal
from geohfc.output.splices import splice_table
from geohfc.plant.design_data import DesignData
from geohfc.plant.guesses import ASSUMED, guess_in
from geohfc.plant.layers import LAYERS

_BOLD = Font(bold=True)
_WIDEST = 50
# As numbers, since a preview or a program shows nothing for a formula that it has not worked out.
_RETURNS = {
    "npv": "net present value",
    "irr": "rate of return (IRR), %",
    "payback_years": "payback, years",
    "peak_funding": "peak funding",
    "break_even_take_rate": "break-even take rate, %",
    "subsidy_gap": "subsidy gap",
}
_REGISTERS = (
    (
        "ONU service",
        "onus",
        "id homes subscribers down_need_gbps down_gbps up_need_gbps up_gbps mer_db "
        "upstream_cnr_db supply_id volts kept_rules",
    ),
    (
        "Amplifiers",
        "amplifiers",
        "id onu_id type state site_id cascade input_dbmv pad_db equalizer_db interstage_pad_db "
        "output_dbmv return_input_dbmv return_pad_db return_equalizer_db return_output_dbmv "
        "mer_db supply_id load_va volts",
    ),
    ("Power supplies", "supplies", "id type state at_id site_id volts current_a rated_a"),
    ("Work orders", "work_orders", "id action feature_id detail cost purpose field_check"),
    ("Violations", "violations", "feature_id rule message homes"),
)


def write_workbook(design: DesignData, path: Path, book: Workbook | None = None) -> None:
    """Write the bill in all and by ONU, each ONU's cost by category, and the main figures.

    They follow the sheets of any `book`.
    """
    units = units_of(design.summary)
    sheets = {
        "Bill of materials": units.bill(design.bom),
        "By ONU": units.bill(design.bom_by_onu),
        "ONU costs": _onu_costs(design),
        "Summary": _headline(design),
    }
    for title, name, fields in _REGISTERS:
        if len(layer := getattr(design, name)):
            sheets[title] = layer.filter([*fields.split(), ASSUMED])
    if len(splices := splice_table(design)):
        sheets["Splice plan"] = splices
    if len(guesses := _assumed(design)):
        sheets["Assumed"] = guesses
    if BEFORE_AFTER in design.extra_layers:
        sheets["Before and after"] = design.extra_layers[BEFORE_AFTER]
    write_sheets(sheets, path, {"onu_id": "The optical node (ONU)"}, book)


def write_sheets(
    sheets: Mapping[str, pd.DataFrame],
    path: Path,
    notes: Mapping[str, str],
    book: Workbook | None = None,
) -> None:
    """Write tables by title. `notes` are comments on the columns of those names."""
    book = Workbook(write_only=True) if book is None else book
    for title, table in sheets.items():
        _add_sheet(book, title, table, notes)
    book.save(path)


def _assumed(design: DesignData) -> pd.DataFrame:
    layers = ((name, getattr(design, name)) for name in LAYERS)
    rows = [
        (name, key, guess)
        for name, layer in layers
        if ASSUMED in layer and "id" in layer
        for key, guess in zip(layer["id"], map(guess_in, layer[ASSUMED]), strict=True)
        if guess
    ]
    return pd.DataFrame(rows, columns=["layer", "id", ASSUMED])


def _onu_costs(design: DesignData) -> pd.DataFrame:
    costs = design.bom_by_onu.pivot_table(
        "cost", "onu_id", "category", aggfunc="sum", fill_value=0.0
    )
    onus = design.onus[["id", "type", "homes", "capacity", "cost", "cost_per_home"]]
    by_category = costs.reindex(columns=design.bom["category"].unique(), fill_value=0.0).round(2)
    return onus.join(by_category, on="id").rename(columns={"id": "onu_id"})


def _headline(design: DesignData) -> pd.DataFrame:
    summary = design.summary
    homes, cost, worst = summary["homes"], summary["cost"], summary.get("worst") or {}
    figures = {
        "design": summary["name"],
        "homes": homes["total"],
        "homes, low": homes.get("low"),
        "homes, high": homes.get("high"),
        "homes served": homes["served"],
        "currency": summary["currency"],
        "cost": cost["total"],
        "cost per home, connected": cost["per_home"],
        **{f"cost, {name}": its["cost"] for name, its in cost.get("by_purpose", {}).items()},
        "homes that the work is for": cost.get("homes"),
        "cost to pass": cost.get("to_pass"),
        "cost per home passed": cost.get("per_home_passed"),
        "cost per connection": cost.get("per_connection"),
        "take rate": summary["rules"].get("take_rate"),
        "cost at the take rate": cost.get("at_take_rate"),
        "lower bound": cost.get("lower_bound"),
        "placeholder prices": placeholder_share(summary),
        **{
            f"as appraised: {name}": value * (100 if name.endswith("%") else 1)
            for key, name in _RETURNS.items()
            if (value := summary.get("finance", {}).get(key)) is not None
        },
        "optical nodes (ONUs)": len(design.onus),
        "easements": summary["counts"].get("easements"),
        "power supplies": summary["counts"].get("supplies"),
        "least volts": worst.get("volts"),
        "least MER, dB": worst.get("mer_db"),
        "violations": len(design.violations),
        "data": summary["attribution"],
    }
    known = [(name, value) for name, value in figures.items() if value is not None]
    return pd.DataFrame(known, columns=["figure", "value"])


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame, notes: Mapping[str, str]) -> None:
    sheet = book.create_sheet(title)
    for number, name in enumerate(table, start=1):
        longest = max(len(str(value)) for value in (name, *table[name]))
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 5, _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    header = [plain_cell(sheet, name) for name in table]
    for cell in header:
        cell.font = _BOLD
        if cell.value in notes:
            cell.comment = Comment(notes[cell.value], "geohfc")
    sheet.append(header)
    for row in table.itertuples(index=False):
        sheet.append([plain_cell(sheet, value) for value in row])


def plain_cell(sheet: Worksheet, value: object) -> Cell:
    """Return a number or a text, which is never taken for a formula."""
    if not isinstance(value, str):
        value = None if pd.isna(value) else value
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0" if isinstance(value, Integral) else "#,##0.00"
        return cell
    cell = WriteOnlyCell(sheet, legal(value))
    # openpyxl takes "=..." for a formula, and Excel would again once the cell is edited.
    cell.data_type, cell.quotePrefix = "s", True
    if not value:  # So that a part number that is typed here keeps its leading zeros.
        cell.number_format = "@"
    return cell
