"""Features as the audit sees them, and what it finds wrong with them."""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Literal, get_args

Rule = Literal["data", "topology", "geometry", "capacity", "signal", "cost", "record"]
RULES: tuple[Rule, ...] = get_args(Rule)

NEAR_M = 1.0
"""Two things this close stand at one spot."""


class Feature(SimpleNamespace):
    """A row of a layer, with an attribute for each field, which is None where it is NULL.

    It also has `layer`, and in local metres its `geometry`, the `start` and `end` of that, and
    its length in `metres`. Without a usable geometry the first three of those are None.
    """


@dataclass(frozen=True)
class Violation:
    """One thing wrong with a design.

    Attributes
    ----------
    feature
        The feature's id, or the name of a file.
    rule
        ``"data"``, ``"topology"``, ``"geometry"``, ``"capacity"``, ``"signal"``, ``"cost"``, or
        ``"record"`` for a stored figure that no longer follows from the plant.
    message
        What is wrong. It may quote the user's data, so show it as plain text.
    """

    feature: str
    rule: Rule
    message: str

    def __str__(self) -> str:
        return f"{self.feature}: {self.message}"


class Findings:
    """Collects violations."""

    def __init__(self) -> None:
        self._violations: list[Violation] = []

    def add(self, feature_id: str, rule: Rule, message: str) -> None:
        """Note a violation."""
        self._violations.append(Violation(feature_id, rule, message))

    def compare(self, feature: Feature, within: float = 0.0, **actual: float | str | None) -> None:
        """Note the fields of `feature` that differ from their `actual` values. NaN is unknown."""
        stale = [
            f"{field} is {_show(stored)}, recomputed {_show(value)}"
            for field, value in actual.items()
            if _differs(stored := getattr(feature, field, value), value, within)
        ]
        if stale:
            self.add(feature.id, "record", "; ".join(stale))

    def in_order(self) -> list[Violation]:
        """Return the violations by rule, and within a rule as they were found."""
        return sorted(self._violations, key=lambda violation: RULES.index(violation.rule))


def _differs(stored: float | str | None, actual: float | str | None, within: float) -> bool:
    if actual is None or isinstance(actual, str):
        return stored != actual
    if stored is None or isinstance(stored, str):
        return not math.isnan(actual)
    return abs(stored - actual) > within


def _show(value: float | str | None) -> str:
    if value is None:
        return "empty"
    return value if isinstance(value, str) else f"{round(value, 2):.10g}"
