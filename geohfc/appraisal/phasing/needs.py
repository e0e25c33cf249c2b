"""What each piece of planned plant needs before it works, and what it is built for."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from geohfc.plant import (
    PEDESTAL,
    Cable,
    Element,
    Line,
    Plant,
    Site,
    Span,
    Trunk,
    listed,
    shapes,
)
from geohfc.plant.route_occupancy import ON_ROUTE_M, RouteOccupancy
from geohfc.plant.violations import NEAR_M

_STEP_M = 1.5


class Jobs(NamedTuple):
    """The planned plant, in jobs that are each built whole. Jobs are numbered from 0.

    Attributes
    ----------
    of
        By element that is yet to be built: its job.
    needs
        Pairs of a job and another that may come no later.
    reasons
        Pairs of a job and some others, of which one at least may come no later. Without that, a
        route would lie empty or a splitter feed nothing.
    urgent
        Sets of jobs, of each of which the plant that stands needs one at once.
    """

    of: dict[str, int]
    needs: list[tuple[int, int]]
    reasons: list[tuple[int, tuple[int, ...]]]
    urgent: list[tuple[int, ...]]

    @property
    def total(self) -> int:
        """How many there are."""
        return max(self.of.values(), default=-1) + 1


def _is_planned(element: Element) -> bool:
    return element.is_new or (isinstance(element, Site) and element.make_ready)


def jobs_of(plant: Plant) -> Jobs:
    """Divide a soundly wired plant into jobs."""
    links = _Links(plant)
    unserved = plant.premises.keys() - {drop.premise_id for drop in plant.drops.values()}
    planned = [one.id for one in plant.elements() if _is_planned(one) and one.id not in unserved]
    graph = nx.DiGraph()
    graph.add_nodes_from(planned)
    graph.add_edges_from(edge for edge in links.needs if edge[0] in graph and edge[1] in graph)
    reasons = {key: users for key, users in links.users.items() if all(map(graph.has_node, users))}
    # What is built for one job alone is part of that job.
    of = {key: number for number, key in enumerate(planned)}
    while True:
        for key, users in reasons.items():
            if key in graph and len({of[user] for user in users}) == 1:
                graph.add_edge(key, min(users))
        if (merged := _cycles(graph)) == of:
            break
        of = merged

    def jobs_in(keys: set[str]) -> tuple[int, ...]:
        return tuple(sorted({of[key] for key in keys}))

    either = {(of[key], jobs_in(users)) for key, users in reasons.items() if key in of}
    urgent = {jobs_in({needed}) for user, needed in links.needs if user not in of and needed in of}
    urgent |= {jobs_in(reasons[key]) for key in plant.devices if key in reasons and key not in of}
    return Jobs(
        of=of,
        needs=sorted({(of[one], of[other]) for one, other in graph.edges if of[one] != of[other]}),
        reasons=sorted((job, others) for job, others in either if job not in others),
        urgent=sorted(urgent),
    )


def _cycles(graph: nx.DiGraph) -> dict[str, int]:
    """Number the sets of elements that need each other, in the order of the graph's nodes."""
    heads = {key: min(keys) for keys in nx.strongly_connected_components(graph) for key in keys}
    numbers: dict[str, int] = {}
    return {key: numbers.setdefault(heads[key], len(numbers)) for key in graph}


class _Links:
    """Pairs of an element and one that it `needs`, and by element the `users` that it is for."""

    def __init__(self, plant: Plant) -> None:
        self.needs: list[tuple[str, str]] = []
        self.users: dict[str, set[str]] = defaultdict(set)
        self._signal(plant)
        self._cabinets(plant)
        self._power(plant)
        self._routes(plant)
        self._sites(plant)

    def _need(self, user: str | None, needed: str | None, *, is_reason: bool = True) -> None:
        if user and needed:
            self.needs.append((user, needed))
            if is_reason:
                self.users[needed].add(user)

    def _signal(self, plant: Plant) -> None:
        for key, trunk in plant.fiber.items():
            self._need(trunk.onu_id, key)
            self._need(key, trunk.headend_id or next(iter(plant.headend)))
            for closure in listed(trunk.closure_id):
                self._need(key, closure)
        outlets: dict[str, Element] = {**plant.taps, **plant.terminals}
        outlet_of = {key: one.tap_id or one.terminal_id or "" for key, one in plant.drops.items()}
        with_drops = set(outlet_of.values())
        lines: list[Span | Cable] = [*plant.coax.values(), *plant.cables.values()]
        for line in lines:
            self._need(line.to_id, line.id)
            self._need(line.id, line.from_id, is_reason=line.from_id not in with_drops)
        for key, drop in plant.drops.items():
            self._need(drop.premise_id, key)
            self._need(key, drop.premise_id)
            self._need(key, outlet_of[key], is_reason=False)
            # A tap or a terminal passes all of its homes at once.
            if outlets[outlet_of[key]].is_new:
                self._need(outlet_of[key], key, is_reason=False)

    def _cabinets(self, plant: Plant) -> None:
        """A new cabinet's area is built whole, since its ports and its feeder are sized for it."""
        tree = nx.DiGraph((one.from_id, one.to_id) for one in plant.cables.values())
        for key, cabinet in plant.cabinets.items():
            for behind in sorted(nx.descendants(tree, key)) if cabinet.is_new else ():
                self._need(key, behind, is_reason=False)

    def _power(self, plant: Plant) -> None:
        copper = nx.Graph()
        copper.add_nodes_from(plant.devices)
        for key, cable in plant.hardline.items():
            copper.add_edge(cable.from_id, cable.to_id, cable=key)
        for key, cable in plant.power_cables.items():
            self._need(key, cable.from_id, is_reason=False)
            self._need(key, cable.to_id, is_reason=False)
        for key, active in plant.actives.items():
            if (supply := plant.supplies.get(active.supply_id or "")) is None:
                continue
            self._need(key, supply.id)
            self._need(supply.id, supply.at_id, is_reason=False)
            if supply.at_id in copper and nx.has_path(copper, supply.at_id, key):
                for ends in nx.utils.pairwise(nx.shortest_path(copper, supply.at_id, key)):
                    name = copper.edges[ends]["cable"]
                    self._need(key, name, is_reason=name in plant.power_cables)

    def _routes(self, plant: Plant) -> None:
        occupancy = RouteOccupancy(plant)
        routes = [route for route in occupancy.routes if route.is_new]
        for route in routes:
            for cable in occupancy.carries[route.id]:
                # A route that stands is planned only for the sheath that new trunks need.
                if not route.stands or (cable.is_new and isinstance(cable, Trunk | Cable)):
                    self._need(cable.id, route.id)
        unbuilt = [route for route in routes if not route.stands]
        cables: dict[str, Line] = {**plant.hardline, **plant.cables}
        for line, under in _following([*cables.values(), *plant.drops.values()], unbuilt):
            if line not in self.users.get(under, ()):
                self._need(line, under, is_reason=False)
                if line in cables:  # It ends on the way, and no stretch may lie empty.
                    self._need(under, line, is_reason=False)

    def _sites(self, plant: Plant) -> None:
        for one in plant.mounted:
            self._need(one.id, one.site_id)
        poles = [site for site in plant.sites.values() if site.kind != PEDESTAL]
        routes = [route for route in plant.routes.values() if route.is_new]
        for pole, route in (
            shapely.STRtree(shapes(routes)).query(shapes(poles), "dwithin", NEAR_M).T
        ):
            self._need(routes[route].id, poles[pole].id)


def _following(lines: Sequence[Line], routes: Sequence[Line]) -> list[tuple[str, str]]:
    """Return each line with each route that it runs along for any way, and does not just cross."""
    points, owner = shapely.get_coordinates(
        shapely.segmentize(shapes(routes), _STEP_M), return_index=True
    )
    starts = np.flatnonzero(owner[:-1] == owner[1:])
    middles = shapely.points((points[starts] + points[starts + 1]) / 2)
    middle, line = shapely.STRtree(shapes(lines)).query(middles, "dwithin", ON_ROUTE_M)
    steps = Counter(zip(line.tolist(), owner[starts][middle].tolist(), strict=True))
    return [(lines[one].id, routes[route].id) for (one, route), n in steps.items() if n > 1]
