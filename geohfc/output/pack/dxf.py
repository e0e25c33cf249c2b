"""``design.dxf``: the plant for CAD, in metres, with equipment as blocks that have attributes."""

import math
import re
import unicodedata
from pathlib import Path

import numpy as np
import shapely
from ezdxf import units as dxf_units
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from geohfc.core.arrays import Objects
from geohfc.output.pack import notes
from geohfc.output.pack.cad_sheet import georeference, lay_out_paper, set_extents
from geohfc.output.pack.features import CABLES, EQUIPMENT, FITTINGS, LINKS, MONEY, Feature
from geohfc.output.pack.issue import Issue
from geohfc.output.pack.labels import Labeller, Place
from geohfc.output.pack.map_view import arrows
from geohfc.output.pack.plan import Plan
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.plant.design_data import DesignData
from geohfc.plant.guesses import ASSUMED
from geohfc.plant.layers import LAYERS

APPLICATION = "GEOHFC"
# Symbols and text have their size on paper when plotted at about 1:1,000.
_METRES_PER_POINT, _TEXT_M = 0.35, 1.5
# In heights of a capital: the widest that a common font's characters run, and a line's depth.
_CHARACTER, _LINE = 0.9, 1.45
# Equipment is inserted at its true place, and its symbol stands off on one of these stalks.
_STALKS_M = np.array([
    (length * math.sin(turn), length * math.cos(turn))
    for length in (6, 11, 16, 22, 29, 37, 46)
    for turn in np.radians((0, 180, 90, 270, 30, 150, 330, 210, 60, 120, 300, 240))
]).round(3)  # fmt: skip
_ON_STALKS = (*EQUIPMENT, "crossings", "work_orders")
_SYMBOL_M = 3.0
# AutoCAD's colour numbers, from the bottom of the drawing to the top.
_COLOURS = {
    "area": 8, "avoid": 1, "lots": 253, "buildings": 9, "streets": 8, "routes": 42, "drops": 4,
    "fiber": 30, "power_cables": 6, "coax": 150, "cables": 30, "premises": 7, "sites": 7,
    "taps": 3, "terminals": 3, "splitters": 3, "amplifiers": 1, "supplies": 6, FITTINGS: 6,
    "closures": 30, "onus": 30, "cabinets": 30, "headend": 30, "crossings": 40, "work_orders": 2,
    "violations": 1,
}  # fmt: skip
_ASSUMED_COLOUR = 40
_WEIGHTS = {"coax": 50, "cables": 50, "fiber": 35, "power_cables": 35}
# A drawing has thousands of these, and CAD slows with each attribute.
_PREMISE_FIELDS = (
    "id", "address", "homes", "status", "tap_id", "terminal_id", "block_amplifier", "loss_db",
)  # fmt: skip
_INSIDE = {"taps": "VALUE_DB", "terminals": "PORTS"}
_LONGEST_TEXT, _MOST_BYTES = 250, 255
_BORDER_M = 60.0


def write_dxf(design: DesignData, path: Path, issue: Issue | None = None) -> None:
    """Write a CAD layer for each of the design's, and beside the drawing its CRS as ``.prj``.

    The drawing of an `issue` leaves the office. It has no cost, and none of the user's columns,
    since any of those may be a price.
    """
    plan = Plan(design, issue or Issue())
    cad = _Cad(plan, is_issued=issue is not None)
    cad.draw()
    facts = {
        "NAME": plan.summary["name"],
        "CRS": f"{plan.crs.to_string()} ({plan.crs.name})",
        "ATTRIBUTION": plan.summary["attribution"] or "",
    }
    drawing = cad.drawing
    for key, text in facts.items():
        drawing.header.custom_vars.append(key, _plain(text))
    layer = cad.layer("TITLE", 7)
    if shapes := plan.shapes(*EQUIPMENT, *CABLES, "premises"):
        west, south, east, north = shapely.total_bounds(shapes).tolist()
        plant = west - _BORDER_M, south - _BORDER_M, east + _BORDER_M, north + _BORDER_M
        title = plan.title | {"crs": facts["CRS"], "data": facts["ATTRIBUTION"]}
        lay_out_paper(drawing, plant, {key: _plain(text) for key, text in title.items()}, layer)
        georeference(drawing, plan.crs, plant)
        every = shapely.total_bounds([shapely.box(*plant), *plan.shapes(*_COLOURS)]).tolist()
        set_extents(drawing, tuple(every), plant)
    drawing.saveas(path)
    path.with_suffix(".prj").write_text(plan.crs.to_wkt("WKT1_ESRI"), "ascii")


class _Cad:
    """Draws a plan. Labels find their places as on a map sheet, which is measured in points."""

    def __init__(self, plan: Plan, *, is_issued: bool) -> None:
        self._is_issued = is_issued
        self._plan, self.drawing = plan, new("R2013", units=dxf_units.M)
        self.drawing.appids.add(APPLICATION)
        self.drawing.styles.get("Standard").dxf.font = "arial.ttf"
        self._space = self.drawing.modelspace()
        spots = _in_points(plan.shapes("sites", "premises", "violations", *_ON_STALKS))
        self._labeller = Labeller(
            (-math.inf, -math.inf, math.inf, math.inf),
            _in_points(plan.shapes("fiber", "power_cables", *LINKS)),
            _in_points(plan.shapes("drops")),
            shapely.buffer(spots, 3, quad_segs=2),
        )

    def draw(self) -> None:
        """Draw every feature, and then the labels, in order of importance."""
        plan = self._plan
        stalks = {
            one: self._stalk(one.shape, one.name) for one in plan.all(*_ON_STALKS) if one.shape
        }
        for feature in plan.all(*_COLOURS):
            if isinstance(feature.shape, shapely.Point):
                self._insert(feature, feature.shape, stalks.get(feature))
            elif feature.shape is not None:
                self._polylines(feature)
        for layer in LINKS:
            self._arrows(layer)
        self._label_cables()
        for street in plan.all("streets"):
            self._name_street(street)
        for premise in plan.all("premises"):
            if premise.shape and (text := notes.house(premise)):
                spot = _in_points([premise.shape])[0]
                place = self._labeller.beside(spot, *_size(text), (3.5, 7, 12))
                self._write(premise, text, place)

    def layer(self, name: str, colour: int, weight: int = 18) -> str:
        """Return the name of a CAD layer, which is added if need be."""
        if name not in self.drawing.layers:
            self.drawing.layers.add(name, color=colour, lineweight=weight)
        return name

    def _layer_of(self, feature: Feature) -> str:
        name = feature.layer.upper()
        if feature.assumed:
            return self.layer(f"{name}-ASSUMED", _ASSUMED_COLOUR)
        if not feature.is_new:
            return self.layer(f"{name}-EXISTING", 8)
        return self.layer(name, _COLOURS[feature.layer], _WEIGHTS.get(feature.layer, 18))

    def _attributes(self, feature: Feature) -> dict[str, str]:
        """Return a feature's fields by tag. The user's come last, and never take one of ours."""
        ours = LAYERS[feature.layer].fields if feature.layer in LAYERS else {}
        fields = _PREMISE_FIELDS if feature.layer == "premises" else ours
        wanted = [name for name in fields if self._plan.technology.has(feature.layer, name)]
        theirs = [name for name in feature.fields if name not in ours]
        if self._is_issued and ours:
            wanted = [name for name in wanted if name not in MONEY]
            theirs = [name for name in theirs if name == ASSUMED]
        values: dict[str, str] = {}
        for field in (*wanted, *theirs):
            tag, value = re.sub(r"\W", "_", str(field).upper()) or "_", feature[field]
            while tag in values:
                tag += "_"
            text = f"{value:.10g}" if isinstance(value, float) else "" if value is None else value
            values[tag] = str(text)
        return values

    def _stalk(self, point: shapely.Geometry, label: str) -> int | None:
        """Return the first of the stalks on which a symbol and its label are clear, if any is."""
        spot, width = _in_points([point])[0], _size(label)[0]
        symbol = 2 * _SYMBOL_M / _METRES_PER_POINT
        centres = (spot.x, spot.y) + _STALKS_M / _METRES_PER_POINT
        # The label goes on the side away from the stalk.
        centres[:, 0] += np.where(_STALKS_M[:, 0] < 0, -width, width) / 2
        costs = np.hypot(*_STALKS_M.T) / _METRES_PER_POINT + np.arange(len(centres)) / 4
        place = self._labeller.among(spot, centres, costs, symbol + width, 0.8 * symbol)
        if place is None:
            return None
        self._labeller.lead(spot, place)
        return int(np.hypot(*(centres - (place.x, place.y)).T).argmin())

    def _insert(self, feature: Feature, point: shapely.Point, stalk: int | None) -> None:
        """Insert a feature's block, which has a number after its name for each other stalk."""
        values, layer = self._attributes(feature), self._layer_of(feature)
        symbol, is_off = symbol_name(feature, self._plan.catalog), feature.layer in _ON_STALKS
        east, north = _STALKS_M[stalk or 0] * is_off
        block = symbol.upper() + (f"-{stalk + 1}" if stalk else "")
        if block not in self.drawing.blocks:
            self._define(block, symbol, (east, north), list(values))
        insert = self._space.add_blockref(block, (point.x, point.y), dxfattribs={"layer": layer})
        x, y = point.x + east, point.y + north
        for tag, text in values.items():
            style = {"layer": layer, "height": _TEXT_M}
            attribute = insert.add_attrib(tag, _plain(text), (x, y), style)
            if stalk is not None and tag == _INSIDE.get(feature.layer):
                attribute.set_placement((x, y), align=TextEntityAlignment.MIDDLE_CENTER)
            elif stalk is not None and tag == "ID" and east < 0:
                attribute.set_placement((x - _SYMBOL_M, y), align=TextEntityAlignment.MIDDLE_RIGHT)
            elif stalk is not None and tag == "ID":
                attribute.set_placement((x + _SYMBOL_M, y), align=TextEntityAlignment.MIDDLE_LEFT)
            else:
                attribute.is_invisible = True

    def _define(self, name: str, symbol: str, end: tuple[float, float], tags: list[str]) -> None:
        block, shapes = self.drawing.blocks.new(name), SYMBOLS[symbol]
        if length := math.hypot(*end):
            share = 1 - shapes.radius * _METRES_PER_POINT / length
            block.add_line((0, 0), (share * end[0], share * end[1]))
        for shape in (*shapes.hollow, *shapes.solid):
            points = (shapely.get_coordinates(shape) * _METRES_PER_POINT + end).tolist()
            block.add_lwpolyline(points)
            if shape in shapes.solid:
                block.add_hatch(color=0).paths.add_polyline_path(points)
        if shapes.letters:
            letters = block.add_text(shapes.letters, height=_TEXT_M)
            letters.set_placement(end, align=TextEntityAlignment.MIDDLE_CENTER)
        for tag in tags:
            block.add_attdef(tag, end, dxfattribs={"height": _TEXT_M, "flags": 1})

    def _polylines(self, feature: Feature) -> None:
        """Draw a line or an area's rings. A cable's fields go with it as extended data."""
        style = {"layer": self._layer_of(feature)}
        for part in shapely.get_parts(feature.shape):
            is_area = isinstance(part, shapely.Polygon)
            for path in shapely.get_rings(part) if is_area else [part]:
                points = shapely.get_coordinates(path).round(3).tolist()
                line = self._space.add_lwpolyline(points, close=is_area, dxfattribs=style)
                if feature.layer in CABLES:
                    pairs = (f"{t}={text}" for t, text in self._attributes(feature).items() if text)
                    line.set_xdata(APPLICATION, [(1000, _plain(pair)) for pair in pairs])

    def _arrows(self, name: str) -> None:
        for head in arrows(_in_points(self._plan.shapes(name))):
            corners = (shapely.get_coordinates(head)[:3] * _METRES_PER_POINT).tolist()
            layer = self.layer(f"{name.upper()}-ARROWS", _COLOURS[name])
            self._space.add_solid(corners, dxfattribs={"layer": layer})

    def _label_cables(self) -> None:
        """Give each its length and size, with its far end if it shares a route."""
        plan, labeller = self._plan, self._labeller
        spans = [
            one for one in plan.all(*LINKS, "power_cables") if one.shape and one.shape.length >= 1
        ]
        spans.sort(key=lambda one: shapely.length(one.shape))
        tree = shapely.STRtree([one.shape for one in spans])
        for span, line in zip(spans, _in_points([one.shape for one in spans]), strict=True):
            if not (text := notes.label(span, plan.units)):
                continue
            if len(tree.query(span.middle, "dwithin", 0.2)) > 1:
                text += f" to {span['to_id'] or '?'}"
            place = labeller.along(line, *_size(text), (2, 5, 8))
            if place is None:
                middle = line.interpolate(0.5, normalized=True)
                if place := labeller.beside(middle, *_size(text), (12, 20, 30, 44, 62, 85, 115)):
                    ends = np.array(labeller.lead(middle, place).coords) * _METRES_PER_POINT
                    self._space.add_line(*ends.tolist(), {"layer": self._text_layer(span)})
            self._write(span, text, place)

    def _name_street(self, street: Feature) -> None:
        if street.shape and (name := street["name"]):
            line, size = _in_points([street.shape])[0], _size(name)
            if line.length > 1.2 * size[0] and (place := self._labeller.along(line, *size, (3, 8))):
                self._write(street, name, place)

    def _text_layer(self, feature: Feature) -> str:
        return self.layer(f"{feature.layer.upper()}-TEXT", _COLOURS[feature.layer])

    def _write(self, feature: Feature, text: str, place: Place | None) -> None:
        """Write a label. One with no place goes on its feature, in a layer that is turned off."""
        if place:
            at, layer = np.multiply(place[:2], _METRES_PER_POINT), self._text_layer(feature)
        else:
            at, layer = shapely.get_coordinates(feature.middle)[0], self.layer("CROWDED-TEXT", 7)
            self.drawing.layers.get(layer).off()
        turn = place.degrees if place else 0.0
        style = {"layer": layer}
        label = self._space.add_text(_plain(text), height=_TEXT_M, rotation=turn, dxfattribs=style)
        label.set_placement(at.tolist(), align=TextEntityAlignment.MIDDLE_CENTER)


def _in_points(shapes: list[shapely.Geometry]) -> Objects:
    scaled: Objects = shapely.transform(
        np.array(shapes, dtype=object), lambda xy: xy / _METRES_PER_POINT
    )
    return scaled


def _size(text: str) -> tuple[float, float]:
    """Return the width and height of a label, in points."""
    wide = sum(unicodedata.east_asian_width(char) == "W" or char in "mwMW" for char in text)
    height = _TEXT_M / _METRES_PER_POINT
    return height * _CHARACTER * (len(text) + 0.6 * wide), height * _LINE


def _plain(text: str) -> str:
    """Return text on one line, with CAD's codes escaped, and cut to fit in extended data."""
    for end in range(min(len(text), _LONGEST_TEXT), 0, -1):
        plain = "".join(char if char.isprintable() else " " for char in text[:end])
        plain = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", plain.replace("^", "^ "))
        plain = re.sub(r"%(?=[%<])|(?<=%)%", "%%%", plain)
        if len(plain.encode()) <= _MOST_BYTES:
            return plain
    return ""
