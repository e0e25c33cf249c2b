"""``design.dxf``: the plant for CAD, in metres, with equipment as blocks that have attributes."""

import math
import re
from collections import Counter
from pathlib import Path

import shapely
from ezdxf import units as dxf_units
from ezdxf import zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from geohfc.output.pack import notes
from geohfc.output.pack.plan import CABLES, EQUIPMENT, Feature, Plan
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import LAYERS

APPLICATION = "GEOHFC"
# Symbols and text have their size on paper when plotted at about 1:1,000.
_METRES_PER_POINT, _TEXT_M = 0.35, 1.5
# Equipment is inserted at its true place, and its symbol stands this far off on a stalk.
_STALK_M = 6.0
_ON_STALKS = (*EQUIPMENT, "work_orders")
# AutoCAD's colour numbers, from the bottom of the drawing to the top.
_COLOURS = {
    "area": 8, "avoid": 1, "lots": 253, "buildings": 9, "streets": 8, "routes": 42, "drops": 4,
    "fiber": 30, "power_cables": 6, "coax": 150, "premises": 7, "sites": 7, "taps": 3,
    "splitters": 3, "amplifiers": 1, "supplies": 6, "onus": 30, "headend": 30,
    "work_orders": 2, "violations": 1,
}  # fmt: skip
_ASSUMED_COLOUR = 40
_WEIGHTS = {"coax": 50, "fiber": 35, "power_cables": 35}
# A drawing has thousands of these, and CAD slows with each attribute.
_PREMISE_FIELDS = ("id", "address", "homes", "status", "tap_id", "block_amplifier")
_LONGEST_TEXT = 250


def write_dxf(design: DesignData, path: Path) -> None:
    """Write a CAD layer for each of the design's, with existing, assumed and labels apart."""
    plan, drawing = Plan(design), new("R2013", units=dxf_units.M)
    drawing.appids.add(APPLICATION)
    drawing.styles.get("Standard").dxf.font = "arial.ttf"
    facts = {
        "NAME": plan.summary["name"],
        "CRS": f"{plan.crs.to_string()} ({plan.crs.name})",
        "ATTRIBUTION": plan.summary["attribution"] or "",
    }
    for key, text in facts.items():
        drawing.header.custom_vars.append(key, _plain(text))
    taken: Counter[tuple[int, int]] = Counter()
    for feature in plan.all(*_COLOURS):
        if isinstance(feature.shape, shapely.Point):
            spot = round(feature.shape.x), round(feature.shape.y)
            _insert(drawing, feature, symbol_name(feature, plan.catalog), taken[spot])
            taken[spot] += feature.layer in _ON_STALKS
        elif feature.shape is not None:
            _polylines(drawing, feature)
            _label(drawing, feature, plan)
    if shapes := plan.shapes(*EQUIPMENT, *CABLES, "premises"):
        west, south, east, north = shapely.total_bounds(shapes)
        title = {"layer": _layer(drawing, "TITLE", 7), "insert": (west, south - 30)}
        text = _plain(notes.joined(*facts.values(), by=" | "))
        drawing.modelspace().add_text(text, height=4 * _TEXT_M, dxfattribs=title)
        zoom.window(drawing.modelspace(), (west - 40, south - 40), (east + 40, north + 40))
    drawing.saveas(path)


def _layer(drawing: Drawing, name: str, colour: int, weight: int = 18) -> str:
    if name not in drawing.layers:
        drawing.layers.add(name, color=colour, lineweight=weight)
    return name


def _layer_of(drawing: Drawing, feature: Feature) -> str:
    name = feature.layer.upper()
    if feature.assumed:
        return _layer(drawing, f"{name}-ASSUMED", _ASSUMED_COLOUR)
    if not feature.is_new:
        return _layer(drawing, f"{name}-EXISTING", 8)
    return _layer(drawing, name, _COLOURS[feature.layer], _WEIGHTS.get(feature.layer, 18))


def _attributes(feature: Feature) -> dict[str, str]:
    """Return a feature's fields by tag. The user's own come last, and never take one of ours."""
    ours = LAYERS[feature.layer].fields
    wanted = _PREMISE_FIELDS if feature.layer == "premises" else ours
    values: dict[str, str] = {}
    for field in (*wanted, *(name for name in feature.fields if name not in ours)):
        tag, value = re.sub(r"\W", "_", str(field).upper()) or "_", feature[field]
        while tag in values:
            tag += "_"
        text = f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)
        values[tag] = _plain(text)
    return values


def _define(drawing: Drawing, block_name: str, symbol: str, stalk: float, tags: list[str]) -> None:
    block, shapes = drawing.blocks.new(block_name), SYMBOLS[symbol]
    if stalk:
        block.add_line((0, 0), (0, stalk - math.copysign(shapes.radius * _METRES_PER_POINT, stalk)))
    for shape in (*shapes.hollow, *shapes.solid):
        points = (shapely.get_coordinates(shape) * _METRES_PER_POINT + (0, stalk)).tolist()
        block.add_lwpolyline(points)
        if shape in shapes.solid:
            block.add_hatch(color=0).paths.add_polyline_path(points)
    if shapes.letters:
        letters = block.add_text(shapes.letters, height=_TEXT_M)
        letters.set_placement((0, stalk), align=TextEntityAlignment.MIDDLE_CENTER)
    for tag in tags:
        block.add_attdef(tag, (0, stalk), dxfattribs={"height": _TEXT_M, "flags": 1})


def _insert(drawing: Drawing, feature: Feature, symbol: str, place: int) -> None:
    """Insert a feature's block. Those on one spot stand above and below it in turn."""
    values, layer = _attributes(feature), _layer_of(drawing, feature)
    stalk = _STALK_M * (1 + place // 2) * (-1) ** place * (feature.layer in _ON_STALKS)
    block = symbol.upper() + (f"-{place + 1}" if stalk and place else "")
    if block not in drawing.blocks:
        _define(drawing, block, symbol, stalk, list(values))
    x, y = shapely.get_coordinates(feature.shape)[0]
    insert = drawing.modelspace().add_blockref(block, (x, y), dxfattribs={"layer": layer})
    y += stalk
    for tag, text in values.items():
        attribute = insert.add_attrib(tag, text, (x, y), {"layer": layer, "height": _TEXT_M})
        if tag == "VALUE_DB" and feature.layer == "taps":
            attribute.set_placement((x, y), align=TextEntityAlignment.MIDDLE_CENTER)
        elif tag == "ID" and stalk:
            attribute.set_placement((x + 3.5, y), align=TextEntityAlignment.MIDDLE_LEFT)
        else:
            attribute.is_invisible = True


def _polylines(drawing: Drawing, feature: Feature) -> None:
    """Draw a line or an area's rings. A cable's fields go with it as extended data."""
    style = {"layer": _layer_of(drawing, feature)}
    for part in shapely.get_parts(feature.shape):
        is_area = isinstance(part, shapely.Polygon)
        for path in shapely.get_rings(part) if is_area else [part]:
            points = shapely.get_coordinates(path).round(3).tolist()
            line = drawing.modelspace().add_lwpolyline(points, close=is_area, dxfattribs=style)
            if feature.layer in CABLES:
                pairs = (f"{tag}={text}" for tag, text in _attributes(feature).items() if text)
                line.set_xdata(APPLICATION, [(1000, pair[:_LONGEST_TEXT]) for pair in pairs])


def _label(drawing: Drawing, feature: Feature, plan: Plan) -> None:
    """Write a span's length above its middle, and a street's name below."""
    is_span = feature.layer in ("coax", "power_cables")
    text = notes.cable(feature, plan.units) if is_span else feature["name"]
    length = shapely.length(feature.shape)
    if (
        not text
        or feature.layer == "area"
        or length < (1 if is_span else 1.5 * _TEXT_M * len(text))
    ):
        return
    near = shapely.line_interpolate_point(feature.shape, [0.49, 0.51], normalized=True)
    (x, y), (next_x, next_y) = shapely.get_coordinates(near)
    angle = (math.atan2(next_y - y, next_x - x) + math.pi / 2) % math.pi - math.pi / 2
    aside = 1.5 if is_span else -2.5
    layer = _layer(drawing, f"{feature.layer.upper()}-TEXT", _COLOURS[feature.layer])
    label = drawing.modelspace().add_text(
        _plain(text), height=_TEXT_M, rotation=math.degrees(angle), dxfattribs={"layer": layer}
    )
    at = x - aside * math.sin(angle), y + aside * math.cos(angle)
    label.set_placement(at, align=TextEntityAlignment.MIDDLE_CENTER)


def _plain(text: str) -> str:
    """Return text on one line, with whatever CAD would read as a code escaped."""
    text = "".join(char if char.isprintable() else " " for char in text[:_LONGEST_TEXT])
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text.replace("^", "^ "))
    return re.sub(r"%(?=[%<])|(?<=%)%", "%%%", text)
