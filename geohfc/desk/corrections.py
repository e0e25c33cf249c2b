"""A survey's homes by building, and the planner's corrections to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry, Point

from geohfc.core.arrays import Ints
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted
from geohfc.desk.order import Correction, LatLon
from geohfc.plant.design_data import LON_LAT
from geohfc.sources.survey import Survey

SOURCE = "planner"
_NEAR_M = 1.0
# How far another list may have moved a home's point: a little, or further if it keeps the address.
_MOVED_M, _SAME_ADDRESS_M = 6.0, 50.0


@dataclass(frozen=True)
class Building:
    """A footprint or a bare point, a point in it, and the positions of its premises, if any."""

    shape: Geometry
    point: Point
    premises: list[int]


def in_metres(points: Sequence[LatLon], survey: Survey) -> gpd.GeoSeries:
    """Return points of the page in the survey's CRS."""
    in_degrees = gpd.GeoSeries([Point(lon, lat) for lat, lon in points], crs=LON_LAT)
    return in_degrees.to_crs(survey.crs)


def buildings_of(survey: Survey) -> list[Building]:
    """Return all that holds homes, and then the buildings in the area that hold none."""
    homes: dict[Geometry, Building] = {}
    placed = zip(survey.premises["footprint"], survey.premises.geometry, strict=True)
    for position, (footprint, point) in enumerate(placed):
        shape = point if footprint is None else footprint
        homes.setdefault(shape, Building(shape, point, [])).premises.append(position)
    shapes = survey.buildings.to_numpy()
    points = shapely.point_on_surface(shapes)
    is_empty = shapely.intersects(survey.area, points)
    is_empty[shapely.STRtree(points).query(np.array([*homes], object), "intersects")[1]] = False
    empty = zip(shapes[is_empty], points[is_empty], strict=True)
    return [*homes.values(), *(Building(shape, point, []) for shape, point in empty)]


def buildings_meant(
    corrections: Sequence[Correction], buildings: list[Building], survey: Survey
) -> list[Building | None]:
    """Return the building of each correction, which may be a new one on bare ground.

    It is None out of the area, and where the data no longer has the building that was corrected.
    """
    tree = shapely.STRtree([building.shape for building in buildings])

    def within(metres: float, point: Point) -> list[Building]:
        near = (buildings[index] for index in tree.query(point, "dwithin", metres))
        return sorted(near, key=lambda one: (one.shape.distance(point), one.point.distance(point)))

    def candidates(correction: Correction, point: Point) -> Iterator[Building]:
        here, near = within(_NEAR_M, point), within(_MOVED_M, point)
        if address := correction.address.casefold():
            nearby = within(_SAME_ADDRESS_M, point)
            yield from (one for one in nearby if address_of(one, survey).casefold() == address)
        yield from (one for one in here if one.premises or not correction.counted)
        yield from (one for one in near if isinstance(one.shape, Point))
        yield from here
        if correction.counted:
            yield from (one for one in near if one.premises)
        elif survey.area.intersects(point):
            yield Building(point, point, [])

    points = in_metres([each.at for each in corrections], survey)
    return [next(candidates(*pair), None) for pair in zip(corrections, points, strict=True)]


def address_of(building: Building, survey: Survey) -> str:
    """Return a building's addresses as one text."""
    addresses = survey.premises["address"].array[building.premises]
    return "; ".join(dict.fromkeys(filter(None, addresses)))


def corrected(survey: Survey, corrections: Sequence[Correction], report: Reporter) -> Survey:
    """Return the survey with the planner's counts. Of two for one building, the later holds."""
    if not corrections:
        return survey
    meant = buildings_meant(corrections, buildings_of(survey), survey)
    lost = [each.at for each, building in zip(corrections, meant, strict=True) if not building]
    if outside := int((~in_metres(lost, survey).intersects(survey.area)).sum()):
        report.warn(f"Left out {counted(outside, 'corrected count')} outside the area.")
    if gone := len(lost) - outside:
        report.warn(f"Left out {counted(gone, 'corrected count')} whose building the data lacks.")
    wanted = {
        building.shape: (building, correction.homes)
        for building, correction in zip(meant, corrections, strict=True)
        if building
    }
    premises = _with_counts(survey.premises, [*wanted.values()])
    if premises.empty:
        raise InputError("The corrected counts leave no home in the area. Undo some of them.")
    before, after = int(survey.premises["homes"].sum()), int(premises["homes"].sum())
    report.note(
        f"The counts of {counted(len(wanted), 'building')} were corrected, which makes "
        f"{counted(after, 'home')} in place of {before:,}."
    )
    if survey.homes_range is None:
        return replace(survey, premises=premises)
    low, high = (max(bound + after - before, 0) for bound in survey.homes_range)
    return replace(survey, premises=premises, homes_range=(low, high))


def _with_counts(found: gpd.GeoDataFrame, wanted: list[tuple[Building, int]]) -> gpd.GeoDataFrame:
    homes, sources = (found[name].to_numpy(copy=True) for name in ("homes", "homes_source"))
    added = []
    for building, count in wanted:
        if rows := building.premises:
            homes[rows], sources[rows] = _shared(count, homes[rows]), SOURCE
        else:
            footprint = None if isinstance(building.shape, Point) else building.shape
            added.append(
                {"address": "", "street": "", "homes": count, "homes_source": SOURCE}
                | {"footprint": footprint, "geometry": building.point}
            )
    premises = found.assign(homes=homes, homes_source=sources)
    if added:
        premises = pd.concat([premises, gpd.GeoDataFrame(added, crs=found.crs)])
    return premises[premises["homes"] > 0].reset_index(drop=True)


def _shared(total: int, weights: Ints) -> Ints:
    """Share a building's homes among its addresses, in the proportions that they had."""
    shares, remainders = np.divmod(total * weights, weights.sum())
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return np.asarray(shares)
