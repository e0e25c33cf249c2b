"""Price the legs and ONUs that a move has touched."""

from typing import Any

import numpy as np
from numba import boolean
from numba.extending import intrinsic

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.equipping import equip
from geohfc.planning.estimator.records import NONE, Parts
from geohfc.planning.search.backbone import add_trunks, new_stamp, prune
from geohfc.planning.search.state import MEMO_BITS, Search, note, note_onu

# Overload counts as fault too: a whole leg's worth of homes too many is this many dB.
_FAULT_OF_A_LEG = 125.0
# Any fault is at least this, so that a small one is worth mending.
_LEAST_FAULT = 1.0
# Missing signal is harder to mend than overload, and with no amplifiers it takes another ONU.
_SIGNAL_WEIGHT, _PASSIVE_SIGNAL_WEIGHT = 3.0, 4.0
# A required ONU is meant to serve homes, so it is left idle only if it can reach none.
_IDLE_UNITS = 1000.0
# Odd, with bits in no pattern. Products wrap round at 64 bits.
_HASH_FACTOR = 0x2545F4914F6CDD1D


@intrinsic  # type: ignore[untyped-decorator]
def _lowest_bit(_: Any, word: Any) -> Any:
    """Return the place of the lowest bit that is set in a word, by one machine instruction."""

    def count_zeros(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, False))

    return word(word), count_zeros


@inner_kernel
def onu_of(search: Search, leg: int) -> int:
    """Return the ONU that `leg` is a port of."""
    onu: int = leg // search.run[0].ports
    return onu


@inner_kernel
def touch(search: Search, leg: int) -> None:
    """Mark `leg` and its ONU to be priced again."""
    onu = onu_of(search, leg)
    if not search.onus[onu].stale:
        note_onu(search, onu)
    search.legs[leg].stale = search.onus[onu].stale = True


@inner_kernel
def _move_borders(search: Search, tap: int, leg: int) -> None:
    """Price the borders that open and close if `tap` goes to `leg`."""
    old, new = onu_of(search, search.leg_of[tap]), onu_of(search, leg)
    if old != new:
        for slot in range(search.first_neighbour[tap], search.first_neighbour[tap + 1]):
            neighbour = search.neighbours[slot]
            onu = onu_of(search, search.leg_of[neighbour.tap])
            search.total[0].routes += neighbour.price * (int(onu == old) - int(onu == new))


@inner_kernel
def assign(search: Search, tap: int, leg: int) -> None:
    """Put `tap` on `leg`, or leave it an orphan with NONE."""
    run, members = search.run[0], search.members
    for changed, sign in ((search.leg_of[tap], -1), (leg, 1)):
        if changed != NONE:
            touch(search, changed)
            search.legs[changed].homes += sign * search.loads[tap].homes
            members[changed, tap >> 6] ^= 1 << (tap & 63)
            note(search, run.members_start + changed * members.shape[1] + (tap >> 6), 1)
    _move_borders(search, tap, leg)
    search.leg_of[tap] = leg
    note(search, run.leg_of_start + tap, 1)


@inner_kernel
def _add_stop(search: Search, count: int, node: int, parent: int, length: float, tap: int) -> int:
    stop = search.work.stops[count]
    stop.node, stop.parent, stop.tap, stop.length = node, parent, tap, length
    stop.site_cost = search.places[node].site_cost
    search.places[node].label = count
    return count + 1


@inner_kernel
def _visit(search: Search, count: int, leg: int, node: int, parent: int, length: float) -> int:
    """Add a stop at `node` for each tap of `leg` there, or one plain stop."""
    first = count
    for slot in range(search.places[node].first_tap, search.places[node].end_tap):
        tap = search.taps_by_node[slot]
        if search.leg_of[tap] == leg:
            count = _add_stop(search, count, node, parent, length, tap)
            parent, length = count - 1, 0.0
    return count if count > first else _add_stop(search, count, node, parent, length, NONE)


@inner_kernel
def trace(search: Search, leg: int) -> int:
    """Lay the stops of `leg` in the workspace, and return their number.

    A stamped node lies on the leg, with its last stop for a label, or else between the ONU and
    the root, with no label until the leg has to climb that far.
    """
    places, nodes, edges = search.places, search.nodes, search.edges
    stamp = new_stamp(search)
    node = summit = search.onus[onu_of(search, leg)].node
    while places[node].stamp != stamp:
        places[node].stamp, places[node].label = stamp, NONE
        node = nodes[node].parent
    count = _add_stop(search, 0, summit, NONE, 0.0, NONE)
    count = _visit(search, count, leg, summit, 0, 0.0)
    word, bits = 0, search.members[leg, 0]
    while bits or word + 1 < search.members.shape[1]:
        if not bits:
            word, bits = word + 1, search.members[leg, word + 1]
            continue
        node, climbed = search.loads[64 * word + _lowest_bit(bits)].node, 0
        bits &= bits - 1
        while places[node].stamp != stamp:
            places[node].stamp, search.trail[climbed] = stamp, node
            node, climbed = nodes[node].parent, climbed + 1
        while places[node].label == NONE:
            below, summit = summit, nodes[summit].parent
            length = edges[nodes[below].edge].length
            count = _visit(search, count, leg, summit, places[below].label, length)
        for index in range(climbed - 1, -1, -1):
            here = nodes[search.trail[index]]
            parent, length = places[here.parent].label, edges[here.edge].length
            count = _visit(search, count, leg, search.trail[index], parent, length)
    return count


@inner_kernel
def _overload(homes: int, capacity: int, parts: Parts) -> float:
    if homes <= capacity:
        return 0.0
    fault: float = _LEAST_FAULT + (homes - capacity) * _FAULT_OF_A_LEG / parts.rules[0].leg_homes
    return fault


@inner_kernel
def _best_model(search: Search, onu: int, parts: Parts) -> tuple[float, float]:
    """Return the price and overload of the model that suits an ONU best, or 0 if it can go."""
    ports = search.run[0].ports
    homes = legs = 0
    for slot in range(onu * ports, (onu + 1) * ports):
        homes, legs = homes + search.legs[slot].homes, legs + (search.legs[slot].homes > 0)
    if legs == 0 and not search.onus[onu].required:
        return 0.0, 0.0
    fault = price = np.inf
    for choice in range(len(parts.onus)):
        model = parts.onus[choice]
        over = _overload(homes, model.capacity, parts)
        if model.ports >= legs and (over < fault or (over == fault and model.price < price)):
            fault, price = over, model.price
    price += search.places[search.onus[onu].node].site_cost
    return price + (legs == 0) * _IDLE_UNITS * search.run[0].unit, fault


@inner_kernel
def _price_leg(search: Search, index: int, parts: Parts) -> None:
    """Equip a leg, for its cost and its fault."""
    leg, rules, stops = search.legs[index], parts.rules[0], search.work.stops
    count, key = trace(search, index) if leg.homes else 0, (leg.style + 1) * _HASH_FACTOR
    for place in range(count):
        stop = stops[place]
        stop.style = leg.style
        figures = stop.node + (stop.parent << 21) + (stop.tap << 42)
        key = (key + (key >> 32) + figures) * _HASH_FACTOR
    memo = search.memo[(key >> 32) & ((1 << MEMO_BITS) - 1)]
    if memo.key != key:
        memo.key = key
        memo.cost, memo.shortfall = equip(search.work, count, search.loads, parts)
    leg.cost, leg.stale = memo.cost, False
    leg.fault = _overload(leg.homes, rules.leg_homes, parts)
    if memo.shortfall > 0:
        weight = _SIGNAL_WEIGHT if rules.house_cascade else _PASSIVE_SIGNAL_WEIGHT
        leg.fault += weight * (_LEAST_FAULT + memo.shortfall)


@inner_kernel
def _price_onu(search: Search, index: int, parts: Parts) -> None:
    """Price an ONU with its legs, or take it away if it has none and is not required."""
    onu, ports = search.onus[index], search.run[0].ports
    onu.cost, onu.fault = _best_model(search, index, parts)
    onu.stale, homes = False, 0
    for slot in range(index * ports, (index + 1) * ports):
        leg = search.legs[slot]
        if leg.stale:
            _price_leg(search, slot, parts)
        onu.cost, onu.fault, homes = onu.cost + leg.cost, onu.fault + leg.fault, homes + leg.homes
    if homes == 0 and not onu.required:
        add_trunks(search, onu.node, -1)
        prune(search, onu.node)
        onu.node = NONE


@inner_kernel
def hoped_cost(search: Search, penalty: float, parts: Parts) -> float:
    """Return the penalised cost if each stale leg cost as before and had signal enough."""
    total, ports = search.total[0].routes, search.run[0].ports
    for index in range(len(search.onus)):
        cost, fault = search.onus[index].cost, search.onus[index].fault
        if search.onus[index].stale:
            cost, fault = _best_model(search, index, parts)
            for slot in range(index * ports, (index + 1) * ports):
                leg = search.legs[slot]
                cost += leg.cost if leg.homes else 0.0
                fault += (
                    _overload(leg.homes, parts.rules[0].leg_homes, parts)
                    if leg.stale
                    else leg.fault
                )
        total += cost + penalty * fault
    estimated: float = total
    return estimated


@inner_kernel
def reprice(search: Search, parts: Parts) -> None:
    """Bring each stale leg and ONU, and `total`, up to date."""
    cost = fault = 0.0
    for index in range(len(search.onus)):
        onu = search.onus[index]
        if onu.stale:
            _price_onu(search, index, parts)
        cost, fault = cost + onu.cost, fault + onu.fault
    total = search.total[0]
    total.cost, total.fault = cost + total.routes, fault
