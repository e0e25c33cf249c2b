"""A PON's parts and limits, as the tables that the search looks its prices up in."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.pon import Cabinet, FiberCable, Terminal, fibers_for
from geohfc.catalog.stock import cheapest, closure_for, needed
from geohfc.core.arrays import Floats, Ints
from geohfc.core.errors import InputError

CONNECTORS = 5
"""At the OLT, on either side of the cabinet's splitter, at the terminal, and at the ONT."""
FIXED_SPLICES = 5
"""At the headend, on either side of the cabinet, at the terminal, and at an entry terminal."""
# Until its cables are drawn, a path is taken to have this many more splices, and this much slack.
_LIKELY_SPLICES, _LIKELY_SLACK = 8, 1.08
_Sized = TypeVar("_Sized", Cabinet, FiberCable)


class Split(NamedTuple):
    """A size of splitter for a cabinet.

    Attributes
    ----------
    ways, price
        Of the splitter.
    spare_db, lacking_db
        What fiber and splices may lose behind it, and what they must lose.
    """

    ways: int
    price: float
    spare_db: float
    lacking_db: float


@dataclass(frozen=True)
class Prices:
    """What a layout's choices cost.

    Attributes
    ----------
    cables, per_m
        The stocked sizes, and the price of a metre of each with its sag and its labour.
    size_for, cabinet_for, closure_for
        By fibers in use: an index of `cables`, and a cabinet. By splices: the price of a closure.
    splits
        From the catalogue's own split down.
    port
        The price of an OLT port.
    """

    catalog: Catalog
    cables: tuple[FiberCable, ...]
    per_m: tuple[float, ...]
    size_for: tuple[int, ...]
    cabinet_for: tuple[Cabinet, ...]
    closure_for: tuple[float, ...]
    splits: tuple[Split, ...]
    splice: float
    port: float
    sag: float
    slack_m: float
    handhole: float

    @classmethod
    def of(cls, catalog: Catalog) -> "Prices":
        """Tabulate a catalogue. Raise `InputError` if no PON could be built from it."""
        pon, fittings, splicing = catalog.pon, catalog.fittings, catalog.splicing
        if fittings is None or splicing is None:
            raise InputError('A PON needs [fittings] and [splicing]. Neither may be "none".')
        cables = needed(pon.cables, "pon.cables", catalog)
        cabinets = needed(pon.cabinets, "pon.cabinets", catalog)
        largest = max(one.fibers for one in cables)
        needs = [n for n in map(catalog.fiber.with_spares, range(largest + 1)) if n <= largest]
        if len(needs) <= max(one.ports for one in needed(pon.terminals, "pon.terminals", catalog)):
            raise InputError(
                "No stocked cable of pon.cables has the fibers for the largest terminal and its "
                "spares. Add a larger one, or lower fiber.spare_share."
            )
        sag, labour = 1 + fittings.fiber_slack, catalog.construction.cable_labour_per_m
        return cls(
            catalog=catalog,
            cables=cables,
            per_m=tuple(sag * one.price + labour for one in cables),
            size_for=tuple(cables.index(_holding(cables, fibers)) for fibers in needs),
            cabinet_for=tuple(
                _holding(cabinets, n) for n in range(max(one.fibers for one in cabinets) + 1)
            ),
            closure_for=tuple(closure_for(n, catalog).price for n in range(len(needs))),
            splits=_splits(catalog),
            splice=fittings.splice,
            port=pon.optical_class.port_price,
            sag=sag,
            slack_m=splicing.slack_m,
            handhole=splicing.handhole,
        )

    @cached_property
    def most_fibers(self) -> int:
        """The most that may be in use in one cable."""
        return len(self.size_for) - 1

    @cached_property
    def most_in_a_cabinet(self) -> int:
        """The most distribution fibers that one cabinet ends, and that one feeder can light."""
        return min(len(self.cabinet_for) - 1, self.most_fibers * self.splits[-1].ways)

    @property
    def terminal_loop_m(self) -> float:
        """The metres of route that cost about as much as the slack at a terminal."""
        return self.slack_m / 2 * self.cables[-1].price / (self.per_m[-1] or 1.0)

    @property
    def db_per_m(self) -> float:
        """The fiber's loss at the worse of the two wavelengths."""
        pon, optics = self.catalog.pon, self.catalog.pon.optical_class
        return max(pon.loss_db_per_km[optics.down_nm], pon.loss_db_per_km[optics.up_nm]) / 1000

    @property
    def longest_route_m(self) -> float:
        """The longest way from the headend that any home could be served over."""
        by_loss = self.splits[-1].spare_db / self.db_per_m
        return min(self.catalog.pon.reach_m, by_loss) / self.sag

    def metre_of(self, fibers: Ints) -> Floats:
        """Return the price of a metre of the cables that carry each count of fibers."""
        full, rest = np.divmod(fibers, self.most_fibers)
        return np.asarray(full * self._by_fibers[-1] + self._by_fibers[rest])

    @cached_property
    def _by_fibers(self) -> Floats:
        return np.array([0.0, *(self.per_m[size] for size in self.size_for[1:])])

    def likely_route_m(self, split: Split) -> float:
        """Return how far a split reaches along the routes, with the usual slack and splices."""
        pon = self.catalog.pon
        by_loss = (split.spare_db - _LIKELY_SPLICES * pon.splice_db) / self.db_per_m
        return min(pon.reach_m, by_loss) / self.sag / _LIKELY_SLACK

    def terminal(self, part: Terminal) -> float:
        """Return the price of a terminal for houses, with its splices and its room in a cabinet."""
        pon, largest = self.catalog.pon, self.cabinet_for[-1]
        a_fiber = 2 * self.splice + largest.price / largest.fibers
        splitter = pon.splitter(pon.terminal_split)
        a_fiber += splitter.price if splitter else 0.0
        return part.price + pon.opening_price + a_fiber * fibers_for(part.ports, pon.terminal_split)

    def splitters(self, fibers: int, homes: int, split: Split) -> int:
        """Return a cabinet's splitters and OLT ports. In a cascade, every fiber must be lit."""
        if self.catalog.pon.terminal_split > 1:
            return fibers_for(fibers, split.ways)
        return fibers_for(math.ceil(homes * self.catalog.rules.take_rate - 1e-9), split.ways)

    def cabinet(self, fibers: int, homes: int, split: Split) -> float:
        """Return the price of a cabinet with its splitters, its OLT ports and its splices."""
        lit = self.splitters(fibers, homes, split) * (split.price + self.port)
        splices = fibers + 2 * fibers_for(fibers, split.ways)
        return self.cabinet_for[fibers].price + lit + splices * self.splice


def _holding(parts: tuple[_Sized, ...], fibers: int) -> _Sized:
    return cheapest(parts, lambda one: fibers - one.fibers)


def _splits(catalog: Catalog) -> tuple[Split, ...]:
    """Return the catalogue's split, and each smaller one down to the first that reaches in full."""
    pon, optics = catalog.pon, catalog.pon.optical_class
    stock, ways = needed(pon.splitters, "pon.splitters", catalog), pon.split // pon.terminal_split
    second = pon.splitter(pon.terminal_split)
    if not all(one is None or one.stocked for one in (second, pon.splitter(ways))):
        raise InputError("A splitter that pon.split or pon.terminal_split needs is not stocked.")
    fixed = CONNECTORS * pon.connector_db + (second.loss_db if second else 0.0)
    most = optics.most_db - pon.margin_db - fixed - FIXED_SPLICES * pon.splice_db
    splits = [
        Split(one.ways, one.price, most - one.loss_db, optics.least_db - fixed - one.loss_db)
        for size in sorted({one.ways for one in stock if one.ways <= ways}, reverse=True)
        if (one := pon.splitter(size))
    ]
    if splits[0].spare_db <= 0 or splits[0].lacking_db > 0:
        loss, is_much = optics.least_db - splits[0].lacking_db, splits[0].spare_db <= 0
        raise InputError(
            f"A 1:{pon.split} split loses {loss:.1f} dB with its connectors, and {optics.name} "
            f"allows {optics.least_db:g} to {optics.most_db:g} dB, less pon.margin_db and the "
            f"splices. {'Lower' if is_much else 'Raise'} pon.split, or choose other pon.optics."
        )
    _require_bandwidth(catalog)
    # A split that leaves the nearest homes too much light would need attenuators.
    return tuple(one for one in splits if one.lacking_db <= 0)


def _require_bandwidth(catalog: Catalog) -> None:
    pon, traffic = catalog.pon, catalog.traffic
    optics = pon.optical_class
    most = traffic.most_subscribers(optics.down_mbps, optics.up_mbps) if traffic else math.inf
    # A centralised splitter is filled with subscribers, and a cascade's with homes.
    busiest = pon.split * (catalog.rules.take_rate if pon.terminal_split > 1 else 1)
    if most < busiest:
        raise InputError(
            f"An OLT port of {optics.name} has the bandwidth for {math.floor(most)} subscribers, "
            f"and a 1:{pon.split} split gives it {math.ceil(busiest)}. Lower pon.split or the "
            "tiers under [traffic], or choose faster pon.optics."
        )
