"""The stages of a design, in order."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from geohfc.catalog import CatalogSource
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.reading import for_technology
from geohfc.core.progress import Reporter, Update
from geohfc.core.threads import meanwhile
from geohfc.core.workers import sharing_workers
from geohfc.output.design import Design
from geohfc.planning.effort import Effort
from geohfc.planning.regions import design_area
from geohfc.solver.programs import load_ortools
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.price_list import priced_catalog

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    from shapely import Geometry

    Layer: TypeAlias = str | PathLike[str] | pd.DataFrame | gpd.GeoSeries | Geometry
    Layers: TypeAlias = Layer | Sequence[Layer] | None

File = str | PathLike[str]


def design(
    area: Layers = None,
    *,
    bbox: tuple[float, float, float, float] | None = None,
    place: str | None = None,
    sample: str | None = None,
    select: str | Sequence[str] = (),
    osm: File | Sequence[File] | None = None,
    addresses: Layers = None,
    columns: Mapping[str, str] | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    encoding: str | None = None,
    streets: Layers | Any = None,
    street_cost_field: str | None = None,
    crs: str | None = None,
    headend: tuple[float, float] | None = None,
    headends: Layers = None,
    existing: Layers = None,
    avoid: Layers = None,
    lots: Layers = None,
    poles: Layers = None,
    onu_sites: Layers = None,
    buildings: Layers = None,
    census: Layers = None,
    overpass_url: str | None = None,
    nominatim_url: str | None = None,
    refresh: bool = False,
    catalog: CatalogSource | Sequence[CatalogSource] = None,
    technology: str | None = None,
    prices: File | None = None,
    build: str = "all",
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    resume_dir: File | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Design:
    """Design an HFC network, or a PON, for an area.

    Each layer is a file or a frame, or a list of them. A frame with no CRS is in lon/lat, or `crs`.

    Parameters
    ----------
    area, bbox, place, sample
        At most one of: a polygon file, a frame, or a geometry in lon/lat; a box as (west, south,
        east, north); a name to look up in Nominatim; ``"kotka"`` or ``"helsinki"``. With none,
        the area is the extent of `addresses`, or else of `osm`.
    select
        ``"FIELD=VALUE"``, or several, to pick features of the area file.
    osm
        OpenStreetMap extracts, drafts or changes. Whatever no file supplies comes from Overpass.
    addresses, columns, encoding
        An address list in place of OSM's premises, its column for each role where the usual
        names do not find it (``{"homes": "UNITS"}``), and its text encoding.
    where
        ``"FIELD=VALUE"`` or ``"FIELD!=VALUE"``, or several, to keep only some of its rows.
    streets, street_cost_field
        A line layer or an osmnx graph in place of OSM's streets, and its field that holds a
        construction method or a price a metre.
    crs
        The CRS of files that do not state one.
    headend
        As (lat, lon). With none, a central junction is picked.
    headends
        In its place, several headends as points. Each serves the homes nearest to it by road.
    existing, avoid
        Lines that the operator owns, and polygons that no route enters.
    lots, poles, onu_sites
        Parcels; poles, as points; and points where an ONU may stand, or must if `required`.
    buildings, census
        Footprints to add to OSM's, and zones whose `homes` are shared among their buildings.
    overpass_url, nominatim_url, refresh
        Other servers than the public ones, and whether to fetch again what is cached.
    catalog
        Parts, rules and prices: anything that `load_catalog` takes.
    technology
        ``"hfc"``, or ``"pon"`` for fiber to the home. It sets the catalogue's `technology`.
    prices
        A price list, as .xlsx or CSV, to lay over it. ``geohfc catalog --prices`` writes one.
    build
        ``"all"`` passes every home that can be reached. ``"worthwhile"`` passes those that give the
        greatest NPV under the catalogue's ``[finance]``, and any whose `must_serve` is yes.
    method
        ``"auto"``, which is ART over Esau-Williams and exact CSSC on road distances, and then a
        search of the plant as it would be built; or one of the paper's methods, as for `solve`.
    time_limit
        Seconds for the layout search. With none, effort is counted in steps, and the same input
        and `seed` give the same design. ART's 20 steps in ``"auto"`` are never cut short.
    workers, scheduler
        A number of Dask workers to start here, or the address of a running Dask scheduler. With
        neither, the search runs on threads.
    resume_dir
        A folder in which finished districts and headends are kept, and looked for.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.
    ServiceError
        If Overpass, Nominatim or the scheduler fails.
    """
    inputs = Inputs.among(locals())
    resume = None if resume_dir is None else Path(resume_dir)
    effort = Effort(method, time_limit, seed, workers, scheduler, resume, build=build)
    report = Reporter(progress)
    chosen = for_technology(priced_catalog(catalog, prices, report), technology, report)
    if method == "auto":
        meanwhile(load_ortools)
    with sharing_workers(workers, scheduler):
        with report.stage("survey", "Gathering streets and addresses"):
            survey = gather(inputs, report)
            warn_of_doubts(chosen, report, survey.streets.get("construction", ()))
        return design_area(survey, chosen, effort, report)
