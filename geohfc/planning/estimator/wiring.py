"""The choices that no layout changes: each drop's cable, and each block's amplifier."""

from typing import NamedTuple

import numpy as np

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.inside_wiring import BlockAmplifier, Inside
from geohfc.catalog.parts import Drop
from geohfc.core.arrays import Floats
from geohfc.planning.estimator.losses import loss_per_m, losses, with_tilt
from geohfc.planning.estimator.records import BANDS, BOTTOM, GUARD_DB, TILT, TOP, UP

LEAST_TRANSMIT_ROOM_DB = 1.5
"""Enough for the weather to swing the upstream loss of the longest line."""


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

    def excess_db(block: Block) -> float:
        worst, _ = inside_losses(block, catalog)
        downstream = max(worst[TOP], worst[BOTTOM]) - inside.most_loss_db
        return float(max(downstream, worst[UP] - inside.most_return_loss_db, 0))

    return min((Block(homes, riser_m, one) for one in (None, *stock)), key=excess_db)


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
    if (amplifier := block.amplifier) is None:
        return worst, best
    most = amplifier.gain_db, amplifier.gain_db, amplifier.return_gain_db
    gain = with_tilt((worst - house)[:TILT].clip(0, most))
    return worst - gain, best - gain
