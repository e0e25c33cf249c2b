import shutil

import numpy as np
import pytest
import shapely
from matplotlib.image import imread

from geohfc.output.theme import COLOURS, onu_colours
from geohfc.plant.layers import LAYERS
from tests.support.drawings import small_pon
from tests.support.editing import design_of
from tests.support.plants import worked_leg
from tests.support.qgis import open_in_qgis


@pytest.fixture(scope="module")
def moved(kotka_folder, tmp_path_factory):
    return shutil.copytree(kotka_folder, tmp_path_factory.mktemp("qgis") / "moved")


@pytest.fixture(scope="module")
def opened(moved):
    return open_in_qgis(moved / "design.qgz", moved.parent)


def test_every_layer_opens_from_a_moved_folder_without_complaint(kotka, moved, opened):
    order = list(opened["layers"])
    assert set(order) == LAYERS.keys() - {"cabinets", "terminals", "cables"}
    assert order.index("taps") < order.index("coax") < order.index("premises")
    assert opened["log"] == []
    assert opened["layers"]["onus"]["title"] == "Optical nodes (ONUs)"
    for name, layer in opened["layers"].items():
        assert layer["valid"]
        assert layer["source"].startswith(str(moved))
        assert layer["crs"] == "EPSG:4326"
        assert len(layer["colours"]) == len(getattr(kotka, name))


def test_every_feature_is_styled_in_the_project_and_in_the_geopackage(kotka, opened):
    for layer in opened["layers"].values():
        assert None not in layer["colours"]
        assert layer["colours_when_added"] == layer["colours"]
    assert opened["layers"]["coax"]["colours"] == list(kotka.coax["onu_id"].map(onu_colours(kotka)))
    assert opened["layers"]["onus"]["labelled"]


def test_the_project_opens_on_the_design(kotka, moved, opened):
    assert opened["crs"] == kotka.premises.estimate_utm_crs().to_string()
    homes = shapely.box(*kotka.premises.to_crs(opened["crs"]).total_bounds)
    view = shapely.box(*opened["view"])
    assert view.contains(homes)
    assert view.area < 3 * homes.area
    pixels = np.rint(255 * imread(moved.parent / "view.png")[..., :3])
    for colour in onu_colours(kotka).values():
        assert (pixels == list(bytes.fromhex(colour[1:]))).all(axis=2).sum() > 200


def test_parts_are_picked_from_the_catalogue_and_results_cannot_be_typed(kotka, opened):
    coax, taps = opened["layers"]["coax"], opened["layers"]["taps"]
    assert coax["lists"]["cable"] == ["(empty)", *(cable.name for cable in kotka.catalog.cables)]
    assert taps["lists"]["ports"] == ["(empty)", "2", "4", "8"]
    assert {"length_m", "homes"} <= set(coax["read_only"])
    assert not {"id", "from_id", "cable", "locked"} & set(coax["read_only"])
    assert coax["snaps"]
    assert not opened["layers"]["buildings"]["snaps"]


@pytest.mark.slow
def test_a_cut_off_street_is_red_only_in_the_area_and_with_no_route(tmp_path):
    design = design_of(worked_leg().plant())
    design.streets["island"] = True
    for row, north in ((1, -0.0003), (2, 0.01)):
        moved = shapely.affinity.translate(design.streets.geometry[row], 0, north)
        design.streets.loc[row, "geometry"] = moved
    design.save(tmp_path)
    colours = open_in_qgis(tmp_path / "design.qgz", tmp_path)["layers"]["streets"]["colours"]
    assert colours == [COLOURS["street"], COLOURS["alert"], COLOURS["street"]]


@pytest.mark.slow
def test_awkward_text_opens_and_trouble_stands_out(awkward, awkward_folder, tmp_path):
    folder = shutil.copytree(awkward_folder, tmp_path / awkward_folder.name)
    opened = open_in_qgis(folder / "design.qgz", tmp_path)
    assert opened["title"] == awkward.summary["name"]
    for name in ("premises", "streets"):
        assert opened["layers"][name]["colours"].count(COLOURS["alert"]) == 1


@pytest.mark.slow
def test_a_pon_has_its_own_layers_parts_and_colours(tmp_path):
    design = small_pon()
    design.save(tmp_path)
    opened = open_in_qgis(tmp_path / "design.qgz", tmp_path)
    layers, own = opened["layers"], onu_colours(design)["cabinet-1"]
    assert opened["log"] == []
    assert not layers.keys() & {"onus", "coax", "taps"}
    assert layers["cables"]["colours"] == [COLOURS["ink"], own, own, own, own]
    assert layers["service_areas"]["colours"] == layers["cabinets"]["colours"] == [own]
    assert "48" in layers["cables"]["lists"]["fibers"]
    assert "fiber drop" in layers["drops"]["lists"]["cable"]
