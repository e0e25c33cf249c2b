"""Turn a catalogue's parts, losses and noise into the arrays that compiled code reads."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from geohfc.catalog import Catalog, buyable, onu_output_dbmv, sheaths_for
from geohfc.catalog.actives import (
    amplifier_price,
    house_cascade,
    least_supply_price,
    link_noise,
    noise_power,
    power_price,
    usable_onus,
    usual_amplifier,
)
from geohfc.catalog.limits import (
    band_advice,
    modulation,
    most_homes_by_traffic,
    planned_homes,
    planned_onu_homes,
    temperatures_c,
)
from geohfc.catalog.parts import Amplifier, Cable, Onu
from geohfc.catalog.stock import longest_drop_m, require_stock
from geohfc.core.arrays import Bools, Floats, Records
from geohfc.core.errors import InputError
from geohfc.planning.estimator.records import (
    AMPLIFIER_MODEL,
    BANDS,
    CABLE,
    FACEPLATE,
    GUARD_DB,
    ONU_MODEL,
    RULES,
    SPLITTER_MODEL,
    STYLE,
    TOP,
    UNLIMITED,
    Parts,
)
from geohfc.plant.trunks import closures_price, trunk_price

COLD, NOMINAL, HOT = range(3)
_LOSS_PER_DEGREE, _RATED_C = 0.002, 20
_MOST_TRUNKS = 2048
# What a style pays for a dB, against one that an amplifier makes up. Slack is often never used,
# so it is worth less, unless the cascade binds.
_THRIFTY, _URGENT, _DESPERATE = 0.6, 2.0, 100.0
# Where supplies are shared, an ONU needs one or a cable to one: about this share of the cheapest.
_SUPPLY_SHARE_OF_AN_ONU = 0.25


def losses(table: Mapping[float, float], catalog: Catalog) -> Floats:
    """Return a loss table's dB in each band, on straight lines in the square root of frequency."""
    (bottom_mhz, top_mhz), up_mhz = catalog.signal.downstream_mhz, catalog.signal.upstream_mhz[1]
    return _read(tuple(sorted(table.items())), (top_mhz, bottom_mhz, up_mhz)).copy()


@lru_cache(maxsize=256)
def _read(table: tuple[tuple[float, float], ...], mhz: tuple[float, float, float]) -> Floats:
    listed, db = np.array(table).T
    roots, wanted = np.sqrt(listed), np.sqrt(mhz)
    piece = (np.searchsorted(roots, wanted) - 1).clip(0, len(roots) - 2)
    slopes = np.diff(db) / np.diff(roots)
    return with_tilt((db[piece] + slopes[piece] * (wanted - roots[piece])).clip(0))


def with_tilt(db: Floats) -> Floats:
    """Return the dB at the top, at the bottom and upstream, followed by the tilt that they make."""
    return np.concatenate([db, db[..., :1] - db[..., 1:2]], axis=-1)


def loss_per_m(cable: Cable, catalog: Catalog) -> Floats:
    """Return a cable's dB a metre in each band, at the temperature that it is rated for."""
    return losses(cable.loss_db_per_100m, catalog) / 100


def weather(catalog: Catalog) -> Floats:
    """Return outdoor cable's loss when `COLD`, `NOMINAL` and `HOT`, against its rating."""
    return np.array([1 + _LOSS_PER_DEGREE * (one - _RATED_C) for one in temperatures_c(catalog)])


def make_parts(catalog: Catalog) -> Parts:
    """Return the parts of `catalog`, with legs fed by the weakest and noisiest usable ONU."""
    require_stock(catalog)
    per_m = 1 + (catalog.fittings.coax_slack if catalog.fittings else 0)
    hot, labour = weather(catalog)[HOT], catalog.construction.cable_labour_per_m
    cables = [
        (bool(buyable([one], catalog)), one.price * per_m + labour, loss_per_m(one, catalog) * hot)
        for one in catalog.cables
    ]
    amplifiers, onus = amplifier_models(catalog), onu_models(catalog)
    parts = Parts(
        cables=np.array(cables, CABLE),
        faceplates=_faceplates(catalog),
        splitters=_splitters(catalog),
        amplifiers=amplifiers,
        styles=np.zeros(0, STYLE),
        onus=onus,
        sheath_prices=_sheath_prices(catalog),
        rules=_rules(catalog, amplifiers, onus),
    )
    return with_cables(parts, parts.cables["buyable"] != 0, catalog)


def onu_for(parts: Parts, homes: int, legs: int) -> int:
    """Return the row of the cheapest ONU with room for `homes` on `legs`."""
    fitting = np.flatnonzero((parts.onus["capacity"] >= homes) & (parts.onus["ports"] >= legs))
    return int(fitting[np.argmin(parts.onus["price"][fitting])])


def fed_by(parts: Parts, onu: Onu, catalog: Catalog) -> Parts:
    """Return the parts for the legs of one type of ONU."""
    rules = parts.rules.copy()
    rules["onu_bonus"] = onu_output_dbmv(onu, catalog) - rules["reference_dbmv"]
    rules["onu_noise"] = link_noise(onu, catalog)
    return parts._replace(rules=rules)


def with_cables(parts: Parts, allowed: Bools, catalog: Catalog) -> Parts:
    """Return the parts with styles that use only the `allowed` cables."""
    rules, amplifiers = parts.rules[0], parts.amplifiers
    by_loss = np.argsort(-parts.cables["loss"][:, TOP], kind="stable")
    sizes = by_loss[allowed[by_loss]].tolist()
    usual = catalog.amplifiers.index(usual_amplifier(catalog))
    worth = max(rules["amplifier_price"], 1.0) / rules["amplifier_db"]
    if rules["cascade"] == 0:
        styles = [(size, size, usual, 0, worth, worth * _DESPERATE) for size in sizes]
        return parts._replace(styles=np.array(styles, STYLE))
    nearly_full = max(int(rules["house_cascade"]) - 1, 1)
    tempers = [(0, worth * _THRIFTY, 0.0), (nearly_full, worth, worth * _URGENT)]
    styles = [
        (feeder, trunk, usual, *temper)
        for rank, trunk in enumerate(sizes)
        for feeder in ([trunk] if rules["leg_cables"] == 1 else sizes[: rank + 1])
        for temper in tempers
    ]
    # A dearer amplifier may spare a whole one by its gain or output, or by its quiet.
    strong = np.flatnonzero((amplifiers["buyable"] != 0) & (amplifiers["bonus"] >= 0)).tolist()
    styles += [(sizes[-1], sizes[-1], one, *tempers[0]) for one in strong if one != usual]
    for one in dict.fromkeys([*(one for one in strong if one != usual), usual]):
        styles.append((sizes[-1], sizes[-1], one, 1, worth, worth * _DESPERATE))
    return parts._replace(styles=np.array(styles, STYLE))


def _faceplates(catalog: Catalog) -> Records:
    rows = [
        (family, value.value_db, _loss_or_open(value.through_db, catalog))
        for family, tap in enumerate(catalog.taps)
        for value in sorted(tap.values, key=lambda value: value.value_db)
    ]
    return np.array(rows, FACEPLATE)


def _splitters(catalog: Catalog) -> Records:
    rows = []
    for one in catalog.splitters:
        through = losses(one.through_db, catalog)
        branch = losses(one.branch_db, catalog) if one.branch_db else np.zeros(BANDS)
        rows.append((bool(buyable([one], catalog)), one.outputs, one.price, through, branch))
    return np.array(rows, SPLITTER_MODEL)


def _loss_or_open(table: dict[float, float] | None, catalog: Catalog) -> Floats:
    return losses(table, catalog) if table else np.full(BANDS, UNLIMITED / 2)


def _sheath_prices(catalog: Catalog) -> Floats:
    per_m = 1 + (catalog.fittings.fiber_slack if catalog.fittings else 0)
    fibers = catalog.fiber.fibers_per_onu * np.arange(_MOST_TRUNKS)
    labour = catalog.construction.cable_labour_per_m
    prices = [
        sum(per_m * one.price + labour for one in sheaths_for(count, catalog))
        for count in fibers.tolist()
    ]
    return np.array(prices, np.float64)


def _rules(catalog: Catalog, amplifiers: Records, models: Records) -> Records:
    usual, fittings = usual_amplifier(catalog), catalog.fittings
    model, onus = amplifiers[catalog.amplifiers.index(usual)], usable_onus(catalog)
    factors, rules, cables = weather(catalog), catalog.rules, buyable(catalog.cables, catalog)
    figures = {
        "reference_dbmv": usual.output_dbmv,
        "onu_bonus": min(onu_output_dbmv(one, catalog) for one in onus) - usual.output_dbmv,
        "onu_noise": max(link_noise(one, catalog) for one in onus),
        "amplifier_price": model["price"],
        "amplifier_db": model["slack"][TOP],
        "cold_share": factors[COLD] / factors[HOT],
        "connectors_price": 2 * fittings.connector if fittings else 0.0,
        "adapter_price": fittings.adapter if fittings else 0.0,
        "reach": rules.coax_reach_m or np.inf,
        "cascade": rules.cascade,
        "house_cascade": max(house_cascade(onus[0], catalog), 0) * model["buyable"],
        "leg_homes": min(planned_homes(rules.leg_homes, catalog), models["capacity"].max()),
        "leg_cables": rules.leg_cables or 0,
        "border_price": rules.border_m * np.mean([one.price for one in cables]),
    }
    return np.array([tuple(figures[name] for name in RULES.names or ())], RULES)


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
    supply = least_supply_price(catalog)

    def power(onu: Onu) -> float:
        shared = _SUPPLY_SHARE_OF_AN_ONU * supply + power_price(onu, catalog)
        return shared if catalog.shares_supplies else supply

    price = trunk_price(0, catalog) + closures_price(catalog) + catalog.allowances.sweep
    rows = [
        (
            catalog.onus.index(one),
            planned_onu_homes(one.capacity, catalog),
            one.ports,
            one.price + price + power(one),
        )
        for one in usable_onus(catalog)
    ]
    return np.array(rows, ONU_MODEL)


def require_bandwidth(homes: int, catalog: Catalog) -> None:
    """Raise unless one ONU has the bandwidth for the `homes` of one tap."""
    most = most_homes_by_traffic(catalog)
    if math.isfinite(most) and (most := planned_homes(most, catalog)) < homes:
        remedy = " Or lower rules.leg_homes, which splits a large block." if most else ""
        to_grow = " with room to grow" if most and catalog.rules.fill < 1 else ""
        raise InputError(
            f"An ONU has the bandwidth for {most:,.0f} homes{to_grow}, and one tap has {homes}. "
            f"{band_advice(catalog, math.ceil(homes / catalog.rules.fill))}{remedy}"
        )


def binding_limits(catalog: Catalog) -> Iterator[str]:
    """Yield a sentence for each rule that noise, traffic or stock makes tighter."""
    onus, rules = usable_onus(catalog), catalog.rules
    if catalog.noise and (needed := modulation(catalog, in_block=False)):
        need = f"{needed.qam}-QAM"
        if needed.qam < catalog.noise.qam:
            yield f"Above 1218 MHz, houses are designed for {need}: see noise.extended_qam."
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
