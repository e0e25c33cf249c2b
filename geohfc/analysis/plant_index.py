"""What every part of the analysis starts from, and what it hands back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from geohfc.analysis.crossings import Crossing, crossings
from geohfc.analysis.parts import Parts
from geohfc.analysis.wiring import Link, Wiring
from geohfc.catalog import Catalog
from geohfc.catalog.limits import planned_homes
from geohfc.plant import Drop, Plant, Premise, Tap
from geohfc.plant.violations import Violation

NEW_LEG = "a new leg"
"""Stands for the id of a leg that is yet to be drawn."""


class Connection(NamedTuple):
    """A premise that an ONU reaches, with its drop, its tap, and the link that feeds that."""

    premise: Premise
    drop: Drop
    tap: Tap
    link: Link

    @property
    def keeps_reserve(self) -> bool:
        """Whether its levels need a reserve. What stands can be measured, and may use it."""
        return self.premise.is_new and self.tap.is_new


@dataclass(frozen=True)
class Basis:
    """A plant of any technology, under a catalogue."""

    plant: Plant
    catalog: Catalog

    @cached_property
    def crossings(self) -> list[Crossing]:
        """The crossings that are yet to be built."""
        return crossings(self.plant, self.catalog)


@dataclass(frozen=True)
class PlantIndex(Basis):
    """An HFC plant with its parts looked up and its wiring traced."""

    parts: Parts
    wiring: Wiring
    connections: list[Connection]

    @classmethod
    def of(cls, plant: Plant, catalog: Catalog) -> "PlantIndex":
        """Look up and trace `plant`."""
        parts = Parts(plant, catalog)
        wiring = Wiring(plant, parts)
        connections = [
            Connection(premise, drop, link.target, link)
            for link in wiring.links
            if isinstance(link.target, Tap)
            for drop, premise in wiring.drops.get(link.target.id, ())
        ]
        return cls(plant, catalog, parts, wiring, connections)

    def is_block(self, premise: Premise, tap: Tap) -> bool:
        """Tell whether a premise's homes share one port, behind a building terminal."""
        homes = premise.homes or 0
        return homes >= self.catalog.rules.terminal_homes or (tap.terminal and homes > 1)

    def is_fresh(self, tap: Tap) -> bool:
        """Tell whether a tap is new, and no mere replacement, so that building rules apply."""
        drops = [drop for drop, _ in self.wiring.drops.get(tap.id, ())]
        return tap.is_new and (not drops or any(drop.is_new for drop in drops))

    def keeps_reserve(self, tap: Tap) -> bool:
        """Tell whether the levels at a tap's ports need a reserve, as those of a home on it do."""
        return tap.is_new and any(one.is_new for _, one in self.wiring.drops.get(tap.id, ()))

    def most_homes(self, limit: float, onu_id: str, leg_id: str | None = None) -> float:
        """Return how much of `limit` an ONU, or a leg of it, may use.

        A plan leaves room to grow. Once the ONU or any of the homes stands, the room may be used.
        """
        is_plan = self.plant.onus[onu_id].is_new and (leg_id or onu_id) not in self._in_service
        return planned_homes(limit, self.catalog) if is_plan else limit

    @cached_property
    def _in_service(self) -> set[str]:
        links = (one.link for one in self.connections if not one.premise.is_new)
        return {key for link in links for key in (link.onu_id, link.leg_id)}

    def ports_used(self, tap: Tap) -> int:
        """Return the ports that all of a tap's premises take."""
        return sum(self.ports_taken(one, tap) for _, one in self.wiring.drops.get(tap.id, ()))

    def ports_taken(self, premise: Premise, tap: Tap) -> int:
        """Return the ports that a premise takes: one for a block, and else one for each home."""
        return 1 if self.is_block(premise, tap) else max(premise.homes or 0, 1)


def id_index(ids: Iterable[str]) -> pd.Index:
    """Return an index of plain objects. pandas' own strings are converted at every look-up."""
    return pd.Index(list(ids), dtype=object)


@dataclass
class Results:
    """One topic's figures, as a row for each id of any layer, and the limits that they break."""

    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    violations: list[Violation] = field(default_factory=list)

    @classmethod
    def of(
        cls, rows: Mapping[str, Mapping[str, Any]], violations: Iterable[Violation] = ()
    ) -> "Results":
        """Build results from the figures of each id."""
        return cls(pd.DataFrame(list(rows.values()), id_index(rows)), list(violations))

    def overlaid(self, other: "Results", ids: set[str]) -> "Results":
        """Return these results, but with another's for some ids."""
        tables = self.table[~self.table.index.isin(ids)], other.table[other.table.index.isin(ids)]
        violations = [one for one in self.violations if one.feature not in ids]
        violations += [one for one in other.violations if one.feature in ids]
        return Results(pd.concat([one for one in tables if len(one)] or tables[:1]), violations)
