"""Streets and buildings from Overpass, through osmnx.

osmnx writes the queries, sends them and reads the replies. What is kept is each checked reply,
which then goes the way of a file's elements. osmnx's own graph and frame would not give the survey
that a file does: the graph is cut at the polygon, and the frame has no node ids.
"""

import gc
import socket
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import requests
import shapely
from shapely import Polygon
from shapely.errors import ShapelyError

from geohfc.core.errors import ServiceError
from geohfc.core.progress import Reporter
from geohfc.sources.osm.elements import Extract, Node, Way
from geohfc.sources.osm.tags import FEATURES, MOTORWAYS
from geohfc.sources.services.client import Client, service_url, user_agent
from geohfc.sources.services.coverage import Piece
from geohfc.sources.services.replies import BadReplyError, checked_json

PUBLIC_URL = "https://overpass-api.de/api"
TIMEOUT_S = 180
"""How long the server may work on a query."""
QUEUE_S = 60
"""How much longer to wait for its reply, since the server's clock starts when the query does."""

_REMEDY = (
    "Try again later, name another server with --overpass-url, or download an extract "
    "(download.geofabrik.de has them) and pass it with --osm."
)
_NOTHING = [{"type": "nothing", "id": 0}]
"""What the cache holds for a piece that is empty, beside others that are not."""
# A query reserves 512 MiB unless it says otherwise, and a busy server turns large ones away.
_LEAST_MIB, _USUAL_MOST_MIB, _MOST_MIB = 64, 256, 1024
_MIB_A_KM2 = {"streets": 2, "buildings": 8}
_CONNECT_S = 30
_MANY_ELEMENTS = 20_000
_ONE_AT_A_TIME = threading.Lock()  # osmnx's settings are global, and Overpass forbids parallel use

Element = Mapping[str, Any]
Query = Callable[[Any, Polygon], None]


class Overpass:
    """An Overpass server."""

    def __init__(self, url: str | None, *, refresh: bool, report: Reporter) -> None:
        base = service_url("Overpass", url, PUBLIC_URL).removesuffix("/interpreter")
        self._client = Client("Overpass", base, _REMEDY, refresh, report)

    def streets(self, pieces: Sequence[Piece]) -> Extract:
        """Return every highway that touches some pieces of ground."""

        def query(osmnx: Any, polygon: Polygon) -> None:
            osmnx.graph_from_polygon(
                polygon, custom_filter='["highway"]', simplify=False, retain_all=True
            )

        return self._ask("streets", "highway", pieces, query, required=True)

    def features(self, pieces: Sequence[Piece], *, motorways: bool, required: bool) -> Extract:
        """Return the buildings, addresses, land use and barriers that touch some pieces."""
        wanted = FEATURES | ({"highway": MOTORWAYS} if motorways else {})
        tags = {key: True if values is None else list(values) for key, values in wanted.items()}

        def query(osmnx: Any, polygon: Polygon) -> None:
            osmnx.features_from_polygon(polygon, tags)

        return self._ask("buildings", tags, pieces, query, required=required)

    def _ask(
        self, what: str, tags: object, pieces: Sequence[Piece], query: Query, *, required: bool
    ) -> Extract:
        """Fetch piece by piece. Each is cached as it arrives, so a second try asks for the rest."""
        none = (
            f"sent no {what} at all. Check that the area is where you mean it, with longitude "
            "before latitude, and that the server covers it"
        )

        def request(piece: Piece) -> list[Element]:
            mib = min(max(round(_MIB_A_KM2[what] * piece.km2), _LEAST_MIB), _USUAL_MOST_MIB)
            elements = _download_within(self._client.url, query, piece.polygon, mib)
            if required and not elements and len(pieces) == 1:
                raise BadReplyError(none)
            return elements

        extract, empty = Extract(), []
        for done, piece in enumerate(pieces):
            title = what if len(pieces) == 1 else f"{what}, piece {done + 1} of {len(pieces)}"
            question = (what, tags, shapely.to_wkt(piece.polygon, rounding_precision=6))
            try:
                elements = self._client.ask(title, question, partial(request, piece))
            except ServiceError as error:
                kept = f" Of {len(pieces)} pieces of {what}, {done} arrived and are kept."
                raise ServiceError(f"{error}{kept if done else ''}") from error
            extract.update(_to_extract(elements))
            empty += [] if elements else [question]
        if len(empty) < len(pieces):
            for question in empty:
                self._client.keep(question, _NOTHING)
        elif required:
            raise self._client.error(none)
        return extract


def _download_within(url: str, query: Query, polygon: Polygon, mib: int) -> list[Element]:
    """Download with some memory reserved on the server, and with more if that runs out."""
    try:
        return _download(url, query, polygon, mib)
    except BadReplyError as error:
        if "out of memory" not in str(error) or mib >= _MOST_MIB:
            raise
    return _download_within(url, query, polygon, min(4 * mib, _MOST_MIB))


def _download(url: str, query: Query, polygon: Polygon, mib: int) -> list[Element]:
    replies: list[list[Element]] = []

    def collect(response: requests.Response, **_: object) -> None:
        """See each reply before osmnx, which would retry for ever or take an error for data."""
        if not response.is_redirect:
            replies.append(_elements(checked_json(response)))

    with _ONE_AT_A_TIME, _configured_osmnx(url, mib, collect) as osmnx:
        try:
            query(osmnx, polygon)
        except (ValueError, ShapelyError) as error:
            # osmnx refuses empty ground and a way that lacks a node, and a survey takes both.
            if not replies or isinstance(error, requests.RequestException):
                raise
    elements = [element for reply in replies for element in reply]
    if len(elements) > _MANY_ELEMENTS:
        gc.collect()  # osmnx's graphs refer to themselves, and would pile up piece after piece
    return elements


@contextmanager
def _configured_osmnx(url: str, mib: int, hook: Callable[..., None]) -> Iterator[Any]:
    """Give osmnx with our settings, and leave the process as it was found."""
    import osmnx

    ours = {
        "overpass_url": url,
        "overpass_settings": f"[out:json][timeout:{TIMEOUT_S}][maxsize:{mib * 2**20}]",
        "overpass_rate_limit": False,  # it sleeps a minute for a server with no /status
        "requests_timeout": (_CONNECT_S, TIMEOUT_S + QUEUE_S),
        "requests_kwargs": osmnx.settings.requests_kwargs | {"hooks": {"response": hook}},
        "http_user_agent": user_agent(),
        "http_referer": user_agent(),
        "doh_url_template": None,
        "use_cache": False,
        "cache_only_mode": False,
        "all_oneway": True,  # one edge for each step of a way, and not two
        "useful_tags_node": [],
        "useful_tags_way": [],
    }
    theirs = {name: getattr(osmnx.settings, name) for name in ours}
    resolver = socket.getaddrinfo  # osmnx replaces it
    vars(osmnx.settings).update(ours)
    try:
        yield osmnx
    finally:
        vars(osmnx.settings).update(theirs)
        socket.getaddrinfo = resolver


def _elements(body: Any) -> list[Element]:
    """Return a reply's elements, having made sure that they can be read."""
    try:
        elements = list(body["elements"])
        extract = _to_extract(elements)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise BadReplyError(f"sent JSON that is not OSM data: {str(body)[:100]}") from error
    if extract.ways and not any(any(way.points) for way in extract.ways.values()):
        raise BadReplyError("sent ways without their nodes")
    return elements


def _to_extract(elements: list[Element]) -> Extract:
    points = {
        node["id"]: (round(float(node["lon"]), 7), round(float(node["lat"]), 7))
        for node in elements
        if node["type"] == "node"
    }
    extract = Extract()
    for element in elements:
        key, tags = element["id"], element.get("tags") or {}
        if element["type"] == "node" and not tags.keys().isdisjoint(FEATURES):
            extract.nodes[key] = Node(points[key], tags)
        elif element["type"] == "way" and (tags or key not in extract.ways):
            extract.ways[key] = Way(element["nodes"], list(map(points.get, element["nodes"])), tags)
        elif element["type"] == "relation":
            members = [(m["type"][0], m["ref"], m.get("role", "")) for m in element["members"]]
            extract.add_relation(key, members, tags)
    return extract
