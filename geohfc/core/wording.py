"""Counts and lists, as messages give them."""

from collections.abc import Iterable
from typing import SupportsInt


def listed(items: Iterable[object], most: int = 5) -> str:
    """Return the first few items, and how many more there are."""
    words = [str(item)[:60] for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def counted(count: SupportsInt, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def short_amount(amount: float) -> str:
    """Return "1.25M", "48k" or "950", for a chart."""
    if abs(amount) >= 999_500:
        return f"{amount / 1e6:,.2f}M"
    return f"{amount / 1e3:.0f}k" if abs(amount) >= 9_950 else f"{amount:z,.0f}"
