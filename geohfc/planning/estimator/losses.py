"""The catalogue's losses in each band and in each weather."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.limits import temperatures_c
from geohfc.catalog.parts import Cable
from geohfc.core.arrays import Floats

COLD, NOMINAL, HOT = range(3)

_LOSS_PER_DEGREE, _RATED_C = 0.002, 20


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
