"""Between a plant and the layers of a design, both ways."""

from collections.abc import Iterable

from geohfc.analysis import Analysis, Violation
from geohfc.output.design import Design
from geohfc.output.results import results, vouched_for
from geohfc.output.setting import Setting, background_layers
from geohfc.plant.from_layers import plant_from

__all__ = ["Setting", "assemble", "background_layers", "plant_from"]


def assemble(
    analysis: Analysis,
    setting: Setting,
    *,
    lower_bound: float | None = None,
    faults: Iterable[Violation] = (),
) -> Design:
    """Return the design of an analysed plant. Any `faults` join the analysis's own violations."""
    return vouched_for(Design(**results(analysis, setting, lower_bound, faults)))
