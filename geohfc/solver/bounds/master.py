"""The linear program that chooses hubs and legs, and the solutions that it stands for.

Its columns are the hubs, then the legs. Its rows, in order:

cover   each site is in one leg, or holds an ONU
room    the legs of an ONU carry no more than it has room for, and nothing if it is closed
full    that row, rounded: room for 9 in legs of 4 is room for 2 full legs, and not for 2.25
ports   an ONU has no more legs than ports
link    a site is served from an ONU only as far as the ONU is open
count   the number of open hubs in a group lies between two limits, set by branching
triple  of some three sites, no more than one leg holds two
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import kernel
from geohfc.solver.bounds.relaxed import Relaxed
from geohfc.solver.instance import Instance
from geohfc.solver.programs import Program
from geohfc.solver.solution import NO_ONU, Solution, from_arrays, to_arrays


class Legs(NamedTuple):
    """Legs, one a row."""

    hub: Ints
    members: Ints  # its sites, then zeros
    cost: Floats

    def take(self, which: Bools | Ints) -> "Legs":
        """Select some of the legs."""
        return Legs(self.hub[which], self.members[which], self.cost[which])

    def holding(self, size: int) -> Bools:
        """Return which legs hold each of `size` sites, a row for each site."""
        holds = np.zeros((size, len(self.hub)), np.bool_)
        holds[self.members.T, np.arange(len(self.hub))] = True
        holds[0] = False
        return holds

    def paired(self, triples: Ints, size: int) -> Bools:
        """Return which legs hold two or more sites of each triple, a row for each triple."""
        first, second, third = self.holding(size)[triples.T]
        return np.asarray(first & (second | third) | second & third)


def join(parts: list[Legs]) -> Legs:
    """Put lists of legs end to end."""
    return Legs(*(np.concatenate(field) for field in zip(*parts, strict=True)))


class Count(NamedTuple):
    """Limits on the number of open hubs in a group."""

    group: Bools
    least: int
    most: int


class Prices(NamedTuple):
    """A vector of duals, as the columns see it."""

    constant: float  # each dual times the limit that it presses on
    hub: Floats  # the reduced cost of each hub
    prize: Floats  # what each site earns a leg of each hub
    port: Floats  # what each hub charges a leg
    fullness: Floats  # and what more for a full one
    triples: Ints
    pairing: Floats  # what a leg pays for holding two sites of each triple

    def reduced(self, problem: Relaxed, legs: Legs) -> Floats:
        """Return the reduced cost of each leg."""
        reduced = legs.cost + self.port[legs.hub]
        rates = self.fullness / (problem.capacity - problem.hub_odd_room)
        rooms = (problem.demand, problem.hub_odd_room, rates)
        _add_prices(legs, self.prize, rooms, self.triples_by_site(problem.size), reduced)
        return np.asarray(reduced)

    def triples_by_site(self, size: int) -> tuple[Ints, Ints, Floats]:
        """Return where each site's triples start, and each one's other two sites and charge."""
        rotations = self.triples[:, [[0, 1, 2], [1, 2, 0], [2, 0, 1]]].reshape(-1, 3)
        order = np.argsort(rotations[:, 0], kind="stable")
        first = np.searchsorted(rotations[order, 0], np.arange(size + 1))
        return first, np.ascontiguousarray(rotations[order, 1:]), self.pairing[order // 3]


@kernel
def _add_prices(legs: Legs, prize: Floats, rooms: Any, triples: Any, reduced: Floats) -> None:
    (demand, odd_room, rates), (first, partners, pairing) = rooms, triples
    last_leg = np.full(len(demand), -1)
    for leg, hub in enumerate(legs.hub):
        load, total = 0, 0.0
        for place in range(legs.members.shape[1]):
            site = legs.members[leg, place]
            if not site:
                break
            load, total, last_leg[site] = load + demand[site], total - prize[hub, site], leg
            for entry in range(first[site], first[site + 1]):
                one, other = last_leg[partners[entry, 0]], last_leg[partners[entry, 1]]
                total += pairing[entry] * ((one == leg) != (other == leg))
        reduced[leg] += total + rates[hub] * max(load - odd_room[hub], 0)


def _fullness(problem: Relaxed, legs: Legs) -> Floats:
    """Return 1 for a full leg, falling to 0 for one that fits in its hub's odd room."""
    odd = problem.hub_odd_room[legs.hub]
    beyond = np.maximum(problem.demand[legs.members].sum(axis=1) - odd, 0)
    return np.asarray(beyond / (problem.capacity - odd))


@dataclass(frozen=True)
class Master:
    """The rows of the program under some branching decisions. Only `alive` hubs may open."""

    problem: Relaxed
    alive: Bools
    counts: tuple[Count, ...]
    triples: Ints

    @property
    def ends(self) -> list[int]:
        """Where each kind of row ends."""
        size, hubs = self.problem.size, self.problem.hubs
        lengths = [size, hubs, hubs, hubs, hubs * size, len(self.counts), len(self.triples)]
        return list(np.cumsum(lengths).tolist())

    def program(self, legs: Legs) -> tuple[Program, Ints]:
        """Return the program over `legs`, less the rows that cannot bind; and the rows kept."""
        parts = (np.broadcast_arrays(*part) for part in self._entries(legs))
        at, of, value = map(np.hstack, zip(*parts, strict=True))
        at, of, value = at[value != 0], of[value != 0], value[value != 0]
        lower, upper = self._limits()
        kept = lower > 0
        kept[at] = True
        rows = np.flatnonzero(kept)
        cost = np.concatenate([self.problem.hub_cost, legs.cost])
        matrix = sparse.csc_array((value, (kept.cumsum()[at] - 1, of)), (len(rows), len(cost)))
        most = np.concatenate([[0.0], self.alive[1:], np.ones(len(legs.hub))])
        return Program(cost, most, matrix, lower[rows], upper[rows]), rows

    def prices(self, duals: Floats) -> Prices:
        """Return what `duals`, one for each row, make of the columns."""
        problem = self.problem
        cover, room, full, ports, link, count, triple = np.split(duals, self.ends[:-1])
        link = link.reshape(problem.hubs, problem.size)
        lower, upper = self._limits()
        credit = cover[problem.hub_site] + count @ self._groups()
        debit = room * problem.hub_room / problem.load_unit + ports * problem.hub_ports
        debit += full * (problem.hub_room // problem.capacity) + link.sum(axis=1)
        return Prices(
            constant=float((duals * np.where(duals > 0, lower, upper)).sum()),
            hub=problem.hub_cost - credit + debit,
            prize=cover + link + np.outer(room, problem.demand / problem.load_unit),
            port=-ports,
            fullness=-full,
            triples=self.triples[triple < 0],
            pairing=-triple[triple < 0],
        )

    def _entries(self, legs: Legs) -> list[tuple[Any, Any, Any]]:
        """List rows, columns and values: those of the legs, then those of the hubs."""
        problem, (room, full, ports, link, count, triple, _) = self.problem, self.ends
        columns = problem.hubs + np.arange(len(legs.hub))
        loads = problem.demand[legs.members].sum(axis=1) / problem.load_unit
        limited, rounded = problem.hub_ports < problem.size, problem.hub_odd_room > 0
        leg, place = np.nonzero(legs.members)
        site, hub = legs.members[leg, place], legs.hub[leg]
        links = hub * problem.size + site
        linked, onus = np.unique(links[hub > 0]), np.flatnonzero(self.alive)[1:]
        limit, counted = np.nonzero(self._groups() & self.alive)
        cut, pairing = np.nonzero(legs.paired(self.triples, problem.size))
        return [
            (site, columns[leg], 1),
            (room + legs.hub, columns, loads * (legs.hub > 0)),
            (full + legs.hub, columns, _fullness(problem, legs) * rounded[legs.hub]),
            (ports + legs.hub, columns, limited[legs.hub]),
            (link + links, columns[leg], hub > 0),
            (triple + cut, columns[pairing], 1),
            (problem.hub_site[onus], onus, 1),
            (room + onus, onus, -problem.hub_room[onus] / problem.load_unit),
            (full + onus, onus, -(problem.hub_room[onus] // problem.capacity) * rounded[onus]),
            (ports + onus, onus, -problem.hub_ports[onus] * limited[onus]),
            (link + linked, linked // problem.size, -1),
            (count + limit, counted, 1),
        ]

    def _groups(self) -> Bools:
        groups = np.array([limit.group for limit in self.counts], np.bool_)
        return groups.reshape(-1, self.problem.hubs)

    def _limits(self) -> tuple[Floats, Floats]:
        room, *_, count, triple, end = self.ends
        lower, upper = np.full(end, -np.inf), np.zeros(end)
        lower[1:room] = upper[1:room] = upper[triple:] = 1
        lower[count:triple] = [limit.least for limit in self.counts]
        upper[count:triple] = [limit.most for limit in self.counts]
        return lower, upper


def legs_of(instance: Instance, solution: Solution, problem: Relaxed) -> Legs:
    """Return the legs of a solution, which make the first linear program feasible."""
    parent, onu = to_arrays(instance, solution)
    sites_by_gate: dict[int, list[int]] = {}
    for site in np.flatnonzero(onu == NO_ONU)[1:].tolist():
        gate = site
        while parent[gate] and onu[parent[gate]] == NO_ONU:
            gate = int(parent[gate])
        sites_by_gate.setdefault(gate, []).append(site)
    hubs = np.zeros(len(sites_by_gate), np.int64)
    members, costs = np.zeros((len(hubs), problem.most_leg_sites), np.int64), np.zeros(len(hubs))
    for leg, (gate, sites) in enumerate(sites_by_gate.items()):
        at = parent[gate]
        hubs[leg] = np.argmax((problem.hub_site == at) & (problem.hub_type == onu[at]))
        members[leg, : len(sites)] = sites
        costs[leg] = instance.distances[sites, parent[sites]].sum()
    return Legs(hubs, members, costs)


def solution_of(instance: Instance, problem: Relaxed, hubs: Ints, legs: Legs) -> Solution:
    """Return the tree of some open hubs and their legs, whose sites are in Prim's order."""
    parent, onu = np.zeros(problem.size, np.int64), np.full(problem.size, NO_ONU)
    onu[problem.hub_site[hubs]] = problem.hub_type[hubs]
    for hub, members in zip(legs.hub, legs.members, strict=True):
        sites = members[members > 0]
        parent[sites[0]] = problem.hub_site[hub]
        for place, site in enumerate(sites[1:], 1):
            parent[site] = sites[problem.links[site, sites[:place]].argmin()]
    return from_arrays(instance, parent, onu)
