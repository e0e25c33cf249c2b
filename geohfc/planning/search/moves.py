"""Random changes to the legs and the ONU of a tap. Each returns whether it changed anything."""

import random

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import NONE
from geohfc.planning.search.backbone import (
    add_trunks,
    extend_to,
    new_stamp,
    on_backbone,
    pick,
    prune,
    spread,
    step,
)
from geohfc.planning.search.pricing import assign, onu_of, touch, trace
from geohfc.planning.search.state import Search

_LONGEST_WALK = 16
# How many stops above a tap a branch may start.
LONGEST_CLIMB = 24
# How many borders between legs a tap may be carried across.
_MOST_BORDERS = 4
# The chances that a move takes a turn of its own.
_HAND_TO_ANY_PORT = 0.2
_REPACK_BY_TRADE, _REPACK_TO_ANY_PORT = 0.5, 0.3
# How many nodes an ONU may move at once, and the chance that its legs are then regrouped.
_LONGEST_SHIFT, _FAN_OUT_AFTER_SHIFT = 10, 0.2


@inner_kernel
def _border(search: Search, tap: int) -> tuple[int, int]:
    """Walk from `tap` to a tap of another leg. Return the last of its own leg passed, and that."""
    leg, node, came_from = search.leg_of[tap], search.loads[tap].node, NONE
    for _ in range(_LONGEST_WALK):
        place = search.places[node]
        if place.end_tap > place.first_tap:
            met = search.taps_by_node[place.first_tap + pick(place.end_tap - place.first_tap)]
            if search.leg_of[met] != leg:
                return tap, met
            tap = met
        node, came_from = step(search, node, came_from), node
    return tap, NONE


@inner_kernel
def move_branch(search: Search, tap: int, target: int, climb: int) -> None:
    """Give `target` all that hangs below the stop `climb` stops upstream of `tap`."""
    leg = search.leg_of[tap]
    if search.legs[target].homes == 0:
        search.legs[target].style = search.legs[leg].style
    if climb < 0:
        assign(search, tap, target)
        return
    stops, moving, count = search.work.stops, search.trail, trace(search, leg)
    top = 0
    while stops[top].tap != tap:
        top += 1
    for _ in range(climb):
        top = max(stops[top].parent, 0)
    for index in range(top, count):
        stop = stops[index]
        moving[index] = index == top or (stop.parent >= top and moving[stop.parent] != 0)
        if moving[index] and stop.tap != NONE:
            assign(search, stop.tap, target)


@inner_kernel
def _random_climb() -> int:
    """Return mostly small climbs, and sometimes -1 for a tap alone."""
    return int(LONGEST_CLIMB * random.random() ** 3 + 0.5) - 1


@inner_kernel
def _any_port(search: Search, leg: int) -> int:
    ports: int = search.run[0].ports
    return onu_of(search, leg) * ports + pick(ports)


@inner_kernel
def hand_over(search: Search, tap: int, both_ways: bool) -> bool:
    """Give a branch to a neighbouring leg or to another port of its ONU, or trade two branches."""
    tap, neighbour = _border(search, tap)
    if neighbour == NONE:
        return False
    leg, target = search.leg_of[tap], search.leg_of[neighbour]
    if not both_ways and random.random() < _HAND_TO_ANY_PORT:
        target = _any_port(search, target)
    if both_ways:
        move_branch(search, neighbour, leg, _random_climb())
    move_branch(search, tap, target, _random_climb())
    return True


@inner_kernel
def repack(search: Search, tap: int) -> bool:
    """Move one tap to a leg nearby, or trade it for one there. Large buildings pack this way."""
    other = tap
    for _ in range(1 + pick(_MOST_BORDERS)):
        _, other = _border(search, other)
        if other == NONE:
            return False
    leg, target = search.leg_of[tap], search.leg_of[other]
    if leg == target:
        return False
    if random.random() < _REPACK_BY_TRADE:
        assign(search, other, leg)
    elif random.random() < _REPACK_TO_ANY_PORT:
        target = _any_port(search, target)
    assign(search, tap, target)
    return True


@inner_kernel
def change_port(search: Search, tap: int) -> bool:
    """Give a branch to another port of the same ONU."""
    target = _any_port(search, search.leg_of[tap])
    if target == search.leg_of[tap]:
        return False
    move_branch(search, tap, target, pick(LONGEST_CLIMB))
    return True


@inner_kernel
def restyle(search: Search, tap: int) -> bool:
    """Build a leg in another style."""
    leg = search.leg_of[tap]
    search.legs[leg].style = pick(search.run[0].styles)
    touch(search, leg)
    return True


@inner_kernel
def _fan_out(search: Search, onu: int) -> None:
    """Regroup an ONU's taps so that each direction from it has a port, as far as ports go."""
    ports = search.run[0].ports
    first = onu * ports
    for tap in range(len(search.leg_of)):
        if onu_of(search, search.leg_of[tap]) == onu:
            assign(search, tap, first)
    stops, port_of, count = search.work.stops, search.trail, trace(search, first)
    directions = 0
    for index in range(count):
        stop = stops[index]
        if stop.node == stops[0].node:
            port_of[index] = 0
        elif stops[stop.parent].node == stops[0].node:
            port_of[index], directions = directions % ports, directions + 1
        else:
            port_of[index] = port_of[stop.parent]
        if stop.tap != NONE:
            assign(search, stop.tap, first + port_of[index])


@inner_kernel
def shift_onu(search: Search, tap: int) -> bool:
    """Move an ONU along the backbone, or to a host beside it."""
    index = onu_of(search, search.leg_of[tap])
    origin = search.onus[index].node
    node, came_from = origin, NONE
    for _ in range(1 + int(_LONGEST_SHIFT * random.random() ** 3)):
        node, came_from = step(search, node, came_from), node
    node = search.places[node].host
    if node == origin or search.onus[index].required:
        return False
    extend_to(search, node)
    search.onus[index].node = node
    add_trunks(search, node, 1)
    add_trunks(search, origin, -1)
    prune(search, origin)
    for port in range(search.run[0].ports):
        if search.legs[index * search.run[0].ports + port].homes:
            touch(search, index * search.run[0].ports + port)
    if random.random() < _FAN_OUT_AFTER_SHIFT:
        _fan_out(search, index)
    return True


@inner_kernel
def open_onu(search: Search, tap: int) -> bool:
    """Put a new ONU on the host nearest to `tap`, and give it a branch."""
    node, index, ports = search.places[search.loads[tap].node].host, 0, search.run[0].ports
    while index < len(search.onus) and search.onus[index].node != NONE:
        index += 1
    if index == len(search.onus):
        return False
    extend_to(search, node)
    search.onus[index].node = node
    add_trunks(search, node, 1)
    for port in range(ports):
        search.legs[index * ports + port].style = search.legs[search.leg_of[tap]].style
    move_branch(search, tap, index * ports, pick(LONGEST_CLIMB))
    _fan_out(search, index)
    return True


@inner_kernel
def _leg_at(search: Search, node: int) -> int:
    """Return the leg of a tap at `node`, or NONE if only orphans are there."""
    for slot in range(search.places[node].first_tap, search.places[node].end_tap):
        leg: int = search.leg_of[search.taps_by_node[slot]]
        if leg != NONE:
            return leg
    return NONE


@inner_kernel
def adopt_orphans(search: Search) -> None:
    """Put each tap that has no leg on the leg of the nearest tap that has one."""
    places, trail = search.places, search.trail
    stamp, count = new_stamp(search), 0
    for tap in range(len(search.leg_of)):
        node = search.loads[tap].node
        if search.leg_of[tap] == NONE and places[node].stamp != stamp:
            places[node].stamp, trail[count], count = stamp, node, count + 1
    # Go out from the orphans as far as taps with legs, which gather at the head of the trail.
    done = shore = 0
    while done < count:
        node, done = trail[done], done + 1
        places[node].label = _leg_at(search, node)
        if places[node].label == NONE:
            count = spread(search, node, count, stamp)
        else:
            trail[shore], shore = node, shore + 1
    # Then carry their legs back in.
    done, count = 0, shore
    while done < count:
        node, done = trail[done], done + 1
        for link in range(places[node].first_link, places[node].end_link):
            place = places[search.links[link].node]
            if place.stamp == stamp and place.label == NONE and on_backbone(search, node, link):
                place.label, trail[count] = places[node].label, search.links[link].node
                count += 1
    for tap in range(len(search.leg_of)):
        if search.leg_of[tap] == NONE:
            assign(search, tap, places[search.loads[tap].node].label)


@inner_kernel
def close_onu(search: Search, tap: int) -> bool:
    """Take an ONU away, and share its taps among the legs around it."""
    onu, others = onu_of(search, search.leg_of[tap]), 0
    for leg in search.leg_of:
        others += onu_of(search, leg) != onu
    if others == 0 or search.onus[onu].required:
        return False
    for other in range(len(search.leg_of)):
        if onu_of(search, search.leg_of[other]) == onu:
            assign(search, other, NONE)
    adopt_orphans(search)
    return True
