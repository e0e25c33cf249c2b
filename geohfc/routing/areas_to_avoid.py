"""What the areas to avoid leave of the ways, and whom they cut off."""

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Objects
from geohfc.plant.avoid import DIGGING, POLES, need_of
from geohfc.routing import premises as reasons
from geohfc.routing.construction import method_traits, method_without, street_styles
from geohfc.routing.crossings import ducted, with_tolls
from geohfc.routing.existing_routes import with_existing
from geohfc.routing.headend import street_ends
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.offroad_access import Access
from geohfc.routing.ways import EXTENSION, SPAN, Ways
from geohfc.sources.survey import Survey


def every_way(survey: Survey, catalog: Catalog) -> Ways:
    """Return the priced streets and existing routes, as if no area were to be avoided."""
    styles = street_styles(survey.streets, catalog)
    ways = Ways.along(np.asarray(survey.streets.geometry), street_ends(survey.streets), styles)
    return (
        with_existing(ways, np.asarray(survey.existing), catalog) if len(survey.existing) else ways
    )


def open_ways(ways: Ways, obstacles: Obstacles, catalog: Catalog) -> Ways:
    """Return the ways outside the closed areas, each built as the other areas permit."""
    if len(obstacles.avoid):
        ways = ways.only(~meets(obstacles.avoid, ways.geometry(ways.ends)))
    if len(obstacles.no_digging) and len(obstacles.no_poles):
        lines = ways.geometry(ways.ends)
        ways = ways.only(~(meets(obstacles.no_digging, lines) & meets(obstacles.no_poles, lines)))
    return permitted(ways, obstacles, catalog)


def permitted(ways: Ways, obstacles: Obstacles, catalog: Catalog) -> Ways:
    """Put on poles the ways where digging is forbidden, and bury those where poles are.

    A barrier is crossed in duct, at its price.
    """
    ways = ducted(ways, obstacles.terrain, catalog)
    for need, areas in ((DIGGING, obstacles.no_digging), (POLES, obstacles.no_poles)):
        if not len(areas):
            continue
        styles = zip(ways.styles["kind"], ways.styles["construction"], strict=True)
        is_needed = np.array([need_of(kind, method, catalog) == need for kind, method in styles])
        chosen = is_needed[ways.style] & meets(areas, ways.geometry(ways.ends))
        if chosen.any():
            ways = ways.restyled(chosen, **method_traits(method_without(need, catalog), catalog))
            ways = ways.restyled(chosen & (ways.trait("kind") == SPAN), kind=EXTENSION)
    return with_tolls(ways, obstacles.terrain, catalog, bores=False)


def blame_areas(
    status: Objects, survey: Survey, access: Access, headend: Floats, points: Objects
) -> None:
    """Give the true reason to the premises at `points` that an area has cut off."""
    rows = np.flatnonzero(
        np.isin(status, [reasons.CUT_OFF, reasons.NO_CLEAR_ROUTE, reasons.TOO_FAR])
    )
    if len(rows) and any(map(len, survey.areas_to_avoid)):
        is_shut = _shut_out(survey, access, headend, shapely.get_coordinates(points[rows]))
        status[rows[is_shut]] = reasons.BEHIND_AVOIDED_AREA


def _shut_out(survey: Survey, access: Access, headend: Floats, points: Floats) -> Bools:
    """Tell which points lie by a way that led to the headend until the areas closed it."""
    every = every_way(survey, access.catalog)
    ways = open_ways(every, access.obstacles, access.catalog)
    start = ways.nearest(ways.touched(), headend[None])[1]
    was, now = (one.joined_to(start, np.ones(len(one.ends), np.bool_)) for one in (every, ways))
    by_road = every.joined_to(start, ~every.trait("path"))
    by_road &= ~ways.joined_to(start, ~ways.trait("path"))
    return np.asarray(((was & ~now) | by_road)[every.nearest(every.tap_sites, points)[1]])
