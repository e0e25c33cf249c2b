"""The bound on cable, ONUs, amplifiers and power, at the division of prices that promises most.

The homes force some ONUs, and so does signal, but they may be the same ones. So the model pays a
share of each ONU's price, and a count pays the rest. Any share gives a bound.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geohfc.catalog import Catalog, buyable, onu_output_dbmv
from geohfc.catalog.actives import least_supply_price, plug_ins_price, power_price
from geohfc.catalog.limits import planned_homes, planned_onu_homes
from geohfc.catalog.parts import Active
from geohfc.catalog.stock import supplies
from geohfc.core.arrays import Floats, Ints
from geohfc.planning.estimator.records import TOP
from geohfc.planning.lower_bound.links import plan_tour
from geohfc.planning.lower_bound.nodes import Source
from geohfc.planning.lower_bound.relaxation import Prices, Relaxation
from geohfc.planning.lower_bound.taps import Tap, taps_of
from geohfc.planning.problem import Problem
from geohfc.plant.trunks import trunk_price
from geohfc.plant.violations import ALLOWANCE_DB
from geohfc.routing.distances import Roads

_ROUNDING = 1e-4
_ONU_SHARES = tuple(0.8**power for power in range(16))
_GUIDE_STEP_DB = 1.0
# Time and memory grow with the steps, so a network of more edges than this has coarser ones.
_FINEST_STEP_DB, _MOST_EDGES = 0.25, 2500


def least_for_onus(tap_homes: Ints, figures: Sequence[float], catalog: Catalog) -> float:
    """Return a bound on the sum of a figure over ONUs that have room and ports for the taps.

    `figures` has one for each buyable type, such as its price.
    """
    onus = buyable(catalog.onus, catalog)
    capacities = [planned_onu_homes(onu.capacity, catalog) for onu in onus]
    leg_homes = min(planned_homes(catalog.rules.leg_homes, catalog), max(capacities))
    homes = [min(room, onu.ports * leg_homes) for room, onu in zip(capacities, onus, strict=True)]
    return max(
        _cheapest_cover(int(tap_homes.sum()), homes, figures),
        _cheapest_cover(fewest_legs(tap_homes, leg_homes), [onu.ports for onu in onus], figures),
    )


def fewest_legs(tap_homes: Ints, leg_homes: int) -> int:
    """Return the bin-packing bound L2 of Martello and Toth.

    For each size up to half a leg: a tap that leaves less room than that takes a whole leg from
    the taps of at least that size, and no two taps above half a leg share one.
    """
    fewest = int(np.count_nonzero(2 * tap_homes > leg_homes))
    for size in np.unique(tap_homes[2 * tap_homes <= leg_homes]).tolist():
        counted = tap_homes[tap_homes >= size]
        taken = np.where(counted > leg_homes - size, leg_homes, counted).sum()
        fewest = max(fewest, math.ceil(taken / leg_homes))
    return fewest


def fewest_by_reach(problem: Problem, reach: Floats) -> int:
    """Count taps so far apart by road that no ONU could feed two, even with a whole cascade."""
    territory, nodes = problem.territory, problem.territory.loads["node"]
    roads = Roads(territory.node_count, territory.ends, territory.length)
    is_apart, count = np.ones(len(nodes), bool), 0
    # The outermost rule out the fewest others.
    for tap in np.argsort(-roads.forest([territory.root]).distance[nodes], kind="stable"):
        if is_apart[tap]:
            away = dijkstra(roads.matrix, indices=nodes[tap], limit=reach[tap] + reach.max())
            is_apart &= away[nodes] > reach[tap] + reach
            count += 1
    return count


def reach_m(problem: Problem, taps: Sequence[Tap]) -> Floats:
    """Return how far from its ONU each tap could be, on the best cable and with no other tap."""
    catalog, parts = problem.catalog, problem.parts
    needs = np.array([tap.least_input_dbmv(parts) for tap in taps])
    output = max(onu_output_dbmv(onu, catalog) for onu in buyable(catalog.onus, catalog))
    amplifiers = buyable(catalog.amplifiers, catalog)
    gain = max((one.output_dbmv - one.least_input_dbmv for one in amplifiers), default=0.0)
    budgets = output + catalog.rules.cascade * max(gain + ALLOWANCE_DB, 0.0) - needs
    per_m = parts.cables["loss"][parts.cables["buyable"] != 0, TOP].min()
    reach: Floats = (budgets / per_m).clip(0, parts.rules["reach"][0])
    return reach


def _cheapest_cover(need: int, sizes: Sequence[int], prices: Sequence[float]) -> float:
    least, offers = [0.0], list(zip(sizes, prices, strict=True))
    for count in range(1, need + 1):
        least.append(min(price + least[max(0, count - size)] for size, price in offers))
    return least[need]


def least_fitting(catalog: Catalog) -> float:
    """Return the least that it costs to connect a device's input."""
    fittings = catalog.fittings
    return min(fittings.adapter, 2 * fittings.connector) if fittings else 0.0


def more_for_a_span(catalog: Catalog) -> float:
    """Return how much more that costs if the device that feeds it stands on another site."""
    return 2 * catalog.fittings.connector - least_fitting(catalog) if catalog.fittings else 0.0


class Pricing:
    """Prices for the actives of one problem."""

    def __init__(self, problem: Problem, reach: Floats) -> None:
        self._catalog, self._homes = problem.catalog, problem.network.taps.homes
        self._onus = buyable(self._catalog.onus, self._catalog)
        self._fewest = max(fewest_by_reach(problem, reach), len(problem.network.required_onus))
        self._least = {
            by_load: self._least_of(self._onu_prices(by_load)) for by_load in (False, True)
        }
        self._supplies = self._supplies_for_onus()

    def prices(self, share: float, by_load: bool) -> Prices:
        """Return prices with `share` of each ONU's, and the rest settled.

        Supplies are paid `by_load`, as if none had power to spare, or else for the ONUs alone.
        """
        catalog = self._catalog
        onus = [
            Source(share * price, onu.ports, onu_output_dbmv(onu, catalog))
            for onu, price in zip(self._onus, self._onu_prices(by_load), strict=True)
        ]
        extras = plug_ins_price(catalog) + least_fitting(catalog) + catalog.allowances.sweep
        amplifiers = [
            Source(one.price + extras + self._power(one, by_load), one.outputs, one.output_dbmv)
            for one in (buyable(catalog.amplifiers, catalog) if catalog.rules.cascade else ())
        ]
        power = 0.0 if by_load else self._supplies
        return Prices(tuple(onus), tuple(amplifiers), (1 - share) * self._least[by_load] + power)

    def _onu_prices(self, by_load: bool) -> list[float]:
        catalog = self._catalog
        # Power enters each ONU's coax somewhere, and a tap on its own site needs no span.
        inserter = catalog.fittings.inserter if catalog.fittings and catalog.power else 0.0
        extras = trunk_price(0, catalog) + inserter - more_for_a_span(catalog)
        extras += catalog.allowances.sweep
        if not (by_load or catalog.shares_supplies):
            extras += least_supply_price(catalog)
        return [onu.price + extras + self._power(onu, by_load) for onu in self._onus]

    def _power(self, active: Active, by_load: bool) -> float:
        return power_price(active, self._catalog) if by_load else 0.0

    def _least_of(self, figures: list[float]) -> float:
        """Return a bound on the sum over all ONUs of a figure that each type has."""
        return max(least_for_onus(self._homes, figures, self._catalog), self._fewest * min(figures))

    def _supplies_for_onus(self) -> float:
        """Return a bound on the whole supplies that the ONUs share, were no power lost."""
        if (power := self._catalog.power) is None or not self._catalog.shares_supplies:
            return 0.0
        stock = supplies(self._catalog)
        rated_a = self._least_of([onu.load_va for onu in self._onus]) / power.volts / power.loading
        count = max(math.ceil(rated_a / max(one.rated_a for one in stock) - _ROUNDING), 1)
        return count * least_supply_price(self._catalog)


def equipment_bound(problem: Problem) -> float:
    """Return a bound on what a layout pays beside its routes' bound and its taps."""
    taps = taps_of(problem.territory.loads, problem.parts)
    reach = reach_m(problem, taps)
    tour, pricing = plan_tour(problem, reach), Pricing(problem, reach)
    step_db = _FINEST_STEP_DB * math.sqrt(max(len(problem.territory.ends) / _MOST_EDGES, 1))
    whole = pricing.prices(1.0, by_load=True)
    guide, model = (Relaxation(problem, taps, tour, whole, db) for db in (_GUIDE_STEP_DB, step_db))
    on_the_tree, bound = cache(guide.on_the_tree), cache(model.bound)

    def most_promising(trust: float) -> Prices:
        def promise(prices: Prices) -> float:
            return prices.settled + trust * on_the_tree(prices)

        share = _peak(_ONU_SHARES, lambda share: promise(pricing.prices(share, by_load=True)))
        return max(pricing.prices(share, True), pricing.prices(share, False), key=promise)

    tried = [first := most_promising(1.0)]
    # Where cycles give signal many short cuts, the tree promises too much for signal.
    if bound(first) < on_the_tree(first):
        tried.append(most_promising(bound(first) / on_the_tree(first)))
    counted = (pricing.prices(0.0, by_load).settled for by_load in (False, True))
    return max(*counted, *(prices.settled + bound(prices) for prices in tried))


def _peak(places: tuple[float, ...], height: Callable[[float], float]) -> float:
    """Return the highest of `places`, whose heights rise and then fall."""
    low, high = 0, len(places) - 1
    while low < high:
        middle = (low + high) // 2
        is_rising = height(places[middle + 1]) > height(places[middle])
        low, high = (middle + 1, high) if is_rising else (low, middle)
    return places[low]
