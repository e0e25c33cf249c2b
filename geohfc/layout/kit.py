"""The catalogue as arrays, for compiled code.

Signal is followed in three bands at once: the top and the bottom of the downstream band, and the
top of the upstream band. A *slack* is the loss, in each, that may still lie between a point and
the amplifier that feeds it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.parts import Cable, Sheath
from geohfc.support.arrays import Floats, Records

TOP, BOTTOM, UP = range(3)
BANDS = 3

# Keeps a level that sits on its limit inside it after rounding.
GUARD_DB = 0.02
_LOSS_PER_DEGREE = 0.002
_MOST_TRUNKS = 2048

_CABLE = np.dtype([("price", "f8"), ("loss", "f8", BANDS)])
_VALUE = np.dtype([("ports", "i8"), ("value", "f8"), ("through", "f8", BANDS)])
_SPLIT = np.dtype(
    [("type", "i8"), ("price", "f8"), ("through", "f8", BANDS), ("branch", "f8", BANDS)]
)
_STYLE = np.dtype([("feeder", "i8"), ("trunk", "i8"), ("eager_from", "i8")])
_ONU = np.dtype([("capacity", "i8"), ("ports", "i8"), ("price", "f8")])
_RULES = np.dtype(
    [
        ("amplifier_slack", "f8", BANDS),
        ("onu_bonus", "f8", BANDS),
        ("amplifier_price", "f8"),
        ("reach", "f8"),
        ("cascade", "i8"),
        ("leg_homes", "i8"),
    ]
)


class Kit(NamedTuple):
    """The parts that a leg is built from.

    Attributes
    ----------
    cables
        Price and loss, both a metre.
    values
        Tap faceplates, by ports and then by value. One that ends the line loses infinitely much.
    styles
        Quick recipes for a leg: one cable for the *feeder* past the last amplifier, one for the
        *trunk* before it, and the cascade from which side branches are amplified early so as not
        to weigh on the main line. The last style reaches furthest.
    onus
        Priced with the cheapest optic.
    sheath_prices
        A metre, by the number of trunks on a route.
    rules
        One record. `onu_bonus` is how much more loss an ONU's port can drive than an amplifier.
    """

    cables: Records
    values: Records
    splitters: Records
    styles: Records
    onus: Records
    sheath_prices: Floats
    rules: Records

    def onu_for(self, homes: int, legs: int) -> int:
        """Return the index of the cheapest ONU with room for `homes` on `legs`."""
        fitting = np.flatnonzero((self.onus["capacity"] >= homes) & (self.onus["ports"] >= legs))
        return int(fitting[np.argmin(self.onus["price"][fitting])])


def make_kit(catalog: Catalog) -> Kit:
    """Turn `catalog` into arrays."""
    cables = np.array([(c.price, loss_per_m(c, catalog)) for c in catalog.cables], _CABLE)
    splitters = [
        (index, part.price, losses(part.through_db, catalog), losses(part.branch_db, catalog))
        for index, part in enumerate(catalog.splitters)
        if part.branch_db and part.branches == 1
    ]
    optic_price = min(optic.price for optic in catalog.optics)
    onus = [(onu.capacity, onu.ports, onu.price + optic_price) for onu in catalog.onus]
    sheath_prices = [
        sum(sheath.price for sheath in sheaths_for(trunks, catalog))
        for trunks in range(_MOST_TRUNKS)
    ]
    return Kit(
        cables=cables,
        values=_tap_values(catalog),
        splitters=np.array(splitters, _SPLIT),
        styles=_styles(cables, catalog.rules.cascade),
        onus=np.array(onus, _ONU),
        sheath_prices=np.array(sheath_prices, dtype=np.float64),
        rules=_rules(catalog),
    )


def losses(table: Mapping[float, float], catalog: Catalog) -> Floats:
    """Return a loss table's dB in each band, interpolated in the square root of frequency."""
    signal = catalog.signal
    bands = [signal.downstream_mhz[1], signal.downstream_mhz[0], signal.upstream_mhz[1]]
    listed = sorted(table)
    return np.interp(np.sqrt(bands), np.sqrt(listed), [table[mhz] for mhz in listed])


def loss_per_m(cable: Cable, catalog: Catalog) -> Floats:
    """Return a cable's dB a metre in each band, at the catalogue's temperature."""
    warmth = 1 + _LOSS_PER_DEGREE * (catalog.signal.temperature_c - 20)
    return losses(cable.loss_db_per_100m, catalog) / 100 * warmth


def sheaths_for(trunks: int, catalog: Catalog) -> list[Sheath]:
    """Return the sheaths for `trunks` trunks: the largest while needed, then the cheapest fit."""
    fibers = trunks * catalog.fiber.fibers_per_onu
    if fibers == 0:
        return []
    largest = max(catalog.sheaths, key=lambda sheath: (sheath.fibers, -sheath.price))
    full = (fibers - 1) // largest.fibers
    rest = fibers - full * largest.fibers
    fitting = (sheath for sheath in catalog.sheaths if sheath.fibers >= rest)
    return [largest] * full + [min(fitting, key=lambda sheath: sheath.price)]


def _tap_values(catalog: Catalog) -> Records:
    rows = [
        (tap.ports, value.value_db, losses(value.through_db, catalog))
        if value.through_db
        else (tap.ports, value.value_db, np.full(BANDS, np.inf))
        for tap in catalog.taps
        for value in tap.values
    ]
    return np.array(sorted(rows, key=lambda row: row[:2]), _VALUE)


def _styles(cables: Records, cascade: int) -> Records:
    by_loss = np.argsort(-cables["loss"][:, TOP], kind="stable").tolist()
    if cascade == 0:
        return np.array([(cable, cable, 1) for cable in by_loss], _STYLE)
    pairs = [
        (feeder, trunk) for rank, trunk in enumerate(by_loss) for feeder in by_loss[: rank + 1]
    ]
    thresholds = sorted({cascade + 1, cascade, 1}, reverse=True)
    return np.array([(*pair, eager) for pair in pairs for eager in thresholds], _STYLE)


def _rules(catalog: Catalog) -> Records:
    amplifier, rules = catalog.amplifier, catalog.rules
    top = min(amplifier.gain_db, amplifier.output_dbmv - amplifier.input_min_dbmv)
    slack = np.array([top, amplifier.gain_db, amplifier.return_gain_db]) - GUARD_DB
    bonus = catalog.signal.onu_output_dbmv - amplifier.output_dbmv
    reach = rules.coax_reach_m or np.inf
    return np.array(
        [(slack, (bonus, bonus, 0), amplifier.price, reach, rules.cascade, rules.leg_homes)], _RULES
    )
