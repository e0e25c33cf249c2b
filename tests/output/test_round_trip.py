import random
from dataclasses import replace

import pandas as pd
import pytest

from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.output.assembly import Setting, assemble, plant_from
from geohfc.plant import KINDS, Ids, Plant, Tap
from geohfc.plant.layers import LAYERS
from tests.support.plants import CRS, worked_leg

BARE = Setting(background={}, facts={"name": "street"})


def layers_of(design):
    return {name: getattr(design, name) for name in LAYERS}


def test_every_field_of_an_element_is_a_column_of_its_layer():
    for kind in KINDS:
        unstored = kind.__dataclass_fields__.keys() - LAYERS[kind.layer].fields.keys()
        assert unstored <= {"layer", "prefix", "geometry", "state", "locked", "phase"}


def test_a_plant_read_from_its_layers_gives_the_same_layers():
    design = assemble(worked_leg().analysed(), BARE)
    plant, faults = plant_from(layers_of(design))
    again = assemble(analyse(plant, design.catalog), Setting.of(design))
    assert faults == []
    assert again.summary == design.summary
    for name, layer in layers_of(design).items():
        pd.testing.assert_frame_equal(
            layer.drop(columns="geometry"), getattr(again, name).drop(columns="geometry")
        )


def test_the_cost_of_passing_is_apart_from_that_of_connecting():
    cost = assemble(worked_leg().analysed(), BARE).summary["cost"]
    assert (cost["drops"], cost["per_connection"]) == (700, 350)
    assert cost["to_pass"] == cost["total"] - 700
    assert cost["per_home_passed"] == pytest.approx(cost["to_pass"] / 2, abs=0.01)
    assert cost["at_take_rate"] == cost["to_pass"] + 350


def test_own_columns_follow_their_ids_and_keep_their_types():
    own = pd.DataFrame({"asset": [7], "Homes": ["mine"]}, index=["tap-2"])
    taps = assemble(worked_leg().analysed(), replace(BARE, own_columns={"taps": own})).taps
    assert taps["asset"].tolist() == [pd.NA, 7]
    assert taps["Homes_own"][1] == "mine"


def test_a_break_is_put_on_the_map_with_the_homes_behind_it():
    plant = worked_leg().plant().changed(remove=["coax-2"])
    design = assemble(analyse(plant, load_catalog()), BARE)
    broken = design.violations.set_index("feature_id").query("rule == 'topology'").loc["amp-1"]
    assert (broken.homes, broken.geometry) == (1, design.amplifiers.geometry[0])
    assert design.summary["homes"]["unserved"] == {"cut off from its ONU": 1}


@pytest.mark.parametrize("seed", range(12))
def test_a_plant_with_any_parts_missing_or_miswired_is_still_assembled(seed):
    dice, elements = random.Random(seed), list(worked_leg().plant().elements())
    ids = [None, *(one.id for one in elements)]
    kept = []
    for element in dice.sample(elements, len(elements) * seed // 11):
        references = [field for field in element.__dataclass_fields__ if field.endswith("_id")]
        changes = {field: dice.choice(ids) for field in references if dice.random() < 0.3}
        kept.append(
            replace(element, **changes, **({"geometry": None} if dice.random() < 0.1 else {}))
        )
    design = assemble(analyse(Plant.of(kept, CRS), load_catalog()), BARE)
    assert len(design.violations) > 0
    assert design.bom_by_onu["cost"].sum() == pytest.approx(design.summary["cost"]["total"], abs=1)


def test_new_ids_go_on_from_the_highest():
    ids = Ids(["tap-2", "tap-9", "amp-30", "pole 7"])
    assert [ids.new(Tap), ids.new(Tap)] == ["tap-10", "tap-11"]
