"""The business case in a workbook, as formulas that follow any change to its terms."""

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.worksheet import Worksheet

from geohfc.analysis.finance import HOURS_A_YEAR, OWN_TERMS, ramp_by_year
from geohfc.appraisal.business_case import BusinessCase
from geohfc.catalog import technology_of
from geohfc.output.headline import Summary
from geohfc.output.workbook import plain_cell

_CASE, _CASH, _HOMES = "Business case", "Cash flow", "Homes"
_WHOLE, _CENTS, _PERCENT = "#,##0", "#,##0.00", "0.0%"
_BOLD, _INPUT = Font(bold=True), Font(color="0000FF")

# Each column's formula. A name in braces is that column in the same row, or with "last_" before it
# in the row above. Any other name is a cell of the first sheet.
_YEAR = {
    "running": "{revenue}*(1-margin)+{upkeep}+{electricity}+{renewals}",
    "net": "{revenue}+{subsidy}-{build}-{connect}-{running}",
    "to_date": "N({last_to_date})+{net}",
}
# These are added up over the phases, each with the ending {n} to its names, and its own {age}.
_OF_A_PHASE = {
    "build": "IF({age}=0,cost_to_pass{n},0)",
    "connect": "final_connect{n}*({ramp}-N({last_ramp}))",
    "revenue": "12*final_revenue{n}*{ramp}",
    "subsidy": "IF({age}=0,total_subsidy{n},0)",
    "upkeep": "IF({age}>0,cost_to_pass{n}*upkeep,0)",
    "electricity": f"IF({{age}}>0,load_va{{n}}*watts_per_va*{HOURS_A_YEAR}/1000"
    "*electricity_per_kwh,0)",
    "renewals": "IF(AND(renewal_years>0,{age}>0,{year}<{horizon}),"
    "IF(MOD({age},renewal_years)=0,electronics{n},0),0)",
    "subscribers": "final_subscribers{n}*{ramp}",
}
_FORMULAS = (
    "build", "connect", "revenue", "running", "subsidy", "net", "to_date", "electricity",
    "renewals", "subscribers",
)  # fmt: skip
_CASH_COLUMNS = dict(zip(("year", *_FORMULAS, "ramp"), "ABCDEFGHIJKL", strict=True))
_TOTALS = {
    "total_subsidy": "F",
    "final_subscribers": "G",
    "final_connect": "H",
    "final_revenue": "I",
}
_HOME_COLUMNS = (
    "passed", "homes", "drop_cost", "take_rate", "revenue_per_month", "subsidy", "subscribers",
    "connect", "revenue", "year",
)  # fmt: skip
_TERMS = {
    "revenue_per_month": _CENTS, "gained_per_month": _CENTS, "margin": _PERCENT,
    "discount_rate": _PERCENT, "connect_per_subscriber": _CENTS, "subsidy_per_home": _CENTS,
    "upkeep": _PERCENT, "electricity_per_kwh": "0.000", "watts_per_va": _CENTS,
    "renewal_years": _WHOLE,
}  # fmt: skip


def case_book(summary: Summary, case: BusinessCase) -> Workbook:
    """Return the returns and their terms, the cash flow, the homes behind it, and the ONUs."""
    book = Workbook(write_only=True)
    _add_case(book, summary, case)
    _add_cash_flow(book, case)
    _add_homes(book, case)
    title = f"Returns by {technology_of(case.catalog).hub_noun}"
    title += ", as appraised" * (len(title) <= 17)  # Excel allows a title 31 letters
    sheet = _table(book, title, tuple(case.by_onu))
    for row in case.by_onu.to_dict("records"):
        cells = {name: plain_cell(sheet, value) for name, value in row.items()}
        cells["irr"].number_format = cells["break_even_take_rate"].number_format = _PERCENT
        sheet.append(list(cells.values()))
    return book


def _add_case(book: Workbook, summary: Summary, case: BusinessCase) -> None:
    catalog, last = case.catalog, len(case.branches.premises) + 2
    has_modems = technology_of(catalog).bills_modems

    def cash(column: str, first_year: int = 0) -> str:
        letter = _CASH_COLUMNS[column]
        return f"'{_CASH}'!${letter}${first_year + 2}:${letter}${catalog.finance.years + 2}"

    now, owing = f"'{_CASH}'!${_CASH_COLUMNS['net']}$2", f"({cash('to_date')}<-0.005)"
    irr = f"IRR({cash('net')},{case.figures['irr'] or 0.1})"
    payback = f"SUMPRODUCT(MAX({owing}*({cash('year')}+1)))"
    sections: dict[str, dict[str, tuple[str | float, str]]] = {
        f"Returns, in {catalog.currency}": {
            "net_present_value": (f"={now}+NPV(discount_rate,{cash('net', 1)})", _WHOLE),
            "rate_of_return": (f'=IF({now}<0,IFERROR({irr},"none"),"none")', _PERCENT),
            "payback_years": (f'=IF({payback}>{catalog.finance.years},"never",{payback})', _WHOLE),
            "peak_funding": (f"=MAX(0,-MIN({cash('to_date')}))", _WHOLE),
            "subsidy_gap": ("=MAX(0,-net_present_value)", _WHOLE),
        },
        "Terms: change any figure in blue": {
            "take_rate": (catalog.rules.take_rate, _PERCENT),
            **{key: (getattr(catalog.finance, key) or 0, form) for key, form in _TERMS.items()},
            **({"modem_share": (catalog.finance.modem_share, _PERCENT)} if has_modems else {}),
            **{
                f"{name}{_ending(case, start)}": (round(value, 2), _WHOLE)
                for start, stake in case.stakes.items()
                for name, value in (
                    ("cost_to_pass", stake.build),
                    ("electronics", stake.electronics),
                    ("load_va", stake.load_va),
                )
            },
        },
        f"Totals of the sheet {_HOMES}": {
            f"{name}{_ending(case, start)}": (
                f"=SUMIF({_HOMES}!J2:J{last},{start},{_HOMES}!{letter}2:{letter}{last})",
                _WHOLE,
            )
            for start in case.stakes
            for name, letter in _TOTALS.items()
        },
    }
    sheet, rows = book.create_sheet(_CASE), []
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 34, 16
    for title, figures in sections.items():
        rows.append([_heading(sheet, title)])
        for name, (value, form) in figures.items():
            rows.append([plain_cell(sheet, name), _live(sheet, value, form)])
            book.defined_names[name] = DefinedName(name, attr_text=f"'{_CASE}'!$B${len(rows)}")
        rows.append([])
    for row in (*rows, *([plain_cell(sheet, text)] for text in summary["finance"]["cautions"])):
        sheet.append(row)


def _add_cash_flow(book: Workbook, case: BusinessCase) -> None:
    finance, sheet = case.catalog.finance, _table(book, _CASH, tuple(_CASH_COLUMNS))
    for year, share in enumerate(ramp_by_year(finance).tolist()):
        cells = {name: f"{letter}{year + 2}" for name, letter in _CASH_COLUMNS.items()}
        cells |= {f"last_{name}": f"{letter}{year + 1}" for name, letter in _CASH_COLUMNS.items()}
        terms = [
            {
                "n": _ending(case, start),
                "age": f"{cells['year']}-{start}" if start else cells["year"],
                "ramp": f"{_CASH_COLUMNS['ramp']}{year - start + 2}",
                "last_ramp": f"{_CASH_COLUMNS['ramp']}{year - start + 1}",
            }
            for start in case.stakes
            if start <= year
        ]
        formulas = {
            name: "+".join(one.format(horizon=finance.years, **cells | its) for its in terms)
            for name, one in _OF_A_PHASE.items()
        }
        formulas |= {name: one.format(**formulas | cells) for name, one in _YEAR.items()}
        live = [_live(sheet, f"={formulas[name]}", _WHOLE) for name in _FORMULAS]
        sheet.append([year, *live, _live(sheet, share, _PERCENT)])


def _ending(case: BusinessCase, start: int) -> str:
    return f"_phase_{start + 1}" if case.phases else ""


def _add_homes(book: Workbook, case: BusinessCase) -> None:
    """Write a row for each set of premises that have the same terms."""
    sheet, premises = _table(book, _HOMES, _HOME_COLUMNS), case.branches.premises
    own = premises[list(OWN_TERMS)]
    sign_up = "connect_per_subscriber" + "*(1-modem_share)" * technology_of(case.catalog).reads(
        "pon.classes"
    )
    alike = [premises["is_new"], own["take_rate"], own["revenue_per_month"], own["subsidy"].notna()]
    sums = (
        premises[["homes", "drop_cost", "subsidy"]]
        .groupby([premises["start"], *alike], dropna=False)
        .sum()
    )
    for row, (terms, homes, drop_cost, subsidy) in enumerate(sums.itertuples(), start=2):
        start, is_new, take_rate, revenue, has_subsidy = terms
        revenue = revenue if pd.notna(revenue) else "=revenue_per_month"
        usual_subsidy = f"=B{row}*subsidy_per_home" if is_new else 0
        values = (
            (homes, _WHOLE),
            (round(drop_cost, 2), _WHOLE),
            (take_rate if pd.notna(take_rate) else "=take_rate", _PERCENT),
            (revenue if is_new else "=gained_per_month", _CENTS),
            (subsidy if has_subsidy and is_new else usual_subsidy, _WHOLE),
            (f"=B{row}*D{row}", _WHOLE),
            (f"=C{row}*D{row}" + (f"+G{row}*{sign_up}" if is_new else ""), _WHOLE),
            (f"=G{row}*E{row}", _WHOLE),
        )
        live = (_live(sheet, *one) for one in values)
        sheet.append(["newly" if is_new else "already", *live, start])


def _table(book: Workbook, title: str, columns: tuple[str, ...]) -> Worksheet:
    sheet = book.create_sheet(title)
    for letter, name in zip("ABCDEFGHIJKL", columns, strict=False):
        sheet.column_dimensions[letter].width = max(len(name) + 3, 13)
    sheet.freeze_panes = "B2"
    sheet.append([_heading(sheet, name) for name in columns])
    return sheet


def _heading(sheet: Worksheet, text: str) -> Cell:
    cell = plain_cell(sheet, text)
    cell.font = _BOLD
    return cell


def _live(sheet: Worksheet, value: str | float, form: str) -> Cell:
    """Return a formula of ours, or an input in the blue that financial models give one."""
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = form
    if not isinstance(value, str):
        cell.font = _INPUT
    return cell
