"""Size each span of a finished leg: thin cable wherever it costs no amplifier, and the reverse."""

import math
import random

import numpy as np

from geohfc.layout.equipping import NONE, Bench, equip
from geohfc.layout.kit import TOP, Kit
from geohfc.layout.stops import Course, best_style
from geohfc.support.arrays import Records
from geohfc.support.kernels import inner_kernel, kernel

_TRIES_A_STOP = 60
# The search starts this hot, as a share of an amplifier's price, and cools to nothing.
_HEAT = 0.03
_HEADROOM_STEPS = 4


def equip_finely(course: Course, loads: Records, kit: Kit, headroom_db: float) -> Records:
    """Return the parts of a sound leg, the last of which meets the ONU.

    `loads` is indexed by stop. Ports get as much as they can of `headroom_db` above their
    minimum at no extra cost.
    """
    bench, count = course.bench(kit), len(course.stops)
    bench.stops["tap"] = np.where(course.stops["tap"] == NONE, NONE, np.arange(count))
    style, _, _ = best_style(bench, count, loads, kit)
    style, cost, _ = _size_cables(bench, style, loads, kit, _TRIES_A_STOP * count)
    for extra_db in np.linspace(headroom_db, 0, _HEADROOM_STEPS + 1):
        demanding = loads.copy()
        demanding["slack"][:, TOP] -= extra_db
        _, new_cost, fault = _size_cables(bench, style, demanding, kit, 0)
        if fault == 0 and new_cost <= cost + 0.005:
            break
    return bench.parts[: bench.tally["parts"][0]].copy()


@kernel
def _size_cables(
    bench: Bench, style: int, loads: Records, kit: Kit, tries: int
) -> tuple[int, float, float]:
    """Anneal the cables and the style. Leave the best on the bench; return it, cost and fault."""
    random.seed(0)
    stops, count = bench.stops, len(bench.stops)
    accepted, best = stops.copy(), stops.copy()
    cost, _ = equip(bench, count, style, loads, kit)
    best_cost, chosen = cost, style
    for attempt in range(tries):
        new_style = int(random.random() * len(kit.styles)) if random.random() < 0.05 else style
        _change_cables(stops, len(kit.cables))
        new_cost, fault = equip(bench, count, new_style, loads, kit)
        heat = _HEAT * kit.rules[0].amplifier_price * (1 - attempt / tries)
        if fault > 0 or new_cost > cost - heat * math.log(1 - random.random()):
            _copy_cables(accepted, stops)
            continue
        cost, style = new_cost, new_style
        _copy_cables(stops, accepted)
        if cost < best_cost:
            best_cost, chosen = cost, style
            _copy_cables(stops, best)
    _copy_cables(best, stops)
    cost, fault = equip(bench, count, chosen, loads, kit)
    return chosen, cost, fault


@inner_kernel
def _change_cables(stops: Records, sizes: int) -> None:
    """Give one size to a random run of spans, which is mostly short."""
    index, size = int(random.random() * len(stops)), int(random.random() * sizes)
    side = random.random()
    for _ in range(1 + int(8 * random.random() ** 3)):
        if side < 0.8:
            stops[index].cable = size
        if side > 0.2:
            stops[index].amplifier_cable = size
        index = max(stops[index].parent, 0)


@inner_kernel
def _copy_cables(source: Records, target: Records) -> None:
    for index in range(len(source)):
        target[index].cable = source[index].cable
        target[index].amplifier_cable = source[index].amplifier_cable
