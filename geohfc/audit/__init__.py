"""Recompute a saved design from its files, and list what is wrong with it.

Nothing here uses the code that chose the plant, so that a mistake there is not repeated here.
"""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from geohfc.audit.capacity import check_capacities
from geohfc.audit.cost import check_cost
from geohfc.audit.findings import Findings, Violation
from geohfc.audit.reading import read_plant
from geohfc.audit.routes import check_routes
from geohfc.audit.signal import check_levels, check_optics
from geohfc.audit.topology import trace

__all__ = ["Audit", "Violation", "audit", "check"]


@dataclass(frozen=True)
class Audit:
    """A design's violations, with the homes that it reaches and its cost, as recomputed."""

    violations: list[Violation]
    homes: int
    cost: float
    currency: str


def audit(folder: Path) -> Audit:
    """Recompute the design in `folder`."""
    found = Findings()
    plant = read_plant(folder, found)
    wiring = trace(plant, found)
    homes = check_capacities(plant, wiring, found)
    check_levels(plant.catalog, wiring, found)
    check_optics(plant, found)
    check_routes(plant, found)
    cost = check_cost(plant, folder, homes, found)
    return Audit(found.in_order(), homes, cost, plant.catalog.currency)


def check(folder: str | PathLike[str]) -> list[Violation]:
    """Recompute a design folder's topology, capacities, levels and cost.

    Parameters
    ----------
    folder
        Holds ``design.gpkg``, which may have been edited, and ``catalog.toml``.

    Returns
    -------
    list of Violation
        Each has a `feature` id, a `rule` and a `message`. Causes come before their effects.
        The list is empty for a sound design.

    Raises
    ------
    InputError
        If either file cannot be read.
    """
    return audit(Path(folder)).violations
