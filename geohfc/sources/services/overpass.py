"""Streets and buildings from Overpass, through osmnx.

osmnx writes, splits and sends the queries. Its graphs and frames are not used: they drop node ids
or fail on a missing node. The raw replies go the same way as a file's elements instead.
"""

import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import requests

from geohfc.progress import Reporter
from geohfc.sources.osm.elements import Extract, Node, Way
from geohfc.sources.osm.tags import FEATURES, MOTORWAYS
from geohfc.sources.projection import Window
from geohfc.sources.services.client import Client, service_url, user_agent
from geohfc.sources.services.replies import BadReplyError, checked_json

PUBLIC_URL = "https://overpass-api.de/api"
TIMEOUT_S = 180

_REMEDY = (
    "Try again later, name another server with --overpass-url, or download an extract "
    "(download.geofabrik.de has them) and pass it with --osm."
)
# osmnx widens a street query by 500 m. Half of that comes off first; the rest covers the corners.
_STREET_INSET_M = 250
_FEATURE_MARGIN_M = 50
_ONE_AT_A_TIME = threading.Lock()  # osmnx's settings are global, and Overpass forbids parallel use

Element = Mapping[str, Any]


class Overpass:
    """An Overpass server."""

    def __init__(self, url: str | None, *, refresh: bool, report: Reporter) -> None:
        base = service_url("Overpass", url, PUBLIC_URL).removesuffix("/interpreter")
        self._client = Client("Overpass", base, _REMEDY, refresh, report)

    def streets(self, window: Window) -> Extract:
        """Return every highway that touches a window, which must be over 500 m across."""
        polygon = window.grown(-_STREET_INSET_M).polygon
        return self._ask(
            "streets",
            window,
            lambda osmnx: osmnx.graph_from_polygon(polygon, custom_filter='["highway"]'),
            required=True,
        )

    def features(self, window: Window, *, motorways: bool, required: bool) -> Extract:
        """Return the buildings, addresses, land use and barriers that touch a window."""
        wanted = FEATURES | ({"highway": MOTORWAYS} if motorways else {})
        tags = {key: True if values is None else list(values) for key, values in wanted.items()}
        polygon = window.grown(_FEATURE_MARGIN_M).polygon
        return self._ask(
            "buildings",
            (window, tags),
            lambda osmnx: osmnx.features_from_polygon(polygon, tags),
            required=required,
        )

    def _ask(
        self, what: str, question: object, query: Callable[[Any], object], *, required: bool
    ) -> Extract:
        def request() -> list[Element]:
            elements = _download(self._client.url, query)
            if required and not elements:
                raise BadReplyError(
                    f"sent no {what} at all. Check that the area is where you mean it, with "
                    "longitude before latitude, and that the server covers it"
                )
            return elements

        return _to_extract(self._client.ask(what, (what, question), request))


def _download(url: str, query: Callable[[Any], object]) -> list[Element]:
    elements: list[Element] = []

    def collect(response: requests.Response, **_: object) -> None:
        """See each reply before osmnx, which would retry for ever or take an error for data."""
        if not response.is_redirect:
            elements.extend(_elements(checked_json(response)))

    # In cache-only mode osmnx stops, with an InterruptedError, once all the replies are in.
    with _ONE_AT_A_TIME, _configured_osmnx(url, collect) as osmnx, suppress(InterruptedError):
        query(osmnx)
    return elements


@contextmanager
def _configured_osmnx(url: str, hook: Callable[..., None]) -> Iterator[Any]:
    """Give osmnx with our settings, and leave the process as it was found."""
    import osmnx

    ours = {
        "overpass_url": url,
        "overpass_settings": "[out:json][timeout:{timeout}]{maxsize}",
        "overpass_rate_limit": False,  # it sleeps a minute for a server with no /status
        "requests_timeout": TIMEOUT_S,
        "requests_kwargs": osmnx.settings.requests_kwargs | {"hooks": {"response": hook}},
        "http_user_agent": user_agent(),
        "http_referer": user_agent(),
        "doh_url_template": None,
        "use_cache": False,
        "cache_only_mode": True,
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
