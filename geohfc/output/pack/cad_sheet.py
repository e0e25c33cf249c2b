"""What makes a DXF ready to plot and to place: a paper layout, extents and a georeference."""

from collections.abc import Mapping

import pyproj
from ezdxf import zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment

from geohfc.output.pack.paper import Box

# In millimetres, on A1.
_WIDTH, _HEIGHT, _MARGIN, _BLOCK = 841.0, 594.0, 10.0, 22.0
_SCALES = (1, 1.25, 2, 2.5, 5, 7.5)
# AutoCAD names a UTM zone as CS-MAP does.
_GEODATA = """<?xml version="1.0" encoding="UTF-16" standalone="no" ?>
<Dictionary version="1.0" xmlns="http://www.osgeo.org/mapguide/coordinatesystem">
<ProjectedCoordinateSystem id="{name}"><Name>{name}</Name><DatumId>WGS84</DatumId>
<Axis uom="Meter">{axes}</Axis>
<Conversion><Projection><OperationMethodId>Transverse Mercator</OperationMethodId>
{parameters}</Projection></Conversion></ProjectedCoordinateSystem>
<Alias id="{epsg}" type="CoordinateSystem"><ObjectId>{name}</ObjectId>
<Namespace>EPSG Code</Namespace></Alias>
<GeodeticDatum id="WGS84"><Name>WGS84</Name><PrimeMeridianId>Greenwich</PrimeMeridianId>
<EllipsoidId>WGS84</EllipsoidId></GeodeticDatum>
<Ellipsoid id="WGS84"><Name>WGS84</Name><SemiMajorAxis uom="meter">6378137</SemiMajorAxis>
<SecondDefiningParameter><SemiMinorAxis uom="meter">6356752.314245</SemiMinorAxis>
</SecondDefiningParameter></Ellipsoid></Dictionary>"""
_AXIS = (
    "<CoordinateSystemAxis><AxisOrder>{}</AxisOrder><AxisName>{}ing</AxisName><AxisAbbreviation>{}"
    "</AxisAbbreviation><AxisDirection>{}</AxisDirection></CoordinateSystemAxis>"
)
_PARAMETER = (
    "<ParameterValue><OperationParameterId>{}</OperationParameterId>"
    '<Value uom="{}">{:.10g}</Value></ParameterValue>'
)


def set_extents(drawing: Drawing, extents: Box, view: Box) -> None:
    """Record the extents, and the part that the drawing opens on."""
    low, high, space = extents[:2], extents[2:], drawing.modelspace()
    space.reset_extents((*low, 0), (*high, 0))
    space.reset_limits(low, high)
    zoom.window(space, view[:2], view[2:])


def georeference(drawing: Drawing, crs: pyproj.CRS, extents: Box) -> None:
    """Say that the drawing's coordinates are those of a UTM zone."""
    assert crs.coordinate_operation is not None
    parameters = (
        _PARAMETER.format(one.name, one.unit_name.replace("metre", "Meter"), one.value)
        for one in crs.coordinate_operation.params
    )
    definition = _GEODATA.format(
        name=f"UTM84-{crs.utm_zone}",
        epsg=crs.to_epsg(),
        axes="".join(_AXIS.format(n, way, way[0], way) for n, way in ((1, "East"), (2, "North"))),
        parameters="\n".join(parameters),
    )
    geodata = drawing.modelspace().new_geodata()
    geodata.setup_local_grid(design_point=extents[:2], reference_point=extents[:2], crs=definition)
    geodata.dxf.coordinate_type = geodata.PROJECTED_GRID


def lay_out_paper(drawing: Drawing, extents: Box, title: Mapping[str, str], layer: str) -> None:
    """Fill the paper layout with the whole drawing, at a round scale, over a title block."""
    drawing.layouts.rename("Layout1", "A1")
    paper, style = drawing.paperspace("A1"), {"layer": layer}
    paper.page_setup(size=(_WIDTH, _HEIGHT), margins=(0, 0, 0, 0), units="mm")
    left, low, right, top = _MARGIN, _MARGIN, _WIDTH - _MARGIN, _HEIGHT - _MARGIN
    width, height = right - left, top - low - _BLOCK
    west, south, east, north = extents
    least = 1000 * max((east - west) / width, (north - south) / height)
    scale = next(s for n in range(3, 10) for one in _SCALES if (s := one * 10**n) >= least)
    paper.add_viewport(
        center=(_WIDTH / 2, top - height / 2),
        size=(width, height),
        view_center_point=((west + east) / 2, (south + north) / 2),
        view_height=height * scale / 1000,
        dxfattribs=style,
    )
    paper.add_lwpolyline(
        [(left, low), (right, low), (right, top), (left, top)], close=True, dxfattribs=style
    )
    paper.add_line((left, low + _BLOCK), (right, low + _BLOCK), style)
    fields = {**title, "scale": f"1:{scale:,.0f} on A1"}
    shares = [max(len(text), 16) + 2 for text in fields.values()]
    x, unit = left, width / sum(shares)
    for (name, text), share in zip(fields.items(), shares, strict=True):
        paper.add_line((x, low), (x, low + _BLOCK), style)
        for words, y, size in ((name.upper(), low + 17, 2.5), (text, low + 7, min(4, unit))):
            label = paper.add_text(words, height=size, dxfattribs=style)
            label.set_placement((x + 2, y), align=TextEntityAlignment.MIDDLE_LEFT)
        x += share * unit
