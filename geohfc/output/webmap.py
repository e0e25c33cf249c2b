"""The web map of a design, and layers as the compact JSON that ``assets/map/table.js`` reads."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Point

from geohfc.core.geometry import drawable, placed
from geohfc.core.street_words import SHORT_FORMS
from geohfc.core.units import units_of
from geohfc.output import headline, theme
from geohfc.output.caveats import caveat_rows
from geohfc.output.looks import look_of, technology_in
from geohfc.output.page import asset, map_page
from geohfc.output.splices import splice_runs, splice_table
from geohfc.plant.design_data import DesignData
from geohfc.plant.guesses import ASSUMED, guess_in
from geohfc.plant.layers import LAYERS

_STEPS_PER_DEGREE = 1_000_000  # about a decimetre
_MESSAGES = {"violations": "message", "work_orders": "detail"}
# Any other violation is a fault of the records, and is drawn apart from these.
_LIMITS = ("capacity", "signal", "power")
# Nothing in these can be clicked, so their fields would only weigh the page down.
_UNSHOWN = ("barriers", "given_routes", "given_poles")
_RINGED_IF_ASSUMED = (
    "headend", "onus", "supplies", "amplifiers", "splitters", "taps", "coax", "fiber",
)  # fmt: skip
_BARE = ("area", "avoid", "unmapped", "lots", "buildings", "feeders")
_PICKED_FROM = {"unserved": "premises", "islands": "streets"}
_NAMES = ("hubs", "hub_field", "hub_noun", "outlets", "outlet_field")
_SCRIPTS = (
    "symbols", "background", "tracing", "groups", "colouring", "styles", "plant", "fields", "path",
    "details", "highlight", "search", "listing", "lists", "panel", "main",
)  # fmt: skip


def _map_json(design: DesignData, splices: pd.DataFrame) -> str:
    """Return the data of a design's map."""
    summary, units = design.summary, units_of(design.summary)
    shown = theme.shown_layers(design)
    layers = {name: _as_shown(name, one) for name, one in shown.items() if name not in _UNSHOWN}
    for name, field in _MESSAGES.items():
        layers[name][field] = layers[name][field].map(units.glossed, na_action="ignore")
    drops, violations = layers["drops"], layers["violations"]
    is_limit = violations["rule"].isin(_LIMITS)
    layers |= {
        "faults": violations[~is_limit],
        "shortfalls": violations[is_limit],
        "easements": drops.loc[drops["easement"].isin([True]), ["id", "geometry"]],
        "assumed": _assumed(design),
        "splices": _splices(splices),
    }
    del layers["violations"]
    return page_json(
        layers,
        summary,
        headline=headline_json(summary),
        onuChanges=headline.onu_changes(design.extra_layers, summary),
        hubColours=theme.onu_colours(design),
        spellings=_spellings(),
    )


def _spellings() -> list[list[str]]:
    """Return the words that a search takes for one, such as "rd" and "road"."""
    alike = defaultdict(list)
    for word, short in SHORT_FORMS.items():
        alike[short].append(word)
    # "First" must not find every house number 1.
    return [words for short, words in alike.items() if len(words) > 1 and not short.isdigit()]


def _assumed(design: DesignData) -> gpd.GeoDataFrame:
    """Return a point on each piece of equipment or cable of which something is guessed."""
    layers = [one for name in _RINGED_IF_ASSUMED if ASSUMED in (one := getattr(design, name))]
    shapes = [s for one in layers for s in drawable(one[one[ASSUMED].map(guess_in) != ""])]
    return gpd.GeoDataFrame(geometry=shapely.point_on_surface(np.array(shapes, dtype=object)))


def _splices(splices: pd.DataFrame) -> gpd.GeoDataFrame:
    unshown = ["state", "serves_id", "in_last_colour", "out_last_colour"]
    runs = splice_runs(splices).drop(columns=unshown)
    return gpd.GeoDataFrame(runs.assign(geometry=None))


def headline_json(summary: headline.Summary) -> dict[str, Any]:
    """Return the words in which a panel gives a design's summary."""
    return {
        "figures": headline.main_figures(summary),
        "plant": headline.plant_rows(summary),
        "worst": [one._asdict() for one in headline.worst_figures(summary)],
        "cost": headline.cost_rows(summary),
        "range": headline.range_note(summary),
        "caveats": caveat_rows(summary, as_ids=True),
        "categories": headline.CATEGORY_NAMES,
        "warnings": [*map(units_of(summary).glossed, summary.get("warnings", ()))],
    }


def page_json(
    layers: Mapping[str, gpd.GeoDataFrame], summary: Mapping[str, Any], **more: object
) -> str:
    """Return JSON that can stand inside a ``<script>`` element, whatever text it holds."""
    technology = technology_in(summary)
    content = {
        "summary": {key: value for key, value in summary.items() if key != "seconds"},
        "layers": {name: _table(layer) for name, layer in layers.items()},
        "stepsPerDegree": _STEPS_PER_DEGREE,
        "units": units_of(summary)._asdict(),
        "look": look_of(summary)._asdict() | {key: getattr(technology, key) for key in _NAMES},
        "theme": {
            "colours": theme.COLOURS,
            "routes": theme.ROUTE_COLOURS,
            "states": theme.STATE_COLOURS,
            "widerBy": theme.WIDER_BY,
            "titles": theme.TITLES,
            "symbols": {name: symbol._asdict() for name, symbol in theme.SYMBOLS.items()},
        },
        **more,
    }
    text = json.dumps(content, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.replace("<", "\\u003c")


def _as_shown(name: str, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Mark the user's own columns, so that one named "cost" is not taken for ours.

    They become text, because JavaScript would round a long number.
    """
    if name in _BARE:
        return layer[["geometry"]]
    ours = (*LAYERS[_PICKED_FROM.get(name, name)].fields, "geometry")
    own = {column: f"own:{column}" for column in layer if column not in ours}
    return layer.astype(dict.fromkeys(own, "string")).rename(columns=own) if own else layer.copy()


def _table(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    """Encode features as runs of paths (points, lines or rings), and paths as runs of steps."""
    paths, owners = shapely.get_parts(drawable(layer), return_index=True)
    if (shapely.get_dimensions(paths) == 2).any():
        paths, polygons = shapely.get_rings(paths, return_index=True)
        owners = owners[polygons]
    grid = np.rint(shapely.get_coordinates(paths) * _STEPS_PER_DEGREE).astype(np.int64)
    filled = {name: one for name, one in layer.items() if name != "geometry" and one.notna().any()}
    return {
        "paths": np.bincount(owners, minlength=len(layer)).tolist(),
        "points": shapely.get_num_coordinates(paths).tolist(),
        "steps": np.diff(grid, axis=0, prepend=0).ravel().tolist(),
        "columns": {name: _column(values) for name, values in filled.items()},
    }


def _column(column: pd.Series) -> dict[str, Any]:
    """List the values, or where they repeat, each once and a code for each row (-1 for none)."""
    if pd.api.types.is_float_dtype(column):
        cells = column.to_numpy(float, na_value=np.nan)
        cells = np.where(np.isfinite(cells), cells, np.nan)
    else:
        cells = column.to_numpy(object)
    codes, values = pd.factorize(cells)
    if len(values) * 2 > len(cells):
        return {"values": np.where(codes < 0, np.array(None), cells).tolist()}
    return {"values": values.tolist(), "codes": codes.tolist()}


def web_map(design: DesignData, above: str = "", splices: pd.DataFrame | None = None) -> folium.Map:
    """Return the map of a design, with the HTML `above` over its name.

    `splices` is its `splice_table`, if the caller has that already.
    """
    spots = (placed(getattr(design, name)) for name in ("headend", "premises", "taps", "area"))
    first = next((layer.geometry.iloc[0].centroid for layer in spots if len(layer)), Point(0, 0))
    return map_page(
        title=f"{headline.title(design.summary)}: {look_of(design.summary).name} design",
        centre=first,
        label="The design",
        contents=asset("map/contents.html"),
        above=above,
        below=asset("map/search.html"),
        beside=asset("map/listing.html"),
        data=_map_json(design, splice_table(design) if splices is None else splices),
        scripts=[f"map/{name}" for name in _SCRIPTS],
    )
