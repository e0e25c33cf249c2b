"""Stand every device on a pole or in a pedestal."""

from geohfc.analysis.findings import NEAR_M
from geohfc.editing.draft import Draft
from geohfc.plant import ASSUMED_POLE, PEDESTAL, POLE, Device, Route, Site, Supply

# Where real poles are known this close, a place with none needs a new one.
_SURVEYED_M = 100.0


def snap_to_sites(draft: Draft) -> None:
    """Move each device that was put down just beside a site onto it, with any supply it has."""
    for device in _off_site(draft, draft.all(Device)):
        if sites := draft.near(Site, device.geometry):
            draft.move(device, sites[0].geometry, f"onto {sites[0].id}")


def fit_sites(draft: Draft) -> None:
    """Give each device and supply the site on which it stands, and clear those left empty."""
    if draft.catalog.sites is None:
        return
    for device in _off_site(draft, draft.all(Device)):
        for supply in draft.all(Supply):
            if device.site_id and (supply.at_id, supply.site_id) == (device.id, device.site_id):
                draft.move(supply, device.geometry, f"with {device.id}")
    standing = [*draft.all(Device), *draft.all(Supply)]
    homeless = _off_site(draft, standing)
    in_use = {one.site_id for one in standing} - {None}
    held = {one.site_id for one in standing if one not in homeless}
    for one in homeless:
        site = _site_for(draft, one, held)
        if not site.is_new and site.id not in in_use and not site.make_ready:
            draft.change(site, f"needs make-ready, for {one.id}", make_ready=True)
        held.add(site.id)
        draft.change(one, f"stands on {site.id}" * (site.id != one.site_id), site_id=site.id)
    for site in draft.all(Site):
        if site.id in draft.added and site.geometry:
            _complete(draft, site, site.id in held)
        elif site.id not in held and _is_ours(site):
            draft.remove(site, "since nothing stands on it")


def _off_site(
    draft: Draft, standing: list[Device] | list[Device | Supply]
) -> list[Device | Supply]:
    def is_off(one: Device | Supply) -> bool:
        site = draft.get(Site, one.site_id)
        if site is None or site.geometry is None:
            return one.is_new or one.site_id is not None
        return bool(site.geometry.distance(one.geometry) > NEAR_M)

    return [one for one in standing if draft.catalog.sites and one.geometry and is_off(one)]


def _site_for(draft: Draft, one: Device | Supply, held: set[str | None]) -> Site:
    if there := draft.near(Site, one.geometry, NEAR_M):
        return there[0]
    left, kind = draft.get(Site, one.site_id), _kind_at(draft, one)
    if left and left.geometry and left.id not in held and _is_ours(left) and left.kind == kind:
        return draft.move(left, one.geometry, f"with {one.id}")
    return draft.add(Site, f"as a new {kind}, for {one.id}", geometry=one.geometry, kind=kind)


def _is_ours(site: Site) -> bool:
    """Tell whether a site is there only for what stands on it. A pole may also hold up strand."""
    return site.is_new and site.kind in (ASSUMED_POLE, PEDESTAL) and not site.locked


def _kind_at(draft: Draft, one: Device | Supply | Site) -> str:
    routes = draft.near(Route, one.geometry)
    if routes and routes[0].construction in draft.catalog.construction.buried:
        return PEDESTAL
    poles = draft.near(Site, one.geometry, _SURVEYED_M)
    return POLE if any(site.kind == POLE for site in poles) else ASSUMED_POLE


def _complete(draft: Draft, site: Site, is_held: bool) -> None:
    if site.kind is None:
        kind = PEDESTAL if _kind_at(draft, site) == PEDESTAL else POLE
        site = draft.change(site, f"taken to be a {kind}", kind=kind)
    if not is_held and _is_ours(site):
        draft.change(site, "locked, so that it stays though nothing stands on it", locked=True)
