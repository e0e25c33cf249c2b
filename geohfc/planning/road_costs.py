"""The road-distance cost matrix of the paper's problem, and the way from its links to routes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geohfc.core.arrays import Ints
from geohfc.planning.estimator.records import TOP, Parts
from geohfc.planning.layout import SearchGraph
from geohfc.planning.trees import trimmed
from geohfc.routing.distances import Roads, road_distances, spanning_forest
from geohfc.solver import Instance, OnuType, Solution


@dataclass(frozen=True)
class ModelPrices:
    """How the plant is put to a model that knows neither amplifiers nor signal.

    Attributes
    ----------
    cable_factor
        The price of a metre of coax link, with all that stands on it, against its cable alone.
        ONUs and fiber are priced against that.
    reach_share
        The coax reach, as a share of what the cascade could span with no taps or splitters.
    """

    cable_factor: float = 1.0
    reach_share: float = 0.4


@dataclass(frozen=True, eq=False)
class RoadProblem:
    """An `Instance` short of its matrix, and so small enough to keep and to send.

    Costs are in metres of coax. Site 0 is the root, and site t + 1 is tap t.

    Attributes
    ----------
    routes
        Every permitted route: its nodes `u` and `v`, and the `cost` of a link along it.
    sites
        The `node` and the `homes` of each.
    rules
        The rest, as JSON can hold it.
    """

    routes: pd.DataFrame
    sites: pd.DataFrame
    rules: dict[str, Any]

    @classmethod
    def of(
        cls, territory: SearchGraph, parts: Parts, backbone: Sequence[int], prices: ModelPrices
    ) -> "RoadProblem":
        """Pose a territory for coax."""
        cables, rules = parts.cables[parts.cables["buyable"] != 0], parts.rules[0]
        cable_price = float(cables["price"].mean()) or 1.0
        link_price = prices.cable_factor * cable_price
        onu_types = [
            {
                "name": str(index),
                "capacity": int(onu["capacity"]),
                "fixed_cost": float(onu["price"] / link_price),
                "distance_factor": float(parts.sheath_prices[1] / link_price),
                "ports": int(onu["ports"]),
            }
            for index, onu in enumerate(parts.onus)
        ]
        span_m = rules["amplifier_db"] / cables["loss"][:, TOP].min()
        reach = min(prices.reach_share * (rules["house_cascade"] + 1) * span_m, rules["reach"])
        rest = {"leg_homes": int(rules["leg_homes"]), "reach": float(reach), "onu_types": onu_types}
        return cls.on(territory, backbone, territory.loads["homes"], cable_price, rest)

    @classmethod
    def on(
        cls, territory: SearchGraph, backbone: Sequence[int],
        demand: Ints, cable_price: float, rules: dict[str, Any],
    ) -> "RoadProblem":  # fmt: skip
        """Pose a territory, in metres of a cable of this price.

        The `backbone` must be built to join the taps at all, so a link pays only for its cable
        there. On any other route it pays for the construction too.
        """
        construction = territory.build_cost / cable_price
        construction[list(backbone)] = 0.0
        (u, v), nodes = territory.ends.T, territory.loads["node"]
        return cls(
            pd.DataFrame({"u": u, "v": v, "cost": territory.length + construction}),
            pd.DataFrame({"node": [territory.root, *nodes], "homes": [0, *demand]}),
            {"nodes": territory.node_count, **rules},
        )

    def roads(self) -> Roads:
        """Return the routes as a graph."""
        return Roads(self.rules["nodes"], self.routes[["u", "v"]], self.routes["cost"])

    def instance(self) -> Instance:
        """Return the instance, whose matrix holds the cheapest way between each two sites."""
        return Instance(
            road_distances(self.roads().matrix, self.sites["node"]),
            self.sites["homes"].to_numpy(),
            self.rules["leg_homes"],
            [OnuType(**onu) for onu in self.rules["onu_types"]],
            reach=self.rules["reach"],
            headend_coax=False,
            onu_site_on_leg=True,
        )


def backbone_under(
    territory: SearchGraph, posed: RoadProblem, solution: Solution, backbone: Sequence[int]
) -> tuple[int, ...]:
    """Return a backbone that follows the cheapest way of each link of `solution`.

    A backbone is a tree. Where those ways and the old `backbone` close a cycle, it loses the route
    that is least needed: one with no link, or else with fiber alone, and of those the dearest.
    """
    nodes, parent = posed.sites["node"].to_numpy(), np.array(solution.parent[1:], np.int64)
    edges, links = posed.roads().paths(nodes[1:], nodes[parent])
    need = np.zeros(len(territory.ends), np.int64)
    need[list(backbone)] = 1
    need[edges] = 2
    need[edges[parent[links] != 0]] = 3
    need[territory.locked] = 4
    ranked = np.lexsort((territory.build_cost, -need))[: np.count_nonzero(need)]
    tree = ranked[spanning_forest(territory.node_count, territory.ends[ranked])]
    return trimmed(territory, (), tree).backbone
