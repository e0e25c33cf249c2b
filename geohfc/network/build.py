"""From a survey to a network."""

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geohfc.arrays import Bools, Ints
from geohfc.catalog import Catalog
from geohfc.errors import InputError
from geohfc.layers import SERVED
from geohfc.network.access import Access, Reach
from geohfc.network.backbone import find_backbone
from geohfc.network.construction import cheapest_cable_per_m, street_metre_cost, street_styles
from geohfc.network.contraction import contract
from geohfc.network.coverage import Coverage, cover, worth_reaching
from geohfc.network.distances import NONE, Roads, components
from geohfc.network.drops import DropFinder, Drops
from geohfc.network.existing import with_existing
from geohfc.network.headend import join_headend, main_roads, pick_headend
from geohfc.network.model import Graph, Network
from geohfc.network.obstacles import Obstacles, meets
from geohfc.network.premises import TOO_DEAR, require_served, split_large, warn_of_unserved
from geohfc.network.siting import choose_drops
from geohfc.network.steiner import steiner_tree
from geohfc.network.taps import fill_taps, shared_ports, site_costs
from geohfc.network.ways import EXISTING, Ways
from geohfc.progress import Reporter
from geohfc.sources.survey import PATHS, Survey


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
    islands = _islands(survey, reach, report)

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
        premises=premises.assign(status=coverage.status, tap=tap, drop=line),
        backbone=backbone.edges,
        backbone_floor=backbone.floor,
        islands=islands,
    )


def _ways(survey: Survey, access: Access, report: Reporter) -> Ways:
    """Return the priced streets and existing routes, outside the areas to avoid."""
    styles = street_styles(survey.streets, access.catalog)
    ways = Ways.along(np.asarray(survey.streets.geometry), _street_ends(survey.streets), styles)
    if len(survey.existing):
        ways = with_existing(ways, np.asarray(survey.existing), access.catalog)
        metres = ways.length[ways.trait("kind") == EXISTING].sum()
        report.note(f"{metres / 1000:,.1f} km of existing route can be reused.")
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
    tap_costs = site_costs(int(ports.sum()), catalog)
    drops = choose_drops(
        roads, headend, coverage.drops, ports, tap_costs, street_metre_cost(catalog)
    )
    if (cap := catalog.rules.max_cost_per_home) is None:
        return drops
    tree = steiner_tree(len(ways.xy), ways.ends, roads.weights, np.append(headend, drops.node))
    allowance = cap * np.bincount(drops.node, homes[drops.premise], len(ways.xy))
    kept = worth_reaching(roads, tree, headend, allowance)[drops.node]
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


def _street_ends(streets: gpd.GeoDataFrame) -> Ints:
    """Return each street's two junctions, numbered from zero."""
    ids = streets[["u", "v"]].to_numpy(dtype=np.int64)
    return np.unique(ids, return_inverse=True)[1].reshape(-1, 2)


def _islands(survey: Survey, reach: Reach, report: Reporter) -> Bools:
    """Tell which streets no street joins to the headend's, and report the roads among them."""
    streets, ends = survey.streets, _street_ends(survey.streets)
    label = components(ends.max(initial=0) + 1, ends)
    # The ways number their first nodes as these junctions are.
    reached = reach.ways.touched(reach.usable)[: len(label)]
    islands: Bools = ~np.isin(label[ends[:, 0]], label[reached])
    shown = np.flatnonzero(islands & ~streets["highway"].isin(PATHS).to_numpy())
    shown = shown[shapely.intersects(survey.area, np.asarray(streets.geometry)[shown])]
    if len(shown):
        groups, metres = len(set(label[ends[shown, 0]])), streets.length.iloc[shown].sum()
        report.note(
            f"{metres:,.0f} m of street, in {groups:,} {'piece' if groups == 1 else 'pieces'}, "
            "is not joined to the rest. The streets layer marks it as island."
        )
    return islands
