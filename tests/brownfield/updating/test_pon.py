"""Edits to `SmallPon`: the cabinet at 100 m, a closure at 300, and terminals at 400 and 500."""

import sys
from dataclasses import replace

import pytest

import geohfc
from geohfc.analysis.order_costs import analyse_edit
from geohfc.analysis.splices import splice_rows
from geohfc.brownfield.updating.edits import complete
from geohfc.brownfield.updating.pon import equip
from geohfc.catalog import load_catalog
from geohfc.plant import KINDS
from tests.support.editing import Edits, design_of
from tests.support.pons import SmallPon
from tests.support.qgis import run_in_qgis


@pytest.fixture(scope="module")
def street():
    return design_of(SmallPon(100).plant(), load_catalog({"technology": "pon"}))


@pytest.fixture
def folder(street, tmp_path):
    street.save(tmp_path / "design")
    return tmp_path / "design"


def cables(edits):
    return {
        (c.from_id, c.to_id): (round(c.length_m), c.fibers) for c in edits.plant.cables.values()
    }


def build(edits):
    for kind in KINDS:
        if "state" in edits.layers[kind.layer]:
            edits.layers[kind.layer] = edits.layers[kind.layer].assign(state="existing")
    return edits


def saved(edits):
    return Edits(design_of(edits.plant, edits.catalog))


def settled(edits):
    """Update, and see that the result is sound and that another update finds nothing to do."""
    assert edits.update().broken(but=()) == [], edits.changes
    again = saved(edits).update()
    assert (again.changes, again.analysis.cost) == ("", pytest.approx(edits.analysis.cost, abs=0.5))
    return edits


def plan(edits):
    rows = splice_rows(edits.analysis.joints, edits.catalog).drop(columns="state")
    return set(rows.itertuples(index=False, name=None))


def bill(edits):
    return edits.analysis.bom.set_index("item")["quantity"].to_dict()


def add_house(edits, x, y=0):
    edits.add("terminals", (x, y))
    edits.add("premises", (x + 2, y + 20))


def equipped(edits):
    editor, _ = complete(edits.layers, edits.catalog)
    equip(editor, None)
    edits.plant, edits.analysis, edits.faults = editor.plant(), analyse_edit(editor), []
    return edits


@pytest.mark.slow
def test_an_unedited_folder_is_unchanged(folder):
    before = (folder / "splices.csv").read_bytes(), (folder / "bom.csv").read_bytes()
    assert "changes" not in geohfc.update(folder, equip=True).summary
    assert ((folder / "splices.csv").read_bytes(), (folder / "bom.csv").read_bytes()) == before
    assert geohfc.check(folder) == []


def test_a_terminal_on_a_cable_is_in_its_sheath_and_serves_a_new_house(edits):
    add_house(edits, 450)
    found = cables(settled(edits))
    assert found["terminal-1", "terminal-4"] == found["terminal-4", "terminal-2"] == (50, 48)
    terminal = edits.plant.terminals["terminal-4"]
    assert (terminal.type, terminal.ports, edits.analysis.homes) == ("2-port terminal", 2, 18)
    assert len(edits.plant.closures) == 1


@pytest.mark.parametrize("x", [450, 400], ids=["from a cable", "from a terminal in the line"])
def test_a_fork_gets_a_closure_and_its_branch_a_size_and_a_route(edits, x):
    add_house(edits, x + 10, 80)
    edits.add("cables", (x + 10, 80), (x, 0))
    assert cables(settled(edits))["closure-2", "terminal-4"] == (81, 12)
    assert edits.plant.closures["closure-2"].type == "48-splice closure"
    assert edits.route_m() == pytest.approx(650 + 81, abs=1)


def test_a_home_that_no_terminal_reached_gets_its_drop_with_a_new_one(edits):
    edits.add("premises", (200, 60))
    assert len(edits.update().broken()) == 1
    edits = saved(edits)
    edits.add("terminals", (200, 0))
    assert settled(edits).plant.drops["drop-11"].length_m == pytest.approx(60, abs=0.1)


def test_a_planned_sheath_runs_on_and_is_enlarged_as_a_whole(edits):
    edits.add("terminals", (560, 0), type="12-port terminal")
    edits.add("cables", (500, 0), (560, 0))
    sizes = {to: fibers for (_, to), (_, fibers) in cables(settled(edits)).items()}
    assert sizes == {"cabinet-1": 12, "terminal-3": 12} | dict.fromkeys(
        ["closure-1", "terminal-1", "terminal-2", "terminal-4"], 48
    )


def test_a_locked_cable_keeps_its_size_and_is_reported(edits):
    edits.set("cable-2", locked=True)
    edits.add("terminals", (450, 0), type="12-port terminal")
    assert any("cable-2: has 24 fibers, and needs 32" in one for one in edits.update().broken())
    assert edits.locks == []


def test_lines_follow_a_moved_terminal(edits):
    edits.set("terminal-1", (420, 0))
    assert cables(settled(edits))["terminal-1", "terminal-2"] == (80, 24)
    assert edits.plant.drops["drop-1"].geometry.coords[0] == pytest.approx(
        edits.plant.terminals["terminal-1"].geometry.coords[0]
    )


def test_a_redrawn_cable_takes_its_route_with_it(edits):
    edits.set("cable-4", (400, 0), (450, 50), (500, 0))
    assert settled(edits).route_m() == pytest.approx(550 + 141.4, abs=1)


def test_a_deleted_branch_takes_its_cable_route_and_closure_with_it(edits):
    edits.delete("terminal-3", "premise-10")
    assert cables(settled(edits))["cabinet-1", "terminal-1"] == (300, 24)
    assert (edits.plant.closures, edits.route_m()) == ({}, pytest.approx(500))


def test_the_homes_of_a_deleted_terminal_are_named(edits):
    edits.delete("terminal-1")
    assert cables(edits.update())["closure-1", "terminal-2"] == (200, 24)
    assert sum("terminal-1, and there is no such terminal" in one for one in edits.broken()) == 3


def test_a_closure_that_is_deleted_at_a_fork_comes_back(edits):
    edits.delete("closure-1")
    assert list(settled(edits).plant.closures) == ["closure-2"]


@pytest.mark.parametrize("gone", ["cabinet-1", "cable-2"])
def test_what_is_cut_off_is_named_and_kept(edits, gone):
    edits.delete(gone)
    assert any("cuts off" in one for one in edits.update().broken())
    assert (edits.analysis.homes, len(edits.plant.terminals)) == (0, 3)


def test_a_cabinet_on_a_cable_takes_over_what_lies_beyond_and_gets_a_feeder(edits):
    edits.add("cabinets", (350, 0))
    assert cables(settled(edits))["headend-1", "cabinet-2"] == (350, 12)
    assert edits.analysis.tables["cabinets"]["homes"].tolist() == [8, 9]


def test_a_cabinet_on_a_feeder_branches_from_it(edits):
    edits.add("cabinets", (50, 0))
    edits.add("cables", (50, 0), (50, 70))
    add_house(edits, 50, 70)
    found = cables(settled(edits))
    assert (found["closure-2", "cabinet-2"], found["cabinet-2", "terminal-4"]) == (
        (0, 12),
        (70, 12),
    )


@pytest.mark.parametrize("built", [("cable-2", "closure-1"), ("cable-4", "terminal-2"), ()])
def test_building_any_part_leaves_the_splice_plan_as_it_was(street, edits, built):
    for name in built:
        edits.set(name, state="existing")
    edits = edits if built else build(edits)
    assert plan(edits.update()) == plan(Edits(street).update())
    assert edits.changes == ""


def test_an_addition_to_what_stands_keeps_its_fibers_and_is_billed_once(street, edits):
    before = plan(Edits(street).update())
    add_house(build(edits), 560)
    edits.add("cables", (500, 0), (560, 0))
    assert before < plan(settled(edits))
    bought = bill(edits)
    assert [bought[item] for item in ("sheath opening", "48-splice closure")] == [1, 1]
    assert (
        bought["fiber splice"] == 2 * 3
    )  # two ports: at the cabinet, the closure and the terminal
    orders = edits.plant.work_orders.values()
    assert sum(one.cost for one in orders) == pytest.approx(edits.analysis.cost, abs=1)

    done = build(saved(edits)).update()
    assert (plan(done), done.analysis.cost, done.plant.work_orders) == (plan(edits), 0, {})


def test_fibers_that_stand_keep_their_numbers_when_others_go(street, edits):
    before = plan(Edits(street).update())
    build(edits).delete("terminal-2", *(f"premise-{n}" for n in range(4, 10)))
    assert plan(edits.update()) == {row for row in before if row[1] != "terminal-2"}


def test_new_cable_on_a_route_that_stands_pays_its_labour_once(edits):
    build(edits).add("cabinets", (350, 0))
    bought = bill(settled(edits))
    assert bought["run cable"] == pytest.approx(350, abs=0.1)
    assert "further cable on a route" not in bought
    assert bought["fiber splice"] == 12 + 2  # its terminals' fibers, and each end of its feeder


def test_a_block_that_is_added_to_a_standing_terminal_pays_for_its_own_fibers(edits):
    edits.set("cable-5", fibers=24)
    edits.set("cable-2", fibers=48)
    before = plan(edits.update())
    edits = build(saved(edits))
    edits.add("premises", (330, 150), homes=10)
    assert before < plan(settled(edits))
    assert bill(edits)["fiber splice"] == 10 * 4  # cabinet, closure, terminal and entry
    assert edits.plant.drops["drop-11"].cable == "12-fiber lead-in"


def test_a_full_cable_that_stands_is_a_violation(edits):
    build(edits).add("terminals", (450, 0), type="12-port terminal")
    assert any("cable-2: has 24 fibers, and needs 32" in one for one in edits.update().broken())


def test_a_full_closure_that_stands_is_a_violation(edits):
    for cable in ("cable-2", "cable-3", "cable-4", "cable-5"):
        edits.set(cable, fibers=144)
    edits = build(saved(edits.update()))
    edits.add("premises", (330, 150), homes=45)
    (fault,) = edits.update().broken()
    assert "closure-1: needs 53 splices; '48-splice closure' holds 48" in fault


def test_a_closure_gets_a_handhole_when_its_route_is_buried(edits):
    edits.set("route-5", construction="underground")
    assert bill(edits.update())["handhole"] == 1


def test_coax_plant_in_a_pon_is_named(edits):
    edits.add("amplifiers", (450, 0))
    assert any("amp-1: a PON has no amplifiers" in one for one in edits.update().broken())


@pytest.mark.slow
def test_check_finds_two_terminals_on_the_same_fibers(street, tmp_path):
    terminals = street.terminals.assign(state="existing")
    terminals.loc[0, "strands"] = terminals.loc[1, "strands"]
    cables = street.cables.assign(state="existing")
    replace(street, terminals=terminals, cables=cables).save(tmp_path / "design")
    assert any("strands is" in one.message for one in geohfc.check(tmp_path / "design"))
    changes = geohfc.update(tmp_path / "design").summary["changes"]
    assert any(one.startswith("terminal-1: was on 24-fiber") for one in changes)


def test_equip_enlarges_a_terminal_unless_it_is_locked(street, edits):
    locked = Edits(street)
    locked.set("terminal-1", locked=True)
    for one in (edits, locked):
        one.set("premise-1", homes=2)
    assert (equipped(edits).plant.terminals["terminal-1"].ports, edits.broken(but=())) == (6, [])
    assert [one.split(":")[0][-10:] for one in equipped(locked).broken()] == ["terminal-1"]


def test_equip_lowers_a_split_that_loses_too_much(edits):
    edits.catalog = load_catalog({"technology": "pon", "pon": {"margin_db": 10}})
    assert (equipped(edits).plant.cabinets["cabinet-1"].split, edits.broken(but=())) == (16, [])


@pytest.mark.slow
def test_an_edit_in_python_reaches_the_pack_and_the_drawing(folder, tmp_path):
    design = geohfc.load(folder)
    design.terminals.loc[0, "type"] = "6-port terminal"
    design.save(tmp_path / "larger")
    larger = geohfc.update(tmp_path / "larger", pack=True, dxf=True)
    assert larger.terminals.loc[0, ["ports", "fibers"]].tolist() == [6, 6]
    assert geohfc.check(tmp_path / "larger") == []
    assert {"pack.pdf", "design.dxf"} <= {one.name for one in (tmp_path / "larger").iterdir()}


@pytest.mark.slow
def test_an_edit_in_real_qgis_reaches_the_map_while_the_project_is_open(folder, tmp_path):
    done = run_in_qgis("qgis_pon_editor.py", tmp_path, folder, sys.executable)
    assert done["exit"] == 0, done["printed"]
    assert done["terminals"][-1] == ["terminal-4", "4-port terminal", 4]
    assert done["lists"] == {"terminals": ["type", "split", "state"], "cables": ["fibers", "state"]}
    assert done["typed"]["terminals"] == [
        "id", "type", "site_id", "split", "block", "state", "locked", "phase",
    ]  # fmt: skip
    assert "terminal-4" in (folder / "map.html").read_text("utf-8")
    assert geohfc.check(folder) == []
