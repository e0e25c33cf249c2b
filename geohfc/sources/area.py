"""Which area is meant, of the several ways to name one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import shapely
from shapely import Geometry

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources import files
from geohfc.sources.inputs import Inputs
from geohfc.sources.osm.reading import read_extents, read_stated_bounds
from geohfc.sources.projection import WORLD, Window
from geohfc.sources.samples import find_sample

_LEAST_UNCOVERED = 0.1
_WAYS = {"area": "an area file", "bbox": "--bbox", "place": "--place", "sample": "--sample"}


def resolve(inputs: Inputs) -> Inputs:
    """Refuse inputs that contradict each other, and fill in what a sample supplies."""
    given = [words for name, words in _WAYS.items() if _is_given(getattr(inputs, name))]
    if len(given) > 1:
        raise InputError(f"The area is given by {' and by '.join(given)}. Keep one of them.")
    if not given and not inputs.addresses and not inputs.osm:
        raise InputError(
            "No area is given. Name a polygon file, or use --bbox, --place, --addresses or --osm. "
            "To try geohfc, use --sample kotka."
        )
    for option, value, needs, needed in (
        ("--select", inputs.select, "an area file", inputs.area),
        ("--street-cost-field", inputs.street_cost_field, "--streets", inputs.streets),
        ("Naming columns", inputs.columns, "--addresses", inputs.addresses),
    ):
        if value and not needed:
            raise InputError(f"{option} applies only with {needs}. Give that too, or leave it out.")
    if inputs.headends and (inputs.headend is not None or inputs.other_headends):
        raise InputError(
            "Both --headend and --headends are given. Keep one: add the site to the file, or "
            "leave the file out."
        )
    if inputs.sample is None:
        return inputs
    sample = find_sample(inputs.sample)
    headend = sample.headend if inputs.headend is None and not inputs.headends else inputs.headend
    return replace(inputs, osm=inputs.osm or (sample.osm,), headend=headend)


def _is_given(value: object) -> bool:
    return value is not None and (not isinstance(value, tuple) or len(value) > 0)


def choose_area(
    inputs: Inputs, addresses: files.AddressList | None, report: Reporter
) -> files.Area:
    """Return the area that was named, or else the extent of the addresses or the OSM file."""
    if inputs.area:
        return files.read_area(*inputs.area, select=inputs.select, crs=inputs.crs, report=report)
    if inputs.bbox is not None:
        return files.area_of_box(inputs.bbox)
    if inputs.sample is not None:
        sample = find_sample(inputs.sample)
        outline = files.read_area(sample.area, select=(), crs=None, report=report)
        return files.Area(sample.name.title(), outline.shape)
    if inputs.place is not None:
        from geohfc.sources.services.nominatim import find_place

        found = find_place(
            inputs.place, inputs.nominatim_url, refresh=inputs.refresh, report=report
        )
        outline = files.read_area(found, select=(), crs=None, report=report)
        return files.Area(inputs.place.strip(), outline.shape)
    if addresses is not None and (addresses.has_coordinates or not inputs.osm):
        return addresses.extent(report)
    report.note(f"The area is the extent of {_names(inputs.osm)}.")
    return files.Area(inputs.osm[0].name.partition(".")[0], _extent(inputs.osm))


def _names(osm: Sequence[Path]) -> str:
    return " and ".join(path.name for path in osm)


def _extent(osm: Sequence[Path]) -> Geometry:
    return shapely.union_all([extent.polygon for extent in read_extents(osm)])


def warn_if_uncovered(osm: Sequence[Path], outline: Geometry, report: Reporter) -> None:
    """Warn of a lon/lat area that reaches well outside the bounds that OSM files state."""
    bounds = [read_stated_bounds(path) or WORLD for path in osm]
    outside = outline.difference(shapely.union_all([b.polygon for b in bounds])).area / outline.area
    if _LEAST_UNCOVERED < outside < 1:
        report.warn(
            f"{outside:.0%} of the area is outside {_names(osm)}, which covers "
            f"{' and '.join(map(str, bounds))}. "
            "Homes and streets there may be missing."
        )


def refuse_streetless(
    osm: Sequence[Path], outline: Geometry, addresses: files.AddressList | None
) -> NoReturn:
    """Say why OpenStreetMap gave no street for a lon/lat area, and what to do."""
    area = Window.around(outline)
    extent = Window.around(_extent(osm)) if osm else area
    swapped = Window(area.south, area.west, area.north, area.east)
    if extent.polygon.intersects(outline):
        remedy = "Check the area, or give a street layer with --streets."
    elif extent.polygon.intersects(swapped.polygon):
        if addresses is not None:
            addresses.require_overlap(extent.polygon)  # names the file and its columns
        remedy = f"Its latitude and longitude are swapped: west,south,east,north is {swapped}."
    else:
        remedy = f"The file covers {extent}. Give an area in it, or another extract."
    source = " and ".join(map(str, osm)) or "OpenStreetMap"
    raise InputError(f"{source} has no street for cable in or near the area {area}. {remedy}")
