"""Tables and a few facts as bytes: quick to make, the same each time, and holding only data."""

import io
import json
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Objects

_SHAPES = "shapes"


class Parcel(NamedTuple):
    """Tables by name, without their index or CRS, and `facts` that JSON can hold."""

    tables: Mapping[str, pd.DataFrame]
    facts: Mapping[str, Any]

    def packed(self) -> bytes:
        """Return an .npz file, whose checksums show up any damage."""
        arrays: dict[str, Any] = {}
        kinds: dict[str, dict[str, str]] = {}
        for name, table in self.tables.items():
            kinds[name] = {}
            for field, column in table.items():
                kinds[name][field], parts = _encoded(column)
                arrays |= {f"{name}.{field}.{part}": array for part, array in parts.items()}
        file = io.BytesIO()
        np.savez(file, contents=_as_json([kinds, self.facts]), **arrays)
        return file.getvalue()

    @classmethod
    def of(cls, packed: bytes) -> "Parcel":
        """Undo `packed`."""
        with np.load(io.BytesIO(packed), allow_pickle=False) as file:
            kinds, facts = json.loads(file["contents"].tobytes())
            tables = {
                name: pd.DataFrame(
                    {key: _decoded(file, f"{name}.{key}", kind) for key, kind in fields.items()}
                )
                for name, fields in kinds.items()
            }
        return cls(tables, facts)


def _encoded(column: pd.Series) -> tuple[str, dict[str, Any]]:
    """Return a column's kind, and its arrays. A value that repeats is stored once."""
    if isinstance(column.dtype, gpd.array.GeometryDtype):
        return "geometry", _as_wkb(np.asarray(column))
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return "numbers", {"values": column.to_numpy()}
    first = column.first_valid_index()
    if first is not None and isinstance(column[first], shapely.Geometry):
        # Premises that share a footprint go on sharing it.
        codes = pd.factorize(np.array([id(shape) for shape in column]))[0]
        distinct = column.to_numpy()[np.unique(codes, return_index=True)[1]]
        return _SHAPES, {"codes": codes, **_as_wkb(distinct)}
    codes, values = pd.factorize(column)
    return str(column.dtype), {"codes": codes.astype(np.int32), "values": _as_json(values.tolist())}


def _decoded(file: Mapping[str, Any], key: str, kind: str) -> pd.Series:
    values = file[f"{key}.values"]
    if kind == "numbers":
        return pd.Series(values)
    if kind in ("geometry", _SHAPES):
        text, ends = values.tobytes(), file[f"{key}.ends"].tolist()
        pieces = [text[start:end] or None for start, end in pairwise([0, *ends])]
        shapes = shapely.from_wkb(np.array(pieces, dtype=object))
        if kind == _SHAPES:
            return pd.Series(shapes[file[f"{key}.codes"]], dtype=object)
        return pd.Series(gpd.array.GeometryArray(shapes))
    distinct = np.array([*json.loads(values.tobytes()), None], dtype=object)
    return pd.Series(distinct[file[f"{key}.codes"]], dtype=kind)


def _as_wkb(shapes: Objects) -> dict[str, Any]:
    pieces = [piece or b"" for piece in shapely.to_wkb(shapes).tolist()]
    ends = np.cumsum([*map(len, pieces)], dtype=np.int64)
    return {"values": np.frombuffer(b"".join(pieces), np.uint8), "ends": ends}


def _as_json(content: Any) -> Any:
    return np.frombuffer(json.dumps(content).encode(), np.uint8)
