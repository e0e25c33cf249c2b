"""Read a region's headends."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.errors import InputError
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.crs import LONLAT
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.row_filters import Sieve
from geohfc.sources.files.shapes import POINTS, lonlat_parts
from geohfc.sources.files.table import Request, counted, joined_cells, renamed
from geohfc.sources.files.vocabulary import Words

_HEADENDS = Sieve("headends", "taken as headends", absent=words.ENDED, telling=Words())
_IDS = (
    "id", "headendid", "hubid", "siteid", "facilityid", "clli", "code", "ref", "headend", "hub",
    "name", "headendname", "hubname", "sitename", "site", "objectid",
)  # fmt: skip
_RESERVED = ("id", "state", "locked", "geometry", "geom", "fid", "ogc_fid", "index")
# These ids follow from those of premises and ONUs, so they cannot make way for a headend's.
_OUR_ID = re.compile(r"(premise|drop|area|leg)-[\d-]+")


def read_headends(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return `Survey.headends` in lon/lat, however far from the area they are."""
    frames, places = [], dict[str, str]()
    for layer in _layers(sources, scope):
        table, field = layer.table, layer.table.find(_IDS)
        names = [f"headend {one}" if _OUR_ID.fullmatch(one) else one for one in layer.text(field)]
        for name, position in zip(names, layer.owners, strict=True):
            if name and name in places:
                raise InputError(
                    f"{table.place(position)}: {field} is {name!r}, as at {places[name]}. Give "
                    "each headend one point, and a name of its own in a column called id."
                )
            places[name] = table.place(position)
        ids = f"ids from {field}" if field else "no column of ids"
        scope.report.note(f"{table.name}: {counted(len(names), 'headend')}, with {ids}.")
        own = table.cells.drop(columns=[field] if field and field.lower() == "id" else [])
        own = renamed(own, _RESERVED).iloc[layer.owners]
        frames.append(own.assign(id=names, geometry=layer.parts))
    rows = joined_cells(frames or [pd.DataFrame({"id": [], "geometry": []})])
    if sources and rows.empty:
        raise InputError("--headends leaves no headend to use. Check the file, and any --where.")
    spare = (name for n in range(1, 2 * len(rows) + 1) if (name := f"headend-{n}") not in places)
    rows["id"] = pd.Series([name or next(spare) for name in rows["id"]], dtype=object)
    points = gpd.GeoSeries(rows.pop("geometry"), crs=LONLAT)
    return gpd.GeoDataFrame(rows, geometry=points)


def _layers(sources: Sequence[Any], scope: Scope) -> Iterator[Layer]:
    for whole in open_tables(sources, Request((POINTS,), scope.report, option="headends")):
        table, decided = scope.where.applied(whole, "headends", scope.report)
        table = scope.points(table)
        # Without one headend, all its homes would go to the others.
        for position in np.flatnonzero(shapely.is_missing(table.shapes))[:1]:
            raise InputError(
                f"{table.place(position)}: this headend has no position that can be read. "
                "Correct its coordinates, or delete it."
            )
        parts, owners = lonlat_parts(table, POINTS, scope.crs, scope.report)
        yield scope.sifted(Layer(table, parts, owners, decided), _HEADENDS)
