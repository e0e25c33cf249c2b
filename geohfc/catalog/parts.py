"""The parts that a catalogue lists. ``default.toml`` explains each field."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, Field(strict=True, ge=1)]
Name = Annotated[str, Field(min_length=1)]
Losses = Annotated[dict[Annotated[float, Field(gt=0)], NonNegative], Field(min_length=2)]
"""Decibels by frequency in MHz."""


class Table(BaseModel):
    """A TOML table that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Part(Table):
    """Something that is bought."""

    name: Name
    price: NonNegative


class Onu(Part):
    """An optical network unit."""

    capacity: Count
    ports: Count


class Cable(Part):
    """A size of coax."""

    loss_db_per_100m: Losses


class Drop(Cable):
    """A kind of drop cable."""

    max_m: Positive


class TapValue(Table):
    """One faceplate of a tap. With no `through_db` it ends the line."""

    value_db: Positive
    through_db: Losses | None = None


class Tap(Part):
    """A family of taps with one number of ports."""

    ports: Count
    values: tuple[TapValue, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_passive(self) -> Self:
        for value in self.values:
            through = [min(value.through_db.values())] if value.through_db else []
            _require_passive(f"value {value.value_db:g}", [value.value_db] * self.ports + through)
        return self


class Splitter(Part):
    """A two-way splitter or a directional coupler."""

    through_db: Losses
    branch_db: Losses

    @model_validator(mode="after")
    def _is_passive(self) -> Self:
        _require_passive(self.name, [min(self.through_db.values()), min(self.branch_db.values())])
        return self


class Amplifier(Part):
    """The line amplifier."""

    gain_db: Positive
    input_min_dbmv: Number
    output_dbmv: Number
    return_gain_db: Positive


class PlugIns(Table):
    """Pads and equalizers for a tap's ports."""

    pads_db: tuple[Positive, ...]
    equalizers_db: tuple[Positive, ...]
    price: NonNegative


class Sheath(Part):
    """A fiber cable."""

    fibers: Count


class Optic(Part):
    """The transmitter and receiver of one trunk."""

    budget_db: Positive


def _require_passive(what: str, losses_db: list[float]) -> None:
    share = sum(10 ** (-loss / 10) for loss in losses_db)
    if share > 1:
        raise ValueError(f"the outputs of {what} sum to {share:.0%} of its input; raise its losses")
