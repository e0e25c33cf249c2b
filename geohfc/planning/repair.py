"""Change a layout until its ONUs stand where they must, and signal reaches every tap."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from geohfc.planning.estimator.records import NONE, Parts
from geohfc.planning.layout import Layout, Leg, PlacedOnu, SearchGraph
from geohfc.planning.trees import OnuCandidates, Tree, estimate, forest_along, stops_of, trimmed


def repair(
    territory: SearchGraph, onus: Iterable[PlacedOnu], hosts: OnuCandidates, parts: Parts
) -> Layout:
    """Return a layout in which each leg that the cascade cannot feed is split until it can.

    A branch goes to a free port of its ONU if that mends the leg, and else to a new ONU. A tap
    that even its nearest host cannot feed is left on a leg of its own there.
    """
    settled: list[PlacedOnu] = []
    doubtful = on_required_sites(territory, list(onus), hosts)[::-1]
    # Only the style that reaches furthest is tried while splitting.
    strongest = parts._replace(styles=parts.styles[-1:])
    while doubtful:
        onu = doubtful.pop()
        failing = (
            leg
            for leg in onu.legs
            if (len(leg) > 1 or onu.node != hosts.nearest[territory.nodes_of(leg)[0]])
            and estimate(territory, hosts.tree, onu.node, leg, parts).fault
        )
        if (leg := next(failing, None)) is not None:
            doubtful += _split(territory, onu, leg, hosts, strongest)
        elif onu.legs:
            settled.append(onu)
    return trimmed(territory, with_idle(territory, settled), hosts.edges)


def with_idle(territory: SearchGraph, onus: list[PlacedOnu]) -> list[PlacedOnu]:
    """Return some ONUs, and one with no legs on each required site that has none."""
    idle = set(np.flatnonzero(territory.must_host).tolist()) - {onu.node for onu in onus}
    return onus + [PlacedOnu(node, ()) for node in sorted(idle)]


def on_required_sites(
    territory: SearchGraph, onus: list[PlacedOnu], hosts: OnuCandidates
) -> list[PlacedOnu]:
    """Move to each required site the ONU of its nearest tap, or else take that tap alone."""
    for node in np.flatnonzero(territory.must_host).tolist():
        if any(onu.node == node for onu in onus):
            continue
        away = forest_along(territory, hosts.edges, [node]).distance
        tap = int(np.argmin(away[territory.loads["node"]]))
        index, onu = next(pair for pair in enumerate(onus) if tap in pair[1].taps)
        if territory.must_host[onu.node]:
            rest = (tuple(other for other in leg if other != tap) for leg in onu.legs)
            onus[index] = PlacedOnu(onu.node, tuple(leg for leg in rest if leg))
            onus.append(PlacedOnu(node, ((tap,),)))
        else:
            onus[index] = PlacedOnu(node, onu.legs)
    return onus


def _split(
    territory: SearchGraph, onu: PlacedOnu, leg: Leg, hosts: OnuCandidates, parts: Parts
) -> list[PlacedOnu]:
    others = tuple(other for other in onu.legs if other != leg)
    if len(leg) == 1:
        host = int(hosts.nearest[territory.nodes_of(leg)[0]])
        return [PlacedOnu(onu.node, others), PlacedOnu(host, (leg,))]
    is_roomy = parts.onus["capacity"] >= territory.homes_of(onu.taps)
    has_port = bool((is_roomy & (parts.onus["ports"] > len(onu.legs))).any())
    options = []
    for node, moved in branches(territory, hosts.tree, onu.node, leg):
        kept = tuple(tap for tap in leg if tap not in moved)
        rest = estimate(territory, hosts.tree, onu.node, kept, parts)
        for site in dict.fromkeys([onu.node] * has_port + [int(hosts.nearest[node])]):
            branch = estimate(territory, hosts.tree, site, moved, parts)
            if has_port and site == onu.node:
                onus = [PlacedOnu(site, (*others, kept, moved))]
            else:
                onus = [PlacedOnu(onu.node, (*others, kept)), PlacedOnu(site, (moved,))]
            options.append(((rest.fault + branch.fault, len(onus), rest.cost + branch.cost), onus))
    return min(options, key=lambda option: option[0])[1]


def branches(
    territory: SearchGraph, tree: Tree, onu_node: int, leg: Leg
) -> Iterator[tuple[int, Leg]]:
    """Yield the node of each tap and fork, with the taps from it down: some, but not all."""
    stops = stops_of(territory, tree, onu_node, leg)
    nodes, parents, taps = (stops[field].tolist() for field in ("node", "parent", "tap"))
    below, lines = [{tap} - {NONE} for tap in taps], Counter(parents)
    for index in range(len(stops) - 1, 0, -1):
        below[parents[index]] |= below[index]
        if len(below[index]) < len(leg) and (taps[index] != NONE or lines[index] > 1):
            yield nodes[index], tuple(sorted(below[index]))
