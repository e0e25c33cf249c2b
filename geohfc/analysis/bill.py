"""The bill of materials, in all and by ONU, and what each home costs."""

from collections.abc import Iterable, Mapping

import pandas as pd
import shapely

from geohfc.analysis.allowances import ALLOWANCES, with_allowances
from geohfc.analysis.network import Tree
from geohfc.analysis.plant_index import Basis, Results
from geohfc.analysis.purchases import Purchase
from geohfc.catalog import Catalog
from geohfc.catalog.placeholders import CONVERTED, OWN, PLACEHOLDER, default_prices, price_sources
from geohfc.catalog.prices import Price, prices_in
from geohfc.plant import DROP_CATEGORIES, Cable, Element, Span, shapes
from geohfc.plant.route_occupancy import RouteOccupancy

CATEGORIES = (
    "construction", "crossing", "engineering", "placing", "site", "coax", "fiber", "closure",
    "headend", "onu", "cabinet", "optic",
    "supply", "amplifier", "splitter", "tap", "plug-in", "fitting", "terminal", "inside",
    "materials", "labour", "allowance", "contingency", *DROP_CATEGORIES,
)  # fmt: skip
# These grow with the coax, so a home's share of them follows the coax that it uses.
_DISTRIBUTION = (
    "construction", "crossing", "engineering", "placing", "site", "coax", "amplifier", "splitter",
)  # fmt: skip
_OWN = ("inside", *DROP_CATEGORIES)
_NOBODY = ""
NOT_PRICED = "not priced"
PRICE_NOTES = ("part_number", "price_source")
"""The columns that follow a bill's figures, from format 3 on."""


def ledger(
    index: Basis, tree: Tree, occupancy: RouteOccupancy, purchases: Iterable[Purchase]
) -> pd.DataFrame:
    """Return the purchases and allowances, each divided among its hubs, with their `cost`.

    A route is shared equally by the hubs with their own cable on it, or else by those whose trunks
    or feeders use it, which also share its sheath. Anything else without a hub goes with the
    nearest that has. A hub of either technology is under `onu_id`.
    """
    bought, owner = with_allowances(purchases, index.plant, index.catalog), tree.owners
    sharing, by_fiber = tree.shared | {key: [hub] for key, hub in owner.items()}, {}
    for key, cables in occupancy.carries.items():
        own = {owner[c.id] for c in cables if isinstance(c, Span | Cable) and c.id in owner}
        by_fiber[key] = sorted({hub for c in cables for hub in tree.shared.get(c.id, ())})
        sharing[key] = sorted(own) or by_fiber[key]
    sharing |= _by_nearest(index, sharing, {one.element_id for one in bought})
    rows = []
    for one in bought:
        onus = one.category == "fiber" and by_fiber.get(one.element_id)
        onus = onus or sharing.get(one.element_id) or [_NOBODY]
        rows += [(onu, *one[:5], one.quantity / len(onus), one.unit) for onu in onus]
    table = pd.DataFrame(rows, columns=["onu_id", *Purchase._fields])
    table = table.astype({"unit_cost": float, "quantity": float})
    table["onu_id"] = pd.Categorical(table["onu_id"], [*tree.cable_m, _NOBODY])
    table["category"] = pd.Categorical(table["category"], CATEGORIES)
    return table.assign(
        cost=table["quantity"] * table["unit_cost"],
        part_number=[index.catalog.part_numbers.get(key, "") for key in table["key"].tolist()],
        price_source=_price_sources(table, index.catalog),
    )


def _price_sources(table: pd.DataFrame, catalog: Catalog) -> list[str]:
    sources = price_sources(catalog)
    kinds, items, amounts = (table[name].tolist() for name in ("category", "item", "unit_cost"))
    lines = list(zip(kinds, items, amounts, strict=True))
    orders = {line for line in set(lines) if line[0] in ("labour", "materials")}
    prices = prices_in(catalog.model_dump()) if orders else {}
    by_order = {line: _source_of_order(*line, prices, sources) for line in orders}
    by_order |= {line: NOT_PRICED for line in set(lines) if line[0] in ALLOWANCES and not line[2]}
    keyed = zip(table["key"].tolist(), lines, strict=True)
    return [by_order.get(line) or sources.get(key, OWN) for key, line in keyed]


def _source_of_order(
    category: str, action: str, amount: float, prices: dict[str, Price], sources: dict[str, str]
) -> str:
    """Trace a work order's price by its action and amount, which are all that it keeps."""
    verb = action.partition(" ")[0].replace("-", "")
    if category == "labour":
        keys = [key for key in prices if key.startswith(f"upgrade.{verb}")]
        # Other labour is a block's, or goes by the metre.
        others = [key for key in prices if key.startswith(("upgrade.refit", "upgrade.recable"))]
        keys += others
        likely = [key for key in keys if key not in others] or others
    else:
        keys = likely = ["plug_ins.price"] if verb == "replug" else list(prices)
    found = [sources[key] for key in keys if prices[key].amount == amount]
    if not found and any(amount in default_prices().get(key, ()) for key in keys):
        return PLACEHOLDER  # It was written before the user's price was given.
    found = found or [sources[key] for key in likely]
    return next((source for source in (PLACEHOLDER, CONVERTED) if source in found), OWN)


def totalled(entries: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Return a ledger as a bill: one line for each item, within each value of `keys`."""
    line = [*keys, "category", "item", "unit", "unit_cost", *PRICE_NOTES]
    grouped = entries.groupby(line, observed=True)
    bill = grouped["quantity"].sum().round(2).reset_index()
    is_heading = bill["category"].isin(("allowance", "easement")) & (not keys)
    bill = bill[(bill["quantity"] > 0) | is_heading].astype(
        dict.fromkeys([*keys, "category", *PRICE_NOTES], str)
    )
    bill["cost"] = (bill["quantity"] * bill["unit_cost"]).round(2)
    columns = [*keys, "category", "item", "unit", "quantity", "unit_cost", "cost", *PRICE_NOTES]
    return bill[columns].reset_index(drop=True)


def cost_shares(tree: Tree, entries: pd.DataFrame) -> Results:
    """Return each hub's `cost`, and its and each premise's `cost_per_home`."""
    onus = list(tree.cable_m)

    def by_onu(rows: pd.Series) -> pd.Series:
        costs = entries["cost"].where(rows, 0.0).groupby(entries["onu_id"], observed=False).sum()
        return pd.Series(costs.to_dict(), dtype=float).reindex(onus)

    is_own, is_spread = entries["category"].isin(_OWN), entries["category"].isin(_DISTRIBUTION)
    # A PON's cable is in the category of HFC's trunks, but belongs to one hub.
    is_owned = entries["element_id"].astype(object).isin(tree.owners)  # as Arrow's text, it is slow
    is_spread |= (entries["category"] == "fiber") & is_owned
    homes = pd.Series({key: tree.homes_behind.get(key) or None for key in onus}, dtype=float)
    coax_m = pd.Series(tree.cable_m, dtype=float).where(lambda metres: metres > 0)
    spread = by_onu(is_spread).where(coax_m > 0, 0.0)
    flat = ((by_onu(~is_own) - spread) / homes).to_dict()
    rate = (spread / coax_m).fillna(0.0).to_dict()
    own = entries[is_own].groupby("element_id")["cost"].sum().to_dict()
    per_home = {
        premise.id: (own.get(drop.id, 0.0) + own.get(premise.id, 0.0)) / max(premise.homes or 0, 1)
        + flat[hub]
        + rate[hub] * share_m
        for premise, drop, hub, share_m in tree.served
    }
    cost = by_onu(is_own) + by_onu(~is_own)
    per_home |= (cost / homes).to_dict()
    return Results(pd.DataFrame({"cost": cost, "cost_per_home": pd.Series(per_home, dtype=float)}))


def _by_nearest(
    index: Basis, sharing: Mapping[str, list[str]], bought_for: set[str]
) -> dict[str, list[str]]:
    plant = index.plant
    carriers: list[Element] = [
        *plant.routes.values(),
        *plant.onus.values(),
        *plant.cabinets.values(),
    ]
    carriers = [one for one in carriers if sharing.get(one.id)]
    strays = [one for one in plant.elements() if one.id in bought_for and not sharing.get(one.id)]
    found = shapely.STRtree(shapes(carriers)).query_nearest(shapes(strays), all_matches=False)
    return {strays[stray].id: sharing[carriers[nearest].id] for stray, nearest in found.T}
