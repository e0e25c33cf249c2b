"""What a count of homes rests on, and how far it may be out."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from geohfc.core.arrays import Floats


class Evidence(IntEnum):
    """The grounds for a premise's homes, from the firmest down."""

    CENSUS = 0
    FLATS = 1
    UNITS = 2
    HOUSE = 3  # an address that is known to be one dwelling's
    ADDRESS = 4
    TYPE = 5
    INTERPOLATION = 6
    FLOORS = 7  # floor area, of mapped levels
    SIZE = 8  # floor area, of guessed levels
    FOOTPRINT = 9
    CENSUS_PART = 10  # a share of a zone that the area cuts
    DOUBTFUL = 11  # not counted


class Trust(NamedTuple):
    """A `homes_source`, and the shares by which a town's homes of that kind may be fewer or more.

    `scatter` is how far one building may be out besides, which evens out over many.
    """

    source: str
    fewer: float
    more: float
    scatter: float


TRUST = {
    Evidence.CENSUS: Trust("census", 0.03, 0.05, 0),
    Evidence.FLATS: Trust("flats", 0.03, 0.03, 0),
    Evidence.UNITS: Trust("units", 0.05, 0.1, 0),
    Evidence.HOUSE: Trust("address", 0.05, 0.1, 0),
    Evidence.ADDRESS: Trust("address", 0.05, 0.3, 0),
    Evidence.TYPE: Trust("building", 0.1, 0.4, 0.3),
    Evidence.INTERPOLATION: Trust("interpolation", 0.4, 0.2, 0.3),
    Evidence.FLOORS: Trust("floor_area", 0.25, 0.3, 0.6),
    Evidence.SIZE: Trust("floor_area", 0.3, 0.4, 1.0),
    Evidence.FOOTPRINT: Trust("footprint", 0.25, 0.5, 0.5),
    Evidence.CENSUS_PART: Trust("census", 0.15, 0.15, 0.7),
    Evidence.DOUBTFUL: Trust("", 0, 0.2, 0),
}

SOURCES = {
    "census": "shared from the census",
    "address": "from addresses",
    "interpolation": "from address ranges",
    "flats": "from stated numbers of flats",
    "units": "from unit numbers",
    "floor_area": "estimated from floor area",
    "building": "from building types",
    "footprint": "guessed from plain footprints",
}
"""Each `homes_source`, with the words that report it."""

GUESSES = ("floor_area", "footprint")


def counted(premises: pd.DataFrame) -> Floats:
    """Return the homes that each premise adds to the count."""
    return np.where(premises["evidence"] == Evidence.DOUBTFUL, 0.0, premises["homes"])


def leeway(premises: pd.DataFrame, way: str) -> Floats:
    """Return each premise's homes times one of the shares of its `Trust`."""
    shares = np.array([getattr(TRUST[evidence], way) for evidence in Evidence])
    return np.asarray(premises["homes"].to_numpy() * shares[premises["evidence"].to_numpy()])


def likely_range(premises: pd.DataFrame, unseen: float = 0) -> tuple[int, int]:
    """Return the fewest and the most homes that are likely, with up to `unseen` not on the map."""
    total = counted(premises).sum()
    scatter = float(np.linalg.norm(leeway(premises, "scatter")))
    fewer, more = (math.hypot(leeway(premises, way).sum(), scatter) for way in ("fewer", "more"))
    return round(max(total - fewer, min(total, 1))), round(total + more + unseen)
