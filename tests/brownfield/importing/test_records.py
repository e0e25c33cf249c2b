"""Values, ids, parts and formats."""

import shutil

import pandas as pd
import pytest

from geohfc import InputError
from geohfc.brownfield.importing.mapping import draft_mapping
from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from tests.support.exports import column, faults, wiring


def test_recorded_feet_beat_the_drawing(export):
    export.mapping["coax"] = {"layer": "cable", "id": "ID", "length_ft": "LEN"}
    for key, feet in {"C1": "350 ft", "C2": 0, "C3": "1,100", "C4": "long"}.items():
        export[key].update(LEN=feet)
    design = export.imported()
    lengths = {"C1": 106.68, "C2": 100.04, "C3": 335.28, "C4": 50.02}
    assert column(design.coax, "length_m") == pytest.approx(lengths, abs=0.02)
    assert faults(design).keys() == {"C2", "C3", "C4"}


def test_a_missing_length_is_a_fault_among_recorded_ones(export):
    for key in ("C1", "C2", "C3"):
        export[key].update(LEN=101)
    assert faults(export.imported()) == {"C4": "its length is missing; the drawn one is used"}


def test_feet_that_are_mapped_as_metres_are_refused(export):
    for key in ("C1", "C2", "C3"):
        export[key].update(LEN=328)
    with pytest.raises(InputError, match=r"seem to be in feet.*Name their column as length_ft"):
        export.imported()


def test_an_unknown_part_spoils_only_the_levels_behind_it(export):
    export["S"].update(MODEL="DC99")
    design = export.imported()
    assert "'DC99' is not in the catalogue" in faults(design)["S"]
    assert design.taps.set_index("id")["level_dbmv"].notna().to_dict() == {
        "T1": True, "T2": False, "T3": False,
    }  # fmt: skip
    [row] = design.summary["import"]["faults"]
    assert (row["kind"], row["homes"]) == ("parts that the catalogue lacks", 3)


def test_missing_values_are_inferred_where_the_rest_tells_and_listed(export, sound):
    export["S"].update(MODEL=None)
    export["C4"].update(LEG=None, SIZE=None)
    export["T3"].update(PORTS=None)
    export.mapping["parts"] = export.mapping["parts"] | {"DC16": "16 dB coupler"}
    design = export.imported()
    assert column(design.splitters, "type") == {"S": "7 dB coupler"}
    assert column(design.splitters, "branch_id") == {"S": "C4"}
    assert column(design.taps, "level_dbmv") == column(sound.taps, "level_dbmv")
    assert faults(design).keys() == {"S", "C4", "T3"}


def test_missing_values_that_nothing_tells_stay_missing(export):
    export["T2"].update(VALUE=None)
    export["T3"].update(geometry=None)
    design = export.imported()
    assert faults(design)["T2"] == "value_db is empty"
    assert "has no usable shape" in faults(design)["T3"]
    assert design.summary["homes"]["served"] == 3


def test_repeated_and_missing_ids(export):
    export["T3"].update(ID="T2")
    export["C3"].update(ID=None)
    export["S"].update(ID="N")
    export.layers["cable"]["copy"] = export["C1"]
    export.homes[2]["TAP"] = "T2"
    design = export.imported()
    assert wiring(design)["coax-1"] == ("N~2", "T2")
    assert design.premises.sort_values("address")["tap_id"].tolist() == ["T1", "T2", "T2~2"]
    assert faults(design).keys() == {"T2~2", "coax-1", "C1"}


def test_one_layer_of_devices_with_parts_that_stand_for_several_fields(export, sound):
    for key, model in {"T1": "4-23", "T2": "2-4", "T3": "2-4"}.items():
        export.layers["passive"][key] = {"ID": key, "MODEL": model, "CLASS": "tap"} | {
            "geometry": export.layers["tap"].pop(key)["geometry"]
        }
    export.mapping["taps"] = export.mapping["splitters"] | {"where": {"class": "TAP"}}
    export.mapping["splitters"] |= {"where": {"MODEL": ["DC7", "SP2"]}}
    export.mapping["coax"] = {"layer": "CABLE", "branch": "LEG", "defaults": {"cable": "P500"}}
    export.layers["CABLE"] = export.layers.pop("cable")
    export.mapping["parts"] |= {
        "4-23": {"ports": 4, "value_db": 23},
        "2-4": {"ports": 2, "value_db": 4},
    }
    design = export.imported()
    assert column(design.taps, "level_dbmv") == column(sound.taps, "level_dbmv")
    assert faults(design) == {}


def test_shapefiles_in_several_crss_keep_the_operators_columns(export, sound, tmp_path):
    export["T1"].update(YEAR=1998, POLE="007", state="rusty")
    folder = tmp_path / "shapes"
    folder.mkdir()
    for (name, frame), crs in zip(export.frames().items(), [4326, 3857, 32635] * 2, strict=True):
        frame.to_crs(crs).to_file(folder / f"{name}.shp")
    del export.mapping["crs"]
    design = export.imported(shutil.make_archive(tmp_path / "plant", "zip", folder))
    assert column(design.taps, "level_dbmv") == pytest.approx(
        column(sound.taps, "level_dbmv"), abs=0.02
    )
    first = design.taps.iloc[0]
    assert (first["YEAR"], first["POLE"], first["state_own"]) == (1998, "007", "rusty")
    assert pd.isna(design.taps["YEAR"][1])
    (folder / "tap.prj").unlink()
    (folder / "cable.prj").unlink()
    with pytest.raises(InputError, match="crs at the top of the mapping"):
        export.imported(folder)


def test_a_feature_far_from_the_rest_is_listed(export):
    export.add("amp", "lost", (0, -3_000_000))
    design = export.imported()
    assert "over 300 km from the rest" in faults(design)["lost"]
    assert design.area.total_bounds[1] > 60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tap": {}}, "tap: unknown key. Did you mean taps?"),
        ({"taps": {"layer": "tap", "value": "VALUE"}}, "taps.value: unknown key"),
        ({"taps": {"layer": "tap", "ports": "WAYS"}}, "no column 'WAYS', which taps.ports"),
        ({"taps": [{"layer": "tops"}]}, "has no layer 'tops'. It has cable, fiber"),
        ({"taps": {"id": "ID"}}, 'taps: add layer = "NAME"'),
        ({"taps": {"layer": "cable"}}, "has no points"),
        ({"coax": {"layer": "cable", "where": {"SIZE": "x"}}}, "has no lines"),
        ({"onus": {}}, r"has no \[onus\]"),
        ({"premises": {"tap_id": "TAPS"}}, "has no column 'TAPS'"),
        ({"format": 2}, "upgrade geohfc"),
        ({"snap_m": "3"}, "snap_m: give metres"),
        ({"crs": "Mars"}, "not a map CRS"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(export, change, message):
    export.mapping |= change
    with pytest.raises(InputError, match=message):
        export.imported()


def test_plant_that_is_not_there_is_left_out_unless_the_mapping_asks(export):
    export["T2"].update(STATUS="Proposed", ACTIVE="N")
    export["T1"].update(STATUS="Z9", ACTIVE="N")
    export["C3"].update(LIFECYCLE="ABND")
    design = export.imported()
    assert (set(design.taps["id"]), set(design.coax["id"])) == ({"T1", "T3"}, {"C1", "C2", "C4"})
    warned = " ".join(design.summary["warnings"])
    assert 'Proposed (1). To keep all, add where = { STATUS = "*" }' in warned
    assert "what it means that STATUS is Z9" in warned
    export.mapping["taps"]["where"] = {"STATUS": "*"}
    assert len(export.imported().taps) == 3


def test_the_draft_tells_feet_and_names_what_it_would_leave_out(export, tmp_path):
    for key in ("C1", "C2", "C3"):
        export[key].update(LEN=330, STATUS="Abandoned" if key == "C3" else "Active")
    export.add("tap_proposed", "T9", (400, 0))
    for name in ("cable", "tap_proposed"):
        export.frames()[name].to_file(tmp_path / "plant.gpkg", layer=name)
    draft = draft_mapping(tmp_path / "plant.gpkg", load_catalog(), Reporter())
    for said in ('length_ft = "LEN"', "STATUS is Abandoned (1)", "Not placed: tap_proposed"):
        assert said in draft


def test_plant_stands_though_work_on_it_is_planned(export):
    states = "Planned maintenance", "Existing - to be removed", "Pending removal"
    for key, state in zip(("T1", "T2", "T3"), states, strict=True):
        export[key].update(STATUS=state, WARRANTY_END_DATE="2019-01-01", CURRENT=0, RESERVED=1)
    assert len(export.imported().taps) == 3
