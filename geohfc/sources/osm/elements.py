"""Raw OSM data, in the one form that a file and Overpass are both read into."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.sources.projection import Window

ATTRIBUTION = "© OpenStreetMap contributors"

Tags = Mapping[str, str]
LonLat = tuple[float, float]


class Node(NamedTuple):
    """A node with tags."""

    point: LonLat
    tags: Tags


class Way(NamedTuple):
    """A way. Its point is None for each node that a clipped file lacks."""

    refs: Sequence[int]
    points: Sequence[LonLat | None]
    tags: Tags

    def runs(self) -> Iterator[list[tuple[int, LonLat]]]:
        """Yield the stretches between missing nodes, as node ids with their points."""
        for _, run in groupby(zip(self.refs, self.points, strict=True), lambda n: n[1] is None):
            located = [(ref, point) for ref, point in run if point is not None]
            if len(located) > 1:
                yield located

    def lines(self) -> list[list[LonLat]]:
        """Return the points of each stretch between missing nodes."""
        return [[point for _, point in run] for run in self.runs()]

    def touches(self, window: Window) -> bool:
        """Tell whether the way's line enters the window, which is how Overpass selects ways."""
        located = [point for point in self.points if point is not None]
        if any(window.holds(*point) for point in located):
            return True
        if not located:
            return False
        lons, lats = zip(*located, strict=True)
        if max(lons) < window.west or min(lons) > window.east:
            return False
        if max(lats) < window.south or min(lats) > window.north:
            return False
        lines = [shapely.linestrings(line) for line in self.lines()]
        return bool(np.any(shapely.intersects(lines, window.polygon)))


class Multipolygon(NamedTuple):
    """A relation whose ways join up into the rings of an area."""

    ways: Sequence[int]
    tags: Tags


@dataclass(frozen=True)
class Extract:
    """Elements by id."""

    nodes: dict[int, Node] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    multipolygons: dict[int, Multipolygon] = field(default_factory=dict)

    def within(self, window: Window) -> "Extract":
        """Return what touches the window, in order of id, with multipolygons kept whole.

        Sources differ in how much more than was asked they give, and in what order. Cutting them
        all here is what makes the same data give the same design.
        """
        touching = {key for key, way in self.ways.items() if way.touches(window)}
        multipolygons = {
            key: relation
            for key, relation in sorted(self.multipolygons.items())
            if not touching.isdisjoint(relation.ways)
        }
        members = {key for relation in multipolygons.values() for key in relation.ways}
        ways = {key: self.ways[key] for key in sorted(touching)}
        for key in sorted((members - touching) & self.ways.keys()):
            ways[key] = self.ways[key]._replace(tags={})
        nodes = {key: node for key, node in sorted(self.nodes.items()) if window.holds(*node.point)}
        return Extract(nodes, ways, multipolygons)
