from dataclasses import replace

import pandas as pd
import pytest

import geohfc
from geohfc.output.results import up_to_date
from geohfc.output.workbook import write_workbook
from tests.support.editing import design_of
from tests.support.plants import Street
from tests.support.release import released_folder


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


def warnings_of(design, *settings):
    updates = []
    appraisal = geohfc.appraise(design, settings=settings, progress=updates.append)
    return " ".join(one.text for one in updates if one.kind == "warning"), appraisal


def test_dollars_in_a_case_in_pounds_are_named_until_they_are_converted():
    said, appraisal = warnings_of(one_home({"amplifier": {"price": 900}}), "currency=GBP")
    assert "taken as GBP unconverted: amplifier.price" in said
    caution = appraisal.summary["finance"]["cautions"][0]
    assert "of the cost, in USD, not converted; revenue of 70 USD, not converted" in caution
    assert "not converted" in appraisal.summary["warnings"][-1]
    said, converted = warnings_of(appraisal, "usd_rate=0.8")
    assert "not converted" not in said + str(converted.summary)


def test_a_slip_in_the_settings_is_warned_of():
    assert "price = 9.5 against 9500" in warnings_of(one_home(), "onus.small.price=9.500")[0]


@pytest.mark.slow
def test_labour_that_is_not_priced_again_is_named(tmp_path):
    upgraded = released_folder("upgraded", tmp_path, "0.2.0")
    assert "keep their labour" in warnings_of(upgraded, "currency=GBP", "usd_rate=0.8")[0]
