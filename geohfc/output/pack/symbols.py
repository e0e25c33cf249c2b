"""The symbols of cable drawings, in points about their centres, for paper and for CAD."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from geohfc.analysis.parts import named
from geohfc.catalog import Catalog
from geohfc.output.pack.features import Feature
from geohfc.plant import ASSUMED_POLE, PEDESTAL, SERVED
from geohfc.plant.work_orders import SPLICE


class Symbol(NamedTuple):
    """Outlines and filled shapes that reach about `radius` from the centre."""

    title: str
    radius: float
    hollow: tuple[Geometry, ...] = ()
    solid: tuple[Geometry, ...] = ()
    letters: str = ""


def _regular(corners: int, *radii: float, turn: float = 0.0) -> Polygon:
    angles = 2 * np.pi * (np.arange(corners) + turn) / corners
    return Polygon(np.resize(radii, (corners, 1)) * np.c_[np.cos(angles), np.sin(angles)])


def _cross(reach: float) -> tuple[Geometry, ...]:
    return tuple(LineString([(-reach, -side), (reach, side)]) for side in (reach, -reach))


_RING, _WEDGE = _regular(24, 4.5), Polygon([(-5.5, -5.5), (6.5, 0), (-5.5, 5.5)])
_DISC = _regular(24, 5.8)
_BOW_TIE = shapely.MultiPolygon([Polygon([(0, 0), (x, 3), (x, -3)]) for x in (4.5, -4.5)])
_BOLT = Polygon([(1.8, 5), (-2.6, -0.7), (-0.2, -0.7), (-1.8, -5), (2.6, 0.9), (0.2, 0.9)])
SYMBOLS = {
    "headend": Symbol("Headend", 8, solid=(_regular(10, 8, 3.4, turn=0.5),)),
    "onu": Symbol("ONU (node)", 8, (_regular(4, 8.5), _regular(4, 6.3)), letters="N"),
    "amplifier": Symbol("Line extender", 6.5, (_WEDGE,)),
    "bridger": Symbol("Bridger", 6.5, solid=(_WEDGE,)),
    "supply": Symbol("Power supply", 7, (shapely.box(-7, -4.5, 7, 4.5),), letters="PS"),
    "splitter": Symbol("Splitter", 4.5, (_RING, LineString([(0, -4.5), (0, 4.5)]))),
    "coupler": Symbol("Coupler", 4.5, (_RING,), (_RING & shapely.box(-5, -5, 5, 0),)),
    "inline": Symbol("In-line equalizer", 4.5, (_RING, *_cross(3.1))),
    "splice": Symbol("Coax splice", 4.5, solid=tuple(_BOW_TIE.geoms)),
    "inserter": Symbol("Power inserter", 5.4, (_regular(24, 5.4),), letters="PI"),
    "tie": Symbol("End of a power cable", 5, solid=(_BOLT,)),
    "block": Symbol(
        "Power block", 4.5, solid=tuple(shapely.box(x, -4.5, x + 1.2, 4.5) for x in (-2.6, 1.4))
    ),
    "cabinet": Symbol(
        "Splitter cabinet",
        8,
        (shapely.box(-8, -6, 8, 6), shapely.box(-6.4, -4.4, 6.4, 4.4)),
        letters="C",
    ),
    "terminal": Symbol("Terminal, with its ports", 5.8, (_DISC,)),
    "block_terminal": Symbol("Terminal for blocks", 5.8, (shapely.box(-5.4, -5.4, 5.4, 5.4),)),
    "closure": Symbol(
        "Splice closure", 5, (LineString([(-3.2, 0), (3.2, 0)]).buffer(3.4, 5),), letters="S"
    ),
    "tap2": Symbol("2-port tap, with its value", 5.8, (_DISC,)),
    "tap4": Symbol("4-port tap", 5.8, (shapely.box(-5.4, -5.4, 5.4, 5.4),)),
    "tap8": Symbol("8-port tap", 6.2, (_regular(6, 6.6),)),
    "tap": Symbol("Other tap", 6.2, (_regular(5, 6.8, turn=0.25),)),
    "pole": Symbol("Pole", 2.8, solid=(_regular(16, 2.6),)),
    "new_pole": Symbol("New pole", 3.6, (_regular(16, 3.6), *_cross(2.5))),
    "assumed_pole": Symbol("Assumed pole", 2.8, (_regular(16, 2.6),)),
    "pedestal": Symbol("Pedestal", 2.8, (shapely.box(-2.5, -2.5, 2.5, 2.5),)),
    "spot": Symbol("No site on record", 2, solid=(shapely.box(-1.6, -1.6, 1.6, 1.6),)),
    "premise": Symbol("Home, with its number", 1.4, solid=(_regular(10, 1.2),)),
    "unserved": Symbol("Unserved home", 2.5, _cross(2.5)),
    "crossing": Symbol("Crossing", 5.8, (_regular(4, 6.4),), letters="X"),
    "order": Symbol("Work order", 5.8, (_DISC, _regular(24, 4.6)), letters="W"),
    "violation": Symbol("Violation", 5.8, (_regular(8, 6, turn=0.5),), letters="!"),
}
_BY_LAYER = {
    "headend": "headend",
    "onus": "onu",
    "supplies": "supply",
    "cabinets": "cabinet",
    "closures": "closure",
    "crossings": "crossing",
    "work_orders": "order",
    "violations": "violation",
}


def symbol_name(feature: Feature, catalog: Catalog) -> str:
    """Return the key in `SYMBOLS` of a point feature."""
    match feature.layer:
        case "taps":
            return name if (name := f"tap{feature['ports'] or 0:.0f}") in SYMBOLS else "tap"
        case "amplifiers":
            bridgers = [one.name for one in catalog.amplifiers if one.outputs > 1]
            return "bridger" if feature["type"] in bridgers else "amplifier"
        case "terminals":
            return "block_terminal" if feature["block"] else "terminal"
        case "power_fittings":
            return str(feature["kind"])
        case "splitters":
            return _passive(feature["type"], catalog)
        case "sites":
            pole = "new_pole" if feature.is_new else "pole"
            return {PEDESTAL: "pedestal", ASSUMED_POLE: "assumed_pole"}.get(feature["kind"], pole)
        case "premises":
            return "premise" if feature["status"] == SERVED else "unserved"
    return _BY_LAYER[feature.layer]


def _passive(name: str | None, catalog: Catalog) -> str:
    if name == SPLICE:
        return "splice"
    if (part := named(name, catalog.splitters)) is None:
        return "splitter"
    if part.outputs == 1:
        return "inline"
    return "splitter" if part.outputs > 2 or part.through_db == part.branch_db else "coupler"
