"""The kinds of value that a catalogue's tables are made of."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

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

# By the first pattern that fits a key: far above any real value, and below what would overflow
# the arithmetic or fill the memory. The last leaves room for prices in any currency.
_LARGEST = {
    r".*(output_dbmv|gain_db)": 150,
    r".*_db(mv|_per_.*)?": 1000,
    r"ports|outputs|branches|ways|fibers_per_onu": 256,
    r"drop_m": 10_000,
    r".*": 10**12,
}


class Table(BaseModel):
    """A TOML table that refuses unknown keys."""

    # Most tables are only ever validated as part of another, and need no validator of their own.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @field_validator("*")
    @classmethod
    def _is_not_absurd(cls, value: Any, info: ValidationInfo) -> Any:
        most = next(v for key, v in _LARGEST.items() if re.fullmatch(key, info.field_name or ""))
        for one in _numbers(value):
            if abs(one) > most:
                limit = f"at most {most:,}" if one > 0 else f"at least {-most:,}"
                raise ValueError(f"must be {limit}, not {one}; check its unit")
        return value


def _numbers(value: Any) -> list[float]:
    listed = value.values() if isinstance(value, dict) else value
    items = listed if isinstance(value, dict | tuple) else [value]
    return [one for one in items if isinstance(one, int | float)]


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
