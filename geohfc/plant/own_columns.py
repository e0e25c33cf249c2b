"""The user's own columns and layers in a design's GeoPackage: exact, and apart from ours."""

import base64
import sqlite3
from collections.abc import Collection, Iterable

import pandas as pd

from geohfc.core.sqlite import column_types, quoted
from geohfc.plant.layers import FORMAT, LAYERS

# In a folder of format 1, a layer or a field of any other name is the user's.
_FORMAT_1 = {
    "area": "name",
    "avoid": "",
    "buildings": "",
    "streets": "name highway island",
    "service_areas": "id onu_id homes cost cost_per_home",
    "routes": "id kind length_m construction cost_per_m fibers sheath",
    "fiber": "id onu_id length_m optic loss_db margin_db",
    "coax": "id from_id to_id onu_id leg_id homes length_m cable",
    "drops": "id tap_id premise_id length_m cable",
    "premises": "id address homes homes_source status tap_id onu_id modem_dbmv modem_bottom_dbmv "
    "transmit_dbmv margin_db cost_per_home",
    "taps": "id onu_id leg_id ports homes terminal value_db pad_db equalizer_db input_dbmv "
    "level_dbmv bottom_dbmv",
    "splitters": "id onu_id leg_id type branch_id input_dbmv",
    "amplifiers": "id onu_id leg_id cascade input_dbmv output_dbmv pad_db equalizer_db",
    "onus": "id type capacity ports homes legs output_dbmv cost cost_per_home",
    "headend": "id",
}
_SINCE_FORMAT_3 = {
    "avoid": "forbids",
    "streets": "bridge tunnel construction cost_per_m private",
    "drops": "crosses_street terminal_id",
    "premises": "terminal_id cabinet_id fiber_m split splices connectors loss_db loss_down_db "
    "loss_up_db",
    "service_areas": "cabinet_id",
    "crossings": "",
    "routes": "built_as side",
    "fiber": "closure_id strands",
    "coax": "start_dbmv",
    "closures": "",
    "amplifiers": "return_input_dbmv return_output_dbmv return_pad_db return_equalizer_db",
    "onus": "kept_rules",
    **dict.fromkeys(("cabinets", "terminals", "cables"), ""),
    "work_orders": "purpose field_check",
    **dict.fromkeys(("barriers", "given_routes", "given_poles"), ""),
}
_QGIS_TABLES = ("layer_styles", "qgis_projects")


def _our_fields(file_format: int) -> dict[str, set[str]]:
    """Return the layers that geohfc wrote in a format, each with its fields."""
    if file_format == 1:
        return {name: set(fields.split()) for name, fields in _FORMAT_1.items()}
    later = _SINCE_FORMAT_3 if file_format == 2 else {}
    return {
        name: layer.fields.keys() - later.get(name, "").split() - ({"phase"} if later else set())
        for name, layer in LAYERS.items()
        if later.get(name) != ""
    }


def layers_format(stored: Collection[str]) -> int:
    """Tell a GeoPackage's format by its layers, since it may be put back from an older copy."""
    for file_format in range(FORMAT, 1, -1):
        added = _our_fields(file_format).keys() - _our_fields(file_format - 1)
        if 2 * len(added.intersection(stored)) > len(added):
            return file_format
    return 1


def is_ours(layer: str, file_format: int) -> bool:
    """Tell whether geohfc wrote the layer of this name."""
    return layer in _our_fields(file_format)


def own_layer_names(stored: Iterable[str], file_format: int) -> dict[str, str]:
    """Return, by stored name, the name under which each of the user's layers goes on."""
    own = [name for name in stored if not is_ours(name, file_format) and name not in _QGIS_TABLES]
    return _apart(own, LAYERS)


def own_column_names(layer: str, stored: Iterable[str], file_format: int) -> dict[str, str]:
    """Return, by stored name, the name under which each of the user's columns goes on."""
    fields, ours = LAYERS[layer].fields, _our_fields(file_format)[layer]
    return _apart([name for name in stored if name not in ours], [*fields, "geometry"])


def exact_columns(
    database: sqlite3.Connection, table: str, frame: pd.DataFrame
) -> dict[str, pd.Series]:
    """Return the columns that GDAL blurs: whole numbers and flags with gaps, and attachments."""
    exact = {}
    for name, declared in column_types(database, table).items():
        kind = "Int64" if "INT" in declared.upper() else declared.upper().partition("(")[0]
        if name not in frame:
            continue
        if kind == "BLOB":
            exact[name] = frame[name].map(_as_text, na_action="ignore").astype(object)
        elif kind == "BOOLEAN" and frame[name].hasnans:
            exact[name] = frame[name].astype("boolean")
        elif kind == "Int64" and frame[name].hasnans and frame[name].abs().max() >= 2**53:
            values = dict(database.execute(f"SELECT rowid, {quoted(name)} FROM {quoted(table)}"))
            exact[name] = pd.Series(
                pd.array([values[fid] for fid in frame.index], kind), frame.index
            )
        elif kind == "Int64" and frame[name].hasnans:
            exact[name] = frame[name].astype(kind)
    return exact


def _as_text(attachment: bytes) -> str:
    return base64.b64encode(attachment).decode()


def _apart(names: list[str], ours: Iterable[str]) -> dict[str, str]:
    """Add to each name that is also one of `ours`. A GeoPackage does not tell them by case."""
    clashing = {name.lower() for name in ours}
    taken, free = clashing | {name.lower() for name in names}, {}
    for name in names:
        free[name] = name
        while name.lower() in clashing and free[name].lower() in taken:
            free[name] += "_own"
        taken.add(free[name].lower())
    return free
