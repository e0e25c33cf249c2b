"""Leave out the ways that no sensible design would use, before poles are spaced along them."""

import numpy as np

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Ints
from geohfc.routing.backbone import steiner_tree, without_dead_ends
from geohfc.routing.construction import extra_per_m
from geohfc.routing.coverage import Coverage
from geohfc.routing.distances import Roads, cheapest_of_parallels
from geohfc.routing.ways import EXISTING, Ways

# Other streets are kept up to this far, by road, from a first tree of routes.
_DETOUR_M = 200.0
# A lane may serve several homes, so each is charged only this share of the way in.
_LANE_SHARE = 0.5


def thinned(coverage: Coverage, fixed: Ints, wanted: Bools, catalog: Catalog) -> Ways:
    """Return a first tree of routes, and the streets near it that could replace a part of it.

    The tree joins the nodes `fixed`, the headend first, and passes every premise that has a drop.
    Driveways and lanes stay only where it uses them, or where the segments are `wanted`: each
    would put a junction, and so a pole, on its street.
    """
    ways, drops, _, settled = coverage
    count, weights = len(ways.xy), ways.weights(extra_per_m(catalog))
    streets = ~ways.trait("minor") | (ways.trait("kind") == EXISTING)
    on_streets = np.union1d(settled[ways.touched(streets)[settled]], fixed)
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
