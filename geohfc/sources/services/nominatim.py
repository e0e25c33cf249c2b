"""The outline of a named place, from Nominatim. Nothing but that name is ever sent."""

import threading
from time import monotonic, sleep
from typing import Any

import requests
import shapely
from shapely import Geometry
from shapely.geometry import shape

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.services.client import Client, service_url, user_agent
from geohfc.sources.services.replies import BadReplyError, checked_json

PUBLIC_URL = "https://nominatim.openstreetmap.org"
POLICY_URL = "https://operations.osmfoundation.org/policies/nominatim/"
TIMEOUT_S = 30

_REMEDY = (
    "Try again later, name another server with --nominatim-url, or give the area as a polygon "
    "file or with --bbox; with --osm as well, no service is needed."
)
_OUTLINES = ("Polygon", "MultiPolygon")
_DISTRICT_CLASSES = ("boundary", "place", "landuse")


class _Pace:
    """Keeps requests a second apart, as the usage policy demands."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next = 0.0

    def wait(self) -> None:
        with self._lock:
            sleep(max(0.0, self._next - monotonic()))
            self._next = monotonic() + 1


_PACE = _Pace()


def find_place(name: str, url: str | None, *, refresh: bool, report: Reporter) -> Geometry:
    """Return the lon/lat outline of the best match for a name."""
    name = " ".join(name.split())
    if not name:
        raise InputError('--place is empty. Give a name such as "Kamppi, Helsinki".')
    base = service_url("Nominatim", url, PUBLIC_URL).removesuffix("/search")
    client = Client("Nominatim", base, _REMEDY, refresh, report)
    matches = client.ask(f"the outline of {name!r}", name, lambda: _search(base, name))
    if not matches:
        raise InputError(
            f"--place: Nominatim knows no {name!r}. Check the spelling, add the town or country, "
            "or give a polygon file or --bbox."
        )
    best = _best_outline(matches)
    if best is None:
        raise InputError(
            f"--place: Nominatim has no polygon for {name!r}; it found only a point or a line "
            f"({matches[0]['name']}). Give a polygon file or --bbox, or name a larger place."
        )
    report.note(f"The area is {best['name']}, from Nominatim (usage policy: {POLICY_URL}).")
    return shapely.from_wkb(best["outline"])


def _best_outline(matches: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Take the first match, or a district below it: never a shop that has the village's name."""
    for rank, match in enumerate(matches):
        if match["outline"] and (rank == 0 or match["class"] in _DISTRICT_CLASSES):
            return match
    return None


def _search(url: str, name: str) -> list[dict[str, Any]]:
    _PACE.wait()
    response = requests.get(
        f"{url}/search",
        params={"q": name, "format": "json", "polygon_geojson": "1", "limit": "10"},
        headers={"User-Agent": user_agent()},
        timeout=TIMEOUT_S,
    )
    body = checked_json(response)
    try:
        if not isinstance(body, list):
            raise TypeError("not a list")
        return [_match(place, name) for place in body]
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise BadReplyError(f"sent JSON that is no list of places: {str(body)[:100]}") from error


def _match(place: dict[str, Any], name: str) -> dict[str, Any]:
    geojson = place.get("geojson") or {}
    return {
        "name": place.get("display_name", name),
        "class": place.get("class") or place.get("category") or "place",
        "outline": shape(geojson).wkb_hex if geojson.get("type") in _OUTLINES else None,
    }
