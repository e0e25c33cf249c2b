"""The catalogue's part behind each element of a PON, and the elements that name none."""

from collections.abc import Mapping

from geohfc.analysis.parts import Finder
from geohfc.catalog.pon import FiberCable, OpticalSplitter, Pon
from geohfc.plant import Cabinet, Plant, Terminal


class Parts(Finder):
    """By the id of each element: its part. An element whose part is unknown is left out."""

    def __init__(self, plant: Plant, pon: Pon) -> None:
        super().__init__()
        self.cabinets = self._find(plant.cabinets, "type", pon.cabinets)
        self.terminals = self._find(plant.terminals, "type", pon.terminals)
        self.drops = self._find(plant.drops, "cable", pon.drops)
        cascaded = {key: one for key, one in plant.terminals.items() if one.split != 1}
        self.splitters = self._find_splitters({**plant.cabinets, **cascaded}, pon)
        best_last = sorted(pon.cables, key=lambda one: (one.stocked, -one.price))
        sizes = {one.fibers: one for one in best_last}
        self.cables: dict[str, FiberCable] = {}
        for key, cable in plant.cables.items():
            if cable.fibers in sizes:
                self.cables[key] = sizes[cable.fibers]
            elif cable.is_new or (cable.fibers or 0) < 1:  # One that stands may be of any size.
                self._lacks(key, "fibers", cable.fibers, sorted(sizes))

    def _find_splitters(
        self, housings: Mapping[str, Cabinet | Terminal], pon: Pon
    ) -> dict[str, OpticalSplitter]:
        found = {}
        for key, housing in housings.items():
            if part := pon.splitter(housing.split):
                found[key] = part
            else:
                self._lacks(key, "split", housing.split, [one.ways for one in pon.splitters])
        return found
