"""Feeding a branch from an ONU's spare port, by new cable, to save an ONU or other work.

From the branch's own ONU that is a second cable. From a neighbour, it moves the branch there.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from shapely import LineString

from geohfc.brownfield.upgrading.onu_siting import Lead, Siting, Spares
from geohfc.brownfield.upgrading.places import Hub, Place
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.core.arrays import Floats, Ints
from geohfc.plant import Device, Plant, Span, WorkOrder
from geohfc.plant.editor import Editor
from geohfc.plant.route_graph import RouteGraph
from geohfc.plant.work_orders import lashing_per_m

Sitings = dict[Place, Siting]
"""By the root of each tree."""

_HOSTS_PER_PLACE = 2
_TRIES_PER_TURN = 4
# Two ONUs must not each be saved by a cable from the other. So the parts of a tree behind an odd
# number of cuts take cables first, and then the even ones. Last, the root feeds its own part.
_TURNS = (1, 0, None)


class CableMap:
    """The cheapest ways for new coax between `places`, along routes and any `unbuilt` lines."""

    def __init__(
        self,
        plant: Plant,
        stock: Stock,
        places: Sequence[Place],
        unbuilt: Sequence[tuple[LineString, float]],
    ) -> None:
        catalog, buried = stock.catalog, stock.catalog.construction.buried
        priced = [
            (one.geometry, one.stands * lashing_per_m(one.method in buried, catalog))
            for one in plant.routes.values()
            if one.geometry and one.geometry.length
        ] + list(unbuilt)
        self._graph = RouteGraph([line for line, _ in priced], [one.point for one in places])
        self._cable = min(one.price for one in stock.cables)
        self._prices = self._graph.costs([self._cable + price for _, price in priced])
        self._nodes = {place: node for node, place in enumerate(places)}
        self._searches: dict[Place, tuple[Floats, Floats, Ints]] = {}

    def run(self, host: Place, place: Place) -> tuple[float, float]:
        """Return the price of a way, less its cable, and its metres. With none, they are inf."""
        costs, metres, _ = self._from(host)
        if np.isinf(costs[node := self._nodes[place]]):
            return np.inf, np.inf
        return max(float(costs[node] - self._cable * metres[node]), 0.0), float(metres[node])

    def line(self, host: Place, place: Place) -> LineString:
        """Return that way."""
        return self._graph.line(self._graph.path(self._nodes[place], self._from(host)[2]))

    def _from(self, host: Place) -> tuple[Floats, Floats, Ints]:
        if host not in self._searches:
            source = [self._nodes[host]]
            costs, before = self._graph.cheapest(self._prices, source)
            self._searches[host] = costs, self._graph.metres_to(before, source), before
        return self._searches[host]


class SparePorts:
    """Improves the sitings of some trees. The `idle` ONUs are of trees that need no work.

    Each tree is first sited as if every port near it were to be had, which shows the cables worth
    running. Each of those is then tried in earnest: its host must make room for it, if need be by
    a larger ONU, and it is kept if the trees concerned then cost less.
    """

    def __init__(
        self,
        stock: Stock,
        cables: CableMap,
        idle: Sequence[Hub],
        site: Callable[[Place, Spares], Siting | None],
    ) -> None:
        self._stock, self._cables, self._site = stock, cables, site
        self._idle = {hub.place: hub for hub in idle}

    def used(self, sitings: Sitings) -> Sitings:
        """Return sitings that cost no more by their estimate, and use spare ports where it pays."""
        for root, turn in itertools.product(list(sitings), _TURNS):
            leads = self._leads(root, sitings, turn)
            eager = self._site(root, Spares(leads, {})) if leads else None
            if eager is None or eager.cost >= sitings[root].cost:
                continue
            wanted = sorted(_guests({root: eager}), key=lambda hub: -hub.homes)[:_TRIES_PER_TURN]
            # Two cables may save an ONU that neither saves alone.
            pairs = itertools.combinations(wanted[:3], 2)
            for some in [*([hub] for hub in wanted), *pairs]:
                if not {hub.place for hub in some} & {hub.place for hub in _guests(sitings)}:
                    sitings = self._with(some, root, sitings)
        return sitings

    def _leads(self, root: Place, sitings: Sitings, turn: int | None) -> dict[Place, list[Lead]]:
        """Return the cheapest cables to each place whose `turn` it is, from ONUs with room."""
        stock, hosts = self._stock, _hosts(sitings) | self._idle
        parts, room = _parts(root, sitings[root]), {}
        if turn is None and root not in hosts and sitings[root].hubs:
            # The ONU is to be moved, which a second cable may save.
            hosts[root], parts = Hub(root, sitings[root].hubs[0].part, ()), dict.fromkeys(parts, 0)
        for place, hub in hosts.items():
            could_be = [hub.part] if place in self._idle else [hub.part, *stock.onus]
            taken = [one.homes for one in _guests(sitings) if one.host is place]
            sizes = [stock.capacity(p) for p in could_be if p.ports > len(hub.legs) + len(taken)]
            is_host = place is root if turn is None else parts.get(place, turn + 1) % 2 != turn
            if sizes and is_host:
                room[place] = max(sizes) - sum(taken) - hub.homes * (turn is not None)
        # No cable is worth more than an ONU and its fiber, taken to cost as much again.
        dearest = 2 * (min(one.price for one in stock.onus) + stock.labour.add_onu)
        cable, leads = min(one.price for one in stock.cables), {}
        for place, cuts in parts.items():
            if place.device is not None or (cuts if turn is None else cuts % 2 != turn):
                continue
            found = []
            for host, homes in room.items():
                price, metres = self._cables.run(host, place)
                if homes > 0 and price + cable * metres < dearest:
                    found.append(Lead(host, hosts[host].part, metres, price, homes))
            if found:
                leads[place] = sorted(found, key=lambda one: one.metres)[:_HOSTS_PER_PLACE]
        return leads

    def _with(self, wanted: Sequence[Hub], root: Place, sitings: Sitings) -> Sitings:
        """Return the sitings with some more cables to a tree, if that works and costs less."""
        leads, taken = {}, defaultdict[Place, list[float]](list)
        for hub in (*_guests(sitings), *wanted):
            assert hub.host is not None
            price, metres = self._cables.run(hub.host, hub.place)
            leads[hub.place] = [Lead(hub.host, hub.part, metres, price, hub.homes)]
            taken[hub.host].append(hub.homes)
        hosts = {hub.host for hub in wanted}
        roots = [k for k, one in sitings.items() if k is root or hosts & _hosts({k: one}).keys()]
        trial = dict(sitings)
        for one in roots:
            if (siting := self._site(one, Spares(leads, dict(taken)))) is None:
                return sitings
            trial[one] = siting
        is_cheaper = sum(trial[one].cost - sitings[one].cost for one in roots) < 0
        is_used = any(hub.place is one.place for hub in _guests(trial) for one in wanted)
        return trial if is_cheaper and is_used and self._have_room(trial) else sitings

    def _have_room(self, sitings: Sitings) -> bool:
        """Tell whether each cable starts at an ONU, which has the ports and capacity for all."""
        hosts, guests = _hosts(sitings) | self._idle, defaultdict[Place | None, list[Hub]](list)
        for hub in _guests(sitings):
            guests[hub.host].append(hub)
        for place, some in guests.items():
            if place is None or (host := hosts.get(place)) is None:
                return False
            homes = host.homes + sum(one.homes for one in some)
            if len(host.legs) + len(some) > host.part.ports:
                return False
            if homes > self._stock.capacity(host.part):
                return False
        return True


def new_lead(editor: Editor, stock: Stock, way: LineString) -> Span:
    """Return the placeholder for a cable along a way from its host, as `places.cabled` takes it."""
    return Span(
        id=editor.ids.new(Span), geometry=way.reverse(), length_m=round(way.length, 2),
        from_id=None, to_id=None, cable=stock.cables[0].name,
    )  # fmt: skip


def name_lead(editor: Editor, lead: Span, host: Device, hub: Hub) -> None:
    """Say on the orders for a cable that it takes a spare port, and whether it moves a branch."""
    assert hub.host is not None
    is_own = _root(hub.place) is hub.host
    action = "run second cable" if is_own else "run tie cable"
    why = f"{'feeds' if is_own else 'moves'} {hub.homes:,.0f} homes {'from' if is_own else 'to'}"
    for order in editor.all(WorkOrder):
        if editor.cut_from.get(key := order.feature_id or "", key) == lead.id:
            detail = f"{order.detail}; {why} a spare port of {host.id}"
            editor.put(order, action=action, detail=detail)


def _root(place: Place) -> Place:
    while place.parent:
        place = place.parent
    return place


def _guests(sitings: Mapping[Place, Siting]) -> list[Hub]:
    return [hub for one in sitings.values() for hub in one.hubs if hub.host]


def _hosts(sitings: Mapping[Place, Siting]) -> dict[Place, Hub]:
    """Return the ONUs by place. Of two at one place, only the first takes cables."""
    hubs = [hub for one in sitings.values() for hub in one.hubs if not hub.host]
    return {hub.place: hub for hub in reversed(hubs)}


def _parts(root: Place, siting: Siting) -> dict[Place, int]:
    """Return for each place of a tree how many cuts lie between it and the root."""
    cuts = {root: 0}
    for place in root.below()[1:]:
        cuts[place] = cuts[place.parent or root] + (place in siting.cuts)
    return cuts
