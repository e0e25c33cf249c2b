"""Where each price came from: the user, or the default, in dollars or converted at `usd_rate`.

A price is a placeholder if it is the default's at the catalogue's rate. So one that is edited in a
saved catalogue is the user's, and `PriceOrigins` lists only those that happen to be the same.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from geohfc.catalog.defaults import default_values, format_1_rules
from geohfc.catalog.model import Catalog
from geohfc.catalog.prices import prices_in

OWN, PLACEHOLDER, CONVERTED = "own", "placeholder", "converted placeholder"
_ORIGINS = "price_origins"


@cache
def default_prices() -> dict[str, tuple[float, ...]]:
    """Return by key the default's price in dollars, and then any other that format 1 had."""
    former = {key: (one.amount,) for key, one in prices_in(format_1_rules()).items() if one.amount}
    usual = prices_in(default_values())
    prices = {key: (one.amount, *former.get(key, ())) for key, one in usual.items() if one.amount}
    # An upgrade lists its splice among the splitters.
    return prices | {"splitters.splice.price": prices["upgrade.splice_price"]}


def dollars_behind(key: str, amount: float, rates: Iterable[float]) -> float | None:
    """Return the placeholder that gives `amount` at one of `rates`, if any does."""
    pairs = ((usual, rate) for rate in rates for usual in default_prices().get(key, ()))
    return next((usual for usual, rate in pairs if _converted(usual, rate) == amount), None)


def is_copy(unchanged: int, stated: int) -> bool:
    """Tell whether so many of a file's prices are the default's that it is no coincidence."""
    return unchanged >= max(2, stated / 4)


def price_sources(catalog: Catalog) -> dict[str, str]:
    """Return `OWN`, `PLACEHOLDER` or `CONVERTED` for the key of each price."""
    origins, borrowed = catalog.price_origins, CONVERTED if catalog.usd_rate else PLACEHOLDER
    return {
        key: borrowed
        if key not in origins.own and dollars_behind(key, price.amount, [origins.converted_at])
        else OWN
        for key, price in prices_in(catalog.model_dump()).items()
    }


class Placeholders:
    """Follows which prices are still placeholders, as sources are laid over the default."""

    def __init__(self, rate: float | None) -> None:
        self._rate = rate or 1.0
        self._dollars: dict[str, float] = {}
        self._own: dict[str, float] = {}

    def follow(self, change: Mapping[str, Any], values: Mapping[str, Any], is_typed: bool) -> None:
        """Take in a source, and the `values` that result. What `is_typed` is the user's own."""
        stated = {key: price.amount for key, price in prices_in(change).items()}
        kept = {} if is_typed else self._restated(change, stated)
        self._dollars |= kept
        own = {key: amount for key, amount in self._own.items() if key not in kept}
        own |= {key: amount for key, amount in stated.items() if key not in kept}
        # A table that is turned off comes back with the default's prices.
        self._own = {key: own[key] for key in prices_in(values) if key in own}

    def _restated(self, change: Mapping[str, Any], stated: dict[str, float]) -> dict[str, float]:
        """Return the dollars behind each placeholder that a source only repeats."""
        origins = change.get(_ORIGINS, {})
        is_saved = "converted_at" in origins
        rates = [origins["converted_at"]] if is_saved else [1.0, self._rate]
        knows_format_1 = is_saved or change.get("format") in (1, 2)
        kept = {
            key: dollars
            for key, amount in stated.items()
            if (dollars := dollars_behind(key, amount, rates))
            and (knows_format_1 or dollars == default_prices()[key][0])
            and key not in origins.get("own", ())
            and self._own.get(key) != amount
        }
        return kept if is_saved or "format" in change or is_copy(len(kept), len(stated)) else {}

    def amounts(self, values: Mapping[str, Any]) -> dict[tuple[str, ...], float]:
        """Return by path what each placeholder among `values` comes to at the rate."""
        usual = default_prices()
        return {
            price.path: _converted(self._dollars.get(key, usual[key][0]), self._rate)
            for key, price in prices_in(values).items()
            if key in usual and key not in self._own
        }

    def record(self) -> dict[str, Any]:
        """Return the table by which `price_sources` tells the placeholders."""
        alike = (key for key, one in self._own.items() if dollars_behind(key, one, [self._rate]))
        return {_ORIGINS: {"converted_at": self._rate, "own": list(alike)}}


def _converted(dollars: float, rate: float) -> float:
    return round(dollars * rate, 2)
