"""A region's overview: each headend's ground, trunk routes and figures, and no single home."""

from collections.abc import Mapping
from itertools import cycle

import geopandas as gpd
import shapely

from geohfc import headline
from geohfc.design_data import DesignData
from geohfc.export import theme
from geohfc.export.map_data import page_json
from geohfc.export.page import Page, asset
from geohfc.support.shapes import drawable, placed
from geohfc.units import units_of

_SCRIPTS = ("map/table", "map/text", "map/page", "region/region")
_MAIN_ROADS = r"motorway|trunk|primary|secondary|tertiary"
_GRAIN_DEGREES = 0.00005  # about 5 m


def overview_map(
    design: DesignData, parts: Mapping[str, DesignData], pages: Mapping[str, str]
) -> Page:
    """Return the overview. `pages` has the address of the map of each headend that has one."""
    summary, streets = design.summary, design.streets
    sites = [placed(part.headend).geometry.iloc[0] for part in parts.values()]
    is_main = streets["highway"].astype("string").str.match(_MAIN_ROADS).fillna(False)
    shapes = {
        "headends": sites,
        "grounds": [_ground(part.service_areas) for part in parts.values()],
        "trunks": [
            _lines(part.routes[part.routes["fibers"].fillna(0) > 0]) for part in parts.values()
        ],
        "roads": [_lines(streets[is_main.to_numpy(bool)])],
        "area": [_ground(design.area)],
    }
    rows = [
        {
            "id": name,
            "page": pages.get(name),
            "colour": colour,
            "onus": len(part.onus),
            **{key: part.summary[key] for key in ("homes", "cost", "violations")},
        }
        for (name, part), colour in zip(parts.items(), cycle(theme.ONU_COLOURS))
    ]
    data = page_json(
        {name: gpd.GeoDataFrame(geometry=some) for name, some in shapes.items()},
        summary,
        headends=rows,
        headline={
            "plant": headline.plant_rows(summary) + headline.service_rows(summary),
            "cost": headline.cost_rows(summary),
            "warnings": [units_of(summary).glossed(text) for text in summary.get("warnings", ())],
        },
    )
    return Page(
        title=f"{summary['name']}: HFC design",
        centre=(sites[0].y, sites[0].x),
        label="The region",
        contents=asset("region/contents.html"),
        data=data,
        scripts=_SCRIPTS,
    )


def _ground(layer: gpd.GeoDataFrame) -> shapely.Geometry:
    """Return polygons as one, without the slivers between them."""
    swollen = shapely.buffer(drawable(layer), _GRAIN_DEGREES, quad_segs=1)
    return shapely.simplify(shapely.union_all(swollen), _GRAIN_DEGREES)


def _lines(layer: gpd.GeoDataFrame) -> shapely.Geometry | None:
    parts = shapely.get_parts(drawable(layer))
    if not len(parts):
        return None
    return shapely.simplify(shapely.line_merge(shapely.multilinestrings(parts)), _GRAIN_DEGREES)
