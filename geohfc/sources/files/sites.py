"""Read layers of points: poles, places for an ONU, and headends."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Bools
from geohfc.core.errors import InputError
from geohfc.core.wording import counted, listed
from geohfc.sources.files import registers, vocabulary
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.crs import LONLAT
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.row_filters import RowFilter
from geohfc.sources.files.shapes import POINTS, lonlat_parts
from geohfc.sources.files.table import Request, Table, fold, joined_cells, name_key, renamed
from geohfc.sources.files.vocabulary import Words

_BESIDE_M = 200
_REGION_M = 100_000
_POLES = RowFilter(
    "poles",
    "taken as poles",
    absent=vocabulary.ENDED
    | vocabulary.UNBUILT
    | vocabulary.INTENDED
    | Words("condemned unsafe unusable"),
    good=vocabulary.POLE,
    bad=vocabulary.EQUIPMENT | vocabulary.NOT_POLE,
    codes=registers.PLANT_CODES,
)
_SITES = RowFilter("onu_sites", "taken as sites", absent=vocabulary.ENDED, telling=Words())
_POLE_IDS = (
    "poleid", "polenumber", "polenum", "poleno", "poletag", "id", "siteid", "facilityid",
    "assetid", "structureid", "tag", "ref", "number", "name", "label", "objectid",
    "globalid",
)  # fmt: skip
_POLE_FIELDS = ("id", "kind", "state", "geometry", "geom", "fid", "ogc_fid", "index")
_MUST = ("required", "must", "mandatory", "fixed", "forced", "locked")
_YES = (*vocabulary.YES, *_MUST)
_NO = (*vocabulary.NO, "", "may", "optional", "allowed", "candidate")

_HEADENDS = RowFilter("headends", "taken as headends", absent=vocabulary.ENDED, telling=Words())
_HEADEND_IDS = (
    "id", "headendid", "hubid", "siteid", "facilityid", "clli", "code", "ref", "headend", "hub",
    "name", "headendname", "hubname", "sitename", "site", "objectid",
)  # fmt: skip
_HEADEND_FIELDS = ("id", "state", "locked", "phase", "geometry", "geom", "fid", "ogc_fid", "index")
# These ids follow from those of premises and ONUs, so they cannot make way for a headend's.
_OUR_ID = re.compile(r"(premise|drop|area|leg)-[\d-]+")


def read_poles(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return `Survey.poles`."""
    frames = []
    for whole in scope.layers(sources, "poles", POINTS, _BESIDE_M):
        layer = scope.filtered(whole, _POLES)
        field = _id_field(layer.table)
        scope.report.note(f"{layer.table.name}: pole ids from {field or 'no field'}.")
        own = _own_columns(layer, field, _POLE_FIELDS)
        frames.append(own.assign(id=layer.text(field), geometry=layer.parts))
    poles = _joined(frames, "id", scope)
    poles["id"] = pd.Series(_distinct(poles["id"], scope), dtype=object)
    return poles


def read_onu_sites(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return `Survey.onu_sites`."""
    frames = []
    for whole in scope.layers(sources, "onu_sites", POINTS, _REGION_M):
        layer = scope.filtered(whole, _SITES)
        required, near = _required(layer, scope), shapely.intersects(scope.within, layer.parts)
        for position in layer.owners[required & ~near][:1]:
            scope.report.warn(
                f"{layer.table.place(position)}: an ONU is required here, far from the area. Left "
                f"out {counted((required & ~near).sum(), 'such site')}."
            )
        frames.append(pd.DataFrame({"required": required[near], "geometry": layer.parts[near]}))
    return _joined(frames, "required", scope).astype({"required": bool})


def read_headends(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return `Survey.headends` in lon/lat, however far from the area they are."""
    frames, places = [], dict[str, str]()
    for layer in _headend_layers(sources, scope):
        table, field = layer.table, layer.table.find(_HEADEND_IDS)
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
        own = _own_columns(layer, field, _HEADEND_FIELDS)
        frames.append(own.assign(id=names, geometry=layer.parts))
    rows = joined_cells(frames or [pd.DataFrame({"id": [], "geometry": []})])
    if sources and rows.empty:
        raise InputError("--headends leaves no headend to use. Check the file, and any --where.")
    spare = (name for n in range(1, 2 * len(rows) + 1) if (name := f"headend-{n}") not in places)
    rows["id"] = pd.Series([name or next(spare) for name in rows["id"]], dtype=object)
    points = gpd.GeoSeries(rows.pop("geometry"), crs=LONLAT)
    return gpd.GeoDataFrame(rows, geometry=points)


def _own_columns(layer: Layer, id_field: str | None, ours: Collection[str]) -> pd.DataFrame:
    """Return the user's columns for each point. One called id is left out if it gives the ids."""
    dropped = [id_field] if id_field and id_field.lower() == "id" else []
    return renamed(layer.table.cells.drop(columns=dropped), ours).iloc[layer.owners]


def _joined(frames: list[pd.DataFrame], first: str, scope: Scope) -> gpd.GeoDataFrame:
    rows = joined_cells(frames or [pd.DataFrame({first: [], "geometry": []})])
    points = gpd.GeoSeries(rows.pop("geometry"), crs=scope.local)
    fields = rows[[first, *rows.columns.drop(first)]]
    return gpd.GeoDataFrame(fields, geometry=points)


def _id_field(table: Table) -> str | None:
    """Return the likeliest column whose values mostly differ."""
    ending = [key for key in map(name_key, table.cells) if key.endswith(("id", "number", "no"))]
    for field in filter(None, (table.find([key]) for key in (*_POLE_IDS, *ending))):
        values = [*filter(None, table.text(field))]
        if 2 * len(set(values)) > len(values):
            return field
    return None


def _distinct(ids: pd.Series, scope: Scope) -> list[str | None]:
    """Number each id that an earlier pole has."""
    given, used = set(ids), set()
    distinct: list[str | None] = []
    for text in ids:
        choice, number = text, 1
        while text and (choice in used or (number > 1 and choice in given)):
            number += 1
            choice = f"{text}~{number}"
        used.add(choice)
        distinct.append(choice or None)
    if changed := [each for each in distinct if each and each not in given]:
        scope.report.note(
            f"{counted(len(changed), 'pole')} had another's id, and became {listed(changed, 3)}."
        )
    return distinct


def _required(layer: Layer, scope: Scope) -> Bools:
    table = layer.table
    field = table.find(_MUST)
    if field is None:
        saying = (name for name in table.cells if set(map(fold, table.text(name))) & set(_MUST))
        field = next(saying, None)
        required = np.isin([*map(fold, layer.text(field))], _MUST)
    else:
        values = np.array([*map(fold, layer.text(field))], object)
        required = np.isin(values, _YES)
        for position in np.flatnonzero(~required & ~np.isin(values, _NO))[:1]:
            raise InputError(
                f"{table.place(layer.owners[position])}: {field} is {values[position]!r}. Write "
                "yes where an ONU must stand, and no where one may."
            )
    if field is None:
        scope.report.note(f"{table.name} has no field named required, so every site is optional.")
    else:
        scope.report.note(f"{table.name}: by {field}, {counted(required.sum(), 'site')} required.")
    return required


def _headend_layers(sources: Sequence[Any], scope: Scope) -> Iterator[Layer]:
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
        yield scope.filtered(Layer(table, parts, owners, decided), _HEADENDS)
