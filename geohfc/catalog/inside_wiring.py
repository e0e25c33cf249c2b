"""The tables on wiring inside buildings. ``default.toml`` explains each field."""

import itertools
import math
from functools import lru_cache
from typing import Annotated, TypeVar

from pydantic import Field

from geohfc.catalog.parts import Cable
from geohfc.catalog.values import Count, Losses, NonNegative, Part, Positive, Table

_Part = TypeVar("_Part", bound=Part)


class IndoorSplitter(Part):
    """A splitter with equal outputs."""

    ways: Annotated[Count, Field(ge=2)]
    loss_db: Losses


class Riser(Cable):
    """A cable from a block's terminal to its flats."""

    max_m: Positive


class BlockAmplifier(Part):
    """An amplifier on a building's own mains."""

    gain_db: Positive
    return_gain_db: NonNegative
    noise_figure_db: NonNegative
    ccn_db: Positive


class Inside(Table):
    """What lies between the end of a drop and a modem."""

    house_db: Losses
    flat_db: Losses
    flat_m2: Positive
    storey_m: Positive
    most_loss_db: Positive
    most_return_loss_db: Positive
    splitters: tuple[IndoorSplitter, ...] = Field(min_length=1)
    risers: tuple[Riser, ...] = Field(min_length=1)
    amplifiers: tuple[BlockAmplifier, ...]

    def riser_m(self, homes: int, ground_m2: float | None = None) -> float:
        """Return the run to the furthest of `homes` flats that stand on `ground_m2` of ground.

        It crosses one floor and climbs the rest. A block of unknown shape is taken to be a cube.
        """
        floor_m2 = homes * self.flat_m2
        ground_m2 = min(ground_m2 or (floor_m2 * self.storey_m) ** (2 / 3), floor_m2)
        # A footprint too small for its homes is a mapping error, and not a needle of a tower.
        ground_m2 = max(ground_m2, min(4 * self.flat_m2, floor_m2))
        return round(math.sqrt(ground_m2) + self.storey_m * (floor_m2 / ground_m2 - 1), 1)

    def riser_for(self, length_m: float) -> Riser:
        """Return the cheapest riser cable that reaches, or else the one that reaches furthest."""
        stock = _stocked_or_all(self.risers)
        return min(stock, key=lambda riser: (max(length_m - riser.max_m, 0), riser.price))

    def splitters_for(self, homes: int) -> tuple[IndoorSplitter, ...]:
        """Return the splitters between a terminal and any one flat, with the least loss in all."""
        by_ways = sorted(_stocked_or_all(self.splitters), key=lambda splitter: splitter.ways)
        ways = tuple(splitter.ways for splitter in by_ways)
        losses_db = tuple(max(splitter.loss_db.values()) for splitter in by_ways)
        return tuple(by_ways[index] for index in _least_lossy_row(ways, losses_db, homes))


def _stocked_or_all(parts: tuple[_Part, ...]) -> tuple[_Part, ...]:
    """No layer records a block's wiring, so one that stands needs some, whatever is stocked."""
    return tuple(part for part in parts if part.stocked) or parts


@lru_cache(maxsize=4096)
def _least_lossy_row(
    ways: tuple[int, ...], losses_db: tuple[float, ...], homes: int
) -> tuple[int, ...]:
    """Return by index the splitters that, each behind the last, give `homes` outputs or more."""
    depths, kinds = range(math.ceil(math.log(max(homes, 1), min(ways))) + 2), range(len(ways))
    rows = (row for n in depths for row in itertools.combinations_with_replacement(kinds, n))
    return min(
        (row for row in rows if math.prod(ways[index] for index in row) >= homes),
        key=lambda row: sum(losses_db[index] for index in row),
    )
