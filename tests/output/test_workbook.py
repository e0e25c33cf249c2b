import openpyxl
import pandas as pd
import pytest

from geohfc.output.workbook import write_workbook
from tests.support.drawings import upgraded_street


def test_every_sheet_adds_up_to_the_designs_cost(kotka, tmp_path):
    write_workbook(kotka, tmp_path / "bom.xlsx")
    sheets = pd.read_excel(tmp_path / "bom.xlsx", sheet_name=None)
    total = kotka.summary["cost"]["total"]
    for name in ("Bill of materials", "By ONU", "ONU costs"):
        assert sheets[name]["cost"].sum() == pytest.approx(total, rel=1e-4)
    assert set(sheets["By ONU"]["onu_id"]) == set(kotka.onus["id"])
    onus = sheets["ONU costs"]
    assert list(onus.loc[:, "construction":].sum(axis=1)) == pytest.approx(
        list(onus["cost"]), rel=1e-4
    )
    assert sheets["Summary"].set_index("figure")["value"]["cost"] == total
    assert sheets["Summary"].set_index("figure")["value"]["optical nodes (ONUs)"] == len(onus)


def test_a_formula_stays_text_exactly_as_it_was(awkward_folder):
    book = openpyxl.load_workbook(awkward_folder / "bom.xlsx")
    for cell in (book["Bill of materials"]["B2"], book["By ONU"]["C2"]):
        assert (cell.value, cell.data_type, cell.quotePrefix) == ("=HYPERLINK(1)", "s", True)


def test_a_workbook_in_us_units_buys_cable_by_the_foot_and_lists_the_work(tmp_path):
    design = upgraded_street()
    design.summary["units"] = "us"
    write_workbook(design, tmp_path / "bom.xlsx")
    sheets = pd.read_excel(tmp_path / "bom.xlsx", sheet_name=None)
    strand = sheets["Bill of materials"].iloc[0]
    assert (strand["unit"], strand["quantity"]) == ("ft", pytest.approx(550 / 0.3048))
    assert strand["quantity"] * strand["unit_cost"] == pytest.approx(strand["cost"])
    figures = sheets["Summary"].set_index("figure")["value"]
    assert figures[["homes, low", "homes, high"]].tolist() == [20, 35]
    assert figures["cost per connection"] == design.summary["cost"]["per_connection"]
    assert sheets["Work orders"]["action"].tolist() == ["swap plug-ins"]
    assert len(sheets["Violations"]) == len(design.violations)
