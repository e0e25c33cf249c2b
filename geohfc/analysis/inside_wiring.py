"""What lies between the end of each drop and the modems behind it."""

import math
from typing import NamedTuple

import numpy as np

from geohfc.analysis.losses import UNKNOWN, Losses
from geohfc.analysis.plant_index import PlantIndex
from geohfc.catalog.inside_wiring import IndoorSplitter, Inside, Riser
from geohfc.core.arrays import Floats
from geohfc.plant import Premise


class Block(NamedTuple):
    """A block's riser, the run to its furthest flat, and how many it has of each splitter."""

    riser: Riser
    riser_m: float
    splitters: list[tuple[IndoorSplitter, int]]


class InsideLosses(NamedTuple):
    """By connection and band: the passive loss to the worst and best modems, and any gain."""

    worst: Floats
    best: Floats
    gain: Floats


def block_of(premise: Premise, inside: Inside) -> Block:
    """Return the wiring of a block, whose splitters stand in rows that each feed the next."""
    homes = max(premise.homes or 0, 1)
    riser_m = inside.riser_m(homes) if premise.riser_m is None else premise.riser_m
    splitters, fed = [], homes
    for splitter in reversed(inside.splitters_for(homes)):
        fed = math.ceil(fed / splitter.ways)
        splitters.append((splitter, fed))
    return Block(inside.riser_for(riser_m), riser_m, splitters)


def inside_losses(index: PlantIndex, losses: Losses) -> InsideLosses:
    """Return the losses inside each of the plant's connections."""
    worst, best, gain = np.zeros((3, len(index.connections), 3))
    if (inside := index.catalog.inside) is None:
        return InsideLosses(worst, best, gain)
    worst[:] = best[:] = house = losses.of(inside.house_db)
    for row, (premise, _, tap, _) in enumerate(index.connections):
        if index.is_block(premise, tap):
            block = block_of(premise, inside)
            best[row] = losses.of(inside.flat_db)
            best[row] += sum(losses.of(splitter.loss_db) for splitter, _ in block.splitters)
            worst[row] = best[row] + losses.of(block.riser.loss_db_per_100m) * block.riser_m / 100
        if part := index.parts.block_amplifiers.get(premise.id):
            # It is set so that the worst flat fares as a house would, as far as its gain goes.
            most = part.gain_db, part.gain_db, part.return_gain_db
            gain[row] = np.clip(worst[row] - house, 0, most)
        elif premise.block_amplifier:
            gain[row] = UNKNOWN
    return InsideLosses(worst, best, gain)
