"""What each tap asks of the plant, from its drops and the wiring of its blocks."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.actives import most_noise, noise_power
from geohfc.catalog.inside_wiring import BlockAmplifier, Inside
from geohfc.catalog.limits import level_limits
from geohfc.catalog.parts import Drop
from geohfc.core.arrays import Floats, Ints, Records
from geohfc.planning.estimator.parts import (
    COLD,
    HOT,
    NOMINAL,
    loss_per_m,
    losses,
    weather,
    with_tilt,
)
from geohfc.planning.estimator.records import (
    BANDS,
    BOTTOM,
    GUARD_DB,
    LOAD,
    TILT,
    TOP,
    UNLIMITED,
    UP,
    Parts,
)

LEAST_TRANSMIT_ROOM_DB = 1.5
"""Enough for the weather to swing the upstream loss of the longest line."""
# Thermal noise in one downstream channel.
_NOISE_FLOOR_DBMV = -57.4


class Block(NamedTuple):
    """A block of flats: the run to the furthest of its homes, and any amplifier inside."""

    homes: int
    riser_m: float
    amplifier: BlockAmplifier | None = None


class Connection(NamedTuple):
    """What hangs on a port of tap number `tap`: a drop, and a house or else a `block`."""

    tap: int
    cable: Drop
    length_m: float
    in_block: bool = False
    block: Block | None = None


def wire_block(
    homes: int, riser_m: float, catalog: Catalog, inside: Inside, stands: bool = False
) -> Block:
    """Return a block with the cheapest amplifier that does enough, or else that does most.

    One that `stands` already is taken to have the weakest such, whether stocked or not.
    """
    listed = inside.amplifiers if stands else buyable(inside.amplifiers, catalog)
    stock = sorted(listed, key=lambda one: one.gain_db if stands else one.price)
    bare, _ = inside_losses(Block(homes, riser_m), catalog)
    over_a_house = bare - losses(inside.house_db, catalog)

    def excess_db(amplifier: BlockAmplifier | None) -> float:
        worst = bare - _gain(amplifier, over_a_house)
        downstream = max(worst[TOP], worst[BOTTOM]) - inside.most_loss_db
        return float(max(downstream, worst[UP] - inside.most_return_loss_db, 0))

    return Block(homes, riser_m, min((None, *stock), key=excess_db))


def transmit_room(window_db: Floats, catalog: Catalog) -> Floats:
    """Return how far a tap's upstream loss may swing in its window, beyond a return pad's step.

    The blocks on a tap with less than `LEAST_TRANSMIT_ROOM_DB` are `levelled`.
    """
    return window_db - min(catalog.plug_ins.return_pads_db, default=0)


def levelled(block: Block, catalog: Catalog, inside: Inside) -> Block:
    """Return a block with the cheapest amplifier that brings its net loss nearest to a house's."""
    house = losses(inside.house_db, catalog)
    strict = {"most_loss_db": house[TOP] + GUARD_DB, "most_return_loss_db": house[UP] + GUARD_DB}
    return wire_block(block.homes, block.riser_m, catalog, inside.model_copy(update=strict))


def inside_losses(block: Block | None, catalog: Catalog) -> tuple[Floats, Floats]:
    """Return the net loss to the worst-placed and the best-placed modem, in a block or a house."""
    if (inside := catalog.inside) is None:
        return np.zeros(BANDS), np.zeros(BANDS)
    house = losses(inside.house_db, catalog)
    if block is None:
        return house, house
    best = losses(inside.flat_db, catalog)
    best += sum(losses(one.loss_db, catalog) for one in inside.splitters_for(block.homes))
    worst = best + block.riser_m * loss_per_m(inside.riser_for(block.riser_m), catalog)
    gain = _gain(block.amplifier, worst - house)
    return worst - gain, best - gain


def _gain(amplifier: BlockAmplifier | None, wanted: Floats) -> Floats:
    """Return as much of the `wanted` gain in each band as a block's amplifier has."""
    if amplifier is None:
        return np.zeros(BANDS)
    most = amplifier.gain_db, amplifier.gain_db, amplifier.return_gain_db
    return with_tilt(np.minimum(np.maximum(wanted[:TILT], 0), most))


def tap_loads(
    families: Ints, connections: Sequence[Connection], catalog: Catalog, parts: Parts
) -> Records:
    """Return a `LOAD` for each tap, given its row of `catalog.taps`. Nodes and homes are 0."""
    loads = np.zeros(len(families), LOAD)
    loads["first_plate"] = np.searchsorted(parts.faceplates["family"], families, side="left")
    loads["end_plate"] = np.searchsorted(parts.faceplates["family"], families, side="right")
    signal, output = catalog.signal, float(parts.rules["reference_dbmv"][0])
    start, held = np.array([output, output - signal.tilt_db]), level_limits(catalog)
    most, least = np.full((len(loads), BANDS), UNLIMITED), np.full((len(loads), BANDS), -UNLIMITED)
    most[:, :UP] = start - (held.port_min, held.port_bottom_min)
    least[:, :UP] = start - held.port_max

    taps = np.array([one.tap for one in connections], np.int64)
    per_m = {one.name: loss_per_m(one, catalog) for one in catalog.drops}
    drops = np.array([per_m[one.cable.name] * one.length_m for one in connections])
    drops = drops.reshape(-1, BANDS)
    modem_most, modem_least = _modem_windows(connections, drops, start, catalog)
    modem_most[:, TOP] = np.minimum(modem_most[:, TOP], output - _port_need(drops, catalog))
    np.minimum.at(most, taps, modem_most)
    np.maximum.at(least, taps, modem_least)
    loads["most"], loads["least"] = most - GUARD_DB, least + GUARD_DB
    loads["slack"] = _slack(loads, catalog, parts)

    walls = output - most[taps, TOP] - drops[:, TOP] * weather(catalog)[HOT]
    loads["noise"] = UNLIMITED
    np.minimum.at(loads["noise"], taps, _spare_noise(connections, walls, catalog))
    loads["noise"] -= parts.rules["onu_noise"][0]
    return loads


def _modem_windows(
    connections: Sequence[Connection], drops: Floats, start: Floats, catalog: Catalog
) -> tuple[Floats, Floats]:
    """Return the most loss to each connection's port when hot, and the least when cold."""
    signal, factors = catalog.signal, weather(catalog)
    inside = cache(partial(inside_losses, catalog=catalog))
    beyond = np.array([inside(one.block) for one in connections]).reshape(-1, 2, BANDS)
    held, heard = level_limits(catalog), signal.upstream_input_dbmv
    tilt, quietest = min(held.tilt, UNLIMITED), max(held.transmit_min - heard, -UNLIMITED)
    least = [*start - held.modem_max, quietest, signal.tilt_db - tilt]
    most_losses = [
        [*start - weakest, held.transmit_max - heard, signal.tilt_db + tilt]
        for weakest in (held.house_min, held.flat_min)
    ]
    most = np.array(most_losses)[[int(one.in_block) for one in connections]]
    hot, cold = (
        drops * factors[HOT] + beyond.max(axis=1),
        drops * factors[COLD] + beyond.min(axis=1),
    )
    return most - hot, least - cold


def _port_need(drops: Floats, catalog: Catalog) -> Floats:
    """Return the least level at each port, whose limit allows for the shortest kind of drop."""
    held, stock = level_limits(catalog), buyable(catalog.drops, catalog)
    ordinary = min(stock, key=lambda drop: drop.max_m)
    further = drops[:, TOP] - ordinary.max_m * loss_per_m(ordinary, catalog)[TOP]
    half_window = (held.port_max - held.port_min) / 2
    need: Floats = held.port_min + (further * weather(catalog)[NOMINAL]).clip(0, half_window)
    return need


def _slack(loads: Records, catalog: Catalog, parts: Parts) -> Floats:
    """Return the loss that may lie above each tap's plug-ins, such that some of them will do."""
    most, least, stock = loads["most"], loads["least"], catalog.plug_ins
    slack: Floats = most.copy()
    swing = max(1 - parts.rules["cold_share"][0], 1e-9)
    if catalog.margins is not None:
        # Far from an active an equalizer takes the low bands down with the top, and near one a
        # simulator does the reverse. Either may overshoot by a step.
        far_step = _largest_step(stock.equalizers_db, most[:, TOP] - most[:, TILT])
        near_step = _largest_step(stock.simulators_db, least[:, TILT])
        low = np.minimum(most[:, BOTTOM], most[:, UP])
        slack[:, TOP] = np.minimum(most[:, TOP], low + most[:, TILT] - far_step)
        near = most[:, TOP] - least[:, TILT] / (1 - swing) - near_step
        slack[:, BOTTOM] = np.minimum(most[:, BOTTOM], np.where(near_step > 0, near, UNLIMITED))
        # One setting must hold from cold to hot, so the swing in between must fit the window.
        window = most[:, TILT] - least[:, TILT] - far_step
        equalized = np.minimum(most[:, TILT] + max(stock.equalizers_db, default=0), window / swing)
        plain = np.minimum(most[:, TILT], (most[:, TILT] - least[:, TILT] - near_step) / swing)
        slack[:, TILT] = np.maximum(equalized, plain)
        window = most[:, TOP] - least[:, TOP] - min(stock.pads_db, default=0)
        lowest = parts.faceplates["value"][loads["first_plate"]]
        slack[:, TOP] = np.minimum(slack[:, TOP], window / swing + lowest)
        window = transmit_room(loads["most"][:, UP] - loads["least"][:, UP], catalog)
        slack[:, UP] = np.where(
            window > 0, np.minimum(most[:, UP], window / swing + lowest), most[:, UP]
        )
    return slack


def _largest_step(values: Sequence[float], needed: Floats) -> Floats:
    """Return the widest gap in `values` on the way up to each dB `needed`, or 0 if none is."""
    if not values:
        return np.zeros(len(needed))
    steps = np.array([0, *sorted(values)])
    widest = np.maximum.accumulate(np.diff(steps, prepend=0.0))
    return np.asarray(widest[np.searchsorted(steps, needed).clip(max=len(values))])


def _spare_noise(connections: Sequence[Connection], walls_dbmv: Floats, catalog: Catalog) -> Floats:
    """Return the noise that may reach each port, given the weakest level at the drop's end."""
    limits = most_noise(catalog, False), most_noise(catalog, True)
    spare = np.array([limits[one.in_block] for one in connections])
    for row, one in enumerate(connections):
        if catalog.noise and one.block and (amplifier := one.block.amplifier):
            thermal_db = walls_dbmv[row] - amplifier.noise_figure_db - _NOISE_FLOOR_DBMV
            spare[row] -= noise_power(amplifier.ccn_db) + noise_power(thermal_db)
    return spare
