"""Change a layout until signal reaches every tap."""

from collections.abc import Iterator

from geohfc.errors import InputError
from geohfc.layout.equipping import NONE
from geohfc.layout.kit import Kit
from geohfc.layout.layout import Hub, Layout, Leg, Patch
from geohfc.layout.stops import appraise, course_of
from geohfc.layout.trees import Tree


def repair(patch: Patch, layout: Layout, kit: Kit) -> Layout:
    """Return `layout` with each leg that the cascade cannot feed split until it can.

    A branch goes to a free port of its ONU if that mends the leg, and else to a new ONU.
    """
    sound, doubtful = [], list(reversed(layout.hubs))
    # Only the style that reaches furthest is tried while splitting.
    strongest = kit._replace(styles=kit.styles[-1:])
    while doubtful:
        hub = doubtful.pop()
        failing = next((leg for leg in hub.legs if appraise(patch, hub.node, leg, kit)[1]), None)
        if failing is None:
            sound.append(hub)
        else:
            doubtful += _split(patch, hub, failing, strongest)
    return Layout(tuple(sound), layout.spine)


def _split(patch: Patch, hub: Hub, leg: Leg, kit: Kit) -> list[Hub]:
    others = tuple(other for other in hub.legs if other is not leg)
    if len(leg.taps) == 1:
        return [Hub(hub.node, others)] * bool(others) + [_onu_at_tap(patch, hub, leg)]
    tree = Tree.grow(patch, leg.edges, hub.node)
    homes = patch.loads["homes"][hub.taps].sum()
    has_port = ((kit.onus["ports"] > len(hub.legs)) & (kit.onus["capacity"] >= homes)).any()

    def leg_from(node: int, taps: set[int]) -> Leg:
        nodes = [node, *patch.loads["node"][list(taps)].tolist()]
        return Leg(tuple(sorted(taps)), tree.spanning(nodes))

    options = []
    for node, branch in _branches(patch, hub.node, leg):
        kept = leg_from(hub.node, set(leg.taps) - branch)
        kept_cost, kept_fault = appraise(patch, hub.node, kept, kit)
        for site in [hub.node] * int(has_port) + [node]:
            moved = leg_from(site, branch)
            cost, fault = appraise(patch, site, moved, kit)
            if has_port and site == hub.node:
                hubs = [Hub(site, (*others, kept, moved))]
            else:
                hubs = [Hub(hub.node, (*others, kept)), Hub(site, (moved,))]
            options.append(((kept_fault + fault, len(hubs), kept_cost + cost), hubs))
    return min(options, key=lambda option: option[0])[1]


def _branches(patch: Patch, onu_node: int, leg: Leg) -> Iterator[tuple[int, set[int]]]:
    """Yield each stop that could host an ONU, with the taps from it down: some, but not all."""
    stops = course_of(patch, onu_node, leg).stops
    below: list[set[int]] = [{tap} - {NONE} for tap in stops["tap"].tolist()]
    for index in range(len(stops) - 1, 0, -1):
        node = int(stops["node"][index])
        below[stops["parent"][index]] |= below[index]
        if len(below[index]) < len(leg.taps) and patch.can_host[node]:
            yield node, below[index]


def _onu_at_tap(patch: Patch, hub: Hub, leg: Leg) -> Hub:
    node = int(patch.loads["node"][leg.taps[0]])
    if node == hub.node:
        raise InputError(
            "The catalogue cannot feed a tap even with an ONU beside it. Raise "
            "signal.onu_output_dbmv or signal.transmit_max_dbmv, lower signal.port_min_dbmv, "
            "shorten rules.drop_m, or add lower tap values."
        )
    return Hub(node, (Leg(leg.taps, ()),))
