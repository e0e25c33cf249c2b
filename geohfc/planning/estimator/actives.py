"""The ONUs and amplifiers that a design may use, and what noise and traffic allow them."""

import math
from collections.abc import Iterator

import numpy as np

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.limits import band_advice, most_homes_by_traffic
from geohfc.catalog.parts import Active, Amplifier, Onu
from geohfc.core.arrays import Records
from geohfc.core.errors import InputError
from geohfc.planning.estimator.losses import noise_power
from geohfc.planning.estimator.records import AMPLIFIER_MODEL, GUARD_DB, ONU_MODEL, UNLIMITED

# Standards give an MER to a tenth of a dB, so one that rounds to the limit meets it.
_MER_ROUNDING_DB = 0.049
_PLUG_INS_IN_AN_AMPLIFIER = 3
# Beside its load, each ONU needs a supply or a cable to one: about this share of the cheapest.
_SUPPLY_SHARE_OF_AN_ONU = 0.25


def usual_amplifier(catalog: Catalog) -> Amplifier:
    """Return the amplifier that makes up a dB of loss most cheaply."""
    return min(
        buyable(catalog.amplifiers, catalog) or catalog.amplifiers,
        key=lambda one: _amplifier_price(one, catalog) / (one.output_dbmv - one.least_input_dbmv),
    )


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
            _amplifier_price(one, catalog),
            one.output_dbmv - reference,
            noise_power(one.ccn_db) if catalog.noise else 0.0,
            gain - most_padding + GUARD_DB,
            slack - GUARD_DB,
        )

    return np.array([model(one) for one in catalog.amplifiers], AMPLIFIER_MODEL)


def usable_onus(catalog: Catalog) -> tuple[Onu, ...]:
    """Return the buyable ONUs, without any whose link would cost amplifiers that others allow."""
    onus = buyable(catalog.onus, catalog)
    longest = max((house_cascade(one, catalog) for one in onus), default=0)
    return tuple(one for one in onus if house_cascade(one, catalog) == longest)


def onu_models(catalog: Catalog) -> Records:
    """Return a record for each usable ONU, priced with its trunk's ends and its power."""
    price = trunk_ends_price(catalog)
    if catalog.power:
        price += _SUPPLY_SHARE_OF_AN_ONU * min(one.price for one in catalog.power.supplies)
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


def trunk_ends_price(catalog: Catalog) -> float:
    """Return the least that a trunk costs beside its sheath: optic, splices and headend port."""
    price = min((optic.price for optic in buyable(catalog.optics, catalog)), default=0.0)
    if fittings := catalog.fittings:
        splices = catalog.fiber.fibers_per_onu * catalog.fiber.splices(0)
        price += fittings.headend_port + splices * fittings.splice
    return price


def link_noise(onu: Onu, catalog: Catalog) -> float:
    """Return the noise that leaves an ONU."""
    if (noise := catalog.noise) is None:
        return 0.0
    return noise_power(noise.source_db) + (onu.link == "analog") * noise_power(noise.analog_link_db)


def most_noise(catalog: Catalog, in_block: bool) -> float:
    """Return the noise at which a modem still receives the QAM order that it must."""
    if catalog.noise is None:
        return UNLIMITED
    least_mer = catalog.noise.modulation(in_block).least_mer_db(catalog.signal.downstream_mhz[1])
    return noise_power(least_mer - _MER_ROUNDING_DB)


def house_cascade(onu: Onu, catalog: Catalog) -> int:
    """Return the most usual amplifiers between an ONU and a house, or -1 if even none is noisy."""
    spare = most_noise(catalog, in_block=False) - link_noise(onu, catalog)
    fitting = math.floor(spare / noise_power(usual_amplifier(catalog).ccn_db))
    return max(min(fitting, catalog.rules.cascade), -1)


def require_bandwidth(homes: int, catalog: Catalog) -> None:
    """Raise unless one ONU has the bandwidth for the `homes` of one tap."""
    if (most := most_homes_by_traffic(catalog)) < homes:
        remedy = " Or lower rules.leg_homes, which splits a large block." if most else ""
        raise InputError(
            f"An ONU has the bandwidth for {most:,.0f} homes, and one tap has {homes}. "
            f"{band_advice(catalog, homes)}{remedy}"
        )


def binding_limits(catalog: Catalog) -> Iterator[str]:
    """Yield a sentence for each rule that noise or traffic makes tighter than it is written."""
    onus, rules = usable_onus(catalog), catalog.rules
    if catalog.noise is not None:
        need = f"{catalog.noise.qam}-QAM"
        if 0 <= (cascade := house_cascade(onus[0], catalog)) < rules.cascade:
            yield f"Noise holds houses to N+{cascade}, not N+{rules.cascade}, to carry {need}."
        for onu in buyable(catalog.onus, catalog):
            if onu not in onus:
                yield f"The ONU {onu.name!r} is not used: its analog link is too noisy for {need}."
    largest = max(onu.capacity for onu in onus)
    if (most := most_homes_by_traffic(catalog)) < largest:
        yield f"Traffic holds an ONU to {most:,.0f} homes. {band_advice(catalog, largest)}"


def _amplifier_price(amplifier: Amplifier, catalog: Catalog) -> float:
    return amplifier.price + plug_ins_price(catalog) + power_price(amplifier, catalog)


def plug_ins_price(catalog: Catalog) -> float:
    """Return the price of the plug-ins that every amplifier has."""
    stock = catalog.amplifier_plug_ins
    return _PLUG_INS_IN_AN_AMPLIFIER * stock.price if stock else 0.0


def power_price(active: Active, catalog: Catalog) -> float:
    """Return an active's share of the supply that gives a volt-amp most cheaply."""
    if (power := catalog.power) is None:
        return 0.0
    per_amp = min(one.price / one.rated_a for one in power.supplies)
    return active.load_va / power.volts / power.loading * per_amp


def _unbroken_reach(values: tuple[float, ...], control_db: float) -> float:
    """Return how far the values, each give or take `control_db`, cover every dB from the least."""
    reach = min(values) + control_db
    for value in sorted(values):
        if value - control_db <= reach + 2 * GUARD_DB:
            reach = value + control_db
    return reach
