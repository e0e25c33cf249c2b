"""Simulated annealing over the moves, in episodes that each start from the best layout so far.

An episode begins hot and forgiving, so that legs overload and ONUs close, and ends cold and
strict, so that ONUs reopen only where they are needed. The first episode takes the whole patch.
Later ones take a few ONUs' worth of taps, so that luck in one place is kept whatever happens in
another.
"""

import math
import random
import time

import numpy as np

from geohfc.layout.equipping import NONE
from geohfc.layout.kit import Kit
from geohfc.layout.layout import Layout, Patch
from geohfc.layout.search import moves
from geohfc.layout.search.pricing import copy_layout, estimate, reprice
from geohfc.layout.search.rerouting import reroute
from geohfc.layout.search.spine import pick
from geohfc.layout.search.state import ACCEPTED, BEST, CURRENT, Search, to_layout, to_search
from geohfc.layout.stops import best_style, course_of
from geohfc.layout.trees import Tree
from geohfc.support.arrays import Ints
from geohfc.support.kernels import inner_kernel, kernel

_STEPS_A_TAP = 300
_ONUS_IN_FOCUS = 3.0
_LEVELS = 24
_MENDING_LEVELS = 4

# These are in the search's units, of about an amplifier's price. Penalties are for a dB of fault.
_HOTTEST, _COLDEST, _MENDING_HEAT = 1.0, 0.03, 0.1
_FIRST_PENALTIES, _LAST_PENALTY, _PROHIBITIVE = (0.03, 0.3), 2.0, 1e6
# A move is priced in full only if its legs would need to save no more than this.
_HOPE = 1.5


def improve(
    patch: Patch,
    layout: Layout,
    kit: Kit,
    *,
    steps: float,
    seconds: float = math.inf,
    seed: tuple[int, ...],
) -> tuple[Layout, float]:
    """Search from a sound layout with a spine. Return the best layout met and its cost.

    The search ends after about `steps` moves or `seconds`, whichever comes first. The cost covers
    the patch's routes, fiber, ONUs and legs, without taps and drops.
    """
    deadline = time.perf_counter() + seconds
    rng = np.random.default_rng(seed)
    search = _start(patch, layout, kit)
    focus = np.arange(len(patch.loads), dtype=np.int64)
    while steps > 0 and time.perf_counter() < deadline:
        steps -= _run_episode(search, kit, focus, rng, deadline)
        focus = _neighbourhood(search, patch, rng)
    return to_layout(search, patch), float(search.total["cost"][0])


def _start(patch: Patch, layout: Layout, kit: Kit) -> Search:
    search = to_search(patch, layout, kit)
    for hub, leg in layout.legs():
        course = course_of(patch, hub.node, leg)
        style, _, _ = best_style(course.bench(kit), len(course.stops), patch.loads, kit)
        search.legs["style"][search.leg_of[leg.taps[0]]] = style
    _walk(search, kit, search.leg_of, 0, 0.0, 0.0, 0)
    search.memory[BEST] = search.memory[CURRENT]
    return search


def _neighbourhood(search: Search, patch: Patch, rng: np.random.Generator) -> Ints:
    """Return the taps nearest along the spine to a random one, a few ONUs' worth."""
    tap_nodes = patch.loads["node"]
    spine = (edge for edge in search.nodes["edge"].tolist() if edge != NONE)
    by_distance = list(Tree.grow(patch, spine, int(rng.choice(tap_nodes))).depth)
    rank = np.zeros(patch.node_count, np.int64)
    rank[by_distance] = np.arange(len(by_distance))
    taps_per_onu = len(tap_nodes) / np.count_nonzero(search.onus["node"] != NONE)
    size = math.ceil(taps_per_onu * _ONUS_IN_FOCUS * rng.uniform(0.5, 1.5))
    return np.argsort(rank[tap_nodes], kind="stable")[:size].astype(np.int64)


def _run_episode(
    search: Search, kit: Kit, focus: Ints, rng: np.random.Generator, deadline: float
) -> int:
    """Anneal the taps in `focus`, return to the best layout, and return the steps taken."""
    unit = float(search.run["unit"][0])
    first_penalty = math.exp(rng.uniform(*np.log(_FIRST_PENALTIES)))
    temperatures = unit * np.geomspace(_HOTTEST, _COLDEST, _LEVELS)
    penalties = unit * np.geomspace(first_penalty, _LAST_PENALTY, _LEVELS)
    steps = planned = math.ceil(len(focus) * _STEPS_A_TAP / _LEVELS)
    for level, (temperature, penalty) in enumerate(zip(temperatures, penalties, strict=True), 1):
        began = time.perf_counter()
        # Faults leak out of the focus, so a growing share of the moves follows them.
        ailing, stress = _ailing_taps(search), len(focus) * level // (2 * _LEVELS)
        pool = np.concatenate([focus, np.resize(ailing, stress)]) if len(ailing) else focus
        _walk(search, kit, pool, steps, temperature, penalty, int(rng.integers(2**31)))
        # An episode pays only once it has cooled, so one that would run late cools faster.
        now = time.perf_counter()
        affordable = steps * (deadline - now) / max(now - began, 1e-9) / max(1, _LEVELS - level)
        steps = int(min(planned, max(1, affordable)))
    _mend(search, kit, steps, rng)
    # The best layout may date from a warm level, so let it settle.
    search.memory[CURRENT] = search.memory[BEST]
    _walk(search, kit, focus, steps, 0.0, unit * _PROHIBITIVE, int(rng.integers(2**31)))
    search.memory[CURRENT] = search.memory[BEST]
    return planned * _LEVELS


def _mend(search: Search, kit: Kit, steps: int, rng: np.random.Generator) -> None:
    """Work on the last faults at a rising penalty, while the layout could still be the best."""
    unit = float(search.run["unit"][0])
    for level in range(1, _MENDING_LEVELS + 1):
        ailing = _ailing_taps(search)
        if len(ailing) == 0 or search.total["cost"][0] > search.run["best_cost"][0]:
            return
        penalty = unit * _LAST_PENALTY * 3**level
        _walk(search, kit, ailing, steps, unit * _MENDING_HEAT, penalty, int(rng.integers(2**31)))


def _ailing_taps(search: Search) -> Ints:
    """Return the taps of legs and ONUs with a fault."""
    leg_faults = search.legs["fault"].reshape(len(search.onus), -1)
    overloaded = search.onus["fault"] > leg_faults.sum(axis=1) + 0.5
    return np.flatnonzero(((leg_faults > 0) | overloaded[:, None]).ravel()[search.leg_of])


@kernel
def _walk(
    search: Search, kit: Kit, focus: Ints, steps: int, temperature: float, penalty: float, seed: int
) -> None:
    """Try `steps` moves at one temperature, with each dB of fault priced at `penalty`."""
    random.seed(seed)
    total = search.total[0]
    reprice(search, kit)
    _accept(search)
    for _ in range(steps):
        limit = total.cost + penalty * total.fault - temperature * math.log(1 - random.random())
        if not _move(search, focus[pick(len(focus))], kit):
            continue
        if estimate(search, penalty, kit) <= limit + _HOPE * search.run[0].unit:
            reprice(search, kit)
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
def _move(search: Search, tap: int, kit: Kit) -> bool:
    # The larger a tap's share of a leg, the more the problem is one of packing.
    if random.random() < 0.5 * search.loads[tap].homes / kit.rules[0].leg_homes:
        return moves.repack(search, tap)
    draw = random.random()
    if draw < 0.45:
        return moves.hand_over(search, tap, draw < 0.07)
    if draw < 0.75:
        return reroute(search, tap, kit)
    if draw < 0.84:
        return moves.change_port(search, tap)
    if draw < 0.92:
        return moves.restyle(search, tap, kit)
    if draw < 0.985:
        return moves.shift_onu(search, tap, kit)
    if draw < 0.997:
        return moves.open_onu(search, tap, kit)
    return moves.close_onu(search, tap)
