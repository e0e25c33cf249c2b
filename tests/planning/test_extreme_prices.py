"""No price, in any currency, outweighs a rule. What is past all reason is refused."""

import re
from pathlib import Path

import pytest

import geohfc
from geohfc.catalog.model import as_values
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from tests.support.surveys import one_street

KOTKA = Path(__file__).parents[2] / "sample_areas" / "kotka" / "kotka.osm.pbf"
MONEY = re.compile(r".*price.*|.*_per_m|make_ready|pole|pedestal|fittings|upgrade")
NOT_MONEY = "coax_slack", "fiber_slack", "splice_db", "doubt_in_prices", "price_origins"


def design(changes):
    return design_survey(one_street(40), geohfc.load_catalog(changes), Effort(), Reporter())


def exchanged(value, rate, is_money=False):
    if isinstance(value, dict):
        return {
            key: one if key in NOT_MONEY else exchanged(one, rate, is_money or MONEY.fullmatch(key))
            for key, one in value.items()
        }
    if isinstance(value, list):
        return [exchanged(one, rate, is_money) for one in value]
    return value * rate if is_money and isinstance(value, float) else value


def test_a_price_of_street_above_every_penalty_strands_no_drop():
    box, dear = (26.949, 60.537, 26.953, 60.539), {"construction": {"prices": {"aerial": 1e10}}}
    result = geohfc.design(bbox=box, osm=KOTKA, catalog=dear)
    assert result.violations.empty
    assert result.summary["homes"]["served"] == result.summary["homes"]["total"]


@pytest.mark.parametrize("rate", [25_000, 1_000_000])
def test_another_currency_gives_a_design_of_the_same_worth(rate):
    costs = [
        design(exchanged(as_values(geohfc.load_catalog()), one)).summary["cost"]["total"] / one
        for one in (1, rate)
    ]
    assert costs[1] == pytest.approx(costs[0], rel=1e-3)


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
