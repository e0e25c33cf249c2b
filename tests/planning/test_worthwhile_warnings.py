import pytest

from tests.support.regions import designed
from tests.support.surveys import house, street, survey


@pytest.mark.parametrize(("own", "is_told"), [({}, True), ({"revenue_per_month": "50"}, False)])
def test_a_converted_placeholder_revenue_is_told_if_any_home_rests_on_it(own, is_told):
    area = survey([street((0, 0), (100, 0))], [house(20, 15) | own], headend=(0, 0))
    result = designed(area, catalog={"currency": "GBP", "usd_rate": 0.8}, build="worthwhile")
    assert any("placeholder revenue" in one for one in result.summary["warnings"]) == is_told
