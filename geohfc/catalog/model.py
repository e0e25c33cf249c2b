"""The catalogue as a whole. ``default.toml`` explains each field."""

import bisect
import math
from typing import Any, Literal, Self

import tomli_w
from pydantic import Field, model_validator

from geohfc.catalog.consistency import contradictions
from geohfc.catalog.parts import Onu
from geohfc.catalog.stock import needed
from geohfc.catalog.tables import Tables
from geohfc.catalog.values import OFF, Name, Positive, Table

FORMAT = 3
DOLLARS = "USD"
"""The currency of the default's prices."""
# Before a trunk is laid, loss is kept in hand for a splice at this many forks and tapers.
_FORKS = 12


class PriceOrigins(Table):
    """What tells placeholders from the user's prices in a saved catalogue.

    Attributes
    ----------
    converted_at
        The rate at which its placeholders stand.
    own
        The keys of those prices of the user's that equal the placeholder.
    """

    converted_at: Positive = 1
    own: tuple[Name, ...] = ()


class Catalog(Tables):
    """Every part, rule and price that a design uses. `load_catalog` makes one."""

    format: Literal[3] = 3
    usd_rate: Positive | None = None
    part_numbers: dict[Name, Name] = Field(default_factory=dict)
    price_origins: PriceOrigins = PriceOrigins()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for contradiction in contradictions(self):
            raise ValueError(contradiction)
        if self.usd_rate not in (None, 1) and self.currency.upper() == DOLLARS:
            raise ValueError(f"usd_rate: converts from {DOLLARS}, so set currency to your own")
        return self

    @property
    def longest_trunk_m(self) -> float:
        """The longest trunk, to the metre, that a stocked optic can light through its forks."""
        budget = max(optic.budget_db for optic in needed(self.optics, "optics", self))
        if self.splicing is not None:
            each_db = (
                self.fiber.splice_db + self.splicing.slack_m * self.fiber.loss_db_per_km / 1000
            )
            budget -= min(_FORKS * each_db, (budget - self.fiber.loss_db(0)) / 2)
        lengths = range(math.ceil(1000 * budget / self.fiber.loss_db_per_km) + 1)
        return float(bisect.bisect_right(lengths, budget, key=self.fiber.loss_db) - 1)

    def to_toml(self) -> str:
        """Return the whole catalogue as TOML that `load_catalog` reads back unchanged."""
        return tomli_w.dumps(as_values(self))


def as_values(catalog: Catalog) -> dict[str, Any]:
    """Return a catalogue as plain values, which leave nothing to the default."""

    def spelled(table: dict[str, Any]) -> dict[str, Any]:
        return {
            key: OFF if value is None else spelled(value) if isinstance(value, dict) else value
            for key, value in table.items()
        }

    def without_nulls(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: without_nulls(inner) for key, inner in value.items() if inner is not None}
        return [without_nulls(inner) for inner in value] if isinstance(value, list) else value

    # A list replaces the default's whole, so inside one a missing key is already off.
    values: dict[str, Any] = without_nulls(spelled(catalog.model_dump(mode="json")))
    return {"format": FORMAT} | values


def onu_output_dbmv(onu: Onu, catalog: Catalog) -> float:
    """Return the level at an ONU's ports, at the top of the band."""
    return catalog.signal.onu_output_dbmv if onu.output_dbmv is None else onu.output_dbmv
