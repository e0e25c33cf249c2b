"""What the routes share."""

import asyncio
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from geohfc.core.errors import InputError
from geohfc.desk.jobs import Jobs
from geohfc.desk.order import Order
from geohfc.desk.setup import Setup
from geohfc.desk.tasks import Brief
from geohfc.desk.uploads import Uploads
from geohfc.desk.worker import Work, Worker

ASSETS = Path(__file__).parent / "assets"

_POLL_S = 0.05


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


def discard(folder: Path) -> None:
    """Remove a scratch folder."""
    shutil.rmtree(folder, ignore_errors=True)


def _desk(request: Request) -> Any:
    return request.app.state.desk


TheDesk = Annotated[Desk, Depends(_desk)]
