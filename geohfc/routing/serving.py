"""Give each premise a tap and a drop, or the reason why it has none."""

import numpy as np

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.core.rooted_trees import Rooted, worth_reaching
from geohfc.plant import SERVED
from geohfc.routing import premises as reasons
from geohfc.routing.construction import extra_per_m
from geohfc.routing.distances import NONE
from geohfc.routing.drop_bores import with_bores
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.drop_turnoffs import find_turnoffs
from geohfc.routing.pole_lines import PoleLines
from geohfc.routing.premises import require_served
from geohfc.routing.tap_siting import Siter, Siting
from geohfc.routing.tap_sizes import fill_taps


def serve(
    lines: PoleLines,
    finder: DropFinder,
    homes: Ints,
    status: Objects,
    crowded: Bools,
    catalog: Catalog,
) -> Siting:
    """Site the taps, and mark in `status` the premises that turn out to be beyond serving."""
    hopeful = np.flatnonzero(status == SERVED)
    turnoffs = find_turnoffs(lines.ways, finder, hopeful, crowded)
    turnoffs = with_bores(lines.ways, turnoffs, finder, catalog)
    status[np.setdiff1d(hopeful, turnoffs.premise)] = reasons.NO_CLEAR_ROUTE
    siter = Siter(lines.ways, lines.sites, lines.fixed, finder, catalog)
    while True:
        require_served(status, homes)
        siting = siter.site(turnoffs.only(status[turnoffs.premise] == SERVED), homes)
        served = siting.turnoffs.premise
        excess = _crowded_out(siting, homes[served], catalog)
        dear = _too_dear(lines, siting, homes[served], catalog)
        # Those that stay are sited again, since their drops may follow route that now goes.
        if not (excess | dear).any():
            return siting
        status[served[excess]], status[served[dear]] = reasons.NO_ROOM, reasons.TOO_DEAR


def _crowded_out(siting: Siting, homes: Ints, catalog: Catalog) -> Bools:
    """Tell which premises are on the smallest taps of a site that has too many."""
    taps, tap_of = fill_taps(siting.node, siting.place, homes, catalog)
    order = np.lexsort((-taps.homes, taps.node))
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(taps.node[order], taps.node[order])
    return np.asarray(rank[tap_of] >= (catalog.rules.site_taps or len(order)))


def _too_dear(lines: PoleLines, siting: Siting, homes: Ints, catalog: Catalog) -> Bools:
    """Tell which premises are on a branch that costs more than the limit for each of its homes."""
    if (limit := catalog.rules.max_cost_per_home) is None:
        return np.zeros(len(homes), dtype=np.bool_)
    ways, sites, _, fixed = lines
    below = np.flatnonzero(siting.tree.edge != NONE)
    edges = siting.tree.edge[below]
    costs = ways.weights(extra_per_m(catalog))[edges] + sites.to_pass[below]
    allowance = np.bincount(siting.node, limit * homes, len(ways.xy)).astype(np.float64)
    # The way to a required ONU is built in any case.
    allowance[fixed] += costs.sum()
    branches = Rooted.of(len(ways.xy), ways.ends[edges], np.arange(len(edges)), int(fixed[0]))
    return ~worth_reaching(branches, costs, allowance)[siting.node]
