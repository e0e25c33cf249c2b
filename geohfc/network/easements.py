"""Which connections have no way but over somebody else's land."""

import numpy as np

from geohfc.network.distances import NONE, Roads
from geohfc.network.drops import DropFinder
from geohfc.network.land import Land, Lots
from geohfc.network.ways import EXTENSION, Ways
from geohfc.support.arrays import Bools, Ints, Objects


def crosses_land(finder: DropFinder, premises: Ints, drops: Objects, off_route: Objects) -> Bools:
    """Tell which `drops`, whose last parts are `off_route`, cross another's building or land."""
    # Only real lots can show that a street is private.
    lines = drops if isinstance(finder.land, Lots) else off_route
    on_land = finder.land.trespass(lines, premises) > finder.land.tolerance_m
    return np.asarray(on_land | (finder.obstacles.buildings_crossed(off_route) > 0))


def behind_easement(ways: Ways, land: Land, premises: Ints, nodes: Ints) -> Bools:
    """Tell for each premise whether an extension to its node crosses another's lot."""
    streets = np.flatnonzero(ways.touched(ways.trait("kind") != EXTENSION))
    if not isinstance(land, Lots) or not len(streets):
        return np.zeros(len(premises), dtype=np.bool_)
    forest = Roads(len(ways.xy), ways.ends, ways.length).forest(streets)
    rows, metres = np.arange(len(nodes)), np.zeros(len(nodes))
    while (going := forest.edge[nodes] != NONE).any():
        rows, nodes = rows[going], nodes[going]
        metres[rows] += land.trespass(ways.geometry(ways.ends[forest.edge[nodes]]), premises[rows])
        nodes = forest.parent[nodes]
    return np.asarray(metres > land.tolerance_m)
