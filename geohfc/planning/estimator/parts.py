"""Turn a catalogue into the arrays that compiled code reads."""

import numpy as np

from geohfc.catalog import Catalog, buyable, onu_output_dbmv, sheaths_for
from geohfc.catalog.actives import house_cascade, link_noise, usable_onus, usual_amplifier
from geohfc.catalog.parts import Onu
from geohfc.catalog.stock import require_stock
from geohfc.core.arrays import Bools, Floats, Records
from geohfc.planning.estimator import actives
from geohfc.planning.estimator.losses import COLD, HOT, loss_per_m, losses, weather
from geohfc.planning.estimator.records import (
    BANDS,
    CABLE,
    FACEPLATE,
    RULES,
    SPLITTER_MODEL,
    STYLE,
    TOP,
    UNLIMITED,
    Parts,
)

_MOST_TRUNKS = 2048
# What a style pays for a dB, against one that an amplifier makes up. Slack is often never used,
# so it is worth less, unless the cascade binds.
_THRIFTY, _URGENT, _DESPERATE = 0.6, 2.0, 100.0


def make_parts(catalog: Catalog) -> Parts:
    """Return the parts of `catalog`, with legs fed by the weakest and noisiest usable ONU."""
    require_stock(catalog)
    per_m = 1 + (catalog.fittings.coax_slack if catalog.fittings else 0)
    hot = weather(catalog)[HOT]
    cables = [
        (bool(buyable([one], catalog)), one.price * per_m, loss_per_m(one, catalog) * hot)
        for one in catalog.cables
    ]
    amplifiers, onus = actives.amplifier_models(catalog), actives.onu_models(catalog)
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
        for feeder in sizes[: rank + 1]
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
    prices = [sum(one.price for one in sheaths_for(count, catalog)) for count in fibers.tolist()]
    return per_m * np.array(prices, np.float64)


def _rules(catalog: Catalog, amplifiers: Records, models: Records) -> Records:
    usual, fittings = usual_amplifier(catalog), catalog.fittings
    model, onus = amplifiers[catalog.amplifiers.index(usual)], usable_onus(catalog)
    factors = weather(catalog)
    figures = {
        "reference_dbmv": usual.output_dbmv,
        "onu_bonus": min(onu_output_dbmv(one, catalog) for one in onus) - usual.output_dbmv,
        "onu_noise": max(link_noise(one, catalog) for one in onus),
        "amplifier_price": model["price"],
        "amplifier_db": model["slack"][TOP],
        "cold_share": factors[COLD] / factors[HOT],
        "connectors_price": 2 * fittings.connector if fittings else 0.0,
        "adapter_price": fittings.adapter if fittings else 0.0,
        "reach": catalog.rules.coax_reach_m or np.inf,
        "cascade": catalog.rules.cascade,
        "house_cascade": max(house_cascade(onus[0], catalog), 0) * model["buyable"],
        "leg_homes": min(catalog.rules.leg_homes, models["capacity"].max()),
    }
    return np.array([tuple(figures[name] for name in RULES.names or ())], RULES)
