"""A lower bound on the cost of any design for the same taps on the same graph."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geohfc.analysis import Analysis
from geohfc.analysis.bill import DROP_CATEGORIES
from geohfc.analysis.findings import ALLOWANCE_DB
from geohfc.catalog import Catalog, buyable, onu_output_dbmv
from geohfc.catalog.limits import most_homes_by_traffic
from geohfc.errors import SolverError
from geohfc.layout.estimator.actives import trunk_ends_price
from geohfc.layout.estimator.losses import HOT, loss_per_m, weather
from geohfc.layout.estimator.records import TOP
from geohfc.network.distances import Roads
from geohfc.network.model import Network
from geohfc.plant import PEDESTAL
from geohfc.support.arrays import Ints

# These are settled with the taps, before any layout.
_FIXED_CATEGORIES = ("tap", "terminal", "inside", *DROP_CATEGORIES)
_FIXED_ITEMS = ("port terminator",)
# Lengths are billed to the centimetre, which can put a bill a hair below a tight bound.
_ROUNDING = 1e-4


def lower_bound(network: Network, analysis: Analysis) -> float:
    """Return the bound: routes with their cheapest cable, the fewest actives, and what is fixed.

    Any design's routes join the headend to every tap, and each metre of them carries coax or
    fiber, so they cost at least the network's Steiner bound.
    """
    bom, catalog, cost = analysis.bom, analysis.catalog, analysis.cost
    is_fixed = bom["category"].isin(_FIXED_CATEGORIES) | bom["item"].isin(_FIXED_ITEMS)
    bound = network.backbone_bound + float(bom.loc[is_fixed, "cost"].sum())
    bound += _least_tap_housing(network, catalog) + _least_actives_cost(network, catalog)
    if bound > cost * (1 + _ROUNDING) + 1:
        raise SolverError(
            f"The lower bound, {bound:,.0f}, is above the design's cost, {cost:,.0f}. That is a "
            "fault in geohfc: please report it."
        )
    return round(min(bound, cost), 2)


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


def fewest_actives(network: Network, catalog: Catalog) -> int:
    """Count taps so far apart by road that no one ONU or amplifier could feed two of them."""
    outputs = [onu_output_dbmv(onu, catalog) for onu in buyable(catalog.onus, catalog)]
    outputs += [one.output_dbmv for one in buyable(catalog.amplifiers, catalog)]
    per_m = min(loss_per_m(cable, catalog)[TOP] for cable in buyable(catalog.cables, catalog))
    lowest = {
        tap.ports: min(v.value_db for v in tap.values) for tap in buyable(catalog.taps, catalog)
    }
    values = np.array([lowest[ports] for ports in network.taps.ports.tolist()])
    budgets = max(outputs) - catalog.signal.port_min_dbmv + ALLOWANCE_DB - values
    reach_m = budgets.clip(0) / (per_m * weather(catalog)[HOT])

    graph, nodes = network.graph, network.taps.node
    roads = Roads(len(graph.xy), graph.ends, graph.length)
    is_apart, count = np.ones(len(nodes), bool), 0
    # The outermost rule out the fewest others.
    for tap in np.argsort(-roads.forest([network.headend]).distance[nodes], kind="stable"):
        if is_apart[tap]:
            away = dijkstra(roads.matrix, indices=nodes[tap], limit=reach_m[tap] + reach_m.max())
            is_apart &= away[nodes] > reach_m[tap] + reach_m
            count += 1
    return count


def _least_tap_housing(network: Network, catalog: Catalog) -> float:
    """Return the cost of the taps' pedestals, and of the cheapest fitting at each one's input."""
    graph, nodes, fittings = network.graph, np.unique(network.taps.node), catalog.fittings
    pedestals = graph.site_cost[nodes][graph.site_kind[nodes] == PEDESTAL].sum()
    each = min(fittings.adapter, 2 * fittings.connector) if fittings else 0.0
    return float(pedestals if catalog.sites else 0.0) + each * len(network.taps.node)


def _least_actives_cost(network: Network, catalog: Catalog) -> float:
    """Return a bound on the cost of ONUs, amplifiers and supplies, for the best number of ONUs."""
    onus, homes = buyable(catalog.onus, catalog), network.taps.homes
    # Power enters each ONU's coax somewhere, from a supply or from a cable.
    inserter = catalog.fittings.inserter if catalog.fittings and catalog.power else 0.0
    prices = [onu.price + trunk_ends_price(catalog) + inserter for onu in onus]
    loads_va = [onu.load_va for onu in onus]
    least_price, least_va = (least_for_onus(homes, one, catalog) for one in (prices, loads_va))
    fewest = max(round(least_for_onus(homes, [1] * len(onus), catalog)), len(network.required_onus))
    actives = max(fewest_actives(network, catalog), fewest)
    amplifiers = buyable(catalog.amplifiers, catalog) if catalog.rules.cascade else ()

    def with_onus(count: int) -> float:
        rest = actives - count
        price = max(least_price, count * min(prices))
        price += rest * min((one.price for one in amplifiers), default=0.0)
        load_va = max(least_va, count * min(loads_va))
        load_va += rest * min((one.load_va for one in amplifiers), default=0.0)
        return price + _least_supplies_cost(load_va, catalog)

    return min(map(with_onus, range(fewest if amplifiers else actives, actives + 1)))


def _least_supplies_cost(load_va: float, catalog: Catalog) -> float:
    """Return a bound on the cost of supplies for a load, were none of it lost on the way."""
    if (power := catalog.power) is None:
        return 0.0
    supplies = buyable(power.supplies, catalog)
    rated_a = load_va / power.volts / power.loading
    count = max(math.ceil(rated_a / max(one.rated_a for one in supplies) - _ROUNDING), 1)
    by_amp = rated_a * min(one.price / one.rated_a for one in supplies)
    return max(by_amp, count * min(one.price for one in supplies))


def _cheapest_cover(need: int, sizes: Sequence[int], prices: Sequence[float]) -> float:
    least, offers = [0.0], list(zip(sizes, prices, strict=True))
    for count in range(1, need + 1):
        least.append(min(price + least[max(0, count - size)] for size, price in offers))
    return least[need]
