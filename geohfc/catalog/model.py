"""The catalogue as a whole. ``default.toml`` explains each field."""

import bisect
import math
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import Field, model_validator

from geohfc.catalog.parts import (
    Amplifier,
    Cable,
    Count,
    Drop,
    Name,
    NonNegative,
    Number,
    Onu,
    Optic,
    Part,
    PlugIns,
    Positive,
    Sheath,
    Splitter,
    Table,
    Tap,
)


class Rules(Table):
    """Limits on a layout."""

    leg_homes: Count
    cascade: Annotated[int, Field(strict=True, ge=0, le=20)]
    drop_m: Positive
    terminal_homes: Annotated[Count, Field(ge=2)]
    extension_m: NonNegative
    coax_reach_m: Positive | None = None
    max_cost_per_home: Positive | None = None


class Construction(Table):
    """Which method builds each kind of route, and each method's price a metre."""

    default: Name
    bridge: Name
    tunnel: Name
    existing: Name
    extension: Name | None = None
    roads: dict[str, Name]
    prices: dict[Name, NonNegative]


class Signal(Table):
    """The band, and the levels that must hold in it."""

    downstream_mhz: tuple[Positive, Positive]
    upstream_mhz: tuple[Positive, Positive]
    temperature_c: Annotated[Number, Field(ge=-60, le=90)]
    onu_output_dbmv: Number
    tilt_db: NonNegative
    port_aim_dbmv: Number
    port_min_dbmv: Number
    port_bottom_min_dbmv: Number
    port_max_dbmv: Number
    modem_min_dbmv: Number
    modem_max_dbmv: Number
    transmit_max_dbmv: Number
    upstream_input_dbmv: Number


class Fiber(Table):
    """What a trunk needs and loses."""

    fibers_per_onu: Count
    loss_db_per_km: Positive
    splice_db: NonNegative
    reel_m: Positive
    connector_db: NonNegative
    margin_db: NonNegative

    def loss_db(self, length_m: float) -> float:
        """Return the loss of a trunk, with its splices, its connectors and the margin."""
        splices = 1 + max(1, math.ceil(length_m / self.reel_m))
        fixed = splices * self.splice_db + 2 * self.connector_db + self.margin_db
        return fixed + length_m / 1000 * self.loss_db_per_km


class Catalog(Table):
    """Every part, rule and price that a design uses. `load_catalog` makes one."""

    format: Literal[1]
    currency: str
    rules: Rules
    construction: Construction
    signal: Signal
    amplifier: Amplifier
    plug_ins: PlugIns
    terminal: Part
    fiber: Fiber
    onus: tuple[Onu, ...] = Field(min_length=1)
    cables: tuple[Cable, ...] = Field(min_length=1)
    drops: tuple[Drop, ...] = Field(min_length=1)
    taps: tuple[Tap, ...] = Field(min_length=1)
    splitters: tuple[Splitter, ...] = Field(min_length=1)
    sheaths: tuple[Sheath, ...] = Field(min_length=1)
    optics: tuple[Optic, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        from geohfc.catalog.consistency import contradictions

        for contradiction in contradictions(self):
            raise ValueError(contradiction)
        return self

    @property
    def longest_trunk_m(self) -> float:
        """The longest trunk, to the metre, that some optic can light."""
        budget = max(optic.budget_db for optic in self.optics)
        lengths = range(math.ceil(1000 * budget / self.fiber.loss_db_per_km) + 1)
        return float(bisect.bisect_right(lengths, budget, key=self.fiber.loss_db) - 1)

    def to_toml(self) -> str:
        """Return the whole catalogue as TOML that `load_catalog` reads back unchanged."""
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True))
