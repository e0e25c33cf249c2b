"""The ground beside the streets: where a route has room, and where a site may stand."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import shapely

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.distances import Roads
from geohfc.routing.lots import Land, Lots
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.ways import EXISTING, Ways

# A site keeps this far from a wall.
_WALL_M = 0.3
# With a wall or a lot this near, a carriageway is narrower than its class says. A lot does not
# excuse a site in the very middle.
_HEMMED_IN_M, _MIDDLE_M = 2.0, 1.2
# A site that is in the way is tried on rings about its place. Only a building, or the middle of a
# street, sends it far.
_RINGS_M, _NEAR_RING_M = (1.5, 3.0, 4.5, 6.0, 8.0, 10.0, 12.0), 6.0
_SPOTS_A_RING = 12
_SHORTEST_M = 1.0

_Test = Callable[[Floats], Bools]


class Verges:
    """The carriageways of some `streets`, and the obstacles and any known lots beside them."""

    def __init__(self, streets: Ways, obstacles: Obstacles, land: Land | None = None) -> None:
        halves = streets.trait("width_m") / 2 * ~streets.trait("off_grade")
        self._halves = halves[halves > 0]
        self._streets = shapely.STRtree(streets.geometry(streets.ends[halves > 0]))
        self.around = obstacles
        self._lots = land.tree if isinstance(land, Lots) else shapely.STRtree([])

    def obstacles(self, shapes: Objects) -> Bools:
        """Tell by kind of obstacle, lots last, and then by shape, whether the two meet."""
        near = self.around
        trees = near.buildings, near.avoid, near.forbidden, near.ditches, near.no_digging
        return np.array([meets(tree, shapes) for tree in (*trees, near.no_poles, self._lots)])

    def in_building(self, xy: Floats) -> Bools:
        """Tell which points are in a building, or hard against one."""
        return _near(self.around.buildings, xy, _WALL_M)

    def on_carriageway(self, xy: Floats, strictly: bool = False) -> Bools:
        """Tell which points are on a carriageway, and, unless `strictly`, have no excuse."""
        inside, amid = self._on_streets(xy)
        if strictly:
            return inside
        inside[inside] = ~_near(self.around.buildings, xy[inside], _HEMMED_IN_M)
        inside[inside] = amid[inside] | ~_near(self._lots, xy[inside], _HEMMED_IN_M)
        return inside

    def _on_streets(self, xy: Floats) -> tuple[Bools, Bools]:
        """Tell which points are on a carriageway, and which in the middle of one."""
        reach = self._halves.max(initial=0.0)
        point, street = self._streets.query(shapely.box(*(xy - reach).T, *(xy + reach).T))
        metres = shapely.distance(shapely.points(xy)[point], self._streets.geometries[street])
        inside, amid = (
            np.bincount(point[metres < limit], minlength=len(xy)) > 0
            for limit in (self._halves[street], np.minimum(self._halves[street], _MIDDLE_M))
        )
        return inside, amid

    def _impossible(self, xy: Floats) -> Bools:
        return self.in_building(xy) | self._on_streets(xy)[1]

    def unfit(self, xy: Floats, strictly: bool = False) -> Bools:
        """Tell which points are no place for a site."""
        return self.in_building(xy) | self.on_carriageway(xy, strictly)

    def without_unfit_stations(self, ways: Ways) -> Ways:
        """Keep only those stations that are a place for a site, or that are settled already."""
        idle = ways.station & ~ways.site & ways.touched()
        idle &= ~ways.touched(ways.trait("kind") == EXISTING)
        idle[idle] = self.unfit(ways.xy[idle])
        return replace(ways, station=ways.station & ~idle)

    def stepped_aside(self, ways: Ways, chosen: Bools) -> Ways:
        """Move each `chosen` node that is no place for a site to the nearest that is, if any."""
        nodes = np.flatnonzero(chosen & ways.touched(~ways.trait("off_grade")))
        nodes, xy = nodes[self.unfit(ways.xy[nodes])], ways.xy.copy()
        turns = np.linspace(0, 2 * np.pi, _SPOTS_A_RING, endpoint=False)
        ring = np.column_stack([np.cos(turns), np.sin(turns)])
        roads = Roads(len(xy), ways.ends, ways.length)
        # Each test for a spot, with that for the nodes which may go far to pass it. The last is for
        # a junction so wide that no verge is in reach.
        stages: list[tuple[_Test, _Test]] = [
            (partial(self.unfit, strictly=True), self.in_building),
            (self.unfit, self._impossible),
            (self._impossible, self._impossible),
        ]
        for (is_bad, goes_far), radius in product(stages, _RINGS_M):
            tried = nodes[(goes_far if radius > _NEAR_RING_M else is_bad)(xy[nodes])]
            if not len(tried):
                continue
            node, spots = tried.repeat(len(ring)), (xy[tried, None] + radius * ring).reshape(-1, 2)
            fit = ~is_bad(spots)
            node, spots = node[fit], spots[fit]
            metres = self._metres_to_neighbours(xy, roads, node, spots)
            order = np.lexsort((metres, node))
            order = order[np.isfinite(metres[order])]
            best = order[np.unique(node[order], return_index=True)[1]]
            xy[node[best]], nodes = spots[best], np.setdiff1d(nodes, node[best])
        return replace(ways, xy=xy)

    def _metres_to_neighbours(self, xy: Floats, roads: Roads, node: Ints, spots: Floats) -> Floats:
        """Return the length of each node's segments from a spot: infinite past a new obstacle."""
        first, arcs = roads.arcs.first[node], np.diff(roads.arcs.first)[node]
        spot = np.repeat(np.arange(len(node)), arcs)
        far = xy[roads.arcs.head[np.arange(len(spot)) - (np.cumsum(arcs) - arcs - first)[spot]]]
        old, new = (shapely.linestrings(np.stack([at[spot], far], 1)) for at in (xy[node], spots))
        metres = shapely.length(new)
        metres[(self.obstacles(new) > self.obstacles(old))[:-1].any(axis=0)] = np.inf
        metres[metres < _SHORTEST_M] = np.inf
        return np.bincount(spot, metres, len(node)).astype(np.float64)


def _near(shapes: shapely.STRtree, xy: Floats, metres: float) -> Bools:
    return meets(shapes, shapely.box(*(xy - metres).T, *(xy + metres).T))
