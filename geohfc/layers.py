"""The layers of a design folder: one geometry type each, and the type of every field."""

from typing import NamedTuple

FORMAT = 1
SERVED = "served"


class Layer(NamedTuple):
    """A layer's geometry type, and its fields in order."""

    geometry: str
    fields: dict[str, type]


def _layer(geometry: str, **fields: type) -> Layer:
    return Layer(geometry, fields)


LAYERS = {
    "area": _layer("MultiPolygon", name=str),
    "avoid": _layer("MultiPolygon"),
    "buildings": _layer("MultiPolygon"),
    "streets": _layer("LineString", name=str, highway=str, island=bool),
    "service_areas": _layer(
        "MultiPolygon", id=str, onu_id=str, homes=int, cost=float, cost_per_home=float
    ),
    "routes": _layer(
        "LineString", id=str, kind=str, length_m=float, construction=str, cost_per_m=float,
        fibers=int, sheath=str,
    ),
    "fiber": _layer(
        "LineString", id=str, onu_id=str, length_m=float, optic=str, loss_db=float, margin_db=float
    ),
    "coax": _layer(
        "LineString", id=str, from_id=str, to_id=str, onu_id=str, leg_id=str, homes=int,
        length_m=float, cable=str,
    ),
    "drops": _layer("LineString", id=str, tap_id=str, premise_id=str, length_m=float, cable=str),
    "premises": _layer(
        "Point", id=str, address=str, homes=int, homes_source=str, status=str, tap_id=str,
        onu_id=str, modem_dbmv=float, modem_bottom_dbmv=float, transmit_dbmv=float,
        margin_db=float, cost_per_home=float,
    ),
    "taps": _layer(
        "Point", id=str, onu_id=str, leg_id=str, ports=int, homes=int, terminal=bool,
        value_db=float, pad_db=float, equalizer_db=float, input_dbmv=float, level_dbmv=float,
        bottom_dbmv=float,
    ),
    "splitters": _layer(
        "Point", id=str, onu_id=str, leg_id=str, type=str, branch_id=str, input_dbmv=float
    ),
    "amplifiers": _layer(
        "Point", id=str, onu_id=str, leg_id=str, cascade=int, input_dbmv=float, output_dbmv=float,
        pad_db=float, equalizer_db=float,
    ),
    "onus": _layer(
        "Point", id=str, type=str, capacity=int, ports=int, homes=int, legs=int,
        output_dbmv=float, cost=float, cost_per_home=float,
    ),
    "headend": _layer("Point", id=str),
}  # fmt: skip
"""From the bottom of a map to the top. `premises` may also carry the user's own columns."""
