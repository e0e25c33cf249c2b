"""A design folder's files, and its layers with the type of their geometry and of every field."""

from typing import NamedTuple

FORMAT = 2
GEOPACKAGE, PROJECT, MAP = "design.gpkg", "design.qgz", "map.html"
CATALOG, SUMMARY = "catalog.toml", "summary.json"
BOM, BOM_BY_ONU, REJECTED = "bom.csv", "bom_by_onu.csv", "rejected_addresses.csv"


class Layer(NamedTuple):
    """A layer's geometry type, and its fields in order."""

    geometry: str
    fields: dict[str, type]


def _layer(geometry: str, **fields: type) -> Layer:
    return Layer(geometry, fields)


def _plant_layer(geometry: str, **fields: type) -> Layer:
    return Layer(geometry, {"id": str, **fields, "state": str, "locked": bool})


LAYERS = {
    "area": _layer("MultiPolygon", name=str),
    "avoid": _layer("MultiPolygon"),
    "unmapped": _layer("MultiPolygon"),
    "lots": _layer("MultiPolygon"),
    "buildings": _layer("MultiPolygon"),
    "streets": _layer("LineString", name=str, highway=str, island=bool),
    "service_areas": _layer(
        "MultiPolygon", id=str, onu_id=str, homes=int, cost=float, cost_per_home=float
    ),
    "routes": _plant_layer(
        "LineString", kind=str, length_m=float, construction=str, cost_per_m=float, fibers=int,
        sheath=str, existing_fibers=int, recorded_m=float,
    ),
    "fiber": _plant_layer(
        "LineString", onu_id=str, length_m=float, optic=str, loss_db=float, margin_db=float,
        headend_id=str, recorded_m=float,
    ),
    "power_cables": _plant_layer(
        "LineString", from_id=str, to_id=str, length_m=float, cable=str, loop_ohm=float,
        recorded_m=float,
    ),
    "coax": _plant_layer(
        "LineString", from_id=str, to_id=str, onu_id=str, leg_id=str, homes=int, length_m=float,
        cable=str, loop_ohm=float, recorded_m=float,
    ),
    "drops": _plant_layer(
        "LineString", tap_id=str, premise_id=str, length_m=float, cable=str, buried=bool,
        easement=bool, recorded_m=float,
    ),
    "premises": _plant_layer(
        "Point", address=str, homes=int, homes_source=str, status=str, tap_id=str, onu_id=str,
        modem_dbmv=float, modem_bottom_dbmv=float, transmit_dbmv=float, margin_db=float,
        cost_per_home=float, riser_m=float, block_amplifier=str, inside_db=float,
        inside_gain_db=float, modem_hot_dbmv=float, mer_db=float, qam=int,
    ),
    "sites": _plant_layer("Point", kind=str, make_ready=bool),
    "taps": _plant_layer(
        "Point", onu_id=str, leg_id=str, ports=int, homes=int, terminal=bool, value_db=float,
        pad_db=float, equalizer_db=float, input_dbmv=float, level_dbmv=float, bottom_dbmv=float,
        simulator_db=float, return_pad_db=float, ports_used=int, type=str, site_id=str,
    ),
    "splitters": _plant_layer(
        "Point", onu_id=str, leg_id=str, type=str, branch_id=str, input_dbmv=float, site_id=str
    ),
    "amplifiers": _plant_layer(
        "Point", onu_id=str, leg_id=str, cascade=int, input_dbmv=float, output_dbmv=float,
        pad_db=float, equalizer_db=float, interstage_pad_db=float, input_bottom_dbmv=float,
        type=str, site_id=str, supply_id=str, load_va=float, volts=float, ccn_db=float,
        mer_db=float,
    ),
    "supplies": _plant_layer(
        "Point", type=str, at_id=str, site_id=str, volts=float, rated_a=float, current_a=float
    ),
    "onus": _plant_layer(
        "Point", type=str, capacity=int, ports=int, homes=int, legs=int, output_dbmv=float,
        cost=float, cost_per_home=float, site_id=str, supply_id=str, load_va=float, volts=float,
        mer_db=float, upstream_cnr_db=float, subscribers=int, down_gbps=float, up_gbps=float,
        down_need_gbps=float, up_need_gbps=float,
    ),
    "headend": _plant_layer("Point"),
    "work_orders": _layer(
        "Point", id=str, action=str, feature_id=str, cost=float, detail=str, labour=float,
        materials=float,
    ),
    "violations": _layer("Point", feature_id=str, rule=str, message=str, homes=int),
}  # fmt: skip
"""From the bottom of a map to the top. Any of them may also carry the user's own columns."""
