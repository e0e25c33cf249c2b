"""Work out which CRS a file's numbers are in, and bring its shapes to lon/lat."""

from functools import lru_cache

import numpy as np
import pyproj
import shapely

from geohfc.core.arrays import Bools, Floats, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter

LONLAT = pyproj.CRS(4326)

_MARGIN_DEGREES = 3
_LARGEST_COORDINATE = 1e9  # A conic projection takes any number to be near a pole.


def map_crs(text: str) -> pyproj.CRS | None:
    """Return the CRS that `text` defines, or None unless it leads to longitude and latitude."""
    try:
        crs = pyproj.CRS.from_user_input(text)
        _transformer(crs, LONLAT)
    except pyproj.exceptions.ProjError:
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def parse_crs(text: str | None) -> pyproj.CRS | None:
    """Return the CRS that --crs names."""
    if text is None:
        return None
    crs = map_crs(text)
    if crs is None:
        raise InputError(f"--crs: {text!r} is not a map CRS. Give a code such as EPSG:2154.")
    return crs


def settle_crs(
    xy: Floats, stated: pyproj.CRS | None, flag: str | None, name: str, report: Reporter
) -> pyproj.CRS:
    """Return the CRS of the coordinates `xy`: the one stated, if they fit it, or else --crs."""
    given = parse_crs(flag)
    sample = f"{name}: coordinates such as {_typical(xy)}"
    if _mostly(abs(xy).max(axis=1) <= 360):
        crs = next((each for each in (stated, given) if each and each.is_geographic), LONLAT)
        if stated and stated.is_projected and crs is not given:
            raise InputError(
                f"{sample} look like degrees, but the file says {stated.name}. If they are, pass "
                "--crs EPSG:4326."
            )
        _check_degrees(xy, sample)
        return crs
    projected = next((each for each in (stated, given) if each and each.is_projected), None)
    if projected is None:
        raise InputError(
            f"{sample} are not degrees, and the file names no projected CRS. Say which it is "
            "with --crs, as in --crs EPSG:2154."
        )
    if given and given.is_projected and not given.equals(projected, ignore_axis_order=True):
        report.note(f"{name} states its own CRS, {projected.name}, so --crs is not applied to it.")
    _check_region(xy, projected, sample, report)
    return projected


def convert(xy: Floats, source: pyproj.CRS, target: pyproj.CRS) -> Floats:
    """Return rows of (x, y) in another CRS. Those that have no place in it are not finite."""
    if source is target:
        return xy
    # pyproj would take an array of one for a single number.
    axes = xy.T.tolist() if len(xy) == 1 else xy.T
    return np.column_stack(_transformer(source, target).transform(*axes))


def reproject(shapes: Objects, source: pyproj.CRS, target: pyproj.CRS) -> Objects:
    """Return shapes, all of whose coordinates are on the globe, in another CRS."""
    moved: Objects = shapely.transform(shapes, lambda xy: convert(xy, source, target))
    return moved


def on_the_globe(shapes: Objects, crs: pyproj.CRS) -> Bools:
    """Tell, by shape, whether all its coordinates have a longitude and a latitude."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    fits = (abs(convert(xy, crs, LONLAT)) <= (360, 90)) & (abs(xy) < _LARGEST_COORDINATE)
    valid = fits.all(axis=1)
    return ~np.isin(np.arange(len(shapes)), owner[~valid])


def swap_axes(shapes: Objects) -> Objects:
    """Return shapes with x and y exchanged."""
    swapped: Objects = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    return swapped


@lru_cache(maxsize=16)
def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def _mostly(truths: Bools | np.bool_) -> bool:
    return bool(truths.mean() > 0.5)


def _typical(xy: Floats) -> str:
    x, y = xy[np.argsort(xy[:, 0])[len(xy) // 2]]
    return f"({x:.10g}, {y:.10g})"


def _check_degrees(xy: Floats, sample: str) -> None:
    if not _mostly(abs(xy[:, 1]) > 90):
        return
    if _mostly(abs(xy[:, 0]) <= 90):
        raise InputError(
            f"{sample} are swapped: a latitude cannot pass 90. Put longitude first, or exchange "
            "the two columns."
        )
    raise InputError(f"{sample} are not on the globe. Export the file in a real CRS.")


def _check_region(xy: Floats, crs: pyproj.CRS, sample: str, report: Reporter) -> None:
    """Compare the coordinates with the region for which their CRS is made."""
    xy = xy[:: 1 + len(xy) // 1000]
    if _in_region(xy, crs):
        return
    if _in_region(xy[:, ::-1], crs):
        raise InputError(
            f"{sample} seem swapped: they fit {crs.name} only the other way round. Put the "
            "easting first, or correct the CRS."
        )
    if not _mostly(np.isfinite(convert(xy, crs, LONLAT)).all(axis=1)):
        raise InputError(f"{sample} cannot be in {crs.name}. Give the right CRS with --crs.")
    report.warn(f"{sample} lie outside the region of {crs.name}. Check the CRS.")


def _in_region(xy: Floats, crs: pyproj.CRS) -> bool:
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    lon, lat = np.nan_to_num(convert(xy, crs, LONLAT), posinf=999, neginf=999).T
    width = east - west + (360 if east < west else 0)
    along = (lon - west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    return _mostly(along & (lat >= south - _MARGIN_DEGREES) & (lat <= north + _MARGIN_DEGREES))
