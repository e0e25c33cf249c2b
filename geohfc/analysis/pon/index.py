"""What every part of a PON's analysis starts from."""

from dataclasses import dataclass, replace

from geohfc.analysis.plant_index import Basis
from geohfc.analysis.pon.fibers import Fibers
from geohfc.analysis.pon.parts import Parts
from geohfc.analysis.pon.wiring import Wiring
from geohfc.catalog import Catalog
from geohfc.catalog.stock import closure_for
from geohfc.plant import Plant, Premise


@dataclass(frozen=True)
class PonIndex(Basis):
    """A PON with its parts looked up, its wiring traced and its fibers given out."""

    parts: Parts
    wiring: Wiring
    fibers: Fibers

    @classmethod
    def of(cls, plant: Plant, catalog: Catalog) -> "PonIndex":
        """Look up and trace `plant`. A closure with no type is the one that its splices fit."""
        parts, wiring = Parts(plant, catalog.pon), Wiring(plant)
        fibers = Fibers(plant, catalog, parts, wiring)
        blank = [one for one in plant.closures.values() if one.is_new and not one.type]
        if blank and catalog.splicing is not None:
            plant = plant.changed(
                replace(one, type=closure_for(fibers.splices[one.id], catalog).name)
                for one in blank
            )
        return cls(plant, catalog, parts, wiring, fibers)

    @property
    def stretch(self) -> float:
        """The metres of cable to one of route, with sag and waste."""
        return 1 + (self.catalog.fittings.fiber_slack if self.catalog.fittings else 0)

    def loop_m(self, key: str) -> float:
        """Return the slack at a closure or a cabinet, or half of it at a terminal."""
        slack_m = self.catalog.splicing.slack_m if self.catalog.splicing else 0.0
        return slack_m / 2 if key in self.plant.terminals else slack_m

    def riser_m(self, premise: Premise) -> float:
        """Return the run from a block's entry terminal to its furthest flat."""
        if premise.riser_m is not None or self.catalog.inside is None:
            return premise.riser_m or 0.0
        return self.catalog.inside.riser_m(premise.homes or 1)
