"""Which premises can be served from where, and why the others cannot."""

from typing import NamedTuple

import numpy as np
import shapely

from geohfc.arrays import Bools, Floats, Ints, Objects
from geohfc.layers import SERVED
from geohfc.network import premises as reasons
from geohfc.network.access import Access, Reach
from geohfc.network.distances import NONE, Roads
from geohfc.network.drops import DropFinder, Drops
from geohfc.network.obstacles import meets
from geohfc.network.ways import Ways


class Coverage(NamedTuple):
    """The connected ways that cable may use, the drops from them, and each premise's status."""

    ways: Ways
    drops: Drops
    status: Objects


def cover(
    reach: Reach, headend: int, points: Floats, finder: DropFinder, access: Access
) -> Coverage:
    """Find the drops from the usable roads, and open ways in to the premises that have none."""
    everyone = np.arange(len(points))
    near = reach.ways.tap_sites & reach.ways.touched(reach.usable)
    drops = finder.find(reach.ways, near, everyone)
    status = np.full(len(points), SERVED, dtype=object)
    lacking = np.setdiff1d(everyone, drops.premise)
    status[lacking] = _excuses(reach.ways, lacking, points, finder, access)
    hopeful = lacking[np.isin(status[lacking], [reasons.CUT_OFF, reasons.NO_CLEAR_ROUTE])]

    def entries(ways: Ways, reached: Bools, targets: Ints) -> Drops:
        found = finder.find(ways, reached & ways.tap_sites, hopeful[targets])
        return found._replace(premise=np.searchsorted(hopeful, found.premise))

    reach = access.extend(reach, points[hopeful], entries)
    ways = reach.ways.only(reach.usable)
    opened = reach.ways.tap_sites & ways.touched()
    opened[: len(near)] &= ~near
    drops = drops.joined(finder.find(ways, opened, everyone))
    status[drops.premise] = reasons.BEYOND_OPTICS
    metres = Roads(len(ways.xy), ways.ends, ways.length).forest([headend]).distance
    drops = drops.only(metres[drops.node] <= access.catalog.longest_trunk_m)
    status[drops.premise] = SERVED
    return Coverage(ways, drops, status)


def worth_reaching(roads: Roads, tree: Ints, headend: int, allowance: Floats) -> Bools:
    """Tell which nodes of `tree` stay when each branch must cost no more than it is allowed.

    `allowance` is by node. A branch is judged after its own too costly branches are gone.
    """
    branches = Roads(roads.node_count, roads.ends[tree], roads.weights[tree])
    forest = branches.forest([headend])
    depth = forest.totals(np.ones(len(tree)))
    spare, cut = allowance.copy(), np.zeros(len(tree))
    for node in np.argsort(-depth)[: np.count_nonzero(forest.parent != NONE)]:
        left = spare[node] - branches.weights[forest.edge[node]]
        spare[forest.parent[node]] += max(left, 0.0)
        cut[forest.edge[node]] = left < 0
    return forest.totals(cut) == 0


def _excuses(
    ways: Ways, lacking: Ints, points: Floats, finder: DropFinder, access: Access
) -> Objects:
    """Return why each premise that the usable roads miss would go unserved, if no way is found."""
    sites = shapely.STRtree(shapely.points(ways.xy[ways.tap_sites]))
    furthest = finder.reach_m + access.catalog.rules.extension_m
    within = sites.query_nearest(finder.walls[lacking], max_distance=furthest)[0]
    excuse = np.full(len(lacking), reasons.TOO_FAR, dtype=object)
    excuse[within] = reasons.NO_CLEAR_ROUTE
    on_roads = finder.find(ways, ways.tap_sites & ways.touched(~ways.trait("path")), lacking)
    excuse[np.isin(lacking, on_roads.premise)] = reasons.CUT_OFF
    excuse[meets(access.obstacles.avoid, shapely.points(points[lacking]))] = reasons.IN_AVOIDED_AREA
    return excuse
