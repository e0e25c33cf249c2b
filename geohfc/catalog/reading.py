"""Read a catalogue, laying the user's values over the default ones."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, get_args

from pydantic import ValidationError

from geohfc.catalog.defaults import default_values, format_2_rules
from geohfc.catalog.error_messages import Fault, describe, suggestion
from geohfc.catalog.limits import band_plans
from geohfc.catalog.model import DOLLARS, FORMAT, Catalog, PriceOrigins, as_values
from geohfc.catalog.parts import Amplifier
from geohfc.catalog.placeholders import Placeholders
from geohfc.catalog.prices import nested, path_of
from geohfc.catalog.tables import ASSUMED_FIGURES, PART_LISTS
from geohfc.catalog.technologies import TECHNOLOGIES, technology_of
from geohfc.catalog.values import OFF
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.text_files import read_toml

CatalogSource = Catalog | Mapping[str, Any] | str | PathLike[str] | None

_MOST_FAULTS = 5


class Typed(dict[str, Any]):
    """Values that the user gave one by one, in `origin`. A price among them is their own."""

    def __init__(self, origin: str, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.origin = origin


class _Step(NamedTuple):
    """A source, and the values once it is laid."""

    name: str
    change: Mapping[str, Any]
    values: dict[str, Any]


def load_catalog(*sources: CatalogSource) -> Catalog:
    """Return the default catalogue with each source laid over it in turn.

    Parameters
    ----------
    sources
        TOML files, mappings of the same shape such as ``{"rules": {"cascade": 0}}``, or
        catalogues. A list of parts replaces the whole list; a table of parts by name changes
        those parts. A source with ``band = NAME`` also sets that band plan's values. With
        ``usd_rate``, the prices that are still placeholders are converted.

    Raises
    ------
    InputError
        For an unknown key, a wrong type or an impossible value. The message names the key.
    """
    steps = _steps(sources)
    values = steps[-1].values
    placeholders = Placeholders(_validated(values, steps).usd_rate)
    for step in steps[1:]:
        placeholders.follow(step.change, step.values, isinstance(step.change, Typed))
    converted = merged(nested(*pair) for pair in placeholders.amounts(values).items())
    catalog = _validated(_overlay(values, converted) | placeholders.record(), steps)
    # One that is unchanged still knows which figures its parts left out.
    return next((one for one in sources if isinstance(one, Catalog) and one == catalog), catalog)


def for_technology(catalog: Catalog, name: str | None, report: Reporter) -> Catalog:
    """Return a catalogue that names this technology, or its own if `name` is None."""
    if name not in (None, *TECHNOLOGIES):
        raise InputError(f"technology must be {' or '.join(TECHNOLOGIES)}, not {name!r}.")
    named = catalog.model_copy(update={"technology": name}) if name else catalog
    # An earlier format had not all the tables that a later technology rests on.
    if off := [key for key in technology_of(named).needs if getattr(named, key) is None]:
        tables = " and ".join(f"[{key}]" for key in off)
        title = technology_of(named).title
        report.note(f"The catalogue has no {tables}, which {title} needs: the default's is used.")
        return load_catalog(named, {key: {} for key in off})
    return named


def overlaid(*sources: CatalogSource) -> Mapping[str, Any]:
    """Return the values of some sources, unchecked, since a later one may complete them."""
    return _steps(sources)[-1].values


def merged(changes: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Return several changes as one."""
    return reduce(_overlay, changes, dict[str, Any]())


def _steps(sources: Iterable[CatalogSource]) -> list[_Step]:
    values = default = default_values()
    steps = [_Step("the default catalogue", {}, values)]
    for source in sources:
        if isinstance(source, Catalog):
            values = as_values(source)
            steps[1:] = [_Step("catalogue", values, values)]
        elif source is not None:
            name, change = _read(source)
            _check_format(change, name)
            if change.get("format") in range(1, FORMAT):
                values = _without_later_rules(_switched_on(values, change))
            _check_part_names(values, change, name)
            values = _without_borrowed_figures(values, change)
            values = _overlay(_switched_on(_without_stale_rate(values, change), change), change)
            values = _without_namesakes(values, change)
            if "band" in values:
                values = _with_band(values, change, default, name)
            values |= {"format": FORMAT} if values["format"] in range(1, FORMAT) else {}
            steps.append(_Step(name, change, values))
    return steps


def _without_later_rules(values: Mapping[str, Any]) -> dict[str, Any]:
    """Each format only added rules, so an earlier one needs no other change than this."""
    rules = format_2_rules()
    in_force = {key: off for key, off in rules.items() if values[key] not in (None, OFF)}
    return dict(_overlay(values, in_force))


def _validated(values: Mapping[str, Any], steps: list[_Step]) -> Catalog:
    try:
        return Catalog.model_validate(values)
    except ValidationError as error:
        raise InputError(_blame(describe(error, values), steps)) from None


def as_sources(catalog: CatalogSource | Sequence[CatalogSource]) -> Sequence[CatalogSource]:
    """Return an argument that takes one source or several as the sources of `load_catalog`."""
    if isinstance(catalog, Sequence) and not isinstance(catalog, str):
        return catalog
    return [] if catalog is None else [catalog]


def as_settings(settings: Mapping[str, Any] | str | Sequence[str]) -> Mapping[str, Any]:
    """Return an argument that takes a mapping, or ``KEY=VALUE`` texts, as a source."""
    if isinstance(settings, Mapping):
        return settings
    return parse_settings([settings] if isinstance(settings, str) else settings)


def parse_settings(settings: Iterable[str]) -> Mapping[str, Any]:
    """Return ``KEY=VALUE`` texts, such as ``rules.cascade=0``, as a source for `load_catalog`.

    A value is TOML, or bare text. A part's name needs no quotes, even if it holds a dot.
    """
    changes = []
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set takes KEY=VALUE, such as rules.cascade=0, not {setting!r}.")
        changes.append(nested(path_of(key), _value(text)))
    return Typed("--set", merged(changes))


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", text) else text


def _read(source: Mapping[str, Any] | str | PathLike[str]) -> tuple[str, Mapping[str, Any]]:
    if isinstance(source, Mapping):
        return source.origin if isinstance(source, Typed) else "catalogue", source
    if not isinstance(source, str | PathLike):
        raise InputError(f"A catalogue is a TOML file or a mapping, not {type(source).__name__}.")
    if Path(source).suffix.lower() in (".xlsx", ".csv"):
        raise InputError(f"{source}: a catalogue is TOML. Give a price list as --prices.")
    return str(source), read_toml(Path(source))


def _check_format(change: Mapping[str, Any], name: str) -> None:
    stated = change.get("format")
    if isinstance(stated, int) and stated > FORMAT:
        raise InputError(
            f"{name}: format: this catalogue is in format {stated}, and this geohfc reads format "
            f"{FORMAT}. Upgrade geohfc."
        )
    if not _is_sound(change.get("price_origins", {})):
        raise InputError(
            f"{name}: price_origins: must be a table with a number as converted_at, and a list "
            "of keys as own. Restore it, or delete it."
        )


def _is_sound(origins: Any) -> bool:
    try:
        PriceOrigins.model_validate(origins)
    except ValidationError:
        return False
    return isinstance(origins, Mapping)


def _without_stale_rate(values: dict[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the rate of a currency that `change` replaces."""
    is_stale = values["currency"] not in (DOLLARS, change.get("currency", values["currency"]))
    return values | {"usd_rate": OFF} if is_stale else values


def _switched_on(values: dict[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Start a table that was off from the default's, if `change` has keys for it."""
    default = default_values()
    tables = (key for key, value in change.items() if isinstance(value, Mapping) and key in default)
    return values | {key: default[key] for key in tables if values[key] in (None, OFF)}


def _without_borrowed_figures(values: dict[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Leave unstated, as for any new part, what a renamed `[amplifier]` has from the default."""
    old, new, usual = values["amplifier"], change.get("amplifier"), default_values()["amplifier"]
    if old != usual or not isinstance(new, Mapping) or new.get("name", old["name"]) == old["name"]:
        return values
    stated = {
        key: value
        for key, value in old.items()
        if key not in ASSUMED_FIGURES or value != Amplifier.model_fields[key].default
    }
    return values | {"amplifier": stated}


def _without_namesakes(values: dict[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Let a source's `[amplifier]` take the place of another type that has its name."""
    amplifier, others = change.get("amplifier"), values["other_amplifiers"]
    if "other_amplifiers" in change or not isinstance(amplifier, Mapping) or not _are_parts(others):
        return values
    kept = [other for other in others if other["name"] != amplifier.get("name")]
    return values | {"other_amplifiers": kept}


def _with_band(
    values: dict[str, Any], change: Mapping[str, Any], default: dict[str, Any], name: str
) -> dict[str, Any]:
    """Set a band plan's values, except those to which `change` gives a value of its own."""
    plans, band = band_plans(), str(values.pop("band"))
    if band not in plans:
        raise InputError(f"{name}: band: there is no plan {band!r}. {suggestion(band, plans)}")
    for table, settings in plans[band].items():
        if table in PART_LISTS:
            listed = {part["name"] for part in values[table]} if _are_parts(values[table]) else ()
            settings = {part: fields for part, fields in settings.items() if part in listed}
        elif isinstance(own := change.get(table), Mapping):
            usual = default[table]
            settings = {k: v for k, v in settings.items() if own.get(k, usual[k]) == usual[k]}
        values = _overlay(values, {table: settings}) if settings else values
    return values


def _check_part_names(values: Mapping[str, Any], change: Mapping[str, Any], name: str) -> None:
    """Refuse a change to a part that is not there, which would read as a new part cut short."""
    for key in PART_LISTS:
        if not isinstance(change.get(key), Mapping) or not _are_parts(values[key]):
            continue
        known = {part["name"]: part for part in values[key]}
        for part, fields in change[key].items():
            if not isinstance(fields, Mapping):
                raise InputError(
                    f"{name}: {key}.{part}: a value must belong to a part ({', '.join(known)}). "
                    f"Write [[{key}]] to list new parts, or {key}.NAME.{part} to change one."
                )
            kind = get_args(Catalog.model_fields[key].annotation)[0]
            required = (field for field, info in kind.model_fields.items() if info.is_required())
            needed = [field for field in required if field not in (*fields, "name")]
            if part not in known and needed:
                raise InputError(
                    f"{name}: {key}.{part}: no part has this name. {suggestion(str(part), known)} "
                    f"A new part also needs {', '.join(needed)}."
                )


def _are_parts(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) > 0
        and all(isinstance(part, Mapping) and isinstance(part.get("name"), str) for part in value)
    )


def _overlay(base: Any, change: Any) -> Any:
    if not isinstance(change, Mapping):
        return change
    if _are_parts(base) or base == []:
        named = _overlay({part["name"]: part for part in base}, change)
        return [
            {"name": name, **part} if isinstance(part, Mapping) else part
            for name, part in named.items()
        ]
    merged = dict(base) if isinstance(base, Mapping) else {}
    for key, value in change.items():
        slot = _same_key(key, merged)
        merged[slot] = _overlay(merged.get(slot), value)
    return merged


def _same_key(key: Any, table: Mapping[Any, Any]) -> Any:
    """Return the table's spelling of a frequency: 1218, "1218" and "1218.0" are one key."""
    plain = str(key).removesuffix(".0")
    spellings = (known for known in table if str(known).removesuffix(".0") == plain)
    return next(spellings, key)


def _faults(values: Mapping[str, Any]) -> list[Fault]:
    try:
        Catalog.model_validate(values)
    except ValidationError as error:
        return describe(error, values)
    return []


def _blame(faults: list[Fault], steps: list[_Step]) -> str:
    """Word the faults, each under the first source after which it stands."""
    stages = [(step.name, _faults(step.values)) for step in steps[1:]] + [("usd_rate", faults)]
    lines = [
        f"{next(name for name, standing in stages if fault in standing)}: {fault}"
        for fault in faults[:_MOST_FAULTS]
    ]
    if len(faults) > _MOST_FAULTS:
        lines.append(f"There are {len(faults) - _MOST_FAULTS} more.")
    return "\n".join(lines)
