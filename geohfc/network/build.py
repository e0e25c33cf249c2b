"""From a survey to a network."""

import numpy as np
import pyproj
import shapely

from geohfc.catalog import Catalog
from geohfc.errors import InputError
from geohfc.layers import SERVED
from geohfc.network.access import Access
from geohfc.network.backbone import find_backbone
from geohfc.network.construction import cheapest_cable_per_m, street_metre_cost, street_styles
from geohfc.network.contraction import contract
from geohfc.network.coverage import Coverage, cover
from geohfc.network.distances import NONE, Roads
from geohfc.network.drops import DropFinder, Drops
from geohfc.network.existing import with_existing
from geohfc.network.headend import join_headend, main_roads, pick_headend
from geohfc.network.islands import find_islands, street_ends
from geohfc.network.model import Graph, Network
from geohfc.network.obstacles import Obstacles, meets
from geohfc.network.premises import TOO_DEAR, require_served, split_large, warn_of_unserved
from geohfc.network.remoteness import worth_reaching
from geohfc.network.siting import choose_drops
from geohfc.network.steiner import steiner_tree
from geohfc.network.taps import fill_taps, shared_ports, site_costs
from geohfc.network.ways import EXISTING, Ways
from geohfc.progress import Reporter
from geohfc.sources.survey import Survey
from geohfc.support.arrays import Ints


def build_network(survey: Survey, catalog: Catalog, report: Reporter) -> Network:
    """Place the taps and drops, and return them with the graph that cable may follow.

    Raises
    ------
    InputError
        If no home can be served, or the headend cannot be joined to the streets.
    """
    premises = split_large(survey.premises, catalog)
    points, homes = shapely.get_coordinates(premises.geometry), premises["homes"].to_numpy()
    access = Access(Obstacles(survey), catalog)
    reach = main_roads(_ways(survey, access, report), points, homes)
    if survey.headend is None:
        headend = pick_headend(reach, points, homes)
        report.note(_picked(reach.ways, headend, survey.crs))
    else:
        reach, headend = join_headend(reach, survey.headend, access, report)
    islands = find_islands(survey, reach, headend, report)

    finder = DropFinder(premises, access.obstacles, catalog)
    coverage = cover(reach, headend, points, finder, access)
    drops = _choose(coverage, headend, homes, catalog)
    warn_of_unserved(coverage.status, homes, report)

    terminals = np.append(headend, drops.node)
    graph, number = contract(coverage.ways, terminals)
    backbone = find_backbone(_priced(graph, catalog), number[terminals])
    taps, tap_of = fill_taps(number[drops.node], homes[drops.premise], catalog)
    tap, line = np.full(len(homes), NONE), np.full(len(homes), None)
    tap[drops.premise] = tap_of
    line[drops.premise] = finder.lines(shapely.points(coverage.ways.xy[drops.node]), drops.premise)
    return Network(
        graph=graph,
        headend=int(number[headend]),
        taps=taps,
        premises=premises.assign(
            status=coverage.status, tap=tap, drop=line, easement=False, buried=False
        ),
        backbone=backbone.edges,
        required=backbone.edges[:0],
        required_onus=np.empty(0, dtype=np.int64),
        backbone_bound=backbone.floor,
        islands=islands,
    )


def _ways(survey: Survey, access: Access, report: Reporter) -> Ways:
    """Return the priced streets and existing routes, outside the areas to avoid."""
    styles = street_styles(survey.streets, access.catalog)
    ways = Ways.along(np.asarray(survey.streets.geometry), street_ends(survey.streets), styles)
    if len(survey.existing):
        ways = with_existing(ways, np.asarray(survey.existing), access.catalog)
        reusable = ways.only(ways.trait("kind") == EXISTING)
        middles = reusable.xy[reusable.ends].mean(axis=1)
        metres = reusable.length[shapely.contains_xy(survey.area, *middles.T)].sum()
        report.note(f"{metres / 1000:,.1f} km of existing route in the area can be reused.")
    if len(survey.avoid):
        ways = ways.only(~meets(access.obstacles.avoid, ways.geometry(ways.ends)))
    if not ways.tap_sites.any():
        raise InputError(
            f"{survey.name} has no street that can carry a tap: bridges, tunnels and areas of "
            "--avoid cannot. Check the area and the street data."
        )
    return ways


def _choose(coverage: Coverage, headend: int, homes: Ints, catalog: Catalog) -> Drops:
    """Return each served premise's drop, and mark in `coverage` those that cost too much."""
    ways, status = coverage.ways, coverage.status
    require_served(status, homes)
    roads = Roads(len(ways.xy), ways.ends, ways.weights(cheapest_cable_per_m(catalog)))
    ports = shared_ports(homes, catalog)
    drops = choose_drops(
        roads,
        headend,
        coverage.drops,
        settled=coverage.settled,
        ports=ports,
        tap_cost=site_costs(int(ports.sum()), catalog),
        metre_cost=street_metre_cost(catalog),
    )
    if (cap := catalog.rules.max_cost_per_home) is None:
        return drops
    tree = steiner_tree(len(ways.xy), ways.ends, roads.weights, np.append(headend, drops.node))
    allowance = np.bincount(drops.node, cap * homes[drops.premise], len(ways.xy)).astype(np.float64)
    branches = Roads(len(ways.xy), ways.ends[tree], roads.weights[tree])
    kept = worth_reaching(branches, headend, allowance)[drops.node]
    status[drops.premise] = np.where(kept, SERVED, TOO_DEAR)
    require_served(status, homes)
    return drops.only(kept)


def _priced(graph: Graph, catalog: Catalog) -> Roads:
    weights = graph.length * (graph.cost_per_m + cheapest_cable_per_m(catalog))
    return Roads(len(graph.xy), graph.ends, weights)


def _picked(ways: Ways, headend: int, crs: pyproj.CRS) -> str:
    lat, lon = pyproj.Transformer.from_crs(crs, "EPSG:4326").transform(*ways.xy[headend])
    names = sorted(set(ways.trait("name")[(ways.ends == headend).any(axis=1)]) - {""})
    where = f" ({' / '.join(names)})" if names else ""
    return f"The headend was put at {lat:.5f},{lon:.5f}{where}. Give --headend to move it."
