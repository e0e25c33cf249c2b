"""One headend's design, as a piece of work that can run anywhere. Parcels go in and come out."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, cast

import geopandas as gpd
import pandas as pd
import pyproj
import shapely

from geohfc.analysis import analyse
from geohfc.catalog import Catalog
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.output.assembly import Setting, assemble
from geohfc.output.design import Design
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from geohfc.planning.regions.ids import Naming
from geohfc.planning.regions.seams import areas_up_to_the_seam
from geohfc.planning.regions.serialization import Parcel
from geohfc.planning.regions.sharing import Share
from geohfc.planning.road_costs import RoadProblem
from geohfc.planning.to_plant import HEADEND_ID
from geohfc.plant import Headend, Plant, Premise
from geohfc.plant.layers import BACKGROUND, LAYERS
from geohfc.routing.premises import NoHomeServedError, warn_of_unserved
from geohfc.sources.survey import Survey

PLANT_LAYERS = tuple(name for name in LAYERS if name not in BACKGROUND)
_FRAMES = ("streets", "all_streets", "premises", "poles", "onu_sites")
_SHAPES = (
    "buildings",
    "barriers",
    "ditches",
    "existing",
    "avoid",
    "no_digging",
    "no_poles",
    "lots",
)


def job_for(share: Share) -> bytes:
    """Return all that is sent of a share."""
    survey = share.survey
    tables = {name: getattr(survey, name) for name in _FRAMES}
    tables |= {name: pd.DataFrame({"geometry": getattr(survey, name).array}) for name in _SHAPES}
    tables["barriers"]["kind"] = survey.barriers.index
    tables["rivals"] = pd.DataFrame(share.rivals, columns=["x", "y"])
    facts = {
        "naming": asdict(share.naming),
        "crs": survey.crs.to_wkt(),
        "area": survey.area.wkb_hex,
        "headend": shapely.to_wkb(survey.headend, hex=True),
        "onus_anywhere": survey.onus_anywhere,
    }
    return Parcel(tables, facts).packed()


def run(
    job: bytes, catalog: Catalog, effort: Effort, listener: Callable[[Update], None] | None = None
) -> bytes:
    """Design for one headend.

    The result has the `PLANT_LAYERS` under their final ids, with premises in the share's order, the
    two bills, `streets` that tell which are islands, and what `problems_in` reads.
    """
    tables, facts = Parcel.of(job)
    survey, naming, report = _survey(tables, facts), Naming(**facts["naming"]), Reporter(listener)
    try:
        design = design_survey(survey, catalog, effort, report)
    except NoHomeServedError as error:
        warn_of_unserved(error.status, survey.premises["homes"].to_numpy(), report)
        design = _serving_nobody(survey, error.status.tolist(), catalog)
    except InputError as error:
        raise InputError(f"Headend {naming.name}: {_reworded(str(error))}") from None
    results = {name: getattr(design, name) for name in (*PLANT_LAYERS, "bom", "bom_by_onu")}
    results["service_areas"] = areas_up_to_the_seam(
        design.service_areas, survey.premises.geometry, tables["rivals"].to_numpy()
    )
    results = {name: naming.table(table) for name, table in results.items()}
    said = {
        "notes": [naming.text(_reworded(text)) for text in report.notes],
        "warnings": [naming.text(_reworded(text)) for text in report.warnings],
        "served": design.summary["homes"]["served"],
        "lower_bound": design.summary["cost"]["lower_bound"],
        "stages": design.summary.get("stages", []),
        "problems": [],
    }
    for number, problem in enumerate(cast("tuple[RoadProblem, ...]", design._problems)):
        results |= {f"routes-{number}": problem.routes, f"sites-{number}": problem.sites}
        said["problems"].append(problem.rules)
    return Parcel(results | {"streets": design.streets[["island"]]}, said).packed()


def problems_in(outcome: Parcel) -> list[RoadProblem]:
    """Return the problems that were solved for a headend."""
    return [
        RoadProblem(outcome.tables[f"routes-{number}"], outcome.tables[f"sites-{number}"], rules)
        for number, rules in enumerate(outcome.facts["problems"])
    ]


def _survey(tables: Mapping[str, pd.DataFrame], facts: Mapping[str, Any]) -> Survey:
    crs = pyproj.CRS(facts["crs"])
    tables = {**tables, "barriers": tables["barriers"].set_index("kind")}
    return Survey(
        name="Its share of the area",
        crs=crs,
        area=shapely.from_wkb(facts["area"]),
        headend=shapely.from_wkb(facts["headend"]),
        onus_anywhere=facts["onus_anywhere"],
        rejected=pd.DataFrame(columns=["row", "reason"]),
        attribution="",
        **{name: gpd.GeoDataFrame(tables[name], crs=crs) for name in _FRAMES},
        **{name: gpd.GeoSeries(tables[name]["geometry"].rename(None), crs=crs) for name in _SHAPES},
    )


def _serving_nobody(survey: Survey, reasons: list[str], catalog: Catalog) -> Design:
    rows = zip(survey.premises.itertuples(), reasons, strict=True)
    premises = [
        Premise(
            id=f"premise-{number}",
            geometry=row.geometry,
            homes=int(row.homes),
            homes_source=row.homes_source,
            status=reason,
        )
        for number, (row, reason) in enumerate(rows, 1)
    ]
    plant = Plant.of([Headend(id=HEADEND_ID, geometry=survey.headend), *premises], survey.crs)
    return assemble(analyse(plant, catalog), Setting(background={}, facts={}), lower_bound=0.0)


def _reworded(text: str) -> str:
    return re.sub(r"--headend\b", "the headend", text)
