"""No price, in any currency, outweighs a rule. What is past all reason is refused."""

from pathlib import Path

import pytest

import geohfc
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from tests.support.surveys import one_street

KOTKA = Path(__file__).parents[2] / "sample_areas" / "kotka" / "kotka.osm.pbf"


def design(changes):
    return design_survey(one_street(40), geohfc.load_catalog(changes), Effort(), Reporter())


def test_a_price_of_street_above_every_penalty_strands_no_drop():
    box, dear = (26.949, 60.537, 26.953, 60.539), {"construction": {"prices": {"aerial": 1e10}}}
    result = geohfc.design(bbox=box, osm=KOTKA, catalog=dear)
    assert result.violations.empty
    assert result.summary["homes"]["served"] == result.summary["homes"]["total"]


@pytest.mark.parametrize("rate", [25_000, 1_000_000])
def test_another_currency_gives_a_design_of_the_same_worth(rate):
    dollars, other = design({}), design({"currency": "XXX", "usd_rate": rate})
    worth = other.summary["cost"]["total"] / rate
    assert worth == pytest.approx(dollars.summary["cost"]["total"], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"construction": {"prices": {"aerial": 1e300}}}, "construction.prices: must be at most"),
        ({"rules": {"leg_homes": 10**400}}, "rules.leg_homes: must be at most"),
        ({"onus": {"small": {"ports": 10**9}}}, "onus.small.ports: must be at most 256"),
        ({"amplifier": {"output_dbmv": 490}}, "amplifier.output_dbmv: must be at most 150"),
        ({"signal": {"port_min_dbmv": -1e9}}, "signal.port_min_dbmv: must be at least -1,000"),
    ],
)
def test_an_absurd_value_is_refused_by_name(changes, message):
    with pytest.raises(geohfc.InputError, match=message):
        geohfc.load_catalog(changes)
