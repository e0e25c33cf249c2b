"""Whole plants, judged by the analysis."""

from dataclasses import replace

import geopandas as gpd
import pytest
import shapely

from geohfc import InputError, load_catalog
from geohfc.catalog import format_1_rules
from geohfc.core.progress import Reporter
from geohfc.plant import EXISTING, PEDESTAL
from tests.support.surveys import CRS, house, one_street, street, survey
from tests.support.territories import designed

ANALOG = {"onus": {"small": {"link": "analog"}, "large": {"link": "analog"}}}
CATALOGUES = {
    "default": {},
    "N+0": {"rules": {"cascade": 0}},
    "63 V": {"power": {"volts": 63}},
    "sub-split": {"band": "sub-split"},
    "high-split": {"band": "high-split"},
    "1.8 GHz": {"band": "1.8GHz"},
    "format 1": format_1_rules(),
    "no margins or inside": {"margins": "none", "inside": "none"},
    "tight tilt": {"margins": {"modem_tilt_db": 8}},
    "uneven outputs": {
        "amplifier": {"output_dbmv": 47},
        "onus": {"large": {"output_dbmv": 53}},
        "other_amplifiers": {"mini-bridger": {"output_dbmv": 52, "price": 1200}},
    },
    "few amplifier pads": {"amplifier_plug_ins": {"pads_db": [0, 3, 6], "control_db": 3}},
}


def village():
    """A crossroads of long lanes, with houses near and far from them, and blocks of flats."""
    lanes = [street((0, 0), end) for end in ((900, 0), (-500, 0), (0, 700), (0, -300))]
    houses = [house(x, side) for x in range(-480, 900, 70) for side in (-12, 55) if abs(x) > 60]
    blocks = [house(25, 150 * row, homes, size=20) for row, homes in enumerate((6, 18, 60, 140), 1)]
    return survey(lanes, [*houses, *blocks, house(15, -280, 3)], headend=(0, 0))


def with_onu_sites(town, *sites):
    points = [shapely.Point(x, y) for x, y, _ in sites]
    frame = gpd.GeoDataFrame({"required": [site[2] for site in sites]}, geometry=points, crs=CRS)
    return replace(town, onu_sites=frame)


@pytest.mark.parametrize("changes", CATALOGUES.values(), ids=CATALOGUES)
def test_every_home_is_served_within_every_limit(changes):
    town = village()
    assert designed(town, load_catalog(changes)).homes == town.premises["homes"].sum()


def test_the_papers_method_keeps_every_limit_too():
    assert designed(village(), load_catalog(), method="ew-greedy").plant.amplifiers


def test_blocks_that_share_a_tap_are_levelled_where_the_transmit_window_is_narrow():
    town = survey([street((0, 0), (90, 0))], [house(45, 12, 8), house(45, -50, 20)], headend=(0, 0))

    def amplifiers(changes):
        plant = designed(town, load_catalog(changes)).plant
        assert len(plant.taps) == 1
        return {premise.block_amplifier for premise in plant.premises.values()}

    to_the_ceiling = {"margins": {"transmit_aim_dbmv": "none"}}
    assert amplifiers(to_the_ceiling) == {"drop amplifier", "30 dB block amplifier"}
    assert amplifiers({}) == amplifiers({"band": "high-split"}) == {"30 dB block amplifier"}


def test_buried_plant_has_a_pedestal_only_where_a_device_stands():
    plant = designed(village(), load_catalog({"construction": {"default": "underground"}})).plant
    assert {site.kind for site in plant.sites.values()} == {PEDESTAL}
    assert plant.sites.keys() == {device.site_id for device in plant.devices.values()}


def test_a_given_pole_keeps_its_id_unless_that_is_one_of_ours():
    names = ["P1", "tap-1", None, "P4", "P5"]
    points = [shapely.Point(40 * place, 3) for place in range(len(names))]
    poles = gpd.GeoDataFrame({"id": names}, geometry=points, crs=CRS)
    sites = designed(replace(one_street(), poles=poles), load_catalog()).plant.sites
    given = {name for name, site in sites.items() if site.state == EXISTING and site.make_ready}
    assert {"pole tap-1", "site-1"} <= given


def test_onus_stand_on_listed_sites_and_on_each_required_one():
    town = with_onu_sites(village(), (400, 20, False), (-20, 400, False), (-300, -25, True))
    places = {onu.geometry.coords[0] for onu in designed(town, load_catalog()).plant.onus.values()}
    assert {(-300, -25)} <= places <= {(400, 20), (-20, 400), (-300, -25)}


def test_every_required_onu_serves_homes_though_one_would_do():
    town = with_onu_sites(one_street(), (-90, 0, True), (260, 0, True))
    assert (designed(town, load_catalog()).tables["onus"]["homes"] > 0).tolist() == [True, True]


def test_homes_out_of_reach_of_every_listed_site_are_named():
    with pytest.raises(InputError, match=r"cannot reach the homes at .*--onu-sites"):
        designed(with_onu_sites(village(), (-480, 25, False)), load_catalog(CATALOGUES["N+0"]))


def test_an_analog_link_leaves_houses_no_amplifier_and_says_so():
    report = Reporter()
    assert not designed(one_street(80), load_catalog(ANALOG), report).plant.amplifiers
    assert "Noise holds houses to N+0, not N+3, to carry 4096-QAM." in report.notes


def test_traffic_limits_the_size_of_an_onu_and_says_so():
    report, catalog = Reporter(), load_catalog({"traffic": {"busy_up_mbps": 20}})
    assert len(designed(one_street(60), catalog, report).plant.onus) == 2
    assert any(note.startswith("Traffic holds an ONU to 40 homes.") for note in report.notes)


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"traffic": {"tier_up_mbps": 1000}}, 'band = "high-split"'),
        ({"noise": {"source_db": 40}}, r"noise\.qam"),
        ({"margins": "none", "signal": {"transmit_max_dbmv": 17}}, r"signal\.transmit_max_dbmv"),
        ({"margins": {"modem_tilt_db": 1.5}}, r"margins\.modem_tilt_db"),
        ({"signal": {"onu_output_dbmv": 75}, "plug_ins": {"pads_db": []}}, r"plug_ins\.pads_db"),
        ({"onus": {"small": {"split_mhz": 42}, "large": {"stocked": False}}}, "no onus that are"),
        ({"power": {"supplies": [{"name": "toy", "rated_a": 1, "price": 9}]}}, r"power\.supplies"),
    ],
)
def test_a_catalogue_that_cannot_work_names_the_remedy(changes, remedy):
    with pytest.raises(InputError, match=remedy):
        designed(one_street(), load_catalog(changes))


def test_cable_never_thickens_downstream(kotka):
    spans = kotka.coax.set_index("to_id")
    lengths, feeders, cables = (spans[name].to_dict() for name in ("length_m", "from_id", "cable"))
    steps = []
    for key in spans.index[spans["length_m"] > 0]:
        above = feeders[key]
        while lengths.get(above) == 0:
            above = feeders[above]
        steps.append(float(cables[key]) - float(cables.get(above, cables[key])))
    assert min(steps) < 0 == max(steps)
