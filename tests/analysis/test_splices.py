"""The trunks' closures and splice plan, followed as a splicer would."""

import csv
import random
import shutil
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

import pytest
import shapely

import geohfc
from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.analysis.splices import splice_rows
from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.catalog import load_catalog
from geohfc.plant.closures import strands_of
from geohfc.plant.editor import Editor
from geohfc.plant.routes import fit_sheaths, lay_route
from geohfc.plant.splicing import colours_of
from geohfc.plant.trunks import lay_trunk
from tests.support.plants import CRS, figure

CATALOG = load_catalog()
FORK = [
    [(0, 0), (500, 0), (1000, 0)],
    [(0, 0), (500, 0), (1000, 0), (1500, 0)],
    [(0, 0), (500, 0), (500, 300)],
]


def with_trunks(ways, plant=None, catalog=CATALOG, method="aerial"):
    """Add an ONU at the end of each way, with any route that it lacks."""
    headend = built.Headend(id="headend", geometry=shapely.Point(0, 0))
    editor = Editor(plant or built.Plant.of([headend], CRS), catalog)
    for way in ways:
        for line in map(shapely.LineString, pairwise(way)):
            if all(one.geometry != line for one in editor.all(built.Route)):
                lay_route(editor, line, built.Construction("street", method))
        onu = editor.add(built.Onu, geometry=shapely.Point(way[-1]), type="small")
        lay_trunk(editor, onu, "headend", shapely.LineString(way))
    fit_sheaths(editor, {})
    return editor.plant()


def faults(analysis):
    ours = ("fiber", "closure", "route")
    return "\n".join(str(one) for one in analysis.violations if one.feature.startswith(ours))


def bought(analysis):
    return analysis.bom.groupby("item")["quantity"].sum().to_dict()


def assert_lit(rows, onus):
    """Walk each fiber from its port to its ONU, which must use every splice once."""
    waiting = {(one["serves_id"], one["in_cable"], int(one["in_fiber"])): one for one in rows}
    for side in ("in", "out"):
        ends = {(one["closure_id"], one[f"{side}_cable"], one[f"{side}_fiber"]) for one in rows}
        assert len(ends) == len(rows)
    for onu, number in product(onus, range(1, 5)):
        at = f"port for {onu}", number
        while row := waiting.pop((onu, *at), None):
            at = row["out_cable"], int(row["out_fiber"])
        assert at == (f"tail of {onu}", number)
    assert not waiting


def test_only_the_branch_is_cut_at_a_fork():
    analysis = analyse(with_trunks(FORK), CATALOG)
    assert faults(analysis) == ""
    rows = splice_rows(analysis.joints, CATALOG)
    places = {key: one.geometry.coords[0] for key, one in analysis.plant.closures.items()}
    cut = rows.groupby(rows["closure_id"].map(places))["in_fiber"].agg(list).to_dict()
    assert cut == {
        (0, 0): [1, 2, 3, 4] * 3, (500, 0): [9, 10, 11, 12], (500, 300): [1, 2, 3, 4],
        (1000, 0): [1, 2, 3, 4], (1500, 0): [5, 6, 7, 8],
    }  # fmt: skip
    # 1,800 m and 5%, and 30 m at each of five closures.
    expected = {"24-fiber": 2040, "48-splice closure": 5, "fiber splice": 28}
    assert {item: bought(analysis)[item] for item in expected} == expected
    # Three splices, two connectors, the margin, and 800 m with 90 of slack.
    assert figure(analysis, "fiber-3", "loss_db") == pytest.approx(0.15 + 0.6 + 2 + 0.89 * 0.35)


def test_a_buried_closure_has_a_handhole():
    assert bought(analyse(with_trunks(FORK, method="underground"), CATALOG))["handhole"] == 5


def test_no_sheath_is_longer_than_a_reel_and_the_optic_allows_for_it():
    # Without its closures' slack, this trunk would just do with the 10 km optic.
    plant = with_trunks([[(0, 0), (9650, 0)]])
    assert faults(analyse(plant, CATALOG)) == ""
    stops = sorted(one.geometry.x for one in plant.closures.values())
    assert len(stops) == 4
    assert max(later - at for at, later in pairwise(stops)) <= 4000
    assert plant.fiber["fiber-1"].optic == "20 km"
    shorter = load_catalog({"fiber": {"reel_m": 2000}})
    assert "and a reel has 2,000" in faults(analyse(plant, shorter))


def test_a_full_sheath_gives_way_to_one_with_spares():
    ways = [[(0, 0), (100, 0), (200, 10 * n)] for n in range(6)]
    assert with_trunks(ways).routes["route-1"].sheath == "48-fiber"
    full = with_trunks(ways, catalog=load_catalog({"fiber": {"spare_share": 0}}))
    assert "need 24 fibers, or 29 with spares; its sheath has 24" in faults(analyse(full, CATALOG))
    assert faults(analyse(as_built(full), CATALOG)) == ""


def test_an_added_onu_reopens_a_closure_and_moves_no_live_fiber():
    standing = as_built(with_trunks(FORK))
    assert analyse(standing, CATALOG).cost == 0
    plant = with_trunks([[(0, 0), (500, 0), (500, -200)]], standing)
    analysis = analyse(plant, CATALOG)
    assert faults(analysis) == ""
    assert {key: plant.fiber[key] for key in standing.fiber} == standing.fiber
    assert plant.fiber["fiber-4"].strands.startswith("24-fiber from route-1: 13 + ")
    expected = {"reopen closure": 2, "48-splice closure": 1, "fiber splice": 12}
    assert {item: bought(analysis)[item] for item in expected} == expected
    assert with_trunks([], plant) == plant


def test_plant_with_no_records_is_given_no_work():
    plant = as_built(with_trunks(FORK, catalog=load_catalog({"splicing": "none"})))
    assert with_trunks([], plant) == plant
    assert faults(analyse(plant, CATALOG)) == ""
    added = with_trunks([[(0, 0), (500, 0), (500, -200)]], plant)
    assert ": 13 + " in added.fiber["fiber-4"].strands


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_built_in_stages_is_lit_from_end_to_end(seed):
    dice, plant, ways = random.Random(seed), None, [[(0, 0)]]
    # Small sheaths fill up, so that routes take several, and have more lashed to them.
    sheaths = [{"name": f"{n}-fiber", "fibers": n, "price": n} for n in (12, 24)]
    catalog = load_catalog({"sheaths": sheaths, "fiber": {"reel_m": 900}})
    for _ in range(3):
        for _ in range(7):
            way = dice.choice(ways)
            x, y = (way := way[: dice.randint(min(2, len(way)), len(way))])[-1]
            ways.append([*way, (x + dice.uniform(100, 400), y + dice.uniform(-300, 300))])
        plant = with_trunks(ways[-7:], plant and as_built(plant), catalog)
        analysis = analyse(plant, catalog)
        assert faults(analysis) == ""
        assert_lit(splice_rows(analysis.joints, catalog).to_dict("records"), plant.onus)
        assert with_trunks([], plant, catalog) == plant


@pytest.mark.parametrize(
    ("key", "fields", "complaint"),
    [
        (
            "fiber-2",
            {"strands": "24-fiber from route-1: 3"},
            "fiber 3 of 24-fiber from route-1, wh",
        ),
        ("fiber-2", {"strands": "24-fiber from route-1: 22"}, "takes fiber 25 of"),
        ("fiber-2", {"strands": "48-fiber from route-1: 5"}, "which route-1 lacks"),
        ("fiber-2", {"strands": "blue"}, "make no splice plan"),
        ("fiber-2", {"closure_id": None}, "make no splice plan"),
        ("fiber-2", {"closure_id": "closure-1 + closure-9"}, "closure-9, which is not there"),
        ("fiber-2", {"closure_id": "closure-1 + closure-5"}, "closure-5, which it does not pass"),
        ("fiber-2", {"closure_id": "closure-1 + closure-2"}, "no closure at one of its ends"),
        (
            "fiber-3",
            {"closure_id": "closure-1 + closure-5", "strands": "24-fiber from route-1: 9"},
            "though that sheath goes another way",
        ),
    ],
)
def test_a_plan_that_cannot_be_followed_is_reported_and_then_mended(key, fields, complaint):
    plant = with_trunks(FORK)
    plant = plant.changed([replace(plant.fiber[key], **fields)])
    assert complaint in faults(analyse(plant, CATALOG))
    assert faults(analyse(with_trunks([], plant), CATALOG)) == ""


def test_colours_run_as_in_the_standard():
    assert [colours_of(n, 12) for n in (1, 12, 13, 144, 146)] == [
        ("blue", "blue"), ("blue", "aqua"), ("orange", "blue"), ("aqua", "aqua"),
        ("blue, 1 stripe", "orange"),
    ]  # fmt: skip


def test_a_saved_plan_lights_every_onu_and_is_checked(kotka, kotka_folder, tmp_path):
    for name in ("design.gpkg", "catalog.toml", "bom.csv", "summary.json"):
        shutil.copy(kotka_folder / name, tmp_path)
    lines = (kotka_folder / "splices.csv").read_text("utf-8-sig").splitlines()
    rows = list(csv.DictReader(lines))
    assert_lit(rows, kotka.onus["id"])
    assert {row["closure_id"] for row in rows} == set(kotka.closures["id"])
    assert kotka.bom.set_index("item")["quantity"]["fiber splice"] == len(rows)
    (tmp_path / "splices.csv").write_text("\n".join(lines[:-1]), "utf-8")
    [violation] = geohfc.check(tmp_path)
    assert str(violation).startswith("splices.csv: lacks 1 splice, such as fiber")


def test_each_of_parallel_sheaths_keeps_its_own_spares():
    catalog = CATALOG.model_copy(update={"sheaths": CATALOG.sheaths[:1]})
    plant = with_trunks([[(0, 0), (500, 0)]] * 7, catalog=catalog)
    sheaths = Counter(strands_of(one)[0].sheath for one in plant.fiber.values())
    assert sorted(4 * trunks for trunks in sheaths.values()) == [8, 20]
