"""CSSC as an integer program on OR-Tools."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Floats, Ints
from geohfc.solver.cssc import Units, assemble, greedy_hosts, onu_costs
from geohfc.solver.cssc_bound import Relaxation, relax
from geohfc.solver.esau_williams import Subtrees
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.programs import Program, solve_integer
from geohfc.solver.stopping import Stop

_TOLERANCE = 1e-9
# Branching stops at this many nodes times the square of the nonzeros, which repeats exactly.
_MOST_BRANCHING = 10**10
# What takes about a microsecond, by measurement, counts as one unit of work.
_WORK_A_LINK = 2.0
_WORK_A_NONZERO, _WORK_A_NONZERO_SQUARED = 30.0, 0.02
_WORK_A_NONZERO_AT_A_NODE = 1.0
# A zone has the square root of this over all the units, so that the zones' programs together take
# about as long however many there are. Each stops branching at a count of nodes.
_ZONE_EFFORT, _FEWEST_IN_A_ZONE, _NODES_A_ZONE = 5000, 8, 200


class ExactCssc:
    """Solves the CSSC of each step of ART, unless a bound shows that ART would not remember it.

    Attributes
    ----------
    work
        The effort so far, by the sizes of the problems and of their searches, and not by the clock.
    """

    def __init__(self, stop: Stop, memories: int) -> None:
        self.work = 0.0
        self._stop = stop
        self._best_costs = [math.inf] * memories
        self._solved: dict[bytes, Tree] = {}

    def __call__(self, problem: Problem, trees: Subtrees, units: Units) -> Tree:
        """Return the best tree if it is among the best so far, and else the greedy one."""
        self.work += _WORK_A_LINK * (units.attach.size + len(trees.parent) ** 2 / 100)
        key = trees.parent.tobytes()
        if key in self._solved:
            return self._solved[key]
        tree = assemble(problem, trees, units, greedy_hosts(problem, units), thrifty=True)
        if not len(problem.onu_types) or tree.cost == math.inf:
            return tree
        target = min(tree.cost, self._best_costs[-1]) * (1 - _TOLERANCE) - _within(problem, trees)
        relaxed = relax(problem, units, onu_costs(problem, units), target)
        if (slack := target - relaxed.bound) > 0:
            host = self._best_hosts(_pruned(problem, units, relaxed, slack))
            found = assemble(problem, trees, units, host, thrifty=True)
            tree = self._solved[key] = found if found.cost < tree.cost else tree
        if not any(math.isclose(tree.cost, cost) for cost in self._best_costs):
            self._best_costs = sorted([*self._best_costs, tree.cost])[:-1]
        return tree

    def _best_hosts(self, choices: "_Choices") -> Ints:
        size = max(int(choices.program.matrix.nnz), 1)
        host, searched = choices.solve(self._stop, nodes=1 + _MOST_BRANCHING // size**2)
        self.work += _WORK_A_NONZERO * size + _WORK_A_NONZERO_SQUARED * size**2
        self.work += _WORK_A_NONZERO_AT_A_NODE * size * searched
        return host


class ZonedCssc:
    """Solves the CSSC of each step of ART, unless a bound shows that it cannot be the best so far.

    A program of a hundred units takes seconds. So where there are more than 17, the sites are
    split into zones, each with a program of its own. A step changes few units, and only their
    zones are solved again.
    """

    def __init__(self) -> None:
        self._zone: Ints | None = None
        self._solved: dict[bytes, Ints] = {}
        self._best_cost = math.inf

    def __call__(self, problem: Problem, trees: Subtrees, units: Units) -> Tree:
        """Return the cheaper of the zones' tree and the greedy one."""

        def built(some: Units, host: Ints) -> Tree:
            return assemble(problem, trees, some, host, thrifty=True)

        host, within, unsolved = np.arange(len(units.gate)), _within(problem, trees), []
        for members, part in self._parts(problem, trees, units):
            key = b"".join(map(np.ndarray.tobytes, (part.gate, part.load, part.legs, part.attach)))
            own = self._solved[key] if key in self._solved else greedy_hosts(problem, part)
            host[members] = members[own]
            if key not in self._solved:
                target = built(part, own).cost * (1 - _TOLERANCE) - within
                relaxed = relax(problem, part, onu_costs(problem, part), target)
                unsolved.append((members, part, key, own, relaxed, max(target - relaxed.bound, 0)))
        if built(units, host).cost - sum(slack for *_, slack in unsolved) < self._best_cost:
            for members, part, key, own, relaxed, slack in unsolved:
                tried = [own]
                if slack > 0:
                    choices = _pruned(problem, part, relaxed, slack)
                    tried.append(choices.solve(Stop(), _NODES_A_ZONE, lean=True)[0])
                self._solved[key] = tried[np.argmin([built(part, one).cost for one in tried])]
                host[members] = members[self._solved[key]]
        both = built(units, host), built(units, greedy_hosts(problem, units))
        tree = min(both, key=lambda one: one.cost)
        self._best_cost = min(self._best_cost, tree.cost)
        return tree

    def _parts(
        self, problem: Problem, trees: Subtrees, units: Units
    ) -> Iterator[tuple[Ints, Units]]:
        """Yield the units whose gates lie in each zone. The first step's units lay the zones."""
        if self._zone is None:
            most = max(_FEWEST_IN_A_ZONE, math.isqrt(_ZONE_EFFORT // len(units.gate)))
            zone = np.zeros(len(trees.gate), np.int64)
            for number, gates in enumerate(_bisected(problem.distances, units.gate, most)):
                zone[gates] = number
            self._zone = zone[trees.gate]
        zones = self._zone[units.gate]
        for number in np.unique(zones):
            members = np.flatnonzero(zones == number)
            pairs = np.ix_(members, members)
            yield members, Units._make(one[members if one.ndim == 1 else pairs] for one in units)


def _bisected(distances: Floats, sites: Ints, most: int) -> list[Ints]:
    """Cut between the two sites furthest apart, until no group has more than `most`."""
    if (groups := math.ceil(len(sites) / most)) == 1:
        return [sites]
    between = distances[np.ix_(sites, sites)]
    one, other = divmod(int(between.argmax()), len(sites))
    in_line = sites[np.argsort(between[one] - between[other], kind="stable")]
    halves = np.split(in_line, [len(sites) * (groups // 2) // groups])
    return [group for half in halves for group in _bisected(distances, half, most)]


def _within(problem: Problem, trees: Subtrees) -> float:
    """Return the cost of the links within the subtrees, which CSSC does not change."""
    sites = np.flatnonzero(trees.parent)
    return float(problem.distances[sites, trees.parent[sites]].sum())


class _Choices(NamedTuple):
    """A program on so many `units`, whose first variables attach `guests` to `hosts`."""

    program: Program
    units: int
    guests: Ints
    hosts: Ints

    def solve(self, stop: Stop, nodes: int, lean: bool = False) -> tuple[Ints, int]:
        """Return each unit's host, and the nodes searched."""
        values, _, searched = solve_integer(self.program, stop, nodes=nodes, quick=True, lean=lean)
        host = np.arange(self.units)
        if values is not None:
            chosen = values[: len(self.guests)] > 0.5
            host[self.guests[chosen]] = self.hosts[chosen]
        return host, searched


def _pruned(problem: Problem, units: Units, relaxed: Relaxation, slack: float) -> _Choices:
    """Return the choices that add no more than `slack` to the bound."""
    onu_cost = np.where(relaxed.onu_extra > slack, np.inf, onu_costs(problem, units))
    guests, hosts = np.nonzero(np.isfinite(units.attach) & ~(relaxed.attach_extra > slack))
    program = _program(problem, units, onu_cost, guests, hosts)
    return _Choices(program, len(units.gate), guests, hosts)


def _program(
    problem: Problem, units: Units, onu_cost: Floats, guests: Ints, hosts: Ints
) -> Program:
    """Return the program whose variables are the attachments, the ONUs and the bare links."""
    count = len(units.gate)
    gates, kinds = np.nonzero(np.isfinite(onu_cost))
    bare = np.flatnonzero(np.isfinite(units.bare))
    onus = problem.onu_types[kinds]
    cost = np.concatenate([units.attach[guests, hosts], onu_cost[gates, kinds], units.bare[bare]])
    attached, opened, left = np.split(np.arange(len(cost)), np.cumsum([len(guests), len(gates)]))
    # No more than fits is ever wanted, and the tighter room makes the relaxation stronger.
    grain = max(int(np.gcd.reduce(units.load)), 1)
    room = (onus["capacity"] - units.load[gates]) // grain
    spare_ports = onus["ports"] - units.legs[gates]
    link, onu = np.nonzero(hosts[:, None] == gates)
    holds, totals = (onus["capacity"], spare_ports + 1), (units.load.sum(), count)
    covers, needs = (np.empty((0, 0)), np.empty(0)) if len(bare) else _whole_onus(holds, totals)
    cover, covering = np.nonzero(covers)
    # As rows, columns and values. SciPy would take longer to stack blocks than SCIP to solve.
    entries: list[tuple[Ints, Ints, Ints | Floats | int]] = [
        # Each unit is served once.
        (guests, attached, 1), (gates, opened, 1), (bare, left, 1),
        # A host's guests fit its capacity, and its ports.
        (count + hosts, attached, units.load[guests] // grain), (count + gates, opened, -room),
        (2 * count + hosts, attached, 1), (2 * count + gates, opened, -spare_ports),
        # A guest's host is open.
        (3 * count + attached, attached, 1), (3 * count + link, opened[onu], -1),
        (3 * count + len(guests) + cover, opened[covering], -covers[cover, covering]),
    ]  # fmt: skip
    rows, columns, values = np.hstack([np.broadcast_arrays(*entry) for entry in entries])
    upper = np.concatenate([np.ones(count), np.zeros(2 * count + len(guests)), -needs])
    lower = np.where(np.arange(len(upper)) < count, 1.0, -np.inf)
    places = rows.astype(np.int64), columns.astype(np.int64)
    matrix = sparse.coo_array((values, places), shape=(len(upper), len(cost)))
    return Program(cost, np.ones(len(cost)), matrix, lower, upper)


def _whole_onus(holds: tuple[Ints, ...], totals: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return rows on the ONUs, and the least of each, that rule out a fraction of the last ONU.

    What the open ONUs hold must reach the total. Divided by any size, both sides round up. These
    Chvatal-Gomory cuts save most of the branching.
    """
    rows, needs = [], []
    for hold, total in zip(holds, totals, strict=True):
        sizes = np.unique(hold[hold > 0])
        rows.append(np.ceil(hold / sizes[:, None]))
        needs.append(np.ceil(total / sizes))
    return np.vstack(rows), np.concatenate(needs)
