"""Which homes pay at given values, and what the others lack."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.rooted_trees import Rooted, groups_in_order, worth_reaching
from geohfc.planning.worthwhile.values import Values
from geohfc.plant import SERVED
from geohfc.routing import premises as reasons
from geohfc.routing.backbone import extended_tree, paying_tree
from geohfc.routing.distances import NONE
from geohfc.routing.network import Network
from geohfc.solver.prize_tree import PrizeGraph

_CENT = 0.01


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

    def then(self, later: "Selection") -> "Selection":
        """Add a later selection. A premise that both leave out keeps its first verdict."""
        stands = (self.status != SERVED) & (later.status != SERVED)
        group = np.where(later.group == NONE, NONE, self.group.max() + 1 + later.group)
        return Selection(
            np.where(stands, self.status, later.status),
            np.where(stands, self.group, group),
            np.where(stands, self.shortfall, later.shortfall),
        )

    def without(self, homes: Ints, reason: str, loss: float) -> "Selection":
        """Leave out one more group, which loses `loss`. `homes` has its homes, by premise."""
        return Selection(
            np.where(homes > 0, reason, self.status),
            np.where(homes > 0, self.group.max() + 1, self.group),
            self.shortfall + loss * homes / homes.sum(),
        )


def best_routes(network: Network, values: Values) -> Rooted:
    """Return the tree of routes that pays best, grown on to the homes that do not pay.

    Here each home bears an even share of the ONUs.
    """
    graph, loads = network.graph, _Loads.of(network, values)
    onus = values.onu_costs(int(loads.homes.sum()))[-1] * loads.homes / loads.homes.sum()
    prizes = np.bincount(loads.node, (loads.prize - onus).clip(0), len(graph.xy)).astype(np.float64)
    prizes[network.required_onus] = np.inf
    streets = PrizeGraph(graph.ends, values.route_costs(graph), prizes, network.headend)
    every_home = prizes + np.bincount(loads.node, minlength=len(prizes))
    return extended_tree(streets._replace(prizes=every_home), paying_tree(streets))


def select(network: Network, tree: Rooted, values: Values, mean_per_m: float) -> Selection:
    """Pass the homes that pay at `values`. The others' routes cost at least `mean_per_m`."""
    loads = _Loads.of(network, values)
    rows, homes, onu_costs = loads.row, loads.homes, values.onu_costs(int(loads.homes.sum()))
    groups = _Groups.of(network, tree, values.route_costs(network.graph), loads)
    passed = groups.passed(onu_costs)[groups.of_premise]

    dearer = replace(values, per_m=max(values.per_m, mean_per_m)).route_costs(network.graph)
    given = loads._replace(prize=np.where(passed, np.inf, loads.prize))
    rest = _Groups.of(network, tree, dearer, given)
    reason = np.where(rest.has_route, reasons.NOT_PAYING, reasons.NOT_PAYING_ALONE).astype(object)
    reason[rest.surplus >= 0] = reasons.NOT_PAYING_EQUIPMENT
    selection, out, group = Selection.of_all(network), rows[~passed], rest.of_premise[~passed]
    npv_a_home, pool = rest.pooled(onu_costs)
    selection.status[out], selection.group[out] = reason[group], pool[group]
    lacking = -npv_a_home[group].clip(max=0)
    selection.shortfall[out] = values.unit * lacking * homes[~passed]
    return selection


def beside_routes(network: Network, tree: Rooted, selection: Selection, near_m: float) -> Bools:
    """Tell which premises that do not pay stand within `near_m` of the routes to those that do.

    Each was judged on the street of its tap, but may be served from another that is built anyway.
    """
    graph, premises = network.graph, network.premises
    wanted = np.zeros(len(graph.xy))
    wanted[network.taps.node[premises["tap"][selection.status == SERVED]]] = np.inf
    built = graph.xy[worth_reaching(tree, graph.length, wanted)]
    distance = KDTree(built).query(shapely.get_coordinates(premises.geometry))[0]
    return np.asarray((selection.group != NONE) & (distance <= near_m))


class _Loads(NamedTuple):
    """By served premise: its row, the node that route must reach, its homes and its prize."""

    row: Ints
    node: Ints
    homes: Ints
    prize: Floats

    @classmethod
    def of(cls, network: Network, values: Values) -> "_Loads":
        """Put each premise on the nearest node of its tap's drops, with its share of the tap.

        On its tap's own node, a home would have for nothing the span that its drop runs along.
        """
        graph, taps, row = network.graph, network.taps, np.flatnonzero(network.premises["tap"] >= 0)
        served, (follower, edge) = network.premises.iloc[row], network.followed.T
        tap, homes = served["tap"].to_numpy(), served["homes"].to_numpy()
        nodes = {
            "tap": np.append(np.arange(len(taps.node)), follower.repeat(2)),
            "node": np.append(taps.node, graph.ends[edge]),
        }
        pairs = pd.DataFrame({"tap": tap}).reset_index().merge(pd.DataFrame(nodes))
        offsets = graph.xy[pairs["node"]] - shapely.get_coordinates(served.geometry)[pairs["index"]]
        nearest = pd.Series(np.hypot(*offsets.T)).groupby(pairs["index"]).idxmin()
        prize = values.prizes()[row] - values.tap_costs(network)[tap] * homes / taps.homes[tap]
        return cls(row, pairs["node"].to_numpy()[nearest], homes, prize)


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
    def of(cls, network: Network, tree: Rooted, route_costs: Floats, loads: _Loads) -> "_Groups":
        """Group the premises along a tree of routes."""
        # The premises follow the nodes, as more nodes of the tree.
        count = len(network.graph.xy)
        worth = np.append(np.zeros(count), loads.prize)
        sizes = np.append(np.zeros(count), loads.homes).astype(np.float64)
        worth[network.required_onus] = np.inf
        worth[tree.node] -= route_costs[tree.edge]
        nodes = np.append(tree.node, np.arange(count, len(worth)))
        parents = np.append(tree.parent, loads.node)
        group = groups_in_order(tree.root, nodes, parents, worth, sizes)

        surplus = np.bincount(group[nodes], worth[nodes]).astype(np.float64)
        above, is_top = np.full(len(surplus), NONE), group[nodes] != group[parents]
        above[group[nodes[is_top]]] = group[parents[is_top]]
        has_route = np.isin(np.arange(len(surplus)), group[tree.node])
        homes = np.bincount(group[count:], loads.homes, len(surplus)).astype(np.int64)
        return cls(group[count:], above, homes, surplus, has_route)

    def pooled(self, onu_costs: Floats) -> tuple[Floats, Ints]:
        """Return what each group adds a home, and its pool, if all are built in order with ONUs.

        ONUs come whole, so a group that opens one is pooled with the next, which would share it.
        The values are the slopes of the least concave curve above the NPV, and a pool ends where
        the two meet.
        """
        from scipy.optimize import isotonic_regression  # slow to load, and other designs need none

        net = self.surplus - np.diff(onu_costs[np.cumsum(self.homes)], prepend=0.0)
        slopes, owed = np.where(net < 0, -np.inf, np.inf), np.zeros(len(net))
        if (free := np.isfinite(net) & (self.homes > 0)).any():
            homes = self.homes[free]
            slopes[free] = isotonic_regression(net[free] / homes, weights=homes, increasing=False).x
            owed[free] = slopes[free] * homes - net[free]
        ends_pool = np.cumsum(owed) < _CENT
        return slopes, np.cumsum(ends_pool) - ends_pool

    def passed(self, onu_costs: Floats) -> Bools:
        """Tell which pay. Small groups fill the last room, if a better one is too large for it."""
        passed = np.append(self.pooled(onu_costs)[0] >= 0, True)
        homes = self.homes[passed[:-1]].sum()
        for one in np.flatnonzero(~passed):
            more = homes + self.homes[one]
            if passed[self.above[one]] and self.surplus[one] > onu_costs[more] - onu_costs[homes]:
                passed[one], homes = True, more
        return passed[:-1]
