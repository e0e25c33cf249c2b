"""The compiled loop of the search: draw a move, price it, and keep it or take it back."""

import math
import random

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.planning.estimator.records import Parts
from geohfc.planning.search.backbone import pick
from geohfc.planning.search.journal import copy_changes, keep_as_best
from geohfc.planning.search.leg_moves import change_port, hand_over, repack, restyle
from geohfc.planning.search.onu_moves import close_onu, open_onu, shift_onu
from geohfc.planning.search.pricing import hoped_cost, reprice
from geohfc.planning.search.rerouting import reroute
from geohfc.planning.search.state import ACCEPTED, CURRENT, Search

# A move is priced in full only if its legs would need to save no more than this many units.
_MOST_HOPED_SAVING = 1.5

_HAND_OVER, _TRADE, _REROUTE, _CHANGE_PORT, _RESTYLE, _SHIFT_ONU, _OPEN_ONU, _CLOSE_ONU = range(8)
_MOVE_WEIGHTS = {
    _HAND_OVER: 380,
    _TRADE: 70,
    _REROUTE: 300,
    _CHANGE_PORT: 90,
    _RESTYLE: 80,
    _SHIFT_ONU: 65,
    _OPEN_ONU: 12,
    _CLOSE_ONU: 3,
}
_MOVE_BOUNDS = np.cumsum(list(_MOVE_WEIGHTS.values())) / sum(_MOVE_WEIGHTS.values())
# The larger a tap's share of a leg, the more the problem is one of packing. This is the chance
# that a tap which fills one is repacked instead.
_REPACK_CHANCE = 0.5


@kernel
def walk(
    search: Search,
    parts: Parts,
    focus: Ints,
    steps: int,
    temperature: float,
    penalty: float,
    seed: int,
) -> None:
    """Try `steps` moves at one temperature, with each dB of fault priced at `penalty`."""
    random.seed(seed)
    _walk(by_reference(search), by_reference(parts), focus, steps, temperature, penalty)


@inner_kernel
def _walk(
    search: Search, parts: Parts, focus: Ints, steps: int, temperature: float, penalty: float
) -> None:
    total, run = search.total[0], search.run[0]
    run.noted = len(search.journal) + 1  # the caller may have changed anything
    reprice(search, parts)
    _accept(search)
    for _ in range(steps):
        leeway = -temperature * math.log(1 - random.random())
        limit, hope = total.cost + penalty * total.fault + leeway, _MOST_HOPED_SAVING * run.unit
        if not _move(search, focus[pick(len(focus))], parts.rules[0].leg_homes, leeway + hope):
            continue
        if hoped_cost(search, penalty, parts) <= limit + hope:
            reprice(search, parts)
            if total.cost + penalty * total.fault <= limit:
                _accept(search)
                continue
        copy_changes(search, ACCEPTED, CURRENT)


@inner_kernel
def _accept(search: Search) -> None:
    copy_changes(search, CURRENT, ACCEPTED)
    if search.total[0].fault == 0 and search.total[0].cost < search.run[0].best_cost:
        keep_as_best(search)


@inner_kernel
def _move(search: Search, tap: int, leg_homes: int, allowance: float) -> bool:
    if random.random() < _REPACK_CHANCE * search.loads[tap].homes / leg_homes:
        return repack(search, tap)
    draw, move = random.random(), 0
    while draw > _MOVE_BOUNDS[move]:
        move += 1
    if move in (_TRADE, _HAND_OVER):
        return hand_over(search, tap, move == _TRADE)
    if move == _REROUTE:
        return reroute(search, tap, allowance)
    if move == _CHANGE_PORT:
        return change_port(search, tap)
    if move == _RESTYLE:
        return restyle(search, tap)
    if move == _SHIFT_ONU:
        return shift_onu(search, tap)
    return open_onu(search, tap) if move == _OPEN_ONU else close_onu(search, tap)
