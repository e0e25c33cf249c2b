"""A region's overview: each headend's ground, trunk routes and figures, and no single home."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import folium
import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.arrays import Floats
from geohfc.core.geometry import drawable, placed
from geohfc.output import theme
from geohfc.output.headline import title
from geohfc.output.looks import look_of, technology_in
from geohfc.output.page import asset, map_page
from geohfc.output.webmap import headline_json, page_json
from geohfc.plant.design_data import DesignData

_MAIN_ROADS = r"motorway|trunk|primary|secondary|tertiary"
_GRAIN_DEGREES = 0.00005  # about 5 m


class Sketch(NamedTuple):
    """What the overview shows of one headend: a `row` of its list, and three shapes."""

    row: dict[str, Any]
    site: shapely.Point
    ground: shapely.Geometry
    trunks: shapely.Geometry | None

    @classmethod
    def of(cls, name: str, part: DesignData, page: str | None) -> "Sketch":
        """Return the sketch of a headend's part, whose map, if any, has the address `page`."""
        figures = {key: part.summary[key] for key in ("homes", "cost", "violations", "worst")}
        hubs = getattr(part, technology_in(part.summary).hubs)
        layer, query = look_of(part.summary).feeders
        return cls(
            row={"id": name, "page": page, "hubs": len(hubs), **figures},
            site=placed(part.headend).geometry.iloc[0],
            ground=_ground(part.service_areas),
            trunks=_lines(getattr(part, layer).query(query)),
        )


def overview_map(design: DesignData, sketches: Sequence[Sketch]) -> folium.Map:
    """Return the overview."""
    summary, streets = design.summary, design.streets
    rows, sites, grounds, trunks = map(list, zip(*sketches, strict=True))
    is_main = streets["highway"].astype("string").str.match(_MAIN_ROADS).fillna(False)
    shapes = {
        "headends": sites,
        "grounds": grounds,
        "trunks": trunks,
        "roads": [_lines(streets[is_main.to_numpy(bool)])],
        "area": [_ground(design.area)],
    }
    colours = _colours(shapely.get_coordinates(sites))
    data = page_json(
        {name: gpd.GeoDataFrame(geometry=some) for name, some in shapes.items()},
        summary,
        headends=[row | {"colour": hue} for row, hue in zip(rows, colours, strict=True)],
        headline=headline_json(summary),
    )
    return map_page(
        title=f"{title(summary)}: {look_of(summary).name} design",
        centre=sites[0],
        label="The region",
        contents=asset("region/contents.html"),
        data=data,
        scripts=["region/region"],
    )


def _colours(sites: Floats) -> list[str]:
    """Give each headend in turn the colour whose nearest use is furthest away."""
    chosen = np.full(len(sites), -1)
    for one in np.argsort(sites[:, 0], kind="stable"):
        away = np.hypot(*((sites - sites[one]) * (np.cos(np.radians(sites[one, 1])), 1)).T)
        hues = range(len(theme.ONU_COLOURS))
        chosen[one] = np.argmax([away[chosen == hue].min(initial=np.inf) for hue in hues])
    return [theme.ONU_COLOURS[hue] for hue in chosen]


def _ground(layer: gpd.GeoDataFrame) -> shapely.Geometry:
    """Return polygons as one, without the slivers between them."""
    swollen = shapely.buffer(drawable(layer), _GRAIN_DEGREES, quad_segs=1)
    return shapely.simplify(shapely.union_all(swollen), _GRAIN_DEGREES)


def _lines(layer: gpd.GeoDataFrame) -> shapely.Geometry | None:
    parts = shapely.get_parts(drawable(layer))
    if not len(parts):
        return None
    return shapely.simplify(shapely.line_merge(shapely.multilinestrings(parts)), _GRAIN_DEGREES)
