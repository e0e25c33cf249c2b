"""The places where the user lets an ONU stand, joined to the ways."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from shapely import Point

from geohfc.catalog import Catalog
from geohfc.catalog.streets import Streets
from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.routing.construction import burial_method, method_traits, off_street_style
from geohfc.routing.drop_lines import Drops
from geohfc.routing.given_poles import DOUBLE_M, Poles
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.offroad_access import Access, Reach
from geohfc.routing.ways import EXTENSION, Ways
from geohfc.sources.survey import Survey

# A place this near to a way is joined to it by a straight spur.
_SPUR_M = 40.0
# A spur may be this much longer, to start from a site that is there anyway.
_SITE_WORTH_M = 20.0
_CHOICES = 8


def off_the_centreline(survey: Survey, access: Access, report: Reporter) -> gpd.GeoDataFrame:
    """Return a survey's ONU sites, with any in the middle of a street moved to its verge."""
    places, rules = survey.onu_sites, access.catalog.streets
    if rules is None or places.empty:
        return places
    points = np.array(places.geometry)
    _, amid = access.obstacles.terrain.in_the_way(points, rules)
    if amid.any():
        points[amid] = [on_the_verge(point, survey.streets, rules) for point in points[amid]]
        report.note(f"ONU sites moved from the middle of a street to its verge: {amid.sum():,}.")
    return places.set_geometry(points, crs=places.crs)


def on_the_verge(point: Point, streets: gpd.GeoDataFrame, rules: Streets) -> Point:
    """Move a point off a carriageway, to the nearer side."""
    for _ in range(2):  # At a junction, off one street and then off the other.
        street = streets.iloc[streets.sindex.nearest(point, return_all=False)[1, 0]]
        line, road = street.geometry, street["highway"]
        if line.distance(point) >= rules.width_m(road) / 2:
            break
        along = line.project(point)
        behind, foot, ahead = (
            complex(*line.interpolate(max(along + step, 0)).coords[0]) for step in (-0.5, 0, 0.5)
        )
        left = 1j * (ahead - behind) / abs(ahead - behind)
        side = np.copysign(rules.offset_m(road), ((complex(point.x, point.y) - foot) / left).real)
        point = Point((foot + side * left).real, (foot + side * left).imag)
    return point


def reaching(
    reach: Reach, places: gpd.GeoDataFrame, access: Access, report: Reporter
) -> tuple[Reach, gpd.GeoDataFrame]:
    """Open ways to the `places` that need one, and return those that can be reached.

    They gain `node`, the nearest from which a spur is clear.

    Raises
    ------
    InputError
        If a required place cannot be reached, or none can.
    """
    xy = shapely.get_coordinates(places.geometry)
    usable = reach.ways.touched(reach.usable)
    near = _spurs(reach.ways, usable, xy, access.obstacles)
    far = xy[np.setdiff1d(np.arange(len(xy)), near.premise)]

    def entries(ways: Ways, reached: Bools, targets: Ints) -> Drops:
        return _spurs(ways, reached, far[targets], access.obstacles)

    reach = access.extend(reach, usable, far, entries)
    spurs = _spurs(reach.ways, reach.ways.touched(reach.usable), xy, access.obstacles)
    spurs = spurs.only(spurs.best(1, spurs.cost))
    lost = places.drop(index=places.index[spurs.premise])
    if len(lost):
        _report_lost(lost, len(spurs.node) > 0, report)
    return reach, places.iloc[spurs.premise].assign(node=spurs.node)


def with_onu_sites(
    ways: Ways, places: gpd.GeoDataFrame, poles: Poles, obstacles: Obstacles, catalog: Catalog
) -> tuple[Ways, Ints]:
    """Make a site of each of `places`, at the end of a spur if need be, and return their nodes."""
    if places.empty:
        return ways, np.empty(0, dtype=np.int64)
    xy, first, same = np.unique(
        shapely.get_coordinates(places.geometry), axis=0, return_index=True, return_inverse=True
    )
    spurs = _spurs(ways, ways.touched(), xy, obstacles)
    saving = _SITE_WORTH_M * (ways.site | (ways.degree != 2))[spurs.node] * (spurs.cost > DOUBLE_M)
    spurs = spurs.only(spurs.best(1, spurs.cost - saving - _SPUR_M * (spurs.cost <= DOUBLE_M)))
    node = places["node"].to_numpy()[first]
    node[spurs.premise] = spurs.node
    apart = np.flatnonzero(np.hypot(*(ways.xy[node] - xy).T) > DOUBLE_M)
    tips = len(ways.xy) + np.arange(len(apart))
    ends = np.column_stack([node[apart], tips])
    node[apart] = tips
    style = off_street_style(EXTENSION, catalog)
    if method := catalog.construction.extension or burial_method(catalog):
        style = style.assign(**method_traits(method, catalog))
    ways = ways.with_nodes(xy[apart]).with_styles(style).with_segments(ends, len(ways.styles))
    return _on_their_poles(ways, tips, poles).with_sites(node), node[same]


def _on_their_poles(ways: Ways, tips: Ints, poles: Poles) -> Ways:
    """Name the pole of each spur's tip that is on one which no route uses."""
    unused = ~np.isin(poles.row, ways.pole)
    tree, pole = shapely.STRtree(shapely.points(poles.xy[unused])), ways.pole.copy()
    tip, found = tree.query_nearest(shapely.points(ways.xy[tips]), DOUBLE_M, all_matches=False)
    found, first = np.unique(found, return_index=True)
    pole[tips[tip[first]]] = poles.row[unused][found]
    return replace(ways, pole=pole)


def _spurs(ways: Ways, nodes: Bools, xy: Floats, obstacles: Obstacles) -> Drops:
    """Return the clear spurs to each point from `nodes`, with their metres for a cost."""
    sites = np.flatnonzero(nodes & ways.tap_sites)
    tree = shapely.STRtree(shapely.points(ways.xy[sites]))
    place, near = tree.query(shapely.points(xy), "dwithin", _SPUR_M)
    spurs = Drops(place, sites[near], np.hypot(*(ways.xy[sites[near]] - xy[place]).T))
    spurs = spurs.only(spurs.best(_CHOICES, spurs.cost))
    lines = np.asarray(shapely.linestrings(np.stack([ways.xy[spurs.node], xy[spurs.premise]], 1)))
    # A place may be inside a building, but its spur enters no other.
    inside = meets(obstacles.buildings, shapely.points(xy))[spurs.premise]
    return spurs.only(
        ~obstacles.blocks_drop(lines) & (obstacles.buildings_crossed(lines) <= inside)
    )


def _report_lost(lost: gpd.GeoDataFrame, any_left: bool, report: Reporter) -> None:
    example = lost.sort_values("required", ascending=False, kind="stable").iloc[0]
    to_degrees = pyproj.Transformer.from_crs(lost.crs, "EPSG:4326")
    lat, lon = to_degrees.transform(example.geometry.x, example.geometry.y)
    where, remedy = (
        f"{lat:.5f},{lon:.5f}",
        "Move it nearer to a street, or raise rules.extension_m.",
    )
    if example["required"]:
        raise InputError(f"No route leads to the required ONU site at {where}. {remedy}")
    if not any_left:
        raise InputError(f"No route leads to any place of --onu-sites, such as {where}. {remedy}")
    report.warn(
        f"No route leads to {len(lost):,} of --onu-sites, such as that at {where}. {remedy}"
    )
