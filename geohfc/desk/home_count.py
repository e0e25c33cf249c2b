"""The homes of an order. The count and the design both take them from `corrected_survey`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import shapely
from shapely.geometry import mapping

from geohfc.core.progress import Reporter
from geohfc.desk.brief import Brief, inputs_of
from geohfc.desk.corrections import Building, address_of, buildings_meant, buildings_of, corrected
from geohfc.desk.order import Order
from geohfc.plant.design_data import LON_LAT
from geohfc.sources.gather import gather
from geohfc.sources.survey import Survey

# Each correction asks for a new count, which should not read the data again.
_latest: dict[str, tuple[Survey, Reporter]] = {}


def corrected_survey(brief: Brief[Order], report: Reporter) -> Survey:
    """Return the ground to design on."""
    _latest.clear()
    return corrected(_survey(brief, report), brief.order.corrections, report)


def count(brief: Brief[Order], report: Reporter) -> dict[str, Any]:
    """Return the homes as counted and as `designed`, and the building of each correction."""
    key, corrections = brief.order.model_dump_json(exclude={"corrections"}), brief.order.corrections
    if key not in _latest:
        _latest.clear()
        _latest[key] = _survey(brief, report), report
    (survey, read), changed = _latest[key], Reporter()
    buildings = buildings_of(survey)
    meant = buildings_meant(corrections, buildings, survey)
    known = {building.shape for building in buildings}
    buildings += {b.shape: b for b in meant if b and b.shape not in known}.values()
    place = {building.shape: index for index, building in enumerate(buildings)}
    return {
        "homes": _totals(survey),
        "designed": _totals(corrected(survey, corrections, changed)),
        "buildings": _described(buildings, survey),
        "corrected": [building and place[building.shape] for building in meant],
        "unmapped": _in_degrees(survey.unmapped, survey),
        "notes": [*map(brief.uploads.reword, read.notes)],
        "warnings": [*map(brief.uploads.reword, [*changed.warnings, *read.warnings])],
    }


def _survey(brief: Brief[Order], report: Reporter) -> Survey:
    with report.stage("survey", "Gathering streets and addresses"):
        survey = gather(inputs_of(brief), report)
    if (listed := brief.order.files.get("addresses")) and listed.doubt:
        total, (fewer, more) = _totals(survey)["total"], listed.doubt
        return replace(survey, homes_range=(max(total - fewer, 0), total + more))
    return survey


def _totals(survey: Survey) -> dict[str, int]:
    total = int(survey.premises["homes"].sum())
    low, high = survey.homes_range or (total, total)
    return {"total": total, "low": low, "high": high}


def _described(buildings: list[Building], survey: Survey) -> list[dict[str, Any]]:
    shapes = _in_degrees([building.shape for building in buildings], survey)
    points = _in_degrees([building.point for building in buildings], survey)
    homes, sources = (survey.premises[name].to_numpy() for name in ("homes", "homes_source"))
    return [
        {
            "shape": shape,
            "at": point["coordinates"][::-1],
            "homes": int(homes[building.premises].sum()),
            "address": address_of(building, survey),
            "source": next(iter(sources[building.premises]), ""),
        }
        for building, shape, point in zip(buildings, shapes, points, strict=True)
    ]


def _in_degrees(shapes: Sequence[shapely.Geometry], survey: Survey) -> list[Any]:
    moved = gpd.GeoSeries(list(shapes), crs=survey.crs).to_crs(LON_LAT).to_numpy()
    return [*map(mapping, shapely.transform(moved, lambda xy: xy.round(7)))]
