"""CSSC as an integer program on OR-Tools."""

import math

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Floats, Ints
from geohfc.solver.cssc import Units, assemble, greedy_hosts, onu_costs
from geohfc.solver.cssc_bound import relax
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
        sites = np.flatnonzero(trees.parent)
        within = float(problem.distances[sites, trees.parent[sites]].sum())
        target = min(tree.cost, self._best_costs[-1]) * (1 - _TOLERANCE) - within
        onu_cost = onu_costs(problem, units)
        relaxed = relax(problem, units, onu_cost, target)
        if (slack := target - relaxed.bound) > 0:
            onu_cost[relaxed.onu_extra > slack] = np.inf
            attach = np.where(relaxed.attach_extra > slack, np.inf, units.attach)
            host = self._best_hosts(problem, units._replace(attach=attach), onu_cost)
            found = assemble(problem, trees, units, host, thrifty=True)
            tree = self._solved[key] = found if found.cost < tree.cost else tree
        if not any(math.isclose(tree.cost, cost) for cost in self._best_costs):
            self._best_costs = sorted([*self._best_costs, tree.cost])[:-1]
        return tree

    def _best_hosts(self, problem: Problem, units: Units, onu_cost: Floats) -> Ints:
        guests, hosts = np.nonzero(np.isfinite(units.attach))
        program = _program(problem, units, onu_cost, guests, hosts)
        size = max(int(program.matrix.nnz), 1)
        self.work += _WORK_A_NONZERO * size + _WORK_A_NONZERO_SQUARED * size**2
        nodes = 1 + _MOST_BRANCHING // size**2
        values, _, searched = solve_integer(program, self._stop, nodes=nodes, quick=True)
        self.work += _WORK_A_NONZERO_AT_A_NODE * size * searched
        host = np.arange(len(units.gate))
        if values is not None:
            chosen = values[: len(guests)] > 0.5
            host[guests[chosen]] = hosts[chosen]
        return host


def _program(
    problem: Problem, units: Units, onu_cost: Floats, guests: Ints, hosts: Ints
) -> Program:
    """Return the program whose variables are the attachments, the ONUs and the bare links."""
    count = len(units.gate)
    gates, kinds = np.nonzero(np.isfinite(onu_cost))
    bare = np.flatnonzero(np.isfinite(units.bare))
    onus = problem.onu_types[kinds]

    def by_unit(unit: Ints, values: Ints | int = 1) -> sparse.csr_array:
        entries = np.broadcast_to(values, len(unit)).astype(float)
        return sparse.csr_array((entries, (unit, np.arange(len(unit)))), shape=(count, len(unit)))

    # No more than fits is ever wanted, and the tighter room makes the relaxation stronger.
    grain = max(int(np.gcd.reduce(units.load)), 1)
    room = (onus["capacity"] - units.load[gates]) // grain
    served_once = [by_unit(guests), by_unit(gates), by_unit(bare)]
    capacity = [by_unit(hosts, units.load[guests] // grain), by_unit(gates, -room), None]
    ports = [by_unit(hosts), by_unit(gates, units.legs[gates] - onus["ports"]), None]
    host_is_open = [sparse.eye_array(len(guests)), -by_unit(gates)[hosts], None]
    matrix = sparse.block_array([served_once, capacity, ports, host_is_open])
    cost = np.concatenate([units.attach[guests, hosts], onu_cost[gates, kinds], units.bare[bare]])
    is_equation = np.arange(matrix.shape[0]) < count
    lower, upper = np.where(is_equation, 1.0, -np.inf), np.where(is_equation, 1.0, 0.0)
    return Program(cost, np.ones(len(cost)), matrix, lower, upper)
