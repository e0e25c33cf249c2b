"""The ONUs and amplifiers that new plant may use, given their noise and all that they cost."""

import math

from geohfc.catalog.limits import modulation
from geohfc.catalog.model import Catalog
from geohfc.catalog.parts import Active, Amplifier, Onu
from geohfc.catalog.stock import buyable, supplies

# Standards give an MER to a tenth of a dB, so one that rounds to the limit meets it.
_MER_ROUNDING_DB = 0.049
_FORWARD_PLUG_INS, _RETURN_PLUG_INS = 3, 2


def usual_amplifier(catalog: Catalog) -> Amplifier:
    """Return the amplifier that makes up a dB of loss most cheaply."""
    return min(
        buyable(catalog.amplifiers, catalog) or catalog.amplifiers,
        key=lambda one: amplifier_price(one, catalog) / (one.output_dbmv - one.least_input_dbmv),
    )


def usable_onus(catalog: Catalog) -> tuple[Onu, ...]:
    """Return the buyable ONUs, without any whose link would cost amplifiers that others allow."""
    onus = buyable(catalog.onus, catalog)
    longest = max((house_cascade(one, catalog) for one in onus), default=0)
    return tuple(one for one in onus if house_cascade(one, catalog) == longest)


def link_noise(onu: Onu, catalog: Catalog) -> float:
    """Return the noise that leaves an ONU."""
    if (noise := catalog.noise) is None:
        return 0.0
    return noise_power(noise.source_db) + (onu.link == "analog") * noise_power(noise.analog_link_db)


def most_noise(catalog: Catalog, in_block: bool, rounding_db: float = _MER_ROUNDING_DB) -> float:
    """Return the noise at which a modem still receives the QAM order that it must."""
    if (needed := modulation(catalog, in_block)) is None:
        return math.inf
    least_mer = needed.least_mer_db(catalog.signal.downstream_mhz[1])
    return noise_power(least_mer - rounding_db)


def house_cascade(onu: Onu, catalog: Catalog) -> int:
    """Return the most usual amplifiers between an ONU and a house, or -1 if even none is noisy."""
    spare = most_noise(catalog, in_block=False) - link_noise(onu, catalog)
    fitting = spare / noise_power(usual_amplifier(catalog).ccn_db)
    return max(math.floor(min(fitting, catalog.rules.cascade)), -1)


def amplifier_price(amplifier: Amplifier, catalog: Catalog) -> float:
    """Return an amplifier's price with its plug-ins, its sweep and its power."""
    extras = plug_ins_price(catalog) + catalog.allowances.sweep
    return amplifier.price + extras + power_price(amplifier, catalog)


def plug_ins_price(catalog: Catalog) -> float:
    """Return the price of the plug-ins that every amplifier has."""
    if (stock := catalog.amplifier_plug_ins) is None:
        return 0.0
    return (_FORWARD_PLUG_INS + _RETURN_PLUG_INS * bool(stock.return_equalizers_db)) * stock.price


def power_price(active: Active, catalog: Catalog) -> float:
    """Return an active's share of the supply that gives a volt-amp most cheaply."""
    if (power := catalog.power) is None:
        return 0.0
    stock, mains = buyable(power.supplies, catalog), catalog.allowances.mains
    per_amp = min(((one.price + mains) / one.rated_a for one in stock), default=0)
    return active.load_va / power.volts / power.loading * per_amp


def least_supply_price(catalog: Catalog) -> float:
    """Return the price of the cheapest supply with its mains, or 0 where powering is off."""
    return min((one.price + catalog.allowances.mains for one in supplies(catalog)), default=0.0)


def inserters_price(catalog: Catalog) -> float:
    """Return the price of the inserters for a power cable between devices that have none."""
    each = catalog.fittings.inserter if catalog.fittings else 0.0
    return each * (2 if catalog.shared_power else 1)


def noise_power(ratio_db: float) -> float:
    """Return the noise that lies `ratio_db` under a carrier, as a share of the carrier."""
    return float(10 ** (-ratio_db / 10))
