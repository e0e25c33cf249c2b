"""How QGIS draws each layer."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

import shapely

from geohfc.output.looks import technology_in
from geohfc.output.qgis.forms import form
from geohfc.output.qgis.symbols import (
    categorized,
    dot,
    fill,
    labels,
    line,
    marker,
    node,
    ordered,
    ring,
    ruled,
    single,
    widened,
)
from geohfc.output.theme import (
    COLOURS,
    ROUTE_COLOURS,
    STATE_COLOURS,
    WIDER_BY,
    cut_off_streets,
    onu_colours,
)
from geohfc.plant import ASSUMED_POLE, EXISTING, NEW, PEDESTAL, POLE, SERVED
from geohfc.plant.design_data import DesignData
from geohfc.plant.guesses import ASSUMED, TIDYING
from geohfc.plant.layers import LAYERS

VERSION = "3.22.0"
"""The oldest QGIS that the styles are written for."""

_INK, _WHITE, _ALERT, _GREY, _CAUTION, _POWER, _SITE = (
    COLOURS[name] for name in ("ink", "white", "alert", "boundary", "caution", "power", "site")
)
# Layers that would only clutter a wider view appear at these scales.
_DISTRICT, _BLOCK, _STREET = 18_000, 6_000, 2_500
_FARTHEST = {
    "amplifiers": _DISTRICT, "supplies": _DISTRICT, "drops": _BLOCK, "taps": _BLOCK,
    "terminals": _BLOCK, "closures": _DISTRICT, "splitters": _BLOCK, "sites": _STREET,
    "lots": _BLOCK,
}  # fmt: skip
_FEW_HUBS = 30
# A feeder is a thin line on top of the cables that share its route.
_DOUBLINGS = "log(2, max(coalesce(fibers, 0), 12) / 12)"
_CABLE_MM = f"if(role = 'feeder', 0.35, 0.5 * (1 + {WIDER_BY} * {_DOUBLINGS}))"
_IS_GUESSED = f"regexp_replace({ASSUMED}, '(^|; ){TIDYING}', '') <> ''"
# A home is a dot of so many metres on the ground, so that it shrinks out of the cables' way.
_HOME_M = 5


def layer_styles(design: DesignData) -> dict[str, Element]:
    """Return each layer's style, as the root of a QML file."""
    technology = technology_in(design.summary)
    is_town = len(getattr(design, technology.hubs)) > _FEW_HUBS
    farthest = _FARTHEST | ({"coax": _DISTRICT} if is_town else {})
    hubs = ("id || ' (' || homes || ')'", 9, _DISTRICT if is_town else 500_000)
    texts: dict[str, tuple[str, float, int]] = {
        "onus": hubs,
        "cabinets": hubs,
        "terminals": ("ports_used || '/' || ports", 7, 2000),
        "cables": ("fibers || 'F'", 7, 4000),
        "closures": ("id", 7, 1500),
        "taps": ("value_db", 7, 2000),
        "amplifiers": ("id", 7, 2000),
        "work_orders": ("action || if(field_check IS NULL, '', ' (check first)')", 7.5, _STREET),
        "streets": ("name", 7.5, 5000),
    }
    for name in (name for name in LAYERS if ASSUMED in getattr(design, name)):
        if name in ("drops", "premises"):
            continue  # An import guesses at them all, and their labels would hide the plant.
        text, points, scale = texts.get(name, ("''", 7, _DISTRICT if name == "supplies" else 2000))
        texts[name] = f"concat({text}, if({_IS_GUESSED}, ' (assumed)', ''))", points, scale
    labelling = {
        name: labels(*text, along_line=LAYERS[name].geometry == "LineString")
        for name, text in texts.items()
    }
    styles = {}
    plant = _plant(onu_colours(design), technology.hub_field)
    for name, renderer in (_background(design) | plant).items():
        styles[name] = style = node(
            "qgis",
            renderer,
            *form(name, design.catalog),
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
    styles["violations"].append(node("previewExpression", "feature_id || ': ' || message"))
    return styles


def _background(design: DesignData) -> dict[str, Element]:
    # No field tells these from the other islands, so a point on each does.
    spots = [one.interpolate(0.5, normalized=True) for one in cut_off_streets(design).geometry]
    marks = shapely.to_wkt(shapely.MultiPoint(spots), 7)
    is_marked = f"distance($geometry, geom_from_wkt('{marks}')) < 1e-6" if spots else "FALSE"
    return {
        "area": single(fill(_GREY, 0, "dash")),
        "avoid": single(fill(_ALERT, 0.12, "dot")),
        "unmapped": single(fill(_CAUTION, 0.1, "dash")),
        "lots": single(fill(COLOURS["lot"], 0)),
        "buildings": single(fill(COLOURS["building"], 1, "no")),
        "barriers": single(line(_GREY, 0.25, "dash")),
        "given_routes": single(line(ROUTE_COLOURS[EXISTING], 0.4, "dash")),
        "given_poles": single(marker("sites", _WHITE, _GREY, size=0.6)),
        "streets": ruled(
            ("cut off", f"island AND {is_marked}", line(_ALERT, 0.4, "dot"), 0),
            ("street", "ELSE", line(COLOURS["street"], 0.35), 0),
        ),
    }


def _plant(colours: dict[str, str], hub_field: str) -> dict[str, Element]:
    def by_hub(
        symbol: Callable[[str], Element], field: str = hub_field, other: str = _GREY
    ) -> Element:
        return categorized(field, {hub: symbol(c) for hub, c in colours.items()}, symbol(other))

    routes = {kind: line(colour, 2) for kind, colour in ROUTE_COLOURS.items()}
    sites = {
        POLE: marker("sites", _SITE, _SITE),
        ASSUMED_POLE: marker("sites", _WHITE, _SITE),
        PEDESTAL: marker("taps", _SITE, _SITE, size=0.55),
    }
    existing = STATE_COLOURS[EXISTING]
    return {
        "service_areas": by_hub(lambda colour: fill(colour, 0.13)),
        "routes": categorized("kind", routes, line(_GREY, 2)),
        "fiber": single(line(_INK, 1.3)),
        "power_cables": single(line(_POWER, 1.1, "dot")),
        "coax": by_hub(lambda colour: line(colour, 0.7)),
        "drops": ruled(
            ("easement", "easement", line(_CAUTION, 0.35), 0),
            ("drop", "ELSE", line(_GREY, 0.15), 0),
        ),
        "premises": ruled(
            (SERVED, f"status = '{SERVED}'", dot(_GREY, _HOME_M), _DISTRICT),
            ("unserved", f"status IS NOT '{SERVED}'", marker("unserved", _ALERT), 0),
        ),
        "crossings": ruled(
            ("street", "kind = 'street'", marker("crossings", _WHITE, _CAUTION, size=0.6), _STREET),
            ("other", "kind <> 'street'", marker("crossings", _CAUTION, _INK), 0),
        ),
        "sites": categorized("kind", sites, marker("sites", _GREY)),
        "closures": single(marker("closures", _INK, size=0.9)),
        "cables": ordered(
            by_hub(lambda colour: widened(line(colour, 0.5), _CABLE_MM), other=_INK),
            "role",
            "-fibers",
        ),
        "terminals": by_hub(lambda colour: marker("terminals", _WHITE, colour, size=0.7)),
        "cabinets": by_hub(lambda colour: marker("cabinets", colour, _INK, size=0.55), "id"),
        "taps": by_hub(lambda colour: marker("taps", _WHITE, colour, size=0.7)),
        "splitters": single(marker("splitters", _GREY)),
        "amplifiers": ruled(
            (EXISTING, f"state = '{EXISTING}'", marker("amplifiers", existing, size=0.8), 0),
            (NEW, "ELSE", marker("amplifiers", _INK, size=0.8), 0),
        ),
        "supplies": single(marker("supplies", _POWER, size=0.8, offset=(3, 3))),
        "onus": by_hub(lambda colour: marker("onus", colour, _INK, size=0.75), "id"),
        "headend": single(marker("headend", _INK)),
        "work_orders": single(ring("work_orders", STATE_COLOURS[NEW])),
        "violations": single(ring("violations", _ALERT)),
    }
