"""The ways along a plant's routes by which a power cable could join two circuits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from geohfc.core.arrays import Floats, Ints
from geohfc.planning.power.circuits import Circuit
from geohfc.plant import Plant
from geohfc.routing.distances import Roads

_NEIGHBOURS = 6
_AT_A_ROUTE_END_M = 0.5


class Way(NamedTuple):
    """A way between two devices, by their ids, with the route ends that it passes."""

    metres: float
    start: str
    end: str
    nodes: list[int]


class RouteMap:
    """A plant's routes as a graph, whose nodes are their ends."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        lines = [route.geometry for route in plant.routes.values() if route.geometry is not None]
        self._lines = np.array(lines, dtype=object)
        tips = shapely.get_coordinates(shapely.get_point(self._lines[:, None], [0, -1]).ravel())
        self._xy, ends = np.unique(tips.round(2), axis=0, return_inverse=True)
        self._roads = Roads(len(self._xy), ends.reshape(-1, 2), shapely.length(self._lines))

    def ways(self, circuits: Sequence[Circuit], longest_m: float) -> Iterator[Way]:
        """Yield the shortest way between neighbouring circuits, and that between their actives.

        The first is the cheaper, and the second spares the current the thin ends of both.
        """
        ids = np.array([name for circuit in circuits for name in circuit.ids], dtype=object)
        owner = np.repeat(np.arange(len(circuits)), [len(circuit.ids) for circuit in circuits])
        is_active = np.concatenate([circuit.is_active for circuit in circuits])
        points = np.array([self._plant.devices[name].geometry for name in ids], dtype=object)
        xy, placed = shapely.get_coordinates(points, return_index=True)
        gaps, nearest = KDTree(self._xy).query(xy)
        nodes = np.full(len(ids), -1)
        nodes[placed] = np.where(gaps <= _AT_A_ROUTE_END_M, nearest, -1)
        for among in (np.flatnonzero(nodes >= 0), np.flatnonzero((nodes >= 0) & is_active)):
            for number in np.unique(owner[among]).tolist():
                ours, others = among[owner[among] == number], among[owner[among] != number]
                for metres, end, path in self._nearest(
                    nodes[ours], nodes[others], owner[others], longest_m
                ):
                    start = ours[np.argmax(nodes[ours] == path[0])]
                    yield Way(metres, ids[start], ids[others[end]], path)

    def line(self, way: Way) -> shapely.LineString:
        """Return a way's line, which has two equal points if its devices share a site."""
        nodes = np.array(way.nodes)
        edges = self._roads.arcs.edge[self._roads.arc_between(nodes[:-1], nodes[1:])]
        pieces: list[Floats] = []
        for node, edge in zip(way.nodes, edges.tolist(), strict=False):
            points = shapely.get_coordinates(self._lines[edge])
            forward = points if self._roads.ends[edge, 0] == node else points[::-1]
            pieces.append(forward[1:] if pieces else forward)
        ends = [self._plant.devices[name].geometry for name in (way.start, way.end)]
        return shapely.LineString(np.concatenate(pieces or [shapely.get_coordinates(ends)]))

    def _nearest(
        self, sources: Ints, targets: Ints, owners: Ints, longest_m: float
    ) -> Iterator[tuple[float, int, list[int]]]:
        """Yield, for the nearest target of each of the nearest owners: metres, target and path."""
        distance, parent, _ = dijkstra(
            self._roads.matrix, indices=sources, limit=longest_m, min_only=True,
            return_predecessors=True,
        )  # fmt: skip
        reached = np.flatnonzero(np.isfinite(distance[targets]))
        reached = reached[np.argsort(distance[targets[reached]], kind="stable")]
        _, firsts = np.unique(owners[reached], return_index=True)
        for target in reached[np.sort(firsts)[:_NEIGHBOURS]].tolist():
            path = [int(targets[target])]
            while parent[path[-1]] >= 0:
                path.append(int(parent[path[-1]]))
            yield float(distance[targets[target]]), target, path[::-1]
