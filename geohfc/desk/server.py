"""Listen on loopback, and serve the desk until interrupted."""

import contextlib
import os
import socket
from collections.abc import Callable

import uvicorn

from geohfc.core.errors import InputError
from geohfc.desk.app import create_app
from geohfc.desk.setup import Setup

_HOST = "127.0.0.1"
_USUAL_PORT = 8765


def serve(setup: Setup, port: int | None, on_listening: Callable[[str], None]) -> None:
    """Serve on `port`, or else on the usual or any free one. `on_listening` gets the URL."""
    with _listen(port) as listener, contextlib.suppress(KeyboardInterrupt):
        config = uvicorn.Config(
            create_app(setup), log_level="warning", ws="none", timeout_graceful_shutdown=2
        )
        on_listening(f"http://{_HOST}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])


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
