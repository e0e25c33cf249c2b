"""A Lagrangian bound on CSSC, which tells the exact method what it need not look at.

With a price on each unit in place of the rule that it is served once, the problem falls apart
into one knapsack for each gate and type of ONU.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel
from geohfc.solver.cssc import Units
from geohfc.solver.problem import Problem

_ITERATIONS = 200
_PATIENCE = 12
# Larger knapsacks count in coarser units. Rounding loads down keeps the bound valid.
_MOST_CELLS = 64


class Relaxation(NamedTuple):
    """A bound, with the least that an ONU (by gate and type) or an attachment adds to it."""

    bound: float
    onu_extra: Floats
    attach_extra: Floats


class _Knapsacks(NamedTuple):
    """By host and guest, the link; by type and guest, the size; by host and type, the rest."""

    link: Floats
    size: Ints
    room: Ints
    cost: Floats


def relax(problem: Problem, units: Units, onu_cost: Floats, target: float) -> Relaxation:
    """Raise the bound by subgradient steps, stopping early once it reaches `target`."""
    onus = problem.onu_types
    cell = -(-onus["capacity"] // _MOST_CELLS)
    size = units.load // cell[:, None]
    room = np.maximum(onus["capacity"] - units.load[:, None], 0) // cell
    # Where ports run out before capacity does, count legs in place of load.
    by_ports = onus["ports"] * units.load.mean() < onus["capacity"]
    by_ports &= onus["ports"] <= _MOST_CELLS
    size[by_ports] = 1
    room[:, by_ports] = np.maximum(onus["ports"] - units.legs[:, None], 0)[:, by_ports]
    sacks = _Knapsacks(np.ascontiguousarray(units.attach.T), size, room, onu_cost)

    share = units.load * (onus["fixed"] / onus["capacity"]).min()
    alone = np.minimum(units.bare, onu_cost.min(axis=1))
    prices, values = np.minimum(alone, units.attach.min(axis=1) + share), np.empty_like(onu_cost)
    bound = _ascend(sacks, units.bare, target, prices, values)
    onu_extra = values - np.minimum(values.min(axis=1), 0)[:, None]
    attach_extra = onu_extra.min(axis=1) + np.maximum(units.attach - prices[:, None], 0)
    return Relaxation(bound, onu_extra, attach_extra)


@kernel
def _ascend(
    sacks: _Knapsacks, bare: Floats, target: float, prices: Floats, values: Floats
) -> float:
    """Return the last bound, and leave its prices and each ONU's reduced cost in the arrays."""
    table, slope = np.empty((len(bare) + 1, _MOST_CELLS + 1)), np.empty(len(bare))
    guests = np.empty(len(bare), np.int64)
    best, scale, idle, iterations = -np.inf, 2.0, 0, 0
    while True:
        bound = _evaluate(sacks, bare, prices, values, slope, table, guests)
        norm, iterations = 0.0, iterations + 1
        for part in slope:
            norm += part * part
        if bound >= target or norm == 0 or iterations == _ITERATIONS:
            return bound
        best, idle = max(best, bound), 0 if bound > best else idle + 1
        if idle == _PATIENCE:
            scale, idle = scale / 2, 0
        # Aiming past the target lets the bound cross it.
        step = scale * (1.003 * target - bound) / norm
        for unit in range(len(bare)):
            prices[unit] = min(prices[unit] + step * slope[unit], bare[unit])


@inner_kernel
def _evaluate(
    sacks: _Knapsacks,
    bare: Floats,
    prices: Floats,
    values: Floats,
    slope: Floats,
    table: Floats,
    guests: Ints,
) -> float:
    """Return the bound at `prices`, which are at most `bare`, and fill `values` and `slope`."""
    bound = 0.0
    for unit in range(len(bare)):
        bound, slope[unit] = bound + prices[unit], 1.0
    for host in range(len(bare)):
        least, kind = 0.0, -1
        for onu in range(values.shape[1]):
            gain = table[_pack(sacks, host, onu, prices, table, guests), sacks.room[host, onu]]
            values[host, onu] = sacks.cost[host, onu] - prices[host] - gain
            if values[host, onu] < least:
                least, kind = values[host, onu], onu
        if kind >= 0:
            bound, room = bound + least, sacks.room[host, kind]
            slope[host] -= 1
            for row in range(_pack(sacks, host, kind, prices, table, guests), 0, -1):
                if table[row, room] > table[row - 1, room]:
                    slope[guests[row - 1]] -= 1
                    room -= sacks.size[kind, guests[row - 1]]
    for unit in range(len(bare)):
        if prices[unit] == bare[unit]:
            slope[unit] = min(slope[unit], 0.0)
    return bound


@inner_kernel
def _pack(
    sacks: _Knapsacks, host: int, onu: int, prices: Floats, table: Floats, guests: Ints
) -> int:
    """Fill a row of the knapsack's table for each guest that pays, and return how many do."""
    rows, cells = 0, sacks.room[host, onu] + 1
    for cell in range(cells):
        table[0, cell] = 0.0
    for guest in range(len(prices)):
        gain, size = prices[guest] - sacks.link[host, guest], sacks.size[onu, guest]
        if gain > 0:
            for cell in range(cells):
                table[rows + 1, cell] = table[rows, cell]
            for cell in range(size, cells):
                table[rows + 1, cell] = max(table[rows, cell], table[rows, cell - size] + gain)
            guests[rows] = guest
            rows += 1
    return rows
