"""What a part loses, in each band and in each weather.

A *level* is an array by weather and band. It holds the dBmV at the top and at the bottom of the
downstream band, and minus the upstream loss to the nearest active, so that a loss is subtracted
from all three alike.
"""

import bisect
import math
from collections.abc import Mapping

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.limits import temperatures_c
from geohfc.catalog.parts import Cable
from geohfc.core.arrays import Floats

COLD, NOMINAL, HOT = range(3)
TOP, BOTTOM, UP = range(3)
UNKNOWN = np.full(3, np.nan)

_LOSS_PER_DEGREE = 0.002
_RATED_C = 20


class Losses:
    """Reads the loss tables of one catalogue."""

    def __init__(self, catalog: Catalog) -> None:
        (bottom, top), upstream = catalog.signal.downstream_mhz, catalog.signal.upstream_mhz[1]
        self._mhz = top, bottom, upstream
        self._upstream_mhz = catalog.signal.upstream_mhz
        self._warmth = 1 + _LOSS_PER_DEGREE * (np.array(temperatures_c(catalog)) - _RATED_C)
        self._catalog = catalog  # keeps its tables alive, and so their ids apart
        self._tables: dict[int, Floats] = {}
        self._cables: dict[int, Floats] = {}
        self._slopes: dict[int, float] = {}

    def of(self, table: Mapping[float, float] | None) -> Floats:
        """Return the dB of one of the catalogue's tables in each band, or NaN for no table."""
        if table is None:
            return UNKNOWN
        if id(table) not in self._tables:
            self._tables[id(table)] = np.array([loss_at(table, mhz) for mhz in self._mhz])
        return self._tables[id(table)]

    def return_slope(self, table: Mapping[float, float] | None) -> float:
        """Return how much more a table loses at the top of the upstream band than at its bottom."""
        if id(table) not in self._slopes:
            low, high = (loss_at(table, mhz) if table else math.nan for mhz in self._upstream_mhz)
            self._slopes[id(table)] = high - low
        return self._slopes[id(table)]

    def per_metre(self, cable: Cable | None) -> Floats:
        """Return what a metre of outdoor cable loses, by weather and band."""
        if id(cable) not in self._cables:
            per_100m = self.of(cable.loss_db_per_100m if cable else None)
            self._cables[id(cable)] = np.outer(self._warmth, per_100m / 100)
        return self._cables[id(cable)]


def loss_at(table: Mapping[float, float], mhz: float) -> float:
    """Read a loss table on a straight line in the square root of frequency, past its ends too."""
    listed = sorted(table)
    above = min(max(bisect.bisect_left(listed, mhz), 1), len(listed) - 1)
    low, high = listed[above - 1], listed[above]
    share = (math.sqrt(mhz) - math.sqrt(low)) / (math.sqrt(high) - math.sqrt(low))
    return max(table[low] + share * (table[high] - table[low]), 0.0)
