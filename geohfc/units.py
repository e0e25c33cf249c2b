"""Lengths as a person reads them. Every stored length is in metres."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from geohfc.errors import InputError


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


UNITS = {"metric": Units("m", 1.0, "km", 1000.0), "us": Units("ft", 0.3048, "mi", 1609.344)}


def units_named(name: str | None) -> Units:
    """Return the units of that name, or metric ones for None."""
    if name is not None and name not in UNITS:
        raise InputError(f"There are no units called {name!r}. Choose {' or '.join(UNITS)}.")
    return UNITS[name or "metric"]


def units_of(summary: Mapping[str, Any]) -> Units:
    """Return the units that a design is shown in."""
    return units_named(summary.get("units"))
