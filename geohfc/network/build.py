"""From a survey to a network."""

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geohfc.catalog import Catalog
from geohfc.errors import InputError
from geohfc.network.access import Access
from geohfc.network.construction import street_styles
from geohfc.network.contraction import contract
from geohfc.network.coverage import cover
from geohfc.network.distances import NONE
from geohfc.network.drops import DropFinder
from geohfc.network.easements import behind_easement, crosses_land
from geohfc.network.existing import with_existing
from geohfc.network.following import drop_lines
from geohfc.network.headend import join_headend, main_roads, pick_headend
from geohfc.network.islands import find_islands, street_ends
from geohfc.network.land import land_of
from geohfc.network.model import Network
from geohfc.network.obstacles import Obstacles, meets
from geohfc.network.onu_sites import reaching
from geohfc.network.pole_lines import PoleLines, lay_out_sites
from geohfc.network.poles import distinct_poles
from geohfc.network.premises import (
    NO_ROOM,
    outgrow_a_site,
    require_served,
    split_large,
    warn_of_unserved,
)
from geohfc.network.required import backbone_through, led_on_to_taps
from geohfc.network.serving import serve
from geohfc.network.siting import Siting
from geohfc.network.taps import fill_taps
from geohfc.network.ways import EXISTING, Ways
from geohfc.plant import PEDESTAL
from geohfc.progress import Reporter
from geohfc.sources.survey import Survey
from geohfc.support.arrays import Bools, Ints, Objects


def build_network(survey: Survey, catalog: Catalog, report: Reporter) -> Network:
    """Place the taps and drops, and return them with the graph that cable may follow.

    Raises
    ------
    InputError
        If no home can be served, or the headend cannot be joined to the streets.
    """
    premises = split_large(survey.premises, catalog)
    points, homes = shapely.get_coordinates(premises.geometry), premises["homes"].to_numpy()
    access = Access(Obstacles(survey), land_of(survey, premises), catalog)
    reach = main_roads(_ways(survey, access, report), points, homes)
    if survey.headend is None:
        headend = pick_headend(reach, points, homes)
    else:
        reach, headend = join_headend(reach, survey.headend, access, report)
    islands = find_islands(survey, reach, headend, report)
    reach, onu_sites = reaching(reach, survey.onu_sites, access, report)

    finder = DropFinder(premises, access.obstacles, access.land, catalog)
    poles = distinct_poles(np.asarray(survey.poles.geometry), np.asarray(survey.existing))
    crowded = outgrow_a_site(points, homes, catalog)
    # Where taps turn out to be crowded, a second attempt makes more room for them.
    for _ in range(2):
        coverage = cover(reach, headend, finder, access, crowded)
        status = coverage.status
        require_served(status, homes)
        lines = lay_out_sites(coverage, headend, poles, onu_sites, finder, crowded, catalog)
        fixed = np.append(headend, lines.onu_nodes[onu_sites["required"].to_numpy(dtype=np.bool_)])
        siting = serve(lines.ways, lines.sites, fixed, finder, homes, status, crowded, catalog)
        if crowded[status == NO_ROOM].all():
            break
        crowded |= status == NO_ROOM
    warn_of_unserved(status, homes, report)

    network = _network(
        premises.assign(status=status), lines, fixed, siting, finder, islands, catalog
    )
    if survey.headend is None:
        report.note(_picked(lines.ways, headend, survey.crs))
    if len(survey.poles):
        report.note(_poles_used(network, len(survey.poles), len(poles.row)))
    return network


def _network(
    premises: gpd.GeoDataFrame,
    lines: PoleLines,
    fixed: Ints,
    siting: Siting,
    finder: DropFinder,
    islands: Bools,
    catalog: Catalog,
) -> Network:
    """Return the network in which routes join the nodes `fixed`, the headend first, to the taps."""
    terminals, served = np.append(fixed, siting.node), siting.turnoffs.premise
    graph, node, edge = contract(
        lines.ways, lines.sites, np.append(terminals, lines.onu_nodes), catalog
    )
    headend, tap_nodes = int(node[fixed[0]]), node[siting.node]
    drops, followed = drop_lines(lines.ways, siting)
    sited = np.unique(edge[siting.tree.paths_to(siting.node)])
    required = led_on_to_taps(
        graph, sited, np.unique(edge[followed]), np.append(headend, tap_nodes)
    )
    backbone = backbone_through(graph, required, node[terminals], catalog)
    taps, tap_of = fill_taps(tap_nodes, siting.place, premises["homes"].to_numpy()[served], catalog)
    easement = crosses_land(finder, served, drops, siting.turnoffs.line)
    easement |= behind_easement(lines.ways, finder.land, served, siting.node)

    def by_premise(values: Objects, otherwise: object) -> Objects:
        column = np.full(len(premises), otherwise, dtype=values.dtype)
        column[served] = values
        return column

    return Network(
        graph=graph,
        headend=headend,
        taps=taps,
        premises=premises.assign(
            tap=by_premise(tap_of, NONE),
            drop=by_premise(drops, None),
            easement=by_premise(easement, False),
            buried=by_premise(graph.site_kind[tap_nodes] == PEDESTAL, False),
        ),
        backbone=backbone.edges,
        required=required,
        required_onus=np.unique(node[fixed[1:]]),
        backbone_bound=backbone.bound,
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


def _poles_used(network: Network, records: int, distinct: int) -> str:
    graph, used = network.graph, np.unique(network.graph.ends[network.backbone])
    given = np.count_nonzero(graph.pole[used] != NONE)
    doubles = f", once {records - distinct:,} doubles are merged" if records > distinct else ""
    share = np.mean(graph.pole[network.taps.node] != NONE)
    return (
        f"The routes touch about {given:,} of the {distinct:,} given poles{doubles}. "
        f"{share:.0%} of the taps stand on them."
    )


def _picked(ways: Ways, headend: int, crs: pyproj.CRS) -> str:
    lat, lon = pyproj.Transformer.from_crs(crs, "EPSG:4326").transform(*ways.xy[headend])
    names = sorted(set(ways.trait("name")[(ways.ends == headend).any(axis=1)]) - {""})
    where = f" ({' / '.join(names)})" if names else ""
    return f"The headend was put at {lat:.5f},{lon:.5f}{where}. Give --headend to move it."
