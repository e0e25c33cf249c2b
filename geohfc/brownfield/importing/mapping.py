"""Read or draft the mapping: which of the operator's layers, fields and parts stand for ours."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import tomli_w

from geohfc.brownfield.importing.source_layers import opened
from geohfc.brownfield.importing.standing import standing
from geohfc.catalog import Catalog
from geohfc.catalog.error_messages import suggestion
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.text_files import read_toml
from geohfc.core.units import METRES_PER_FOOT
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.crs import map_crs
from geohfc.sources.files.numbers import read_number
from geohfc.sources.files.shapes import LINES
from geohfc.sources.files.table import Table, name_key

MappingSource = Mapping[str, Any] | str | PathLike[str]
FORMAT = 1
SNAP_M = 3.0
_FARTHEST_SNAP_M = 50.0
_SAMPLE = 500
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

# Each is looked for in a name that is in lower case, with no punctuation. The first match wins.
_LAYER_PATTERNS = {
    "drops": "drop",
    "fiber": "fib|optic|^fo|glas|lwl",
    "coax": "coax|koax|cable|kabel|span|hardline|feeder|trunk|^rf",
    "headend": "hub|headend|kopf",
    "supplies": "suppl|power|^ps",
    "taps": "tap|abzweig",
    "splitters": "split|passiv|coupl|verteil",
    "onus": "node|onu|knoten",
    "amplifiers": "amp|activ|extender|verst",
    "sites": "pole|pedestal|structure|support",
}
_COLUMN_PATTERNS = {
    "from_id": "^(from|up|upstream|parent|fedby|source|start)(id|dev|node|asset|$)",
    "to_id": "^(to|down|downstream|end)(id|dev|node|asset|$)",
    "id": "^(asset|facility|equip|equipment|feature|global|object)?(id|tag|no|nr|name)$|id$",
    "ports": "port|ways",
    "equalizer_db": "^eq",
    "simulator_db": "^sim|^cs$",
    "return_pad_db": "(ret|rev).*pad",
    "pad_db": "pad",
    "value_db": "val|db$",
    "length_ft": "foot|feet|ft$",
    "length_m": "^(?!shape).*(len|met)",
    "branch": "^leg|branch|output",
    "cable": "type|size|cable|cbl|model",
    "type": "model|type|part",
    "homes": "homes|^hp$|hous",
    "fibers": "count|fibers|fibres|strands",
}
_PREMISES = """
[premises]
# tap_id = ""  # the column of the --addresses file that names each home's tap, if there is one"""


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


def draft_mapping(path: Path, catalog: Catalog, report: Reporter) -> str:
    """Return a mapping as TOML, with comments on all that is left to fill in."""
    lines = [f"# A draft, guessed from names. Check every line.\nformat = {FORMAT}"]
    found: dict[str, list[tuple[str, Table]]] = {ours: [] for ours in FIELDS}
    others, parts = [], dict[str, str]()
    with opened(path, report) as export:
        for layer in export.layers:
            try:
                table = layer.table
            except InputError as error:
                report.warn(str(error))
                continue
            if ours := _ours(layer.name, table):
                found[ours].append((layer.name, table))
            else:
                others.append(_comment(f"Not placed: {layer.name}, with {_contents(table)}"))
    tables = [table for layers in found.values() for _, table in layers]
    if any(table.has_shapes and table.crs is None for table in tables):
        lines.append('# crs = "EPSG:"  # some layers state no CRS')
    for ours, layers in found.items():
        if not layers and ours in ("onus", "coax"):
            lines += ["", f"[{ours}]", '# layer = ""  # needed, and not recognised']
        for name, table in layers:
            lines += ["", f"[[{ours}]]" if len(layers) > 1 else f"[{ours}]"]
            lines += _layer_lines(ours, name, table, parts)
    lines += [_PREMISES, "", "[parts]  # the operator's name = the catalogue's"]
    return "\n".join([*lines, *_part_lines(parts, catalog), "", *others]).rstrip() + "\n"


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


def _ours(name: str, table: Table) -> str | None:
    if (vocabulary.ENDED | vocabulary.UNBUILT).said_in(name):
        return None
    is_lines = table.shapes is not None and LINES in shapely.get_dimensions(table.shapes)
    fitting = (ours for ours in _LAYER_PATTERNS if (ours in LINE_LAYERS) == is_lines)
    return next(
        (ours for ours in fitting if re.search(_LAYER_PATTERNS[ours], name_key(name))), None
    )


def _layer_lines(ours: str, name: str, table: Table, parts: dict[str, str]) -> Iterator[str]:
    yield _comment(_contents(table))
    yield _pair("layer", name)
    free, columns = [str(column) for column in table.cells], {}
    for key, words in _COLUMN_PATTERNS.items():
        fitting = [one for one in free if one.lower() == key or re.search(words, name_key(one))]
        if key == "id":
            fitting.sort(key=lambda column: -len(set(table.text(column))))
        is_open = key in FIELDS[ours] and not (key == "length_m" and "length_ft" in columns)
        if fitting and is_open:
            columns[key] = fitting[0]
            free.remove(fitting[0])
    if "length_m" in columns and _is_in_feet(table, columns["length_m"]):
        columns["length_ft"] = columns.pop("length_m")
    remarks = Reporter()
    table = standing(replace(table, name=name), columns.values(), remarks)
    yield from map(_comment, remarks.warnings)
    for key in filter(columns.__contains__, FIELDS[ours]):
        texts = table.text(columns[key])
        yield _pair(key, columns[key]) + ("" if any(texts) else "  # empty in every row")
        if key in PART_FIELDS:
            parts |= dict.fromkeys(sorted(filter(None, texts)), ours)


def _is_in_feet(table: Table, column: str) -> bool:
    """Tell whether recorded lengths come nearer to the drawn ones as feet than as metres."""
    if table.crs is None or table.shapes is None:
        return False
    shapes, globe = table.shapes[:_SAMPLE], table.crs.get_geod()
    if table.crs.is_geographic and globe:
        drawn = np.array([globe.geometry_length(shape) if shape else 0.0 for shape in shapes])
    else:
        drawn = shapely.length(shapes) * table.crs.axis_info[0].unit_conversion_factor
    recorded = np.array([read_number(text, ".") for text in table.text(column)[:_SAMPLE]])
    known = (drawn > 0) & (recorded > 0)
    return bool(known.any() and np.median(drawn[known] / recorded[known]) < METRES_PER_FOOT**0.5)


def _part_lines(parts: dict[str, str], catalog: Catalog) -> Iterator[str]:
    choices = {
        "onus": catalog.onus, "amplifiers": catalog.amplifiers, "splitters": catalog.splitters,
        "taps": catalog.taps, "coax": catalog.cables, "drops": catalog.drops,
        "supplies": catalog.power.supplies if catalog.power else (),
    }  # fmt: skip
    for theirs, ours in parts.items():
        names = [part.name for part in choices.get(ours, ())]
        if theirs not in names:
            alike = _alike(theirs, names)
            blank = _comment(f"{_pair(theirs, '')}  # one of: {listed(names, 12)}")
            yield _pair(theirs, alike[0]) if len(alike) == 1 else blank


def _alike(theirs: str, names: Iterable[str]) -> list[str]:
    """Return the parts whose name has a figure that the operator's has too, as DC7 has a 7."""
    figures = set(re.findall(r"\d+", theirs))
    return [name for name in names if figures & set(re.findall(r"\d+", name))]


def _contents(table: Table) -> str:
    return f"{counted(len(table.cells), 'row')}: {listed(table.cells, 40)}"


def _pair(key: str, value: str) -> str:
    return tomli_w.dumps({key: value}).strip()


def _comment(text: str) -> str:
    return "# " + "".join(char if char.isprintable() else " " for char in text)
