"""Cut lines at the seams, and leave a gap, so that no two headends share a metre or a site."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from shapely.ops import substring

from geohfc.core.arrays import Ints, Objects
from geohfc.routing.distances import NONE
from geohfc.routing.headend import street_ends
from geohfc.routing.ways import SEGMENT_M, Ways

_LEAST_GAP_M = 4.0


def cut_streets(streets: gpd.GeoDataFrame, ways: Ways, owner: Ints) -> gpd.GeoDataFrame:
    """Return the streets in pieces, each with its `owner` and its `row` of `streets`.

    `ways` has their segments, and `owner` is by its nodes.
    """
    first = np.searchsorted(ways.style, np.arange(len(streets) + 1))
    sides = owner[ways.ends]
    is_cut = np.bincount(ways.style, sides[:, 0] != sides[:, 1], len(streets)) > 0
    ends, lines = street_ends(streets), np.asarray(streets.geometry)
    rows = [(row, owner[ends[row, 0]], *ends[row], lines[row]) for row in np.flatnonzero(~is_cut)]
    for row in np.flatnonzero(is_cut):
        segments = ways.ends[first[row] : first[row + 1]]
        nodes = np.append(segments[:, 0], segments[-1, 1])
        for start, stop, line in _runs(ways.xy[nodes], owner[nodes]):
            u = ends[row, 0] if start == 0 else nodes[start]
            v = ends[row, 1] if stop == len(nodes) else nodes[stop - 1]
            rows.append((row, owner[nodes[start]], u, v, line))
    rows.sort(key=lambda piece: piece[0])
    origin, whose, us, vs, shapes = map(list, zip(*rows, strict=True))
    pieces = streets.iloc[origin].reset_index(drop=True).assign(row=origin, owner=whose, u=us, v=vs)
    return pieces.set_geometry(gpd.GeoSeries(shapes, crs=streets.crs))


def cut_lines(lines: Objects, ways: Ways, owner: Ints) -> tuple[Objects, Ints]:
    """Return `lines` in pieces, and the owner of the nodes of `ways` that each lies nearest to."""
    lines = lines[shapely.length(lines) > 0]
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, SEGMENT_M), return_index=True)
    whose = owner[ways.nearest(ways.touched(), xy)[1]]
    first = np.searchsorted(line, np.arange(len(lines) + 1))
    pieces, owners = [], []
    for whole, start, stop in zip(lines, first[:-1], first[1:], strict=True):
        if (whose[start:stop] == whose[start]).all():
            runs = [(0, stop - start, whole)]
        else:
            runs = _runs(xy[start:stop], whose[start:stop])
        pieces += [piece for _, _, piece in runs]
        owners += [whose[start + begin] for begin, _, _ in runs]
    return np.array(pieces, dtype=object), np.array(owners, dtype=np.int64)


def _runs(xy: Objects, owners: Ints) -> list[tuple[int, int, shapely.LineString]]:
    """Return the start, the stop and the line of each run of points that have one owner."""
    breaks = [*np.flatnonzero(np.diff(owners, prepend=NONE)).tolist(), len(xy)]
    gaps = np.hypot(*np.diff(xy, axis=0).T)
    trims = np.concatenate([[0], (_LEAST_GAP_M - gaps).clip(0), [0]])
    runs = []
    for start, stop in pairwise(breaks):
        if stop - start > 1:
            line = shapely.LineString(xy[start:stop])
            if line.length > trims[start] + trims[stop]:
                runs.append((start, stop, substring(line, trims[start], line.length - trims[stop])))
    return runs
