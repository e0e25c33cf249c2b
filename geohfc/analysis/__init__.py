"""From a plant and a catalogue to tables of results, a bill, and the limits that are broken.

Nothing here uses the code that chose the plant, so that a mistake there is not repeated here.

A `plant_index` holds the plant's `parts` and its `wiring`, and each topic starts from that:

- Signal: `levels` from `losses`, `alignment` of amplifiers, `noise`, `inside_wiring`, `modems`.
- Capacity and powering: `loads`, `trunks` and their `splices`, `power`.
- Geometry: `placement` of devices, the cables on `routes`, and `crossings`.
- Money: `purchases`, the `bill`, `order_costs`.

`check` holds a saved design's stored figures against all this.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from geohfc.analysis.alignment import alignment
from geohfc.analysis.bill import cost_shares, ledger, owners, totalled
from geohfc.analysis.crossings import Crossing, street_drops
from geohfc.analysis.levels import Levels, line_levels
from geohfc.analysis.loads import loads
from geohfc.analysis.modems import modems
from geohfc.analysis.noise import line_noise
from geohfc.analysis.placement import placement
from geohfc.analysis.plant_index import PlantIndex, Results, id_index
from geohfc.analysis.power import powering
from geohfc.analysis.purchases import further_cables, purchases
from geohfc.analysis.routes import route_loads
from geohfc.analysis.splices import Joint, splicing, trunk_joints
from geohfc.analysis.trunks import optics, traffic
from geohfc.catalog import Catalog
from geohfc.catalog.kept_rules import under_kept_rules
from geohfc.core.errors import InputError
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
    homes
        Those that coax joins to an ONU.
    homes_behind
        By premise, drop, device and span: the homes that hang from it, cut off or not.
    joints
        The splice plan.
    """

    plant: Plant
    catalog: Catalog
    tables: dict[str, pd.DataFrame]
    ledger: pd.DataFrame
    bom: pd.DataFrame
    bom_by_onu: pd.DataFrame
    homes: int
    homes_behind: Mapping[str, int]
    joints: list[Joint]
    violations: list[Violation]
    crossings: list[Crossing]

    @property
    def cost(self) -> float:
        """The total of the bill."""
        return round(float(self.bom["cost"].sum()), 2)


def analyse(plant: Plant, catalog: Catalog, avoid: Avoid | None = None) -> Analysis:
    """Work out a plant, however faulty. No new route may enter an area to `avoid`."""
    index, occupancy = PlantIndex.of(plant, catalog), RouteOccupancy(plant)
    topics = _transmission(index)
    topics["placement"] = placement(index)
    topics["routes"] = route_loads(index, occupancy, avoid or Avoid())
    topics["drops"] = Results(street_drops(plant, catalog))
    bought = purchases(index, topics["alignment"].table)
    topics["splices"] = splicing(index, occupancy)
    entries = ledger(index, occupancy, [*bought, *further_cables(plant, catalog, occupancy)])
    topics["costs"] = cost_shares(index, entries, topics["loads"].table)
    named = {**index.parts.amplifiers, **index.parts.taps}
    topics["types"] = Results.of({key: {"type": part.name} for key, part in named.items()})
    return Analysis(
        plant=plant,
        catalog=catalog,
        tables=_tables(plant, topics),
        ledger=entries,
        bom=totalled(entries),
        bom_by_onu=totalled(entries, "onu_id"),
        homes=sum(one.premise.homes or 0 for one in index.connections),
        homes_behind=index.wiring.homes_behind,
        joints=list(trunk_joints(plant.fiber.values(), catalog)),
        violations=_violations(index, topics),
        crossings=index.crossings,
    )


def transmission_faults(plant: Plant, catalog: Catalog) -> list[Violation]:
    """Return the violations that need no geometry: of parts, wiring, loads, signal and power."""
    index = PlantIndex.of(plant, catalog)
    return _violations(index, _transmission(index))


def power_faults(plant: Plant, catalog: Catalog) -> list[Violation]:
    """Return those of the `transmission_faults` that are of power."""
    if any(one.kept_rules for one in plant.onus.values()):
        return [one for one in transmission_faults(plant, catalog) if one.rule == "power"]
    return powering(PlantIndex.of(plant, catalog)).violations


def _transmission(index: PlantIndex) -> dict[str, Results]:
    """Work out each ONU's tree under the catalogue, or under the rules that the ONU has kept."""
    topics, onus = _under_one_catalog(index), index.plant.onus.values()
    for rules in dict.fromkeys(one.kept_rules for one in onus if one.kept_rules):
        keeping = [one.id for one in onus if one.kept_rules == rules]
        try:
            catalog = under_kept_rules(index.catalog, rules)
        except InputError as error:
            text = f"kept_rules cannot be read, so the catalogue's apply. {error}"
            topics["loads"].violations += [Violation(key, "data", text) for key in keeping]
            continue
        theirs = {key for key, onu in owners(index).items() if onu in keeping}
        for name, results in _under_one_catalog(PlantIndex.of(index.plant, catalog)).items():
            topics[name] = topics[name].overlaid(results, theirs)
    return topics


def _under_one_catalog(index: PlantIndex) -> dict[str, Results]:
    levels, loaded = Levels(index), loads(index)
    loaded.table = loaded.table.reindex(columns=loaded.table.columns.union(["homes"], sort=False))
    line, noise = line_levels(levels), line_noise(levels)
    return {
        "loads": loaded,
        "traffic": traffic(index, loaded.table["homes"]),
        "alignment": alignment(levels),
        "line": line,
        "noise": noise,
        "modems": modems(levels, line.table.join(noise.table)),
        "optics": optics(index),
        "power": powering(index),
    }


def _violations(index: PlantIndex, topics: dict[str, Results]) -> list[Violation]:
    found = [violation for results in topics.values() for violation in results.violations]
    return by_rule([*index.parts.violations, *index.wiring.violations, *found])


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
