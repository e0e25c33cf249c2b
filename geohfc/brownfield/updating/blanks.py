"""Fill a blank field, and empty those that a paste has filled with 0 or the text NULL."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyproj

from geohfc.catalog.values import Part
from geohfc.plant import KINDS, Element, Line
from geohfc.plant.editor import Change, Editor
from geohfc.plant.from_layers import Layers, local_crs, may_be_jumper
from geohfc.plant.layers import LAYERS

_NEVER_0 = {
    "taps": "ports",
    "terminals": "ports",
    "cabinets": "split",
    "cables": "fibers",
    "premises": "riser_m",
}
_NULLS = ("NULL", "<NULL>", "<Null>")


def take(editor: Editor, element: Element, field: str, part: Part) -> None:
    """Put the name of a part in a field, and say so."""
    editor.change(element, f"{field} taken to be {part.name}", **{field: part.name})


def restore_blanks(layers: Layers) -> Iterator[Change]:
    """Empty in `layers` what can only stand for no value, and say so of each number."""
    crs = local_crs(layers)
    for kind in KINDS:
        frame, zeros = layers[kind.layer], {}
        for field, typed in LAYERS[kind.layer].fields.items():
            if typed is str and field in frame and field != "id":
                frame[field] = frame[field].mask(frame[field].isin(_NULLS))
        if issubclass(kind, Line):
            zeros["recorded_m"] = _unrecorded(frame, crs)
        if field := _NEVER_0.get(kind.layer, ""):
            zeros[field] = _numbers(frame, field) == 0
        for field, is_blank in zeros.items():
            if is_blank.any():
                frame[field] = _numbers(frame, field).mask(is_blank)
            for name in frame["id"][is_blank]:
                yield Change(name, f"its {field} of 0 is taken to be empty, as after a paste")


def _unrecorded(frame: pd.DataFrame, crs: pyproj.CRS) -> pd.Series:
    is_zero = _numbers(frame, "recorded_m") == 0
    if not is_zero.any():
        return is_zero
    drawn = frame.geometry.to_crs(crs).length
    was_zero = _numbers(frame, "length_m") == 0
    is_jumper = was_zero & np.array([*map(may_be_jumper, frame["id"], drawn)])
    return is_zero & (drawn > 0) & ~is_jumper


def _numbers(frame: pd.DataFrame, field: str) -> pd.Series:
    column = frame.get(field, pd.Series(None, frame.index, object))
    return pd.to_numeric(column, errors="coerce").astype(float)
