"""How QGIS edits each layer: drop-down lists from the catalogue, and no typing in results."""

import dataclasses
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from geohfc.catalog import Catalog
from geohfc.catalog.pon import Pon
from geohfc.catalog.technologies import drop_parts
from geohfc.catalog.values import Part
from geohfc.output.qgis.symbols import node
from geohfc.output.theme import ROUTE_COLOURS
from geohfc.plant import ASSUMED_POLE, EXISTING, KINDS, NEW, PEDESTAL, POLE
from geohfc.plant.layers import LAYERS

# QGIS's own stand-in for NULL in a list.
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"
# These say what is built, but an update writes them.
_WORKED_OUT = {"cabinets": {"strands"}, "terminals": {"strands", "ports"}, "cables": {"sheath"}}


def form(layer: str, catalog: Catalog) -> list[Element]:
    """Return the parts of a style that make a layer's attribute form."""
    kind = next((kind for kind in KINDS if kind.layer == layer), None)
    if kind is None:
        return []
    fields = LAYERS[layer].fields
    lists = {"state": [NEW, EXISTING]} | _choices(catalog).get(layer, {})
    widgets = (
        node("field", _drop_down(values), name=name)
        for name, values in lists.items()
        if name in fields
    )
    built = (
        {field.name for field in dataclasses.fields(kind)}
        - _WORKED_OUT.get(layer, set())
        - {"length_m"}
    )
    results = (node("field", name=name, editable=0) for name in fields if name not in built)
    return [node("fieldConfiguration", *widgets), node("editable", *results)]


def _choices(catalog: Catalog) -> dict[str, dict[str, list[str]]]:
    plug_ins, cables = catalog.plug_ins, {"cable": _names(catalog.cables)}
    choices = {
        "onus": {"type": _names(catalog.onus)},
        "amplifiers": {"type": _names(catalog.amplifiers)},
        "splitters": {"type": _names(catalog.splitters)},
        "supplies": {"type": _names(catalog.power.supplies if catalog.power else ())},
        "taps": {
            "type": _names(catalog.taps),
            "ports": _numbers(tap.ports for tap in catalog.taps),
            "value_db": _numbers(each.value_db for tap in catalog.taps for each in tap.values),
            "pad_db": _numbers([0, *plug_ins.pads_db]),
            "equalizer_db": _numbers([0, *plug_ins.equalizers_db]),
            "simulator_db": _numbers([0, *plug_ins.simulators_db]),
            "return_pad_db": _numbers([0, *plug_ins.return_pads_db]),
        },
        "coax": cables,
        "power_cables": cables,
        "drops": {"cable": _names(drop_parts(catalog))},
        "fiber": {"optic": _names(catalog.optics)},
        "premises": {
            "block_amplifier": _names(catalog.inside.amplifiers if catalog.inside else ())
        },
        "sites": {"kind": [POLE, ASSUMED_POLE, PEDESTAL]},
        "routes": {
            "kind": list(ROUTE_COLOURS),
            "construction": list(catalog.construction.prices),
            "sheath": _names(catalog.sheaths),
        },
        "closures": {"type": _names(catalog.splicing.closures if catalog.splicing else ())},
    }
    return choices | _optical_choices(catalog.pon)


def _optical_choices(pon: Pon) -> dict[str, dict[str, list[str]]]:
    splits = _numbers(one.ways for one in pon.splitters)
    return {
        "cabinets": {"type": _names(pon.cabinets), "split": splits},
        "terminals": {"type": _names(pon.terminals), "split": ["1", *splits]},
        "cables": {"fibers": _numbers(one.fibers for one in pon.cables)},
    }


def _names(parts: Iterable[Part]) -> list[str]:
    return [part.name for part in parts]


def _numbers(values: Iterable[float]) -> list[str]:
    return [f"{value:g}" for value in sorted(set(values))]


def _drop_down(values: list[str]) -> Element:
    entries = (
        node("Option", node("Option", type="QString", name=label, value=value), type="Map")
        for label, value in [("(empty)", _NULL), *zip(values, values, strict=True)]
    )
    options = node("Option", node("Option", *entries, type="List", name="map"), type="Map")
    return node("editWidget", node("config", options), type="ValueMap")
