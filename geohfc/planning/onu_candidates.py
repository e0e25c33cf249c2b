"""The nodes where ONUs may stand, which a planner's list of sites can leave off the backbone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.core.errors import InputError
from geohfc.planning.layout import SearchGraph
from geohfc.planning.trees import Tree, forest_along
from geohfc.routing.distances import Roads


@dataclass(frozen=True)
class OnuCandidates:
    """A backbone with spurs to the hosts off it, and by node on it the `nearest` host along it."""

    edges: tuple[int, ...]
    tree: Tree
    nearest: Ints

    @classmethod
    def of(cls, territory: SearchGraph, backbone: Sequence[int]) -> "OnuCandidates":
        """Find the hosts. There are no spurs if an ONU may stand at every tap."""
        edges = np.array(backbone, np.int64)
        if not territory.can_host[territory.loads["node"]].all():
            roads = Roads(territory.node_count, territory.ends, territory.build_cost)
            inward = roads.forest(np.union1d(territory.ends[edges], [territory.root]))
            edges = np.union1d(edges, inward.paths_to(np.flatnonzero(territory.can_host)))
        tree = Tree.grow(territory, edges.tolist(), territory.root)
        hosts = [node for node in tree.depth if territory.can_host[node]]
        if not hosts:
            raise InputError("No ONU site can be reached from the streets. Check --onu-sites.")
        return cls(tuple(edges.tolist()), tree, forest_along(territory, edges, hosts).source)
