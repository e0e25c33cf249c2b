"""Divide the cost of actives and their power between the signal model and plain counts.

The homes force some ONUs, and so does signal, but they may be the same ones. So the model pays a
share of each ONU's price, and a count pays the rest. Any share gives a bound.
"""

import math

from geohfc.catalog import Catalog, buyable, onu_output_dbmv
from geohfc.catalog.actives import plug_ins_price, power_price
from geohfc.catalog.parts import Active
from geohfc.catalog.stock import supplies
from geohfc.core.arrays import Floats
from geohfc.planning.lower_bound.onus import fewest_by_reach, least_for_onus
from geohfc.planning.lower_bound.relaxation import Prices
from geohfc.planning.lower_bound.sources import Source
from geohfc.planning.problem import Problem
from geohfc.plant.trunks import trunk_price

_ROUNDING = 1e-4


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
        extras = plug_ins_price(catalog) + least_fitting(catalog)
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
        return [onu.price + extras + self._power(onu, by_load) for onu in self._onus]

    def _power(self, active: Active, by_load: bool) -> float:
        return power_price(active, self._catalog) if by_load else 0.0

    def _least_of(self, figures: list[float]) -> float:
        """Return a bound on the sum over all ONUs of a figure that each type has."""
        return max(least_for_onus(self._homes, figures, self._catalog), self._fewest * min(figures))

    def _supplies_for_onus(self) -> float:
        """Return a bound on the whole supplies that the ONUs need, were no power lost."""
        if (power := self._catalog.power) is None:
            return 0.0
        stock = supplies(self._catalog)
        rated_a = self._least_of([onu.load_va for onu in self._onus]) / power.volts / power.loading
        count = max(math.ceil(rated_a / max(one.rated_a for one in stock) - _ROUNDING), 1)
        return count * min(one.price for one in stock)
