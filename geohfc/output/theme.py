"""The colours, symbols and names that every picture of a design shares."""

from itertools import cycle
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.geometry import drawable, placed
from geohfc.output.headline import ONUS
from geohfc.output.looks import PON, technology_in
from geohfc.plant import SERVED
from geohfc.plant.design_data import DesignData
from geohfc.plant.from_layers import local_crs
from geohfc.plant.layers import LAYERS
from geohfc.plant.terrain import PATHS

_BESIDE_M = 12.0

ONU_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
"""From Okabe and Ito's palette, which stays distinct under colour blindness."""

COLOURS = {
    "paper": "#f7f6f2",
    "building": "#dfdcd5",
    "street": "#cdcac2",
    "boundary": "#77808c",
    "ink": "#1c2430",
    "white": "#ffffff",
    "alert": "#b2182b",
    "caution": "#c77700",
    "fault": "#e0189b",
    "lot": "#c9c2ae",
    "power": "#7b3294",
    "site": "#6b5b45",
}
ROUTE_COLOURS = {
    "street": "#bfae8e", "span": "#8fa6bf", "extension": "#f0c808", "existing": "#44aa99",
}  # fmt: skip
STATE_COLOURS = {"new": "#d55e00", "changed": "#0072b2", "existing": "#8b929c"}
WIDER_BY = 0.4
"""What a doubling of its fibers adds to the width of a cable's line."""

TITLES = {
    "area": "Design area",
    "avoid": "Areas to avoid",
    "unmapped": "Unmapped land",
    "lots": "Lots",
    "buildings": "Buildings",
    "streets": "Streets",
    "islands": "Cut-off streets",
    "service_areas": "Service areas",
    "routes": "Routes",
    "fiber": "Fiber trunks",
    "power_cables": "Power cables",
    "coax": "Coax",
    "cables": "Fiber cables",
    "feeders": "Feeders",
    "crossings": "Crossings",
    "closures": "Closures",
    "terminals": "Terminals",
    "cabinets": "Cabinets",
    "drops": "Drops",
    "easements": "Easements",
    "premises": "Homes",
    "unserved": "Unserved homes",
    "sites": "Sites",
    "taps": "Taps",
    "splitters": "Splitters",
    "amplifiers": "Amplifiers",
    "supplies": "Power supplies",
    "onus": ONUS,
    "headend": "Headend",
    "assumed": "Assumed, not surveyed",
    "work_orders": "Work orders",
    "violations": "Violations",
    "faults": "Record faults",
    "shortfalls": "Out of limits",
}


class Symbol(NamedTuple):
    """A point symbol: QGIS's name for its shape, its corners (y up), and its radius in pixels."""

    shape: str
    corners: list[list[float]]
    radius: float


def _corners(count: int, *radii: float, turn: float = 0.0) -> list[list[float]]:
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    lengths = np.resize(radii or 1.0, (count, 1))
    corners = lengths * np.column_stack([np.sin(angles), np.cos(angles)])
    return list(corners.round(3).tolist())


_TOUCHING_DEGREES = 3e-4
SYMBOLS = {
    "premises": Symbol("circle", _corners(16), 3),
    "unserved": Symbol("cross_fill", _corners(12, 0.38, 1.1, 1.1), 6),
    "sites": Symbol("circle", _corners(16), 2.5),
    "taps": Symbol("square", _corners(4, turn=0.5), 4.5),
    "splitters": Symbol("diamond", _corners(4), 5),
    "amplifiers": Symbol("equilateral_triangle", _corners(3), 7),
    "supplies": Symbol("pentagon", _corners(5), 7),
    "onus": Symbol("hexagon", _corners(6), 12),
    "crossings": Symbol("diamond", _corners(4), 6),
    "closures": Symbol("circle", _corners(16), 4.5),
    "terminals": Symbol("square", _corners(4, turn=0.5), 4.5),
    "cabinets": Symbol("square", _corners(4, turn=0.5), 14),
    "headend": Symbol("star", _corners(10, 1, 0.45), 14),
    "work_orders": Symbol("circle", _corners(24), 10),
    "violations": Symbol("octagon", _corners(8, turn=0.5), 9),
}


def cable_width(fibers: pd.Series) -> pd.Series:
    """Return a factor for each cable's line: 1 up to 12 fibers, and more at each doubling."""
    return 1 + WIDER_BY * np.log2(fibers.astype(float).fillna(0).clip(lower=12) / 12)


def shown_layers(design: DesignData) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers as pictures show them, with those that are picked out of others."""
    premises, cables = design.premises, design.cables
    is_served = premises["status"].isin([SERVED])
    return {name: getattr(design, name) for name in LAYERS} | {
        "premises": premises[is_served],
        "unserved": premises[~is_served],
        "islands": cut_off_streets(design),
        "feeders": cables.query(PON.feeders[1]),
    }


def cut_off_streets(design: DesignData) -> gpd.GeoDataFrame:
    """Return the islands worth marking: roads in the area, along which no route runs.

    Outside the area it is the data's edge that cuts a street off, and many a path is mapped apart.
    """
    streets = design.streets
    streets = placed(streets[streets["island"].isin([True]) & ~streets["highway"].isin(PATHS)])
    if len(area := drawable(design.area)):
        inside = shapely.STRtree(np.asarray(streets.geometry)).query(area, "intersects")[1]
        streets = streets.iloc[np.unique(inside)]
    if streets.empty:
        return streets
    crs = local_crs({name: getattr(design, name) for name in LAYERS})
    middles = np.asarray(streets.to_crs(crs).interpolate(0.5, normalized=True))
    routes = shapely.STRtree(drawable(design.routes.to_crs(crs)))
    return streets.drop(streets.index[routes.query(middles, "dwithin", _BESIDE_M)[0]])


def onu_colours(design: DesignData) -> dict[str, str]:
    """Return a colour for each ONU's or cabinet's id, so that neighbouring service areas differ."""
    technology, areas = technology_in(design.summary), design.service_areas
    areas = areas[shapely.area(areas.geometry.to_numpy()) > 0]
    shapes = areas.geometry.to_numpy()
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    tree = shapely.STRtree(shapes)
    chosen = np.full(len(areas), -1)
    # In a sweep from west to east, an area has few neighbours that are coloured already.
    for area in np.argsort(centres[:, 0], kind="stable"):
        distances = np.hypot(*(centres - centres[area]).T)
        distances[tree.query(shapes[area], "dwithin", _TOUCHING_DEGREES)] *= 1e-3
        nearest = [distances[chosen == c].min(initial=np.inf) for c in range(len(ONU_COLOURS))]
        chosen[area] = np.argmax(nearest)
    # One that serves nobody has no area, and takes the colours in turn.
    colours = dict(zip(getattr(design, technology.hubs)["id"].dropna(), cycle(ONU_COLOURS)))
    hubs = areas[technology.hub_field]
    return colours | {hub: ONU_COLOURS[c] for hub, c in zip(hubs, chosen, strict=True)}
