"""Files written by or for 0.1.0 still mean what they did."""

import tomllib

import pytest

import geohfc
from geohfc.catalog.reading import parse_settings
from geohfc.scenarios.study import read_study
from tests.support.release import RELEASE, released_folder

CATALOGUES = RELEASE / "catalogues"


def differences(written, value, path="catalog"):
    """Yield each place where a catalogue's attributes depart from the values of its TOML."""
    if isinstance(written, dict) and not isinstance(value, dict | tuple):
        for key in written.keys() - {"format"}:
            yield from differences(written[key], getattr(value, key), f"{path}.{key}")
    elif isinstance(written, dict):
        by_key = {float(key) if key[0].isdigit() else key: each for key, each in written.items()}
        if not by_key.items() <= dict(value).items():
            yield path
    elif isinstance(written, list) and len(written) == len(value):
        for index, pair in enumerate(zip(written, value, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif written != value:
        yield path


@pytest.mark.parametrize("name", ["kotka", "helsinki"])
def test_a_folder_is_checked_under_the_rules_that_it_was_made_with(name, tmp_path):
    assert geohfc.check(released_folder(name, tmp_path)) == []


@pytest.mark.parametrize(
    "name", ["printed", "printed.whole", "prices.whole", "own_parts", "own_parts.whole"]
)
def test_a_catalogue_in_format_1_keeps_every_value(name, tmp_path):
    file = CATALOGUES / f"{name}.toml"
    catalog = geohfc.load_catalog(file)
    assert list(differences(tomllib.loads(file.read_text("utf-8")), catalog)) == []
    (tmp_path / "again.toml").write_text(catalog.to_toml(), "utf-8")
    assert geohfc.load_catalog(tmp_path / "again.toml") == catalog


def test_a_partial_catalogue_changes_the_parts_that_it_names():
    catalog = geohfc.load_catalog(CATALOGUES / "prices.toml")
    parts = (*catalog.onus, *catalog.cables, *catalog.drops, *catalog.splitters)
    prices = {"large": 11000, "micro": 4000, ".500": 3.9, "RG-6": 300, "7 dB coupler": 75}
    assert {part.name: part.price for part in parts}.items() >= prices.items()
    assert len(catalog.cables) == len(geohfc.load_catalog().cables)
    assert (catalog.amplifier.price, catalog.amplifier.gain_db) == (1400, 36)
    assert (catalog.rules.cascade, catalog.construction.roads["primary"]) == (2, "bored")


@pytest.mark.parametrize("base", [None, CATALOGUES / "printed.toml"])
def test_the_amplifier_is_set_by_its_old_key(base):
    catalog = geohfc.load_catalog(base, parse_settings(["amplifier.price=1234"]))
    assert (catalog.amplifier.name, catalog.amplifier.price) == ("line extender", 1234)


def test_a_scenario_file_is_read():
    scenarios = {each.name: each for each in read_study(RELEASE / "scenarios.toml").scenarios}
    assert len(scenarios) == 8
    assert scenarios["N+0"].catalog.rules.cascade == 0
    assert [onu.capacity for onu in scenarios["Small nodes"].catalog.onus] == [125]
    assert scenarios["Dearer actives"].catalog.amplifier.price == 1650
    assert scenarios["25% more homes"].growth_percent == 25


def test_an_instance_is_read():
    instance = geohfc.read_instance(RELEASE / "instances" / "generated.json")
    assert (len(instance), instance.coax_capacity, instance.root) == (9, 4, 0)
    assert instance.distances[0, 1] == pytest.approx(47.3917, abs=1e-4)
    assert instance.onu_types[1] == geohfc.OnuType("large", 25, 19, 1.2)


@pytest.mark.parametrize(
    ("read", "name"), [(geohfc.load_catalog, "catalogues/printed"), (geohfc.compare, "scenarios")]
)
def test_a_file_in_a_later_format_is_refused_by_name(read, name, tmp_path):
    text = (RELEASE / f"{name}.toml").read_text("utf-8")
    (tmp_path / "later.toml").write_text(text.replace("format = 1", "format = 99"), "utf-8")
    with pytest.raises(geohfc.InputError, match=r"later\.toml.*format 99.*Upgrade geohfc"):
        read(tmp_path / "later.toml")
