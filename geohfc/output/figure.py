"""A static figure of a design."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.errors import MissingExtraError
from geohfc.core.geometry import placed
from geohfc.output import headline
from geohfc.output.looks import look_of, technology_in
from geohfc.output.theme import (
    COLOURS,
    STATE_COLOURS,
    SYMBOLS,
    TITLES,
    cable_width,
    onu_colours,
    shown_layers,
)
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import LAYERS

try:
    from matplotlib import pyplot as plt
    from matplotlib.collections import LineCollection
    from matplotlib.legend_handler import HandlerTuple
    from matplotlib.lines import Line2D
    from matplotlib.markers import MarkerStyle
    from matplotlib.path import Path
except ImportError as error:
    raise MissingExtraError.for_feature("Design.plot()", "plot") from error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK, _WHITE, _ALERT = COLOURS["ink"], COLOURS["white"], COLOURS["alert"]
_WORK = STATE_COLOURS["changed"]
# Past this many premises, homes and amplifiers would hide the cable.
_MOST_DETAILED = 5000
_MOST_IN_KEY = 3

_Layers = dict[str, gpd.GeoDataFrame]
_Colour = str | list[str]
_Key = tuple[Line2D, ...]


def plot(design: DesignData, ax: Axes | None) -> Axes:
    """Draw the design, in longitude and latitude, on `ax` or on a new figure."""
    if ax is None:
        _, ax = plt.subplots(figsize=(9, 6.5), layout="constrained")
    design = replace(design, **{name: placed(getattr(design, name)) for name in LAYERS})
    layers, colours = shown_layers(design), onu_colours(design)
    technology, cables = technology_in(design.summary), look_of(design.summary).cables
    is_detailed = len(design.premises) <= _MOST_DETAILED

    def by_hub(name: str) -> list[str]:
        hubs = layers[name]["id" if name == technology.hubs else technology.hub_field]
        return [colours.get(hub, STATE_COLOURS["existing"]) for hub in hubs]

    if len(areas := design.service_areas):
        areas.plot(ax=ax, color=by_hub("service_areas"), alpha=0.12, linewidth=0)
    if is_detailed and len(design.buildings):
        design.buildings.plot(ax=ax, color=COLOURS["building"], linewidth=0)
    lines, points = partial(_lines, ax, layers), partial(_points, ax, layers)
    lines("streets", COLOURS["street"], 0.6)
    widths = {"coax": 2.0, "cables": cable_width(design.cables["fibers"]).to_numpy()}
    keys = [
        lines("islands", _ALERT, 0.8, linestyle=":"),
        lines(cables, by_hub(cables), widths[cables] * (1 if is_detailed else 0.35)),
        *(lines(name, _INK, 0.8) for name in ("fiber", "feeders")),
        lines("power_cables", COLOURS["power"], 1, linestyle="--"),
    ]
    if is_detailed:
        keys.append(points("premises", by_hub("premises"), size=0.45, edge="none"))
        keys.append(points("closures", _INK, size=0.45))
        keys.append(points("amplifiers", _INK, size=0.5))
    keys += [
        points("work_orders", "none", size=0.5, edge=_WORK),
        points("violations", "none", size=0.6, edge=_ALERT),
        points("unserved", _ALERT, size=0.6),
        points("headend", _INK, size=0.9),
        points("supplies", COLOURS["power"], size=0.4, aside=1.6),
        points(technology.hubs, by_hub(technology.hubs), size=0.45, edge=_INK),
    ]
    shown = [key for key in reversed(keys) if key]
    ax.legend(
        shown,
        [str(key[0].get_label()) for key in shown],
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0.3)},
        handlelength=3,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    _frame(ax, design)
    return ax


def _lines(ax: Axes, layers: _Layers, name: str, colour: _Colour, width: Any, **style: Any) -> _Key:
    """Draw a layer's lines, of one width or each of its own, and return their key."""
    if layers[name].empty:
        return ()
    paths = [shapely.get_coordinates(line) for line in layers[name].geometry]
    ax.add_collection(
        LineCollection(paths, colors=colour, linewidths=width, capstyle="round", **style)
    )
    return _key(name, colour, linewidth=np.median(width), **style)


def _points(
    ax: Axes,
    layers: _Layers,
    name: str,
    colour: _Colour,
    *,
    size: float,
    edge: str = _WHITE,
    aside: float = 0,
) -> _Key:
    """Draw a layer's symbols, so many radii `aside` from their spots, and return their key."""
    if layers[name].empty:
        return ()
    corners = np.array([*SYMBOLS[name].corners, SYMBOLS[name].corners[0]])
    width = 2 * size * SYMBOLS[name].radius
    x, y = shapely.get_coordinates(shapely.centroid(layers[name].geometry.to_numpy())).T
    # A marker is scaled by its corner that is furthest from the spot.
    marker, area = MarkerStyle(Path(corners + aside, closed=True)), (width * (1 + aside)) ** 2
    ax.scatter(x, y, area, colour, marker=marker, edgecolors=edge, linewidths=0.6, zorder=3)
    style = {"marker": MarkerStyle(Path(corners, closed=True)), "markersize": min(width, 10)}
    return _key(name, colour, linestyle="", markeredgecolor=edge, **style)


def _key(name: str, colour: _Colour, **style: Any) -> _Key:
    """Return a sample in each of the first few colours that a layer is drawn in."""
    commonest = Counter([colour] if isinstance(colour, str) else colour).most_common(_MOST_IN_KEY)
    colours = sorted(one for one, _ in commonest)
    return tuple(Line2D([], [], color=one, label=TITLES[name], **style) for one in colours)


def _frame(ax: Axes, design: DesignData) -> None:
    summary = design.summary
    names = ("premises", "service_areas", "fiber", "coax", "cables", "headend")
    layers = [getattr(design, name) for name in names]
    corners = np.reshape([one.total_bounds for one in layers if len(one)] or [0, 0], (-1, 2))
    margin = np.maximum(0.04 * np.ptp(corners, axis=0), 1e-4)
    (west, south), (east, north) = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], xlabel="", ylabel="")
    ax.set_aspect(1 / math.cos(math.radians((south + north) / 2)))
    ax.set_facecolor(COLOURS["paper"])
    ax.spines[:].set_color(COLOURS["street"])
    title = (
        f"{headline.title(summary)}: {summary['homes']['served']:,} homes, "
        f"{summary['cost']['total']:,.0f} {summary['currency']}"
    )
    # Between two dollar signs, matplotlib would read text as a formula.
    ax.set_title(title, loc="left", parse_math=False)
    ax.set_xlabel(summary["attribution"], loc="right", fontsize=7, parse_math=False)
