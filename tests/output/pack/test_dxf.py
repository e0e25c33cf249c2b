import ezdxf
import pyogrio
import pytest

from geohfc.output.pack.dxf import write_dxf
from tests.support.drawings import OWN_TEXT, bare_ground, damaged_street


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


def test_gdal_reads_the_cable_at_its_length(street, tmp_path):
    write_dxf(street, tmp_path / "design.dxf")
    entities = pyogrio.read_dataframe(tmp_path / "design.dxf", where="Layer = 'COAX'")
    assert entities.length.tolist() == pytest.approx([100, 250, 200], rel=0.001)


@pytest.mark.parametrize(("make", "taps"), [(damaged_street, 1), (bare_ground, 0)])
def test_a_faulty_plant_is_drawn_as_far_as_it_has_places(make, taps, tmp_path):
    write_dxf(make(), tmp_path / "design.dxf")
    assert len(ezdxf.readfile(tmp_path / "design.dxf").query("INSERT[layer ? 'TAPS.*']")) == taps
