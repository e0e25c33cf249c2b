"""Geometry for OSM's ways and multipolygons."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.arrays import Floats, Ints, Objects
from geohfc.sources.osm.elements import Extract, LonLat, Multipolygon, Tags, Way
from geohfc.sources.projection import Projection


class Areas(NamedTuple):
    """Valid polygons in metres, with the tags of each."""

    shapes: Objects
    tags: list[Tags]


def linestrings(lines: Sequence[Sequence[LonLat]]) -> Objects:
    """Build many lines in one call."""
    if not lines:
        return np.empty(0, dtype=object)
    points, owners = _flattened(lines)
    return np.asarray(shapely.linestrings(points, indices=owners))


def areas(extract: Extract, projection: Projection, wanted: Callable[[Tags], bool]) -> Areas:
    """Return the closed ways and multipolygons whose tags are wanted."""
    relations = [r for r in extract.multipolygons.values() if wanted(r.tags)]
    joined = np.array([_join(relation, extract) for relation in relations], dtype=object)
    rings = {key: way for key, way in extract.ways.items() if wanted(way.tags) and _is_ring(way)}
    for relation, shape in zip(relations, joined, strict=True):
        for key in rings.keys() & set(relation.ways):
            # An outer ring that repeats its relation's tags is the same area again.
            if not shape.is_empty and _polygons([rings[key]])[0].bounds == shape.bounds:
                del rings[key]
    ways = list(rings.values())
    shapes = projection.to_metres(np.concatenate([_polygons(ways), joined]))
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    tags = [way.tags for way in ways] + [relation.tags for relation in relations]
    kept = np.flatnonzero(shapely.area(shapes) > 0)
    return Areas(shapes[kept], [tags[index] for index in kept])


def node_points(
    extract: Extract, projection: Projection, wanted: Callable[[Tags], bool]
) -> Objects:
    """Return, in metres, the nodes whose tags are wanted."""
    found = [node.point for node in extract.nodes.values() if wanted(node.tags)]
    return np.asarray(projection.to_metres(shapely.points(np.reshape(found, (-1, 2)))))


def member_lines(relation: Multipolygon, extract: Extract) -> list[list[LonLat]]:
    """Return as much of a multipolygon's outline as the extract holds."""
    ways = [extract.ways[key] for key in dict.fromkeys(relation.ways) if key in extract.ways]
    return [line for way in ways for line in way.lines()]


def _is_ring(way: Way) -> bool:
    """Tell whether a way is closed, with enough of its corners in the file to enclose anything."""
    if len(way.refs) < 4 or way.refs[0] != way.refs[-1]:
        return False
    if "building" in way.tags:  # a clipped house is still a house
        return sum(point is not None for point in way.points[1:]) >= 3
    return None not in way.points


def _polygons(ways: Sequence[Way]) -> Objects:
    if not ways:
        return np.empty(0, dtype=object)
    corners, owners = _flattened([list(filter(None, way.points)) for way in ways])
    return np.asarray(shapely.polygons(shapely.linearrings(corners, indices=owners)))


def _flattened(lines: Sequence[Sequence[LonLat]]) -> tuple[Floats, Ints]:
    """Return the points of all lines, and the line of each."""
    degrees = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), np.float64)
    return degrees.reshape(-1, 2), np.repeat(np.arange(len(lines)), [len(line) for line in lines])


def _join(relation: Multipolygon, extract: Extract) -> Geometry:
    """Join ways into rings. Holes follow from the nesting, as roles are often wrong."""
    lines = linestrings(member_lines(relation, extract))
    area = shapely.build_area(shapely.union_all(lines))
    return shapely.Polygon() if area.is_empty else area
