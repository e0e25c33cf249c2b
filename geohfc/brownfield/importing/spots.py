"""Coax as the records draw it: runs of cable between spots, with no direction as yet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import LineString, Point

from geohfc.brownfield.importing.devices import Specifications
from geohfc.plant import Device, Onu


@dataclass(eq=False)
class Spot:
    """A place where cables end, with the devices that stand there. A loose end has none.

    `jumpers` are cables that join two of its own devices.
    """

    point: Point | None
    devices: list[Device] = field(default_factory=list)
    runs: list["Run"] = field(default_factory=list)
    jumpers: list["Run"] = field(default_factory=list)

    def holds(self, kind: type[Device]) -> bool:
        """Tell whether a device of this kind stands here."""
        return any(isinstance(device, kind) for device in self.devices)

    def room(self, specifications: Specifications) -> int:
        """Return how many more cables could end here, its feeder among them."""
        outputs = sum(specifications.outputs(device) - 1 for device in self.devices)
        return 2 + outputs - self.holds(Onu) - len(self.runs)


@dataclass(eq=False)
class Run:
    """A cable, or a piece of one.

    Attributes
    ----------
    ends
        The spots at the start and at the end of `line`.
    branch
        For each end: whether the records mark it as on a branch output, should it be upstream.
    is_named
        Whether id fields give both of its ends.
    """

    id: str
    line: LineString | None
    cable: str | None = None
    recorded_m: float | None = None
    branch: tuple[bool, bool] = (False, False)
    is_named: bool = False
    ends: list[Spot] = field(default_factory=list)

    @property
    def length_m(self) -> float:
        """The recorded length, or else the drawn one."""
        drawn_m = self.line.length if self.line else 0.0
        return drawn_m if self.recorded_m is None else self.recorded_m

    def attach(self, first: Spot, last: Spot) -> None:
        """End at these spots, in place of any others."""
        for spot in self.ends:
            spot.runs.remove(self)
        self.ends = [first, last]
        for spot in self.ends:
            spot.runs.append(self)

    def beyond(self, spot: Spot) -> Spot:
        """Return the spot at the other end."""
        return self.ends[self.ends[0] is spot]


class Nearby:
    """Finds shapes by distance."""

    def __init__(self, shapes: Iterable[shapely.Geometry | None]) -> None:
        self._tree = shapely.STRtree(np.array([*shapes, None], dtype=object))

    def within(self, place: shapely.Geometry | None, metres: float) -> list[tuple[float, int]]:
        """Return the distance and the position of each shape in reach, the nearest first."""
        found = self._tree.query(place, "dwithin", metres) if place else np.empty(0, int)
        gaps = shapely.distance(self._tree.geometries[found], place)
        return sorted(zip(gaps.tolist(), found.tolist(), strict=True))


def clusters(points: Sequence[Point | None], within_m: float) -> list[list[int]]:
    """Return the positions of the points, in groups of those that are close together."""
    shapes = np.array([*points, None], dtype=object)
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", within_m)
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(shapes),) * 2)
    groups: dict[int, list[int]] = {}
    for position, label in enumerate(connected_components(graph, directed=False)[1][:-1]):
        groups.setdefault(label, []).append(position)
    return list(groups.values())
