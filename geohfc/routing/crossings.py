"""What crossings cost a route, and putting in duct the ways that cross a barrier."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import LineString

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Objects
from geohfc.plant.avoid import DIGGING, POLES, is_bridge, need_of
from geohfc.plant.terrain import BARRIER, ONE_STREET_M, STREET, TOUCH_M, UNDUG_M, Terrain, has_sides
from geohfc.routing.construction import method_traits
from geohfc.routing.ways import EXISTING, EXTENSION, SPAN, TOLL, Ways
from geohfc.sources.survey import Survey

CLEAR_M = 5.0
"""A duct runs this far past a barrier, so that no pole stands at it."""


def barrier_table(barriers: gpd.GeoSeries) -> gpd.GeoDataFrame:
    """Return a survey's barriers as lines, each with its `kind`."""
    parts, rows = shapely.get_parts(np.asarray(barriers), return_index=True)
    parts = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
    is_line = shapely.get_dimensions(parts) == 1
    lines, part = shapely.get_parts(parts[is_line], return_index=True)
    kinds = [
        kind if isinstance(kind, str) else None for kind in barriers.index[rows[is_line][part]]
    ]
    return gpd.GeoDataFrame(
        {"kind": pd.Series(kinds, dtype=object)}, geometry=lines, crs=barriers.crs
    )


def kept_barriers(layer: gpd.GeoDataFrame, crs: pyproj.CRS) -> gpd.GeoSeries:
    """Return a folder's layer of barriers as a survey has them."""
    kinds = layer.reindex(columns=["kind"])["kind"].astype(object).fillna(BARRIER)
    drawn = layer.geometry.to_crs(crs).set_axis(pd.Index(kinds.to_numpy(), dtype=object))
    return drawn[drawn.length > 0]


def terrain_of(survey: Survey) -> Terrain:
    """Return what a survey has to be crossed."""
    streets = survey.all_streets if len(survey.all_streets) else survey.streets
    layers = {"streets": streets, "barriers": barrier_table(survey.barriers)}
    layers["buildings"] = survey.buildings.to_frame("geometry")
    return Terrain(layers, survey.crs)


def ducted(ways: Ways, terrain: Terrain, catalog: Catalog) -> Ways:
    """Put in duct, with no site on them, the new segments that cross a barrier."""
    if catalog.crossings is None:
        return ways
    lines = ways.geometry(ways.ends)
    needs, on_bridge = _needs(ways.trait("kind"), ways.trait("construction"), catalog)
    crossed = [shapely.multipoints(one.points) for one in terrain.over_barriers(lines, on_bridge)]
    zones = shapely.STRtree(shapely.convex_hull(crossed))
    within = np.unique(zones.query(lines, "dwithin", CLEAR_M)[0])
    if len(strung := within[needs[within] == POLES]):
        ways = ways.restyled(strung, **method_traits(catalog.construction.tunnel, catalog))
        ways = ways.restyled(strung[ways.trait("kind")[strung] == SPAN], kind=EXTENSION)
    return ways.restyled(within[pd.notna(needs[within])], off_grade=True)


def with_tolls(ways: Ways, terrain: Terrain, catalog: Catalog, *, bores: bool = True) -> Ways:
    """Give each segment its share of the crossings, with or without the `bores` under streets."""
    if catalog.crossings is None:
        return ways
    kinds, methods = ways.trait("kind"), ways.trait("construction")
    costs = crossing_costs(ways.geometry(ways.ends), kinds, methods, terrain, catalog, bores=bores)
    tolls = costs / np.maximum(ways.length, TOUCH_M)
    rows, style = np.flatnonzero(~np.isclose(tolls, ways.tolls)), ways.style.copy()
    style[rows] = len(ways.styles) + np.arange(len(rows))
    priced = ways.styles.iloc[ways.style[rows]].assign(**{TOLL: tolls[rows]})
    return replace(ways, style=style).with_styles(priced)


def crossing_costs(
    lines: Objects, kinds: Objects, methods: Objects, terrain: Terrain, catalog: Catalog,
    *, bores: bool = True,
) -> Floats:  # fmt: skip
    """Return what each of some routes pays for crossings.

    The routes of one crossing share its price by length, so no choice of them pays too much.
    """
    costs, length = np.zeros(len(lines)), shapely.length(lines)
    if (prices := catalog.crossings) is None:
        return costs
    (needs, on_bridge), stands = _needs(kinds, methods, catalog), kinds == EXISTING
    is_dug = needs == DIGGING
    bored = terrain.over_streets(lines, is_dug & (bores and has_sides(catalog)))
    for kind, met, _ in (*terrain.over_barriers(lines, on_bridge), *bored):
        rows = np.unique(met[is_dug[met]] if kind == STREET else met)
        if not stands[met].any():
            costs[rows] += prices.of(kind) * length[rows] / length[rows].sum()
    if prices.private_road_per_m:
        private = terrain.on_private_roads(lines)["metres"]
        costs[private.index] += prices.private_road_per_m * private * ~stands[private.index]
    return costs


def duct_zone(line: LineString, terrain: Terrain, no_digging: Objects) -> shapely.Geometry | None:
    """Return where a route on poles must go into duct, if it crosses a barrier and may dig."""
    lines = np.array([line], dtype=object)
    if not len(terrain.at_barriers(lines)[0]):
        return None
    found = [
        shapely.multipoints(one.points) for one in terrain.over_barriers(lines, np.zeros(1, bool))
    ]
    found = [one for one in found if not shapely.dwithin(no_digging, one, UNDUG_M).any()]
    return shapely.union_all(shapely.convex_hull(found)).buffer(CLEAR_M) if found else None


def bore_prices(drops: Objects, terrain: Terrain, catalog: Catalog) -> Floats:
    """Return the price of the bores that each of some drops would need if it were buried."""
    if catalog.crossings is None or not has_sides(catalog):
        return np.zeros(len(drops))
    rows, points = terrain.under_streets(drops)
    # A line meets both pieces of a street at their joint, so only a step further on is another.
    order = np.lexsort((along := shapely.line_locate_point(drops[rows], points), rows))
    rows, steps = rows[order], np.diff(along[order], prepend=0.0)
    is_own = (np.diff(rows, prepend=-1) != 0) | (steps > ONE_STREET_M)
    return np.asarray(np.bincount(rows[is_own], minlength=len(drops)) * catalog.crossings.street)


def _needs(kinds: Objects, methods: Objects, catalog: Catalog) -> tuple[Objects, Bools]:
    """Return whether each route takes digging or poles, and whether it is on a bridge."""
    method, names = pd.factorize(methods)
    needs = np.array([need_of(None, name, catalog) for name in names], dtype=object)
    bridges = np.array([is_bridge(name, catalog) for name in names], dtype=bool)
    return np.where(kinds == EXISTING, np.array(None), needs[method]), bridges[method]
