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
