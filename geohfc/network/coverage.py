"""Which premises can be served from where, and why the others cannot."""

from typing import NamedTuple

import numpy as np
import shapely

from geohfc.layers import SERVED
from geohfc.network import premises as reasons
from geohfc.network.access import Access, Reach
from geohfc.network.construction import extra_per_m
from geohfc.network.distances import Roads
from geohfc.network.drops import DropFinder, Drops
from geohfc.network.obstacles import meets
from geohfc.network.remoteness import settled_routes
from geohfc.network.ways import Ways
from geohfc.support.arrays import Bools, Floats, Ints, Objects

# A way in may end at any of this many nodes near its premise.
_ENTRIES = 32


class Coverage(NamedTuple):
    """The connected ways that cable may use, the drops from them, and each premise's status."""

    ways: Ways
    drops: Drops
    status: Objects


def cover(
    reach: Reach, headend: int, points: Floats, finder: DropFinder, access: Access
) -> Coverage:
    """Find the drops from the usable roads, and open ways in to far and remote premises."""
    everyone = np.arange(len(points))
    near = reach.ways.tap_sites & reach.ways.touched(reach.usable)
    drops = finder.find(reach.ways, near, everyone)
    status = np.full(len(points), SERVED, dtype=object)
    lacking = np.setdiff1d(everyone, drops.premise)
    status[lacking] = _reasons(reach.ways, lacking, points, finder, access)
    hopeful = lacking[np.isin(status[lacking], [reasons.CUT_OFF, reasons.NO_CLEAR_ROUTE])]
    best, roads = drops.only(drops.best(1, drops.cost)), reach.ways.only(reach.usable)
    weights = roads.weights(extra_per_m(access.catalog))
    settled = settled_routes(roads, weights, headend, best.node)
    hopeful = np.union1d(hopeful, best.premise[~settled[best.node]])

    def entries(ways: Ways, reached: Bools, targets: Ints) -> Drops:
        found = finder.find(ways, reached & ways.tap_sites, hopeful[targets], _ENTRIES)
        return found._replace(premise=np.searchsorted(hopeful, found.premise))

    reach = access.extend(reach, settled, points[hopeful], entries)
    ways = reach.ways.only(reach.usable)
    opened = reach.ways.tap_sites & ways.touched()
    opened[: len(near)] &= ~near
    drops = drops.joined(finder.find(ways, opened, everyone))
    status[drops.premise] = reasons.BEYOND_OPTICS
    metres = Roads(len(ways.xy), ways.ends, ways.length).forest([headend]).distance
    drops = drops.only(metres[drops.node] <= access.catalog.longest_trunk_m)
    status[drops.premise] = SERVED
    return Coverage(ways, drops, status)


def _reasons(
    ways: Ways, lacking: Ints, points: Floats, finder: DropFinder, access: Access
) -> Objects:
    """Return why each premise that the usable roads miss would go unserved, if no way is found."""
    sites = shapely.STRtree(shapely.points(ways.xy[ways.tap_sites]))
    furthest = finder.reach_m + access.catalog.rules.extension_m
    within = sites.query_nearest(finder.walls[lacking], max_distance=furthest)[0]
    reason = np.full(len(lacking), reasons.TOO_FAR, dtype=object)
    reason[within] = reasons.NO_CLEAR_ROUTE
    on_roads = finder.find(ways, ways.tap_sites & ways.touched(~ways.trait("path")), lacking)
    reason[np.isin(lacking, on_roads.premise)] = reasons.CUT_OFF
    reason[meets(access.obstacles.avoid, shapely.points(points[lacking]))] = reasons.IN_AVOIDED_AREA
    return reason
