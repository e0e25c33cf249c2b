"""The routes that come before a design: the page, its backdrop, uploads and the count of homes."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import FileResponse, JSONResponse
from shapely.geometry import mapping
from starlette.concurrency import run_in_threadpool

from geohfc.core.errors import InputError, MissingExtraError
from geohfc.desk import tasks
from geohfc.desk.guard import MOST_BYTES, too_large
from geohfc.desk.knobs import knobs
from geohfc.desk.order import FILE_KINDS, Data, Order
from geohfc.desk.previews import ROLES, previews
from geohfc.desk.state import ASSETS, TheDesk
from geohfc.desk.uploads import AREA_SUFFIXES, read_uploaded_area
from geohfc.output.pack import require_extra
from geohfc.output.survey import GROUPS
from geohfc.solver import METHODS
from geohfc.sources.files.column_roles import LOCATORS
from geohfc.sources.projection import Window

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
    orders = [job.order for job in [*desk.jobs.by_number.values()] if job.order]
    first: dict[str, Any] = {"area": None, "name": "", "headend": setup.headend}
    if setup.area is not None:
        first |= {"area": mapping(setup.area.shape), "name": setup.area.name}
    return {
        "file": backdrop and {"name": backdrop.path.name, "extent": backdrop.extent},
        "tiles": None if backdrop else setup.tiles_url,
        "folder": setup.out and str(setup.out),
        "knobs": knobs(setup.catalog),
        "methods": list(METHODS),
        "upload": {"suffixes": AREA_SUFFIXES, "most_bytes": MOST_BYTES, "too_large": too_large()},
        "kinds": FILE_KINDS,
        "roles": ROLES,
        "locators": LOCATORS,
        "sources": GROUPS,
        "has_pack": _has_pack(),
        "order": orders[-1].model_dump() if orders else first,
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
    request: Request, name: str, layer: str = "", select: str = "", crs: str = ""
) -> JSONResponse:
    reading = partial(read_uploaded_area, await request.body(), name, layer, select, crs)
    return JSONResponse(await run_in_threadpool(reading))


@routes.post("/api/files", status_code=201)
async def _keep(request: Request, name: str, desk: TheDesk) -> dict[str, str]:
    key = await run_in_threadpool(desk.uploads.keep, await request.body(), name)
    return {"id": key, "name": name}


@routes.post("/api/preview")
def _preview(data: Data, desk: TheDesk) -> JSONResponse:
    return JSONResponse(previews(data, desk.setup.catalog, desk.uploads))


@routes.post("/api/count")
async def _count(order: Order, request: Request, desk: TheDesk) -> JSONResponse:
    work = partial(tasks.count, desk.brief(order))
    return JSONResponse(await desk.result("count", work, request))
