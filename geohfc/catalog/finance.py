"""The table on what a plant earns and costs to run. ``default.toml`` explains it."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, field_validator

from geohfc.catalog.values import Count, NonNegative, Positive, Share, Switchable

Fraction = Annotated[NonNegative, Field(le=1)]

_TERMS = {
    "takerate": "take_rate",
    "revenuepermonth": "revenue_per_month",
    "revenuepe": "revenue_per_month",  # A Shapefile cuts names to ten letters.
    "subsidy": "subsidy",
}


def term_named(column: object) -> str | None:
    """Return the term that a column of premises holds, whatever its case and spacing."""
    return _TERMS.get("".join(filter(str.isalnum, str(column).casefold())))


class Finance(Switchable):
    """The terms of a business case. The take rate is under `Rules`, since traffic needs it too."""

    revenue_per_month: NonNegative
    gained_per_month: NonNegative
    margin: Share
    ramp: tuple[Fraction, ...] = Field(min_length=1)
    discount_rate: Fraction
    years: Annotated[Count, Field(le=100)]
    connect_per_subscriber: NonNegative
    modem_share: Fraction
    subsidy_per_home: NonNegative
    upkeep: Fraction
    electricity_per_kwh: NonNegative
    watts_per_va: Positive
    renewal_years: Count | None = None
    doubt_in_take_rate: Fraction
    doubt_in_revenue: Fraction
    doubt_in_prices: Fraction

    @field_validator("ramp")
    @classmethod
    def _rises_to_one(cls, ramp: tuple[float, ...]) -> tuple[float, ...]:
        if ramp[-1] != 1 or any(later < earlier for earlier, later in pairwise(ramp)):
            raise ValueError(
                "must rise to 1, such as [0.4, 0.7, 1]: each is a year's share of the subscribers "
                "that rules.take_rate gives in the end"
            )
        return ramp
