"""The analysis of a passive optical network, however faulty.

Its `wiring` is traced, the `fibers` in each cable are given out, and each topic starts from the
`index` that holds both: `loads`, `light` and `purchases`.
"""

from collections import defaultdict

from geohfc.analysis.network import Network, Served, Tree
from geohfc.analysis.plant_index import Results
from geohfc.analysis.pon.index import PonIndex
from geohfc.analysis.pon.light import light
from geohfc.analysis.pon.loads import loads, traffic
from geohfc.analysis.pon.purchases import purchases
from geohfc.analysis.splices import Joint, closure_figures
from geohfc.catalog import Catalog
from geohfc.plant import Plant
from geohfc.plant.route_occupancy import RouteOccupancy

SPLICED = ("headend", "cabinets", "terminals", "closures", "cables", "drops", "premises")
"""The layers that `joints` reads."""


def network(plant: Plant, catalog: Catalog, _: RouteOccupancy) -> Network:
    """Work out all that is a PON's own."""
    index = PonIndex.of(plant, catalog)
    topics = {
        "wiring": Results(violations=[*index.parts.violations, *index.wiring.violations]),
        "loads": loads(index),
        "traffic": traffic(index),
        "light": light(index),
        "splices": closure_figures(index.plant, catalog, index.fibers.splices),
    }
    return Network(topics, list(purchases(index)), _tree(index), index.fibers.joints)


def joints(plant: Plant, catalog: Catalog) -> list[Joint]:
    """Return the splice plan."""
    return PonIndex.of(plant, catalog).fibers.joints


def _tree(index: PonIndex) -> Tree:
    plant, wiring = index.plant, index.wiring
    feeders, cable_m = dict.fromkeys(plant.cabinets, ""), dict.fromkeys(plant.cabinets, 0.0)
    owners, share_m = {key: key for key in plant.cabinets}, defaultdict[str, float](float)
    for cable, source, target, cabinet in wiring.links:
        if cabinet:
            feeders[target] = source
            owners[cable.id] = owners[target] = cabinet
            cable_m[cabinet] += cable.length_m
            share_m[target] = share_m[source] + cable.length_m / max(wiring.homes_behind[target], 1)
    served = []
    for premise, drop, terminal, cabinet in wiring.connections:
        feeders[premise.id] = terminal.id
        owners[premise.id] = owners[drop.id] = cabinet
        served.append(Served(premise, drop, cabinet, share_m[terminal.id]))
    owners |= {
        one.site_id: owners[one.id] for one in plant.mounted if one.site_id and one.id in owners
    }
    shared = defaultdict(list)
    for key in plant.cabinets:
        for link in wiring.path_to(key):
            shared[link.cable.id].append(key)
            shared[link.source].append(key)
    volt_amps = index.catalog.pon.port_watts / index.catalog.finance.watts_per_va
    return Tree(
        cable_m=cable_m,
        feeders=feeders,
        served=served,
        owners=owners,
        shared=dict(shared),
        homes_behind=wiring.homes_behind,
        load_va={key: one.new_splitters * volt_amps for key, one in index.fibers.cabinets.items()},
    )
