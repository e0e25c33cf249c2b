"""The colours, symbols and names that every picture of a design shares."""

from typing import NamedTuple

import numpy as np
import shapely

from geohfc.design_data import DesignData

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
}
ROUTE_COLOURS = {"street": "#bfae8e", "extension": "#f0c808", "existing": "#44aa99"}

TITLES = {
    "area": "Design area",
    "avoid": "Areas to avoid",
    "buildings": "Buildings",
    "streets": "Streets",
    "islands": "Cut-off streets",
    "service_areas": "Service areas",
    "routes": "Routes",
    "fiber": "Fiber trunks",
    "coax": "Coax",
    "drops": "Drops",
    "premises": "Homes",
    "unserved": "Unserved homes",
    "taps": "Taps",
    "splitters": "Splitters",
    "amplifiers": "Amplifiers",
    "onus": "ONUs",
    "headend": "Headend",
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
    "taps": Symbol("square", _corners(4, turn=0.5), 4.5),
    "splitters": Symbol("diamond", _corners(4), 5),
    "amplifiers": Symbol("equilateral_triangle", _corners(3), 7),
    "onus": Symbol("hexagon", _corners(6), 12),
    "headend": Symbol("star", _corners(10, 1, 0.45), 14),
}


def onu_colours(design: DesignData) -> dict[str, str]:
    """Return a colour for each ONU's id, so that neighbouring service areas differ."""
    areas = design.service_areas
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
    return {onu: ONU_COLOURS[colour] for onu, colour in zip(areas["onu_id"], chosen, strict=True)}
