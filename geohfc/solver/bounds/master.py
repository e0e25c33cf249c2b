"""The linear program that chooses hubs and legs.

Its columns are the hubs, then the legs. Its rows, in order:

cover   each site is in one leg, or holds an ONU
room    the legs of an ONU carry no more than it has room for, and nothing if it is closed
ports   likewise for their number
count   the number of open hubs in a group lies between two limits, set by branching
link    a site is served from an ONU only as far as the ONU is open
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geohfc.arrays import Bools, Floats, Ints
from geohfc.solver.bounds.relaxed import Relaxed
from geohfc.solver.programs import Program


class Legs(NamedTuple):
    """Legs, one a row."""

    hub: Ints
    members: Ints  # its sites, then zeros
    cost: Floats

    def take(self, which: Bools | Ints) -> "Legs":
        """Select some of the legs."""
        return Legs(self.hub[which], self.members[which], self.cost[which])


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
    port: Floats  # what each hub charges a leg
    prize: Floats  # what each site earns a leg of each hub

    def reduced(self, legs: Legs) -> Floats:
        """Return the reduced cost of each leg."""
        earned = self.prize[legs.hub[:, None], legs.members].sum(axis=1)
        return np.asarray(legs.cost + self.port[legs.hub] - earned)


@dataclass(frozen=True)
class Master:
    """The rows of the program under some branching decisions. Only `alive` hubs may open."""

    problem: Relaxed
    alive: Bools
    counts: tuple[Count, ...] = ()

    @property
    def starts(self) -> list[int]:
        """Where the room, ports, count and link rows start, and where the last end."""
        size, hubs = self.problem.size, self.problem.hubs
        return list(np.cumsum([size, hubs, hubs, len(self.counts), hubs * size]).tolist())

    def program(self, legs: Legs) -> tuple[Program, Ints]:
        """Return the program over `legs`, less the rows that cannot bind; and the rows kept."""
        problem, (room, ports, count, link, end) = self.problem, self.starts
        leg, place = np.nonzero(legs.members)
        site, hub, column = legs.members[leg, place], legs.hub[leg], problem.hubs + leg
        on_onu, limited = hub > 0, problem.hub_ports < problem.size
        onus, links = np.flatnonzero(self.alive)[1:], hub * problem.size + site
        linked = np.unique(links[on_onu])
        limit, counted = np.nonzero(self._groups() & self.alive)
        entries = [
            (site, column, 1),
            (room + hub, column, on_onu * problem.demand[site] / problem.load_unit),
            (ports + hub, column, limited[hub] & (place == 0)),
            (link + links, column, on_onu),
            (problem.hub_site[onus], onus, 1),
            (room + onus, onus, -problem.hub_room[onus] / problem.load_unit),
            (ports + onus, onus, -problem.hub_ports[onus] * limited[onus]),
            (count + limit, counted, 1),
            (link + linked, linked // problem.size, -1),
        ]
        at, of, value = map(
            np.hstack, zip(*(np.broadcast_arrays(*e) for e in entries), strict=True)
        )
        at, of, value = at[value != 0], of[value != 0], value[value != 0]
        kept = np.zeros(end, np.bool_)
        kept[1:room] = kept[count:link] = kept[at] = True
        rows = np.flatnonzero(kept)
        cost = np.concatenate([problem.hub_cost, legs.cost])
        matrix = sparse.csc_array((value, (kept.cumsum()[at] - 1, of)), (len(rows), len(cost)))
        most = np.concatenate([[0.0], self.alive[1:], np.ones(len(legs.hub))])
        lower, upper = self._limits()
        return Program(cost, most, matrix, lower[rows], upper[rows]), rows

    def prices(self, duals: Floats) -> Prices:
        """Return what `duals`, one for each row, make of the columns."""
        problem = self.problem
        cover, room, ports, count, link = np.split(duals, self.starts[:-1])
        link = link.reshape(problem.hubs, problem.size)
        lower, upper = self._limits()
        credit = cover[problem.hub_site] + count @ self._groups()
        debit = room * problem.hub_room / problem.load_unit + ports * problem.hub_ports
        return Prices(
            constant=float((duals * np.where(duals > 0, lower, upper)).sum()),
            hub=problem.hub_cost - credit + debit + link.sum(axis=1),
            port=-ports,
            prize=cover + link + np.outer(room, problem.demand / problem.load_unit),
        )

    def _groups(self) -> Bools:
        groups = np.array([limit.group for limit in self.counts], np.bool_)
        return groups.reshape(-1, self.problem.hubs)

    def _limits(self) -> tuple[Floats, Floats]:
        room, _, count, link, end = self.starts
        lower, upper = np.full(end, -np.inf), np.zeros(end)
        lower[1:room] = upper[1:room] = 1
        lower[count:link] = [limit.least for limit in self.counts]
        upper[count:link] = [limit.most for limit in self.counts]
        return lower, upper
