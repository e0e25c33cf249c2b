"""The routes that fill the page's form: its backdrop, uploads, choices and count of homes."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_args

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import FileResponse, JSONResponse
from shapely.geometry import mapping
from starlette.concurrency import run_in_threadpool

from geohfc.core.errors import InputError, MissingExtraError
from geohfc.core.progress import Reporter
from geohfc.desk import areas, home_count, plant_records
from geohfc.desk.brief import inputs_of
from geohfc.desk.context import TheDesk, sent_once
from geohfc.desk.guard import MOST_UPLOAD_BYTES, too_large
from geohfc.desk.knobs import knobs
from geohfc.desk.order import FILE_KINDS, AreaChoice, Data, ImportOrder, LayerKind, Order, Terms
from geohfc.desk.outline import order_of
from geohfc.desk.previews import ROLES, previews
from geohfc.desk.uploads import Uploads
from geohfc.output.pack import require_extra
from geohfc.output.price_list import write_price_list
from geohfc.output.survey import GROUPS
from geohfc.solver import METHODS
from geohfc.sources.files.column_roles import LOCATORS
from geohfc.sources.projection import Window

ASSETS = Path(__file__).parent / "assets"
routes = APIRouter()
Degrees = Annotated[float, Query(ge=-360, le=360)]


@routes.get("/")
def _page(desk: TheDesk) -> FileResponse:
    images = "'self' data:" if desk.setup.backdrop else "'self' data: http: https:"
    policy = f"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src {images}"
    return FileResponse(
        ASSETS / "index.html", media_type="text/html", headers={"content-security-policy": policy}
    )


@routes.get("/api/setup")
def _describe_setup(desk: TheDesk) -> dict[str, Any]:
    setup, backdrop = desk.setup, desk.setup.backdrop
    done = [job for job in desk.jobs.by_number().values() if job.task.state == "done"]
    last = next((job for job in reversed(done) if job.record.order), None)
    whole = next(filter(None, (job.record.whole_order for job in reversed(done))), None)
    first: dict[str, Any] = {"area": None, "name": "", "headend": setup.headend}
    if setup.area is not None:
        first |= {"area": mapping(setup.area.shape), "name": setup.area.name}
    return {
        "file": backdrop and {"name": backdrop.path.name, "extent": backdrop.extent},
        "tiles": None if backdrop else setup.tiles_url,
        "folder": setup.out and str(setup.out),
        "knobs": knobs(desk.brief(Data()).starting_catalog(Reporter())),
        "methods": list(METHODS),
        "upload": {
            "suffixes": areas.AREA_SUFFIXES,
            "most_bytes": MOST_UPLOAD_BYTES,
            "too_large": too_large(),
        },
        "kinds": FILE_KINDS,
        "layer_kinds": get_args(LayerKind),
        "roles": ROLES,
        "locators": LOCATORS,
        "sources": GROUPS,
        "has_pack": _has_pack(),
        "order": whole.model_dump() if whole else first,
        "again": order_of(last.folder, last.number, desk.uploads).model_dump() if last else first,
        "first_order": first,
    }


def _has_pack() -> bool:
    try:
        require_extra(pack=True, dxf=False)
    except MissingExtraError:
        return False
    return True


@routes.get("/api/backdrop")
def _backdrop(
    desk: TheDesk, west: Degrees, south: Degrees, east: Degrees, north: Degrees
) -> JSONResponse:
    if desk.setup.backdrop is None:
        raise HTTPException(404, "This desk was started with no OSM file.")
    if west >= east or south >= north:
        raise InputError("The view must run from west to east and from south to north.")
    return JSONResponse(desk.setup.backdrop.view(Window(west, south, east, north)))


@routes.post("/api/area")
async def _read_area(
    request: Request, name: str, desk: TheDesk, layer: str = "", select: str = "", crs: str = ""
) -> JSONResponse:
    async with desk.received(request) as file:
        reading = partial(areas.read_whole, file, name, layer, select, crs, Uploads(file.parent))
        return JSONResponse(await run_in_threadpool(reading))


@routes.post("/api/areas")
def _offer_areas(choice: AreaChoice, desk: TheDesk) -> JSONResponse:
    return JSONResponse(areas.offer(choice, desk.uploads))


@routes.post("/api/files", status_code=201)
async def _keep(request: Request, name: str, desk: TheDesk) -> dict[str, str]:
    async with desk.received(request) as file:
        return {"id": await run_in_threadpool(desk.uploads.keep, file, name), "name": name}


@routes.post("/api/preview")
def _preview(data: Data, desk: TheDesk) -> JSONResponse:
    return JSONResponse(previews(desk.brief(data)))


@routes.post("/api/knobs")
def _knobs(data: Data, desk: TheDesk) -> JSONResponse:
    return JSONResponse(knobs(desk.brief(data).starting_catalog(Reporter())))


@routes.post("/api/prices.xlsx")
def _price_list(terms: Terms, desk: TheDesk) -> FileResponse:
    catalog = desk.brief(terms).catalog(Reporter())
    write_price_list(catalog, file := desk.scratch_folder() / "prices.xlsx")
    return sent_once(file)


@routes.post("/api/plant")
def _plant_choices(order: ImportOrder, desk: TheDesk) -> JSONResponse:
    return JSONResponse(plant_records.choices(desk.brief(order)))


@routes.post("/api/count")
async def _count(order: Order, request: Request, desk: TheDesk) -> JSONResponse:
    inputs_of(brief := desk.brief(order))
    return JSONResponse(await desk.result("count", partial(home_count.count, brief), request))
