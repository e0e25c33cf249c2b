"""How QGIS draws each layer."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from geohfc.design_data import DesignData
from geohfc.export.qgis.symbols import categorized, fill, labels, line, marker, node, ruled, single
from geohfc.export.theme import COLOURS, ROUTE_COLOURS, onu_colours
from geohfc.layers import LAYERS, SERVED

VERSION = "3.22.0"
"""The oldest QGIS that the styles are written for."""

_INK, _WHITE, _ALERT, _GREY = (COLOURS[name] for name in ("ink", "white", "alert", "boundary"))
# Layers that would only clutter a wider view appear at these scales.
_DISTRICT, _BLOCK = 18_000, 6_000
_FARTHEST = {"drops": _BLOCK, "taps": _BLOCK, "splitters": _BLOCK, "amplifiers": _DISTRICT}
_FEW_ONUS = 30


def layer_styles(design: DesignData) -> dict[str, Element]:
    """Return each layer's style, as the root of a QML file."""
    is_town = len(design.onus) > _FEW_ONUS
    farthest = _FARTHEST | ({"coax": _DISTRICT} if is_town else {})
    labelling = {
        "onus": labels("id || ' (' || homes || ')'", 9, _DISTRICT if is_town else 500_000),
        "taps": labels("value_db", 7, 2000),
        "streets": labels("name", 7.5, 5000, along_line=True),
    }
    styles = {}
    for name, renderer in _renderers(onu_colours(design)).items():
        styles[name] = style = node(
            "qgis",
            renderer,
            version=VERSION,
            labelsEnabled=int(name in labelling),
            hasScaleBasedVisibilityFlag=int(name in farthest),
            minScale=farthest.get(name, 0),
            maxScale=0,
        )
        if name in labelling:
            style.append(labelling[name])
        if "id" in LAYERS[name].fields:
            style.append(node("previewExpression", '"id"'))
    return styles


def _renderers(colours: dict[str, str]) -> dict[str, Element]:
    def by_onu(symbol: Callable[[str], Element], field: str = "onu_id") -> Element:
        return categorized(field, {onu: symbol(c) for onu, c in colours.items()}, symbol(_GREY))

    routes = {kind: line(colour, 2) for kind, colour in ROUTE_COLOURS.items()}
    return {
        "area": single(fill(_GREY, 0, "dash")),
        "avoid": single(fill(_ALERT, 0.12, "dot")),
        "buildings": single(fill(COLOURS["building"], 1, "no")),
        "streets": ruled(
            ("street", "NOT island", line(COLOURS["street"], 0.35), 0),
            ("cut off", "island", line(_ALERT, 0.4, "dot"), 0),
        ),
        "service_areas": by_onu(lambda colour: fill(colour, 0.13)),
        "routes": categorized("kind", routes, line(_GREY, 2)),
        "fiber": single(line(_INK, 1.3)),
        "coax": by_onu(lambda colour: line(colour, 0.7)),
        "drops": single(line(_GREY, 0.15)),
        "premises": ruled(
            (SERVED, f"status = '{SERVED}'", marker("premises", _GREY, size=0.85), _DISTRICT),
            ("unserved", "ELSE", marker("unserved", _ALERT), 0),
        ),
        "taps": by_onu(lambda colour: marker("taps", _WHITE, colour, size=0.7)),
        "splitters": single(marker("splitters", _GREY)),
        "amplifiers": single(marker("amplifiers", _INK, size=0.8)),
        "onus": by_onu(lambda colour: marker("onus", colour, _INK, size=0.75), "id"),
        "headend": single(marker("headend", _INK)),
        "unmapped": single(fill(_ALERT, 0.06, "dash")),
        "lots": single(fill(_GREY, 0, "dot")),
        "power_cables": single(line(_ALERT, 0.3, "dash")),
        "sites": single(marker("premises", _INK, size=0.4)),
        "supplies": single(marker("taps", _INK)),
        "work_orders": single(marker("splitters", _ALERT)),
        "violations": single(marker("unserved", _ALERT)),
    }
