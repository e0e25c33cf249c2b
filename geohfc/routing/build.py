"""From a survey to the network that a layout is given."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.plant import PEDESTAL
from geohfc.plant.violations import NEAR_M
from geohfc.routing.areas_to_avoid import blame_areas, every_way, open_ways
from geohfc.routing.contraction import contract
from geohfc.routing.coverage import cover
from geohfc.routing.distances import NONE
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.drop_paths import drop_lines
from geohfc.routing.drop_turnoffs import needs_easement
from geohfc.routing.given_poles import Poles, distinct_poles
from geohfc.routing.headend import find_islands, join_headend, main_roads, pick_headend
from geohfc.routing.lots import land_of
from geohfc.routing.network import Network, Taps
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.offroad_access import Access, Reach
from geohfc.routing.onu_sites import off_the_centreline, reaching
from geohfc.routing.pole_lines import PoleLines, lay_out_sites
from geohfc.routing.premises import (
    NO_ROOM,
    outgrow_a_site,
    require_served,
    split_large,
    warn_of_unserved,
)
from geohfc.routing.required_routes import backbone_through, led_on_to_taps
from geohfc.routing.serving import serve
from geohfc.routing.tap_siting import Siting
from geohfc.routing.tap_sizes import fill_taps
from geohfc.routing.ways import EXISTING, Ways
from geohfc.sources.survey import Survey

# What the siting counts for a tap where there is no room: more than any way round that.
_FULL_SITE = 1e7


class Service(NamedTuple):
    """The pole lines, the taps and drops on them, and each premise's status."""

    lines: PoleLines
    siting: Siting
    status: Objects


class Routing(NamedTuple):
    """A network, and a function that sites its taps again for another status of each premise."""

    network: Network
    resited: Callable[[Objects], Network]


def finish(
    premises: gpd.GeoDataFrame, service: Service, finder: DropFinder,
    islands: Bools, onus_anywhere: bool, catalog: Catalog,
) -> Network:  # fmt: skip
    """Return the network. ONUs keep to any listed places, unless `onus_anywhere`."""
    lines, siting, status = service
    terminals, served = np.append(lines.fixed, siting.node), siting.turnoffs.premise
    wanted = np.append(terminals, lines.onu_nodes)
    # Once the siting has dug its second trenches, one side of a street is enough for a layout.
    offered = ~lines.ways.trait("second").astype(bool)
    offered[siting.tree.paths_to(wanted)] = True
    graph, node, edge = contract(lines.ways, lines.sites, wanted, catalog, offered)
    if len(lines.onu_nodes) and not onus_anywhere:
        graph = replace(graph, can_host=np.isin(np.arange(len(graph.xy)), node[lines.onu_nodes]))
    headend, tap_nodes = int(node[lines.fixed[0]]), node[siting.node]
    drops, along = drop_lines(lines.ways, siting)
    drop, followed = along.T
    assert NONE not in edge[followed], "a drop follows route that leads to no tap"
    sited = np.unique(edge[siting.tree.paths_to(terminals)])
    required = led_on_to_taps(graph, sited, np.unique(edge[followed]), node[terminals])
    routes = backbone_through(graph, required, node[terminals], catalog)
    taps, tap_of = fill_taps(tap_nodes, siting.place, premises["homes"].to_numpy()[served], catalog)

    def by_premise(values: Objects, otherwise: object) -> Objects:
        column = np.full(len(premises), otherwise, dtype=values.dtype)
        column[served] = values
        return column

    is_buried = (graph.site_kind[tap_nodes] == PEDESTAL) & ~meets(
        finder.obstacles.no_digging, drops
    )
    easement = needs_easement(lines.ways, finder, served, siting.node, drops, siting.turnoffs.line)
    return Network(
        graph=graph,
        headend=headend,
        taps=taps,
        premises=premises.assign(
            status=status,
            tap=by_premise(tap_of, NONE),
            drop=by_premise(drops, None),
            easement=by_premise(easement, False),
            buried=by_premise(is_buried, False),
        ),
        backbone=routes.backbone,
        required=required,
        followed=np.unique(np.column_stack([tap_of[drop], edge[followed]]), axis=0),
        required_onus=np.unique(node[lines.fixed[1:]]),
        backbone_bound=routes.bound,
        premium=routes.premium,
        islands=islands,
    )


def with_only(
    network: Network, kept: Bools, edges: Ints, status: Objects, catalog: Catalog
) -> Network:
    """Return a network with the taps `kept`, where they stand, and a new `status`.

    `edges` are a tree that joins those taps, and holds all that their drops run along.
    """
    number = np.append(np.where(kept, np.cumsum(kept) - 1, NONE), NONE)
    premises = network.premises.assign(tap=number[network.premises["tap"]], status=status)
    premises.loc[premises["tap"] == NONE, ["drop", "easement", "buried"]] = [None, False, False]
    taps = Taps(**{name: values[kept] for name, values in vars(network.taps).items()})
    tap, edge = network.followed[kept[network.followed[:, 0]]].T
    required = np.intersect1d(network.required, edges)
    terminals = np.concatenate([[network.headend], network.required_onus, taps.node])
    routes = backbone_through(network.graph, required, terminals, catalog)
    return replace(
        network,
        taps=taps,
        premises=premises,
        backbone=routes.backbone,
        required=required,
        followed=np.column_stack([number[tap], edge]),
        backbone_bound=routes.bound,
        premium=routes.premium,
    )


def build_network(survey: Survey, catalog: Catalog, report: Reporter) -> Network:
    """Return the network of `route_survey`."""
    return route_survey(survey, catalog, report).network


def route_survey(survey: Survey, catalog: Catalog, report: Reporter) -> Routing:
    """Place the taps and drops, and return them with the graph that cable may follow.

    Raises
    ------
    InputError
        If no home can be served, or the headend cannot be joined to the streets.
    """
    premises = split_large(survey.premises, catalog)
    points, homes = shapely.get_coordinates(premises.geometry), premises["homes"].to_numpy()
    access = Access(Obstacles(survey), land_of(survey, premises, catalog.streets), catalog)
    reach = main_roads(priced_ways(survey, access, report), points, homes)
    if survey.headend is None:
        headend = pick_headend(reach, points, homes)
    else:
        reach, headend = join_headend(reach, survey.headend, access, report)
    islands = find_islands(survey, reach, headend, report)
    reach, onu_sites = reaching(reach, off_the_centreline(survey, access, report), access, report)

    finder = DropFinder(premises, access.obstacles, access.land, catalog)
    poles = distinct_poles(np.asarray(survey.poles.geometry), np.asarray(survey.existing))
    service, crowded = _serve(reach, headend, finder, homes, poles, onu_sites, survey, access)
    warn_of_unserved(service.status, homes, report)
    network = finish(premises, service, finder, islands, survey.onus_anywhere, catalog)
    if survey.headend is None:
        report.note(_picked(service.lines.ways, headend, survey.crs))
    if len(survey.poles):
        _report_poles(network, len(survey.poles) - len(poles.row), report)

    def resited(wanted: Objects) -> Network:
        status = wanted.copy()
        siting = serve(service.lines, finder, homes, status, crowded, catalog)
        fewer = Service(service.lines, siting, status)
        return finish(premises, fewer, finder, islands, survey.onus_anywhere, catalog)

    return Routing(network, resited)


def _serve(
    reach: Reach, headend: int, finder: DropFinder, homes: Ints,
    poles: Poles, onu_sites: gpd.GeoDataFrame, survey: Survey, access: Access,
) -> tuple[Service, Bools]:  # fmt: skip
    """Site the taps. If some turn out to have no room, make more for them and try once again.

    Also tell which premises are crowded.
    """
    catalog = access.catalog
    crowded = outgrow_a_site(shapely.get_coordinates(finder.points), homes, catalog)
    for _ in range(2):
        coverage = cover(reach, headend, finder, access, crowded)
        status = coverage.status
        blame_areas(status, survey, access, reach.ways.xy[headend], finder.points)
        require_served(status, homes)
        lines = lay_out_sites(coverage, headend, poles, onu_sites, survey, finder, crowded, catalog)
        for place in shapely.get_coordinates(survey.full_sites):
            lines.sites.to_use[np.hypot(*(lines.ways.xy - place).T) <= NEAR_M] = _FULL_SITE
        siting = serve(lines, finder, homes, status, crowded, catalog)
        if crowded[status == NO_ROOM].all():
            break
        crowded |= status == NO_ROOM
    return Service(lines, siting, status), crowded


def priced_ways(survey: Survey, access: Access, report: Reporter) -> Ways:
    """Return the priced streets and existing routes, outside the areas to avoid."""
    ways = every_way(survey, access.catalog)
    if len(survey.existing):
        reusable = ways.only(ways.trait("kind") == EXISTING)
        middles = reusable.xy[reusable.ends].mean(axis=1)
        metres = reusable.length[shapely.contains_xy(survey.area, *middles.T)].sum()
        report.note(f"{metres / 1000:,.1f} km of existing route in the area can be reused.")
    ways = open_ways(ways, access.obstacles, access.catalog)
    if not ways.tap_sites.any():
        raise InputError(
            f"{survey.name} has no street that can carry a tap: bridges, tunnels and areas of "
            "--avoid cannot. Check the area and the street data."
        )
    return ways


def _report_poles(network: Network, doubles: int, report: Reporter) -> None:
    graph = network.graph
    given = np.count_nonzero(graph.pole[np.unique(graph.ends[network.backbone])] != NONE)
    share = np.mean(graph.pole[network.taps.node] != NONE)
    if not given and not share:
        report.warn(
            "No pole of --poles stands beside an aerial route, so every route is underground or "
            "on new poles. Check that the layer covers the area, or leave it out to assume poles."
        )
        return
    merged = f" Poles that were recorded twice: {doubles:,}." if doubles else ""
    report.note(
        f"{share:.0%} of the taps stand on given poles, of which about {given:,} are used.{merged}"
    )


def _picked(ways: Ways, headend: int, crs: pyproj.CRS) -> str:
    lat, lon = pyproj.Transformer.from_crs(crs, "EPSG:4326").transform(*ways.xy[headend])
    names = sorted(set(ways.trait("name")[(ways.ends == headend).any(axis=1)]) - {""})
    where = f" ({' / '.join(names)})" if names else ""
    return f"The headend was put at {lat:.5f},{lon:.5f}{where}. Give --headend to move it."
