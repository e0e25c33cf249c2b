"""Raw OSM data, in the one form that a file and Overpass are both read into."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from geohfc.sources.projection import Window

ATTRIBUTION = "© OpenStreetMap contributors"

Tags = Mapping[str, str]
LonLat = tuple[float, float]
Member = tuple[str, int, str]
"""A relation's member: "n", "w" or "r", its id, and its role."""

STREET_RELATIONS = ("associatedStreet", "street")
_GROUND = ("highway", "railway", "waterway", "natural", "landuse")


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
        for point in self.points:
            if point is not None and window.holds(*point):
                return True
        located = [point for point in self.points if point is not None]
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


class AssociatedStreet(NamedTuple):
    """A relation that names the street of houses which carry only a number."""

    houses: Sequence[tuple[str, int]]
    ways: Sequence[int]
    name: str


@dataclass(frozen=True)
class Extract:
    """Elements by id. `shapeless` are streets and buildings that came with none of their nodes."""

    nodes: dict[int, Node] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    multipolygons: dict[int, Multipolygon] = field(default_factory=dict)
    associated_streets: dict[int, AssociatedStreet] = field(default_factory=dict)
    shapeless: set[int] = field(default_factory=set)

    def add_relation(self, key: int, members: Sequence[Member], tags: Tags) -> None:
        """Keep a relation, if it is of a type that is read."""
        if tags.get("type") == "multipolygon":
            ways = [ref for kind, ref, _ in members if kind == "w"]
            self.multipolygons[key] = Multipolygon(ways, tags)
        elif tags.get("type") in STREET_RELATIONS:
            self.associated_streets[key] = AssociatedStreet(
                houses=[(kind, ref) for kind, ref, role in members if role != "street"],
                ways=[ref for kind, ref, role in members if (kind, role) == ("w", "street")],
                name=tags.get("addr:street") or tags.get("name", ""),
            )

    def update(self, other: "Extract") -> None:
        """Take in the elements of another extract."""
        self.nodes.update(other.nodes)
        # A way that came only as a relation's member has no tags, and must not displace itself.
        self.ways.update({k: w for k, w in other.ways.items() if w.tags or k not in self.ways})
        self.multipolygons.update(other.multipolygons)
        self.associated_streets.update(other.associated_streets)
        self.shapeless.update(other.shapeless)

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
        cut = Extract(nodes, ways, multipolygons, shapeless=self.shapeless)
        for _, street in sorted(self.associated_streets.items()):
            names = (self.ways[key].tags.get("name") for key in street.ways if key in self.ways)
            if name := street.name or next(filter(None, names), ""):
                cut._name_street(street.houses, name)
        return cut

    def without_buildings(self) -> "Extract":
        """Return what streets and barriers are made of."""
        members = {key for relation in self.multipolygons.values() for key in relation.ways}
        ways = {
            key: way
            for key, way in self.ways.items()
            if "building" not in way.tags or key in members or any(k in way.tags for k in _GROUND)
        }
        return Extract(ways=ways, multipolygons=self.multipolygons, shapeless=self.shapeless)

    def _name_street(self, houses: Sequence[tuple[str, int]], name: str) -> None:
        tables: dict[str, dict[int, Any]]
        tables = {"n": self.nodes, "w": self.ways, "r": self.multipolygons}
        for kind, key in houses:
            house = tables[kind].get(key)
            if house and house.tags and "addr:street" not in house.tags:
                tables[kind][key] = house._replace(tags={**house.tags, "addr:street": name})
