"""Make a large region from copies of one extract, side by side and joined by roads."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
from scipy.spatial import KDTree

_ID_STEP = 10**11
_METRES_A_DEGREE = 111_320
_JOINS_A_SIDE = 12
_ROADS = ("residential", "unclassified", "tertiary", "secondary", "primary")


class Tiles(NamedTuple):
    """The corner and the size of an extract in degrees, and by tile its column and row."""

    corner: np.ndarray
    size: np.ndarray
    places: list[tuple[int, int]]

    @classmethod
    def of(cls, extract: Path, count: int) -> "Tiles":
        """Lay out so many tiles, in as square a block as they fill."""
        box = osmium.FileProcessor(str(extract)).header.box()
        if not box.valid():
            sys.exit(f"{extract} states no bounds.")
        low, high = (np.array([one.lon, one.lat]) for one in (box.bottom_left, box.top_right))
        rows = max(n for n in range(1, math.isqrt(count) + 1) if count % n == 0)
        return cls(low, high - low, [divmod(tile, rows) for tile in range(count)])

    @property
    def bbox(self) -> str:
        """The whole block, for --bbox."""
        far = self.corner + self.size * (np.max(self.places, axis=0) + 1)
        return ",".join(f"{degrees:.7f}" for degrees in (*self.corner, *far))


def write_region(extract: Path, tiles: Tiles, path: Path) -> None:
    """Write the tiles as one file. What trails out of a tile is cut off, as in a clipped file."""
    far, inside, on_roads = tiles.corner + tiles.size, {}, set()
    for node in osmium.FileProcessor(str(extract), osmium.osm.NODE):
        if tiles.corner[0] <= node.lon < far[0] and tiles.corner[1] <= node.lat < far[1]:
            inside[node.id] = (node.lon, node.lat), dict(node.tags)
    ways, relations = [], []
    for one in osmium.FileProcessor(str(extract), osmium.osm.WAY | osmium.osm.RELATION):
        if one.is_way():
            ways.append((one.id, refs := [node.ref for node in one.nodes], dict(one.tags)))
            on_roads.update(refs if one.tags.get("highway") in _ROADS else ())
        else:
            relations.append(
                (one.id, [(m.type, m.ref, m.role) for m in one.members], dict(one.tags))
            )
    junctions = {key: inside[key][0] for key in sorted(on_roads) if key in inside}
    steps, new = [tile * _ID_STEP for tile in range(len(tiles.places))], osmium.osm.mutable
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for step, place in zip(steps, tiles.places, strict=True):
            east, north = (tiles.size * place).tolist()
            for key, ((lon, lat), tags) in inside.items():
                location = lon + east, lat + north
                writer.add_node(new.Node(id=key + step, location=location, tags=tags))
        for step in steps:
            for key, refs, tags in ways:
                writer.add_way(new.Way(id=key + step, nodes=[n + step for n in refs], tags=tags))
        for key, ends in enumerate(_joins(junctions, tiles), len(steps) * _ID_STEP):
            writer.add_way(new.Way(id=key, nodes=ends, tags={"highway": "residential"}))
        for step in steps:
            for key, members, tags in relations:
                moved = [(kind, ref + step, role) for kind, ref, role in members]
                writer.add_relation(new.Relation(id=key + step, members=moved, tags=tags))


def _joins(junctions: dict[int, tuple[float, float]], tiles: Tiles) -> Iterator[list[int]]:
    """Yield the ends of the shortest road across each stretch of each border between tiles."""
    keys, degrees = list(junctions), np.array(list(junctions.values())) - tiles.corner
    scale = _METRES_A_DEGREE * np.array([math.cos(math.radians(tiles.corner[1])), 1])
    for axis, shift in enumerate(np.eye(2, dtype=int)):
        metres, other = KDTree((degrees + tiles.size * shift) * scale).query(degrees * scale)
        stretch = (degrees[:, 1 - axis] / tiles.size[1 - axis] * _JOINS_A_SIDE).astype(int)
        order = np.lexsort((metres, stretch))
        for tile, place in enumerate(tiles.places):
            if (beyond := tuple(place + shift)) in tiles.places:
                step = tiles.places.index(beyond) * _ID_STEP
                for one in order[np.unique(stretch[order], return_index=True)[1]]:
                    yield [keys[one] + tile * _ID_STEP, keys[other[one]] + step]


def write_headends(tiles: Tiles, side: int, path: Path) -> int:
    """Put `side` by `side` headends on each tile, each anywhere in the middle half of its cell."""
    cells = [
        (x * side + i, y * side + j) for x, y in tiles.places for i, j in np.ndindex(side, side)
    ]
    shares = np.array(cells) + np.random.default_rng(0).uniform(0.25, 0.75, (len(cells), 2))
    sites = tiles.corner + tiles.size * shares / side
    rows = [f"H{number},{lat:.6f},{lon:.6f}" for number, (lon, lat) in enumerate(sites, 1)]
    path.write_text("\n".join(["id,lat,lon", *rows, ""]))
    return len(rows)
