"""The routes that make, list and hand out designs."""

import shutil
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import FileResponse, JSONResponse
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from geohfc.desk import tasks
from geohfc.desk.archives import unpack_design
from geohfc.desk.jobs import Job
from geohfc.desk.order import Order
from geohfc.desk.revising import implied_order, plant_outline
from geohfc.desk.state import Desk, TheDesk, discard
from geohfc.output.pack import require_extra

routes = APIRouter()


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
