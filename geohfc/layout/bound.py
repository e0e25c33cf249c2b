"""A lower bound on the cost of any design for the same taps on the same graph."""

import math

import numpy as np

from geohfc.analysis import Analysis
from geohfc.analysis.bill import DROP_CATEGORIES
from geohfc.catalog import Catalog
from geohfc.errors import SolverError
from geohfc.network.model import Network
from geohfc.support.arrays import Ints

# These are settled with the taps, before any layout.
_FIXED_CATEGORIES = ("tap", "terminal", "inside", *DROP_CATEGORIES)
# Lengths are billed to the centimetre, which can put a bill a hair below a tight bound.
_ROUNDING = 1e-4


def lower_bound(network: Network, analysis: Analysis) -> float:
    """Return the bound: routes with their cheapest cable, the fewest ONUs, taps and drops.

    Any design's routes join the headend to every tap, and each metre of them carries coax or
    fiber, so they cost at least the network's Steiner bound.
    """
    bom, catalog, cost = analysis.bom, analysis.catalog, analysis.cost
    fixed = float(bom.loc[bom["category"].isin(_FIXED_CATEGORIES), "cost"].sum())
    bound = network.backbone_bound + least_onu_cost(network.taps.homes, catalog) + fixed
    if bound > cost * (1 + _ROUNDING) + 1:
        raise SolverError(
            f"The lower bound, {bound:,.0f}, is above the design's cost, {cost:,.0f}. That is a "
            "fault in geohfc: please report it."
        )
    return round(min(bound, cost), 2)


def least_onu_cost(tap_homes: Ints, catalog: Catalog) -> float:
    """Return a bound on the cost of ONUs, with optics, that have room and ports for the taps."""
    optic = min(optic.price for optic in catalog.optics)
    leg_homes = min(catalog.rules.leg_homes, max(onu.capacity for onu in catalog.onus))
    by_homes = [(min(o.capacity, o.ports * leg_homes), o.price + optic) for o in catalog.onus]
    by_ports = [(onu.ports, onu.price + optic) for onu in catalog.onus]
    return max(
        _cheapest_cover(int(tap_homes.sum()), by_homes),
        _cheapest_cover(fewest_legs(tap_homes, leg_homes), by_ports),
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


def _cheapest_cover(need: int, sizes_and_prices: list[tuple[int, float]]) -> float:
    least = [0.0]
    for count in range(1, need + 1):
        least.append(min(price + least[max(0, count - size)] for size, price in sizes_and_prices))
    return least[need]
