"""Read footprints, which may come among all else that a topographic map draws, and in feet."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.progress import Reporter
from geohfc.core.units import METRES_PER_FOOT
from geohfc.core.wording import counted
from geohfc.sources.files import registers, vocabulary
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.numbers import read_length, read_number, unit_named
from geohfc.sources.files.overlays import polygon_layers, without_frames
from geohfc.sources.files.row_filters import RowFilter, Verdict, tallied
from geohfc.sources.files.table import Table, each_distinct, name_key
from geohfc.sources.files.vocabulary import Words
from geohfc.sources.osm.footprints import building_type
from geohfc.sources.survey import PATHS

_LEVELS = (
    "buildinglevels", "levels", "numfloors", "floors", "stories", "storeys", "numstories",
    "nbetages", "nombredetages", "anzahlderoberirdischengeschosse", "anzahlgs", "aog",
    "storeysaboveground",
)  # fmt: skip
_HEIGHTS = ("heightm", "heightft", "height", "hauteur", "measuredheight", "relhmax", "heightroof")
_HEIGHT = Words("*height* hgt ht hauteur *hoehe *hohe hoogte altura")
_NOT_ITS_HEIGHT = Words(
    "ground base min* abs* elev* sea datum floor* stor* eave* source* src date accura* conf*",
    "unit* uom method text",
)
_KINDS = (
    "building", "class", "subtype", "use", "usage1", "occcls", "gebaeudefunktion", "gfk",
    "funktion", "function", "gebruiksdoel", "type",
)  # fmt: skip
_LAND_USES = Words("land_use* lu luc parcel* lot")
# What follows, as in "House with garage" or "House + pool", only adds to what goes before.
_ADDITION = re.compile(r"(?i) (?:(?:with|and|&|mit|avec|met) |w/)| ?\+")

# In metres, no storey is this high, and no typical house that stands by itself.
_TALLEST_STOREY, _TALLEST_HOUSE = 6.5, 14.0
# In feet, no typical building is this low.
_LOWEST_IN_FEET = 10.0
_HOUSE_M2 = (50, 300)
_FEWEST_HOUSES = 3

# Footprints are parted by streets. Polygons that mostly hang together cover the ground.
_MOSAIC_SHARE, _MOSAIC_M2, _MOSAIC_PIECES = 0.6, 5000, 10
# Houses that stand wall to wall round a block leave more of it open than this.
_MOSAIC_HOLES = 0.1
_STRIP_M, _STRIP_WIDTHS = 100, 12


class _Footprints(RowFilter):
    def judge(self, column: str, tally: Counter[str], rows: int) -> Verdict | None:
        """Leave ground out only by a field that calls other rows buildings: a shed has a use."""
        if any(self.kind(value) is False for value in tally) and (
            _LAND_USES.named_in(column) or not any(map(vocabulary.BUILDING.said_in, tally))
        ):
            return self.state if super().judge(column, tally, rows) else None
        return super().judge(column, tally, rows)

    def kind(self, value: str) -> bool | None:
        """Judge "Garden shed" to be a building, and "Residential garden" to be ground."""
        if (vocabulary.BUILDING | vocabulary.OUTBUILDING).said_in(value):
            return True
        last = " ".join(vocabulary.words_of(_main_part(value))[-1:])
        if self.good.said_in(last) and not self.bad.said_in(last):
            return True
        return False if self.bad.said_in(value) else self.good.said_in(value) or None


_BUILDINGS = _Footprints(
    "buildings",
    "taken as standing buildings",
    absent=vocabulary.ENDED | vocabulary.UNBUILT | Words("plan planned"),
    good=vocabulary.HOME | vocabulary.NOT_HOME | Words("cabin cottage villa chalet"),
    bad=vocabulary.GROUND | vocabulary.LOT,
    telling=vocabulary.STATE_FIELDS | vocabulary.THEME_FIELDS,
    codes=registers.BUILDING_CODES,
)


def read_buildings(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return footprints, with `height` in metres and `levels`, or NaN, and `kind`, or ""."""
    frames = []
    for layer in polygon_layers(sources, "buildings", scope, row_filter=_BUILDINGS):
        if not scope.where.keeps_all("buildings"):
            layer = _without_ground(without_frames(layer, scope.report), scope.report)
        text = layer.text(layer.table.find(_LEVELS))
        levels = _known(each_distinct(lambda each: read_number(each, "."), text))
        column = layer.table.find(_KINDS)
        fields = {
            "height": _heights(layer, levels, scope.report),
            "levels": levels,
            "kind": each_distinct(
                _german_kind if name_key(column or "") in registers.ALKIS_FIELDS else _kind,
                layer.text(column),
            ),
        }
        frames.append(pd.DataFrame(fields | {"geometry": layer.parts}))
    none = pd.DataFrame({"height": [], "levels": [], "kind": [], "geometry": []})
    found = pd.concat(frames, ignore_index=True) if frames else none
    return gpd.GeoDataFrame(found, geometry=gpd.GeoSeries(found["geometry"]), crs=scope.local)


def warn_of_roads(
    footprints: gpd.GeoDataFrame, streets: gpd.GeoDataFrame, report: Reporter
) -> None:
    """Point out footprints that a street runs along, since their layer then holds other things."""
    if footprints.empty:
        return
    is_open = ~streets["highway"].isin([*PATHS, "service"]) & ~streets["tunnel"].astype(bool)
    shapes, lines = footprints.geometry.to_numpy(), streets.geometry[is_open].to_numpy()
    shape, line = shapely.STRtree(lines).query(shapes, "intersects")
    inside = shapely.length(shapely.intersection(shapes[shape], lines[line]))
    if count := (np.bincount(shape, inside) > _STRIP_M / 2).sum():
        report.warn(
            f"--buildings: a street runs through {counted(count, 'polygon')}, so the layer may "
            "hold roads, gardens or parcels, which would count as homes. Give only footprints, or "
            'choose them with --where "buildings.FIELD=VALUE".'
        )


def _main_part(use: str) -> str:
    """Return the first part of a use if that is a home, or else all of it."""
    first = _ADDITION.split(use)[0]
    return first if vocabulary.HOME.said_in(first) else use


def _kind(text: str) -> str:
    """Return OpenStreetMap's word for a use, or else the use as it is."""
    if building_type(text.lower()):
        return text.lower()
    for kind, words in vocabulary.BUILDING_USES.items():
        if words.said_in(_main_part(text)):
            return kind
    return "" if vocabulary.BUILDING.is_all_of(text) else text.lower()


def _german_kind(text: str) -> str:
    codes = registers.ALKIS_USES.items()
    return next((kind for kind, code in codes if re.fullmatch(code, text)), None) or _kind(text)


def _known(sizes: Objects | Floats) -> Floats:
    """Microsoft writes -1, and others 0, where a size is not known."""
    numbers = sizes.astype(float)
    return np.where(numbers > 0, numbers, np.nan)


def _heights(layer: Layer, levels: Floats, report: Reporter) -> Floats:
    table = layer.table
    alike = (c for c in table.cells if _HEIGHT.named_in(c) and not _NOT_ITS_HEIGHT.named_in(c))
    column = table.find([*_HEIGHTS, *map(name_key, alike)])
    text = layer.text(column)
    unit = _stated_unit(table, column) if column else 1.0
    if unit is None:
        bare = _known(each_distinct(lambda each: read_number(each, "."), text))
        sign = _sign_of_feet(layer, bare, levels)
        unit = METRES_PER_FOOT if sign else 1.0
        if sign:
            report.warn(
                f"{table.name}: took {column} to be in feet, since {sign}. To settle it, name the "
                "field height_ft or height_m."
            )
    heights = each_distinct(lambda each: read_length(each, unit, "."), text).astype(float)
    if (is_unread := np.isnan(heights) & (text != "")).any():
        report.warn(
            f"{table.name}: {column} is {tallied(text[is_unread])}, which is no height. Such "
            "buildings are judged without one."
        )
    return _known(heights)


def _stated_unit(table: Table, column: str) -> float | None:
    beside = table.find(name_key(column) + ending for ending in ("unit", "units", "uom"))
    units = {unit_named(text) for text in set(table.text(beside)) - {""}}
    return units.pop() if len(units) == 1 else unit_named(column)


def _sign_of_feet(layer: Layer, heights: Floats, levels: Floats) -> str | None:
    """Return what shows that heights with no unit are in feet, if anything does."""
    known = np.isfinite(heights)
    if not known.any() or np.median(heights[known]) < _LOWEST_IN_FEET:
        return None
    if (both := known & np.isfinite(levels)).any():
        storey = np.median(heights[both] / levels[both])
        return f"a storey would be {storey:.0f} m high" if storey > _TALLEST_STOREY else None
    if (crs := layer.table.crs) and "foot" in crs.axis_info[0].unit_name.lower():
        return "the file's coordinates are"
    areas = shapely.area(layer.parts)
    is_house = known & (areas > _HOUSE_M2[0]) & (areas < _HOUSE_M2[1])
    is_house[_touching(layer.parts)[0]] = False
    if is_house.sum() < max(_FEWEST_HOUSES, known.sum() / 4):
        return None
    house = np.median(heights[is_house])
    return f"a typical house would be {house:.0f} m high" if house > _TALLEST_HOUSE else None


def _touching(parts: Objects) -> Ints:
    pairs: Ints = shapely.STRtree(parts).query(parts, "dwithin", 0.1)
    return pairs[:, pairs[0] != pairs[1]]


def _without_ground(layer: Layer, report: Reporter) -> Layer:
    """Where polygons cover the ground, leave out those that are plainly not buildings."""
    parts = layer.parts
    if len(parts) < _MOSAIC_PIECES:
        return layer
    pairs = _touching(parts)
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(parts),) * 2)
    piece = connected_components(links, directed=False)[1]
    joined = piece == np.bincount(piece).argmax()
    if joined.mean() < _MOSAIC_SHARE or shapely.area(parts[joined]).sum() < _MOSAIC_M2:
        return layer
    whole = shapely.get_parts(shapely.union_all(shapely.buffer(parts[joined], 0.1, quad_segs=1)))
    outline = shapely.polygons(shapely.get_exterior_ring(whole))
    if shapely.area(whole).sum() < (1 - _MOSAIC_HOLES) * shapely.area(outline).sum():
        return layer
    is_ground = _is_strip(parts) | _surrounds_another(parts, pairs)
    report.warn(
        f"{layer.table.name}: its polygons cover the ground, as gardens, roads or parcels do, and "
        f"no field says which are buildings. Took {(~is_ground).sum():,} of {len(parts):,} as "
        "buildings: all that do not lie round another or run like a road. "
        'Give only footprints, or choose them with --where "buildings.FIELD=VALUE".'
    )
    return Layer(layer.table, parts[~is_ground], layer.owners[~is_ground])


def _is_strip(parts: Objects) -> Bools:
    length = shapely.length(parts) / 2
    strips: Bools = (length > _STRIP_M) & (length**2 > _STRIP_WIDTHS * shapely.area(parts))
    return strips


def _surrounds_another(parts: Objects, pairs: Ints) -> Bools:
    outer, inner = pairs
    hulls, areas = shapely.convex_hull(parts), shapely.area(parts)
    inside = shapely.contains(hulls[outer], shapely.point_on_surface(parts)[inner])
    return np.isin(np.arange(len(parts)), outer[inside & (areas[inner] < areas[outer])])
