"""One map sheet: the plant on its streets, with every label clear of every other."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.output.pack import notes
from geohfc.output.pack.drawing import PENS, merged, shapes_by_pen
from geohfc.output.pack.grid import View
from geohfc.output.pack.ground import EQUIPMENT, Feature, Ground
from geohfc.output.pack.labels import Labeller, Place
from geohfc.output.pack.paper import WHITE, Paper, Pen
from geohfc.output.pack.symbols import SYMBOLS, Symbol, symbol_name

_SIZE, _SMALL, _STREET_SIZE = 6.8, 5.8, 9.0
_SYMBOL_COLUMN, _WIDEST_TEXT = 19.0, 170.0
_CALLOUT_GAPS = (7, 12, 20, 30, 44, 62, 85, 115, 150)
_BACKING, _LEADER = Pen(shade=None, fill=WHITE), Pen(0.35, dash=(1.2, 0.8))


class _Row(NamedTuple):
    """One line of a callout."""

    text: str
    symbol: Symbol | None = None
    inside: str = ""
    is_new: bool = True

    @property
    def height(self) -> float:
        return max(2 * self.symbol.radius + 1.2, 9) if self.symbol else 7.6


class Sheet:
    """Draws a view. `unlabelled` has the place on paper of what found no room for its label."""

    def __init__(self, paper: Paper, ground: Ground, view: View) -> None:
        self.paper, self.ground, self.view = paper, ground, view
        self.unlabelled: dict[str, shapely.Point] = {}
        self._shapes = shapes_by_pen(ground, view)
        self.pens_used = [name for name in PENS if len(self._shapes[name])]
        self._marks = self._placed("sites", "premises")
        self._spots = self._by_spot()
        cables = ("Coax", "Existing coax", "Fiber", "Existing fiber", "Power cable")
        marks = [point.buffer(self._symbol(one).radius + 0.5, 2) for one, point in self._marks]
        self._labeller = Labeller(
            view.box,
            np.concatenate([self._shapes[name] for name in cables]),
            np.concatenate([self._shapes[name] for name in PENS if "drop" in name.lower()]),
            np.array([*marks, *(point.buffer(3, 2) for point, _ in self._spots)], dtype=object),
        )

    def draw(self) -> None:
        """Draw everything. Labels take their places in order of importance."""
        for name, pen in PENS.items():
            self.paper.draw(self._shapes[name], pen)
        for point, features in self._spots:
            self._callout(point, features)
        self._label_cables()
        self._name_streets()
        for feature, point in self._marks:
            self.paper.symbol(self._symbol(feature), point.x, point.y, is_new=feature.is_new)
        self._label_marks()
        self._name_taps()

    def _symbol(self, feature: Feature) -> Symbol:
        return SYMBOLS[symbol_name(feature, self.ground.catalog)]

    def _placed(self, *layers: str) -> list[tuple[Feature, shapely.Geometry]]:
        area = self.view.area
        features = [one for layer in layers for one in self.ground.within(area, layer)]
        shapes = self.view.on_paper(one.shape for one in features)
        return [pair for pair in zip(features, shapes, strict=True) if not pair[1].is_empty]

    def _by_spot(self) -> list[tuple[shapely.Point, list[Feature]]]:
        """Gather equipment and work orders by where they stand, with the site there."""
        spots = defaultdict(list)
        for feature, point in self._placed(*EQUIPMENT, "work_orders", "sites"):
            spots[round(point.x, 1), round(point.y, 1)].append(feature)
        return [(shapely.Point(xy), all_) for xy, all_ in spots.items() if all_[0].layer != "sites"]

    def _rows(self, feature: Feature) -> list[_Row]:
        if feature.layer == "sites":
            return [_Row(feature.name + (", make-ready" if feature["make_ready"] else ""))]
        detail = feature["action"] if feature.layer == "work_orders" else notes.part(feature)
        text = self.paper.shortened(
            notes.joined(feature.name, detail, by="  "), _WIDEST_TEXT, _SIZE
        )
        return [_Row(text, self._symbol(feature), notes.tap_value(feature), feature.is_new)]

    def _callout(self, point: shapely.Point, features: list[Feature]) -> None:
        """List what stands on one spot, each with its symbol, at the end of a leader."""
        if features[-1].layer != "sites":
            self.paper.symbol(SYMBOLS["spot"], point.x, point.y)
        rows = [row for feature in features for row in self._rows(feature)]
        width = _SYMBOL_COLUMN + max(self.paper.width(row.text, _SIZE) for row in rows) + 1
        height = sum(row.height for row in rows) + 1.5
        if (place := self._labeller.beside(point, width, height, _CALLOUT_GAPS)) is None:
            self.unlabelled |= {feature.name: point for feature in features}
            return
        self.paper.draw([self._labeller.lead(point, place)], Pen(0.5))
        self.paper.draw([place.outline], Pen(0.3, fill=WHITE))
        x, y = place.x - width / 2, place.y + height / 2 - 0.75
        for row in rows:
            middle, y = y - row.height / 2, y - row.height
            if row.symbol:
                self.paper.symbol(row.symbol, x + 8.6, middle, text=row.inside, is_new=row.is_new)
            self.paper.text(x + _SYMBOL_COLUMN, middle - 0.36 * _SIZE, row.text, _SIZE)

    def _label_cables(self) -> None:
        """Label each span, with its far end if it shares a route, and then the sheaths."""
        units = self.ground.units
        spans = sorted(self._placed("coax", "power_cables"), key=lambda pair: pair[1].length)
        coax = shapely.STRtree([shape for span, shape in spans if span.layer == "coax"])
        for span, shape in spans:
            text = notes.cable(span, units) + (" power" if span.layer == "power_cables" else "")
            # A span that only clips this sheet is labelled on the next.
            is_stub = shape.length < min(40, 0.45 * shapely.length(span.shape) * self.view.zoom)
            if shape.length < 1 or (span["length_m"] or 0) < 0.5 or is_stub:
                continue
            line = max(shapely.get_parts(shape), key=shapely.length)
            if len(coax.query(line.interpolate(0.5, normalized=True), "dwithin", 0.5)) > 1:
                text += f" to {span['to_id'] or '?'}"
            if not (self._along(line, text, _SIZE, (2, 5, 8, 12)) or self._pointing(line, text)):
                self.unlabelled[span.name] = line.interpolate(0.5, normalized=True)
        for route, shape in self._placed("routes"):
            if route["sheath"] and shape.length > 90:
                line = max(shapely.get_parts(shape), key=shapely.length)
                self._along(line, route["sheath"], _SMALL, (5, 8))

    def _name_streets(self) -> None:
        streets = defaultdict(list)
        for street, shape in self._placed("streets"):
            if street["name"] and self.paper.lettering.can_print(street["name"]):
                streets[street["name"]].append(shape)
        for name, shapes in streets.items():
            lines = sorted(merged(np.array(shapes, dtype=object)), key=shapely.length, reverse=True)
            room = 0.7 * self.paper.width(name, _STREET_SIZE, bold=True)
            is_named = False
            for line in lines:
                if line.length > (max(room, 450) if is_named else room):
                    is_named |= self._along(line, name, _STREET_SIZE, (3, 7, 13, 21), bold=True)

    def _label_marks(self) -> None:
        """Give bare sites their ids, and buildings their numbers, where there is room."""
        listed = {feature for _, features in self._spots for feature in features}
        for feature, point in self._marks:
            text = feature.name if feature.layer == "sites" else notes.house(feature)
            if text and feature not in listed:
                gaps = (self._symbol(feature).radius + 2, 7)
                width = self.paper.width(text, _SMALL)
                if place := self._labeller.beside(point, width, _SMALL, gaps):
                    self._write(place, text, _SMALL)

    def _name_taps(self) -> None:
        """Say which tap feeds each drop that leaves it along the street, hidden by the coax."""
        for drop, shape in self._placed("drops"):
            corners = shapely.get_coordinates(shape)
            if len(corners) > 2 and drop["tap_id"]:
                self._along(shapely.LineString(corners[-2:]), drop["tap_id"], _SMALL, (0.6,))

    def _along(
        self,
        line: shapely.LineString,
        text: str,
        size: float,
        gaps: tuple[float, ...],
        *,
        bold: bool = False,
    ) -> bool:
        place = self._labeller.along(line, self.paper.width(text, size, bold=bold), size, gaps)
        if place:
            self._write(place, text, size, bold=bold)
        return place is not None

    def _pointing(self, line: shapely.LineString, text: str) -> bool:
        middle, width = line.interpolate(0.5, normalized=True), self.paper.width(text, _SIZE)
        if place := self._labeller.beside(middle, width, _SIZE, _CALLOUT_GAPS):
            self.paper.draw([self._labeller.lead(middle, place)], _LEADER)
            self._write(place, text, _SIZE)
        return place is not None

    def _write(self, place: Place, text: str, size: float, *, bold: bool = False) -> None:
        self.paper.draw([place.outline], _BACKING)
        with self.paper.moved(place.x, place.y, place.degrees):
            self.paper.text(0, -0.33 * size, text, size, bold=bold, align="centre")
