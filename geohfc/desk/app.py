"""The desk as an application, served on loopback: its folders, worker, assets and errors."""

import contextlib
import os
import socket
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from geohfc.core.errors import GeohfcError, InputError
from geohfc.desk import form_routes, job_routes
from geohfc.desk.context import Desk
from geohfc.desk.guard import Guard
from geohfc.desk.jobs import Jobs
from geohfc.desk.setup import Setup
from geohfc.desk.uploads import Uploads
from geohfc.desk.worker import Worker

_LEAFLET = Path(__file__).parents[1] / "output" / "assets" / "vendor"
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_HOST = "127.0.0.1"
_USUAL_PORT = 8765


def create_app(setup: Setup) -> FastAPI:
    """Return the application. With no folder in `setup`, its designs last while it runs."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with tempfile.TemporaryDirectory(prefix="geohfc-desk-") as scratch:
            root = setup.out or Path(scratch)
            uploads = Uploads(root / "uploads")
            with closing(Worker(uploads.reword)) as worker:
                jobs = Jobs(root, worker)
                app.state.desk = Desk(setup, uploads, worker, jobs, Path(scratch))
                yield

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.add_middleware(Guard)
    for kind in (GeohfcError, OSError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    app.include_router(form_routes.routes)
    app.include_router(job_routes.routes)
    app.mount("/assets", _Assets(directory=form_routes.ASSETS))
    app.mount("/leaflet", _Assets(directory=_LEAFLET))
    return app


def serve(setup: Setup, port: int | None, on_listening: Callable[[str], None]) -> None:
    """Serve on `port`, or else on the usual or any free one. `on_listening` gets the URL."""
    with _listen(port) as listener, contextlib.suppress(KeyboardInterrupt):
        config = uvicorn.Config(
            create_app(setup), log_level="warning", ws="none", timeout_graceful_shutdown=2
        )
        on_listening(f"http://{_HOST}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])


class _Assets(StaticFiles):
    """Python takes types from the Windows registry, which often calls a script plain text."""

    def file_response(self, full_path: Any, *others: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *others, **options)
        kind = _TYPES.get(Path(full_path).suffix, "text/plain")
        response.headers["content-type"] = f"{kind}; charset=utf-8"
        return response


def _explain(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, e['loc'][1:]))}: {e['msg']}." for e in error.errors())
        return JSONResponse({"error": "\n".join(faults)}, 400)
    text = request.app.state.desk.uploads.reword(str(error))
    return JSONResponse({"error": text}, 400 if isinstance(error, InputError) else 500)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_HOST, 0))
        reason = os.strerror(error.errno or 0)
        raise InputError(
            f"Cannot listen on port {port}: {reason}. Choose another --port."
        ) from None
