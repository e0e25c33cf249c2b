"""The same work costs the same, whichever command does it."""

from dataclasses import replace

import pytest
import shapely

from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.catalog import load_catalog
from tests.support.editing import Edits, design_of
from tests.support.plants import worked_leg
from tests.support.upgrades import upgraded


def bill(analysis, *categories):
    lines = analysis.bom[analysis.bom["category"].isin(categories)]
    return {(row.category, row.item): round(row.cost) for row in lines.itertuples()}


def orders(analysis, *actions):
    found = (one for one in analysis.plant.work_orders.values() if one.action in actions)
    return sorted((one.action, one.labour) for one in found)


@pytest.fixture
def standing():
    return as_built(worked_leg().plant())


def test_an_onu_drawn_on_standing_plant_costs_what_an_upgrade_pays_for_it(standing):
    passive = load_catalog({"rules": {"cascade": 0, "coax_reach_m": 150}})
    chosen = upgraded(standing, load_catalog(), passive)
    (onu,) = (one for one in chosen.plant.onus.values() if one.is_new)
    edits = Edits(design_of(standing, passive))
    edits.delete("amp-1")
    edits.add("onus", onu.geometry.coords[0], type=onu.type)
    drawn = edits.update().analysis
    fiber = "construction", "engineering", "fiber", "closure", "optic", "headend", "onu"
    assert bill(drawn, *fiber) == bill(chosen, *fiber)
    # The sheath has slack in a closure at either end.
    assert bill(drawn, "fiber") == {("fiber", "24-fiber"): round((onu.geometry.x * 1.05 + 60) * 3)}
    assert orders(drawn, "add ONU", "cut leg") == orders(chosen, "add ONU", "cut leg") != []


def test_work_that_is_drawn_and_then_deleted_leaves_nothing_on_the_bill(standing):
    edits = Edits(design_of(standing))
    edits.add("onus", (550, 0))
    assert edits.update().analysis.cost > 10_000
    again = Edits(design_of(edits.plant))
    again.delete("onu-2", "supply-2")
    assert again.update().analysis.cost == 0
    assert {route.state for route in again.plant.routes.values()} == {"existing"}


def test_new_coax_on_a_standing_route_pays_to_be_lashed_and_a_planned_one_does_not(standing):
    def labour(plant):
        edits = Edits(design_of(plant))
        edits.add("taps", (450, 0.0), value_db=8)
        edits.add("coax", (550, 0), (450, 0))
        return bill(edits.update().analysis, "labour")

    prices = load_catalog().upgrade
    lashed = {("labour", "add tap"): prices.add_passive, ("labour", "run coax"): 100 * 8}
    assert labour(standing) == lashed
    assert labour(worked_leg().plant()) == {}


def test_a_route_off_the_street_is_buried_as_a_design_would_bury_it():
    edits = Edits(design_of(worked_leg().plant()))
    edits.add("taps", (600, 80), value_db=8)
    edits.add("coax", (550, 0), (600, 0), (600, 80))
    new = [one for key, one in edits.update().plant.routes.items() if key > "route-3"]
    assert [(one.kind, one.construction, round(one.length_m)) for one in new] == [
        ("street", "aerial", 50),
        ("extension", "underground", 80),
    ]


def test_given_poles_are_made_ready_for_what_is_drawn_on_them():
    edits = Edits(design_of(worked_leg().plant()))
    # The second pole is recorded twice, and the last is used by nothing.
    for name, y in (("A", 75), ("tap-1", 150), ("twin", 151), (None, 200), ("far", 260)):
        edits.add("given_poles", (550, y), pole_id=name)
    edits.add("taps", (551, 201), value_db=8)
    edits.add("coax", (550, 0), (550, 200))
    sites = [one for one in edits.update().plant.sites.values() if one.geometry.y > 1]
    assert {one.id: round(one.geometry.y) for one in sites} == {
        "A": 75,
        "pole tap-1": 150,
        "site-5": 200,
    }
    assert {(one.state, one.make_ready) for one in sites} == {("existing", True)}
    assert edits.plant.taps["tap-3"].site_id == "site-5"


def test_a_trunk_in_a_standing_duct_hides_neither_the_duct_nor_the_labour_in_it(standing):
    edits = Edits(design_of(standing))
    edits.layers["routes"]["construction"] = "underground"
    edits.add("onus", (500, 0))
    edits.add("taps", (400, 0), value_db=8)
    edits.add("coax", (500, 0), (400, 0))
    plant = edits.update().plant
    assert plant.sites[plant.onus["onu-2"].site_id].kind == "pedestal"
    labour = bill(edits.analysis, "labour")["labour", "run coax"]
    assert labour == 100 * edits.catalog.upgrade.recable_buried_per_m


def test_a_trunk_that_no_optic_would_light_takes_the_shortest_way():
    plant = worked_leg().plant()
    # Spare fiber makes a way of 2.4 km to the side street free, where the street is 700 m.
    round_about = shapely.LineString([(0, 0), (0, -850), (320, -850), (320, 400), (300, 400)])
    route = replace(
        plant.routes["route-1"], id="route-9", geometry=round_about, length_m=round_about.length,
        state="existing", existing_fibers=24,
    )  # fmt: skip
    lengths = []
    for budget_db in (11, load_catalog().fiber.loss_db(1000)):
        catalog = load_catalog({"optics": [{"name": "10 km", "budget_db": budget_db, "price": 1}]})
        edits = Edits(design_of(plant.changed([route]), catalog))
        edits.add("onus", (300, 400))
        lengths.append(round(edits.update().plant.fiber["fiber-2"].length_m))
    assert lengths == [2440, 700]


def test_a_lock_that_an_edit_forces_is_named():
    edits = Edits(design_of(worked_leg().plant()))
    edits.set("coax-3", locked=True)
    edits.set("coax-1", locked=True)
    edits.set("tap-2", (540, 0))
    assert [str(one) for one in edits.update().locks] == [
        "coax-3: its end follows tap-2, by 10.0 m."
    ]


def test_a_route_that_is_deleted_comes_back_as_the_design_built_it(kotka):
    edits, routes = Edits(kotka), kotka.routes
    edits.delete(*routes["id"][routes["construction"] == "bridge"])
    assert "as bridge" in edits.update().changes
    assert edits.analysis.cost == pytest.approx(kotka.summary["cost"]["total"], abs=5)
