import re
import tomllib

import pytest

from geohfc import InputError
from geohfc.catalog import default_text, load_catalog
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.placeholders import CONVERTED, OWN, price_sources
from geohfc.catalog.prices import key_of, path_of, prices_in
from geohfc.catalog.reading import parse_settings
from geohfc.core.progress import Reporter
from tests.support.release import RELEASES

POUNDS = {"currency": "GBP", "usd_rate": 0.8}
AERIAL = "construction.prices.aerial"


def own(catalog):
    prices = prices_in(catalog.model_dump())
    return {k for k, one in price_sources(catalog).items() if one == OWN and prices[k].amount}


def doubts(*sources, methods=()):
    warn_of_doubts(load_catalog(*sources), report := Reporter(), methods)
    return report.warnings


def test_every_price_of_the_default_is_listed_and_has_a_key_for_set():
    prices = prices_in(load_catalog().model_dump())
    written = re.findall(r"price(?:_per_m)? = \d", default_text())
    assert len(written) == sum("price" in one.path[-1] for one in prices.values())
    changed = load_catalog(parse_settings(f"{key}=7.77" for key in prices))
    assert {one.amount for one in prices_in(changed.model_dump()).values()} == {7.77}
    assert own(changed) == set(prices)


@pytest.mark.parametrize("name", [".500", "QR 5.40", '1/2"', '.875" jacketed', "Bob's"])
def test_a_key_holds_any_name(name):
    assert path_of(key_of("cables", name, "price")) == ("cables", name, "price")


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_printed_catalogue_is_placeholders_but_for_what_was_changed(release):
    text = (RELEASES / release / "catalogues" / "printed.toml").read_text("utf-8")
    mine = load_catalog(tomllib.loads(text.replace("aerial = 26", "aerial = 31")), POUNDS)
    assert own(mine) == {AERIAL}
    assert (mine.construction.prices["aerial"], mine.onus[0].price) == (31, 7600)
    assert mine.drops[0].price == 0.8 * tomllib.loads(text)["drops"][0]["price"]


def test_a_price_that_happens_to_be_the_defaults_is_not_converted():
    mine = load_catalog({"construction": {"prices": {"aerial": 26}}, "sites": {"pole": 900}})
    again = load_catalog(tomllib.loads(mine.to_toml()), POUNDS)
    assert own(again) == {AERIAL, "sites.pole"}
    assert (again.construction.prices["aerial"], again.sites.pedestal) == (26, 280)


def test_a_saved_catalogue_follows_edits_to_its_prices_and_its_rate():
    mine = load_catalog(POUNDS, parse_settings(["power=none", "sites.pedestal=280"]))
    saved = tomllib.loads(mine.to_toml())
    assert load_catalog(saved) == mine
    saved["usd_rate"], saved["sites"]["pole"] = 0.5, 2500
    edited = load_catalog(saved, {"power": {"volts": 63}})
    assert own(edited) == {"sites.pedestal", "sites.pole"}
    assert (edited.sites.pedestal, edited.sites.pole, edited.sites.make_ready) == (280, 2500, 125)
    assert edited.power.supplies[0].price == 3250
    assert price_sources(edited)["sites.make_ready"] == CONVERTED


def test_a_rate_belongs_to_its_currency():
    assert load_catalog(POUNDS).upgrade.reissue == 1600
    assert load_catalog(POUNDS, {"currency": "JPY"}).sites.pole == 2500
    with pytest.raises(InputError, match="usd_rate: converts from USD"):
        load_catalog({"usd_rate": 0.8})


def test_dollars_left_in_a_table_with_one_changed_price_are_named():
    changes = ["currency=GBP", f"{AERIAL}=20", "taps.2-port.price=30", "drops.RG-6.price=200"]
    [warning] = doubts(parse_settings(changes))
    for words in ("construction (underground,", "taps (4-port, 8-port)", "drops (RG-11,", "onus,"):
        assert words in warning
    assert doubts(parse_settings(changes), POUNDS) == doubts() == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["onus.small.price=8.900"], "onus.small.price = 8.9 against 9500"),
        ([f"{AERIAL}=26000"], "aerial = 26000 against 26"),
        (["currency=JPY", "usd_rate=150", "onus.small.price=9000"], "price = 9000 against"),
        (["currency=JPY", "usd_rate=150", "onus.small.price=1500000"], None),
        (["sheaths.big={fibers=432,price=12000}"], "sheaths.big.price = 12000"),
        (["onus.small.price=0"], "cost nothing: onus.small.price"),
        (["rules.extension_m=1.000"], "rules.extension_m is 1, where 1000"),
        (
            ["construction.prices.areial=60"],
            "'areial', so its price has no effect. Did you mean ae",
        ),
        (["construction.prices.bored=60", "construction.roads.primary=bored"], None),
        (["construction.prices.Ploughed=60"], None),
        (["onus.a={capacity=64,ports=1,price=4000}"], "link = 'remote-phy', load_va = 160"),
        (["onus.a={capacity=64,ports=1,price=4000,link='analog',load_va=60}"], None),
        (["amplifier.name=X9", "amplifier.ccn_db=50"], "outputs = 1, noise_figure_db = 9. State"),
        (["amplifier.price=900"], None),
        (["part_numbers.large=X1"], "no price has the key large"),
    ],
)
def test_a_likely_slip_is_warned_of(settings, words):
    found = doubts(load_catalog(parse_settings(settings)), methods=["ploughed"])
    assert [words in one for one in found] == ([True] if words else [])


def test_yen_are_no_slip_even_with_no_rate():
    [warning] = doubts({"currency": "JPY", "sites": {"pole": 400_000}})
    assert "not converted" in warning
