"""Choose a leg's taps, splitters and amplifiers, from its far ends toward the ONU.

Each tap value is the one that leaves the most slack, and an amplifier goes in only where the slack
runs out, on the site furthest upstream that will do. The search prices every move with this one
pass, so it and the finished design agree on what a leg costs.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Records
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.planning.estimator.forks import join, model_price
from geohfc.planning.estimator.records import (
    AMPLIFIER,
    NONE,
    TAP,
    TOP,
    Parts,
    Workspace,
    workspace_for,
)
from geohfc.planning.estimator.slacks import (
    AMPLE,
    Slack,
    add_device,
    bands,
    choose_cable,
    connect,
    less,
    room,
    set_slack,
    span_slack,
    span_surplus,
)
from geohfc.planning.estimator.spans import amplify, can_amplify, feed_span

_METRES_PER_FAULT = 15.0
# An amplifier too many in a row is about as hard to mend as this many missing dB.
_FAULT_OF_AN_AMPLIFIER = 20.0
_ROUNDING_DB = 1e-9
_TRIES_A_STOP = 60
_LONGEST_RUN = 8
# The refinement starts this hot, as a share of an amplifier's price, and cools to nothing.
_HEAT = 0.03
_HEADROOM_STEPS = 4
_CENT = 0.005


@inner_kernel
def equip(work: Workspace, count: int, loads: Records, parts: Parts) -> tuple[float, float]:
    """Equip the leg in the first `count` stops. Return its cost, and its fault in dB.

    The cost leaves out the taps, whose price no layout changes. A leg that the cascade cannot
    feed has a fault above 0, which grows with the shortfall so that a search can follow it down.
    """
    stops, devices = work.stops, work.devices
    work.used[0] = 0
    for index in range(count):
        stops[index].waiting = NONE
    head = NONE
    for index in range(count - 1, -1, -1):
        stop = stops[index]
        head = stop.waiting
        if head != NONE and (stop.tap != NONE or devices[head].sibling != NONE):
            head = join(work, index, parts)
        if stop.tap != NONE:
            head = _add_tap(work, index, head, loads, parts)
        if head != NONE and index > 0:
            device = devices[head]
            device.run, device.on_branch = device.run + stop.length, False
            device.sibling, stops[stop.parent].waiting = stops[stop.parent].waiting, head
    if head == NONE:
        return 0.0, 0.0
    head = feed_span(work, head, 0, parts.rules[0].onu_bonus, parts)
    return _cost(work, parts), _fault(work, head, parts)


@inner_kernel
def _cost(work: Workspace, parts: Parts) -> float:
    cost, rules = 0.0, parts.rules[0]
    for index in range(work.used[0]):
        device = work.devices[index]
        cost += model_price(work, index, parts)
        if device.run > 0:
            cost += device.run * parts.cables[device.cable].price + rules.connectors_price
            cost += work.stops[device.stop].site_cost
        else:
            cost += rules.adapter_price
    return cost


@inner_kernel
def _fault(work: Workspace, head: int, parts: Parts) -> float:
    """Sum what is missing, or too much, at each active's outputs, and what breaks the rules."""
    rules, first = parts.rules[0], work.devices[head]
    fault = max((first.reach + first.run - rules.reach) / _METRES_PER_FAULT, 0.0)
    fault += _FAULT_OF_AN_AMPLIFIER * max(first.cascade - rules.cascade, first.noise < 0)
    for index in range(work.used[0]):
        feeder, bonus = work.devices[index].feeder, rules.onu_bonus
        if index != head:
            if work.devices[feeder].kind != AMPLIFIER:
                continue
            bonus = parts.amplifiers[work.devices[feeder].choice].bonus
        missing = -room(span_slack(work, index, parts), bonus)
        worst = max(missing, span_surplus(work, index, parts) + bonus)
        fault += worst if worst > _ROUNDING_DB else 0.0
    total: float = fault
    return total


@inner_kernel
def _port_slack(loads: Records, tap: int, plate: int, parts: Parts) -> Slack:
    value = parts.faceplates[plate].value
    return less(bands(loads[tap].slack), (value, value, value, 0.0))


@inner_kernel
def _best_plate(
    work: Workspace, tap: int, fed: int, loads: Records, parts: Parts
) -> tuple[int, float]:
    onward = AMPLE if fed == NONE else span_slack(work, fed, parts)
    best, most = loads[tap].first_plate, -np.inf
    for plate in range(loads[tap].first_plate, loads[tap].end_plate):
        left = room(_port_slack(loads, tap, plate, parts), 0.0)
        if left <= most:
            break  # values rise, so the ports only get worse
        if fed != NONE:
            left = min(left, room(less(onward, bands(parts.faceplates[plate].through)), 0.0))
        if left > most:
            best, most = plate, left
    return best, most


@inner_kernel
def _add_tap(work: Workspace, stop: int, fed: int, loads: Records, parts: Parts) -> int:
    tap = work.stops[stop].tap
    plate, left = _best_plate(work, tap, fed, loads, parts)
    if left < 0 and fed != NONE and can_amplify(work, fed, stop, parts):
        fed = amplify(work, fed, stop, parts)
        plate, left = _best_plate(work, tap, fed, loads, parts)
    index = add_device(work, TAP, plate, stop)
    work.devices[index].noise = loads[tap].noise
    set_slack(work, index, _port_slack(loads, tap, plate, parts))
    if fed != NONE:
        work.devices[fed].on_branch = 0
        connect(work, index, fed, bands(parts.faceplates[plate].through), parts)
    choose_cable(work, index, fed, parts)
    return index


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
        if 0 <= attempt < tries and not _is_maintainable(by_reference(work), by_reference(parts)):
            continue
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
def _is_maintainable(work: Workspace, parts: Parts) -> bool:
    """Tell whether a leg has few enough sizes of cable, none of them thicker than the one before.

    A leg in one style always has.
    """
    most, devices, seen, sizes = parts.rules[0].leg_cables, work.devices, 0, 0
    for index in range(work.used[0] if most else 0):
        cable, above = devices[index].cable, devices[index].feeder
        if devices[index].run == 0:
            continue
        sizes, seen = sizes + (not seen >> cable & 1), seen | 1 << cable
        while above != NONE and devices[above].run == 0:
            above = devices[above].feeder
        before = cable if above == NONE else devices[above].cable
        if sizes > most or parts.cables[cable].loss[TOP] < parts.cables[before].loss[TOP]:
            return False
    return True


@inner_kernel
def _restyle_run(stops: Records, styles: int) -> None:
    """Give one style to a random run of stops, which is mostly short."""
    index, style = int(random.random() * len(stops)), int(random.random() * styles)
    for _ in range(1 + int(_LONGEST_RUN * random.random() ** 3)):
        stops[index].style = style
        index = max(stops[index].parent, 0)
