"""The compiled loop of the search: draw a move, price it, and keep it or take it back."""

import math
import random

import numpy as np

from geohfc.layout.estimator.records import Parts
from geohfc.layout.search.backbone import pick
from geohfc.layout.search.leg_moves import change_port, hand_over, repack, restyle
from geohfc.layout.search.onu_moves import close_onu, open_onu, shift_onu
from geohfc.layout.search.pricing import hoped_cost, price_legs, price_onus
from geohfc.layout.search.rerouting import reroute
from geohfc.layout.search.state import (
    ACCEPTED,
    BEST,
    CURRENT,
    Search,
    copy_layout,
)
from geohfc.support.arrays import Ints
from geohfc.support.kernels import inner_kernel, kernel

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
    total = search.total[0]
    price_legs(search, parts)
    price_onus(search, parts)
    search.run[0].rerouted = True
    _accept(search)
    for _ in range(steps):
        limit = total.cost + penalty * total.fault - temperature * math.log(1 - random.random())
        if not _move(search, focus[pick(len(focus))], parts.rules[0].leg_homes):
            continue
        if hoped_cost(search, penalty, parts) <= limit + _MOST_HOPED_SAVING * search.run[0].unit:
            price_legs(search, parts)
            price_onus(search, parts)
            if total.cost + penalty * total.fault <= limit:
                _accept(search)
                continue
        copy_layout(search, ACCEPTED, CURRENT)


@inner_kernel
def _accept(search: Search) -> None:
    copy_layout(search, CURRENT, ACCEPTED)
    if search.total[0].fault == 0 and search.total[0].cost < search.run[0].best_cost:
        search.run[0].best_cost = search.total[0].cost
        copy_layout(search, CURRENT, BEST)


@inner_kernel
def _move(search: Search, tap: int, leg_homes: int) -> bool:
    if random.random() < _REPACK_CHANCE * search.loads[tap].homes / leg_homes:
        return repack(search, tap)
    draw, move = random.random(), 0
    while draw > _MOVE_BOUNDS[move]:
        move += 1
    if move in (_TRADE, _HAND_OVER):
        return hand_over(search, tap, move == _TRADE)
    if move == _REROUTE:
        return reroute(search, tap)
    if move == _CHANGE_PORT:
        return change_port(search, tap)
    if move == _RESTYLE:
        return restyle(search, tap)
    if move == _SHIFT_ONU:
        return shift_onu(search, tap)
    return open_onu(search, tap) if move == _OPEN_ONU else close_onu(search, tap)
