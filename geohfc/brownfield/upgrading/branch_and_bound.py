"""Branch and bound over a tree's sitings, for the costs that the fronts leave out.

A siting's estimate takes plug-ins and realignment to be free, so it is a lower bound, and a close
second may be the cheaper once they are paid for. Any other siting lacks one of the best one's cuts
or sites, so each of those is barred in turn.
"""

import heapq
import itertools
from collections.abc import Callable

from geohfc.brownfield.upgrading.equipping import Equipper
from geohfc.brownfield.upgrading.moves import Moves
from geohfc.brownfield.upgrading.onu_siting import Bar, Siting, site_onus
from geohfc.brownfield.upgrading.places import Place

# What is left out is a tiny share of a large tree's cost, and each try takes longer there. So the
# tries fall with the square of its places, to none at this many.
_LARGE_TREE = 150


def best_siting(root: Place, moves: Moves, trunk_cost: Callable[[Place], float]) -> Siting | None:
    """Return the cheapest siting found for one tree, or None if no work can make it pass."""
    best, tries = site_onus(root, moves, trunk_cost), int((_LARGE_TREE / len(root.below())) ** 2)
    if best is None or not tries or not best.cuts:
        return best
    order, least = itertools.count(1), float("inf")
    waiting, seen = [(best.cost, 0, best, frozenset[Bar]())], set[frozenset[Bar]]()
    while waiting and waiting[0][0] < least:
        _, _, siting, bars = heapq.heappop(waiting)
        equipper = Equipper(moves, siting.cuts)
        if (cost := siting.cost + sum(map(equipper.unforeseen, siting.hubs))) < least:
            least, best = cost, siting
        for bar in _bars(siting):
            if siting.cost < least and len(seen) < tries and (more := bars | {bar}) not in seen:
                seen.add(more)
                if other := site_onus(root, moves, trunk_cost, more):
                    heapq.heappush(waiting, (other.cost, next(order), other, more))
    return best


def _bars(siting: Siting) -> list[Bar]:
    sites = [Bar(hub.place, is_cut=False) for hub in siting.hubs if not hub.is_heir]
    return sites + [Bar(place, is_cut=True) for place in siting.cuts]
