"""An operator's export, as the lists from which its layers, fields and parts are chosen."""

import contextlib
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from geohfc.brownfield.importing.mapping import (
    FIELDS,
    LINE_LAYERS,
    PART_FIELDS,
    draft_mapping,
    read_mapping,
)
from geohfc.brownfield.importing.source_layers import lonlat_shapes, opened
from geohfc.catalog import Catalog
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.text_files import read_toml
from geohfc.desk.brief import Brief
from geohfc.desk.order import ImportOrder
from geohfc.desk.previews import as_geojson
from geohfc.plant import PEDESTAL, POLE
from geohfc.sources.files.shapes import LINES, POINTS
from geohfc.sources.files.table import Table, name_key

_LAYER_TITLES = {"onus": "Optical nodes", "supplies": "Power supplies", "sites": "Poles, pedestals"}
_FIELD_TITLES = {
    "type": "Model",
    "cable": "Cable type",
    "from_id": "Fed from",
    "to_id": "Leads to",
    "branch": "Leaves a branch",
    "branch_id": "On its branch",
    "at_id": "Inserted at",
    "onu_id": "Its node",
    "length_m": "Length, metres",
    "length_ft": "Length, feet",
    "terminal": "Terminating",
}
_MOST_PARTS = 200


def records_of(brief: Brief[ImportOrder]) -> Path:
    """Return the file of the plant."""
    if (path := brief.path("plant")) is None:
        raise InputError("Upload the plant's records first.")
    return path


def choices(brief: Brief[ImportOrder]) -> dict[str, Any]:
    """Return the export's layers, its mapping or a first guess at one, and the parts it names."""
    path, report = records_of(brief), Reporter()
    catalog = brief.starting_catalog(Reporter())
    tables: dict[str, Table] = {}
    with opened(path, report) as export:
        for layer in export.layers:
            try:
                tables[layer.name] = layer.table
            except InputError as error:
                report.warn(str(error))
    mapping = _mapping(brief, catalog, tables)
    sources = [(ours, one) for ours in FIELDS for one in mapping[ours] if one["layer"] in tables]
    shapes = []
    for ours, source in sources:
        dimension = LINES if ours in LINE_LAYERS else POINTS
        with contextlib.suppress(InputError):  # The import says what is wrong.
            found = lonlat_shapes(
                tables[source["layer"]], dimension, mapping.get("crs"), Reporter()
            )
            shapes += [one for one in found if one is not None]
    parts = {
        theirs: _our_parts(ours, catalog)
        for ours, source in sources
        for theirs in _their_parts(source, tables[source["layer"]])
    }
    return {
        "layers": [
            {"name": name, "rows": len(table.cells), "columns": [*table.cells]}
            for name, table in tables.items()
        ],
        "ours": {
            ours: {
                "title": _LAYER_TITLES.get(ours, ours.capitalize()),
                "fields": {field: _field_title(field) for field in fields},
            }
            for ours, fields in FIELDS.items()
        },
        "mapping": mapping,
        "parts": dict([*parts.items()][:_MOST_PARTS]),
        "shapes": as_geojson(shapes),
        "warnings": [*map(brief.uploads.reword, report.warnings)],
    }


def _mapping(
    brief: Brief[ImportOrder], catalog: Catalog, tables: Mapping[str, Table]
) -> dict[str, Any]:
    """Return the mapping with a list for each of our layers, and names as the export has them."""
    if brief.order.mapping is not None:
        mapping = dict(brief.order.mapping)
    elif saved := brief.path("mapping"):
        read_mapping(saved)
        mapping = dict(read_toml(saved))
    else:
        mapping = tomllib.loads(draft_mapping(records_of(brief), catalog, Reporter()))
    spelt = {name_key(name): name for name in tables}
    for ours in FIELDS:
        sources = given if isinstance(given := mapping.get(ours, []), list) else [given]
        named = (
            (one, str(one["layer"])) for one in sources if isinstance(one, dict) and "layer" in one
        )
        mapping[ours] = [
            one | {"layer": name if name in tables else spelt.get(name_key(name), name)}
            for one, name in named
        ]
    return {"parts": {}, "premises": {}} | mapping


def _their_parts(source: Mapping[str, Any], table: Table) -> Iterator[str]:
    for field in PART_FIELDS:
        if isinstance(column := source.get(field), str) and column in table.cells:
            yield from sorted(filter(None, set(table.text(column))))


def _our_parts(ours: str, catalog: Catalog) -> list[str]:
    if ours == "sites":
        return [POLE, PEDESTAL]
    holder = {"supplies": catalog.power, "fiber": catalog.fiber}.get(ours, catalog)
    name = {"coax": "cables", "fiber": "optics"}.get(ours, ours)
    return [part.name for part in getattr(holder, name, None) or getattr(catalog, name, ())]


def _field_title(field: str) -> str:
    return _FIELD_TITLES.get(field) or field.replace("_", " ").capitalize().replace(" db", ", dB")
