"""The least cost of cable and actives, in a looser model of the plant than any design obeys.

It follows the top of the band alone. Forks share power without loss, homes and cascades have no
limit, and any number of cables may run on any route, either way.
"""

from typing import NamedTuple

import numpy as np

from geohfc.catalog import buyable
from geohfc.core.arrays import Ints
from geohfc.planning.lower_bound.links import Tour
from geohfc.planning.lower_bound.offers import GIVES, NEVER, NO_COAX
from geohfc.planning.lower_bound.passing import SCRATCH_OFFERS, PricedNetwork, pass_offers
from geohfc.planning.lower_bound.scale import Scale
from geohfc.planning.lower_bound.sources import Source, site_offers
from geohfc.planning.lower_bound.spans import cables_of
from geohfc.planning.lower_bound.taps import Tap, tap_tables
from geohfc.planning.problem import Problem
from geohfc.plant.violations import ALLOWANCE_DB

# These steer the bargaining, and so bear on how tight the bound is, but not on whether it holds.
_ROUNDS = 4
_FIRST_PRICE_OF_A_DB = 0.012  # as a share of the dearest active
_DEAREST_PRICE = 2.0  # likewise


class Prices(NamedTuple):
    """The types of active, and what is `settled` by counting and so left out of their prices."""

    onus: tuple[Source, ...]
    amplifiers: tuple[Source, ...]
    settled: float

    @property
    def dearest(self) -> float:
        """The price of the dearest active."""
        return max(one.price for one in (*self.onus, *self.amplifiers))


class Relaxation:
    """The model on a scale of `step_db`, for the types of active in `prices`, at any price."""

    def __init__(
        self, problem: Problem, taps: list[Tap], tour: Tour, prices: Prices, step_db: float
    ) -> None:
        self._territory, self._tour = problem.territory, tour
        parts, catalog = problem.parts, problem.catalog
        self._tap_dbmv = min(tap.least_input_dbmv(parts) for tap in taps)
        amplifiers = buyable(catalog.amplifiers, catalog) if prices.amplifiers else ()
        weakest = min(
            [self._tap_dbmv, *(one.least_input_dbmv - ALLOWANCE_DB for one in amplifiers)]
        )
        sources = (*prices.onus, *prices.amplifiers)
        self._output_dbmv = max(one.dbmv for one in sources)
        # No cable is worth having unless it leads to a tap.
        outputs = max(len(taps), *(one.outputs for one in sources))
        self._scale = Scale(weakest, self._output_dbmv + 10 * np.log10(outputs), step_db)
        self._taps = tap_tables(taps, problem.territory, self._scale, parts)
        self._cables = cables_of(parts, self._scale, self._output_dbmv, is_fiber=not amplifiers)
        self._sums = self._scale.sums(np.arange(self._scale.size))
        self._is_cut = tour.links.twin != np.arange(len(tour.links.twin))

    def on_the_tree(self, prices: Prices) -> float:
        """Return the least cost if no cut edge is used. That is a guide, and not a bound."""
        priced = self._priced(prices)
        priced.offers[self._is_cut] = NEVER
        priced.offers[self._is_cut, NO_COAX, :GIVES] = 0.0
        return _least_cost(priced, self._tour.up)

    def bound(self, prices: Prices) -> float:
        """Return a cost that no plant is below, beside what is settled."""
        priced, scale = self._priced(prices), self._scale
        useful_db = 10 * np.log10(scale.tops[1:]).clip(max=self._output_dbmv / 10) - self._tap_dbmv
        worth = useful_db.clip(0) * _FIRST_PRICE_OF_A_DB * prices.dearest
        priced.offers[self._is_cut, NO_COAX + 1 :] = np.concatenate([-worth[::-1], [0.0], worth])
        _least_cost(priced, self._tour.up)
        return max(_least_cost(priced, self._tour.round) for _ in range(_ROUNDS))

    def _priced(self, prices: Prices) -> PricedNetwork:
        links, shape = self._tour.links, (3, 3, self._scale.size)
        return PricedNetwork(
            links=links,
            cables=self._cables,
            taps=self._taps,
            sites=site_offers(self._territory, prices.onus, prices.amplifiers, self._scale),
            sums=self._sums,
            offers=np.zeros((len(links.twin), *shape), np.float32),
            lowered=np.zeros(len(links.twin)),
            dearest=_DEAREST_PRICE * prices.dearest,
            scratch=np.zeros((SCRATCH_OFFERS, *shape), np.float32),
        )


def _least_cost(priced: PricedNetwork, turns: Ints) -> float:
    return pass_offers(priced, turns) + float(priced.lowered.sum())
