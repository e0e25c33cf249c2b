"""The JSON form of an instance."""

import difflib
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from geohfc.core.errors import InputError
from geohfc.solver.instance import Instance, OnuType
from geohfc.solver.values import check_site_count, listed, number

_REQUIRED = ("demand", "coax_capacity")
_SWITCHES = ("headend_coax", "onu_site_on_leg")
_OPTIONAL = ("name", "coordinates", "distances", "onu_types", "reach", *_SWITCHES)
_ONU_REQUIRED = ("name", "capacity", "fixed_cost", "distance_factor")
_MOST_DECIMALS = 6


def parse_json(text: str, name: str, capacity: int | None, demands: list[float] | None) -> Instance:
    """Return the instance in `text`, with the capacity and the demands replaced if given."""
    fields = _load(text)
    if isinstance(fields, dict) and capacity is not None:
        fields["coax_capacity"] = capacity
    if isinstance(fields, dict) and demands is not None:
        fields["demand"] = [0, *demands]
    fields = _object(fields, "The instance", _REQUIRED, _OPTIONAL)
    onus = [
        _object(onu, f"onu_types[{index}]", _ONU_REQUIRED, ("ports",))
        for index, onu in enumerate(listed(fields.get("onu_types", []), "onu_types"))
    ]
    for switch in _SWITCHES:
        if not isinstance(fields.get(switch, True), bool):
            raise InputError(f"{switch} is {fields[switch]!r:.40}. Give true or false.")

    demand = [
        number(value, f"The demand of site {site}")
        for site, value in enumerate(listed(fields["demand"], "demand"))
    ]
    capacities = [number(fields["coax_capacity"], "coax_capacity")] + [
        number(onu["capacity"], f"capacity of ONU type {onu['name']!r}") for onu in onus
    ]
    scale = _scale_to_whole(demand + capacities)
    for onu in onus:
        onu["capacity"] = round(onu["capacity"] * scale)
    try:
        return Instance(
            _distances(fields),
            [round(value * scale) for value in demand],
            round(capacities[0] * scale),
            [OnuType(**onu) for onu in onus],
            name=str(fields.get("name", name)),
            **{key: fields[key] for key in ("reach", *_SWITCHES) if key in fields},
        )
    except InputError as error:
        unit = f" Demands and capacities are counted here in units of {1 / scale:g}."
        raise InputError(f"{error}{unit if scale > 1 else ''}") from None


def _load(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: {error.msg}. Mend the JSON there."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("A list is too deep or a number too long. Give an instance.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"The key {key!r} is given twice. Keep one.")
        fields[key] = value
    return fields


def _object(
    value: object, place: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, Any]:
    """Return the fields that are not null. An unknown key may be a misspelt rule, so refuse it."""
    if not isinstance(value, dict):
        raise InputError(f"{place} is {value!r:.40}. Give an object with {', '.join(required)}.")
    known = [*required, *optional]
    for key in value:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"Use {', '.join(known)}."
            raise InputError(f"{place} has the unknown key {key!r}. {remedy}")
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{place} has no {key!r}. Add it.")
    return {key: field for key, field in value.items() if field is not None}


def _scale_to_whole(values: list[float]) -> int:
    """Return the least power of ten that makes all the values whole."""
    for scale in (10**decimals for decimals in range(_MOST_DECIMALS + 1)):
        uneven = [v for v in values if not math.isclose(v * scale, round(v * scale), rel_tol=1e-13)]
        if not uneven:
            return int(scale)
    raise InputError(
        f"A demand or capacity is {uneven[0]}. Round it to at most {_MOST_DECIMALS} decimals."
    )


def _distances(fields: dict[str, Any]) -> Any:
    if "distances" in fields:
        return fields["distances"]
    if "coordinates" not in fields:
        raise InputError("The instance has neither 'coordinates' nor 'distances'. Add one.")
    points = listed(fields["coordinates"], "coordinates")
    check_site_count(len(points))
    x, y = np.transpose([_point(point, f"coordinates[{i}]") for i, point in enumerate(points)])
    return np.hypot(x[:, None] - x, y[:, None] - y)


def _point(value: object, place: str) -> list[float]:
    pair = listed(value, place)
    if len(pair) != 2:
        raise InputError(f"{place} has {len(pair)} values. Give x and y.")
    return [number(part, f"{place}[{axis}]", least=-1e11) for axis, part in enumerate(pair)]
