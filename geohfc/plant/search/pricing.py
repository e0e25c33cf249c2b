"""Price the legs and ONUs that a move has touched."""

import numpy as np

from geohfc.arrays import inner_kernel
from geohfc.plant.equipping import NONE, equip
from geohfc.plant.kit import Kit
from geohfc.plant.search.spine import add_trunks, new_stamp, prune
from geohfc.plant.search.state import Search

# Overload counts as fault too: a whole leg's worth of homes too many is this many dB.
_FAULT_OF_A_LEG = 125.0
# Any fault is at least this, so that a small one is worth mending.
_LEAST_FAULT = 1.0


@inner_kernel
def onu_of(search: Search, leg: int) -> int:
    """Return the ONU that `leg` is a port of."""
    onu: int = leg // search.run[0].ports
    return onu


@inner_kernel
def touch(search: Search, leg: int) -> None:
    """Mark `leg` and its ONU to be priced again."""
    search.legs[leg].stale = search.onus[onu_of(search, leg)].stale = True


@inner_kernel
def assign(search: Search, tap: int, leg: int) -> None:
    """Put `tap` on `leg`, or leave it an orphan with NONE."""
    for changed in (search.leg_of[tap], leg):
        if changed != NONE:
            touch(search, changed)
    search.leg_of[tap] = leg


@inner_kernel
def _add_stop(search: Search, count: int, node: int, parent: int, length: float, tap: int) -> int:
    stop = search.bench.stops[count]
    stop.node, stop.parent, stop.tap, stop.length = node, parent, tap, length
    stop.cable = stop.amplifier_cable = NONE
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
    """Lay the stops of `leg` on the bench, and return their number.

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
    for tap in range(len(search.leg_of)):
        if search.leg_of[tap] != leg:
            continue
        node, climbed = search.loads[tap].node, 0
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
def _overload(homes: int, capacity: int, kit: Kit) -> float:
    if homes <= capacity:
        return 0.0
    fault: float = _LEAST_FAULT + (homes - capacity) * _FAULT_OF_A_LEG / kit.rules[0].leg_homes
    return fault


@inner_kernel
def _price_leg(search: Search, index: int, kit: Kit) -> None:
    leg, count = search.legs[index], trace(search, index)
    leg.homes, leg.stale = 0, False
    for stop in range(count):
        if search.bench.stops[stop].tap != NONE:
            leg.homes += search.loads[search.bench.stops[stop].tap].homes
    leg.cost, shortfall = equip(search.bench, count, leg.style, search.loads, kit)
    leg.fault = _overload(leg.homes, kit.rules[0].leg_homes, kit)
    if shortfall > 0:
        leg.fault += _LEAST_FAULT + shortfall


@inner_kernel
def _price_onu(search: Search, index: int, kit: Kit) -> None:
    """Price an ONU with its legs, or take it away if it has none."""
    onu, ports = search.onus[index], search.run[0].ports
    onu.cost, onu.fault, onu.stale = 0.0, 0.0, False
    homes = legs = 0
    for slot in range(index * ports, (index + 1) * ports):
        leg = search.legs[slot]
        if leg.stale:
            _price_leg(search, slot, kit)
        homes, legs = homes + leg.homes, legs + (leg.homes > 0)
        onu.cost, onu.fault = onu.cost + leg.cost, onu.fault + leg.fault
    if legs == 0:
        add_trunks(search, onu.node, -1, kit)
        prune(search, onu.node, kit)
        onu.node = NONE
        return
    fault = price = np.inf
    for choice in range(len(kit.onus)):
        model = kit.onus[choice]
        over = _overload(homes, model.capacity, kit)
        if model.ports >= legs and (over < fault or (over == fault and model.price < price)):
            fault, price = over, model.price
    onu.cost, onu.fault = onu.cost + price, onu.fault + fault


@inner_kernel
def reprice(search: Search, kit: Kit) -> None:
    """Bring `total` up to date."""
    cost = fault = 0.0
    for index in range(len(search.onus)):
        onu = search.onus[index]
        if onu.stale:
            _price_onu(search, index, kit)
        cost, fault = cost + onu.cost, fault + onu.fault
    total = search.total[0]
    total.cost, total.fault = cost + total.routes, fault


@inner_kernel
def copy_layout(search: Search, source: int, target: int) -> None:
    """Copy one row of the search's memory over another."""
    memory = search.memory
    for index in range(memory.shape[1]):
        memory[target, index] = memory[source, index]
