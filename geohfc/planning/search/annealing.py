"""Simulated annealing: draw a move, price it, and keep it or take it back.

An episode begins hot and forgiving, so that legs overload and ONUs close, and ends cold and
strict, so that ONUs reopen only where they are needed. The first episode takes the whole territory.
Later ones take a few ONUs' worth of taps, so that luck in one place is kept whatever happens in
another.
"""

import math
import random
import time
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.planning.estimator.records import NONE, Parts
from geohfc.planning.layout import Layout, SearchGraph
from geohfc.planning.search.backbone import pick
from geohfc.planning.search.moves import (
    change_port,
    close_onu,
    hand_over,
    open_onu,
    repack,
    restyle,
    shift_onu,
)
from geohfc.planning.search.pricing import hoped_cost, reprice
from geohfc.planning.search.rerouting import reroute
from geohfc.planning.search.state import (
    ACCEPTED,
    BEST,
    CURRENT,
    Search,
    copy_changes,
    keep_as_best,
    to_layout,
    to_search,
)
from geohfc.planning.trees import Tree, estimate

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
_STEPS_A_TAP = 200
_LEVELS = 24
_MENDING_LEVELS = 4
# These are in the search's units, of about an amplifier's price. Penalties are for a dB of fault.
_MENDING_HEAT, _LAST_PENALTY, _PROHIBITIVE = 0.1, 2.0, 1e6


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


class _Regime(NamedTuple):
    """How an episode cools, the range of its first penalty, and how many ONUs it takes."""

    hottest: float
    coldest: float
    first_penalties: tuple[float, float]
    onus_in_focus: float


# With no amplifiers each decision is about an ONU, which is dearer, and there are many more.
_AMPLIFIED, _PASSIVE = _Regime(0.6, 0.03, (0.008, 0.06), 5), _Regime(2.5, 0.08, (0.05, 0.5), 3)


def is_passive(parts: Parts) -> bool:
    """Tell whether houses may have no amplifier above them."""
    return not parts.rules["house_cascade"][0]


def _regime(parts: Parts) -> _Regime:
    return _PASSIVE if is_passive(parts) else _AMPLIFIED


def improve(
    territory: SearchGraph,
    layout: Layout,
    parts: Parts,
    *,
    steps: float,
    seconds: float = math.inf,
    seed: tuple[int, ...],
) -> tuple[Layout, float]:
    """Return the best layout met from `layout`, and its cost, which is infinite if it is faulty.

    The search ends after about `steps` moves or `seconds`, whichever comes first. The cost covers
    the territory's routes, fiber, ONUs and legs, without taps and drops.
    """
    deadline = time.perf_counter() + seconds
    rng = np.random.default_rng(seed)
    search = begin(territory, layout, parts)
    focus = np.arange(len(territory.loads), dtype=np.int64)
    while steps > 0 and time.perf_counter() < deadline:
        steps -= run_episode(search, parts, focus, rng, deadline)
        centre = int(rng.choice(territory.loads["node"]))
        focus = neighbourhood(search, territory, parts, centre, rng)
    return to_layout(search), float(search.run["best_cost"][0])


def begin(territory: SearchGraph, layout: Layout, parts: Parts) -> Search:
    """Load and price `layout`, each leg in its best style."""
    search = to_search(territory, layout, parts)
    tree = Tree.grow(territory, layout.backbone, territory.root)
    for onu, leg in layout.legs():
        style = estimate(territory, tree, onu.node, leg, parts).style
        search.legs["style"][search.leg_of[leg[0]]] = style
    walk(search, parts, search.leg_of, 0, 0.0, 0.0, 0)
    search.memory[BEST] = search.memory[CURRENT]
    return search


def neighbourhood(
    search: Search, territory: SearchGraph, parts: Parts, centre: int, rng: np.random.Generator
) -> Ints:
    """Return the taps nearest along the backbone to the node `centre`, a few ONUs' worth."""
    tap_nodes = territory.loads["node"]
    backbone = (edge for edge in search.nodes["edge"].tolist() if edge != NONE)
    by_distance = list(Tree.grow(territory, backbone, centre).depth)
    rank = np.zeros(territory.node_count, np.int64)
    rank[by_distance] = np.arange(len(by_distance))
    taps_per_onu = len(tap_nodes) / np.count_nonzero(search.onus["node"] != NONE)
    size = math.ceil(taps_per_onu * _regime(parts).onus_in_focus * rng.uniform(0.5, 1.5))
    return np.argsort(rank[tap_nodes], kind="stable")[:size].astype(np.int64)


def run_episode(
    search: Search, parts: Parts, focus: Ints, rng: np.random.Generator, deadline: float
) -> int:
    """Anneal the taps in `focus`, return to the best layout, and return the steps taken."""
    unit, regime = float(search.run["unit"][0]), _regime(parts)
    first_penalty = math.exp(rng.uniform(*np.log(regime.first_penalties)))
    temperatures = unit * np.geomspace(regime.hottest, regime.coldest, _LEVELS)
    penalties = unit * np.geomspace(first_penalty, _LAST_PENALTY, _LEVELS)
    steps = planned = math.ceil(len(focus) * _STEPS_A_TAP / _LEVELS)
    for level, (temperature, penalty) in enumerate(zip(temperatures, penalties, strict=True), 1):
        began = time.perf_counter()
        # Faults leak out of the focus, so a growing share of the moves follows them.
        ailing, stress = _ailing_taps(search), len(focus) * level // (2 * _LEVELS)
        pool = np.concatenate([focus, np.resize(ailing, stress)]) if len(ailing) else focus
        walk(search, parts, pool, steps, temperature, penalty, int(rng.integers(2**31)))
        # An episode pays only once it has cooled, so one that would run late cools faster.
        now = time.perf_counter()
        affordable = steps * (deadline - now) / max(now - began, 1e-9) / max(1, _LEVELS - level)
        steps = int(min(planned, max(1, affordable)))
    _mend(search, parts, steps, rng)
    # The best layout may date from a warm level, so let it settle.
    search.memory[CURRENT] = search.memory[BEST]
    walk(search, parts, focus, steps, 0.0, unit * _PROHIBITIVE, int(rng.integers(2**31)))
    search.memory[CURRENT] = search.memory[BEST]
    return planned * _LEVELS


def _mend(search: Search, parts: Parts, steps: int, rng: np.random.Generator) -> None:
    """Work on the last faults at a rising penalty, while the layout could still be the best."""
    unit = float(search.run["unit"][0])
    for level in range(1, _MENDING_LEVELS + 1):
        ailing = _ailing_taps(search)
        if len(ailing) == 0 or search.total["cost"][0] > search.run["best_cost"][0]:
            return
        penalty = unit * _LAST_PENALTY * 3**level
        walk(search, parts, ailing, steps, unit * _MENDING_HEAT, penalty, int(rng.integers(2**31)))


def _ailing_taps(search: Search) -> Ints:
    """Return the taps of legs and ONUs with a fault."""
    leg_faults = search.legs["fault"].reshape(len(search.onus), -1)
    overloaded = search.onus["fault"] > leg_faults.sum(axis=1) + 0.5
    return np.flatnonzero(((leg_faults > 0) | overloaded[:, None]).ravel()[search.leg_of])
