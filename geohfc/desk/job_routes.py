"""The routes that start each job, follow it, and serve its folder."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import FileResponse, JSONResponse
from starlette.concurrency import run_in_threadpool

from geohfc.catalog import load_catalog
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.model import as_values
from geohfc.core.errors import InputError
from geohfc.core.paths import is_inside
from geohfc.core.progress import Reporter
from geohfc.desk import tasks
from geohfc.desk.archives import unpack_design
from geohfc.desk.brief import Brief, inputs_of
from geohfc.desk.cards import compared_designs, describe, pages_and_tables, title
from geohfc.desk.context import Desk, TheDesk, sent_once
from geohfc.desk.jobs import Job, discard
from geohfc.desk.order import (
    FILE_KINDS,
    AppraiseOrder,
    HomesOrder,
    ImportOrder,
    LatLon,
    Order,
    ReviseOrder,
    Terms,
    UpgradeOrder,
)
from geohfc.desk.outline import order_of, plant_outline, street_closure, with_catalog_file
from geohfc.desk.record import JobKind, Record, new_id, read_record
from geohfc.output.manifest import read_manifest
from geohfc.output.pack import require_extra

routes = APIRouter()
Described = dict[str, Any]


def _started(desk: Desk, record: Record, make: Callable[..., Any], /, **options: Any) -> Described:
    work = partial(tasks.fill, make, record, desk.uploads, options)
    return describe(desk.jobs.start(record, lambda folder: partial(work, folder)), {})


def _record(desk: Desk, job: JobKind, brief: Brief[Terms], basis: Job | None) -> Record:
    """Return the record of an order. A fault in its files or its catalogue shows now."""
    order = brief.order
    for kind in FILE_KINDS:
        brief.paths(kind)
    # An upgrade and a revision restock the catalogue before they hold it to their settings.
    is_restocked = job in ("upgrade", "revise")
    catalog = (brief.starting_catalog if is_restocked else brief.catalog)(Reporter())
    saved = warn_of_doubts(load_catalog(as_values(catalog)), Reporter())
    assumed = [one for one in warn_of_doubts(catalog, Reporter()) if one not in saved]
    if order.catalog_of is not None and "catalog" not in order.files:
        assumed += desk.design(order.catalog_of).record.assumed
    return Record(
        job=job,
        basis=basis.record.id if basis else None,
        inputs=order.in_words(),
        settings=order.settings,
        assumed=assumed,
    )


def _extras(order: Terms) -> dict[str, bool]:
    return {"kmz": order.extras, "workbook": order.extras}


@routes.post("/api/designs", status_code=201)
def _design(order: Order, desk: TheDesk) -> Described:
    inputs_of(brief := desk.brief(order))
    record = _record(desk, "design", brief, desk.jobs.by_number().get(order.based_on or 0))
    record.order = order
    if order.catalog_of is not None:
        record.inputs.append(f"Rules and prices: those of {title(desk.design(order.catalog_of))}")
    record.inputs += [f"Homes to pass: {order.build}"] * (order.build != "all")
    record.inputs += [f"Method: {order.method}"] * (order.method != "auto")
    make = partial(tasks.design, brief, record.assumed)
    return _started(desk, record, make, units=order.units, **_extras(order))


@routes.post("/api/designs/import", status_code=201)
def _import(order: ImportOrder, desk: TheDesk) -> Described:
    record = _record(desk, "import", brief := desk.brief(order), None)
    record.mapping = order.mapping
    make = partial(tasks.import_plant, brief)
    return _started(desk, record, make, units=order.units, **_extras(order))


def _from_design(
    desk: Desk, number: int, job: JobKind, order: Terms
) -> tuple[Record, Callable[..., Any]]:
    """Return the record and the work of a job on a design. Only an upgrade may leave its rules."""
    subject = desk.design(number)
    if job != "upgrade" or order.catalog_of is not None:
        order.catalog_of = number
    record = _record(desk, job, brief := desk.brief(order), subject)
    return record, partial(getattr(tasks, job), brief, subject.folder)


@routes.post("/api/designs/{number}/upgrade", status_code=201)
def _upgrade(number: int, order: UpgradeOrder, desk: TheDesk) -> Described:
    return _started(desk, *_from_design(desk, number, "upgrade", order), **_extras(order))


@routes.post("/api/designs/{number}/revise", status_code=201)
def _revise(number: int, order: ReviseOrder, desk: TheDesk) -> Described:
    return _started(desk, *_from_design(desk, number, "revise", order), **_extras(order))


@routes.post("/api/designs/{number}/quote", status_code=201)
def _quote(number: int, order: HomesOrder, desk: TheDesk) -> Described:
    return _started(desk, *_from_design(desk, number, "quote", order), workbook=order.extras)


@routes.post("/api/designs/{number}/appraise", status_code=201)
def _appraise(number: int, order: AppraiseOrder, desk: TheDesk) -> Described:
    record, make = _from_design(desk, number, "appraise", order)
    record.order, record.budgets = desk.design(number).record.order, order.budgets
    return _started(desk, record, make, kmz=order.extras, workbook=True)


@routes.post("/api/designs/{number}/compare", status_code=201)
def _compare(number: int, other: int, desk: TheDesk) -> Described:
    old, new = desk.design(number), desk.design(other)
    if number == other:
        raise InputError("Choose two different designs.")
    record = Record(job="compare", inputs=[f"From {title(old)} to {title(new)}"])
    return _started(desk, record, partial(tasks.compare, old.folder, new.folder))


@routes.post("/api/designs/{number}/technologies", status_code=201)
def _technologies(number: int, desk: TheDesk) -> Described:
    subject = desk.design(number)
    order = order_of(subject.folder, number, desk.uploads)
    # A pin is the place of an ONU or of a cabinet, and would hamper the other.
    order.pins = []
    record = Record(job="compare", inputs=[f"HFC beside PON, for the homes of {title(subject)}"])
    make = partial(tasks.compare_technologies, desk.brief(order))
    return _started(desk, record, make, units=order.units)


@routes.post("/api/designs/{number}/overbuild", status_code=201)
def _overbuild(number: int, order: UpgradeOrder, desk: TheDesk) -> Described:
    if order.onus:
        raise InputError("An overbuild is of the whole plant. Untick the “ONUs to work on”.")
    subject, brief = desk.design(number), desk.brief(order)
    inputs = [f"{title(subject)} upgraded, beside an overbuild in fiber", *order.in_words()]
    inputs += order.settings
    make = partial(tasks.compare_overbuild, brief, subject.folder)
    return _started(desk, Record(job="compare", inputs=inputs), make, **_extras(order))


@routes.post("/api/designs/open", status_code=201)
async def _open(request: Request, name: str, desk: TheDesk) -> Described:
    async with desk.received(request) as zipped:
        return await run_in_threadpool(_start_opening, zipped, name, desk)


def _start_opening(zipped: Path, name: str, desk: Desk) -> Described:
    unpacked = desk.scratch_folder()
    try:
        unpack_design(zipped, name, unpacked)
        record = read_record(unpacked)
        if record.id == unpacked.name:  # It knows its basis only by another desk's number.
            record.basis = None
        record.id, record.changes, record.is_opened = new_id(), [], True
        if record.job in ("quote", "compare"):
            record = Record()
        return _started(desk, record, partial(tasks.reopen, unpacked, name, record, desk.uploads))
    except BaseException:
        discard(unpacked)
        raise


@routes.get("/api/results")
def _results(desk: TheDesk, number: int | None = None) -> list[Described]:
    jobs = [*desk.jobs.by_number().values()]
    by_id = {job.record.id: job for job in jobs}
    return [describe(job, by_id) for job in jobs if number in (None, job.number)]


@routes.get("/api/designs")
def _designs(desk: TheDesk) -> list[Described]:
    return [one for one in _results(desk) if one["is_design"]]


@routes.get("/api/designs/{number}")
def _take_up(number: int, desk: TheDesk) -> JSONResponse:
    """`order` is complete in itself. `again`, for the page, names this design's catalogue."""
    job = desk.design(number)
    record, again = job.record, order_of(job.folder, number, desk.uploads)
    order = record.whole_order or with_catalog_file(again, job.folder, desk.uploads)
    facts = {"order": order.model_dump(), "again": again.model_dump()}
    return JSONResponse(facts | {"is_ordered": bool(record.order)} | plant_outline(job.folder))


@routes.post("/api/designs/{number}/closure")
def _closure(number: int, at: LatLon, desk: TheDesk) -> JSONResponse:
    return JSONResponse(street_closure(desk.design(number).folder, at))


@routes.post("/api/designs/{number}/cancel")
def _cancel(number: int, desk: TheDesk) -> Described:
    desk.worker.cancel((job := desk.job(number)).task)
    return describe(job, {})


@routes.get("/designs/{number}/map.html")
def _map(number: int, desk: TheDesk) -> FileResponse:
    return _page(number, "map.html", desk)


@routes.get("/designs/{number}/design.zip")
def _download(number: int, desk: TheDesk) -> FileResponse:
    folder = desk.finished(number).folder
    stem = str(desk.scratch_folder() / folder.name)
    return sent_once(
        Path(shutil.make_archive(stem, "zip", folder.parent, folder.name)), "application/zip"
    )


@routes.get("/designs/{number}/pack.pdf")
async def _pack(number: int, request: Request, desk: TheDesk) -> FileResponse:
    return await _drawn(number, "pack", request, desk)


@routes.get("/designs/{number}/crew.pdf")
async def _crew(number: int, request: Request, desk: TheDesk) -> FileResponse:
    return await _drawn(number, "crew", request, desk)


async def _drawn(number: int, edition: str, request: Request, desk: Desk) -> FileResponse:
    require_extra(pack=True, dxf=False)
    folder = desk.design(number).folder
    file = desk.scratch_folder() / f"{folder.name}-{edition}.pdf"
    await desk.result("pack", partial(tasks.write_pack, folder, file, edition == "crew"), request)
    return sent_once(file, "application/pdf")


@routes.get("/designs/{number}/{name:path}")
def _page(number: int, name: str, desk: TheDesk) -> FileResponse:
    """Serve a file that geohfc wrote, and never one that was uploaded."""
    folder = desk.finished(number).folder
    ours = {name for known in (*pages_and_tables(folder), read_manifest(folder)) for name in known}
    for design in compared_designs(folder):
        ours |= {f"{design.name}/{name}" for name in read_manifest(design)}
    if name not in ours or not is_inside(file := folder / name, folder) or not file.is_file():
        raise HTTPException(404, f"{folder.name} has no {name}.")
    if file.suffix == ".html":
        return FileResponse(file, media_type="text/html")
    return FileResponse(file, filename=f"{folder.name}-{file.name}")
