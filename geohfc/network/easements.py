"""Which connections have no way but over somebody else's land."""

import numpy as np

from geohfc.network.distances import NONE, Roads
from geohfc.network.drops import DropFinder
from geohfc.network.land import Lots
from geohfc.network.model import Graph
from geohfc.network.turnoffs import Turnoffs
from geohfc.network.ways import EXTENSION
from geohfc.support.arrays import Bools, Ints, Objects


def needs_easement(finder: DropFinder, turnoffs: Turnoffs, drops: Objects) -> Bools:
    """Tell which drops cross another's building or land. Only real lots show a private street."""
    lines = drops if isinstance(finder.land, Lots) else turnoffs.line
    on_land = finder.land.trespass(lines, turnoffs.premise) > finder.land.tolerance_m
    return np.asarray(on_land | (finder.obstacles.buildings_crossed(turnoffs.line) > 0))


def behind_easement(
    graph: Graph, tree: Ints, headend: int, lots: Lots, premises: Ints, nodes: Ints
) -> Bools:
    """Tell which `premises` have a tap, at `nodes`, on an extension that crosses another's lot."""
    forest = Roads(len(graph.xy), graph.ends[tree], graph.length[tree]).forest([headend])
    edge = np.append(tree, NONE)[forest.edge]
    off_street = np.append(graph.kind == EXTENSION, False)[edge]
    rows, row = np.arange(len(nodes)), [np.empty(0, dtype=np.int64)]
    edges = row.copy()
    while len(nodes := nodes[(going := off_street[nodes])]):
        rows = rows[going]
        row.append(rows)
        edges.append(edge[nodes])
        nodes = forest.parent[nodes]
    owner, lines = np.concatenate(row), graph.lines[np.concatenate(edges)]
    metres = np.bincount(owner, lots.trespass(lines, premises[owner]), len(premises))
    return np.asarray(metres > lots.tolerance_m)
