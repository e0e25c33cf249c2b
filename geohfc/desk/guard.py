"""Keep other sites out of a server that has no login, and oversized requests out of memory."""

import re

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geohfc.sources.limits import MAX_LAYER_BYTES

MOST_BYTES = 20_000_000
"""For a request that is read into memory."""
MOST_UPLOAD_BYTES = MOST_UNPACKED_BYTES = MAX_LAYER_BYTES
"""For a file, which goes straight to disk: as much as the readers take."""

_UPLOAD_ROUTES = ("/api/files", "/api/area", "/api/designs/open")
# Any port passes, so that the page works through an SSH tunnel.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)
_HEADERS = [
    (b"x-frame-options", b"SAMEORIGIN"),
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-cache"),
]


class Guard:
    """ASGI middleware that answers only the desk's own page, and programs on this machine."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Refuse a request, or pass it on."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        if scope["type"] == "http" and (refusal := _refusal(Headers(scope=scope), scope["path"])):
            status, text = refusal
            await JSONResponse({"error": text}, status)(scope, receive, send)
        else:
            await self.app(scope, receive, send_with_headers)


def _refusal(headers: Headers, path: str) -> tuple[int, str] | None:
    host = headers.get("host", "")
    # A site that points its own name at 127.0.0.1 still sends that name as the Host.
    if not _OWN_HOST.fullmatch(host):
        return 403, "This server answers only at 127.0.0.1 or localhost."
    is_foreign = headers.get("origin", f"http://{host}") != f"http://{host}"
    # An image or a script on another site sends no Origin. A link from one is welcome.
    is_embedded = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if is_foreign or (is_embedded and headers.get("sec-fetch-dest") != "document"):
        return 403, "This server answers only its own page."
    if "transfer-encoding" in headers:
        return 411, "A request must state its Content-Length."
    size = int(headers.get("content-length", 0))
    if path in _UPLOAD_ROUTES:
        return (413, too_large()) if size > MOST_UPLOAD_BYTES else None
    if size > MOST_BYTES:
        return 413, f"The form holds over {MOST_BYTES / 1e6:g} MB. Give the area a simpler outline."
    return None


def too_large() -> str:
    """Return what to tell someone whose upload is over the limit."""
    return f"The limit for a file is {MOST_UPLOAD_BYTES / 1e9:g} GB. Cut it down to the town."
