"""Choose a leg's taps, splitters and amplifiers, from its far ends toward the ONU.

Each passive is the one that leaves the most slack, and an amplifier goes in only where the slack
runs out, as far upstream as it can stand. One pass is fast enough to price every move of the
layout search, so the search and the finished design agree on what a leg costs.
"""

from typing import NamedTuple

import numpy as np

from geohfc.layout.kit import BANDS, BOTTOM, TOP, UP, Kit
from geohfc.support.arrays import Records
from geohfc.support.kernels import inner_kernel

TAP, SPLITTER, AMPLIFIER = range(3)
NONE = -1

STOP = np.dtype(
    [
        ("node", "i8"),
        ("parent", "i8"),  # an earlier stop; stop 0 is the ONU
        ("tap", "i8"),
        ("cable", "i8"),  # feeding the passive here; NONE leaves it to the style
        ("amplifier_cable", "i8"),  # feeding any amplifier between here and the parent
        ("waiting", "i8"),  # the first of the parts, linked by `sibling`, that this stop must feed
        ("length", "f8"),  # from the parent
    ]
)
PART = np.dtype(
    [
        ("kind", "i8"),
        ("choice", "i8"),  # into kit.values or kit.splitters
        ("stop", "i8"),
        ("through", "i8"),  # the parts that its outputs feed
        ("branch", "i8"),
        ("sibling", "i8"),
        ("cable", "i8"),  # of the span that feeds it
        ("cascade", "i8"),  # the most amplifiers from its input down
        ("run", "f8"),  # the length of that span
        ("offset", "f8"),  # how far upstream of its stop it stands
        ("reach", "f8"),  # to the furthest tap below it
        ("slack", "f8", BANDS),  # at its input
    ]
)
_TALLY = np.dtype([("parts", "i8"), ("style", "i8")])

# Coax loses far less at low frequencies, so a dB of slack goes further there.
_LOW_BAND_WORTH = 2.0
# An early amplifier on a side branch must buy at least this much slack.
_EAGER_GAIN_DB = 2.0
_METRES_PER_FAULT = 15.0


class Bench(NamedTuple):
    """Room to equip one leg. After `equip`, the last of `tally[0].parts` parts meets the ONU."""

    stops: Records
    parts: Records
    tally: Records


def make_bench(stops: Records, taps: int, kit: Kit) -> Bench:
    """Return a bench for legs of up to `taps` taps, laid out in `stops`."""
    most_parts = (2 + int(kit.rules["cascade"][0])) * taps
    return Bench(stops, np.zeros(most_parts, PART), np.zeros(1, _TALLY))


@inner_kernel
def equip(bench: Bench, count: int, style: int, loads: Records, kit: Kit) -> tuple[float, float]:
    """Equip the leg in the first `count` stops. Return its cost, and its fault in dB.

    The cost leaves out the taps, whose price no layout changes. A leg that the cascade cannot
    feed has a fault above 0, which grows with the shortfall so that a search can follow it down.
    """
    stops, parts = bench.stops, bench.parts
    bench.tally[0].parts, bench.tally[0].style = 0, style
    for index in range(count):
        stops[index].waiting = NONE
    head = NONE
    for index in range(count - 1, -1, -1):
        stop = stops[index]
        head = stop.waiting
        if head != NONE and (stop.tap != NONE or parts[head].sibling != NONE):
            head = _join_all(bench, index, kit)
        if stop.tap != NONE:
            head = _add_tap(bench, index, head, loads, kit)
        if head != NONE and index > 0:
            parts[head].run += stop.length
            parts[head].sibling = stops[stop.parent].waiting
            stops[stop.parent].waiting = head
    if head == NONE:
        return 0.0, 0.0
    head = _amplify_run(bench, head, 1.0, kit)
    overrun = parts[head].reach + parts[head].run - kit.rules[0].reach
    fault = max(_shortfall(bench, head, 1.0, kit), overrun / _METRES_PER_FAULT, 0.0)
    return _cost(bench, kit), fault


@inner_kernel
def _cost(bench: Bench, kit: Kit) -> float:
    cost = 0.0
    for index in range(bench.tally[0].parts):
        part = bench.parts[index]
        cost += part.run * kit.cables[part.cable].price
        if part.kind == AMPLIFIER:
            cost += kit.rules[0].amplifier_price
        elif part.kind == SPLITTER:
            cost += kit.splitters[part.choice].price
    return cost


@inner_kernel
def _slack(bench: Bench, index: int, band: int, kit: Kit) -> float:
    """Return the slack at the upstream end of the span that feeds a part."""
    part = bench.parts[index]
    slack: float = part.slack[band] - part.run * kit.cables[part.cable].loss[band]
    return slack


@inner_kernel
def _slacks(bench: Bench, index: int, kit: Kit) -> tuple[float, float, float]:
    if index == NONE:
        return np.inf, np.inf, np.inf
    top, bottom = _slack(bench, index, TOP, kit), _slack(bench, index, BOTTOM, kit)
    return top, bottom, _slack(bench, index, UP, kit)


@inner_kernel
def _room(top: float, bottom: float, up: float) -> float:
    """Rank a slack by one number, which is negative exactly when some band's is."""
    return min(top, _LOW_BAND_WORTH * min(bottom, up))


@inner_kernel
def _shortfall(bench: Bench, index: int, from_onu: float, kit: Kit) -> float:
    worst = -np.inf
    for band in range(BANDS):
        bonus = from_onu * kit.rules[0].onu_bonus[band]
        worst = max(worst, -_slack(bench, index, band, kit) - bonus)
    return worst


@inner_kernel
def _add_part(bench: Bench, kind: int, stop: int, through: int, branch: int, kit: Kit) -> int:
    tally = bench.tally[0]
    index: int = tally.parts
    tally.parts += 1
    part = bench.parts[index]
    part.kind, part.stop, part.through, part.branch = kind, stop, through, branch
    part.run = part.offset = part.reach = 0.0
    part.cascade = 0
    for fed in (through, branch):
        if fed != NONE:
            below = bench.parts[fed]
            part.cascade = max(part.cascade, below.cascade)
            part.reach = max(part.reach, below.reach + below.run)
    part.cable = bench.stops[stop].cable
    if kind == AMPLIFIER:
        part.cascade += 1
        part.cable = bench.stops[stop].amplifier_cable
    if part.cable == NONE:
        style = kit.styles[tally.style]
        part.cable = style.trunk if part.cascade else style.feeder
    return index


@inner_kernel
def _can_amplify(bench: Bench, index: int, kit: Kit) -> bool:
    part = bench.parts[index]
    feedable = _room(part.slack[TOP], part.slack[BOTTOM], part.slack[UP]) >= 0
    allowed: bool = feedable and part.cascade < kit.rules[0].cascade
    return allowed


@inner_kernel
def _amplify(bench: Bench, index: int, kit: Kit) -> int:
    """Put an amplifier on the span that feeds a part, as far upstream as its slack allows."""
    fed = bench.parts[index]
    whole = fed.run
    for band in range(BANDS):
        fed.run = min(fed.run, fed.slack[band] / kit.cables[fed.cable].loss[band])
    added = _add_part(bench, AMPLIFIER, fed.stop, index, NONE, kit)
    amplifier = bench.parts[added]
    amplifier.run, amplifier.offset = whole - fed.run, fed.offset + fed.run
    for band in range(BANDS):
        amplifier.slack[band] = kit.rules[0].amplifier_slack[band]
    return added


@inner_kernel
def _amplify_run(bench: Bench, index: int, from_onu: float, kit: Kit) -> int:
    while _shortfall(bench, index, from_onu, kit) > 0 and _can_amplify(bench, index, kit):
        index = _amplify(bench, index, kit)
    return index


@inner_kernel
def _best_value(bench: Bench, tap: int, fed: int, loads: Records, kit: Kit) -> tuple[int, float]:
    load = loads[tap]
    top, bottom, up = _slacks(bench, fed, kit)
    port_room = load.slack[TOP], min(load.slack[BOTTOM], load.slack[UP])
    best, most = load.first_value, -np.inf
    for choice in range(load.first_value, load.end_value):
        plate = kit.values[choice]
        room = _room(port_room[0] - plate.value, port_room[1] - plate.value, np.inf)
        if room <= most:
            break  # values rise, so the ports only get worse
        if fed != NONE:
            loss = plate.through
            room = min(room, _room(top - loss[TOP], bottom - loss[BOTTOM], up - loss[UP]))
        if room > most:
            best, most = choice, room
    return best, most


@inner_kernel
def _add_tap(bench: Bench, stop: int, fed: int, loads: Records, kit: Kit) -> int:
    tap = bench.stops[stop].tap
    choice, room = _best_value(bench, tap, fed, loads, kit)
    if room < 0 and fed != NONE and _can_amplify(bench, fed, kit):
        fed = _amplify(bench, fed, kit)
        choice, room = _best_value(bench, tap, fed, loads, kit)
    index = _add_part(bench, TAP, stop, fed, NONE, kit)
    part, plate = bench.parts[index], kit.values[choice]
    part.choice = choice
    for band in range(BANDS):
        part.slack[band] = loads[tap].slack[band] - plate.value
        if fed != NONE:
            onward = _slack(bench, fed, band, kit) - plate.through[band]
            part.slack[band] = min(part.slack[band], onward)
    return index


@inner_kernel
def _best_splitter(
    needy: tuple[float, float, float], other: tuple[float, float, float], kit: Kit
) -> tuple[int, float]:
    """Return the best splitter with the slack `needy` on its through output, and its room."""
    best, most = 0, -np.inf
    for choice in range(len(kit.splitters)):
        through, branch = kit.splitters[choice].through, kit.splitters[choice].branch
        room = _room(
            min(needy[TOP] - through[TOP], other[TOP] - branch[TOP]),
            min(needy[BOTTOM] - through[BOTTOM], other[BOTTOM] - branch[BOTTOM]),
            min(needy[UP] - through[UP], other[UP] - branch[UP]),
        )
        if room > most:
            best, most = choice, room
    return best, most


@inner_kernel
def _room_of(bench: Bench, index: int, kit: Kit) -> float:
    top, bottom, up = _slacks(bench, index, kit)
    return _room(top, bottom, up)


@inner_kernel
def _pair(bench: Bench, first: int, second: int, kit: Kit) -> tuple[int, int, int, float]:
    """Return two parts with the needier first, the best splitter for them, and its room."""
    if _room_of(bench, second, kit) < _room_of(bench, first, kit):
        first, second = second, first
    choice, room = _best_splitter(_slacks(bench, first, kit), _slacks(bench, second, kit), kit)
    return first, second, choice, room


@inner_kernel
def _spare_main_line(bench: Bench, main: int, side: int, kit: Kit) -> int:
    """Amplify a side branch of shorter cascade early, if the style and the gain call for it."""
    cascade = bench.parts[main].cascade
    eager = cascade >= kit.styles[bench.tally[0].style].eager_from
    if eager and bench.parts[side].cascade < cascade and _can_amplify(bench, side, kit):
        fresh = kit.rules[0].amplifier_slack
        amplified = fresh[TOP], fresh[BOTTOM], fresh[UP]
        _, room = _best_splitter(_slacks(bench, main, kit), amplified, kit)
        if room > _pair(bench, main, side, kit)[3] + _EAGER_GAIN_DB:
            return _amplify(bench, side, kit)
    return side


@inner_kernel
def _join(bench: Bench, stop: int, first: int, second: int, kit: Kit) -> int:
    second = _spare_main_line(bench, first, second, kit)
    first = _spare_main_line(bench, second, first, kit)
    needy, other, choice, room = _pair(bench, first, second, kit)
    for _ in range(2):
        if room >= 0:
            break
        if _can_amplify(bench, needy, kit):
            needy = _amplify(bench, needy, kit)
        elif _can_amplify(bench, other, kit) and bench.parts[other].kind != AMPLIFIER:
            other = _amplify(bench, other, kit)
        needy, other, choice, room = _pair(bench, needy, other, kit)
    index = _add_part(bench, SPLITTER, stop, needy, other, kit)
    part, splitter = bench.parts[index], kit.splitters[choice]
    part.choice = choice
    for band in range(BANDS):
        part.slack[band] = min(
            _slack(bench, needy, band, kit) - splitter.through[band],
            _slack(bench, other, band, kit) - splitter.branch[band],
        )
    return index


@inner_kernel
def _queue(bench: Bench, first: int, index: int, kit: Kit) -> int:
    """Insert a part into the sibling list at `first`, which is in order of falling room."""
    parts, room = bench.parts, _room_of(bench, index, kit)
    before, after = NONE, first
    while after != NONE and _room_of(bench, after, kit) > room:
        before, after = after, parts[after].sibling
    parts[index].sibling = after
    if before == NONE:
        return index
    parts[before].sibling = index
    return first


@inner_kernel
def _join_all(bench: Bench, stop: int, kit: Kit) -> int:
    """Bring every part that waits at `stop` onto one input, the two least needy first."""
    parts = bench.parts
    first, waiting = NONE, bench.stops[stop].waiting
    while waiting != NONE:
        following = parts[waiting].sibling
        first = _queue(bench, first, _amplify_run(bench, waiting, 0.0, kit), kit)
        waiting = following
    while parts[first].sibling != NONE:
        second = parts[first].sibling
        rest = parts[second].sibling
        first = _queue(bench, rest, _join(bench, stop, first, second, kit), kit)
    return first
