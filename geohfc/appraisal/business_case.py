"""The figures of a business case: in all, by ONU, home by home, and how far they may be out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geohfc.analysis.branches import Branches
from geohfc.analysis.finance import (
    Stake,
    cash_flow,
    present_values,
    ramp_by_year,
    unit_values,
)
from geohfc.analysis.returns import by_take_rate, measures
from geohfc.catalog import Catalog
from geohfc.core.arrays import Ints

SHARED = "shared"
"""In place of an ONU's id: the plant that several need."""


class Phase(NamedTuple):
    """A year's `budget`, or None for the year after the last, and that year's cost to pass."""

    budget: float | None
    to_pass: float


@dataclass(frozen=True, repr=False, eq=False)
class BusinessCase:
    """A plant's money under a catalogue. `homes` is the summary's entry, with the likely range.

    With `phases`, each element is built in its own. `shortfall` is the most by which any other
    order could be worth more.
    """

    branches: Branches
    catalog: Catalog
    homes: Mapping[str, Any]
    phases: Sequence[Phase] = ()
    shortfall: float = 0.0

    @cached_property
    def stakes(self) -> dict[int, Stake]:
        """By the year of its start: what is built then."""
        return _by_start(self._dated)

    @cached_property
    def cashflow(self) -> pd.DataFrame:
        """A row for each year from 0."""
        finance = self.catalog.finance
        subscribers = self._dated.groupby("start")["subscribers"].sum()
        flows = (
            cash_flow(stake, finance, start).assign(
                subscribers=subscribers[start] * ramp_by_year(finance, start)
            )
            for start, stake in self.stakes.items()
        )
        cash = pd.concat(flows).groupby("year").sum()
        return (cash.round(2) + 0.0).reset_index()

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The summary's entry."""
        premises = self.branches.premises
        figures = measures(self.stakes, self._by_take_rate.sum(), self.catalog)
        npv, swings = figures["npv"], self._swings()
        # Not all go wrong together, so the swings add as independent errors do.
        down = math.hypot(*(min(0, *ends) for ends in swings.values()))
        up = math.hypot(*(max(0, *ends) for ends in swings.values()))
        standing = premises.index[~premises["is_new"]]
        return figures | {
            "npv_low": round(npv - down, 2),
            "npv_high": round(npv + up, 2),
            "sensitivity": [
                {
                    "name": name,
                    "npv_if_less": round(npv + less, 2),
                    "npv_if_more": round(npv + more, 2),
                }
                for name, (less, more) in swings.items()
            ],
            "homes_new": int(premises["homes"][premises["is_new"]].sum()),
            "homes_standing": int(premises["homes"][standing].sum()),
            "subscribers": round(float(self.branches.points["subscribers"].sum()), 1),
            "break_even_gained_per_month": self._break_even_gain(npv, standing),
            "terms": self.catalog.finance.model_dump(mode="json"),
            **(self._phasing(npv) if self.phases else {}),
        }

    @cached_property
    def by_onu(self) -> pd.DataFrame:
        """What each ONU adds, given the rest, and then the `SHARED` plant: in sum, the whole."""
        by_rate = self._by_take_rate.groupby(self.branches.points["onu_id"]).sum()
        rows = [
            {"onu_id": key or SHARED, "homes": int(its["homes"].sum())}
            | {"build": round(its["build"].sum(), 2)}
            | measures(_by_start(its), by_rate.get(key, 0.0), self.catalog)
            for key, its in self._dated.groupby("onu_id", sort=False)
        ]
        table = pd.DataFrame([*rows[1:], rows[0]])
        return table.astype({"irr": float, "payback_years": "Int64", "break_even_take_rate": float})

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The `homes`, `build` and `npv` to date, as the best homes are passed first."""
        added = self.branches.in_turn(self._groups)
        added["npv"] = present_values(added, self.catalog.finance)
        return added[["homes", "build", "npv"]].cumsum()

    @cached_property
    def value_per_home(self) -> pd.Series:
        """By premise: the NPV a home of the group that it pays with, before shared plant."""
        points = self.branches.points
        sums = points[["homes"]].assign(npv=present_values(points, self.catalog.finance))
        sums = sums.groupby(self._groups).transform("sum")
        return (sums["npv"] / sums["homes"].clip(lower=1))[self.branches.premises.index]

    @cached_property
    def _dated(self) -> pd.DataFrame:
        """With each phase at its own bill, which also ends the lines that a later one continues."""
        dated = self.branches.dated
        spent = dated.groupby("start")["build"].sum()
        more = [
            {"onu_id": "", "start": start, "build": phase.to_pass - spent.get(start, 0.0)}
            for start, phase in enumerate(self.phases)
        ]
        return pd.concat([dated, pd.DataFrame(more)]).fillna(0.0) if more else dated

    def _phasing(self, npv: float) -> dict[str, Any]:
        premises, finance = self.branches.premises, self.catalog.finance
        homes = premises[premises["is_new"]].groupby("start")["homes"].sum()
        phases = [
            {
                "phase": start + 1,
                "year": start,
                **phase._asdict(),
                "homes": int(homes.get(start, 0)),
                "npv": round(float(np.dot(self.stakes[start], unit_values(finance, start))), 2),
            }
            for start, phase in enumerate(self.phases)
        ]
        bound = round(npv + self.shortfall, 2)
        gap = round((bound - npv) / max(abs(npv), abs(bound), 1.0), 4)
        return {"phases": phases, "npv_bound": bound, "gap": gap}

    @cached_property
    def _groups(self) -> Ints:
        return self.branches.ranked(present_values(self.branches.points, self.catalog.finance))

    @cached_property
    def _by_take_rate(self) -> pd.Series:
        return by_take_rate(self.branches.premises, self.catalog)

    def _break_even_gain(self, npv: float, standing: pd.Index) -> float | None:
        finance, subscribers = self.catalog.finance, self.branches.points["subscribers"][standing]
        if not (by_gain := float(subscribers.sum()) * unit_values(finance).revenue_per_month):
            return None
        return round(max(0.0, finance.gained_per_month - npv / by_gain), 2)

    def _swings(self) -> dict[str, tuple[float, float]]:
        """Return the change in NPV if each doubtful thing is less or more, the largest first."""
        finance, points = self.catalog.finance, self.branches.points
        each = [np.multiply(one, unit_values(finance, start)) for start, one in self.stakes.items()]
        worth = Stake(*np.sum(each, axis=0).tolist())
        earned, capital = worth.revenue_per_month + worth.connect, worth.build + worth.electronics
        total, subscribers = self.homes["total"] or 1, float(points["subscribers"].sum())
        fewer, more = (self.homes.get(end, total) / total - 1 for end in ("low", "high"))
        room = float(points["homes"].sum()) / subscribers - 1 if subscribers else 0.0
        take, price, pay = (
            finance.doubt_in_take_rate,
            finance.doubt_in_prices,
            finance.doubt_in_revenue,
        )
        shares = {
            "take_rate": (earned, -take, min(take, room)),
            "homes": (earned + worth.subsidy, fewer, more),
            "prices": (capital + worth.connect, -price, price),
            "revenue": (worth.revenue_per_month, -pay, pay),
        }
        swings = {name: (value * low, value * high) for name, (value, low, high) in shares.items()}
        widths = {name: abs(high - low) for name, (low, high) in swings.items()}
        return {
            name: swings[name] for name in sorted(swings, key=lambda n: -widths[n]) if widths[name]
        }


def _by_start(dated: pd.DataFrame) -> dict[int, Stake]:
    sums = dated.groupby("start")[list(Stake._fields)].sum()
    return {int(start): Stake(*stake) for start, *stake in sums.itertuples()}
