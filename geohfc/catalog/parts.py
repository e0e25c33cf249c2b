"""The parts that a catalogue lists. ``default.toml`` explains each field.

A field with a default here may be left out of a part, as it is in catalogues of format 1.
"""

from typing import Literal, Self

from pydantic import Field, model_validator

from geohfc.catalog.transmission import Signal
from geohfc.catalog.values import (
    Count,
    Losses,
    NonNegative,
    Number,
    Part,
    Positive,
    Table,
    Whole,
)


class LinePart(Part):
    """A part that the signal and the power pass through. With no `top_mhz`, it suits any band."""

    top_mhz: Positive | None = None
    passing_a: Positive = 15

    def carries(self, signal: Signal) -> bool:
        """Tell whether it works in the band."""
        return self.top_mhz is None or self.top_mhz >= signal.downstream_mhz[1]


class Active(LinePart):
    """A powered part. Its filters fix the top of the upstream band at `split_mhz`, if given."""

    split_mhz: Positive | None = None
    load_va: NonNegative
    return_noise_figure_db: NonNegative = 10

    def carries(self, signal: Signal) -> bool:
        """Tell whether it works in the band."""
        return self.split_mhz in (None, signal.upstream_mhz[1]) and super().carries(signal)


class Onu(Active):
    """An optical network unit. With no `output_dbmv`, it gives the one under ``[signal]``."""

    capacity: Count
    ports: Count
    link: Literal["remote-phy", "analog"] = "remote-phy"
    load_va: NonNegative = 160
    output_dbmv: Number | None = None


class Amplifier(Active):
    """A line amplifier. Each of its `outputs` has the full output level."""

    gain_db: Positive
    input_min_dbmv: Number
    output_dbmv: Number
    return_gain_db: Positive
    outputs: Count = 1
    noise_figure_db: NonNegative = 9
    ccn_db: Positive = 50
    load_va: NonNegative = 46

    @property
    def least_input_dbmv(self) -> float:
        """The weakest input, at the top of the band, at which it keeps its output and its CCN."""
        return max(self.input_min_dbmv, self.output_dbmv - self.gain_db)


class Cable(Part):
    """A size of coax."""

    loss_db_per_100m: Losses


class Hardline(Cable):
    """A size of feeder cable, which also carries power."""

    loop_ohm_per_km: Positive = 5.87


class DropPart(Part):
    """The prices of a drop. With none of its own, a buried drop costs as an aerial one."""

    price_per_m: NonNegative = 0
    buried_price: NonNegative | None = None
    buried_price_per_m: NonNegative | None = None

    def prices(self, buried: bool) -> tuple[float, float]:
        """Return the price of the piece, and that of a metre."""
        piece, metre = (self.buried_price, self.buried_price_per_m) if buried else (None, None)
        return self.price if piece is None else piece, self.price_per_m if metre is None else metre

    def price_fields(self, buried: bool) -> tuple[str, str]:
        """Return the fields that `prices` come from."""
        piece = "buried_" * (buried and self.buried_price is not None)
        metre = "buried_" * (buried and self.buried_price_per_m is not None)
        return f"{piece}price", f"{metre}price_per_m"

    def cost(self, length_m: float, buried: bool = False, cables: int = 1) -> float:
        """Return the cost of a drop of `cables` cables side by side."""
        piece, metre = self.prices(buried)
        return cables * (piece + metre * length_m)


class Drop(Cable, DropPart):
    """A kind of coax drop cable."""

    max_m: Positive


class TapValue(Table):
    """One faceplate of a tap. With no `through_db` it ends the line."""

    value_db: Positive
    through_db: Losses | None = None


class Tap(LinePart):
    """A family of taps with one number of ports."""

    ports: Count
    values: tuple[TapValue, ...] = Field(min_length=1)
    passing_a: Positive = 12

    @model_validator(mode="after")
    def _is_passive(self) -> Self:
        for value in self.values:
            through = [min(value.through_db.values())] if value.through_db else []
            _require_passive(f"value {value.value_db:g}", [value.value_db] * self.ports + through)
        return self


class Splitter(LinePart):
    """A passive with a through output and some like `branches`: none for an in-line part."""

    through_db: Losses
    branch_db: Losses | None = None
    branches: Whole = 1

    @property
    def outputs(self) -> int:
        """The most spans that may leave it."""
        return 1 + self.branches

    @model_validator(mode="after")
    def _is_passive(self) -> Self:
        if self.branches and self.branch_db is None:
            raise ValueError("give it a branch_db, or branches = 0 for an in-line part")
        branches = [min(self.branch_db.values())] * self.branches if self.branch_db else []
        _require_passive(self.name, [min(self.through_db.values()), *branches])
        return self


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
