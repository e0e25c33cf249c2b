"""Join circuits by power cables along the routes, where that costs less than the supply spared."""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.actives import inserters_price
from geohfc.catalog.parts import Hardline
from geohfc.catalog.stock import supplies
from geohfc.planning.power.circuits import Circuit, best_feed, loop_ohms, supplies_cost
from geohfc.planning.power.limits import Pools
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
    """The routes of a plant, and where on them some circuits can take a power cable: at `ends`."""

    def __init__(self, plant: Plant, circuits: Sequence[Circuit], ends: Collection[str]) -> None:
        rows = [
            (name, number, is_active, point)
            for number, circuit in enumerate(circuits)
            for name, is_active in zip(circuit.ids, circuit.is_active, strict=True)
            if name in ends and (point := plant.devices[name].geometry) is not None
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


class Tie(NamedTuple):
    """A power cable that has been chosen."""

    way: Way
    cable: Hardline


class _Offer(NamedTuple):
    saving: float
    tie: Tie
    circuit: Circuit


def longest_tie_m(catalog: Catalog) -> float:
    """Return the length past which a power cable costs more than any supply."""
    per_m = min((cable.price for cable in buyable(catalog.cables, catalog)), default=math.inf)
    dearest = max(supply.price for supply in supplies(catalog)) + catalog.allowances.mains
    return dearest / per_m if per_m else math.inf


def share(
    circuits: list[Circuit], ways: list[Way], pools: Pools, catalog: Catalog
) -> tuple[list[Circuit], list[Tie]]:
    """Join circuits, the greatest saving first. Return those that are left, and the cables."""
    holder = {name: circuit for circuit in circuits for name in circuit.ids}
    costs = {circuit.ids: supplies_cost([circuit], catalog) for circuit in circuits}
    ties = []
    # A way is priced when it first comes up, and again if either of its circuits has grown since.
    queue = [(-math.inf, number) for number in range(len(ways))]
    offers: dict[tuple[int, tuple[str, ...], tuple[str, ...]], _Offer | None] = {}
    while queue:
        _, number = heapq.heappop(queue)
        way = ways[number]
        first, second = holder[way.start], holder[way.end]
        if not pools.may_join(way.start, way.end):
            continue
        if (key := (number, first.ids, second.ids)) not in offers:
            apart = costs[first.ids] + costs[second.ids]
            offers[key] = offer = _best_offer(first, second, way, apart, catalog)
            if offer is not None:
                heapq.heappush(queue, (-offer.saving, number))
        elif (offer := offers[key]) is not None:
            pools.join(way.start, way.end)
            holder.update(dict.fromkeys(offer.circuit.ids, offer.circuit))
            costs[offer.circuit.ids] = supplies_cost([offer.circuit], catalog)
            ties.append(offer.tie)
    return list({circuit.ids: circuit for circuit in holder.values()}.values()), ties


def _best_offer(
    first: Circuit, second: Circuit, way: Way, apart: float, catalog: Catalog
) -> _Offer | None:
    """Return the cheapest cable along `way` with which one supply feeds both, if that saves."""
    assert catalog.power is not None
    power, fittings = catalog.power, catalog.fittings
    demand_a = (first.loads_va.sum() + second.loads_va.sum()) / power.volts
    is_too_much = demand_a > power.loading * max(supply.rated_a for supply in supplies(catalog))
    if is_too_much or (first.supply and second.supply):
        return None
    metres = way.metres * (1 + fittings.coax_slack if fittings else 1)
    extras = inserters_price(catalog) + (2 * fittings.connector if fittings else 0.0)
    extras += way.metres * catalog.construction.cable_labour_per_m
    for cable in sorted(buyable(catalog.cables, catalog), key=lambda one: one.price):
        both = first.joined(second, way.start, way.end, loop_ohms(cable, way.metres, catalog))
        if (feed := best_feed(both, catalog)) is not None:
            saving = apart - feed.cost - metres * cable.price - extras
            return _Offer(saving, Tie(way, cable), both) if saving > 0 else None
    return None
