"""The bill of materials, in all and by ONU, and what each home costs."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from geohfc.catalog import Catalog
from geohfc.catalog.values import Part
from geohfc.layout.building import Node
from geohfc.layout.features import Tables, onu_id
from geohfc.layout.kit import sheaths_for

CATEGORIES = (
    "construction", "coax", "fiber", "onu", "optic", "amplifier", "splitter", "tap", "plug-in",
    "terminal", "drop",
)  # fmt: skip
_BY_THE_METRE = CATEGORIES[:3]
# These grow with the coax, so a home's share of them follows the coax that it uses.
_DISTRIBUTION = ("construction", "coax", "amplifier", "splitter")

_Entry = tuple[str, str, str, float, float]  # ONU, category, item, unit cost, quantity


def bills(tables: Tables, plant: list[Node], catalog: Catalog) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the bill of materials, and the same split by ONU."""
    entries = pd.DataFrame(
        [*_route_entries(tables["routes"], plant, catalog), *_part_entries(tables, catalog)],
        columns=["onu_id", "category", "item", "unit_cost", "quantity"],
    )
    entries["onu_id"] = pd.Categorical(entries["onu_id"], tables["onus"]["id"])
    entries["category"] = pd.Categorical(entries["category"], CATEGORIES)
    return _total(entries, []), _total(entries, ["onu_id"])


def cost_per_home(tables: Tables, by_onu: pd.DataFrame, catalog: Catalog) -> pd.Series:
    """Return, by served premise, its share a home of its ONU's bill."""
    drops, onus = tables["drops"], tables["onus"].set_index("id")

    def onu_cost(categories: Iterable[str]) -> pd.Series:
        costs = by_onu["cost"].where(by_onu["category"].isin(categories), 0.0)
        return costs.groupby(by_onu["onu_id"]).sum()

    coax_m = tables["coax"].groupby("onu_id")["length_m"].sum()
    by_metre = onu_cost(_DISTRIBUTION).where(coax_m > 0, 0.0)
    flat = (onu_cost(CATEGORIES) - onu_cost(["drop"]) - by_metre) / onus["homes"]
    rate = (by_metre / coax_m).fillna(0.0)
    drop_price = drops["cable"].map({drop.name: drop.price for drop in catalog.drops})
    own = drop_price / tables["premises"]["homes"][drops.index]
    return own + drops["_onu_id"].map(flat) + drops["_onu_id"].map(rate) * drops["_metres"]


def _total(entries: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    grouped = entries.groupby([*keys, "category", "item", "unit_cost"], observed=True)
    bill = grouped["quantity"].sum().round(2).reset_index()
    bill = bill[bill["quantity"] > 0].astype(dict.fromkeys([*keys, "category"], str))
    bill["unit"] = np.where(bill["category"].isin(_BY_THE_METRE), "m", "each")
    bill["cost"] = (bill["quantity"] * bill["unit_cost"]).round(2)
    columns = [*keys, "category", "item", "unit", "quantity", "unit_cost", "cost"]
    return bill[columns].reset_index(drop=True)


def _route_entries(routes: pd.DataFrame, plant: list[Node], catalog: Catalog) -> Iterator[_Entry]:
    """Share construction among the ONUs with coax on a route, or else among its trunks."""
    coax_users = Counter(edge for node in plant for edge in node.coax_edges)
    trunks = Counter(edge for node in plant for edge in node.trunk_edges)
    sheaths = {count: sheaths_for(count, catalog) for count in set(trunks.values())}
    facts = routes[["construction", "cost_per_m", "length_m"]].itertuples()
    route = {edge: (method, price, length) for edge, method, price, length in facts}
    for index, node in enumerate(plant):
        fiber_only = [edge for edge in node.trunk_edges if edge not in coax_users]
        for edge in [*sorted(node.coax_edges), *fiber_only]:
            method, price, length = route[edge]
            share = length / (coax_users[edge] or trunks[edge])
            yield onu_id(index), "construction", method, price, share
        for edge in node.trunk_edges:
            for sheath in sheaths[trunks[edge]]:
                share = route[edge][2] / trunks[edge]
                yield onu_id(index), "fiber", sheath.name, sheath.price, share


def _part_entries(tables: Tables, catalog: Catalog) -> Iterator[_Entry]:
    named: list[tuple[str, str, str, str, Iterable[Part]]] = [
        ("coax", "coax", "onu_id", "cable", catalog.cables),
        ("onu", "onus", "id", "type", catalog.onus),
        ("optic", "fiber", "onu_id", "optic", catalog.optics),
        ("splitter", "splitters", "onu_id", "type", catalog.splitters),
        ("drop", "drops", "_onu_id", "cable", catalog.drops),
    ]
    for category, layer, owner, field, parts in named:
        table, prices = tables[layer], {part.name: part.price for part in parts}
        quantities = table["length_m"] if category in _BY_THE_METRE else [1.0] * len(table)
        for onu, name, quantity in zip(table[owner], table[field], quantities, strict=True):
            yield onu, category, name, prices[name], quantity
    for onu in tables["amplifiers"]["onu_id"]:
        yield onu, "amplifier", catalog.amplifier.name, catalog.amplifier.price, 1.0
    yield from _tap_entries(tables["taps"], catalog)


def _tap_entries(taps: pd.DataFrame, catalog: Catalog) -> Iterator[_Entry]:
    families = {family.ports: family for family in catalog.taps}
    for tap in taps.itertuples():
        family = families[tap.ports]
        yield tap.onu_id, "tap", f"{family.name} {tap.value_db:g} dB", family.price, 1.0
        for item, decibels in (("pad", tap.pad_db), ("equalizer", tap.equalizer_db)):
            if decibels:
                yield tap.onu_id, "plug-in", item, catalog.plug_ins.price, 1.0
        if tap.terminal:
            yield tap.onu_id, "terminal", catalog.terminal.name, catalog.terminal.price, 1.0
