"""Which area is meant, of the several ways to name one."""

from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from shapely import Geometry

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources import files
from geohfc.sources.osm.reading import read_extent, read_stated_bounds
from geohfc.sources.projection import Window
from geohfc.sources.samples import find_sample
from geohfc.sources.survey import Inputs

_LEAST_UNCOVERED = 0.1
_WAYS = {"area": "an area file", "bbox": "--bbox", "place": "--place", "sample": "--sample"}


def resolve(inputs: Inputs) -> Inputs:
    """Refuse inputs that contradict each other, and fill in what a sample supplies."""
    given = [words for name, words in _WAYS.items() if getattr(inputs, name) is not None]
    if len(given) > 1:
        raise InputError(f"The area is given by {' and by '.join(given)}. Keep one of them.")
    if not given and inputs.addresses is None and inputs.osm is None:
        raise InputError(
            "No area is given. Name a polygon file, or use --bbox, --place, --addresses or --osm. "
            "To try geohfc, use --sample kotka."
        )
    for option, value, needs, needed in (
        ("--select", inputs.select, "an area file", inputs.area),
        ("--street-cost-field", inputs.street_cost_field, "--streets", inputs.streets),
        ("Naming columns", inputs.columns, "--addresses", inputs.addresses),
    ):
        if value and needed is None:
            raise InputError(f"{option} applies only with {needs}. Give that too, or leave it out.")
    if inputs.sample is None:
        return inputs
    sample = find_sample(inputs.sample)
    headend = sample.headend if inputs.headend is None else inputs.headend
    return replace(inputs, osm=inputs.osm or sample.osm, headend=headend)


def choose_area(
    inputs: Inputs, addresses: files.AddressList | None, report: Reporter
) -> files.Area:
    """Return the area that was named, or else the extent of the addresses or the OSM file."""
    if inputs.area is not None:
        return files.read_area(inputs.area, select=inputs.select, crs=inputs.crs, report=report)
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
    if addresses is not None and (addresses.has_coordinates or inputs.osm is None):
        return addresses.extent(report)
    assert inputs.osm is not None  # `resolve` has seen to it
    report.note(f"The area is the extent of {inputs.osm.name}.")
    return files.Area(inputs.osm.name.partition(".")[0], read_extent(inputs.osm).polygon)


def warn_if_uncovered(osm: Path, outline: Geometry, report: Reporter) -> None:
    """Warn of a lon/lat area that reaches well outside the bounds that an OSM file states."""
    bounds = read_stated_bounds(osm)
    outside = outline.difference(bounds.polygon).area / outline.area if bounds else 0
    if _LEAST_UNCOVERED < outside < 1:
        report.warn(
            f"{outside:.0%} of the area is outside {osm.name}, which covers {bounds}. "
            "Homes and streets there may be missing."
        )


def refuse_streetless(
    osm: Path | None, outline: Geometry, addresses: files.AddressList | None
) -> NoReturn:
    """Say why OpenStreetMap gave no street for a lon/lat area, and what to do."""
    area = Window.around(outline)
    extent = area if osm is None else read_extent(osm)
    swapped = Window(area.south, area.west, area.north, area.east)
    if extent.polygon.intersects(outline):
        remedy = "Check the area, or give a street layer with --streets."
    elif extent.polygon.intersects(swapped.polygon):
        if addresses is not None:
            addresses.require_overlap(extent.polygon)  # names the file and its columns
        remedy = f"Its latitude and longitude are swapped: west,south,east,north is {swapped}."
    else:
        remedy = f"The file covers {extent}. Give an area in it, or another extract."
    raise InputError(
        f"{osm or 'OpenStreetMap'} has no street for cable in or near the area {area}. {remedy}"
    )
