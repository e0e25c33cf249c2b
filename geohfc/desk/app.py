"""The desk's routes. The page sends an area and settings; `geohfc.design` does the rest."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from shapely.geometry import mapping
from starlette.concurrency import run_in_threadpool

from geohfc.desk.form import Order, knobs
from geohfc.desk.guard import MOST_BYTES, Guard, too_large
from geohfc.desk.jobs import Job, Jobs
from geohfc.desk.setup import Setup
from geohfc.desk.uploads import SUFFIXES, read_upload
from geohfc.errors import GeohfcError, InputError
from geohfc.solver import METHODS
from geohfc.sources.projection import Window

_ASSETS = Path(__file__).parent / "assets"
_LEAFLET = Path(__file__).parents[1] / "export" / "assets" / "vendor"


def create_app(setup: Setup) -> FastAPI:
    """Return the application. Its designs are kept in a temporary folder while it runs."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with tempfile.TemporaryDirectory(prefix="geohfc-desk-") as root:
            app.state.jobs = Jobs(Path(root))
            yield
            app.state.jobs.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.state.setup = setup
    app.add_middleware(Guard)
    for kind in (GeohfcError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    app.include_router(_routes)
    app.mount("/assets", StaticFiles(directory=_ASSETS))
    app.mount("/leaflet", StaticFiles(directory=_LEAFLET))
    return app


def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, e['loc'][1:]))}: {e['msg']}." for e in error.errors())
        return JSONResponse({"error": "\n".join(faults)}, 400)
    return JSONResponse({"error": str(error)}, 400 if isinstance(error, InputError) else 500)


def _setup(request: Request) -> Any:
    return request.app.state.setup


def _jobs(request: Request) -> Any:
    return request.app.state.jobs


_routes = APIRouter()
TheSetup = Annotated[Setup, Depends(_setup)]
TheJobs = Annotated[Jobs, Depends(_jobs)]
Degrees = Annotated[float, Query(ge=-360, le=360)]


def _job(number: int, jobs: TheJobs) -> Job:
    if number not in jobs.by_number:
        raise HTTPException(404, f"There is no design {number}. Design the area again.")
    return jobs.by_number[number]


def _finished(job: Annotated[Job, Depends(_job)]) -> Job:
    if job.state != "done":
        raise HTTPException(404, f"Design {job.number} has no files: its state is {job.state}.")
    return job


@_routes.get("/")
def _page(setup: TheSetup) -> FileResponse:
    images = "'self' data:" if setup.backdrop else "'self' data: http: https:"
    policy = f"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src {images}"
    return FileResponse(_ASSETS / "index.html", headers={"content-security-policy": policy})


@_routes.get("/api/setup")
def _describe_setup(setup: TheSetup, jobs: TheJobs) -> dict[str, Any]:
    backdrop, latest = setup.backdrop, [*jobs.by_number.values()][-1:]
    first: dict[str, Any] = {"area": None, "name": "", "headend": setup.headend}
    if setup.area is not None:
        first |= {"area": mapping(setup.area.shape), "name": setup.area.name}
    return {
        "file": backdrop and {"name": backdrop.path.name, "extent": backdrop.extent},
        "tiles": None if backdrop else setup.tiles_url,
        "knobs": {group: list(map(asdict, some)) for group, some in knobs(setup.catalog).items()},
        "methods": list(METHODS),
        "upload": {"suffixes": SUFFIXES, "most_bytes": MOST_BYTES, "too_large": too_large()},
        "order": latest[0].request if latest else first,
    }


@_routes.get("/api/backdrop")
def _backdrop(
    setup: TheSetup, west: Degrees, south: Degrees, east: Degrees, north: Degrees
) -> JSONResponse:
    if setup.backdrop is None:
        raise HTTPException(404, "This desk was started with no OSM file.")
    if west >= east or south >= north:
        raise InputError("The view must run from west to east and from south to north.")
    return JSONResponse(setup.backdrop.view(Window(west, south, east, north)))


@_routes.post("/api/area")
async def _upload(
    request: Request, name: str, layer: str = "", select: str = "", crs: str = ""
) -> JSONResponse:
    content = await request.body()
    return JSONResponse(await run_in_threadpool(read_upload, content, name, layer, select, crs))


@_routes.post("/api/designs", status_code=201)
def _start(order: Order, setup: TheSetup, jobs: TheJobs) -> dict[str, Any]:
    sources = {"osm": setup.backdrop and setup.backdrop.path, "overpass_url": setup.overpass_url}
    return jobs.start(order.arguments(setup.catalog) | sources, order.model_dump()).describe()


@_routes.get("/api/designs")
def _list(jobs: TheJobs) -> list[dict[str, Any]]:
    return [job.describe() for job in [*jobs.by_number.values()]]


@_routes.post("/api/designs/{number}/cancel")
def _cancel(job: Annotated[Job, Depends(_job)], jobs: TheJobs) -> dict[str, Any]:
    jobs.cancel(job)
    return job.describe()


@_routes.get("/designs/{number}/map.html")
def _map(job: Annotated[Job, Depends(_finished)]) -> FileResponse:
    return FileResponse(job.folder / "map.html")


@_routes.get("/designs/{number}/design.zip")
def _download(job: Annotated[Job, Depends(_finished)], jobs: TheJobs) -> FileResponse:
    file = jobs.archive(job)
    return FileResponse(file, filename=file.name)
