"""The fewest and the cheapest ONUs that the homes and the cascade allow."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geohfc.catalog import Catalog, buyable, onu_output_dbmv
from geohfc.catalog.limits import most_homes_by_traffic
from geohfc.core.arrays import Floats, Ints
from geohfc.planning.estimator.records import TOP
from geohfc.planning.lower_bound.taps import Tap
from geohfc.planning.problem import Problem
from geohfc.plant.violations import ALLOWANCE_DB
from geohfc.routing.distances import Roads


def least_for_onus(tap_homes: Ints, figures: Sequence[float], catalog: Catalog) -> float:
    """Return a bound on the sum of a figure over ONUs that have room and ports for the taps.

    `figures` has one for each buyable type, such as its price.
    """
    onus, most = buyable(catalog.onus, catalog), most_homes_by_traffic(catalog)
    capacities = [int(min(onu.capacity, most)) for onu in onus]
    leg_homes = min(catalog.rules.leg_homes, max(capacities))
    homes = [min(room, onu.ports * leg_homes) for room, onu in zip(capacities, onus, strict=True)]
    return max(
        _cheapest_cover(int(tap_homes.sum()), homes, figures),
        _cheapest_cover(fewest_legs(tap_homes, leg_homes), [onu.ports for onu in onus], figures),
    )


def fewest_legs(tap_homes: Ints, leg_homes: int) -> int:
    """Return the bin-packing bound L2 of Martello and Toth.

    For each size up to half a leg: a tap that leaves less room than that takes a whole leg from
    the taps of at least that size, and no two taps above half a leg share one.
    """
    fewest = int(np.count_nonzero(2 * tap_homes > leg_homes))
    for size in np.unique(tap_homes[2 * tap_homes <= leg_homes]).tolist():
        counted = tap_homes[tap_homes >= size]
        taken = np.where(counted > leg_homes - size, leg_homes, counted).sum()
        fewest = max(fewest, math.ceil(taken / leg_homes))
    return fewest


def fewest_by_reach(problem: Problem, reach: Floats) -> int:
    """Count taps so far apart by road that no ONU could feed two, even with a whole cascade."""
    territory, nodes = problem.territory, problem.territory.loads["node"]
    roads = Roads(territory.node_count, territory.ends, territory.length)
    is_apart, count = np.ones(len(nodes), bool), 0
    # The outermost rule out the fewest others.
    for tap in np.argsort(-roads.forest([territory.root]).distance[nodes], kind="stable"):
        if is_apart[tap]:
            away = dijkstra(roads.matrix, indices=nodes[tap], limit=reach[tap] + reach.max())
            is_apart &= away[nodes] > reach[tap] + reach
            count += 1
    return count


def reach_m(problem: Problem, taps: Sequence[Tap]) -> Floats:
    """Return how far from its ONU each tap could be, on the best cable and with no other tap."""
    catalog, parts = problem.catalog, problem.parts
    needs = np.array([tap.least_input_dbmv(parts) for tap in taps])
    output = max(onu_output_dbmv(onu, catalog) for onu in buyable(catalog.onus, catalog))
    amplifiers = buyable(catalog.amplifiers, catalog)
    gain = max((one.output_dbmv - one.least_input_dbmv for one in amplifiers), default=0.0)
    budgets = output + catalog.rules.cascade * max(gain + ALLOWANCE_DB, 0.0) - needs
    per_m = parts.cables["loss"][parts.cables["buyable"] != 0, TOP].min()
    reach: Floats = (budgets / per_m).clip(0, parts.rules["reach"][0])
    return reach


def _cheapest_cover(need: int, sizes: Sequence[int], prices: Sequence[float]) -> float:
    least, offers = [0.0], list(zip(sizes, prices, strict=True))
    for count in range(1, need + 1):
        least.append(min(price + least[max(0, count - size)] for size, price in offers))
    return least[need]
