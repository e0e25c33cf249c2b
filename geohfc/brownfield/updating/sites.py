"""Keep the poles and pedestals in step with a planner's edits."""

import itertools
from collections.abc import Iterable
from typing import TypeVar

import numpy as np
import shapely
from shapely import LineString

from geohfc.catalog.outside_plant import Sites
from geohfc.core.lines import along, bends
from geohfc.plant import EXISTING, PEDESTAL, POLE, Device, Element, Mounted, Route, Site, Supply
from geohfc.plant.editor import Editor
from geohfc.plant.sites import attach, clear_spot, pole_id, relieve_sites, site_at, site_kind
from geohfc.plant.violations import NEAR_M
from geohfc.routing.ground import Ground

_SHORTEST_SPAN_M = 10.0
# A pole that would stand in a street or a building slides along its route by the first that helps.
_SLIDES_M = np.array([0, 5, -5, 10, -10, 15, -15])

_Standing = TypeVar("_Standing", bound=Mounted)


def snap_to_sites(editor: Editor, ground: Ground) -> None:
    """Move each device or supply that was put down just beside a site or a given pole onto it."""
    for one in _off_site(editor, _standing(editor)):
        if not editor.near(Site, one.geometry):
            _take_up_poles(editor, one, ground)
        if sites := editor.near(Site, one.geometry):
            editor.move(one, sites[0].geometry, f"onto {sites[0].id}")


def fit_sites(editor: Editor, ground: Ground) -> None:
    """Give each device and supply a site, put poles along new strand, and clear what is idle."""
    if (rules := editor.catalog.sites) is None:
        return
    for site in editor.all(Site):
        if site.id in editor.added and site.geometry and site.kind is None:
            kind = PEDESTAL if site_kind(editor, site.geometry) == PEDESTAL else POLE
            editor.change(site, f"taken to be a {kind}", kind=kind)
    for device in _off_site(editor, editor.all(Device)):
        for supply in editor.all(Supply):
            is_beside = device.site_id and supply.site_id == device.site_id and supply.geometry
            if is_beside and supply.at_id == device.id:
                editor.move(supply, device.geometry, f"with {device.id}")
    strand = [r for r in editor.all(Route) if r.id in editor.added and _needs_poles(editor, r)]
    for route in strand:
        _take_up_poles(editor, route, ground)
    held = _stand_on_sites(editor)
    for route in strand:
        _put_up_poles(editor, route, rules)
    _clear_idle(editor, held)
    relieve_sites(editor)


def hang_routes(editor: Editor, routes: Iterable[Route], ground: Ground) -> None:
    """Give those of some new routes that are strand the poles that they need."""
    if rules := editor.catalog.sites:
        for route in (one for one in routes if _needs_poles(editor, one)):
            _take_up_poles(editor, route, ground)
            _put_up_poles(editor, route, rules)


def _take_up_poles(editor: Editor, user: Element, ground: Ground) -> None:
    """Make a site of each given pole that something is put on. One may be recorded twice."""
    for point, name in ground.poles_near(user.geometry).items():
        if not editor.near(Site, point):
            site = Site(id=pole_id(editor, name), geometry=point, kind=POLE, state=EXISTING)
            editor.say(editor.put(site), f"is the given pole that {user.id} hangs on")
            attach(editor, site, user)


def _standing(editor: Editor) -> list[Mounted]:
    return editor.plant().mounted


def _off_site(editor: Editor, standing: Iterable[_Standing]) -> list[_Standing]:
    def is_off(one: Mounted) -> bool:
        site = editor.get(Site, one.site_id)
        if site is None or site.geometry is None:
            return one.is_new or one.site_id is not None
        return bool(site.geometry.distance(one.geometry) > NEAR_M)

    return [one for one in standing if editor.catalog.sites and one.geometry and is_off(one)]


def _stand_on_sites(editor: Editor) -> set[str | None]:
    """Settle the site of everything that is off its own, and return the sites in use."""
    standing = _standing(editor)
    homeless = {one.id: one for one in _off_site(editor, standing)}
    held = {one.site_id for one in standing if one.id not in homeless}
    for one in homeless.values():
        _bring_pedestal(editor, one, held)
        site = editor.get(Site, site_at(editor, one.geometry, f"for {one.id}"))
        assert site is not None
        if site.id not in held:
            attach(editor, site, one)
        held.add(site.id)
        if site.id != one.site_id:
            editor.change(one, f"stands on {site.id}", site_id=site.id)
    return held


def _bring_pedestal(editor: Editor, one: Mounted, held: set[str | None]) -> None:
    """Move the pedestal that a device has left empty. A pole stays, as it holds up the strand."""
    left = editor.get(Site, one.site_id)
    if left and left.id not in held and _is_spare(left) and left.kind == PEDESTAL:
        is_bare = not editor.near(Site, one.geometry, NEAR_M)
        if is_bare and site_kind(editor, one.geometry) == PEDESTAL:
            editor.move(left, one.geometry, f"with {one.id}")


def _needs_poles(editor: Editor, route: Route) -> bool:
    methods = editor.catalog.construction
    is_strand = route.construction not in (*methods.buried, methods.bridge, methods.existing)
    return route.is_new and is_strand and route.geometry is not None and route.length_m > 0


def _put_up_poles(editor: Editor, route: Route, rules: Sites) -> None:
    line: LineString = route.geometry
    _hold_bends(editor, route)
    sites = editor.near(Site, line)
    for site in sites:
        attach(editor, site, route)
    stands = {along(line, site.geometry): not site.is_new for site in sites}
    for first, last in itertools.pairwise(sorted({0.0, line.length, *stands})):
        is_span = {first, last} <= stands.keys() and (stands[first] or stands[last])
        if is_span and last - first <= rules.longest_span_m:
            continue
        spans = max(round((last - first) / rules.spacing_m), 1)
        for at_m in np.linspace(first, last, spans + 1):
            near = editor.near(Site, line.interpolate(at_m), _SHORTEST_SPAN_M)
            if all(one.kind == PEDESTAL for one in near):
                spots = shapely.line_interpolate_point(line, (at_m + _SLIDES_M).clip(0))
                site_at(editor, clear_spot(editor, spots), f"along {route.id}")
    _hold_bends(editor, route)


def _hold_bends(editor: Editor, route: Route) -> None:
    """Put up poles until the strand is straight from each to the next."""
    rules, line = editor.catalog.streets, route.geometry
    while rules:
        poles = (one.geometry for one in editor.near(Site, line, NEAR_M) if one.kind != PEDESTAL)
        points = bends(line, poles, rules.bow_m)
        if not (points := [one for one in points if not editor.near(Site, one, NEAR_M)]):
            break
        for point in points:
            site_at(editor, point, f"where {route.id} bends")


def _clear_idle(editor: Editor, held: set[str | None]) -> None:
    lifted = [route.geometry for route in editor.former(Route)]
    beside = {site.id for line in lifted for site in editor.near(Site, line)}
    for site in editor.all(Site):
        if site.id in held or site.locked:
            continue
        if site.kind == PEDESTAL and site.id in editor.added and _is_spare(site):
            editor.change(site, "locked, so that it stays though it is empty", locked=True)
        elif site.kind == PEDESTAL and _is_spare(site):
            editor.remove(site, why="since it is empty")
        elif site.id in beside and not editor.near(Route, site.geometry):
            if site.is_new:
                editor.remove(site, why="with its route")
            elif site.make_ready:
                editor.change(site, "needs no make-ready, with its route gone", make_ready=False)


def _is_spare(site: Site) -> bool:
    return site.is_new and not site.locked and site.geometry is not None
