"""The analysis of all that is an HFC network's own."""

from collections import defaultdict

import pandas as pd

from geohfc.analysis.alignment import alignment
from geohfc.analysis.levels import Levels, line_levels
from geohfc.analysis.loads import loads
from geohfc.analysis.modems import modems
from geohfc.analysis.network import Network, Served, Tree
from geohfc.analysis.noise import line_noise
from geohfc.analysis.placement import crowded_sites
from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.analysis.power import powering
from geohfc.analysis.purchases import hfc_purchases
from geohfc.analysis.splices import Joint, splicing, trunk_joints
from geohfc.analysis.trunks import optics, sheath_loads, traffic
from geohfc.catalog import Catalog
from geohfc.catalog.kept_rules import under_kept_rules
from geohfc.core.errors import InputError
from geohfc.plant import Plant, listed
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.violations import Violation, by_rule

SPLICED = ("fiber",)
"""The layers that `joints` reads."""


def network(plant: Plant, catalog: Catalog, occupancy: RouteOccupancy) -> Network:
    """Work out the coax, its signal and power, and the trunks."""
    index = PlantIndex.of(plant, catalog)
    topics = {"wiring": Results(violations=[*index.parts.violations, *index.wiring.violations])}
    topics |= _transmission(index)
    if (most := catalog.rules.site_taps) is not None:
        crowded = crowded_sites(plant, plant.taps.values(), most, index.is_fresh)
        topics["sites"] = Results(violations=list(crowded))
    topics["sheaths"] = sheath_loads(index, occupancy)
    topics["splices"] = splicing(index, occupancy)
    named = {**index.parts.amplifiers, **index.parts.taps}
    topics["types"] = Results.of({key: {"type": part.name} for key, part in named.items()})
    bought = list(hfc_purchases(index, topics["alignment"].table))
    return Network(topics, bought, _tree(index, topics["loads"].table), joints(plant, catalog))


def joints(plant: Plant, catalog: Catalog) -> list[Joint]:
    """Return the splice plan."""
    return list(trunk_joints(plant.fiber.values(), catalog))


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


def owners(index: PlantIndex) -> dict[str, str]:
    """Return the ONU of each element that belongs to one alone."""
    plant = index.plant
    owners = {key: key for key in plant.onus}
    for link in index.wiring.links:
        owners[link.span.id] = owners[link.target.id] = link.onu_id
    for premise, drop, _, link in index.connections:
        owners[premise.id] = owners[drop.id] = link.onu_id
    followed = {key: trunk.onu_id for key, trunk in plant.fiber.items()}
    followed |= {key: supply.at_id for key, supply in plant.supplies.items()}
    followed |= {key: cable.to_id for key, cable in plant.power_cables.items()}
    followed |= {key: order.feature_id for key, order in plant.work_orders.items()}
    followed |= {one.site_id: key for key, one in plant.devices.items() if one.site_id}
    return owners | {key: owners[other] for key, other in followed.items() if other in owners}


def _tree(index: PlantIndex, loaded: pd.DataFrame) -> Tree:
    plant, owner = index.plant, owners(index)
    feeders, cable_m = dict.fromkeys(plant.onus, ""), dict.fromkeys(plant.onus, 0.0)
    for link in index.wiring.links:
        feeders[link.target.id] = link.source.id
        cable_m[link.onu_id] += link.span.length_m
    share_m = loaded["coax_share_m"].to_dict() if index.connections else {}
    shared = defaultdict(list)
    for key, trunk in plant.fiber.items():
        for other in (key, *dict.fromkeys(listed(trunk.closure_id))) if key in owner else ():
            shared[other].append(owner[key])
    actives = index.parts.actives.items()
    return Tree(
        cable_m=cable_m,
        feeders=feeders | {one.premise.id: one.tap.id for one in index.connections},
        served=[
            Served(premise, drop, link.onu_id, share_m[tap.id])
            for premise, drop, tap, link in index.connections
        ],
        owners=owner,
        shared=dict(shared),
        homes_behind=index.wiring.homes_behind,
        load_va={key: part.load_va for key, part in actives if plant.actives[key].is_new},
    )
