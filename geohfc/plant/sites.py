"""The pole or the pedestal that a new device or a new route needs."""

import re

import shapely
from shapely import Point

from geohfc.plant import (
    ASSUMED_POLE,
    EXISTING,
    KINDS,
    NEW,
    PEDESTAL,
    POLE,
    Element,
    Route,
    Site,
    shapes,
)
from geohfc.plant.editor import Editor
from geohfc.plant.violations import NEAR_M

# Where real poles are known this close, a place with none needs a new one.
_SURVEYED_M = 100.0
_OUR_ID = re.compile(rf"({'|'.join(kind.prefix for kind in KINDS)}|area|leg)(-[\d-]+)?")


def pole_id(editor: Editor, name: object) -> str:
    """Return the id for a given pole: its own `name`, kept apart from ours, or else a new one."""
    if not name or not isinstance(name, str):
        return editor.ids.new(Site)
    name = f"pole {name}" if _OUR_ID.fullmatch(name) else name
    return editor.ids.new(Site) if editor.get(Element, name) else name


def site_at(editor: Editor, point: Point, why: str = "") -> str | None:
    """Return the id of the site at a place, which is added if there is none.

    Records often leave sites out, so one under a device that stands is taken to stand too.
    """
    if editor.catalog.sites is None:
        return None
    if there := editor.near(Site, point, NEAR_M):
        return there[0].id
    standing = shapes([one for one in editor.before.devices.values() if not one.is_new])
    state = EXISTING if shapely.dwithin(standing, point, NEAR_M).any() else NEW
    kind = site_kind(editor, point)
    why = why and f"as {'a new' if state == NEW else 'an existing'} {kind}, {why}"
    return editor.add(Site, why, geometry=point, kind=kind, state=state).id


def site_kind(editor: Editor, point: Point) -> str:
    """Return what a site at a place would be."""
    routes = editor.near(Route, point)
    if routes and routes[0].method in editor.catalog.construction.buried:
        return PEDESTAL
    poles = editor.near(Site, point, _SURVEYED_M)
    return POLE if any(site.kind == POLE and not site.is_new for site in poles) else ASSUMED_POLE


def attach(editor: Editor, site: Site, user: Element) -> None:
    """Have a pole that stands made ready for something new, unless it holds our strand already."""
    is_wanted = site.kind == POLE and not site.is_new and not site.make_ready and user.is_new
    if is_wanted and all(route.is_new for route in editor.near(Route, site.geometry, NEAR_M)):
        editor.change(site, f"needs make-ready, for {user.id}", make_ready=True)
