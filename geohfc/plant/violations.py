"""What the analysis finds wrong."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from geohfc.core.arrays import Floats

Rule = Literal["data", "topology", "geometry", "capacity", "signal", "power", "cost", "record"]
RULES: tuple[Rule, ...] = get_args(Rule)

NEAR_M = 1.0
"""Two things this close stand at one spot."""

ALLOWANCE_DB = 0.05
"""How far a level may pass its limit."""


@dataclass(frozen=True)
class Violation:
    """One thing wrong with a design.

    Attributes
    ----------
    feature
        The feature's id, or the name of a file.
    rule
        ``"data"``, ``"topology"``, ``"geometry"``, ``"capacity"``, ``"signal"``, ``"power"``,
        ``"cost"``, or ``"record"`` for a stored figure that no longer follows from the plant.
    message
        What is wrong. It may quote the user's data, so show it as plain text.
    """

    feature: str
    rule: Rule
    message: str

    def __str__(self) -> str:
        return f"{self.feature}: {self.message}"


def by_rule(violations: Iterable[Violation]) -> list[Violation]:
    """Return violations with causes before their effects, and otherwise in the order given."""
    return sorted(violations, key=lambda violation: RULES.index(violation.rule))


def out_of_range(
    name: str,
    lowest: pd.Series,
    highest: pd.Series,
    least: float | pd.Series,
    most: float | pd.Series,
    unit: str = "dBmV",
    reserves: tuple[Floats | float, Floats | float] = (0.0, 0.0),
) -> tuple[pd.Series, list[Violation]]:
    """Hold levels, by id, between two limits. Return each one's margin, and the violations.

    Each must also keep its `reserves` above the one limit and below the other.

    A level past a part that the catalogue lacks is NaN, and breaks no limit: that part has been
    reported already.
    """
    violations = []
    low, high = lowest.to_numpy(float), highest.to_numpy(float)
    with np.errstate(invalid="ignore"):
        below, above = low - np.asarray(least, float), np.asarray(most, float) - high
    sides = ("below", 1, low, below), ("above", -1, high, above)
    for (side, sign, levels, room), reserve in zip(sides, reserves, strict=True):
        if not len(rows := np.flatnonzero(room < reserve - ALLOWANCE_DB)):
            continue
        columns = lowest.index, levels, room, np.broadcast_to(reserve, room.shape)
        for feature, level, margin, kept in zip(*(c[rows].tolist() for c in columns), strict=True):
            limit = round(level - sign * margin, 1)
            fault = f"{-margin:.1f} dB {side} {limit:g}"
            if margin >= -ALLOWANCE_DB:
                fault = f"and new work must keep {kept:.2g} dB clear of {limit:g}"
            text = f"{name} is {level:.1f} {unit}, {fault}"
            violations.append(Violation(feature, "signal", text))
    return pd.Series(np.where(below < above, below, above), lowest.index), violations
