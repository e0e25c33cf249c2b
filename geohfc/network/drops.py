"""The drops that could be run to each premise, and how good each would be."""

from typing import NamedTuple, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.catalog import Catalog
from geohfc.network.construction import street_metre_cost
from geohfc.network.obstacles import Obstacles
from geohfc.network.premises import walls_of
from geohfc.network.ways import Ways
from geohfc.sources.files.street_names import street_words
from geohfc.support.arrays import Bools, Floats, Ints, Objects

# What is worth avoiding in a drop, as the metres of street that we would build to avoid it.
_PER_METRE = 0.06
_PER_LONG_METRE = 0.15
_LONG_M = 40.0
_OTHER_STREET = 6.0
_MINOR_ROAD = 1.5
_THROUGH_BUILDING = 40.0

_MOST_CHOICES = 32
_BATCH = 4000
# In a very large building the drop ends on a wall that is near the premise's own point.
_WALL_WITHIN_M = 140.0


class Drops(NamedTuple):
    """By possible drop: its premise, the node of its tap, and its cost with every penalty."""

    premise: Ints
    node: Ints
    cost: Floats

    def only(self, chosen: Bools | Ints) -> Self:
        """Return the `chosen` drops."""
        return type(self)(self.premise[chosen], self.node[chosen], self.cost[chosen])

    def joined(self, *others: Self) -> Self:
        """Return these drops followed by the others."""
        return type(self)(*map(np.concatenate, zip(self, *others, strict=True)))

    def best(self, count: int, score: Floats) -> Ints:
        """Return the indices of each premise's `count` lowest scores, premise by premise."""
        order = np.lexsort((score, self.premise))
        premise = self.premise[order]
        return order[np.arange(len(order)) - np.searchsorted(premise, premise) < count]


NO_DROPS = Drops(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))


class DropFinder:
    """Finds the drops from nodes of the ways to a fixed set of premises."""

    def __init__(self, premises: gpd.GeoDataFrame, obstacles: Obstacles, catalog: Catalog) -> None:
        self.walls = _near_walls(premises)
        self.obstacles = obstacles
        self.reach_m = min(catalog.rules.drop_m, max(drop.max_m for drop in catalog.drops))
        self._catalog = catalog
        self._streets = _plain_names(premises["street"])
        boxes = shapely.bounds(self.walls).reshape(-1, 2, 2)
        self._centres, self._half_sizes = boxes.mean(axis=1), np.ptp(boxes, axis=1) / 2

    def find(self, ways: Ways, sites: Bools, premises: Ints) -> Drops:
        """Return the best drops to `premises` from the nodes `sites` that cross no barrier."""
        nodes = np.flatnonzero(sites)
        index = KDTree(ways.xy[nodes])
        points = np.empty(len(ways.xy), dtype=object)
        points[nodes] = shapely.points(ways.xy[nodes])
        minor = ~ways.touched(~ways.trait("minor"))
        addressed = _Addresses(ways, self._streets)
        found = []
        for start in range(0, len(premises), _BATCH):
            premise, near = self._pairs(premises[start : start + _BATCH], index)
            node = nodes[near]
            dislike = _MINOR_ROAD * minor[node] + _OTHER_STREET * addressed.elsewhere(premise, node)
            found.append(self._price(Drops(premise, node, dislike), points))
        return NO_DROPS.joined(*found)

    def lines(self, starts: Objects, premises: Ints) -> Objects:
        """Return the drop from each point to the nearest wall of its premise."""
        return np.asarray(shapely.shortest_line(starts, self.walls[premises]))

    def _pairs(self, premises: Ints, index: KDTree) -> tuple[Ints, Ints]:
        """Pair each premise with the sites that are within reach of its bounding box."""
        centres, half_sizes = self._centres[premises], self._half_sizes[premises]
        near = index.query_ball_point(centres, np.hypot(*half_sizes.T) + self.reach_m)
        row = np.repeat(np.arange(len(premises)), [len(sites) for sites in near])
        site = np.concatenate(near).astype(np.int64)
        gap = np.maximum(np.abs(index.data[site] - centres[row]) - half_sizes[row], 0)
        close = np.hypot(*gap.T) <= self.reach_m
        return premises[row[close]], site[close]

    def _price(self, drops: Drops, points: Objects) -> Drops:
        """Add length and obstacles to the dislikes in `drops`, and turn them into money."""
        length = shapely.distance(points[drops.node], self.walls[drops.premise])
        dislike = drops.cost + _PER_METRE * length + _PER_LONG_METRE * (length - _LONG_M).clip(0)
        kept = drops.best(_MOST_CHOICES, np.where(length <= self.reach_m, dislike, np.inf))
        kept = kept[length[kept] <= self.reach_m]
        drops, length, dislike = drops.only(kept), length[kept], dislike[kept]
        lines = self.lines(points[drops.node], drops.premise)
        dislike += _THROUGH_BUILDING * self.obstacles.buildings_crossed(lines)
        cables = [np.where(length <= d.max_m, d.price, np.inf) for d in self._catalog.drops]
        cost = np.min(cables, axis=0) + dislike * street_metre_cost(self._catalog)
        return drops._replace(cost=cost).only(~self.obstacles.blocks_drop(lines))


class _Addresses:
    """Tells whether a node is on the street of a premise's address."""

    def __init__(self, ways: Ways, streets: Objects) -> None:
        codes, names = pd.factorize(np.append(streets, _plain_names(ways.styles["name"])))
        self._street, self._known, self._names = codes[: len(streets)], streets != "", len(names)
        by_segment = codes[len(streets) :][ways.style]
        self._pairs = pd.Index((ways.ends * len(names) + by_segment[:, None]).ravel()).unique()

    def elsewhere(self, premise: Ints, node: Ints) -> Bools:
        found = self._pairs.get_indexer(node * self._names + self._street[premise])
        return np.asarray(self._known[premise] & (found < 0))


def _plain_names(names: pd.Series) -> Objects:
    codes, distinct = pd.factorize(names)
    plain = [" ".join(sorted(street_words(name))) for name in distinct]
    return np.asarray(np.array(plain, dtype=object)[codes])


def _near_walls(premises: gpd.GeoDataFrame) -> Objects:
    walls, points = walls_of(premises), np.asarray(premises.geometry)
    large = shapely.length(walls) > 2 * _WALL_WITHIN_M
    near = shapely.intersection(walls[large], shapely.buffer(points[large], _WALL_WITHIN_M))
    walls[large] = np.where(shapely.is_empty(near), points[large], near)
    return walls
