"""Move, merge and divide cabinets, by simulated annealing on the cost as built.

A move takes a few neighbouring areas, and cuts their terminals anew along the backbone. So an area
that it makes is one piece of the tree.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.planning.pon.costing import Area, Costing
from geohfc.planning.trees import forest_along

# As shares of the price of the cheapest cabinet.
_FIRST_HEAT, _LAST_HEAT, _SHARING_A_SITE = 0.15, 0.01, 0.5
# The chances that a move takes one area, two or three, and that it leaves one fewer, or one more.
_TAKEN, _FEWER, _MORE = (0.3, 0.5, 0.2), 0.15, 0.1


def anneal(
    costing: Costing, areas: list[Area], steps: int, until: float, rng: np.random.Generator
) -> list[Area]:
    """Return the best areas met in so many steps or, if it is finite, by the time `until`."""
    moves, unit = _Moves(costing, rng), costing.prices.cabinet_for[0].price
    started = time.perf_counter()

    def common(some: Sequence[Area]) -> float:
        crowding = len(some) - len({one.node for one in some})
        return costing.likely_shared(some) + _SHARING_A_SITE * unit * crowding

    shared, step = common(areas), 0
    cost = least = shared + sum(one.cost for one in areas)
    best = areas
    while True:
        step += 1
        progress = step / max(steps, 1)
        if math.isfinite(until):
            progress = (time.perf_counter() - started) / max(until - started, 1e-9)
        if progress > 1:
            return best
        heat = unit * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** progress
        allowed, (gone, made) = -heat * math.log(1 - rng.random()), moves.propose(areas)
        rise = sum(one.cost for one in made) - sum(areas[index].cost for index in gone)
        if not made:
            continue
        trial = [one for index, one in enumerate(areas) if index not in gone] + made
        if (rise := rise + (now := common(trial)) - shared) <= allowed:
            areas, shared, cost = trial, now, cost + rise
            if cost < least - 1e-6:
                best, least = areas, cost


class _Moves:
    """Proposes the areas that are to go, by index, and those that take their place."""

    def __init__(self, costing: Costing, rng: np.random.Generator) -> None:
        self._costing, self._rng, points = costing, rng, costing.points
        self._points, territory = points, costing.territory
        self._fibers, self._is_fixed = territory.loads["fibers"], territory.must_host
        hosts = np.unique(points.node[territory.can_host[points.node]])
        self._host = forest_along(territory, points.tree.edge, hosts).source[points.node]
        self._rooms = sorted({one.fibers for one in costing.prices.cabinet_for})
        self._known: dict[tuple[int, bytes], Area] = {}
        # Terminals are neighbours if one is the next above the other, or the next depth first.
        order = np.argsort(points.of_terminal)
        above = np.full(len(points), -1)
        above[points.of_terminal] = np.arange(len(order))
        for point in np.flatnonzero(above < 0).tolist():
            above[point] = above[points.parent[point]] if point else -1
        upper = above[points.parent[points.of_terminal].clip(0)]
        pairs = np.column_stack([[*order[:-1], *upper], [*order[1:], *range(len(order))]])
        self._pairs = pairs[pairs[:, 0] >= 0].astype(np.int64)

    def propose(self, areas: list[Area]) -> tuple[list[int], list[Area]]:
        """Return a move at random. It makes no area if it came to nothing."""
        rng = self._rng
        gone = self._neighbours(areas, 1 + int(np.searchsorted(np.cumsum(_TAKEN), rng.random())))
        old, chance = [areas[index] for index in gone], rng.random()
        fixed = [one.node for one in old if self._is_fixed[one.node]]
        count = max(len(old) - (chance < _FEWER) + (chance > 1 - _MORE), len(fixed), 1)
        terminals = np.sort(np.concatenate([one.terminals for one in old]))
        if not (count := min(count, len(terminals))):
            return gone, []
        if count == len(old) == 1:
            return gone, [] if fixed else [self._area(self._nearby(old[0]), terminals)]
        pieces = self._divided(terminals, count, old)
        nodes = self._placed(pieces, old, fixed)
        made = [self._area(*pair) for pair in zip(nodes, pieces, strict=True)]
        idle = [self._area(node, terminals[:0]) for node in sorted(set(fixed) - set(nodes))]
        return gone, made and made + idle

    def _area(self, node: int, terminals: Ints) -> Area:
        if (key := (node, terminals.tobytes())) not in self._known:
            if len(self._known) > 5000:
                self._known.clear()
            self._known[key] = self._costing.area(node, terminals)
        return self._known[key]

    def _neighbours(self, areas: list[Area], count: int) -> list[int]:
        chosen = [int(self._rng.integers(len(areas)))]
        if count == 1:
            return chosen
        owner = np.empty(len(self._fibers), np.int64)
        for index, area in enumerate(areas):
            owner[area.terminals] = index
        both = owner[self._pairs]
        pairs = {(one, other) for one, other in both[both[:, 0] != both[:, 1]].tolist()}
        while len(chosen) < min(count, len(areas)):
            near = {one for pair in pairs if not set(pair).isdisjoint(chosen) for one in pair}
            others = sorted(near.difference(chosen) or set(range(len(areas))).difference(chosen))
            chosen.append(others[self._rng.integers(len(others))])
        return chosen

    def _nearby(self, area: Area) -> int:
        """Return a host on the area's cables or its feeder, more likely a near one."""
        points = self._points
        hub = int(points.of_node[area.node])
        ways = points.ways_to(hub, np.append(points.of_terminal[area.terminals], 0))
        ways.sort(key=lambda way: way.left_m)
        rank = int((len(ways) + 1) ** self._rng.random()) - 1
        return int(self._host[ways[rank].point]) if ways else area.node

    def _divided(self, terminals: Ints, count: int, old: list[Area]) -> list[Ints]:
        """Cut off one piece after another. Return none if they cannot all fit in cabinets."""
        points, rng, pieces = self._points, self._rng, []
        most = self._costing.prices.most_in_a_cabinet
        for left in range(count - 1, 0, -1):
            at, fibers = points.of_terminal[terminals], self._fibers[terminals]
            below, total = points.totals_below(at, fibers), int(fibers.sum())
            sizes = np.append(below, total - below)
            fit = np.flatnonzero((sizes > 0) & (sizes < total) & (sizes <= most))
            if not len(fit := fit[total - sizes[fit] <= left * most]):
                return []
            # Aim at a full cabinet, at about the size that an area had, or at any size.
            aims = self._rooms, [one.fibers for one in old], sizes[fit]
            aim = aims[kind := int(rng.integers(len(aims)))]
            short = aim[rng.integers(len(aim))] - sizes[fit]
            miss = np.where((short < 0) & (kind == 0), np.inf, np.abs(short))
            noise = rng.exponential(0.02 * total * (1 + 2 * kind), len(fit))
            is_outside, point = divmod(int(fit[np.argmin(miss + noise)]), len(points))
            inside = ((at >= point) & (at < points.end[point])) != is_outside
            pieces.append(terminals[inside])
            terminals = terminals[~inside]
        return [*pieces, terminals] if self._fibers[terminals].sum() <= most else []

    def _placed(self, pieces: list[Ints], old: list[Area], fixed: list[int]) -> list[int]:
        """Give each piece its middle, or the cabinet that most of it had. Required ones stay."""
        nodes = [self._middle(piece) for piece in pieces]
        free = list(range(len(pieces)))
        for area in sorted(old, key=lambda one: one.node not in fixed):
            if free and (area.node in fixed or self._rng.random() < 0.5):
                kept = [np.isin(pieces[index], area.terminals).mean() for index in free]
                if area.node in fixed or max(kept) > 0.5:
                    nodes[free.pop(int(np.argmax(kept)))] = area.node
        return nodes

    def _middle(self, terminals: Ints) -> int:
        """Return the host nearest to the point that has under half the fibers down each branch."""
        fibers = self._fibers[terminals]
        below = self._points.totals_below(self._points.of_terminal[terminals], fibers)
        return int(self._host[np.flatnonzero(2 * below > fibers.sum())[-1]])
