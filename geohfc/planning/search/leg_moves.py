"""Random changes to the legs near a given tap. Each returns whether it changed anything."""

import random

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import NONE
from geohfc.planning.search.backbone import pick, step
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
