"""One rule prices each crossing, from the plant's lines and the ground."""

from dataclasses import replace
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString

from geohfc.analysis import analyse
from geohfc.analysis.crossings import crossings
from geohfc.catalog import load_catalog
from geohfc.plant import Drop, Plant, Route
from geohfc.plant.avoid import Avoid
from geohfc.plant.terrain import Terrain
from geohfc.routing.crossings import bore_prices, crossing_costs
from tests.support.plants import CRS
from tests.support.surveys import street

CATALOG = load_catalog()
ROAD = street((0, 0), (300, 0))


def across(*xs, kind="railway"):
    return [{"kind": kind, "geometry": LineString([(x, -500), (x, 500)])} for x in xs]


def route(*points, construction="underground", **fields):
    line = LineString(points)
    fields = {"kind": "street", "construction": construction, "length_m": line.length} | fields
    return Route(id=f"route at {points}", geometry=line, **fields)


def drop(*points, **fields):
    line = LineString(points)
    fields = {"tap_id": None, "premise_id": None, "cable": "RG-6", "buried": True} | fields
    return Drop(id=f"drop to {points[-1]}", geometry=line, length_m=line.length, **fields)


def plant(*lines, barriers=(), streets=(ROAD,)):
    layers = {"streets": streets, "barriers": barriers}
    frames = {name: gpd.GeoDataFrame(list(rows), crs=CRS) for name, rows in layers.items() if rows}
    return Plant(crs=CRS, terrain=Terrain(frames, CRS)).changed(put=lines)


def priced(*lines, catalog=CATALOG, **ground):
    found = crossings(plant(*lines, **ground), catalog)
    return [(one.kind, one.unit_cost * one.quantity) for one in found]


@pytest.mark.parametrize("cuts", [(0, 300), (0, 105, 112, 300), (0, 100, 110, 120, 300)])
def test_six_tracks_are_one_crossing_however_the_route_is_cut(cuts):
    routes = [route((a, 5), (b, 5)) for a, b in pairwise(cuts)]
    assert priced(*routes, barriers=across(*range(100, 130, 5))) == [("railway", 15000)]


def test_lines_far_apart_and_of_another_kind_are_each_crossed():
    barriers = across(50, 200) + across(210, kind="motorway")
    assert priced(route((0, 5), (300, 5)), barriers=barriers) == [
        ("railway", 15000), ("railway", 15000), ("motorway", 12000),
    ]  # fmt: skip


def test_two_routes_side_by_side_are_two_bores():
    both = route((0, 5), (300, 5)), route((0, -5), (300, -5))
    assert priced(*both, barriers=across(100)) == [("railway", 15000)] * 2


def test_both_banks_under_one_bridge_are_one_crossing():
    halves = [route((x, 5), (x + 150, 5), construction="bridge") for x in (0, 150)]
    assert priced(*halves, barriers=across(20, 280, kind="water")) == [("water", 6000)]


@pytest.mark.parametrize(
    "stands", [{"state": "existing"}, {"built_as": "underground"}, {"kind": "existing"}]
)
def test_a_duct_that_stands_is_not_bored_again(stands):
    halves = route((0, 5), (102, 5), **stands), route((102, 5), (300, 5))
    assert priced(*halves, barriers=across(100, 105)) == []


def test_strand_over_a_railway_is_a_violation_unless_digging_is_forbidden():
    strung = plant(route((0, 5), (300, 5), construction="aerial"), barriers=across(100))

    def faults(catalog=CATALOG, avoid=None):
        return [
            v.message for v in analyse(strung, catalog, avoid).violations if "poles" in v.message
        ]

    assert faults() == ["crosses the railway on poles: make it underground"]
    assert not faults(avoid=Avoid(no_digging=np.array([shapely.box(90, -20, 110, 20)])))
    assert not faults(load_catalog({"format": 2}))


@pytest.mark.parametrize(
    ("lines", "road", "bores"),
    [
        ([route((50, -5), (50, 5))], {}, 1),
        ([route((50, -5), (50, 0)), route((50, 0), (50, 5))], {}, 1),
        ([route((50, -5), (50, 5), construction="aerial")], {}, 0),
        ([route((50, -5), (50, 5))], {"highway": "service"}, 0),
        ([route((50, -5), (50, 5))], {"bridge": True}, 0),
        ([route((0, 0), (50, 0)), route((50, 0), (50, 40))], {}, 0),
        ([drop((50, -5), (48, 15)), drop((50, -5), (54, 15))], {}, 1),
        ([drop((50, -5), (40, 15)), drop((50, -5), (70, 15))], {}, 2),
        ([drop((50, -5), (40, 15)), drop((150, -5), (170, 15))], {}, 2),
        ([drop((50, -5), (48, 15), state="existing"), drop((50, -5), (54, 15))], {}, 0),
        ([drop((50, -5), (40, 15), buried=False)], {}, 0),
        ([drop((50, -5), (50, -15))], {}, 0),
        ([route((50, -5), (50, 5)), drop((51, -5), (51, 15))], {}, 1),
    ],
)
def test_bores_under_a_street(lines, road, bores):
    assert priced(*lines, streets=[ROAD | road]) == [("street", 900)] * bores


def by_kerb(x, **fields):
    return drop((50, -5), (50, 5), (x, 5), (x, 12), **fields)


@pytest.mark.parametrize(
    ("lines", "metres"),
    [
        ([by_kerb(50), by_kerb(55), by_kerb(62), by_kerb(43)], 12 + 7),
        ([by_kerb(55, state="existing"), by_kerb(53), by_kerb(62)], 7),
        ([by_kerb(62), route((0, 5), (100, 5))], 0),
        ([by_kerb(62, buried=False)], 0),
        ([drop((50, -5), (50, 5), (62, 12))], 0),
    ],
)
def test_drops_share_the_trench_along_the_far_kerb(lines, metres):
    bill = analyse(plant(*lines), CATALOG).bom
    assert bill["cost"][bill["item"] == "trench along the far kerb"].sum() == 40 * metres


def test_a_drop_is_bored_under_each_half_of_a_dual_carriageway():
    streets = [street((0, 0), (50, 0), (300, 0)), street((0, 12), (300, 12))]
    across_both = drop((50, -5), (50, 25))
    assert priced(across_both, streets=streets) == [("street", 900)] * 2
    terrain = plant(streets=streets).terrain
    assert bore_prices(np.array([across_both.geometry]), terrain, CATALOG) == [1800]


def test_a_private_road_is_listed_once_and_paid_by_the_metre():
    streets = [ROAD | {"private": False}, street((100, 0), (100, 200), private=True)]
    lane = route((104, 20), (104, 100)), route((104, 100), (104, 180))
    assert priced(route((0, 5), (90, 5)), *lane, streets=streets) == [("private road", 160 * 5)]


def test_the_search_counts_what_the_bill_does():
    routes = [route((0, 5), (104, 5)), route((104, 5), (200, 5)), route((200, 5), (200, -5))]
    built = plant(*routes, barriers=across(100, 108))
    columns = ([getattr(one, name) for one in routes] for name in ("geometry", "kind", "method"))
    seen = crossing_costs(*(np.array(one, dtype=object) for one in columns), built.terrain, CATALOG)
    bill = analyse(built, CATALOG).bom.groupby("category")["cost"].sum()
    assert seen.sum() == pytest.approx(bill["crossing"]) == 15900
    assert "crossing" not in set(
        analyse(replace(built, terrain=Terrain()), CATALOG).bom["category"]
    )
