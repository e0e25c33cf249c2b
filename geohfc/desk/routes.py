"""What the page may request: its backdrop, uploads, a count of homes, and designs."""

import asyncio
import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.responses import FileResponse, JSONResponse
from shapely.geometry import mapping
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from geohfc.core.errors import InputError, MissingExtraError
from geohfc.desk import tasks
from geohfc.desk.archives import unpack_design
from geohfc.desk.guard import MOST_BYTES, too_large
from geohfc.desk.jobs import Job, Jobs, discard
from geohfc.desk.knobs import knobs
from geohfc.desk.order import FILE_KINDS, Data, Order, implied_order, plant_outline
from geohfc.desk.previews import ROLES, previews
from geohfc.desk.setup import Setup
from geohfc.desk.tasks import Brief
from geohfc.desk.uploads import AREA_SUFFIXES, Uploads, read_uploaded_area
from geohfc.desk.worker import Work, Worker
from geohfc.output.pack import require_extra
from geohfc.output.survey import GROUPS
from geohfc.solver import METHODS
from geohfc.sources.files.column_roles import LOCATORS
from geohfc.sources.projection import Window

ASSETS = Path(__file__).parent / "assets"
_POLL_S = 0.05
routes = APIRouter()
Degrees = Annotated[float, Query(ge=-360, le=360)]


@dataclass(frozen=True)
class Desk:
    """A running desk. `scratch` goes when it stops."""

    setup: Setup
    uploads: Uploads
    worker: Worker
    jobs: Jobs
    scratch: Path

    def brief(self, order: Order) -> Brief:
        """Return an order with its uploads, and the sources that the command line fixed."""
        osm = self.setup.backdrop and self.setup.backdrop.path
        inputs = order.inputs(self.uploads, osm=osm, overpass_url=self.setup.overpass_url)
        return Brief(order, inputs, self.uploads)

    def scratch_folder(self) -> Path:
        """Return a new folder, which the caller should `discard`."""
        return Path(tempfile.mkdtemp(dir=self.scratch))

    async def result(self, noun: str, work: Work, request: Request) -> Any:
        """Wait for the worker, and stop it if whoever asked hangs up."""
        task = await run_in_threadpool(self.worker.start, noun, work)
        while task.state == "running":
            if await request.is_disconnected():
                await run_in_threadpool(self.worker.cancel, task)
            await asyncio.sleep(_POLL_S)
        if task.state != "done":
            raise task.error or InputError(f"The {noun} was cancelled.")
        return task.result


def _desk(request: Request) -> Any:
    return request.app.state.desk


TheDesk = Annotated[Desk, Depends(_desk)]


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


def _job(number: int, desk: TheDesk) -> Job:
    if number not in desk.jobs.by_number:
        raise HTTPException(404, f"There is no design {number}. Design the area again.")
    return desk.jobs.by_number[number]


def _finished(job: Annotated[Job, Depends(_job)]) -> Job:
    if (state := job.task.state) != "done":
        raise HTTPException(404, f"Design {job.number} has no files: its state is {state}.")
    if not job.folder.is_dir():
        raise HTTPException(404, f"The folder of design {job.number} is gone.")
    return job


Finished = Annotated[Job, Depends(_finished)]


@routes.post("/api/designs", status_code=201)
def _start(order: Order, desk: TheDesk) -> dict[str, Any]:
    brief, catalog = desk.brief(order), order.catalog(desk.setup.catalog, desk.uploads)
    job = desk.jobs.start(lambda folder: partial(tasks.design, brief, catalog, folder), order)
    return desk.jobs.describe(job)


@routes.post("/api/designs/open", status_code=201)
async def _open(request: Request, name: str, desk: TheDesk) -> dict[str, Any]:
    return await run_in_threadpool(_start_opening, await request.body(), name, desk)


def _start_opening(content: bytes, name: str, desk: Desk) -> dict[str, Any]:
    unpacked = desk.scratch_folder()
    try:
        unpack_design(content, name, unpacked)
        job = desk.jobs.start(lambda folder: partial(tasks.open_design, unpacked, name, folder))
    except BaseException:
        discard(unpacked)
        raise
    return desk.jobs.describe(job)


@routes.get("/api/designs")
def _list(desk: TheDesk) -> list[dict[str, Any]]:
    return [desk.jobs.describe(job) for job in [*desk.jobs.by_number.values()]]


@routes.get("/api/designs/{number}")
def _to_revise(job: Finished, desk: TheDesk) -> JSONResponse:
    order = job.order or implied_order(job.folder, desk.uploads)
    facts = {"order": order.model_dump(), "is_ordered": job.order is not None}
    return JSONResponse(facts | plant_outline(job.folder))


@routes.post("/api/designs/{number}/cancel")
def _cancel(job: Annotated[Job, Depends(_job)], desk: TheDesk) -> dict[str, Any]:
    desk.worker.cancel(job.task)
    return desk.jobs.describe(job)


@routes.get("/designs/{number}/map.html")
def _map(job: Finished) -> FileResponse:
    return FileResponse(job.folder / "map.html", media_type="text/html")


@routes.get("/designs/{number}/design.zip")
def _download(job: Finished, desk: TheDesk) -> FileResponse:
    stem = str(desk.scratch_folder() / job.folder.name)
    file = shutil.make_archive(stem, "zip", job.folder.parent, job.folder.name)
    return _sent_once(Path(file), "application/zip")


@routes.get("/designs/{number}/pack.pdf")
async def _pack(job: Finished, request: Request, desk: TheDesk) -> FileResponse:
    require_extra(pack=True, dxf=False)
    file = desk.scratch_folder() / f"{job.folder.name}-pack.pdf"
    await desk.result("pack", partial(tasks.write_pack, job.folder, file), request)
    return _sent_once(file, "application/pdf")


def _sent_once(file: Path, kind: str) -> FileResponse:
    """Send a file that is made anew each time, since its design may be edited meanwhile."""
    tidy = BackgroundTask(discard, file.parent)
    return FileResponse(file, media_type=kind, filename=file.name, background=tidy)
