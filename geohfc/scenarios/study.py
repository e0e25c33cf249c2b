"""Turn a scenario file into inputs and catalogues, so that every fault shows before any work."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.faults import describe
from geohfc.errors import InputError
from geohfc.layout.effort import Effort
from geohfc.scenarios.schema import AREA_KEYS, FORMAT, Choices, ScenarioFile, Variation
from geohfc.sources.inputs import Inputs
from geohfc.support.text_files import read_toml

Source = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Scenario:
    """One way to design the area. `changes` spells out how it departs from the base."""

    name: str
    catalog: Catalog
    effort: Effort
    growth_percent: float
    headend: tuple[float, float] | None
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Study:
    """An area, and the scenarios to design on it."""

    title: str | None
    inputs: Inputs
    scenarios: tuple[Scenario, ...]


def read_study(source: Source) -> Study:
    """Read a scenario file, or a mapping of the same shape."""
    if isinstance(source, Mapping):
        return _study({"format": FORMAT, **source}, "scenarios", Path())
    return _study(read_toml(Path(source)), str(source), Path(source).parent)


def _study(values: Mapping[str, Any], name: str, folder: Path) -> Study:
    if isinstance(stated := values.get("format"), int) and stated > FORMAT:
        raise InputError(
            f"{name}: format: this file is in format {stated}, and this geohfc reads format "
            f"{FORMAT}. Upgrade geohfc."
        )
    try:
        file = ScenarioFile.model_validate(values, context=folder)
    except ValidationError as error:
        faults = describe(error, values)[:5]
        raise InputError("\n".join(f"{name}: {fault}" for fault in faults)) from None
    base = _scenario(Choices(), file.base, f"{name}: base")
    scenarios = tuple(
        _scenario(file.base, own, f"{name}: scenario.{own.name}") for own in file.scenario
    )
    others = [one.headend for one in scenarios if one.headend and one.headend != base.headend]
    inputs = Inputs(
        headend=base.headend,
        other_headends=tuple(dict.fromkeys(others)),
        **{name: getattr(file.area, key) for key, name in AREA_KEYS.items()},
    )
    return Study(file.title, inputs, scenarios)


def _scenario(base: Choices, own: Choices, place: str) -> Scenario:
    changes = own.model_dump(exclude_unset=True, exclude={"name"})
    chosen = base.model_copy(update=changes)
    try:
        catalog = load_catalog(base.catalog_file, base.catalog, own.catalog_file, own.catalog)
        effort = Effort(chosen.method, chosen.time_limit, chosen.seed)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return Scenario(
        name=own.name if isinstance(own, Variation) else "base",
        catalog=catalog,
        effort=effort,
        growth_percent=chosen.growth_percent,
        headend=(chosen.headend[0], chosen.headend[1]) if chosen.headend else None,
        changes=tuple(line.removeprefix("catalog.") for line in _spelled(changes)),
    )


def _spelled(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from (f"{key}.{line}" for line in _spelled(value))
        else:
            text = json.dumps(value, ensure_ascii=False, default=_file_name)
            yield f"{key} = {text.removesuffix('.0')}"


def _file_name(value: object) -> str:
    """Keep the planner's folders out of a page that may be passed on."""
    return value.name if isinstance(value, Path) else str(value)
