"""From a plant and a catalogue to tables of results, a bill, and the limits that are broken.

Nothing here uses the code that chose the plant, so that a mistake there is not repeated here.

Each technology, `hfc` or `pon`, works out its own `network`. Geometry and money are common to both.
For HFC, each topic starts from a `plant_index`, which holds the plant's `parts` and its `wiring`:

- Signal: `levels` from `losses`, `alignment` of amplifiers, `noise`, `inside_wiring`, `modems`.
- Capacity and powering: `loads`, `trunks` and their `splices`, `power`.
- Geometry: `placement` of devices, the cables on `routes`, and `crossings`.
- Money: `purchases`, the `bill`, `order_costs`.

`check` holds a saved design's stored figures against all this.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from geohfc.analysis.bill import cost_shares, ledger, totalled
from geohfc.analysis.crossings import Crossing, street_drops
from geohfc.analysis.hfc import power_faults, transmission_faults
from geohfc.analysis.network import Tree, network_of
from geohfc.analysis.placement import placement
from geohfc.analysis.plant_index import Basis, Results, id_index
from geohfc.analysis.purchases import further_cables, ground_purchases
from geohfc.analysis.routes import route_loads
from geohfc.analysis.splices import Joint
from geohfc.analysis.street_sides import street_sides
from geohfc.catalog import Catalog, technology_of
from geohfc.plant import KINDS, Plant
from geohfc.plant.avoid import Avoid
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.violations import Violation, by_rule

__all__ = ["Analysis", "Violation", "analyse", "power_faults", "transmission_faults"]


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """All that follows from a plant under a catalogue.

    Attributes
    ----------
    tables
        By layer: a row for each of its elements, by id. A figure that cannot be had is null, and a
        column that no element has a figure for is left out.
    ledger
        Each purchase with its `element_id`, its `onu_id` and its `cost`.
    bom, bom_by_onu
        The ledger totalled by item, and by ONU and item.
    tree
        What hangs from each ONU or cabinet.
    joints
        The splice plan.
    """

    plant: Plant
    catalog: Catalog
    tables: dict[str, pd.DataFrame]
    ledger: pd.DataFrame
    bom: pd.DataFrame
    bom_by_onu: pd.DataFrame
    tree: Tree
    joints: list[Joint]
    violations: list[Violation]
    crossings: list[Crossing]

    @property
    def homes(self) -> int:
        """Those that cable joins to an ONU or a cabinet."""
        return sum(one.premise.homes or 0 for one in self.tree.served)

    @property
    def homes_behind(self) -> Mapping[str, int]:
        """By element: the homes that hang from it, cut off or not."""
        return self.tree.homes_behind

    @property
    def cost(self) -> float:
        """The total of the bill."""
        return round(float(self.bom["cost"].sum()), 2)


def analyse(plant: Plant, catalog: Catalog, avoid: Avoid | None = None) -> Analysis:
    """Work out a plant, however faulty. No new route may enter an area to `avoid`."""
    basis, occupancy = Basis(plant, catalog), RouteOccupancy(plant)
    topics, bought, tree, joints = network_of(plant, catalog, occupancy)
    topics["others"] = Results(violations=list(_of_another_technology(plant, catalog)))
    topics["placement"] = placement(basis)
    topics["routes"] = route_loads(basis, occupancy, avoid or Avoid())
    topics["sides"] = street_sides(basis, avoid or Avoid())
    topics["drops"] = Results(street_drops(plant, catalog))
    bought = [*ground_purchases(basis), *bought, *further_cables(plant, catalog, occupancy)]
    entries = ledger(basis, tree, occupancy, bought)
    topics["costs"] = cost_shares(tree, entries)
    return Analysis(
        plant=plant,
        catalog=catalog,
        tables=_tables(plant, topics),
        ledger=entries,
        bom=totalled(entries),
        bom_by_onu=totalled(entries, "onu_id"),
        tree=tree,
        joints=joints,
        violations=by_rule(one for results in topics.values() for one in results.violations),
        crossings=basis.crossings,
    )


def _of_another_technology(plant: Plant, catalog: Catalog) -> Iterator[Violation]:
    """Yield what lies in a layer that nothing here reads, and so is on no bill."""
    technology = technology_of(catalog)
    for layer in (kind.layer for kind in KINDS if not technology.has(kind.layer)):
        for key in plant.layer(layer):
            yield Violation(key, "data", f"{technology.title} has no {layer}; delete it")


def _tables(plant: Plant, topics: dict[str, Results]) -> dict[str, pd.DataFrame]:
    """Regroup the figures, which come by topic, by layer."""
    figures = [
        (table.index.astype(object), {name: values.to_numpy() for name, values in table.items()})
        for table in (results.table for results in topics.values())
    ]
    tables = {}
    for kind in KINDS:
        ids, columns = id_index(plant.layer(kind.layer)).rename("id"), {}
        for index, arrays in figures:
            rows = index.get_indexer(ids)
            for name, values in arrays.items() if (rows >= 0).any() else ():
                taken = pd.api.extensions.take(values, rows, allow_fill=True)
                if not pd.isna(taken).all():
                    columns[name] = taken
        tables[kind.layer] = pd.DataFrame(columns, index=ids)
    return tables
