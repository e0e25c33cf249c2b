"""The tables and keys of a scenario file. ``docs/scenarios.md`` explains each."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
    field_validator,
    model_validator,
)

from geohfc.catalog import Catalog
from geohfc.catalog.error_messages import suggestion
from geohfc.catalog.values import Name, NonNegative, Number, Positive, Table
from geohfc.sources.inputs import OPTIONS, Kind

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


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _file_or_frame(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return (
        value
        if hasattr(value, "crs") or hasattr(value, "graph") or hasattr(value, "columns")
        else validate(value)
    )


_Several = BeforeValidator(_listed)
_FIELDS: dict[Kind, Any] = {
    "layers": (Annotated[tuple[Annotated[File, WrapValidator(_file_or_frame)], ...], _Several], ()),
    "files": (Annotated[tuple[File, ...], _Several], ()),
    "text": (Name | None, None),
    "texts": (Annotated[tuple[Name, ...], _Several], ()),
    "names": (dict[str, Name], Field(default_factory=dict)),
    "numbers": (tuple[Number, ...] | None, Field(None, min_length=4, max_length=4)),
    "switch": (Annotated[bool, Field(strict=True)], False),
}
AREA_KEYS = {"file" if name == "area" else name: name for name in OPTIONS if name != "headend"}
"""The input that each key of ``[area]`` gives. The headend may differ between scenarios.

It also takes `design`, a folder whose plant each scenario upgrades.
"""

Area = create_model(
    "Area",
    __base__=_Table,
    design=(File | None, None),
    **{key: _FIELDS[OPTIONS[name].kind] for key, name in AREA_KEYS.items()},
)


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
