"""Turn a scenario file into inputs and catalogues, so that every fault shows before any work."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from geohfc.brownfield.updating.loading import load
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.error_messages import describe
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.text_files import read_toml
from geohfc.output.design import Design
from geohfc.planning.effort import Effort
from geohfc.scenarios.schema import AREA_KEYS, FORMAT, Choices, ScenarioFile, Variation
from geohfc.sources.inputs import Inputs

Source = str | PathLike[str] | Mapping[str, Any]

_FOR_NEW_HOMES = {"addresses", "columns", "where", "encoding", "crs", "osm"}
_FOR_UPGRADES = {"name", "catalog", "catalog_file"}


@dataclass(frozen=True)
class Scenario:
    """One way to design the area. `changes` spells out how it departs from the base.

    `notes` tell how the catalogue of an upgrade came about.
    """

    name: str
    catalog: Catalog
    effort: Effort
    growth_percent: float
    headend: tuple[float, float] | None
    changes: tuple[str, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Study:
    """An area and the scenarios to design on it, or a `standing` plant and those to upgrade it."""

    title: str | None
    inputs: Inputs
    scenarios: tuple[Scenario, ...]
    standing: Design | None = None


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
    standing = _standing(file, name)
    base = _scenario(Choices(), file.base, f"{name}: base", standing)
    scenarios = tuple(
        _scenario(file.base, own, f"{name}: scenario.{own.name}", standing) for own in file.scenario
    )
    others = [one.headend for one in scenarios if one.headend and one.headend != base.headend]
    inputs = Inputs(
        headend=base.headend,
        other_headends=tuple(dict.fromkeys(others)),
        **{name: getattr(file.area, key) for key, name in AREA_KEYS.items()},
    )
    return Study(file.title, inputs, scenarios, standing)


def _standing(file: ScenarioFile, name: str) -> Design | None:
    """Return the design to upgrade, if there is one, and refuse the keys that it leaves idle."""
    area = file.area.model_dump(exclude_unset=True, include={"design"})
    if (folder := area.get("design")) is None:
        return None
    given = file.area.model_fields_set - {"design"}
    idle = [
        f"area.{key}" for key in sorted(given - _FOR_NEW_HOMES if "addresses" in given else given)
    ]
    for own in (file.base, *file.scenario):
        place = f"scenario.{own.name}" if isinstance(own, Variation) else "base"
        idle += [f"{place}.{key}" for key in sorted(own.model_fields_set - _FOR_UPGRADES)]
    if idle:
        raise InputError(
            f"{name}: {idle[0]}: does not apply to the upgrade of area.design, which takes "
            "catalog, catalog_file, and addresses with their osm. Leave it out."
        )
    return load(folder)


def _catalog(base: Choices, own: Choices, standing: Design | None, report: Reporter) -> Catalog:
    sources = base.catalog_file, base.catalog, own.catalog_file, own.catalog
    if standing is None:
        return load_catalog(*sources)
    if base.catalog_file or own.catalog_file:
        return target_catalog(standing.catalog, sources, [], report)
    return target_catalog(standing.catalog, [], [base.catalog, own.catalog], report)


def _scenario(base: Choices, own: Choices, place: str, standing: Design | None) -> Scenario:
    changes = own.model_dump(exclude_unset=True, exclude={"name"})
    chosen, report = base.model_copy(update=changes), Reporter()
    try:
        catalog = _catalog(base, own, standing, report)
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
        notes=tuple(report.notes),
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
