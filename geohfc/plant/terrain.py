"""What a cable pays to cross, and where some lines cross it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.sparse import csgraph, csr_array

from geohfc.catalog import Catalog
from geohfc.catalog.streets import Streets
from geohfc.core.arrays import Bools, Ints, Objects

STREET, RAILWAY, WATER, MOTORWAY = "street", "railway", "water", "motorway"
PRIVATE_ROAD = "private road"
BARRIER = "barrier"
"""The kind of a barrier that does not say what it is, as in a folder of an earlier format."""
BARRIERS = (RAILWAY, WATER, MOTORWAY)
TERRAIN = ("streets", "barriers", "buildings")
"""The layers that a `Terrain` is made from."""
PATHS = frozenset({"footway", "path", "cycleway", "bridleway", "steps", "track"})
"""Road classes that carry cable only where they are the only way in."""

TOUCH_M = 0.03
"""Lines this close meet, so that a change of projection makes no crossing come or go."""
UNDUG_M = 20.0
"""So near to an area that forbids digging, a barrier may be crossed on poles."""
# One bore passes under tracks, banks or carriageways that are this close.
_ONE_BORE_M = 30.0
ONE_STREET_M = 2.0
"""Cables that pass under a street this close together share a bore."""
# A route follows the nearest street, if that is this close and runs its way.
_BESIDE_M, _PARALLEL, _STEP_M = 12.0, 0.8, 5.0
_VERGE_M = 15.0
# A site this near to the middle of a street is in it, unless walls this near make it an alley.
_MIDDLE_M, _ALLEY_M = 1.0, 3.0


class Meeting(NamedTuple):
    """One crossing: its kind, the rows of the lines that make it, and a point on each row."""

    kind: str
    rows: Ints
    points: Objects


class _Segments(NamedTuple):
    """Straight pieces of lines, each with the row of its line."""

    tree: shapely.STRtree
    row: Ints

    @classmethod
    def of(cls, lines: Objects) -> "_Segments":
        points, row = shapely.get_coordinates(lines, return_index=True)
        starts = np.flatnonzero((row[:-1] == row[1:]) & (points[:-1] != points[1:]).any(axis=1))
        pieces = shapely.linestrings(np.stack([points[starts], points[starts + 1]], 1))
        return cls(shapely.STRtree(pieces), row[starts])

    def met_by(self, lines: Objects) -> tuple[Ints, Ints, Objects, Objects]:
        """Return for each meeting the row of `lines`, our row, the point, and the line's piece."""
        near = np.unique(self.tree.query(lines, "dwithin", TOUCH_M)[0])
        theirs = _Segments.of(lines[near])
        piece, ours = self.tree.query(theirs.tree.geometries, "dwithin", TOUCH_M)
        pieces = theirs.tree.geometries[piece]
        points = shapely.get_point(shapely.shortest_line(pieces, self.tree.geometries[ours]), 0)
        return near[theirs.row[piece]], self.row[ours], points, pieces


class Terrain:
    """The streets, barriers and buildings among some layers, in `crs`, indexed when needed."""

    def __init__(
        self, layers: Mapping[str, gpd.GeoDataFrame] | None = None, crs: pyproj.CRS | None = None
    ) -> None:
        self._layers = {name: one for name, one in (layers or {}).items() if name in TERRAIN}
        self._crs = crs

    def over_barriers(self, lines: Objects, on_bridge: Bools) -> Iterator[Meeting]:
        """Yield the crossings of barriers. All of one kind under one bridge make one crossing."""
        rows, points, kinds = self.at_barriers(lines)
        for kind in dict.fromkeys(kinds):
            row, point = rows[kinds == kind], points[kinds == kind]
            near = shapely.STRtree(point).query(lines, "dwithin", _ONE_BORE_M / 2)[0]
            run = _runs(lines, np.union1d(near, np.flatnonzero(on_bridge)))[row]
            bridge = _runs(lines, np.flatnonzero(on_bridge))[row]
            a, b = shapely.STRtree(point).query(point, "dwithin", _ONE_BORE_M)
            _, first, same = np.unique(bridge, return_index=True, return_inverse=True)
            spanned = np.flatnonzero(on_bridge[row])
            a, b = np.append(a, spanned), np.append(b, first[same][spanned])
            is_joined = run[a] == run[b]
            for group in _groups(_labels(len(row), a[is_joined], b[is_joined])):
                yield Meeting(kind, row[group], point[group])

    def over_streets(self, lines: Objects, is_asked: Bools) -> Iterator[Meeting]:
        """Yield the crossings of carriageways in which a line that `is_asked` has a part.

        Where a line runs down the middle of a street, no side is known, and nothing crosses.
        """
        if not is_asked.any():
            return
        tree = self._carriageways.tree
        asked = self.under_streets(lines[is_asked])[1]
        near = np.unique(shapely.STRtree(asked).query(lines, "dwithin", ONE_STREET_M)[0])
        row, _, point, pieces = self._carriageways.met_by(lines[near])
        is_along = shapely.length(pieces) > 10 * TOUCH_M
        for share in (0.0, 0.5, 1.0):
            probes = shapely.line_interpolate_point(pieces, share, normalized=True)
            is_along &= np.isin(np.arange(len(row)), tree.query(probes, "dwithin", TOUCH_M)[0])
        is_along[shapely.STRtree(pieces[is_along]).query(point, "dwithin", TOUCH_M)[0]] = True
        for group in _groups(bores_at(point)):
            if is_asked[near[row[group]]].any() and not is_along[group].any():
                yield Meeting(STREET, near[row[group]], point[group])

    def under_streets(self, lines: Objects) -> tuple[Ints, Objects]:
        """Return the row and the point wherever a line meets the middle of a carriageway."""
        rows, _, points, _ = self._carriageways.met_by(lines)
        return rows, points

    def at_barriers(self, lines: Objects) -> tuple[Ints, Objects, Objects]:
        """Return the row, the point and the barrier's kind wherever a line meets one."""
        segments, kinds = self._barriers
        rows, barrier, points, _ = segments.met_by(lines)
        return rows, points, kinds[barrier]

    def on_private_roads(self, lines: Objects) -> pd.DataFrame:
        """Return the `metres` of each line that follows a private road, and its `run` of such."""
        streets, is_private = self._streets, self._streets["private"].eq(True).to_numpy()
        private = shapely.STRtree(streets["geometry"].to_numpy()[is_private])
        near = np.unique(private.query(lines, "dwithin", _BESIDE_M)[0])
        near = near[shapely.length(lines[near]) > 0]
        metres = np.zeros(len(lines))
        if len(near):
            steps = _Segments.of(shapely.segmentize(lines[near], _STEP_M))
            pieces, every = steps.tree.geometries, self._every_street
            step, street = every.tree.query_nearest(
                shapely.centroid(pieces), _BESIDE_M, all_matches=False
            )
            cosine = _heading(pieces[step]) * _heading(every.tree.geometries[street]).conj()
            step = step[is_private[every.row[street]] & (np.abs(cosine.real) >= _PARALLEL)]
            np.add.at(metres, near[steps.row[step]], shapely.length(pieces[step]))
        rows = np.flatnonzero(metres)
        return pd.DataFrame({"metres": metres[rows], "run": _runs(lines, rows)[rows]}, rows)

    def sides(self, lines: Objects) -> Objects:
        """Return the side of its street that each line is on, facing the way that it is drawn.

        That is None for a line that follows a path, the middle of a road, or no street at all.
        """
        every, sides = self._every_street, np.full(len(lines), None)
        ends = shapely.line_interpolate_point(lines[:, None], [0.49, 0.51], normalized=True)
        here, ahead = (shapely.get_coordinates(ends) @ np.array([1, 1j])).reshape(-1, 2).T
        line, street = every.tree.query(ends[:, 0], "dwithin", _VERGE_M)
        turn = np.exp(-1j * np.angle(ahead - here))[line]
        pieces = every.tree.geometries[street]
        feet = shapely.get_coordinates(shapely.shortest_line(pieces, ends[line, 0]))[::2]
        gap = (here[line] - feet @ np.array([1, 1j])) * turn
        is_path = self._streets["highway"].isin(PATHS).to_numpy()[every.row[street]]
        is_along = np.abs((_heading(pieces) * turn).real) >= _PARALLEL
        nearest_last = np.argsort(-np.abs(gap), kind="stable")
        rows = nearest_last[(is_along & ~is_path)[nearest_last]]
        left = gap.imag[rows]
        names = np.where(left > 0, "left", "right").astype(object)
        sides[line[rows]] = np.where(np.abs(left) > 10 * TOUCH_M, names, np.array(None))
        return sides

    def in_the_way(self, points: Objects, rules: Streets | None) -> tuple[Bools, Bools]:
        """Tell which points are in a building, and which in the middle of a street."""

        def near(tree: shapely.STRtree, metres: float, among: Bools) -> Bools:
            rows = np.flatnonzero(among)
            found = rows[tree.query(points[rows], "dwithin", metres)[0]]
            return np.isin(np.arange(len(points)), found)

        amid = np.zeros(len(points), dtype=np.bool_)
        if rules is None:
            return amid, amid
        inside, (tree, row) = near(self._buildings, 0.0, ~amid), self._carriageways
        point, piece = tree.query(points, "dwithin", _MIDDLE_M)
        roads = self._streets["highway"].to_numpy()[row[piece]]
        amid[point[[rules.width_m(road) > 2 * _MIDDLE_M for road in roads]]] = True
        if (inside | amid).any():
            # What stands on a bridge or in a tunnel is above or below them.
            streets = self._streets
            off_grade = streets["geometry"][streets[["bridge", "tunnel"]].eq(True).any(axis=1)]
            apart = near(shapely.STRtree(off_grade.to_numpy()), _VERGE_M, inside | amid)
            inside, amid = inside & ~apart, amid & ~apart & ~near(self._buildings, _ALLEY_M, amid)
        return inside, amid

    @cached_property
    def _buildings(self) -> shapely.STRtree:
        return shapely.STRtree(self._lines("buildings")["geometry"].to_numpy())

    def _lines(self, name: str, *fields: str) -> pd.DataFrame:
        if (layer := self._layers.get(name)) is None or layer.empty:
            return pd.DataFrame(columns=[*fields, "geometry"], dtype=object)
        shapes = np.asarray((layer.to_crs(self._crs) if layer.crs else layer).geometry)
        parts, rows = shapely.get_parts(shapes, return_index=True)
        table = pd.DataFrame(layer).reindex(columns=list(fields)).iloc[rows].astype(object)
        return table.assign(geometry=parts)

    @cached_property
    def _streets(self) -> pd.DataFrame:
        return self._lines("streets", "highway", "bridge", "tunnel", "private")

    @cached_property
    def _every_street(self) -> _Segments:
        return _Segments.of(self._streets["geometry"].to_numpy())

    @cached_property
    def _carriageways(self) -> _Segments:
        """The streets at grade, but for the paths and driveways that any trench passes."""
        streets = self._streets
        is_minor = streets["highway"].isin(PATHS | {"service", "pedestrian"})
        is_off_grade = streets[["bridge", "tunnel"]].eq(True).any(axis=1)
        return _Segments.of(np.where(is_minor | is_off_grade, np.array(None), streets["geometry"]))

    @cached_property
    def _barriers(self) -> tuple[_Segments, Objects]:
        barriers = self._lines("barriers", "kind")
        kinds = barriers["kind"].where(barriers["kind"].isin(BARRIERS), BARRIER)
        return _Segments.of(barriers["geometry"].to_numpy()), kinds.to_numpy(object)


def bores_at(points: Objects) -> Ints:
    """Label the points where cables pass under a street, alike for those that share a bore."""
    return _labels(len(points), *shapely.STRtree(points).query(points, "dwithin", ONE_STREET_M))


def has_sides(catalog: Catalog) -> bool:
    """Tell whether plant stands beside the streets, so that it can be said to cross one."""
    return catalog.streets is not None


def _heading(pieces: Objects) -> Objects:
    """Return the direction of each straight piece, as a complex number of length 1."""
    ends = shapely.get_coordinates(pieces) @ np.array([1, 1j])
    return np.asarray((ends[1::2] - ends[::2]) / shapely.length(pieces))


def _runs(lines: Objects, among: Ints) -> Ints:
    """Label each line, alike for those `among` them that touch."""
    pairs = shapely.STRtree(lines[among]).query(lines[among], "dwithin", TOUCH_M)
    return _labels(len(lines), *among[pairs])


def _labels(count: int, a: Ints, b: Ints) -> Ints:
    links = csr_array((np.ones(len(a)), (a, b)), shape=(count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], dtype=np.int64)


def _groups(labels: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
