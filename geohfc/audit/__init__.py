"""``geohfc check``: analyse a saved design afresh, and hold its stored figures against that."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from geohfc.analysis import Violation, analyse
from geohfc.analysis.findings import by_rule
from geohfc.assembly.elements import plant_from
from geohfc.assembly.reading import read_catalog, read_layers
from geohfc.assembly.setting import areas_to_avoid
from geohfc.audit.records import stale_records
from geohfc.audit.totals import stale_bill, stale_summary
from geohfc.plant import KINDS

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
    catalog = read_catalog(folder)
    layers = read_layers(folder, ["avoid", *(kind.layer for kind in KINDS)])
    plant, faults = plant_from(layers)
    analysis = analyse(plant, catalog, areas_to_avoid(layers, plant.crs))
    violations = [
        *faults,
        *analysis.violations,
        *stale_bill(folder, analysis),
        *stale_records(layers, analysis),
        *stale_summary(folder, analysis),
    ]
    return Audit(by_rule(violations), analysis.homes, analysis.cost, catalog.currency)


def check(folder: str | PathLike[str]) -> list[Violation]:
    """Recompute a design folder's topology, capacities, levels, powering and cost.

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
