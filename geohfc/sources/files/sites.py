"""Read layers of points: poles, and places for an ONU."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Bools
from geohfc.core.errors import InputError
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.row_filters import Sieve
from geohfc.sources.files.shapes import POINTS
from geohfc.sources.files.table import Table, counted, fold, joined_cells, listed, name_key, renamed
from geohfc.sources.files.vocabulary import Words

_BESIDE_M = 200
_REGION_M = 100_000
_POLES = Sieve(
    "poles",
    "taken as poles",
    absent=words.ENDED | words.UNBUILT | words.INTENDED | Words("condemned unsafe unusable"),
    good=words.POLE,
    bad=words.EQUIPMENT | Words("tree* sign signs bollard* anchor* guy"),
)
_SITES = Sieve("onu_sites", "taken as sites", absent=words.ENDED, telling=Words())
_IDS = (
    "poleid", "polenumber", "polenum", "poleno", "poletag", "id", "siteid", "facilityid",
    "assetid", "structureid", "tag", "ref", "number", "name", "objectid", "globalid",
)  # fmt: skip
_RESERVED = ("id", "kind", "state", "geometry", "geom", "fid", "ogc_fid", "index")
_MUST = ("required", "must", "mandatory", "fixed", "forced", "locked")
_YES = (*words.YES, *_MUST)
_NO = (*words.NO, "", "may", "optional", "allowed", "candidate")


def read_poles(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return `Survey.poles`."""
    frames = []
    for whole in scope.layers(sources, "poles", POINTS, _BESIDE_M):
        layer = scope.sifted(whole, _POLES)
        field = _id_field(layer.table)
        scope.report.note(f"{layer.table.name}: pole ids from {field or 'no field'}.")
        own = layer.table.cells.drop(columns=[field] if field and field.lower() == "id" else [])
        own = renamed(own, _RESERVED).iloc[layer.owners]
        frames.append(own.assign(id=layer.text(field), geometry=layer.parts))
    poles = _joined(frames, "id", scope)
    poles["id"] = pd.Series(_distinct(poles["id"], scope), dtype=object)
    return poles


def read_onu_sites(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return `Survey.onu_sites`."""
    frames = []
    for whole in scope.layers(sources, "onu_sites", POINTS, _REGION_M):
        layer = scope.sifted(whole, _SITES)
        required, near = _required(layer, scope), shapely.intersects(scope.within, layer.parts)
        for position in layer.owners[required & ~near][:1]:
            scope.report.warn(
                f"{layer.table.place(position)}: an ONU is required here, far from the area. Left "
                f"out {counted((required & ~near).sum(), 'such site')}."
            )
        frames.append(pd.DataFrame({"required": required[near], "geometry": layer.parts[near]}))
    return _joined(frames, "required", scope).astype({"required": bool})


def _joined(frames: list[pd.DataFrame], first: str, scope: Scope) -> gpd.GeoDataFrame:
    rows = joined_cells(frames or [pd.DataFrame({first: [], "geometry": []})])
    points = gpd.GeoSeries(rows.pop("geometry"), crs=scope.local)
    fields = rows[[first, *rows.columns.drop(first)]]
    return gpd.GeoDataFrame(fields, geometry=points)


def _id_field(table: Table) -> str | None:
    """Return the likeliest column whose values mostly differ."""
    ending = [key for key in map(name_key, table.cells) if key.endswith(("id", "number", "no"))]
    for field in filter(None, (table.find([key]) for key in (*_IDS, *ending))):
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
