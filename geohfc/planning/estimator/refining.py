"""Equip one leg with more care than the search can afford."""

import math
import random
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Records
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.planning.estimator.equipping import equip
from geohfc.planning.estimator.records import NONE, TOP, Parts, Workspace, workspace_for

_TRIES_A_STOP = 60
_LONGEST_RUN = 8
# The refinement starts this hot, as a share of an amplifier's price, and cools to nothing.
_HEAT = 0.03
_HEADROOM_STEPS = 4
_CENT = 0.005


class Estimate(NamedTuple):
    """A leg's cost, its fault in dB, and the one style that suits it best."""

    cost: float
    fault: float
    style: int


class Equipment(NamedTuple):
    """A leg's cost and fault, and its devices, each before the one that feeds it."""

    cost: float
    fault: float
    devices: Records


def estimate_leg(stops: Records, loads: Records, parts: Parts) -> Estimate:
    """Price a leg in the style with the least fault, and then the least cost."""
    work = workspace_for(stops, len(stops), parts)
    return Estimate(*_refine(work, loads, parts, True, 0), int(stops["style"][0]))


def equip_leg(stops: Records, loads: Records, parts: Parts, headroom_db: float = 0.0) -> Equipment:
    """Equip a leg with a style for each stop: thin cable where it costs no amplifier, and so on.

    Ports get as much as they can of `headroom_db` above their minimum at no extra cost.
    """
    work = workspace_for(stops.copy(), len(stops), parts)
    has_tap = stops["tap"] != NONE
    loads = loads[stops["tap"][has_tap]]
    work.stops["tap"][has_tap] = np.arange(len(loads))
    cost, fault = _refine(work, loads, parts, True, _TRIES_A_STOP * len(stops))
    for extra_db in np.linspace(headroom_db, 0, _HEADROOM_STEPS + 1):
        demanding = loads.copy()
        demanding["slack"][:, TOP] -= extra_db
        new_cost, new_fault = _refine(work, demanding, parts, False, 0)
        if new_fault == 0 and new_cost <= cost + _CENT:
            break
    return Equipment(cost, fault, work.devices[: work.used[0]].copy())


@kernel
def _refine(
    work: Workspace, loads: Records, parts: Parts, afresh: bool, tries: int
) -> tuple[float, float]:
    """Anneal the stops' styles, `afresh` from the best single one. Leave the best equipped."""
    random.seed(0)
    stops, count, styles = work.stops, len(work.stops), len(parts.styles)
    accepted, best = np.empty(count, np.int64), np.empty(count, np.int64)
    for index in range(count):
        best[index] = stops[index].style
    cost = fault = best_cost = best_fault = np.inf
    # One call of `equip` serves every phase, since each further one would be compiled in full.
    for attempt in range(-styles if afresh else 0, tries + 1):
        for index in range(count):
            style = best[index] if attempt == tries else accepted[index]
            stops[index].style = attempt + styles if attempt < 0 else style
        if 0 <= attempt < tries:
            _restyle_run(stops, styles)
        new_cost, new_fault = equip(by_reference(work), count, loads, by_reference(parts))
        heat = (
            _HEAT * parts.rules[0].amplifier_price * (1 - attempt / tries) if attempt > 0 else 0.0
        )
        limit = cost - heat * math.log(1 - random.random())
        if new_fault < fault or (new_fault == fault and new_cost <= limit):
            cost, fault = new_cost, new_fault
            is_best = fault < best_fault or cost < best_cost
            best_cost, best_fault = (cost, fault) if is_best else (best_cost, best_fault)
            for index in range(count):
                accepted[index] = stops[index].style
                best[index] = accepted[index] if is_best else best[index]
    return best_cost, best_fault


@inner_kernel
def _restyle_run(stops: Records, styles: int) -> None:
    """Give one style to a random run of stops, which is mostly short."""
    index, style = int(random.random() * len(stops)), int(random.random() * styles)
    for _ in range(1 + int(_LONGEST_RUN * random.random() ** 3)):
        stops[index].style = style
        index = max(stops[index].parent, 0)
