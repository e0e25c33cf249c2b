"""DXF drawings as drafters leave them."""

import pytest
import shapely

from geohfc.core.progress import Reporter
from geohfc.sources import files
from tests.support.planner_files import EAST, LOCAL, NORTH, TOWN, refusal

ezdxf = pytest.importorskip("ezdxf")


def at(x, y):
    return EAST + x, NORTH + y


def square(x, size=20, y=0):
    return [at(x, y), at(x + size, y), at(x + size, y + size), at(x, y + size)]


def read(reader, drawing, folder, layer=""):
    drawing.saveas(folder / "plan.dxf")
    report = Reporter()
    found = reader([folder / f"plan.dxf{layer}"], files.Scope(TOWN, LOCAL, report, "EPSG:2154"))
    return found, " ".join(report.warnings)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_hidden_layers_are_read_only_by_name(tmp_path, version):
    drawing = ezdxf.new(version)
    drawing.layers.add("Rohr_Süd").freeze()
    drawing.layers.add("DUCT_B").off()
    drawing.layers.add("DUCT_A").lock()
    for metres, layer in ((10, "DUCT_A"), (20, "duct_b"), (40, "Rohr_Süd")):
        drawing.modelspace().add_line(at(0, metres), at(metres, metres), {"layer": layer})
    drawing.modelspace().add_circle(at(0, 10), 0.6, {"layer": "DUCT_A"})  # a manhole
    ducts, warned = read(files.read_existing, drawing, tmp_path)
    assert ducts.length.round().tolist() == [10]
    assert "switched off: duct_b (1), Rohr_Süd (1)" in warned
    assert read(files.read_existing, drawing, tmp_path, "#DUCT_B")[0].length.round().sum() == 20
    (mac := tmp_path / "mac.dxf").write_bytes(
        b"\r".join((tmp_path / "plan.dxf").read_bytes().splitlines())
    )
    assert len(files.read_existing([mac], files.Scope(TOWN, LOCAL, Reporter(), "EPSG:2154"))) == 1
    drawing.layers.get("DUCT_A").off()
    assert "shows nothing" in refusal(read, files.read_existing, drawing, tmp_path)


def test_a_blocks_attributes_are_its_columns(tmp_path):
    drawing = ezdxf.new()
    drawing.blocks.new("HOUSE").add_circle((0, 0), 2)
    for x, tags in enumerate([{"ADDRESS": "1 Rue Émile", "UNITS": "6"}, {"Address": "3; rear"}]):
        block = drawing.modelspace().add_blockref("HOUSE", at(30 * x, 0))
        for tag, text in tags.items():
            block.add_attrib(tag, text)
    drawing.saveas(tmp_path / "a.dxf")
    [homes] = files.read_addresses(tmp_path / "a.dxf", crs="EPSG:2154", report=Reporter()).listings
    assert homes.table.text(homes.roles["address"]).tolist() == ["1 Rue Émile", "3; rear"]
    assert homes.rows["homes"].tolist() == [6, 1]


@pytest.mark.parametrize("version", ["R12", "R2018"])
def test_a_circle_is_one_pole_and_its_label_is_its_id(tmp_path, version):
    drawing = ezdxf.new(version)
    space = drawing.modelspace()
    for x in (0, 40, 80):
        space.add_circle(at(x, 0), 0.5, {"layer": "POLES"})
    for x in (0, 40):
        space.add_text(f"P{x}", dxfattribs={"insert": at(x + 1, 1)})
    space.add_circle(at(0, 0), 0.8, {"layer": "POLES"})
    space.add_circle(at(20, 9), 2, {"layer": "TREES"})
    space.add_circle(at(500, 0), 60, {"layer": "POLES"})
    poles, _ = read(files.read_poles, drawing, tmp_path)
    assert (poles.geometry.x - EAST).round(1).tolist() == [0, 40, 80]
    assert poles["id"].tolist() == ["P0", "P40", None]


def test_closed_polylines_are_lots_beside_hatches_and_within_a_boundary(tmp_path):
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_lwpolyline(square(0), close=True)
    space.add_lwpolyline([*square(20), at(20, 0.05)])
    space.add_lwpolyline(square(-10, 200, -10), close=True)
    for x in (0.1, 40):
        space.add_hatch().paths.add_polyline_path(square(x))
    lots, warned = read(files.read_lots, drawing, tmp_path)
    assert (shapely.bounds(lots)[:, 0] - EAST).round(1).tolist() == [0, 20, 40]
    assert "1 polygon drawn round others" in warned


def test_lots_and_houses_on_one_layer(tmp_path):
    drawing = ezdxf.new()
    for x in (0, 30):
        for corners in (square(x, 30), square(x + 2, 10, 9), square(x + 20, 4, 9)):
            drawing.modelspace().add_lwpolyline(corners, close=True)
    assert read(files.read_buildings, drawing, tmp_path)[0].area.round().max() == 100
    assert (read(files.read_lots, drawing, tmp_path)[0].area > 800).sum() == 2
