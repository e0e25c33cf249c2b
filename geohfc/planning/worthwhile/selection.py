"""Which homes pay at given values, and what the others lack."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.rooted_trees import Rooted, groups_in_order
from geohfc.planning.worthwhile.values import Values
from geohfc.routing import premises as reasons
from geohfc.routing.backbone import extended_tree, paying_tree
from geohfc.routing.distances import NONE
from geohfc.routing.network import Network
from geohfc.solver.prize_tree import PrizeGraph


class Selection(NamedTuple):
    """By premise: its status, and if it does not pay, its group and what it lacks, in money."""

    status: Objects
    group: Ints
    shortfall: Floats

    @classmethod
    def of_all(cls, network: Network) -> "Selection":
        """Return the selection of every premise that a network serves."""
        status = network.premises["status"].to_numpy(object, copy=True)
        return cls(status, np.full(len(status), NONE), np.zeros(len(status)))

    def without(self, homes: Ints, reason: str, loss: float) -> "Selection":
        """Leave out one more group, which loses `loss`. `homes` has its homes, by premise."""
        return Selection(
            np.where(homes > 0, reason, self.status),
            np.where(homes > 0, self.group.max() + 1, self.group),
            self.shortfall + loss * homes / homes.sum(),
        )


def select(network: Network, values: Values, mean_per_m: float) -> Selection:
    """Pass the homes that pay at `values`. The others' routes cost at least `mean_per_m`."""
    rows = np.flatnonzero(network.premises["tap"] >= 0)
    homes = network.premises["homes"].to_numpy()[rows]
    onu_costs = values.onu_costs(int(homes.sum()))
    streets = _streets(network, values, rows, onu_costs[-1] / homes.sum())
    tap_counts = np.bincount(network.taps.node, minlength=len(streets.prizes))
    tree = extended_tree(streets._replace(prizes=streets.prizes + tap_counts), paying_tree(streets))
    groups = _Groups.of(network, values, tree, rows)
    passed = groups.passed(onu_costs)[groups.of_premise]

    given = np.isin(np.arange(len(values.must)), rows[passed])
    dearer = replace(values, per_m=max(values.per_m, mean_per_m), must=given)
    rest = _Groups.of(network, dearer, tree, rows)
    reason = np.where(rest.has_route, reasons.NOT_PAYING, reasons.NOT_PAYING_ALONE).astype(object)
    reason[rest.surplus >= 0] = reasons.NOT_PAYING_EQUIPMENT
    selection, out, group = Selection.of_all(network), rows[~passed], rest.of_premise[~passed]
    selection.status[out], selection.group[out] = reason[group], group
    lacking = -rest.npv_a_home(onu_costs)[group].clip(max=0)
    selection.shortfall[out] = values.unit * lacking * homes[~passed]
    return selection


def _streets(network: Network, values: Values, rows: Ints, onu_a_home: float) -> PrizeGraph:
    """Return the routes, with a prize where taps pay, if each home bears its share of an ONU."""
    graph = network.graph
    tap, homes = (network.premises[name].to_numpy()[rows] for name in ("tap", "homes"))
    earned = np.bincount(tap, (values.prizes()[rows] - onu_a_home * homes).clip(0))
    on_taps = (earned - values.tap_costs(network)).clip(0)
    prizes = np.bincount(network.taps.node, on_taps, len(graph.xy)).astype(np.float64)
    prizes[network.required_onus] = np.inf
    return PrizeGraph(graph.ends, values.route_costs(graph), prizes, network.headend)


class _Groups(NamedTuple):
    """Homes that pay best together, with their taps and routes. The best come first.

    Attributes
    ----------
    of_premise
        The group of each premise.
    above, homes, surplus, has_route
        By group: the one that it hangs from, or `NONE`; its homes; what it earns beyond all its
        costs but ONUs; and whether it needs any route of its own.
    """

    of_premise: Ints
    above: Ints
    homes: Ints
    surplus: Floats
    has_route: Bools

    @classmethod
    def of(cls, network: Network, values: Values, tree: Rooted, rows: Ints) -> "_Groups":
        """Group the premises of `rows` along a tree of routes."""
        count, tap_costs = len(network.graph.xy), values.tap_costs(network)
        tap, homes = (network.premises[name].to_numpy()[rows] for name in ("tap", "homes"))
        # Taps and then premises follow the nodes, as more nodes of the tree.
        worth = np.concatenate([np.zeros(count), -tap_costs, values.prizes()[rows]])
        worth[network.required_onus] = np.inf
        worth[tree.node] -= values.route_costs(network.graph)[tree.edge]
        nodes = np.append(tree.node, np.arange(count, len(worth)))
        parents = np.concatenate([tree.parent, network.taps.node, count + tap])
        sizes = np.append(np.zeros(count + len(tap_costs)), homes)
        group = groups_in_order(tree.root, nodes, parents, worth, sizes)

        surplus = np.bincount(group[nodes], worth[nodes]).astype(np.float64)
        above, is_top = np.full(len(surplus), NONE), group[nodes] != group[parents]
        above[group[nodes[is_top]]] = group[parents[is_top]]
        has_route = np.isin(np.arange(len(surplus)), group[tree.node])
        of_premise = group[-len(rows) :]
        sums = np.bincount(of_premise, homes, len(surplus)).astype(np.int64)
        return cls(of_premise, above, sums, surplus, has_route)

    def npv_a_home(self, onu_costs: Floats) -> Floats:
        """Return what each group adds, if all are built in order with the ONUs that they need.

        ONUs come whole, so a group that opens one is averaged with the next, which would share it.
        These are the slopes of the least concave curve above the NPV.
        """
        from scipy.optimize import isotonic_regression  # slow to load, and other designs need none

        net = self.surplus - np.diff(onu_costs[np.cumsum(self.homes)], prepend=0.0)
        slopes = np.where(net < 0, -np.inf, np.inf)
        if (free := np.isfinite(net) & (self.homes > 0)).any():
            homes = self.homes[free]
            slopes[free] = isotonic_regression(net[free] / homes, weights=homes, increasing=False).x
        return slopes

    def passed(self, onu_costs: Floats) -> Bools:
        """Tell which pay. Small groups fill the last room, if a better one is too large for it."""
        passed = np.append(self.npv_a_home(onu_costs) >= 0, True)
        homes = self.homes[passed[:-1]].sum()
        for one in np.flatnonzero(~passed):
            more = homes + self.homes[one]
            if passed[self.above[one]] and self.surplus[one] > onu_costs[more] - onu_costs[homes]:
                passed[one], homes = True, more
        return passed[:-1]
