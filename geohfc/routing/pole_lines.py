"""From the ways that cable may use to the few that a design chooses among, with their sites."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.routing.areas_to_avoid import permitted
from geohfc.routing.backbone import steiner_tree, without_dead_ends
from geohfc.routing.construction import extra_per_m, site_rules
from geohfc.routing.coverage import Coverage
from geohfc.routing.crossings import with_tolls
from geohfc.routing.distances import Roads, cheapest_of_parallels
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.given_poles import STREET_M, Poles, segments_beside, strung, taut
from geohfc.routing.onu_sites import with_onu_sites
from geohfc.routing.sites import (
    Sites,
    price_sites,
    with_more_stations,
    with_spaced_sites,
    without_crowding,
)
from geohfc.routing.strand import settled
from geohfc.routing.street_sides import Votes, beside_streets
from geohfc.routing.verges import Verges
from geohfc.routing.ways import EXISTING, Ways
from geohfc.sources.survey import Survey

# Other streets are kept up to this far, by road, from a first tree of routes.
_DETOUR_M = 200.0
# A lane may serve several homes, so each is charged only this share of the way in.
_LANE_SHARE = 0.5
# A given pole draws the route to its side as strongly as this many homes.
_POLE_VOTES = 10.0
# A spur ends at the first of these distances from the centreline that has room for a site.
_SPURS_M = (2.0, 5.0, 8.0)


def thinned(coverage: Coverage, fixed: Ints, wanted: Bools, catalog: Catalog) -> Ways:
    """Return a first tree of routes, and the streets near it that could replace a part of it.

    The tree joins the nodes `fixed`, the headend first, and passes every premise that has a drop.
    Driveways and lanes stay only where it uses them, or where the segments are `wanted`: each
    would put a junction, and so a pole, on its street.
    """
    ways, drops, _, built = coverage
    count, weights = len(ways.xy), ways.weights(extra_per_m(catalog))
    streets = ~ways.trait("minor") | (ways.trait("kind") == EXISTING)
    on_streets = np.union1d(built[ways.touched(streets)[built]], fixed)
    way_in = Roads(count, ways.ends, weights).forest(on_streets).distance
    score = drops.cost + _LANE_SHARE * way_in[drops.node]
    needed = np.append(fixed, drops.node[drops.best(1, score)])
    tree = steiner_tree(count, ways.ends, weights, needed)

    roads = Roads(count, ways.ends, ways.length)
    near = roads.forest(np.union1d(ways.ends[tree], fixed)).distance <= _DETOUR_M
    kept = (streets | wanted) & near[ways.ends].all(axis=1)
    kept[tree] = True
    # Where an optic's reach is in question, a trunk must still be able to go the shortest way.
    shortest = roads.forest(fixed[:1])
    kept[shortest.paths_to(needed[shortest.distance[needed] > catalog.longest_trunk_m / 2])] = True
    kept &= ways.joined_to(fixed, kept)[ways.ends[:, 0]]

    # A street goes on to the station beyond its last home, and to its last wanted segment.
    passing = drops.only(ways.touched(kept)[drops.node])
    beyond = passing.node[passing.best(2, passing.cost)]
    ends = np.concatenate([needed, beyond, ways.ends[kept & wanted].ravel()])
    ways = ways.only(kept)
    ways = ways.only(np.sort(cheapest_of_parallels(ways.ends, weights[kept])))
    return ways.only(without_dead_ends(count, ways.ends, ends))


class PoleLines(NamedTuple):
    """The ways, their sites, and the node of each place where an ONU may stand.

    `fixed` are the nodes that routes must reach: the headend, and then each required ONU.
    """

    ways: Ways
    sites: Sites
    onu_nodes: Ints
    fixed: Ints


def lay_out_sites(
    coverage: Coverage,
    headend: int,
    poles: Poles,
    onu_sites: gpd.GeoDataFrame,
    survey: Survey,
    finder: DropFinder,
    crowded: Bools,
    catalog: Catalog,
) -> PoleLines:
    """Lead the ways over the given `poles`, or assume some, and join the `onu_sites` to them."""
    ways, known, obstacles = coverage.ways, len(poles.row) > 0, finder.obstacles
    ways, walls = permitted(ways, obstacles, catalog), finder.walls[crowded]
    wanted = np.isin(np.arange(len(ways.ends)), segments_beside(ways, poles))
    wanted |= _within_reach(ways, walls, finder.reach_m) & ~ways.trait("minor")
    reached = np.append(headend, onu_sites["node"].to_numpy(dtype=np.int64))
    ways = thinned(coverage, reached, wanted, catalog).with_sites(reached[:1])
    verges = Verges(coverage.ways, obstacles, finder.land)
    ways = led_beside(ways, verges, survey, poles, finder.points, reached, catalog)
    ways, onu_nodes = with_onu_sites(ways, onu_sites, poles, obstacles, catalog)
    ways = with_sites(permitted(ways, obstacles, catalog), verges, onu_nodes, known, catalog)
    ways = without_crowding(ways)
    ways = with_more_stations(ways, _within_reach(ways, walls, finder.reach_m))
    if catalog.streets:
        ways = with_spurs(verges.without_unfit_stations(ways), coverage, finder, verges)
    ways = with_tolls(ways, obstacles.terrain, catalog)
    fixed = np.append(headend, onu_nodes[onu_sites["required"].to_numpy(dtype=np.bool_)])
    return PoleLines(ways, price_sites(ways, known, catalog), onu_nodes, fixed)


def led_beside(
    ways: Ways, verges: Verges, survey: Survey, poles: Poles,
    homes: Objects | None, kept: Ints, catalog: Catalog,
) -> Ways:  # fmt: skip
    """Lead the ways over the given `poles`, and elsewhere beside their streets.

    They keep to the side with more `homes`, or else buildings. The nodes `kept` stay in use.
    """
    if len(poles.row):
        ways = strung(ways, poles, verges.around, catalog)
    if catalog.streets is None:
        return ways
    homes = shapely.centroid(np.asarray(survey.buildings)) if homes is None else homes
    votes = [
        Votes(shapely.get_coordinates(homes)),
        Votes(poles.xy, _POLE_VOTES, STREET_M),
        Votes.along(np.asarray(survey.standing)),
    ]
    return beside_streets(ways, verges, votes, kept, np.asarray(survey.existing))


def with_sites(
    ways: Ways, verges: Verges, given: Ints, poles_known: bool, catalog: Catalog
) -> Ways:
    """Space sites along the ways, and pull the strand taut. The nodes `given` stay in place."""
    ways = with_spaced_sites(ways, catalog)
    if catalog.streets:
        return settled(ways, verges, given, site_rules(catalog).longest_span_m)
    return taut(ways, verges.around) if poles_known else ways


def with_spurs(ways: Ways, coverage: Coverage, finder: DropFinder, verges: Verges) -> Ways:
    """Add a short spur toward each premise that only the middle of its street was in reach of."""
    drops = coverage.drops.only(coverage.drops.best(1, coverage.drops.cost))
    lines = finder.lines(coverage.ways.xy[drops.node], drops.premise)
    far = shapely.length(lines) > finder.reach_m - 2 * STREET_M
    reached = finder.find(ways, ways.tap_sites, drops.premise[far]).premise
    lines = lines[far & ~np.isin(drops.premise, reached) & (shapely.length(lines) > 0)]
    for metres in _SPURS_M:
        tips = shapely.get_coordinates(shapely.line_interpolate_point(lines, metres))
        roots = ways.nearest(ways.tap_sites, tips)[1]
        spurs = shapely.linestrings(np.stack([ways.xy[roots], tips], axis=1))
        fit = ~verges.unfit(tips) & ~verges.around.blocks_route(spurs) & (shapely.length(spurs) > 1)
        # Neighbours share a spur.
        first = np.flatnonzero(fit)[np.unique(roots[fit], return_index=True)[1]]
        style = np.zeros(len(ways.xy), dtype=np.int64)
        style[ways.ends] = ways.style[:, None]
        ends = np.column_stack([roots[first], len(ways.xy) + np.arange(len(first))])
        ways = ways.with_nodes(tips[first]).with_segments(ends, style[roots[first]])
        ways, lines = ways.with_sites(ends.ravel()), lines[~fit]
    return ways


def _within_reach(ways: Ways, walls: Objects, reach_m: float) -> Bools:
    """Tell which segments could carry a tap for one of `walls`."""
    near = np.zeros(len(ways.ends), dtype=np.bool_)
    if len(walls):
        near[shapely.STRtree(walls).query(ways.geometry(ways.ends), "dwithin", reach_m)[0]] = True
    return np.asarray(near & ~ways.trait("off_grade"))
