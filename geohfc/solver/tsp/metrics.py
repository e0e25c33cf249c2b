"""TSPLIB's distances between coordinates. Published optima depend on each quirk of rounding."""

from collections.abc import Callable

import numpy as np

from geohfc.core.arrays import Floats

_PI, _EARTH_KM = 3.141592, 6378.388


def _squares(x: Floats, y: Floats) -> Floats:
    return (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2


def _geographical(latitude: Floats, longitude: Floats) -> Floats:
    """Coordinates are written DDD.MM, in degrees and minutes."""
    north, east = (
        _PI * (np.trunc(angle) + 5 * (angle - np.trunc(angle)) / 3) / 180
        for angle in (latitude, longitude)
    )
    across = np.cos(east[:, None] - east)
    apart, summed = np.cos(north[:, None] - north), np.cos(north[:, None] + north)
    cosine = np.clip(((1 + across) * apart - (1 - across) * summed) / 2, -1, 1)
    return np.asarray(np.floor(_EARTH_KM * np.arccos(cosine) + 1))


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": lambda x, y: np.floor(np.sqrt(_squares(x, y)) + 0.5),
    "CEIL_2D": lambda x, y: np.ceil(np.sqrt(_squares(x, y))),
    "ATT": lambda x, y: np.ceil(np.sqrt(_squares(x, y) / 10)),
    "GEO": _geographical,
}
