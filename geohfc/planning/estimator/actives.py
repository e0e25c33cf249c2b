"""The ONUs and amplifiers as compiled code reads them, and the limits that bind them."""

from collections.abc import Iterator

import numpy as np

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.actives import (
    amplifier_price,
    house_cascade,
    noise_power,
    power_price,
    usable_onus,
    usual_amplifier,
)
from geohfc.catalog.limits import band_advice, most_homes_by_traffic
from geohfc.catalog.parts import Amplifier
from geohfc.catalog.stock import longest_drop_m, supplies
from geohfc.core.arrays import Records
from geohfc.core.errors import InputError
from geohfc.planning.estimator.records import AMPLIFIER_MODEL, GUARD_DB, ONU_MODEL, UNLIMITED
from geohfc.plant.trunks import trunk_price

# Beside its load, each ONU needs a supply or a cable to one: about this share of the cheapest.
_SUPPLY_SHARE_OF_AN_ONU = 0.25


def amplifier_models(catalog: Catalog) -> Records:
    """Return a record for each of the catalogue's amplifiers."""
    reference, stock = usual_amplifier(catalog).output_dbmv, catalog.amplifier_plug_ins
    most_tilt = most_padding = UNLIMITED
    if stock is not None:
        most_tilt = _unbroken_reach(stock.equalizers_db, stock.control_db)
        most_padding = 2 * max(stock.pads_db) + stock.control_db

    def model(one: Amplifier) -> tuple[object, ...]:
        gain = reference - one.output_dbmv + one.gain_db
        slack = np.array([reference - one.least_input_dbmv, gain, one.return_gain_db, most_tilt])
        return (
            bool(buyable([one], catalog)),
            one.outputs,
            amplifier_price(one, catalog),
            one.output_dbmv - reference,
            noise_power(one.ccn_db) if catalog.noise else 0.0,
            gain - most_padding + GUARD_DB,
            slack - GUARD_DB,
        )

    return np.array([model(one) for one in catalog.amplifiers], AMPLIFIER_MODEL)


def onu_models(catalog: Catalog) -> Records:
    """Return a record for each usable ONU, priced with its trunk's ends and its power."""
    supply = min((one.price for one in supplies(catalog)), default=0.0)
    price = trunk_price(0, catalog) + _SUPPLY_SHARE_OF_AN_ONU * supply
    rows = [
        (
            catalog.onus.index(one),
            min(one.capacity, most_homes_by_traffic(catalog)),
            one.ports,
            one.price + price + power_price(one, catalog),
        )
        for one in usable_onus(catalog)
    ]
    return np.array(rows, ONU_MODEL)


def require_bandwidth(homes: int, catalog: Catalog) -> None:
    """Raise unless one ONU has the bandwidth for the `homes` of one tap."""
    if (most := most_homes_by_traffic(catalog)) < homes:
        remedy = " Or lower rules.leg_homes, which splits a large block." if most else ""
        raise InputError(
            f"An ONU has the bandwidth for {most:,.0f} homes, and one tap has {homes}. "
            f"{band_advice(catalog, homes)}{remedy}"
        )


def binding_limits(catalog: Catalog) -> Iterator[str]:
    """Yield a sentence for each rule that noise, traffic or stock makes tighter."""
    onus, rules = usable_onus(catalog), catalog.rules
    if catalog.noise is not None:
        need = f"{catalog.noise.qam}-QAM"
        if 0 <= (cascade := house_cascade(onus[0], catalog)) < rules.cascade:
            yield f"Noise holds houses to N+{cascade}, not N+{rules.cascade}, to carry {need}."
        for onu in buyable(catalog.onus, catalog):
            if onu not in onus:
                yield f"The ONU {onu.name!r} is not used: its analog link is too noisy for {need}."
    if (drop_m := longest_drop_m(catalog)) < rules.drop_m:
        yield f"No stocked drop cable reaches rules.drop_m, so drops are held to {drop_m:g} m."
    largest = max(onu.capacity for onu in onus)
    if (most := most_homes_by_traffic(catalog)) < largest:
        yield f"Traffic holds an ONU to {most:,.0f} homes. {band_advice(catalog, largest)}"


def _unbroken_reach(values: tuple[float, ...], control_db: float) -> float:
    """Return how far the values, each give or take `control_db`, cover every dB from the least."""
    reach = min(values) + control_db
    for value in sorted(values):
        if value - control_db <= reach + 2 * GUARD_DB:
            reach = value + control_db
    return reach
