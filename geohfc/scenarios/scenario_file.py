"""Read a scenario file as inputs and catalogues, so that every fault shows before any work.

``docs/scenarios.md`` explains each table and key.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
    field_validator,
    model_validator,
)

from geohfc.brownfield.updating.loading import load
from geohfc.brownfield.upgrading.chosen_onus import known_onus
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.catalog import Catalog
from geohfc.catalog.error_messages import describe, suggestion
from geohfc.catalog.reading import for_technology
from geohfc.catalog.values import Name, NonNegative, Number, Positive
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.text_files import read_toml
from geohfc.output.design import Design
from geohfc.planning.effort import Effort
from geohfc.sources.inputs import OPTIONS, Inputs, Kind
from geohfc.sources.price_list import PriceList, load_priced

Source = str | PathLike[str] | Mapping[str, Any]
_FOR_NEW_HOMES = {"addresses", "columns", "where", "encoding", "crs", "osm"}
_FOR_UPGRADES = {"name", "catalog", "catalog_file", "prices", "only"}


FORMAT = 1
AREA_KEYS = {"file" if name == "area" else name: name for name in OPTIONS if name != "headend"}
"""The input that each key of ``[area]`` gives. The headend may differ between scenarios.

It also takes `design`, a folder whose plant each scenario upgrades.
"""


@dataclass(frozen=True)
class Scenario:
    """One way to design the area. `changes` spells out how it departs from the base.

    `notes` and `warnings` tell how its catalogue came about, and `only` names an upgrade's ONUs.
    """

    name: str
    catalog: Catalog
    effort: Effort
    growth_percent: float = 0.0
    headend: tuple[float, float] | None = None
    changes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    only: tuple[str, ...] = ()


@dataclass(frozen=True)
class Study:
    """An area and the scenarios to design on it, or a `standing` plant and those to upgrade it."""

    title: str | None
    inputs: Inputs
    scenarios: tuple[Scenario, ...]
    standing: Design | None = None


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path(info.context or "") / path.expanduser()


File = Annotated[Path, AfterValidator(_beside_the_file)]
"""Relative to the folder that is given as the validation context."""


class _Table(BaseModel):
    """Words unknown and missing keys in the terms of a scenario file."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _has_the_right_keys(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        for key in values:
            if key not in cls.model_fields:
                raise ValueError(f"{key}: unknown key. {cls._hint(str(key)).removesuffix('.')}")
        for key, field in cls.model_fields.items():
            if field.is_required() and key not in values:
                raise ValueError(f"{key}: missing. Add {field.description}")
        return values

    @classmethod
    def _hint(cls, key: str) -> str:
        if key in Area.model_fields:
            return "It belongs under [area], which all scenarios share"
        if key in Choices.model_fields:
            return "It belongs under [base] or a [[scenario]]"
        if key in ScenarioFile.model_fields:
            return "It belongs at the top of the file, above every table"
        if issubclass(cls, Choices) and key in Catalog.model_fields:
            return f"Write it as catalog.{key}"
        return suggestion(key, cls.model_fields)


class Choices(_Table):
    """What may differ from one scenario to the next."""

    catalog_file: File | None = None
    prices: File | None = None
    catalog: dict[str, Any] = Field(default_factory=dict)
    growth_percent: Annotated[NonNegative, Field(le=1000)] = 0.0
    headend: tuple[Number, ...] | None = None
    build: Name = "all"
    method: Name = "auto"
    time_limit: Positive | None = None
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    only: Annotated[
        tuple[Name, ...], BeforeValidator(lambda ids: [ids] if isinstance(ids, str) else ids)
    ] = ()

    @field_validator("catalog", mode="before")
    @classmethod
    def _is_no_path(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError("holds catalogue keys. Name a file with catalog_file")
        return value

    @field_validator("headend")
    @classmethod
    def _is_on_earth(cls, point: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if point is not None and (len(point) != 2 or abs(point[0]) > 90 or abs(point[1]) > 180):
            raise ValueError("must be [latitude, longitude], in degrees")
        return point


class Variation(Choices):
    """One ``[[scenario]]``."""

    name: Name = Field(description='one, such as name = "N+0"')


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_Several = BeforeValidator(_listed)


def _file_or_frame(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return (
        value
        if hasattr(value, "crs") or hasattr(value, "graph") or hasattr(value, "columns")
        else validate(value)
    )


_FIELDS: dict[Kind, Any] = {
    "layers": (Annotated[tuple[Annotated[File, WrapValidator(_file_or_frame)], ...], _Several], ()),
    "files": (Annotated[tuple[File, ...], _Several], ()),
    "text": (Name | None, None),
    "texts": (Annotated[tuple[Name, ...], _Several], ()),
    "names": (dict[str, Name], Field(default_factory=dict)),
    "numbers": (tuple[Number, ...] | None, Field(None, min_length=4, max_length=4)),
    "switch": (Annotated[bool, Field(strict=True)], False),
}

Area = create_model(
    "Area",
    __base__=_Table,
    design=(File | None, None),
    **{key: _FIELDS[OPTIONS[name].kind] for key, name in AREA_KEYS.items()},
)


class ScenarioFile(_Table):
    """The whole file."""

    format: Literal[1] = Field(description=f"format = {FORMAT} at the top of the file")
    title: Name | None = None
    area: Area = Field(description='an [area] table, with for example sample = "kotka"')
    base: Choices = Field(default_factory=Choices)
    scenario: tuple[Variation, ...] = Field(min_length=1, description="a [[scenario]] with a name")

    @field_validator("scenario", mode="before")
    @classmethod
    def _is_a_list(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            raise ValueError("begin each with [[scenario]], in double brackets, and give it a name")
        return value

    @field_validator("scenario")
    @classmethod
    def _names_differ(cls, scenarios: tuple[Variation, ...]) -> tuple[Variation, ...]:
        names = [scenario.name for scenario in scenarios]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"{names.count(name)} are named {name!r}. Give each its own name")
        return scenarios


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
    idle = [f"area.{key}" for key in sorted(given - _FOR_NEW_HOMES)]
    for own in (file.base, *file.scenario):
        place = f"scenario.{own.name}" if isinstance(own, Variation) else "base"
        idle += [f"{place}.{key}" for key in sorted(own.model_fields_set - _FOR_UPGRADES)]
    if idle:
        raise InputError(
            f"{name}: {idle[0]}: does not apply to the upgrade of area.design, which takes "
            "catalog, catalog_file, prices, only, and addresses with their osm. Leave it out."
        )
    return load(folder)


def _catalog(base: Choices, own: Choices, standing: Design | None, report: Reporter) -> Catalog:
    # The technology comes last, since a plant that stands has its own until it is overbuilt.
    technology = (base.catalog | own.catalog).get("technology") if standing else None
    ours, theirs = (
        (
            PriceList(one.prices),
            {k: v for k, v in one.catalog.items() if not (technology and k == "technology")},
        )
        for one in (base, own)
    )
    sources = base.catalog_file, *ours, own.catalog_file, *theirs
    if standing is None:
        catalog = load_priced(sources, report)
    elif base.catalog_file or own.catalog_file:
        catalog = target_catalog(standing.catalog, sources, [], report)
    else:
        catalog = target_catalog(standing.catalog, [], [*ours, *theirs], report)
    return for_technology(catalog, technology, report)


def _scenario(base: Choices, own: Choices, place: str, standing: Design | None) -> Scenario:
    changes = own.model_dump(exclude_unset=True, exclude={"name"})
    chosen, report = base.model_copy(update=changes), Reporter()
    try:
        catalog = _catalog(base, own, standing, report)
        if chosen.only and standing is None:
            raise InputError("only: names the ONUs to upgrade, so it needs area.design.")
        if standing is not None:
            if chosen.only and catalog.technology != standing.catalog.technology:
                raise InputError("only: an overbuild is of the whole plant. Leave it out.")
            known_onus(chosen.only, standing.onus["id"].dropna().tolist(), "only")
        effort = Effort(chosen.method, chosen.time_limit, chosen.seed, build=chosen.build)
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
        warnings=tuple(report.warnings),
        only=chosen.only,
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
