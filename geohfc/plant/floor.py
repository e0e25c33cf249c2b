"""A lower bound on the cost of any design for the same taps on the same graph."""

import pandas as pd

from geohfc.catalog import Catalog
from geohfc.network.model import Network

# These are settled with the taps, before any layout.
_FIXED_CATEGORIES = ("tap", "terminal", "drop")


def cost_floor(network: Network, bom: pd.DataFrame, catalog: Catalog) -> float:
    """Return the bound: routes with their cheapest cable, the fewest ONUs, taps and drops.

    Any design's routes join the headend to every tap, and each metre of them carries coax or
    fiber, so they cost at least the network's Steiner bound.
    """
    fixed = float(bom.loc[bom["category"].isin(_FIXED_CATEGORIES), "cost"].sum())
    return network.backbone_floor + _least_onu_cost(int(network.taps.homes.sum()), catalog) + fixed


def _least_onu_cost(homes: int, catalog: Catalog) -> float:
    optic = min(optic.price for optic in catalog.optics)
    models = [
        (min(onu.capacity, onu.ports * catalog.rules.leg_homes), onu.price + optic)
        for onu in catalog.onus
    ]
    least = [0.0]
    for count in range(1, homes + 1):
        least.append(min(price + least[max(0, count - size)] for size, price in models))
    return least[homes]
