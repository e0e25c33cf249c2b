from dataclasses import replace

import pandas as pd

import geohfc
from geohfc.output.results import up_to_date
from geohfc.output.workbook import write_workbook
from tests.support.editing import design_of
from tests.support.plants import Street


def one_home(*sources):
    street = Street()
    street.home(street.tap(street.onu, 100, 26))
    catalog = geohfc.load_catalog({"sites": "none", "fittings": "none"}, *sources)
    return design_of(street.plant(), catalog)


def test_the_returns_lapse_with_a_premises_terms_but_not_with_a_remark():
    appraisal = geohfc.appraise(one_home())
    for column, stands in (("Take Rate", False), ("remark", True)):
        edited = replace(appraisal, premises=appraisal.premises.assign(**{column: "0.9"}))
        assert ("finance" in up_to_date(edited).summary) == stands


def test_a_workbook_has_the_returns_for_a_reader_that_works_out_no_formula(tmp_path):
    appraisal = geohfc.appraise(one_home())
    write_workbook(appraisal, tmp_path / "bom.xlsx")
    figures = pd.read_excel(tmp_path / "bom.xlsx", "Summary", index_col="figure")["value"]
    assert figures["as appraised: net present value"] == appraisal.summary["finance"]["npv"] < 0
