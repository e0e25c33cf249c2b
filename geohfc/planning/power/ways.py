"""The ways along a plant's routes by which a power cable could join two circuits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.planning.power.circuits import Circuit
from geohfc.plant import Plant
from geohfc.plant.route_graph import RouteGraph

_NEIGHBOURS = 6


class Way(NamedTuple):
    """A way between two devices, by their ids, with its path in a `RouteGraph`."""

    metres: float
    start: str
    end: str
    path: list[int]


class PowerWays:
    """The routes of a plant, and where on them the devices of some circuits stand."""

    def __init__(self, plant: Plant, circuits: Sequence[Circuit]) -> None:
        rows = [
            (name, number, is_active, point)
            for number, circuit in enumerate(circuits)
            for name, is_active in zip(circuit.ids, circuit.is_active, strict=True)
            if (point := plant.devices[name].geometry) is not None
        ]
        columns = np.array(rows, dtype=object).reshape(-1, 4).T
        self._ids, self._owner, self._is_active = columns[0], columns[1].astype(int), columns[2] > 0
        spots, nodes = np.unique(shapely.get_coordinates(columns[3]), axis=0, return_inverse=True)
        lines = [route.geometry for route in plant.routes.values() if route.geometry is not None]
        self.graph, self._node = RouteGraph(lines, list(shapely.points(spots))), nodes.ravel()

    def within(self, longest_m: float) -> Iterator[Way]:
        """Yield the shortest way between neighbouring circuits, and that between their actives.

        The first is the cheaper, and the second spares the current the thin ends of both.
        """
        graph, node, owner = self.graph, self._node, self._owner
        for among in (np.arange(len(node)), np.flatnonzero(self._is_active)):
            for number in np.unique(owner[among]).tolist():
                ours, others = among[owner[among] == number], among[owner[among] != number]
                metres, before = graph.shortest(node[ours], longest_m)
                others = others[np.isfinite(metres[node[others]])]
                others = others[np.argsort(metres[node[others]], kind="stable")]
                _, nearest_of_each = np.unique(owner[others], return_index=True)
                for end in others[np.sort(nearest_of_each)[:_NEIGHBOURS]].tolist():
                    path = graph.path(int(node[end]), before)
                    start = ours[np.argmax(node[ours] == path[0])]
                    yield Way(float(metres[node[end]]), self._ids[start], self._ids[end], path)
