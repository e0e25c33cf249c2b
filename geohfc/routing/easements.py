"""Which connections have no way but over somebody else's land."""

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.distances import NONE, Roads
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.lots import Land, Lots
from geohfc.routing.ways import EXTENSION, Ways


def needs_easement(
    ways: Ways, finder: DropFinder, premises: Ints, taps: Ints, drops: Objects, off_route: Objects
) -> Bools:
    """Tell which `drops` cross another's building or land, or have an extension that does.

    `taps` are their first nodes, and `off_route` their parts after they leave the route.
    """
    land = finder.land
    # Only real lots show that a street is private.
    metres = land.trespass(drops if isinstance(land, Lots) else off_route, premises)
    metres = np.maximum(metres, extension_trespass(ways, land, premises, taps))
    return np.asarray(
        (metres > land.tolerance_m) | (finder.obstacles.buildings_crossed(off_route) > 0)
    )


def extension_trespass(ways: Ways, land: Land, premises: Ints, nodes: Ints) -> Floats:
    """Return for each premise the metres of extension to its node that are on another's land."""
    streets = np.flatnonzero(ways.touched(ways.trait("kind") != EXTENSION))
    if not len(streets):
        return np.zeros(len(premises))
    forest = Roads(len(ways.xy), ways.ends, ways.length).forest(streets)
    rows, metres = np.arange(len(nodes)), np.zeros(len(nodes))
    while (going := forest.edge[nodes] != NONE).any():
        rows, nodes = rows[going], nodes[going]
        metres[rows] += land.trespass(ways.geometry(ways.ends[forest.edge[nodes]]), premises[rows])
        nodes = forest.parent[nodes]
    return metres
