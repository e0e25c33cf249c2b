"""The desk's long work, which the worker does. Only its process loads the solver."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely
from shapely.geometry import mapping

import geohfc
from geohfc.catalog import Catalog
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.corrections import Building, buildings_meant, buildings_of, corrected, in_metres
from geohfc.desk.jobs import card
from geohfc.desk.order import Order, store_order
from geohfc.desk.uploads import Uploads
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.layers import SUMMARY
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.survey import Survey


@dataclass(frozen=True)
class Brief:
    """An order, with the data that it stands for."""

    order: Order
    inputs: Inputs
    uploads: Uploads

    def survey(self, report: Reporter) -> Survey:
        """Return the ground as the data has it."""
        with report.stage("survey", "Gathering streets and addresses"):
            survey = gather(self.inputs, report)
        for texts in (report.notes, report.warnings):
            texts[:] = map(self.uploads.reword, texts)
        return survey


def count(brief: Brief, report: Reporter) -> dict[str, Any]:
    """Return the homes as counted, by building, and the building that each correction is for."""
    survey = brief.survey(report)
    buildings = buildings_of(survey)
    meant = buildings_meant(brief.order.corrections, buildings, survey)
    known = {building.shape for building in buildings}
    buildings += {b.shape: b for b in meant if b and b.shape not in known}.values()
    place = {building.shape: index for index, building in enumerate(buildings)}
    total = int(survey.premises["homes"].sum())
    low, high = survey.homes_range or (total, total)
    return {
        "homes": {"total": total, "low": low, "high": high},
        "buildings": _described(buildings, survey),
        "corrected": [building and place[building.shape] for building in meant],
        "unmapped": _in_degrees(survey.unmapped, survey),
        "notes": report.notes,
        "warnings": report.warnings,
    }


def _described(buildings: list[Building], survey: Survey) -> list[dict[str, Any]]:
    shapes = _in_degrees([building.shape for building in buildings], survey)
    points = _in_degrees([building.point for building in buildings], survey)
    homes, addresses, sources = (
        survey.premises[name].to_numpy() for name in ("homes", "address", "homes_source")
    )
    return [
        {
            "shape": shape,
            "at": point["coordinates"][::-1],
            "homes": int(homes[building.premises].sum()),
            "address": "; ".join(dict.fromkeys(filter(None, addresses[building.premises]))),
            "source": next(iter(sources[building.premises]), ""),
        }
        for building, shape, point in zip(buildings, shapes, points, strict=True)
    ]


def _in_degrees(shapes: Sequence[shapely.Geometry], survey: Survey) -> list[Any]:
    moved = gpd.GeoSeries(list(shapes), crs=survey.crs).to_crs(LON_LAT).to_numpy()
    return [*map(mapping, shapely.transform(moved, lambda xy: xy.round(7)))]


def design(brief: Brief, catalog: Catalog, folder: Path, report: Reporter) -> None:
    """Design what was ordered, and save it with its order."""
    from geohfc.planning.effort import Effort
    from geohfc.planning.regions import design_area

    order = brief.order
    effort = Effort(order.method, order.time_limit, order.seed)
    survey = corrected(brief.survey(report), order.corrections, report)
    if order.pins:
        points = in_metres(order.pins, survey)
        pins = gpd.GeoDataFrame({"required": [True] * len(points)}, geometry=points)
        survey = replace(survey, onu_sites=pins, onus_anywhere=True)
    warn_of_doubts(catalog, report, survey.streets.get("construction", ()))
    result = design_area(survey, catalog, effort, report)
    with report.stage("export", "Writing the design folder"):
        store_order(order, folder)
        result.save(folder, kmz=order.extras, workbook=order.extras, units=order.units)


def open_design(unpacked: Path, name: str, folder: Path, report: Reporter) -> None:
    """Recompute someone's design, with any edits in it, and write every file of it afresh."""
    try:
        result = geohfc.update(unpacked, progress=report.listener)
        if card(result.summary) is None:
            raise InputError(f"{name}: its {SUMMARY} is spoilt. Zip the folder without that file.")
        result.save(folder)
    except InputError as error:
        raise InputError(str(error).replace(str(unpacked), name)) from None
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} holds a damaged design ({error!r}). Try it without its {SUMMARY}."
        ) from None
    finally:
        shutil.rmtree(unpacked, ignore_errors=True)


def write_pack(folder: Path, file: Path, _: Reporter) -> None:
    """Write the construction pack of a design."""
    from geohfc.output.pack import pdf
    from geohfc.output.results import up_to_date

    pdf.write_pack(up_to_date(geohfc.load(folder)), file)
