"""Files written by or for 0.1.0 still mean what they did."""

import json
import tomllib

import pandas as pd
import pyogrio
import pytest

import geohfc
from geohfc.catalog.reading import parse_settings
from geohfc.scenarios.scenario_file import read_study
from tests.support.release import RELEASE, released_folder

CATALOGUES = RELEASE / "catalogues"
BY_ONU = RELEASE / "kotka_bom_by_onu.csv"


def records(layer):
    table = pd.DataFrame(layer).astype(object)
    return table.where(table.notna(), None).to_dict("list")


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
    elif written != ("none" if value is None else value):
        yield path


@pytest.mark.parametrize("name", ["kotka", "helsinki"])
def test_a_folder_is_checked_under_the_rules_that_it_was_made_with(name, tmp_path):
    assert geohfc.check(released_folder(name, tmp_path)) == []


def test_a_folder_opens_whole(tmp_path):
    folder = released_folder("kotka", tmp_path)
    design = geohfc.load(folder)
    for name in pyogrio.list_layers(folder / "design.gpkg")[:-1, 0]:
        stored = pyogrio.read_dataframe(folder / "design.gpkg", layer=name)
        loaded = getattr(design, name)[stored.columns]
        assert records(loaded) == records(stored)
    assert "00001" in set(design.premises["account"])
    assert set(design.taps["state"]) == {"new"}
    assert design.rejected[["row", "account"]].to_numpy().tolist() == [[174, "=lost"]]
    assert records(design.bom) == records(pd.read_csv(folder / "bom.csv"))
    # This bill was not saved. Worked out afresh, it may share a route between ONUs otherwise.
    by_onu = design.bom_by_onu.drop(columns=["part_number", "price_source"]), pd.read_csv(BY_ONU)
    pd.testing.assert_frame_equal(*by_onu, check_dtype=False, rtol=0.03)
    stored = json.loads((folder / "summary.json").read_text("utf-8"))
    assert design.summary["cost"].items() >= stored["cost"].items()
    assert design.summary["warnings"] == stored["warnings"]


@pytest.mark.parametrize("name", ["kotka", "helsinki"])
@pytest.mark.slow
def test_a_folder_keeps_its_rules_and_its_cost_through_an_update(name, tmp_path):
    folder = released_folder(name, tmp_path)
    before = json.loads((folder / "summary.json").read_text("utf-8"))["cost"]
    with (folder / "catalog.toml").open("a") as catalog:
        catalog.write("# An edit\n")
    summary = geohfc.update(folder).summary
    assert (summary["format"], summary.get("changes")) == (3, None)
    assert summary["cost"].items() >= before.items()
    assert geohfc.check(folder) == []


@pytest.mark.slow
def test_a_users_column_or_layer_is_not_taken_for_a_newer_one_of_ours(tmp_path):
    file = released_folder("helsinki", tmp_path) / "design.gpkg"
    premises = pyogrio.read_dataframe(file, layer="premises")
    pyogrio.write_dataframe(premises.assign(state="MA"), file, layer="premises")
    pyogrio.write_dataframe(premises[["address", "geometry"]], file, layer="sites")
    assert geohfc.check(file.parent) == []
    geohfc.update(file.parent)
    design = geohfc.load(file.parent)
    assert design.premises[["state", "state_own"]].to_numpy().tolist() == [["new", "MA"]] * 10
    assert (len(design.sites), len(design.extra_layers["sites_own"])) == (0, 10)


@pytest.mark.parametrize("name", ["check", "load", "update"])
def test_a_folder_in_a_later_format_is_refused_by_name(name, tmp_path):
    folder = released_folder("helsinki", tmp_path)
    (folder / "summary.json").write_text('{"format": 99}')
    with pytest.raises(geohfc.InputError, match=r"summary\.json.*format 99.*Upgrade geohfc"):
        getattr(geohfc, name)(folder)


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
