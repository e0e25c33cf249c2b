"""The pole or the pedestal that a new device or a new route needs."""

import re
from collections import Counter

import numpy as np
import shapely
from shapely import Point

from geohfc.core.arrays import Objects
from geohfc.plant import (
    ASSUMED_POLE,
    EXISTING,
    KINDS,
    NEW,
    PEDESTAL,
    POLE,
    Element,
    Onu,
    Route,
    Site,
    Supply,
    Tap,
    shapes,
)
from geohfc.plant.editor import Editor
from geohfc.plant.violations import NEAR_M

# Where real poles are known this close, a place with none needs a new one.
_SURVEYED_M = 100.0
# A further pedestal stands this far from a full site, and each is turned so far from the last.
_FOOT_M, _TURN = 0.8, 2.4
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
    standing = shapes([one for one in editor.before.mounted if not one.is_new])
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


def clear_spot(editor: Editor, points: Objects) -> Point:
    """Return the first of some places that is in no building or street, or else the very first."""
    faults = editor.before.terrain.in_the_way(points, editor.catalog.streets)
    return points[np.logical_or(*faults).argmin()]


def relieve_sites(editor: Editor) -> None:
    """Move the new devices that a site has no room for into a pedestal at its foot."""
    if (most := editor.catalog.rules.site_devices) is None or editor.catalog.sites is None:
        return
    mounted = editor.plant().mounted
    held = Counter(one.site_id for one in mounted)
    movable = [one for one in mounted if held[one.site_id] > most and one.is_new and not one.locked]
    # What is heaviest goes to the ground first, and taps stay with their drops.
    movable.sort(key=lambda one: (isinstance(one, Tap), not isinstance(one, Supply | Onu)))
    for one in movable:
        if held[one.site_id] > most and one.geometry and (full := editor.get(Site, one.site_id)):
            near = editor.near(Site, one.geometry, NEAR_M)
            roomy = (site for site in near if held[site.id] < most)
            site = next(roomy, None) or _pedestal_by(editor, one.geometry, full, len(near))
            held.update({site.id: 1, full.id: -1})
            editor.change(one, f"stands in {site.id}, since {full.id} is full", site_id=site.id)


def _pedestal_by(editor: Editor, point: Point, full: Site, number: int) -> Site:
    """Add the `number`th pedestal at a place. It is a step along the route, and so on the verge."""
    turns = _TURN * (number - 1) + np.linspace(0, 2 * np.pi, 8, endpoint=False)
    for route in editor.near(Route, point, NEAR_M)[:1]:
        middle = shapely.centroid(route.geometry)
        turns += np.arctan2(middle.y - point.y, middle.x - point.x)
    spots = shapely.points(point.x + _FOOT_M * np.cos(turns), point.y + _FOOT_M * np.sin(turns))
    spot = clear_spot(editor, spots)
    return editor.add(
        Site, f"as a pedestal, at the foot of {full.id}", geometry=spot, kind=PEDESTAL
    )


def attach(editor: Editor, site: Site, user: Element) -> None:
    """Have a pole that stands made ready for something new, unless it holds our strand already."""
    is_wanted = site.kind == POLE and not site.is_new and not site.make_ready and user.is_new
    if is_wanted and all(route.is_new for route in editor.near(Route, site.geometry, NEAR_M)):
        editor.change(site, f"needs make-ready, for {user.id}", make_ready=True)
