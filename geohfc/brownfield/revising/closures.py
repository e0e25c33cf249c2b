"""Make a plan keep to the areas to avoid: build a route another way, or take it out."""

from collections import defaultdict

import shapely

from geohfc.brownfield.revising.pruning import is_free, take_out
from geohfc.catalog.stock import drop_for
from geohfc.core.errors import InputError
from geohfc.plant import (
    PEDESTAL,
    POLE,
    Construction,
    Device,
    Drop,
    Element,
    Hardline,
    Headend,
    Line,
    Onu,
    Route,
    Site,
    Supply,
    Trunk,
    reshaped,
    shapes,
)
from geohfc.plant.avoid import interior
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import ON_ROUTE_M
from geohfc.plant.sites import site_kind
from geohfc.routing.ground import Ground


def clear_closed_areas(editor: Editor, ground: Ground) -> None:
    """Take out what is planned in an area that no route may enter.

    Cable may still follow a route that stands. A trunk or an ONU loses only its place, so that it
    can have another under the same id.
    """
    if not len(ground.avoid.closed):
        return
    closed = interior(ground.avoid.closed, ON_ROUTE_M)

    def inside(kind: type[Element], zone: shapely.Geometry) -> list[Element]:
        found = editor.all(kind)
        is_in = shapely.intersects(zone, shapes(found))
        return [one for one, is_met in zip(found, is_in, strict=True) if is_met]

    routes = inside(Route, closed)
    staying = shapes([one for one in routes if isinstance(one, Route) and one.stands])
    barred = closed.difference(shapely.union_all(shapely.buffer(staying, 2 * ON_ROUTE_M)))
    shapely.prepare(barred)
    if headends := inside(Headend, barred):
        raise InputError(f"{headends[0].id} is inside an area of --avoid. Leave it a way out.")
    for one in filter(is_free, [*inside(Trunk, barred), *inside(Onu, barred)]):
        editor.change(one, geometry=None)
    editor.remove(*filter(is_free, [*inside(Hardline, barred), *inside(Drop, closed)]))
    editor.remove(*filter(is_free, inside(Supply, barred)))
    for device in inside(Device, barred):
        if isinstance(device, Device) and is_free(device):
            take_out(editor, device)
    # A route stays under a cable that is locked, and the violation says so.
    held = shapely.union_all(shapes([*inside(Hardline, barred), *inside(Trunk, barred)]))
    held = held.intersection(barred).buffer(ON_ROUTE_M, cap_style="flat")
    editor.remove(*(one for one in routes if is_free(one) and not held.intersects(one.geometry)))


def change_methods(editor: Editor, ground: Ground, former: Ground | None = None) -> None:
    """Build each planned route as the areas permit, and as the catalogue now would.

    `former` is the ground under the catalogue that the plan was made with, if its methods differ.
    """
    changed = []
    for route in editor.all(Route):
        if not (is_free(route) and route.geometry and route.length_m and route.construction):
            continue
        how = was = Construction(route.kind or "", route.construction, route.cost_per_m)
        if former and _main_method(former, route, editor) == route.construction:
            method = _main_method(ground, route, editor)
            price = editor.catalog.construction.prices.get(method, how.cost_per_m)
            how = how if method == how.construction else Construction(how.kind, method, price)
        (line, how), *others = ground.permitted(route.geometry, how)
        if others or how != was:
            shape = reshaped(route, line) if others else {}
            changed.append(editor.change(route, **how._asdict(), **shape))
            changed += [
                editor.cut_off(route, **one._asdict(), **reshaped(route, piece))
                for piece, one in others
            ]
    _change_sites(editor, changed)


def _main_method(ground: Ground, route: Line, editor: Editor) -> str:
    pieces = ground.pieces(route.geometry, editor)
    return max(pieces, key=lambda piece: piece[0].length)[1].construction


def _change_sites(editor: Editor, routes: list[Route]) -> None:
    """Put pedestals in place of poles along `routes`, or the reverse, and the drops to match."""
    catalog, drops = editor.catalog, defaultdict(list)
    editor.added.update(route.id for route in routes)  # for their poles to be put up
    for drop in editor.all(Drop):
        drops[drop.tap_id].append(drop)
    sites = {site.id: site for route in routes for site in editor.near(Site, route.geometry)}
    for site in sites.values():
        methods = [one.construction for one in editor.near(Route, site.geometry, ON_ROUTE_M)]
        is_buried = all(method in catalog.construction.buried for method in methods)
        if site.locked or not methods or is_buried == (site.kind == PEDESTAL):
            continue
        if not site.is_new and not site.make_ready:
            continue
        devices = [one for one in editor.near(Device, site.geometry) if one.site_id == site.id]
        if is_buried and site.is_new and not devices:
            editor.remove(site)
        elif site.is_new:
            kind = site_kind(editor, site.geometry)
            editor.change(site, kind=PEDESTAL if is_buried else POLE if kind == PEDESTAL else kind)
            for drop in filter(is_free, (one for device in devices for one in drops[device.id])):
                cable = drop_for(drop.length_m, is_buried, catalog).name
                editor.change(drop, buried=is_buried, cable=cable)
        elif not devices:
            editor.change(site, make_ready=False)
