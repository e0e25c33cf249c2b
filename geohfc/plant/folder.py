"""Read the layers and the catalogue of a design folder of any format."""

import contextlib
import json
import sqlite3
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geohfc.catalog import Catalog, format_1_rules, load_catalog
from geohfc.core.errors import InputError
from geohfc.core.paths import readable_by_gdal
from geohfc.core.sqlite import reading
from geohfc.core.text_files import read_toml
from geohfc.core.transaction import recover
from geohfc.plant.design_data import empty_layer
from geohfc.plant.layers import CATALOG, FORMAT, GEOPACKAGE, SUMMARY
from geohfc.plant.own_columns import (
    exact_columns,
    is_ours,
    layers_format,
    own_column_names,
    own_layer_names,
)

OWN_COLUMNS = "own_columns"
"""The key, in the `attrs` of a layer that was read, of the user's columns by their stored names."""

# The layers that every format has, with the fields that say what is built. Any other may be gone.
_NEEDED = {
    "avoid": (),
    "headend": ("id",),
    "onus": ("id", "type"),
    "fiber": ("id", "onu_id", "optic"),
    "coax": ("id", "from_id", "to_id", "cable"),
    "splitters": ("id", "type", "branch_id"),
    "amplifiers": ("id",),
    "taps": ("id", "ports", "value_db", "terminal", "pad_db", "equalizer_db"),
    "drops": ("id", "tap_id", "premise_id", "cable"),
    "premises": ("id", "homes", "status"),
    "routes": ("id", "construction", "cost_per_m", "fibers", "sheath"),
}
_UNREADABLE = (DataSourceError, DataLayerError, sqlite3.Error, UnicodeError)
_REMEDY = "Restore it from a copy, or design the area again."


def read_summary(folder: Path) -> dict[str, Any] | None:
    """Return ``summary.json``, or None if it is missing or spoilt."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None
    return summary if isinstance(summary, dict) else None


def folder_format(folder: Path) -> int:
    """Return the format of a design folder. Raise `InputError` if it is none, or a later one.

    Every reader begins here, so this first sets right what a killed run left.
    """
    remedy = "Give the folder that `geohfc design` wrote"
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. {remedy}.")
    recover(folder)
    stated = (read_summary(folder) or {}).get("format")
    if isinstance(stated, int) and stated > FORMAT:
        raise InputError(
            f"{folder / SUMMARY}: this design is in format {stated}, and this geohfc reads up to "
            f"format {FORMAT}. Upgrade geohfc."
        )
    for name in (GEOPACKAGE, CATALOG):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}. {remedy}, with that file in it.")
    if not isinstance(stated, int):
        stated = read_toml(folder / CATALOG).get("format")
    return stated if stated in (1, 2) else FORMAT


def read_catalog(folder: Path) -> Catalog:
    """Return a folder's catalogue, with none of the rules that came after its format."""
    return load_catalog(format_1_rules() if folder_format(folder) == 1 else None, folder / CATALOG)


def read_layers(folder: Path, names: Iterable[str]) -> dict[str, gpd.GeoDataFrame]:
    """Return layers as they are stored, with `fid` for an index. One that is not there is empty.

    A column of the user's that has the name of a field of ours gets ``_own`` after it.
    """
    layers = {}
    with _opened(folder) as (stored, read):
        stated = layers_format(stored)
        for name in names:
            if name not in _NEEDED and not (name in stored and is_ours(name, stated)):
                layers[name] = empty_layer(name)
                continue
            frame = read(name)
            _require_fields(frame, name, folder / GEOPACKAGE)
            own = own_column_names(name, frame.columns.drop("geometry"), stated)
            layers[name] = frame.rename(columns=own)
            layers[name].attrs[OWN_COLUMNS] = own
    return layers


def read_own_layers(folder: Path) -> dict[str, pd.DataFrame]:
    """Return the layers and tables that the user has added to the GeoPackage."""
    with _opened(folder) as (stored, read):
        names = own_layer_names(stored, layers_format(stored))
        return {new: read(old).reset_index(drop=True) for old, new in names.items()}


@contextlib.contextmanager
def _opened(folder: Path) -> Iterator[tuple[list[str], Callable[[str], pd.DataFrame]]]:
    """Yield the names of the stored layers, and a function that reads one."""
    folder_format(folder)
    file = folder / GEOPACKAGE

    def read(name: str) -> pd.DataFrame:
        try:
            frame = pyogrio.read_dataframe(path, layer=name, fid_as_index=True, on_invalid="ignore")
            with reading(path) as database:
                for column, values in exact_columns(database, name, frame).items():
                    frame[column] = values
        except _UNREADABLE as error:
            raise InputError(
                f"{file}: cannot read the layer {name!r} ({error}). {_REMEDY}"
            ) from None
        return frame

    with readable_by_gdal(file) as path, warnings.catch_warnings(action="ignore"):
        try:
            stored = [name for name, _ in pyogrio.list_layers(path)]
        except _UNREADABLE as error:
            raise InputError(f"{file}: cannot read the layers ({error}). {_REMEDY}") from None
        yield stored, read


def _require_fields(frame: pd.DataFrame, name: str, file: Path) -> None:
    if getattr(frame, "crs", None) is None:
        raise InputError(f"{file}: the layer {name!r} has no geometry or no CRS. {_REMEDY}")
    for field in _NEEDED.get(name, ()):
        if field not in frame:
            raise InputError(f"{file}: the layer {name!r} has no field {field!r}. {_REMEDY}")
