"""The tables and keys of a scenario file. ``docs/scenarios.md`` explains each."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from geohfc.catalog import Catalog
from geohfc.catalog.faults import suggestion
from geohfc.catalog.parts import Name, NonNegative, Number, Positive, Table

FORMAT = 1


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path(info.context or "") / path.expanduser()


File = Annotated[Path, AfterValidator(_beside_the_file)]
"""Relative to the folder that is given as the validation context."""


class _Table(Table):
    """Words unknown and missing keys in the terms of a scenario file."""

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


class Area(_Table):
    """Where the data comes from, under the names that `geohfc.design` uses."""

    file: File | None = None
    bbox: tuple[Number, ...] | None = Field(None, min_length=4, max_length=4)
    place: Name | None = None
    sample: Name | None = None
    select: tuple[Name, ...] = ()
    osm: File | None = None
    addresses: File | None = None
    columns: dict[str, Name] = Field(default_factory=dict)
    encoding: Name | None = None
    streets: File | None = None
    street_cost_field: Name | None = None
    crs: Name | None = None
    existing: File | None = None
    avoid: File | None = None
    overpass_url: Name | None = None
    nominatim_url: Name | None = None

    @field_validator("select", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value


class Choices(_Table):
    """What may differ from one scenario to the next."""

    catalog_file: File | None = None
    catalog: dict[str, Any] = Field(default_factory=dict)
    growth_percent: Annotated[NonNegative, Field(le=1000)] = 0.0
    headend: tuple[Number, ...] | None = None
    method: Name = "auto"
    time_limit: Positive | None = None
    seed: Annotated[int, Field(strict=True, ge=0)] = 0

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
