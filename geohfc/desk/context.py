"""A running desk, as its routes see it."""

import asyncio
import contextlib
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from geohfc.core.errors import InputError
from geohfc.desk.brief import Brief
from geohfc.desk.jobs import Job, Jobs, discard
from geohfc.desk.order import Data
from geohfc.desk.setup import Setup
from geohfc.desk.uploads import Uploads, receive
from geohfc.desk.worker import Work, Worker
from geohfc.plant.folder import read_catalog

_POLL_S = 0.05
_Asked = TypeVar("_Asked", bound=Data)


@dataclass(frozen=True)
class Desk:
    """Its parts. `scratch` goes when it stops."""

    setup: Setup
    uploads: Uploads
    worker: Worker
    jobs: Jobs
    scratch: Path

    def job(self, number: int) -> Job:
        """Return a job in any state."""
        if (job := self.jobs.by_number().get(number)) is None:
            raise HTTPException(404, f"There is no design {number}. Design the area again.")
        return job

    def finished(self, number: int) -> Job:
        """Return a job whose files are there."""
        if (state := (job := self.job(number)).task.state) != "done":
            raise HTTPException(404, f"Design {number} has no files: its state is {state}.")
        if not job.folder.is_dir():
            raise HTTPException(404, f"The folder of design {number} is gone.")
        return job

    def design(self, number: int) -> Job:
        """Return a job whose folder is a design."""
        if not (job := self.finished(number)).is_design:
            raise HTTPException(404, f"{job.folder.name} is not a design. Choose another.")
        return job

    def brief(self, order: _Asked) -> Brief[_Asked]:
        """Return an order with its uploads, and the sources that the command line fixed."""
        setup, base = self.setup, self.setup.catalog_sources
        if order.catalog_of is not None:
            base = (read_catalog(self.design(order.catalog_of).folder),)
        osm = setup.backdrop.path if setup.backdrop else None
        return Brief(order, self.uploads, base, osm, setup.overpass_url)

    def scratch_folder(self) -> Path:
        """Return a new folder, which the caller should `discard`."""
        return Path(tempfile.mkdtemp(dir=self.scratch))

    @contextlib.asynccontextmanager
    async def received(self, request: Request) -> AsyncIterator[Path]:
        """Yield the file that a request sends, alone in a folder that lasts as long."""
        folder = self.scratch_folder()
        try:
            await receive(request.stream(), folder / "upload")
            yield folder / "upload"
        except ClientDisconnect:
            raise InputError("The upload was cut short. Send it again.") from None
        finally:
            discard(folder)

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


def sent_once(file: Path, kind: str | None = None) -> FileResponse:
    """Send a file of a scratch folder. It is made anew each time, since designs may be edited."""
    tidy = BackgroundTask(discard, file.parent)
    return FileResponse(file, media_type=kind, filename=file.name, background=tidy)


def _desk(request: Request) -> Any:
    return request.app.state.desk


TheDesk = Annotated[Desk, Depends(_desk)]
