"""A leg as the list of stops that the estimator reads."""

from collections import defaultdict

import numpy as np

from geohfc.core.arrays import Records
from geohfc.planning.estimator.records import NONE, Parts, blank_stops
from geohfc.planning.estimator.refining import Estimate, estimate_leg
from geohfc.planning.layout import Leg, SearchGraph
from geohfc.planning.trees import Tree


def stops_of(territory: SearchGraph, tree: Tree, onu_node: int, leg: Leg) -> Records:
    """Return a stop for the ONU, and then one for each of a leg's taps and its other nodes."""
    taps_at = defaultdict(list)
    for tap, node in sorted(zip(leg, territory.nodes_of(leg), strict=True)):
        taps_at[node].append(tap)
    rows = [(onu_node, NONE, NONE, NONE)]
    last_stop = {onu_node: 0}
    for node, (above, edge) in {
        onu_node: (onu_node, NONE),
        **tree.toward(onu_node, taps_at),
    }.items():
        parent = last_stop[above]
        for tap in taps_at.get(node, [NONE]):
            rows.append((node, parent, tap, edge))
            parent, edge = len(rows) - 1, NONE
        last_stop[node] = parent
    stops = blank_stops(len(rows))
    stops["node"], stops["parent"], stops["tap"], edges = np.array(rows).T
    stops["length"][edges != NONE] = territory.length[edges[edges != NONE]]
    stops["site_cost"] = territory.site_cost[stops["node"]]
    return stops


def estimate(territory: SearchGraph, tree: Tree, onu_node: int, leg: Leg, parts: Parts) -> Estimate:
    """Return the cost and the signal fault of `leg` in its best style."""
    return estimate_leg(stops_of(territory, tree, onu_node, leg), territory.loads, parts)
