"""The rules that an ONU keeps when an upgrade passes it by, as settings over the new catalogue."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from geohfc.catalog.model import Catalog, as_values
from geohfc.catalog.reading import load_catalog, parse_settings

_JOINER = "; "
# What a tree is judged by. Its parts keep their own figures in any catalogue.
_RULES = ("rules", "signal", "margins", "noise", "traffic", "power", "inside", "amplifier_plug_ins")
_NO_RULES = {"price", "supplies", "risers", "splitters", "amplifiers"}


def kept_rules(
    old: Catalog, new: Catalog, onu_type: str | None, capacity: int | None
) -> str | None:
    """Return the settings that hold an ONU of some `capacity` to `old` rules, if any differ."""
    was, now, usual = as_values(old), as_values(new), as_values(load_catalog())
    settings = [one for key in _RULES for one in _differing(key, was[key], now[key], usual[key])]
    if capacity and any(one.name == onu_type and one.capacity != capacity for one in new.onus):
        settings.append(f"onus.{_toml(onu_type)}.capacity={capacity}")
    return _JOINER.join(settings) or None


def under_kept_rules(catalog: Catalog, rules: str | None) -> Catalog:
    """Return a catalogue with an ONU's `kept_rules` laid over it, or raise `InputError`."""
    return load_catalog(catalog, parse_settings(rules.split(_JOINER))) if rules else catalog


def _differing(table: str, was: Any, now: Any, usual: Mapping[str, Any]) -> Iterator[str]:
    if not isinstance(was, Mapping):
        yield from [f"{table}={was}"] * (was != now)
        return
    # A table that is off comes on with the default's values, if any of its keys is set.
    is_off, rules = not isinstance(now, Mapping), [key for key in was if key not in _NO_RULES]
    keys = [key for key in rules if was[key] != (usual if is_off else now).get(key)]
    yield from (f"{table}.{key}={_toml(was[key])}" for key in keys or rules[:is_off])


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_toml(key)} = {_toml(one)}' for key, one in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
