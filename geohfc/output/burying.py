"""About what a plant on assumed poles would cost if it were buried, with no second design."""

from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

from geohfc.catalog import Catalog
from geohfc.catalog.technologies import drop_parts
from geohfc.plant import ASSUMED_POLE, EXISTING, PEDESTAL
from geohfc.plant.avoid import POLES, need_of

_Layers = Mapping[str, gpd.GeoDataFrame]
_POLE_ITEMS = ("new pole", "make-ready, assumed pole", "anchors and bonding")


def cost_if_buried(layers: _Layers, bill: pd.DataFrame, catalog: Catalog) -> float | None:
    """Return the total with the same routes and drops underground, unless no pole is assumed.

    Trench takes the place of strand, and a pedestal that of each pole with a device on it. Each
    of those that has a drop across the street gains a bore, and each further such drop digs the
    mean frontage along the far kerb, or has its own bore if that costs less.
    """
    rules, sites = catalog.construction, _new(layers["sites"])
    burial = next((method for method in rules.buried if method != rules.existing), None)
    if burial is None or catalog.sites is None or not (sites["kind"] == ASSUMED_POLE).any():
        return None
    routes, drops = _new(layers["routes"]), _new(layers["drops"])
    strung = [name for name in rules.prices if need_of(None, name, catalog) == POLES]
    routes = routes[routes["construction"].isin(strung) & routes["built_as"].isna()]
    more = (routes["length_m"] * (rules.prices[burial] - routes["cost_per_m"])).sum()
    more -= bill.loc[bill["item"].isin(_POLE_ITEMS), "cost"].sum()

    housed = pd.concat(
        [one.set_index("id")["site_id"] for one in layers.values() if "site_id" in one]
    )
    more += catalog.sites.pedestal * (sites["id"].isin(housed) & (sites["kind"] != PEDESTAL)).sum()
    if (prices := catalog.crossings) is not None:
        across = drops[drops["crosses_street"] & ~drops["buried"]]
        outlets = housed.index.isin([*across["tap_id"], *across["terminal_id"]])
        bores = housed[outlets].nunique()
        frontage_m = 2 * routes["length_m"].sum() / max(len(drops), 1)
        further = min(prices.kerb_per_m * frontage_m, prices.street)
        more += prices.street * bores + further * (len(across) - bores)
    more += _for_drops(bill, catalog)
    share = catalog.allowances.contingency_percent / 100
    return round(float(bill["cost"].sum() + more * (1 + share)), 2)


def _for_drops(bill: pd.DataFrame, catalog: Catalog) -> float:
    """Return what the bill's aerial drops would cost more in the ground."""
    more = 0.0
    for part in drop_parts(catalog):
        lines = bill[bill["item"] == part.name].groupby("category")["quantity"].sum()
        (piece, metre), (buried_piece, buried_metre) = part.prices(False), part.prices(True)
        more += (buried_piece - piece) * (lines.get("drop", 0) + lines.get("further drop", 0))
        more += (buried_metre - metre) * lines.get("drop cable", 0)
    return more


def _new(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return layer[layer["state"] != EXISTING]
