"""Whose land a line runs over, and which part of a street a drop had best leave from."""

from functools import lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.catalog.streets import Streets
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.threads import threaded_rows
from geohfc.routing.distances import NONE, Roads
from geohfc.routing.premises import walls_of
from geohfc.routing.ways import EXTENSION, Ways
from geohfc.sources.files.geocoding import street_words
from geohfc.sources.survey import PATHS, Survey

# As the metres of street that we would build to avoid it.
_PER_SLANTING_METRE, _SLANT_M = 6.0, 5.0
_OTHER_STREET = 6.0
_MINOR_ROAD = 1.5
_SAMPLE_M, _MOST_SAMPLES = 2.0, 12
# With no lots, the ground this near to the centre of a street is taken to be the street, and so
# is that a little beyond where its routes run.
_STREET_M, _BEYOND_VERGE_M = 5.0, 1.0
_FURTHEST_FRONT_M = 75.0
# Ground that is further than this from every home and its way in is nobody's that we know of.
_FURTHEST_HELD_M = 25.0
# A home faces the street of its address even if that is this much further than another.
_ADDRESS_WORTH_M = 12.0
# It faces a driveway or a back lane only if every street is this much further.
_DRIVEWAY_M = 30.0
_QUICK_TO_BUILD = {"balanced_tree": False, "compact_nodes": False}


class Roadside:
    """What counts against leaving the ways at each node, in money.

    `streets` are the `plain_names` of the streets in the premises' addresses.
    """

    def __init__(self, ways: Ways, streets: Objects, metre_cost: float) -> None:
        self.ways, self._metre_cost = ways, metre_cost
        self.minor = ~ways.touched(~ways.trait("minor"))
        streets_only = ways.only(ways.trait("kind") != EXTENSION)
        self._arcs = Roads(len(ways.xy), streets_only.ends, streets_only.length).arcs
        codes, names = pd.factorize(np.append(streets, plain_names(ways.styles["name"])))
        self._street, self._known, self._names = codes[: len(streets)], streets != "", len(names)
        by_segment = codes[len(streets) :][ways.style]
        self._pairs = np.sort((ways.ends * len(names) + by_segment[:, None]).ravel())

    def dislike(self, premise: Ints, node: Ints) -> Floats:
        """Return the dislike of a minor road, and of a street that the address does not name."""
        pair = node * self._names + self._street[premise]
        named = np.searchsorted(self._pairs, pair, "right") > np.searchsorted(self._pairs, pair)
        dislike = _MINOR_ROAD * self.minor[node] + _OTHER_STREET * (self._known[premise] & ~named)
        return np.asarray(dislike * self._metre_cost)

    def slant(self, node: Ints, lines: Objects) -> Floats:
        """Return the dislike of straight lines that go a long way in the direction of a street."""
        first = self._arcs.first[node]
        counts = self._arcs.first[node + 1] - first
        line = np.repeat(np.arange(len(node)), counts)
        arc = np.arange(len(line)) - (np.cumsum(counts) - counts - first)[line]
        here = self.ways.xy[node[line]]
        street = self.ways.xy[self._arcs.head[arc]] - here
        drop = shapely.get_coordinates(lines)[1::2][line] - here
        metres = np.zeros(len(node))
        np.maximum.at(metres, line, (drop * street).sum(axis=1) / np.hypot(*street.T))
        return np.asarray(_PER_SLANTING_METRE * (metres - _SLANT_M).clip(0) * self._metre_cost)


def plain_names(names: pd.Series) -> Objects:
    """Return street names in a form that ignores case, word order and abbreviations."""
    codes, distinct = pd.factorize(names)
    plain = [_plain(name) for name in distinct]
    return np.asarray(np.array(plain, dtype=object)[codes])


@lru_cache(maxsize=2**16)
def _plain(name: str) -> str:
    return " ".join(sorted(street_words(name)))


class Lots:
    """The user's parcels. A premise owns those that hold its point."""

    tolerance_m = 2.0
    """A line may run this far over another's lot, which is within the error of the maps."""

    def __init__(self, lots: Objects, points: Objects) -> None:
        self.tree = shapely.STRtree(lots)
        premise, lot = self.tree.query(points, "within")
        self._owned = premise * len(lots) + lot
        self.own: Ints = np.full(len(points), NONE)
        self.own[premise] = lot

    def crossings(self, lines: Objects) -> tuple[Ints, Ints, Floats]:
        """Return the line, the lot and the metres of each crossing."""
        line, lot = self.tree.query(lines, "intersects")
        inside = shapely.intersection(lines[line], self.tree.geometries[lot])
        return line, lot, shapely.length(inside)

    def intrudes(self, lines: Objects, targets: Floats) -> Bools:
        """Tell which lines go from one lot to another, or touch one with none of `targets`."""
        line, lot = self.tree.query(lines, "intersects")
        welcome = np.isin(lot, self.tree.query(shapely.points(targets), "within")[1])
        return np.bincount(line, np.where(welcome, 1, 2), len(lines)) > 1

    def owns(self, premises: Ints | int, lots: Ints) -> Bools:
        """Tell whether each premise owns the lot beside it."""
        return np.isin(premises * len(self.tree.geometries) + lots, self._owned)

    def trespass(self, lines: Objects, premises: Ints) -> Floats:
        """Return the metres of each line that are on lots other than its premise's."""
        line, lot = self.tree.query(lines, "intersects")
        others = ~self.owns(premises[line], lot)
        line, lot = line[others], lot[others]
        inside = shapely.intersection(lines[line], self.tree.geometries[lot])
        return np.bincount(line, shapely.length(inside), len(lines)).astype(np.float64)


class Frontages:
    """Estimated lots. A home holds its building and the ground from there to its street.

    Any other spot belongs to the nearest such holding, if one is near.
    """

    tolerance_m = 8.0

    def __init__(
        self, premises: gpd.GeoDataFrame, streets: gpd.GeoDataFrame, rules: Streets | None = None
    ) -> None:
        _, first, self._holder = np.unique(
            shapely.get_coordinates(premises.geometry),
            axis=0,
            return_index=True,
            return_inverse=True,
        )
        premises = premises.iloc[first]
        points, walls = np.asarray(premises.geometry), walls_of(premises)
        self._fronts = _fronts(premises, streets)
        along, front, _ = _samples(shapely.linestrings(self._fronts))
        # Homes that share a building, as in a terrace, hold only the strip through their point.
        alone = np.flatnonzero(~is_shared(walls) & (shapely.get_dimensions(walls) == 2))
        outlines = shapely.segmentize(shapely.boundary(walls[alone]), 2 * _SAMPLE_M)
        around, wall = shapely.get_coordinates(outlines, return_index=True)
        self._index = KDTree(
            np.vstack([shapely.get_coordinates(points), along, around]), **_QUICK_TO_BUILD
        )
        self._held_by = np.concatenate([np.arange(len(points)), front, alone[wall], [NONE]])
        roads = streets[~streets["highway"].isin(PATHS) & (streets.length > 0)]
        lines = shapely.segmentize(np.asarray(roads.geometry), 2 * _SAMPLE_M)
        middles, road = shapely.get_coordinates(lines, return_index=True)
        self._streets = KDTree(middles, **_QUICK_TO_BUILD)
        verges = np.array([rules.offset_m(one) if rules else 0.0 for one in roads["highway"]])
        self._street_m = np.append(verges[road] + _BEYOND_VERGE_M, 0.0).clip(_STREET_M)

    def fronts(self, premises: Ints) -> Floats:
        """Return two points for each premise: the nearest on the street it faces, and its own."""
        return self._fronts[self._holder[premises]]

    def trespass(self, lines: Objects, premises: Ints) -> Floats:
        """Return the metres of each line that are on another's ground."""
        return threaded_rows(self._trespass, lines, premises)

    def _trespass(self, lines: Objects, premises: Ints) -> Floats:
        spots, line, metres = _samples(lines, _MOST_SAMPLES)
        gap, middle = self._streets.query(spots, distance_upper_bound=self._street_m.max())
        private = gap >= self._street_m[middle]
        spots, line, metres = spots[private], line[private], metres[private]
        holder = self._held_by[self._index.query(spots, distance_upper_bound=_FURTHEST_HELD_M)[1]]
        others = (holder != NONE) & (holder != self._holder[premises][line])
        return np.bincount(line, metres * others, len(lines)).astype(np.float64)


Land = Lots | Frontages


def land_of(survey: Survey, premises: gpd.GeoDataFrame, rules: Streets | None = None) -> Land:
    """Return the survey's lots, or an estimate if it has none."""
    if len(survey.lots):
        return Lots(np.asarray(survey.lots), np.asarray(premises.geometry))
    return Frontages(premises, survey.streets, rules)


def is_shared(shapes: Objects) -> Bools:
    """Tell which shapes appear more than once."""
    return np.asarray(pd.DataFrame(shapely.bounds(shapes)).duplicated(keep=False))


def _fronts(premises: gpd.GeoDataFrame, streets: gpd.GeoDataFrame) -> Floats:
    """Return the ends of the line to each premise from the street that it most likely faces."""
    roads, points = streets[~streets["highway"].isin(PATHS)], np.asarray(premises.geometry)
    lines = np.asarray(roads.geometry)
    premise, road = shapely.STRtree(lines).query(points, "dwithin", _FURTHEST_FRONT_M)
    addressed = plain_names(premises["street"])[premise]
    named = (addressed != "") & (addressed == plain_names(roads["name"])[road])
    metres = shapely.distance(lines[road], points[premise]) - _ADDRESS_WORTH_M * named
    metres += _DRIVEWAY_M * (roads["highway"].to_numpy()[road] == "service")
    order = np.lexsort((metres, premise))
    best = order[np.diff(premise[order], prepend=NONE) != 0]
    fronts = shapely.get_coordinates(points)[:, None].repeat(2, axis=1)
    faces = shapely.shortest_line(lines[road[best]], points[premise[best]])
    fronts[premise[best]] = shapely.get_coordinates(faces).reshape(-1, 2, 2)
    return np.asarray(fronts)


def _samples(lines: Objects, most: int | None = None) -> tuple[Floats, Ints, Floats]:
    """Return spots along lines, with each one's line and its share of the metres.

    Each straight piece has at `most` so many.
    """
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    pieces = np.flatnonzero(np.diff(line) == 0)
    start, step = vertices[pieces], vertices[pieces + 1] - vertices[pieces]
    length = np.hypot(*step.T)
    counts = np.ceil(length / _SAMPLE_M).astype(np.int64).clip(0, most)
    piece = np.repeat(np.arange(len(pieces)), counts)
    share = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece] + 0.5) / counts[piece]
    spots = start[piece] + share[:, None] * step[piece]
    return spots, line[pieces][piece], length[piece] / counts[piece]
