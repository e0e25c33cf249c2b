"""From a survey to a network."""

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.layers import SERVED
from geohfc.network.backbone import find_backbone
from geohfc.network.construction import cheapest_cable_per_m, street_metre_cost, street_styles
from geohfc.network.contraction import contract
from geohfc.network.distances import NONE, Roads, components
from geohfc.network.drops import DropFinder
from geohfc.network.model import Network
from geohfc.network.obstacles import Obstacles
from geohfc.network.premises import TOO_FAR, split_large
from geohfc.network.siting import choose_drops
from geohfc.network.taps import fill_taps, shared_ports, site_costs
from geohfc.network.ways import Ways
from geohfc.progress import Reporter
from geohfc.sources.survey import Survey


def build_network(survey: Survey, catalog: Catalog, report: Reporter) -> Network:
    """Place the taps and drops, and return them with the graph that cable may follow."""
    streets, cable = survey.streets, cheapest_cable_per_m(catalog)
    premises = split_large(survey.premises, catalog)
    homes = premises["homes"].to_numpy()
    styles = street_styles(streets, catalog)
    ways = Ways.along(np.asarray(streets.geometry), streets[["u", "v"]].to_numpy(), styles)
    label = components(len(ways.xy), ways.ends)
    main = label == np.bincount(label).argmax()
    ways = ways.only(main[ways.ends[:, 0]])
    centre = shapely.get_coordinates(survey.headend or survey.area.centroid)
    headend = int(np.where(ways.tap_sites, np.hypot(*(ways.xy - centre).T), np.inf).argmin())
    finder = DropFinder(premises, Obstacles(survey), catalog)
    drops = finder.find(ways, ways.tap_sites, np.arange(len(premises)))
    roads, ports = Roads(len(ways.xy), ways.ends, ways.weights(cable)), shared_ports(homes, catalog)
    costs = site_costs(ports.sum(), catalog)
    drops = choose_drops(roads, headend, drops, ports, costs, street_metre_cost(catalog))
    terminals = np.append(headend, drops.node)
    graph, number = contract(ways, terminals)
    taps, tap_of = fill_taps(number[drops.node], homes[drops.premise], catalog)
    roads = Roads(len(graph.xy), graph.ends, graph.length * (graph.cost_per_m + cable))
    backbone = find_backbone(roads, number[terminals])
    tap, line = np.full(len(homes), NONE), np.full(len(homes), None)
    tap[drops.premise] = tap_of
    line[drops.premise] = finder.lines(shapely.points(ways.xy[drops.node]), drops.premise)
    return Network(
        graph=graph,
        headend=int(number[headend]),
        taps=taps,
        premises=premises.assign(status=np.where(tap < 0, TOO_FAR, SERVED), tap=tap, drop=line),
        backbone=backbone.edges,
        backbone_floor=backbone.floor,
        islands=~np.isin(np.arange(len(streets)), ways.style),
    )
