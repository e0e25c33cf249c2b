"""The cheapest way along lines that meet wherever one ends on another."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from shapely import LineString, Point

from geohfc.core.lines import chained, stretch

_MEETS_M = 1.0
# Crossing a gap is dearer than any line, and no link is free, which SciPy would take for none.
_GAP_FACTOR, _LEAST_COST = 10.0, 1e-6


def cheapest_way(
    lines: Sequence[LineString], costs_per_m: Sequence[float], sources: list[Point], goal: Point
) -> tuple[int, LineString] | None:
    """Return the index of the best source and the way from it to `goal`, if there is one."""
    shapes, prices = np.array(lines, dtype=object), np.asarray(costs_per_m)
    tips = np.array([goal, *sources, *shapely.get_point(shapes, 0), *shapely.get_point(shapes, -1)])
    tip, line = shapely.STRtree(shapes).query(tips, "dwithin", _MEETS_M)
    at_m = shapely.line_locate_point(shapes[line], tips[tip])
    order = np.lexsort((at_m, line))
    tip, line, at_m = tip[order], line[order], at_m[order]

    # The nodes are the tips, and then the stations: the places on each line that a tip meets.
    station = len(tips) + np.arange(len(tip))
    steps = np.flatnonzero(line[:-1] == line[1:])
    gaps = shapely.distance(tips[tip], shapes[line]) * _GAP_FACTOR * prices.max(initial=1)
    costs = np.concatenate([gaps, np.diff(at_m)[steps] * prices[line[steps]]]) + _LEAST_COST
    links = np.concatenate([[tip, station], [station[steps], station[steps + 1]]], axis=1)
    graph = coo_array((costs, tuple(links.astype(np.int32))), shape=(len(tips) + len(tip),) * 2)
    totals, onward = dijkstra(graph.tocsr(), directed=False, indices=0, return_predecessors=True)
    if not np.isfinite(totals[1 : len(sources) + 1]).any():
        return None

    source = int(np.argmin(totals[1 : len(sources) + 1]))
    path = [source + 1]
    while path[-1]:
        path.append(onward[path[-1]])
    stations = [node - len(tips) for node in path if node >= len(tips)]
    runs = (list(run) for _, run in itertools.groupby(stations, line.__getitem__))
    pieces = [stretch(shapes[line[run[0]]], at_m[run[0]], at_m[run[-1]]) for run in runs]
    return source, chained(sources[source], *pieces, goal)
