"""What the areas to avoid leave of the ways, and whom they cut off."""

import numpy as np

from geohfc.catalog import Catalog
from geohfc.plant.avoid import DIGGING, POLES, need_of
from geohfc.routing.construction import method_traits, method_without
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.ways import EXTENSION, SPAN, Ways


def open_ways(ways: Ways, obstacles: Obstacles, catalog: Catalog) -> Ways:
    """Return the ways outside the closed areas, each built as the other areas permit."""
    if len(obstacles.avoid):
        ways = ways.only(~meets(obstacles.avoid, ways.geometry(ways.ends)))
    if len(obstacles.no_digging) and len(obstacles.no_poles):
        lines = ways.geometry(ways.ends)
        ways = ways.only(~(meets(obstacles.no_digging, lines) & meets(obstacles.no_poles, lines)))
    return permitted(ways, obstacles, catalog)


def permitted(ways: Ways, obstacles: Obstacles, catalog: Catalog) -> Ways:
    """Put on poles the ways where digging is forbidden, and bury those where poles are."""
    for need, areas in ((DIGGING, obstacles.no_digging), (POLES, obstacles.no_poles)):
        if not len(areas):
            continue
        styles = zip(ways.styles["kind"], ways.styles["construction"], strict=True)
        is_needed = np.array([need_of(kind, method, catalog) == need for kind, method in styles])
        chosen = is_needed[ways.style] & meets(areas, ways.geometry(ways.ends))
        if chosen.any():
            ways = ways.restyled(chosen, **method_traits(method_without(need, catalog), catalog))
            ways = ways.restyled(chosen & (ways.trait("kind") == SPAN), kind=EXTENSION)
    return ways
