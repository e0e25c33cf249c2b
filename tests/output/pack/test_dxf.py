import ezdxf
import pyogrio
import pyproj
import pytest
import shapely
from ezdxf.disassemble import make_primitive

from geohfc.output.pack.dxf import write_dxf
from geohfc.output.pack.issue import Issue
from tests.support.drawings import OWN_TEXT, bare_ground, crowded_street, damaged_street


def test_the_plant_is_in_utm_as_blocks_with_attributes(street, tmp_path):
    street.summary["units"] = "us"
    write_dxf(street, tmp_path / "design.dxf")
    drawing = ezdxf.readfile(tmp_path / "design.dxf")
    assert not drawing.audit().has_errors
    assert drawing.header.custom_vars.get("CRS").startswith("EPSG:32635")
    space = drawing.modelspace()
    blocks = {one.get_attrib_text("ID"): one for one in space.query("INSERT")}
    tap, place = blocks["tap-2"], street.taps.to_crs(32635).geometry[1]
    assert (tap.dxf.name[:4], tap.dxf.layer, tap.get_attrib_text("VALUE_DB")) == (
        "TAP4",
        "TAPS",
        "26",
    )
    assert tuple(tap.dxf.insert)[:2] == pytest.approx((place.x, place.y), abs=0.001)
    assert blocks["amp-1"].dxf.layer == "AMPLIFIERS-EXISTING"
    spans = space.query("LWPOLYLINE[layer=='COAX']")
    assert [tag.value for tag in spans[1].get_xdata("GEOHFC")][:2] == ["ID=coax-2", "FROM_ID=tap-1"]
    assert "820 ft .500" in [label.dxf.text for label in space.query("TEXT")]
    assert blocks["site-2"].get_attrib_text("POLE_TAG") == OWN_TEXT.replace("%%", "%%%%%%")


def test_an_issued_drawing_has_no_cost_and_no_column_of_the_users(street, tmp_path):
    def text(issue):
        write_dxf(street, tmp_path / "design.dxf", issue)
        return (tmp_path / "design.dxf").read_text("utf-8")

    draft, issued = text(None), text(Issue())
    for tag in ("\nCOST\n", "COST_PER_HOME", "COST_PER_M=", "LABOUR", "POLE_TAG"):
        assert tag in draft
        assert tag not in issued
    assert "VALUE_DB" in issued


def test_gdal_reads_the_cable_at_its_length(street, tmp_path):
    write_dxf(street, tmp_path / "design.dxf")
    entities = pyogrio.read_dataframe(tmp_path / "design.dxf", where="Layer = 'COAX'")
    assert entities.length.tolist() == pytest.approx([100, 250, 200], rel=0.001)


@pytest.mark.parametrize(("make", "taps"), [(damaged_street, 1), (bare_ground, 0)])
def test_a_faulty_plant_is_drawn_as_far_as_it_has_places(make, taps, tmp_path):
    write_dxf(make(), tmp_path / "design.dxf")
    assert len(ezdxf.readfile(tmp_path / "design.dxf").query("INSERT[layer ? 'TAPS.*']")) == taps


def test_it_has_extents_a_georeference_a_paper_layout_and_house_numbers(street, tmp_path):
    write_dxf(street, tmp_path / "design.dxf")
    drawing = ezdxf.readfile(tmp_path / "design.dxf")
    space, paper = drawing.modelspace(), drawing.paperspace("A1")
    assert space.get_geodata().get_crs() == (32635, True)
    assert pyproj.CRS((tmp_path / "design.prj").read_text()).to_epsg() == 32635
    extents = shapely.box(*drawing.header["$EXTMIN"][:2], *drawing.header["$EXTMAX"][:2])
    plant = street.coax.to_crs(32635).union_all()
    assert extents.contains(plant)
    assert extents.area < 1e6
    view = paper.viewports()[-1]
    assert shapely.box(*view.get_modelspace_limits()).contains(plant)
    words = [one.dxf.text for one in paper.query("TEXT")]
    assert {"Test street", "APPROVED", f"1:{1000 / view.get_scale():,.0f} on A1"} <= set(words)
    assert [one.dxf.text for one in space.query("TEXT[layer=='PREMISES-TEXT']")] == ["1", "(24)"]


def test_no_label_is_printed_over_another(tmp_path):
    design = crowded_street()
    write_dxf(design, tmp_path / "design.dxf")
    drawing = ezdxf.readfile(tmp_path / "design.dxf")
    texts = drawing.modelspace().query("TEXT")
    assert sum(".500" in one.dxf.text for one in texts) == len(design.coax)
    shown = [one for one in texts if drawing.layers.get(one.dxf.layer).is_on()]
    shown += [a for one in drawing.query("INSERT") for a in one.attribs if not a.is_invisible]
    assert len(shown) > 20
    boxes = [shapely.Polygon([v.vec2 for v in make_primitive(one).vertices()]) for one in shown]
    one, other = shapely.STRtree(boxes).query(boxes, "intersects")
    assert (one == other).all()


def test_extended_data_is_cut_by_bytes_between_characters(street, tmp_path):
    street.coax["note"] = "ж" * 249
    write_dxf(street, tmp_path / "design.dxf")
    span = ezdxf.readfile(tmp_path / "design.dxf").query("LWPOLYLINE[layer=='COAX']")[0]
    assert span.get_xdata("GEOHFC")[-1].value == "NOTE=" + "ж" * 125
