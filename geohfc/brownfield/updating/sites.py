"""Stand every device on a pole or in a pedestal."""

import itertools
from collections.abc import Iterable
from typing import TypeVar

import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.brownfield.updating.draft import Draft
from geohfc.brownfield.updating.shapes import along
from geohfc.plant import ASSUMED_POLE, PEDESTAL, POLE, Device, Element, Route, Site, Supply
from geohfc.plant.violations import NEAR_M

# Where real poles are known this close, a place with none needs a new one.
_SURVEYED_M = 100.0
_SHORTEST_SPAN_M = 10.0

_Standing = TypeVar("_Standing", bound=Device | Supply)


def snap_to_sites(draft: Draft) -> None:
    """Move each device that was put down just beside a site onto it."""
    for device in _off_site(draft, draft.all(Device)):
        if sites := draft.near(Site, device.geometry):
            draft.move(device, sites[0].geometry, f"onto {sites[0].id}")


def fit_sites(draft: Draft) -> None:
    """Give each device and supply a site, put poles along new strand, and clear what is idle."""
    if (rules := draft.catalog.sites) is None:
        return
    for site in draft.all(Site):
        if site.id in draft.added and site.geometry and site.kind is None:
            kind = PEDESTAL if _kind_at(draft, site.geometry) == PEDESTAL else POLE
            draft.change(site, f"taken to be a {kind}", kind=kind)
    for device in _off_site(draft, draft.all(Device)):
        for supply in draft.all(Supply):
            is_beside = device.site_id and supply.site_id == device.site_id and supply.geometry
            if is_beside and supply.at_id == device.id:
                draft.move(supply, device.geometry, f"with {device.id}")
    held = _stand_on_sites(draft)
    for route in draft.all(Route):
        if route.id in draft.added and _needs_poles(draft, route):
            _put_up_poles(draft, route, rules.spacing_m)
    _clear_idle(draft, held)


def _off_site(draft: Draft, standing: Iterable[_Standing]) -> list[_Standing]:
    def is_off(one: Device | Supply) -> bool:
        site = draft.get(Site, one.site_id)
        if site is None or site.geometry is None:
            return one.is_new or one.site_id is not None
        return bool(site.geometry.distance(one.geometry) > NEAR_M)

    return [one for one in standing if draft.catalog.sites and one.geometry and is_off(one)]


def _stand_on_sites(draft: Draft) -> set[str | None]:
    """Settle the site of everything that is off its own, and return the sites in use."""
    standing: list[Device | Supply] = [*draft.all(Device), *draft.all(Supply)]
    homeless = {one.id: one for one in _off_site(draft, standing)}
    held = {one.site_id for one in standing if one.id not in homeless}
    for one in homeless.values():
        site = _site_for(draft, one, held)
        if site.id not in held:
            _attach(draft, site, one)
        held.add(site.id)
        if site.id != one.site_id:
            draft.change(one, f"stands on {site.id}", site_id=site.id)
    return held


def _site_for(draft: Draft, one: Device | Supply, held: set[str | None]) -> Site:
    if there := draft.near(Site, one.geometry, NEAR_M):
        return there[0]
    left, kind = draft.get(Site, one.site_id), _kind_at(draft, one.geometry)
    # A pole stays where it is, since it also holds up the strand.
    if left and left.id not in held and _is_spare(left) and left.kind == kind == PEDESTAL:
        return draft.move(left, one.geometry, f"with {one.id}")
    return draft.add(Site, f"as a new {kind}, for {one.id}", geometry=one.geometry, kind=kind)


def _attach(draft: Draft, site: Site, user: Element) -> None:
    if site.kind == POLE and not site.is_new and not site.make_ready and user.is_new:
        draft.change(site, f"needs make-ready, for {user.id}", make_ready=True)


def _kind_at(draft: Draft, point: Point) -> str:
    routes = draft.near(Route, point)
    if routes and routes[0].construction in draft.catalog.construction.buried:
        return PEDESTAL
    poles = draft.near(Site, point, _SURVEYED_M)
    return POLE if any(site.kind == POLE and not site.is_new for site in poles) else ASSUMED_POLE


def _needs_poles(draft: Draft, route: Route) -> bool:
    methods = draft.catalog.construction
    is_strand = route.construction not in (*methods.buried, methods.bridge, methods.existing)
    return route.is_new and is_strand and route.geometry is not None and route.length_m > 0


def _put_up_poles(draft: Draft, route: Route, spacing_m: float) -> None:
    line: LineString = route.geometry
    sites = draft.near(Site, line)
    for site in sites:
        _attach(draft, site, route)
    stations = sorted([0.0, line.length, *(along(line, site.geometry) for site in sites)])
    for first, last in itertools.pairwise(stations):
        spans = max(round((last - first) / spacing_m), 1)
        for point in shapely.line_interpolate_point(line, np.linspace(first, last, spans + 1)):
            if not draft.near(Site, point, _SHORTEST_SPAN_M):
                kind = _kind_at(draft, point)
                draft.add(Site, f"as a new {kind}, along {route.id}", geometry=point, kind=kind)


def _clear_idle(draft: Draft, held: set[str | None]) -> None:
    lifted = [route.geometry for route in draft.former(Route)]
    beside = {site.id for line in lifted for site in draft.near(Site, line)}
    for site in draft.all(Site):
        if site.id in held or site.locked:
            continue
        if site.kind == PEDESTAL and site.id in draft.added and _is_spare(site):
            draft.change(site, "locked, so that it stays though it is empty", locked=True)
        elif site.kind == PEDESTAL and _is_spare(site):
            draft.remove(site, "since it is empty")
        elif site.id in beside and not draft.near(Route, site.geometry):
            if site.is_new:
                draft.remove(site, "with its route")
            elif site.make_ready:
                draft.change(site, "needs no make-ready, with its route gone", make_ready=False)


def _is_spare(site: Site) -> bool:
    return site.is_new and not site.locked and site.geometry is not None
