"""Overpass and Nominatim on loopback, over real HTTP."""

import json
import re
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import shapely

_STATEMENT = re.compile(
    r"""(node|way|relation)\[["']([^"']+)["'](?:=["']([^"']+)["'])?\]\(poly:["']([^"']+)["']\)"""
)


@dataclass
class Reply:
    """A scripted reply. A body that is not text is sent as JSON.

    It is held back for `queued_s`. One that `stalls` before its "headers" or its "body" is never
    finished.
    """

    status: int = 200
    body: object = ""
    headers: dict = field(default_factory=dict)
    queued_s: float = 0
    stalls: str = ""


@dataclass
class Request:
    path: str
    params: dict
    headers: dict


@dataclass
class Service:
    """Answers with the replies in `script` first, and then from `elements` and `places`."""

    elements: list
    places: list
    url: str = ""
    script: list = field(default_factory=list)
    requests: list = field(default_factory=list)

    def answer(self, request):
        self.requests.append(request)
        if self.script and (reply := self.script.pop(0)):
            return reply
        if request.path == "/interpreter":
            return Reply(body={"elements": self.select(request.params["data"])})
        return Reply(body=self.places) if request.path == "/search" else Reply(404)

    def select(self, query):
        """Return what matches the query's tags and polygon, with everything that it refers to."""
        known = {(element["type"], element["id"]): element for element in self.elements}
        found = {}
        for kind, key, value, ring in _STATEMENT.findall(query):
            numbers = [float(number) for number in ring.split()]
            polygon = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
            for element in self.elements:
                tag = element["tags"].get(key)
                if element["type"] == kind and tag and value in ("", tag):
                    parts = _with_parts(element, known)
                    points = [(p["lon"], p["lat"]) for p in parts if p["type"] == "node"]
                    if shapely.MultiPoint(points).convex_hull.intersects(polygon):
                        found |= {(part["type"], part["id"]): part for part in parts}
        return list(found.values())


def _with_parts(element, known):
    keys = [("node", ref) for ref in element.get("nodes", ())]
    keys += [(member["type"], member["ref"]) for member in element.get("members", ())]
    return [element, *(p for key in keys if key in known for p in _with_parts(known[key], known))]


@contextmanager
def osm_server(elements=(), places=()):
    """Run a `Service`. Its `url` is good for both Overpass and Nominatim."""
    service = Service(list(elements), list(places))

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            url = urlsplit(self.path)
            form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            params = {key: values[0] for key, values in parse_qs(form or url.query).items()}
            reply = service.answer(Request(url.path, params, dict(self.headers)))
            body = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
            time.sleep(reply.queued_s)
            if reply.stalls == "headers":
                self.rfile.read()  # until the client hangs up
                return
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(body)} | reply.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            if reply.stalls == "body":
                self.rfile.read()
                return
            self.wfile.write(body)

        do_GET = do_POST = respond  # noqa: N815

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        service.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield service
        finally:
            server.shutdown()
            thread.join()
