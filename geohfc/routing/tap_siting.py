"""Where taps stand: few of them, short drops, few new poles, and little street to build.

This is connected facility location. Annealing moves premises between sites while the routes are
a fixed spanning tree. Between rounds the tree is planned again for the sites then in use.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.catalog.stock import drop_for
from geohfc.core.arrays import Bools, Floats, Ints, Records
from geohfc.plant import PEDESTAL
from geohfc.routing.backbone import grow, improve
from geohfc.routing.construction import extra_per_m
from geohfc.routing.distances import NONE, Forest, Roads
from geohfc.routing.drop_lines import EASEMENT, DropFinder
from geohfc.routing.drop_turnoffs import Turnoffs
from geohfc.routing.lots import Land, Lots
from geohfc.routing.sites import Sites
from geohfc.routing.tap_assignment import SPOT, TAP, Ledger, settle, sweep
from geohfc.routing.tap_options import Leads, Strand, list_options
from geohfc.routing.tap_sizes import tap_costs, tenants_of
from geohfc.routing.ways import Ways

# Each round's first temperature, in metres of street. It falls to zero.
_HEATS = (15.0, 15.0, 10.0, 10.0, 5.0, 2.0)
_SWEEPS = 14
_MOST_SHARED_TAPS = 8
# Route that drops run along counts for this share of its cost when the tree is planned again.
_FOLLOWED_SHARE = 0.01
# In any currency, breaking a rule costs more than seating this many premises in the dearest way.
_FORBIDDING_SEATS, _LEAST_FORBIDDING = 100, 1e9


class Siting(NamedTuple):
    """By served premise: its turn-off, its tap's node, and that tap's place among those there.

    `tree` spans the ways from the headend, and holds every drop's path.
    """

    turnoffs: Turnoffs
    node: Ints
    place: Ints
    tree: Forest

    def only(self, chosen: Bools) -> "Siting":
        """Return the siting of the `chosen` premises."""
        return Siting(self.turnoffs.only(chosen), self.node[chosen], self.place[chosen], self.tree)


class Siter:
    """Sites taps on one set of ways, whose routes must join the nodes `fixed`, headend first."""

    def __init__(
        self, ways: Ways, sites: Sites, fixed: Ints, finder: DropFinder, catalog: Catalog
    ) -> None:
        self._ways, self._sites, self._fixed = ways, sites, fixed
        self._finder, self._catalog = finder, catalog
        self._weights = ways.weights(extra_per_m(catalog))
        self._roads = Roads(len(ways.xy), ways.ends, self._weights).with_tolls(sites.to_pass)
        buried = (sites.kind == PEDESTAL).astype(np.int64)
        private = _private_ground(ways, finder.land)
        self._strand = Strand(
            self._roads.arcs, ways.ends, ways.length, *private, ways.tap_sites, buried
        )

    def site(self, turnoffs: Turnoffs, homes: Ints) -> Siting:
        """Choose one of `turnoffs`, and a tap, for each premise that has any."""
        premises, first = np.unique(turnoffs.premise, return_index=True)
        tenants = tenants_of(homes[premises], self._catalog)
        leads = self._leads(turnoffs, premises, np.append(first, len(turnoffs.premise)), tenants)
        tree = self._tree(turnoffs.node[first], self._roads.weights)
        random, chosen = np.random.default_rng(0), None
        for heat in _HEATS:
            if chosen is not None:
                tree = self._tree_for(chosen, tree)
            ledger = self._ledger(tree, leads, tenants)
            depth = tree.distance[ledger.options["node"][:, 0]]
            settle(ledger, np.argsort(-depth, kind="stable"), _wishes(ledger, chosen))
            for temperature in np.linspace(heat * self._finder.metre_cost, 0, _SWEEPS):
                sweep(ledger, temperature, random.random((len(premises), 4)))
            chosen = ledger.options[np.arange(len(premises)), tenants["option"]]
        assert chosen is not None
        node = chosen["node"].astype(np.int64)
        return Siting(turnoffs.only(chosen["turnoff"]), node, tenants["tap"].copy(), tree)

    def _leads(self, turnoffs: Turnoffs, premises: Ints, first: Ints, tenants: Records) -> Leads:
        finder, land = self._finder, self._finder.land
        return Leads(
            first=first,
            cables=tenants["ports"].copy(),
            lot=land.own[premises] if isinstance(land, Lots) else np.full(len(premises), NONE),
            node=turnoffs.node,
            segment=turnoffs.segment,
            offset=turnoffs.offset,
            metres=shapely.length(turnoffs.line),
            cost=turnoffs.cost,
            bore=turnoffs.bore,
            price=_drop_prices(finder.reach_m, self._catalog),
            reach_m=float(finder.reach_m),
            tolerance_m=land.tolerance_m / 2,
            easement_cost=EASEMENT * finder.metre_cost + self._catalog.allowances.easement,
        )

    def _tree_for(self, chosen: Records, old: Forest) -> Forest:
        """Return a tree for the `chosen` options, which keeps the route that their drops follow."""
        weights = self._roads.weights.copy()
        weights[_paths(old, chosen["node"], chosen["far"])] *= _FOLLOWED_SHARE
        return self._tree(np.append(chosen["node"], chosen["far"]), weights)

    def _tree(self, nodes: Ints, weights: Floats) -> Forest:
        """Return a cheap tree for `nodes`, grown on to every other node."""
        count, ends, terminals = len(self._ways.xy), self._ways.ends, np.append(self._fixed, nodes)
        roads = Roads(count, ends, weights)
        tree = improve(roads, grow(roads, weights[roads.arcs.edge], terminals), terminals)
        outer = roads.forest(np.union1d(ends[tree], terminals)).edge
        edges = np.append(tree, outer[outer != NONE])
        forest = Roads(count, ends[edges], self._ways.length[edges]).forest(terminals[:1])
        return forest._replace(edge=np.append(edges, NONE)[forest.edge])

    def _ledger(self, tree: Forest, leads: Leads, tenants: Records) -> Ledger:
        """Return a ledger with no premise seated, and the route to each fixed node paid for."""
        open_ = np.zeros(len(self._weights), dtype=np.bool_)
        open_[tree.edge[tree.edge != NONE]] = True
        open_ &= ~self._ways.trait("off_grade")
        options, tenants["options"] = list_options(self._strand, leads, tree.parent, open_)
        tenants["option"] = NONE
        spots = np.zeros(len(tree.parent), SPOT)
        spots["parent"], spots["tenant"], spots["site_cost"] = tree.parent, NONE, self._sites.to_use
        spots["route_cost"] = np.append(self._weights, 0.0)[tree.edge] + self._sites.to_pass
        spots["users"][np.union1d(self._ways.ends[tree.paths_to(self._fixed)], self._fixed)] = 1
        limit = self._catalog.rules.site_taps or len(tenants)
        taps = np.zeros((len(spots), min(limit, _MOST_SHARED_TAPS)), TAP)
        stranded = np.zeros(1, dtype=np.int64)
        prices = tap_costs(self._catalog)
        steps = (
            tree.totals(self._roads.weights),
            self._sites.to_use,
            prices,
            leads.cost + leads.bore,
            leads.price,
        )
        dearest_seat = sum(float(costs.max(initial=0)) for costs in steps)
        forbidding = max(_LEAST_FORBIDDING, _FORBIDDING_SEATS * dearest_seat)
        return Ledger(spots, taps, tenants, options, prices, limit, stranded, forbidding)


def _wishes(ledger: Ledger, chosen: Records | None) -> Ints:
    """Return the option of each premise that is most like the one `chosen` on another tree."""
    if chosen is None:
        return np.full(len(ledger.tenants), NONE)
    options = ledger.options
    listed = np.arange(options.shape[1]) < ledger.tenants["options"][:, None]
    likeness = listed & (options["node"] == chosen["node"][:, None])
    likeness = likeness * (1 + (options["turnoff"] == chosen["turnoff"][:, None]))
    return np.asarray(np.where(likeness.any(axis=1), likeness.argmax(axis=1), NONE))


def _paths(tree: Forest, starts: Ints, ends: Ints) -> Ints:
    """Return the segments on the tree's paths between pairs of nodes."""
    found = [np.empty(0, dtype=np.int64)]
    while (apart := starts != ends).any():
        starts, ends = starts[apart], ends[apart]
        deeper = tree.distance[starts] > tree.distance[ends]
        starts, ends = np.where(deeper, starts, ends), np.where(deeper, ends, starts)
        found.append(tree.edge[starts])
        starts = tree.parent[starts]
    return np.unique(np.concatenate(found))


def _drop_prices(reach_m: float, catalog: Catalog) -> Floats:
    """Return the price of a drop cable, aerial and buried, of each whole number of metres."""
    prices = np.zeros((2, math.ceil(reach_m) + 1))
    for buried, metres in np.ndindex(prices.shape):
        prices[buried, metres] = drop_for(metres, bool(buried), catalog).cost(metres, bool(buried))
    return prices


def _private_ground(ways: Ways, land: Land) -> tuple[Ints, Floats]:
    """Return the lot that each segment mostly runs over, and the share of it that is on any."""
    main, metres = np.full(len(ways.ends), NONE), np.zeros(len(ways.ends))
    if isinstance(land, Lots):
        segment, lot, inside = land.crossings(ways.geometry(ways.ends))
        order = np.argsort(inside)
        main[segment[order]] = lot[order]
        np.add.at(metres, segment, inside)
    return main, metres / ways.length
