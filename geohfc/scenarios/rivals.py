"""Two technologies on one ground: the figures of each, and which is worth more."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from geohfc.analysis import Analysis, analyse
from geohfc.analysis.branches import Branches
from geohfc.analysis.finance import (
    Stake,
    cash_flow,
    kwh_a_year,
    standing_load_va,
    unit_values,
)
from geohfc.appraisal.wording import finance_rows
from geohfc.catalog import Catalog, technology_of
from geohfc.core.wording import counted, listed
from geohfc.output.design import Design
from geohfc.plant.from_layers import plant_in
from geohfc.sources.files.own_terms import own_terms

NPV = "Net present value"
_SHARED_RULES = ("terminal_homes", "extension_m", "take_rate", "max_cost_per_home")
_SHARED_TABLES = (
    "construction",
    "sites",
    "streets",
    "crossings",
    "budget",
    "fittings",
    "splicing",
    "traffic",
    "finance",
)


class Row(NamedTuple):
    """A figure of both designs. `better` is the place of the one that it favours, if any."""

    label: str
    texts: tuple[str, ...]
    better: int | None = None


@dataclass(frozen=True, eq=False)
class Side:
    """One of the two designs, with its money."""

    name: str
    design: Design
    analysis: Analysis
    branches: Branches

    @classmethod
    def of(cls, name: str, design: Design) -> Self:
        """Work out a design that has been appraised."""
        plant, _ = plant_in(design)
        terms = own_terms(design.premises, design.catalog).set_axis(list(plant.premises))
        analysis = analyse(plant, design.catalog)
        return cls(name, design, analysis, Branches.of(analysis, terms))

    @property
    def homes(self) -> int:
        """Those that it passes."""
        return int(self.design.summary["homes"]["served"])

    @property
    def subscribers(self) -> float:
        """Those that it has in the end."""
        return float(self.branches.points["subscribers"].sum())

    @cached_property
    def kept_va(self) -> float:
        """What the standing actives that it keeps draw, which its business case leaves out."""
        kept = (one for one in self.analysis.plant.actives.values() if not one.is_new)
        return standing_load_va(kept, self.design.catalog)

    @cached_property
    def values(self) -> dict[str, float]:
        """The parts of its `worth`. A cost is below 0."""
        finance, stake = self.design.catalog.finance, self.branches.stake
        unit = unit_values(finance)
        worth = Stake(*np.multiply(stake, unit).tolist())
        # A plant that is overbuilt runs until the last subscriber has moved.
        moving = unit_values(finance.model_copy(update={"years": finance.ramp.index(1) + 1}))
        retired_va = self.design.summary.get("overbuild", {}).get("load_va", 0.0)
        return {
            "Margin on revenue, and subsidy": worth.revenue_per_month + worth.subsidy,
            "Passing the homes": -stake.build,
            "Connecting subscribers": worth.connect,
            "Upkeep": worth.build + stake.build,
            "Renewing electronics": worth.electronics,
            "Electricity": worth.load_va,
            "Electricity of the old plant": self.kept_va * unit.load_va
            + retired_va * moving.load_va,
        }

    @property
    def worth(self) -> float:
        """Its NPV, less the electricity of any old plant for as long as that runs."""
        return sum(self.values.values())

    @cached_property
    def figures(self) -> dict[str, float]:
        """What it costs to build and to run, and what it carries."""
        finance, stake, cost = (
            self.design.catalog.finance,
            self.branches.stake,
            self.design.summary["cost"],
        )
        stake = stake._replace(load_va=stake.load_va + self.kept_va, revenue_per_month=0.0)
        running, homes = cash_flow(stake, finance)["running"].sum() / finance.years, self.homes or 1
        hubs = getattr(self.design, technology_of(self.design.catalog).hubs)
        # Each of a cabinet's splitters has a port, and so a capacity, of its own.
        sharing = np.ceil(hubs["subscribers"].astype(float) / hubs.get("splitters", 1)).clip(
            lower=1
        )
        rates = {way: hubs[f"{way}_gbps"].astype(float) for way in ("down", "up")}
        return {
            "homes": self.homes,
            "to_pass": cost["to_pass"],
            "per_home": cost["to_pass"] / homes,
            "connect": stake.connect / (self.subscribers or 1),
            "capital": stake.build + stake.connect,
            "running": running,
            "running_per_home": running / homes,
            "kwh": kwh_a_year(stake.load_va, finance),
            **{way: rate.min() for way, rate in rates.items()},
            **{f"{way}_each": 1000 * (rate / sharing).min() for way, rate in rates.items()},
            "violations": len(self.design.violations),
        }


# By figure: its label, its digits, and 1 if more is better, else -1.
_FIGURES = {
    "homes": ("Homes passed", 0, 1),
    "to_pass": ("Cost to pass", 0, -1),
    "per_home": ("Cost to pass, a home", 0, -1),
    "connect": ("Cost to connect a subscriber", 0, -1),
    "capital": ("To pass, and connect all who subscribe", 0, -1),
    "running": ("Cost to run the plant, a year", 0, -1),
    "running_per_home": ("Cost to run, a home a year", 1, -1),
    "kwh": ("Energy, kWh a year", 0, -1),
    "down": ("Shared capacity down, Gbit/s", 1, 1),
    "up": ("Shared capacity up, Gbit/s", 2, 1),
    "down_each": ("Down, Mbit/s a subscriber", 0, 1),
    "up_each": ("Up, Mbit/s a subscriber", 1, 1),
    "violations": ("Violations", 0, -1),
}


@dataclass(frozen=True, eq=False)
class Rivals:
    """Two designs that differ in technology, in the order of their scenarios."""

    sides: tuple[Side, Side]
    out_of: int = 2

    @classmethod
    def among(cls, designs: Mapping[str, Design]) -> Self | None:
        """Return the first of the pairs that are most alike in all else, if there is a pair."""
        cases = [
            (name, one)
            for name, one in designs.items()
            if "cautions" in one.summary.get("finance", ())
        ]
        pairs = [
            (a, b)
            for a, b in combinations(cases, 2)
            if a[1].catalog.technology != b[1].catalog.technology
            and a[1].catalog.currency == b[1].catalog.currency
        ]
        if not pairs:
            return None
        first, second = min(pairs, key=lambda pair: len(_differences(pair[0][1], pair[1][1])))
        return cls((Side.of(*first), Side.of(*second)), len(designs))

    @property
    def ranked(self) -> list[Side]:
        """The one that is worth more, and then the other."""
        return sorted(self.sides, key=lambda side: -side.worth)

    @property
    def lead(self) -> float:
        """How much more the better is worth."""
        return abs(self.sides[0].worth - self.sides[1].worth)

    @property
    def catalog(self) -> Catalog:
        """The first one's, for the terms that they share."""
        return self.sides[0].design.catalog

    @property
    def is_standing(self) -> bool:
        """Whether they are an upgrade and an overbuild."""
        return any("overbuild" in side.design.summary for side in self.sides)

    @property
    def verdict(self) -> str:
        """The answer in a sentence."""
        (best, other), finance = self.ranked, self.catalog.finance
        basis = f"over {counted(finance.years, 'year')} at {100 * finance.discount_rate:g}%"
        amount = f"{self.lead:,.0f} {self.catalog.currency}"
        if self.lead < 0.5:
            return f"{best.name} and {other.name} are worth the same {basis}."
        if best.worth >= 0:
            return f"{best.name} is worth {amount} more than {other.name}, {basis}."
        if self.is_standing and not finance.gained_per_month:
            return f"{best.name} costs {amount} less than {other.name}, {basis}."
        return f"Neither pays, but {best.name} loses {amount} less than {other.name}, {basis}."

    @property
    def reason(self) -> str:
        """What the one that is behind costs more or less for."""
        best, other = self.ranked

        def against(key: str) -> str:
            more = other.figures[key] - best.figures[key]
            return f"{abs(more):,.0f} {'less' if more < 0 else 'more'}"

        return (
            f"{other.name} costs {against('to_pass')} to pass the homes, {against('connect')} to "
            f"connect each subscriber, and {against('running')} a year to run."
        )

    def rows(self) -> list[Row]:
        """Return the costs, energy and capacity, and then the returns."""
        rows = [
            _row(label, [side.figures[key] for side in self.sides], digits, sense)
            for key, (label, digits, sense) in _FIGURES.items()
            if any(side.figures[key] > 0 for side in self.sides)
        ]
        returns = [dict(finance_rows(side.design.summary)) for side in self.sides]
        labels = () if self.is_standing else ("Rate of return (IRR)", "Payback")
        return [
            *rows,
            *(Row(label, tuple(one[label] for one in returns)) for label in labels),
            _row(NPV, [side.worth for side in self.sides]),
        ]

    def bridge(self) -> pd.DataFrame:
        """Return the parts of each one's worth, with a column for each."""
        table = pd.DataFrame({side.name: side.values for side in self.sides})
        return table[table.round().any(axis=1)]

    def cautions(self) -> Iterator[str]:
        """Yield each way in which the ground is not equal."""
        first, second = self.sides
        if self.out_of > 2:
            yield f"Of the {self.out_of} designs, these two differ least in all but technology."
        if differences := _differences(first.design, second.design):
            yield f"They differ in more than technology: {listed(differences)}."
        if first.homes != second.homes:
            fewer, more = sorted(self.sides, key=lambda side: side.homes)
            homes = counted(more.homes - fewer.homes, "more home")
            yield f"{more.name} passes {homes}, whose cost and revenue are in its figures."
        for side in (side for side in self.sides if len(side.design.violations)):
            faults = counted(len(side.design.violations), "violation")
            yield f"{side.name} has {faults}, and the cost of mending is not counted."
        if first.design.catalog.finance == second.design.catalog.finance:
            yield (
                "Both get the same revenue from a subscriber, and the same rate of upkeep, so "
                "neither capacity nor fewer faults earn anything here."
            )
        for side in (side for side in self.sides if "overbuild" in side.design.summary):
            summary, gain = side.design.summary, side.design.catalog.finance.gained_per_month
            share = summary["overbuild"]["on_own_routes_m"] / (summary["length_m"]["routes"] or 1)
            yield (
                f"{side.name} has {share:.0%} of its route on the plant's own. It pays to move "
                "every subscriber, and the upgrade buys no modems."
            )
            yield (
                f"Today's subscribers pay already, so each brings {gain:,g} "
                f"{summary['currency']} a month more (finance.gained_per_month)."
            )
            yield (
                "The old plant's electricity counts here for as long as it runs, though not in "
                "each business case. Its upkeep, renewal and removal do not count."
            )


def _row(label: str, values: list[float], digits: int = 0, sense: int = 1) -> Row:
    texts = tuple("" if math.isnan(one) else f"{one:z,.{digits}f}" for one in values)
    is_decided = all(texts) and texts[0] != texts[1]
    return Row(label, texts, int(np.argmax(np.multiply(values, sense))) if is_decided else None)


def _differences(first: Design, second: Design) -> list[str]:
    """Return what differs between two designs that could bear on both technologies."""

    def shared(design: Design) -> dict[str, Any]:
        summary, values = design.summary, design.catalog.model_dump()
        rules = {key: values["rules"][key] for key in _SHARED_RULES}
        tables = {key: values.get(key) for key in _SHARED_TABLES}
        area = {"headend": summary["headend"], "homes": summary["homes"]["total"]}
        return {f"[{key}]": one for key, one in tables.items()} | rules | area

    ours, theirs = shared(first), shared(second)
    if "overbuild" in first.summary or "overbuild" in second.summary:
        # An overbuild takes these from the plant.
        del ours["headend"], ours["homes"]
        del ours["[construction]"]["buried"], theirs["[construction]"]["buried"]
    return [key for key in ours if ours[key] != theirs[key]]
