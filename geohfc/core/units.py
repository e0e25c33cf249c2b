"""Lengths as a person reads them. Every stored length is in metres."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from geohfc.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

METRES_PER_FOOT = 0.3048
_METRIC_LENGTH = re.compile(r"(?<![\w.,-])(\d+(?:,\d{3})*(?:\.\d+)?) (k?m)(?![\w/])")


class Units(NamedTuple):
    """A short and a long unit of length, each with its size in metres."""

    short: str
    short_m: float
    long: str
    long_m: float

    def length(self, metres: float) -> str:
        """Return a length in the short unit, as a span's is given."""
        return f"{metres / self.short_m:,.0f} {self.short}"

    def distance(self, metres: float) -> str:
        """Return a length in the long unit, or in the short one if it is less than one of those."""
        if metres < self.long_m:
            return self.length(metres)
        return f"{metres / self.long_m:,.1f} {self.long}"

    def glossed(self, message: str) -> str:
        """Follow each metric length in a message with the same in these units.

        The metric one stays, because a message may quote a value of the catalogue.
        """

        def gloss(found: re.Match[str]) -> str:
            metres = float(found[1].replace(",", "")) * (1000 if found[2] == "km" else 1)
            return f"{found[0]} ({self.distance(metres)})"

        return message if self.short == "m" else _METRIC_LENGTH.sub(gloss, message)

    def bill(self, bill: pd.DataFrame) -> pd.DataFrame:
        """Return a bill with what is bought by the metre in the short unit, at the same cost."""
        is_length = bill["unit"] == "m"
        size = is_length.map({True: self.short_m, False: 1.0}).astype(float)
        return bill.assign(
            unit=bill["unit"].mask(is_length, self.short),
            quantity=bill["quantity"] / size,
            unit_cost=bill["unit_cost"] * size,
        )


UNITS = {
    "metric": Units("m", 1.0, "km", 1000.0),
    "us": Units("ft", METRES_PER_FOOT, "mi", 1609.344),
}


def units_named(name: str | None) -> Units:
    """Return the units of that name, or metric ones for None."""
    if name is not None and name not in UNITS:
        raise InputError(f"There are no units called {name!r}. Choose {' or '.join(UNITS)}.")
    return UNITS[name or "metric"]


def units_of(summary: Mapping[str, Any]) -> Units:
    """Return the units that a design is shown in."""
    return units_named(summary.get("units"))
