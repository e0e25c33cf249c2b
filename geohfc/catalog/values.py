"""The kinds of value that a catalogue's tables are made of."""

from collections.abc import Mapping
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Positive, Field(le=1)]
Celsius = Annotated[Number, Field(ge=-60, le=90)]
Count = Annotated[int, Field(strict=True, ge=1)]
Whole = Annotated[int, Field(strict=True, ge=0)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1)]
Losses = Annotated[dict[Annotated[float, Field(gt=0)], NonNegative], Field(min_length=2)]
"""Decibels by frequency in MHz."""

OFF = "none"
"""TOML has no null, so this word turns off an optional key or table."""


class Table(BaseModel):
    """A TOML table that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Switchable(Table):
    """A table whose optional keys may be turned off."""

    @model_validator(mode="before")
    @classmethod
    def _read_off_as_null(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        optional = {k for k, f in cls.model_fields.items() if type(None) in get_args(f.annotation)}
        return {
            key: None if key in optional and str(value).lower() == OFF else value
            for key, value in values.items()
        }


class Part(Switchable):
    """Something that is bought. One that is not `stocked` is only ever found in existing plant."""

    name: Name
    price: NonNegative
    stocked: Flag = True
