"""From the ways that cable may use to the ways that a design chooses among, with their sites."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.routing.coverage import Coverage
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.given_poles import Poles, segments_beside, strung, taut
from geohfc.routing.onu_sites import with_onu_sites
from geohfc.routing.sites import (
    Sites,
    price_sites,
    with_more_stations,
    with_spaced_sites,
    without_crowding,
)
from geohfc.routing.thinning import thinned
from geohfc.routing.ways import Ways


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
    finder: DropFinder,
    crowded: Bools,
    catalog: Catalog,
) -> PoleLines:
    """Lead the ways over the given `poles`, or assume some, and join the `onu_sites` to them."""
    ways, known, obstacles = coverage.ways, len(poles.row) > 0, finder.obstacles
    walls = finder.walls[crowded]
    wanted = np.isin(np.arange(len(ways.ends)), segments_beside(ways, poles))
    wanted |= _within_reach(ways, walls, finder.reach_m) & ~ways.trait("minor")
    reached = np.append(headend, onu_sites["node"].to_numpy(dtype=np.int64))
    ways = thinned(coverage, reached, wanted, catalog).with_sites(reached[:1])
    if known:
        ways = strung(ways, poles, obstacles, catalog)
    ways, onu_nodes = with_onu_sites(ways, onu_sites, poles, obstacles, catalog)
    ways = with_spaced_sites(ways, catalog)
    ways = without_crowding(taut(ways, obstacles) if known else ways)
    ways = with_more_stations(ways, _within_reach(ways, walls, finder.reach_m))
    fixed = np.append(headend, onu_nodes[onu_sites["required"].to_numpy(dtype=np.bool_)])
    return PoleLines(ways, price_sites(ways, known, catalog), onu_nodes, fixed)


def _within_reach(ways: Ways, walls: Objects, reach_m: float) -> Bools:
    """Tell which segments could carry a tap for one of `walls`."""
    near = np.zeros(len(ways.ends), dtype=np.bool_)
    if len(walls):
        near[shapely.STRtree(walls).query(ways.geometry(ways.ends), "dwithin", reach_m)[0]] = True
    return np.asarray(near & ~ways.trait("off_grade"))
