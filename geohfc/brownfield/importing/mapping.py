"""The mapping: which of the operator's layers, fields and part names stand for which of ours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from geohfc.catalog.error_messages import suggestion
from geohfc.core.errors import InputError
from geohfc.core.text_files import read_toml
from geohfc.sources.files.crs import map_crs

MappingSource = Mapping[str, Any] | str | PathLike[str]

FORMAT = 1
SNAP_M = 3.0
_FARTHEST_SNAP_M = 50.0

_LINE: dict[str, type] = {"id": str, "length_m": float, "length_ft": float}
_DEVICE: dict[str, type] = {"id": str, "type": str, "site_id": str}
FIELDS: dict[str, dict[str, type]] = {
    "headend": {"id": str},
    "onus": {**_DEVICE, "supply_id": str},
    "amplifiers": {**_DEVICE, "from_id": str, "supply_id": str},
    "splitters": {**_DEVICE, "from_id": str, "branch_id": str},
    "taps": {
        **_DEVICE, "from_id": str, "ports": int, "value_db": float, "pad_db": float,
        "equalizer_db": float, "simulator_db": float, "return_pad_db": float, "terminal": bool,
        "homes": int,
    },
    "coax": {**_LINE, "cable": str, "from_id": str, "to_id": str, "branch": bool},
    "fiber": {**_LINE, "onu_id": str, "optic": str, "fibers": int},
    "drops": {**_LINE, "cable": str, "tap_id": str},
    "supplies": {**_DEVICE, "at_id": str},
    "sites": {"id": str, "kind": str},
}  # fmt: skip
"""By layer of a design: the fields that records may fill."""

LINE_LAYERS = "coax", "fiber", "drops"
PART_FIELDS = "type", "cable", "optic", "kind"
_PREMISE_KEYS = "layer", "tap_id", "address", "homes"
_PART_KEYS = {key for fields in FIELDS.values() for key in fields if not key.endswith("id")}


@dataclass(frozen=True)
class Source:
    """One of the operator's layers, read as one of ours.

    Attributes
    ----------
    columns, defaults
        By our field: their column, and the value of a row that has none.
    where
        By their column: the values of the rows that are meant.
    """

    ours: str
    theirs: str
    columns: Mapping[str, str]
    defaults: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class PlantMapping:
    """A mapping file. `parts` has, by the operator's name, ours or else the fields that it sets."""

    name: str
    sources: list[Source]
    premises: Mapping[str, str]
    parts: Mapping[str, str | Mapping[str, str]]
    crs: str | None
    snap_m: float


def read_mapping(source: MappingSource) -> PlantMapping:
    """Return a mapping. Raise `InputError`, naming the key, for anything that is not understood."""
    if isinstance(source, Mapping):
        name, values = "The mapping", source
    else:
        name, values = str(source), read_toml(Path(source))
    _require_known(values, ["format", "crs", "snap_m", *FIELDS, "premises", "parts"], f"{name}: ")
    if (stated := values.get("format", FORMAT)) != FORMAT:
        raise InputError(
            f"{name}: format: this geohfc reads mappings of format {FORMAT}, not {stated!r}. "
            "Correct it, or upgrade geohfc."
        )
    for needed in ("onus", "coax"):
        if not values.get(needed):
            raise InputError(
                f'{name} has no [{needed}]. Add that table, with layer = "NAME". Run geohfc import '
                "with no --mapping for a draft."
            )
    sources = [
        _source(ours, table, f"{name}: {ours}")
        for ours in FIELDS
        for table in _several(values.get(ours, []))
    ]
    premises = _texts(values.get("premises", {}), f"{name}: premises", _PREMISE_KEYS)
    parts = _parts(values.get("parts", {}), f"{name}: parts")
    return PlantMapping(name, sources, premises, parts, _crs(values, name), _snap_m(values, name))


def _source(ours: str, table: Any, place: str) -> Source:
    columns = dict(_table(table, place))
    defaults = _texts(columns.pop("defaults", {}), f"{place}.defaults", FIELDS[ours])
    where = {
        column: [_text(value, f"{place}.where.{column}") for value in _several(wanted)]
        for column, wanted in _table(columns.pop("where", {}), f"{place}.where").items()
    }
    columns = _texts(columns, place, ["layer", *FIELDS[ours], "where", "defaults"])
    if "layer" not in columns:
        raise InputError(f'{place}: add layer = "NAME", with the name of the operator\'s layer.')
    if {"length_m", "length_ft"} <= columns.keys():
        raise InputError(f"{place}: give length_m or length_ft, not both.")
    return Source(ours, columns.pop("layer"), columns, defaults, where)


def _parts(table: Any, place: str) -> dict[str, str | Mapping[str, str]]:
    return {
        str(theirs): _texts(ours, f"{place}.{theirs}", sorted(_PART_KEYS))
        if isinstance(ours, Mapping)
        else _text(ours, f"{place}.{theirs}")
        for theirs, ours in _table(table, place).items()
    }


def _crs(values: Mapping[str, Any], name: str) -> str | None:
    crs = _text(values.get("crs", ""), f"{name}: crs") or None
    if crs and map_crs(crs) is None:
        raise InputError(f'{name}: crs: {crs!r} is not a map CRS. Give a code like "EPSG:2248".')
    return crs


def _snap_m(values: Mapping[str, Any], name: str) -> float:
    metres = values.get("snap_m", SNAP_M)
    if type(metres) not in (int, float) or not 0 < metres <= _FARTHEST_SNAP_M:
        raise InputError(
            f"{name}: snap_m: give metres above 0 and up to {_FARTHEST_SNAP_M:g}, not {metres!r}."
        )
    return float(metres)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _table(value: Any, place: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{place}: must be a table of keys and values, not {value!r}.")
    return value


def _texts(table: Any, place: str, known: Iterable[str]) -> dict[str, str]:
    _require_known(_table(table, place), list(known), f"{place}.")
    texts = {key: _text(value, f"{place}.{key}") for key, value in table.items()}
    return {key: text for key, text in texts.items() if text}


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str | int | float):
        raise InputError(f"{place}: must be a name in quotes or a number, not {value!r}.")
    return str(value).strip()


def _require_known(table: Mapping[str, Any], known: list[str], lead: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"{lead}{key}: unknown key. {suggestion(str(key), known)}")
