"""Which premises can be served from where, and why the others cannot."""

from typing import NamedTuple

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.rooted_trees import Rooted, worth_reaching
from geohfc.plant import SERVED
from geohfc.routing import premises as reasons
from geohfc.routing.backbone import steiner_tree
from geohfc.routing.construction import extra_per_m
from geohfc.routing.distances import Roads, components
from geohfc.routing.drop_lines import DropFinder, Drops
from geohfc.routing.lots import Lots
from geohfc.routing.obstacles import meets
from geohfc.routing.offroad_access import Access, Reach
from geohfc.routing.ways import Ways

# Premises are remote at the end of this much street of their own, and this much for each.
_REMOTE_M, _REMOTE_M_EACH = 250.0, 80.0
# A way in may end at any of this many nodes near its premise.
_ENTRIES = 32
# Metres of street that we would build to bring the route a metre nearer to a premise that wants it.
_CLOSENESS = 8.0


def settled_routes(ways: Ways, weights: Floats, headend: int, nodes: Ints) -> Bools:
    """Tell which nodes are on a tree to premises at `nodes`, without its remote branches."""
    count = len(ways.xy)
    tree = steiner_tree(count, ways.ends, weights, np.append(headend, nodes))
    allowance = _REMOTE_M_EACH * np.bincount(nodes, minlength=count).astype(np.float64)
    thin = ~worth_reaching(Rooted.of(count, ways.ends, tree, headend), ways.length, allowance)
    ends = ways.ends[tree]
    branch = components(count, ends[thin[ends].all(axis=1)])
    metres = np.bincount(branch[ends[:, 0]], ways.length[tree], count)
    settled = ways.touched(tree) & ~(thin & (metres[branch] > _REMOTE_M))
    settled[headend] = True
    return settled


class Coverage(NamedTuple):
    """The connected ways that cable may use, the drops from them, and each premise's status.

    `settled` are the nodes on routes that would be built even without the far premises.
    """

    ways: Ways
    drops: Drops
    status: Objects
    settled: Ints


def cover(
    reach: Reach,
    headend: int,
    finder: DropFinder,
    access: Access,
    crowded: Bools,
    shortcuts: bool = True,
) -> Coverage:
    """Find the drops from the usable roads, and open ways in to the premises that need one.

    Those are the far, the remote, and those behind another's building or lot. For the `crowded`,
    too, a route must come close enough to bring several sites within reach. Without `shortcuts`,
    ways are opened only to the premises that no road reaches.
    """

    def entries(ways: Ways, reached: Bools, targets: Ints) -> Drops:
        # An extension would cross the same estimated lots as the drop that it shortens.
        known, all_close = finder.on_known_land(), np.ones_like(crowded)
        # Ways that go most of the way can be shared, and the siting builds only what it needs.
        found = _find(known, ways, reached, hopeful[targets], all_close, _ENTRIES)
        return found._replace(premise=np.searchsorted(hopeful, found.premise))

    everyone, near = np.arange(len(crowded)), reach.ways.touched(reach.usable)
    drops = _find(finder, reach.ways, near, everyone, crowded)
    status = np.full(len(everyone), SERVED, dtype=object)
    lacking = np.setdiff1d(everyone, drops.premise)
    status[lacking] = _reasons(reach.ways, lacking, finder, access)
    settled, ill_served = _ill_served(reach, headend, drops, finder, crowded, access.catalog)
    curable = np.isin(status, [reasons.CUT_OFF, reasons.NO_CLEAR_ROUTE])
    hopeful = np.union1d(np.flatnonzero(curable), ill_served if shortcuts else ill_served[:0])
    reach = access.extend(reach, settled, shapely.get_coordinates(finder.points[hopeful]), entries)

    ways = reach.ways.only(reach.usable)
    opened = reach.ways.tap_sites & ways.touched()
    opened[: len(near)] &= ~near
    drops = drops.joined(_find(finder, ways, opened, everyone, crowded))
    status[drops.premise] = reasons.BEYOND_OPTICS
    metres = Roads(len(ways.xy), ways.ends, ways.length).forest([headend]).distance
    drops = drops.only(metres[drops.node] <= access.catalog.longest_trunk_m)
    status[drops.premise] = SERVED
    return Coverage(ways, drops, status, np.flatnonzero(settled))


def _find(
    finder: DropFinder, ways: Ways, nodes: Bools, premises: Ints, close: Bools, choices: int = 2
) -> Drops:
    """Return drops from `nodes`. Length counts heavily for premises that want them `close`."""
    drops = finder.find(ways, nodes & ways.tap_sites, premises, choices)
    some = np.flatnonzero(close[drops.premise])
    metres = shapely.length(finder.lines(ways.xy[drops.node[some]], drops.premise[some]))
    drops.cost[some] += _CLOSENESS * finder.metre_cost * (metres - finder.reach_m / 2).clip(0)
    return drops


def _ill_served(
    reach: Reach, headend: int, drops: Drops, finder: DropFinder, crowded: Bools, catalog: Catalog
) -> tuple[Bools, Ints]:
    """Return the nodes of routes that are built anyway, and the premises that could do better."""
    best, roads = drops.only(drops.best(1, drops.cost)), reach.ways.only(reach.usable)
    settled = settled_routes(roads, roads.weights(extra_per_m(catalog)), headend, best.node)
    lines = finder.lines(roads.xy[best.node], best.premise)
    set_back = crowded[best.premise] & (shapely.length(lines) > finder.reach_m / 2)
    hidden = finder.obstacles.buildings_crossed(lines) > 0
    if isinstance(finder.land, Lots):
        hidden |= finder.judge(lines, best.premise)[1]
    return settled, best.premise[~settled[best.node] | set_back | hidden]


def _reasons(ways: Ways, lacking: Ints, finder: DropFinder, access: Access) -> Objects:
    """Return why each premise that the usable roads miss would go unserved, if no way is found."""
    sites = shapely.STRtree(shapely.points(ways.xy[ways.tap_sites]))
    furthest = finder.reach_m + access.catalog.rules.extension_m
    within = sites.query_nearest(finder.walls[lacking], max_distance=furthest)[0]
    reason = np.full(len(lacking), reasons.TOO_FAR, dtype=object)
    reason[within] = reasons.NO_CLEAR_ROUTE
    on_roads = finder.find(ways, ways.tap_sites & ways.touched(~ways.trait("path")), lacking)
    reason[np.isin(lacking, on_roads.premise)] = reasons.CUT_OFF
    reason[meets(access.obstacles.avoid, finder.points[lacking])] = reasons.IN_AVOIDED_AREA
    return reason
