"""The registry of a design folder: its files, its layers, and the type of every field.

All else follows from `LAYERS`: what a `Plant` and a `Design` hold, and what is read and written.
"""

import dataclasses
from typing import Any, NamedTuple, get_args

from geohfc.plant import elements as e

FORMAT = 3
GEOPACKAGE, PROJECT, MAP = "design.gpkg", "design.qgz", "map.html"
CATALOG, SUMMARY = "catalog.toml", "summary.json"
BOM, BOM_BY_ONU, REJECTED = "bom.csv", "bom_by_onu.csv", "rejected_addresses.csv"
SPLICES = "splices.csv"
PHASES = "phases"
"""The subfolder that holds a design folder for each phase."""


class Layer(NamedTuple):
    """A layer's geometry type, its fields in order, and any kind of element that it holds."""

    geometry: str
    fields: dict[str, type]
    element: type[e.Element] | None = None
    is_background: bool = False


def _layer(geometry: str, **fields: type) -> Layer:
    return Layer(geometry, fields)


def _background(geometry: str, **fields: type) -> Layer:
    return Layer(geometry, fields, is_background=True)


def _plant(kind: type[e.Element], /, **first: type) -> dict[str, Layer]:
    """Return a layer of plant, with the fields `first` and then any other that `kind` has."""
    hints: dict[str, Any] = {one.name: one.type for one in dataclasses.fields(kind)}
    own = {name: (*get_args(hint), hint)[0] for name, hint in hints.items()}
    del own["geometry"]
    last = {name: own.pop(name) for name in ("state", "locked", "phase")}
    fields = {"id": str, **first, **own, **({} if kind is e.WorkOrder else last)}
    return {kind.layer: Layer("LineString" if issubclass(kind, e.Line) else "Point", fields, kind)}


LAYERS = {
    "area": _background("MultiPolygon", name=str),
    "avoid": _background("MultiPolygon", forbids=str),
    "unmapped": _background("MultiPolygon"),
    "lots": _background("MultiPolygon"),
    "buildings": _background("MultiPolygon"),
    "barriers": _background("LineString", kind=str),
    "streets": _background(
        "LineString", name=str, highway=str, island=bool, bridge=bool, tunnel=bool,
        construction=str, cost_per_m=float, private=bool,
    ),
    "given_routes": _background("LineString"),
    "given_poles": _background("Point", pole_id=str),
    "service_areas": _layer(
        "MultiPolygon", id=str, onu_id=str, homes=int, cost=float, cost_per_home=float,
        cabinet_id=str,
    ),
    **_plant(
        e.Route, kind=str, length_m=float, construction=str, cost_per_m=float, fibers=int,
        sheath=str, existing_fibers=int, recorded_m=float, side=str,
    ),
    **_plant(
        e.Trunk, onu_id=str, length_m=float, optic=str, loss_db=float, margin_db=float,
        headend_id=str, recorded_m=float,
    ),
    **_plant(
        e.PowerCable, from_id=str, to_id=str, length_m=float, cable=str, loop_ohm=float,
        recorded_m=float,
    ),
    **_plant(
        e.Span, from_id=str, to_id=str, onu_id=str, leg_id=str, homes=int, length_m=float,
        cable=str, loop_ohm=float, recorded_m=float, start_dbmv=float,
    ),
    **_plant(
        e.Cable, from_id=str, to_id=str, length_m=float, fibers=int, fibers_used=int, role=str,
        cabinet_id=str, homes=int, recorded_m=float,
    ),
    **_plant(
        e.Drop, tap_id=str, premise_id=str, length_m=float, cable=str, buried=bool, easement=bool,
        recorded_m=float, crosses_street=bool,
    ),
    **_plant(
        e.Premise, address=str, homes=int, homes_source=str, status=str, tap_id=str, onu_id=str,
        modem_dbmv=float, modem_bottom_dbmv=float, transmit_dbmv=float, margin_db=float,
        cost_per_home=float, riser_m=float, block_amplifier=str, inside_db=float,
        inside_gain_db=float, modem_hot_dbmv=float, mer_db=float, qam=int, terminal_id=str,
        cabinet_id=str, fiber_m=float, split=int, splices=int, connectors=int, loss_db=float,
        loss_down_db=float, loss_up_db=float,
    ),
    "crossings": _layer("Point", id=str, kind=str, feature_id=str, cost=float, length_m=float),
    **_plant(e.Site),
    **_plant(e.Closure, type=str, splices=int),
    **_plant(
        e.Tap, onu_id=str, leg_id=str, ports=int, homes=int, terminal=bool, value_db=float,
        pad_db=float, equalizer_db=float, input_dbmv=float, level_dbmv=float, bottom_dbmv=float,
        simulator_db=float, return_pad_db=float, ports_used=int, type=str, site_id=str,
    ),
    **_plant(
        e.Splitter, onu_id=str, leg_id=str, type=str, branch_id=str, input_dbmv=float, site_id=str,
    ),
    **_plant(
        e.Amplifier, onu_id=str, leg_id=str, cascade=int, input_dbmv=float, output_dbmv=float,
        pad_db=float, equalizer_db=float, interstage_pad_db=float, input_bottom_dbmv=float,
        type=str, site_id=str, supply_id=str, load_va=float, volts=float, ccn_db=float,
        mer_db=float, inserter_on=str, return_input_dbmv=float, return_output_dbmv=float,
        return_pad_db=float, return_equalizer_db=float,
    ),
    **_plant(
        e.Supply, type=str, at_id=str, site_id=str, volts=float, rated_a=float, current_a=float,
    ),
    **_plant(
        e.Onu, type=str, capacity=int, ports=int, homes=int, legs=int, output_dbmv=float,
        cost=float, cost_per_home=float, site_id=str, supply_id=str, load_va=float, volts=float,
        mer_db=float, upstream_cnr_db=float, subscribers=int, down_gbps=float, up_gbps=float,
        down_need_gbps=float, up_need_gbps=float, inserter_on=str,
    ),
    **_plant(
        e.Terminal, cabinet_id=str, type=str, ports=int, ports_used=int, homes=int, fibers=int,
    ),
    **_plant(
        e.Cabinet, type=str, homes=int, fibers=int, split=int, splitters=int, subscribers=int,
        cost=float, cost_per_home=float, down_gbps=float, up_gbps=float, down_need_gbps=float,
        up_need_gbps=float,
    ),
    **_plant(e.Headend),
    **_plant(e.WorkOrder, action=str, feature_id=str, cost=float),
    "violations": _layer("Point", feature_id=str, rule=str, message=str, homes=int),
}  # fmt: skip
"""From the bottom of a map to the top. Any of them may also carry the user's own columns."""

KINDS = tuple(layer.element for layer in reversed(LAYERS.values()) if layer.element)
"""The kinds of element, from the headend outward."""
BACKGROUND = tuple(name for name, layer in LAYERS.items() if layer.is_background)
"""The ground that a plant stands on, which no analysis can work out again."""
