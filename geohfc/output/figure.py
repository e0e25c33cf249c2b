"""A static figure of a design."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.errors import MissingExtraError
from geohfc.core.geometry import placed
from geohfc.output.theme import (
    COLOURS,
    ONU_COLOURS,
    STATE_COLOURS,
    SYMBOLS,
    TITLES,
    is_cut_off,
    onu_colours,
)
from geohfc.plant import SERVED
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import LAYERS

try:
    from matplotlib import pyplot as plt
    from matplotlib.collections import LineCollection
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


def plot(design: DesignData, ax: Axes | None) -> Axes:
    """Draw the design, in longitude and latitude, on `ax` or on a new figure."""
    if ax is None:
        _, ax = plt.subplots(figsize=(9, 6.5), layout="constrained")
    design = replace(design, **{name: placed(getattr(design, name)) for name in LAYERS})
    colours = onu_colours(design)
    is_detailed = len(design.premises) <= _MOST_DETAILED
    is_served = design.premises["status"].isin([SERVED])
    served, areas, streets = design.premises[is_served], design.service_areas, design.streets

    def by_onu(layer: gpd.GeoDataFrame, field: str = "onu_id") -> list[str]:
        return [colours.get(onu, STATE_COLOURS["existing"]) for onu in layer[field]]

    if len(areas):
        areas.plot(ax=ax, color=by_onu(areas), alpha=0.12, linewidth=0)
    if is_detailed and len(design.buildings):
        design.buildings.plot(ax=ax, color=COLOURS["building"], linewidth=0)
    _lines(ax, streets, COLOURS["street"], 0.6)
    keys = [
        _lines(ax, streets[is_cut_off(design)], _ALERT, 0.8, "islands", linestyle=":"),
        _lines(ax, design.coax, by_onu(design.coax), 2 if is_detailed else 0.7, "coax"),
        _lines(ax, design.fiber, _INK, 0.8, "fiber"),
        _lines(ax, design.power_cables, COLOURS["power"], 1, "power_cables", linestyle="--"),
    ]
    if is_detailed:
        keys.append(_points(ax, served, "premises", by_onu(served), size=0.45, edge="none"))
        keys.append(_points(ax, design.amplifiers, "amplifiers", _INK, size=0.5))
    keys += [
        _points(ax, design.work_orders, "work_orders", "none", size=0.5, edge=_WORK),
        _points(ax, design.violations, "violations", "none", size=0.6, edge=_ALERT),
        _points(ax, design.premises[~is_served], "unserved", _ALERT, size=0.6),
        _points(ax, design.headend, "headend", _INK, size=0.9),
        _points(ax, design.onus, "onus", by_onu(design.onus, "id"), size=0.45, edge=_INK),
        _points(ax, design.supplies, "supplies", COLOURS["power"], size=0.4),
    ]
    handles = [key for key in reversed(keys) if key is not None]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _frame(ax, design)
    return ax


def _lines(
    ax: Axes,
    layer: gpd.GeoDataFrame,
    colour: str | list[str],
    width: float,
    name: str = "streets",
    **style: Any,
) -> Line2D | None:
    """Draw lines, and return their key for the legend if there are any."""
    if layer.empty:
        return None
    paths = [shapely.get_coordinates(line) for line in layer.geometry]
    ax.add_collection(
        LineCollection(paths, colors=colour, linewidths=width, capstyle="round", **style)
    )
    return Line2D([], [], color=_for_key(colour), linewidth=width, label=TITLES[name], **style)


def _points(
    ax: Axes,
    layer: gpd.GeoDataFrame,
    name: str,
    colour: str | list[str],
    *,
    size: float,
    edge: str = _WHITE,
) -> Line2D | None:
    """Draw symbols, and return their key for the legend if there are any."""
    if layer.empty:
        return None
    corners = SYMBOLS[name].corners
    marker = MarkerStyle(Path([*corners, corners[0]], closed=True))
    width = 2 * size * SYMBOLS[name].radius
    x, y = shapely.get_coordinates(shapely.centroid(layer.geometry.to_numpy())).T
    ax.scatter(x, y, width**2, colour, marker=marker, edgecolors=edge, linewidths=0.6, zorder=3)
    style: dict[str, Any] = {
        "marker": marker,
        "markersize": min(width, 14),
        "markeredgecolor": edge,
    }
    return Line2D([], [], color=_for_key(colour), linestyle="", label=TITLES[name], **style)


def _for_key(colour: str | list[str]) -> str:
    return colour if isinstance(colour, str) else ONU_COLOURS[0]


def _frame(ax: Axes, design: DesignData) -> None:
    summary = design.summary
    layers = (design.premises, design.service_areas, design.fiber, design.coax, design.headend)
    corners = np.reshape([one.total_bounds for one in layers if len(one)] or [0, 0], (-1, 2))
    margin = np.maximum(0.04 * np.ptp(corners, axis=0), 1e-4)
    (west, south), (east, north) = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], xlabel="", ylabel="")
    ax.set_aspect(1 / math.cos(math.radians((south + north) / 2)))
    ax.set_facecolor(COLOURS["paper"])
    ax.spines[:].set_color(COLOURS["street"])
    title = (
        f"{summary['name']}: {summary['homes']['served']:,} homes, "
        f"{summary['cost']['total']:,.0f} {summary['currency']}"
    )
    # Between two dollar signs, matplotlib would read text as a formula.
    ax.set_title(title, loc="left", parse_math=False)
    ax.set_xlabel(summary["attribution"], loc="right", fontsize=7, parse_math=False)
