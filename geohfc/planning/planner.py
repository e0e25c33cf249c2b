"""What a technology gives the code that plans neighbourhoods, towns and regions.

That code speaks of taps, legs and ONUs. For a PON, read terminals, cables and cabinets.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geohfc.analysis import Analysis
from geohfc.catalog import Catalog, technology_of
from geohfc.core.arrays import Floats, Records
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.road_costs import ModelPrices, RoadProblem
from geohfc.planning.trees import OnuCandidates
from geohfc.plant import Plant
from geohfc.routing.network import Network
from geohfc.sources.survey import Survey


@dataclass(frozen=True)
class Schedule:
    """When to cut, and how much to search. `docs/benchmarks.md` has the measurements."""

    most_taps_uncut: int = 200
    district_taps: int = 450
    # With fewer ONUs than this, a district would have too few to choose among.
    least_onus_cut: int = 4
    # None is two, and a third where that still pays: over a town's seams, and at N+0.
    rounds: int | None = None
    # In each round, shared among any chains. Large buildings take longer to pack into legs.
    steps_a_tap: int = 400
    steps_a_home: int = 20
    chains: int = 2
    # The share of those steps that a neighbourhood gets when it is cut in two, and wastes none.
    share_in_halves: float = 0.5
    # At N+0 a step is quicker, and further steps pay for longer.
    passive_share_in_halves: float = 1.5

    def steps(self, territory: SearchGraph) -> int:
        """Return the steps that a round spends on `territory`."""
        homes = territory.loads["homes"]
        return self.steps_a_tap * len(homes) + self.steps_a_home * int(homes.sum())

    def is_town(self, territory: SearchGraph) -> bool:
        """Tell whether `territory` is more than a neighbourhood of two districts."""
        return len(territory.loads) > max(self.most_taps_uncut, 2 * self.district_taps)

    def halves(self, territory: SearchGraph, layout: Layout) -> bool:
        """Tell whether a neighbourhood is worth cutting in two for its next round."""
        has_onus_enough = len(layout.onus) >= self.least_onus_cut
        return len(territory.loads) > self.most_taps_uncut and has_onus_enough


class Search(Protocol):
    """How layouts are priced and improved. It holds no network, and so can travel to a worker."""

    @property
    def schedule(self) -> Schedule:
        """When to cut, and how much to search."""

    @property
    def is_passive(self) -> bool:
        """Whether legs are without the amplifiers that the schedule allows for."""

    @property
    def price_grid(self) -> Sequence[ModelPrices]:
        """The ways of posing the paper's problem that are worth trying."""

    @property
    def hubs(self) -> Records:
        """The `capacity`, in homes, and the whole `price` of each size of ONU."""

    @property
    def sheath_prices(self) -> Floats:
        """By a number of ONUs: the price of a metre of the cable that feeds them."""

    def digest(self) -> bytes:
        """Return bytes that only a search with the same parts and rules has."""

    def pose(
        self, territory: SearchGraph, backbone: Sequence[int], prices: ModelPrices
    ) -> RoadProblem:
        """Put a territory as the paper's problem."""

    def repair(
        self, territory: SearchGraph, onus: Iterable[PlacedOnu], hosts: OnuCandidates
    ) -> Layout:
        """Return a layout that can be built, from the ONUs of that problem's solution."""

    def improve(
        self, territory: SearchGraph, layout: Layout,
        steps: int, seconds: float, seed: tuple[int, ...],
    ) -> tuple[Layout, float]:  # fmt: skip
        """Return the best layout found from this one, and the cost that ranks it."""

    def cost(self, territory: SearchGraph, layout: Layout) -> float:
        """Return the cost of all that a layout decides."""

    def hub_pricer(self, territory: SearchGraph, layout: Layout) -> Callable[[PlacedOnu], float]:
        """Return what prices an ONU of `layout`, with any of its taps. It may give infinity."""


class Posed(Protocol):
    """A network under a catalogue, ready to be searched."""

    @property
    def network(self) -> Network: ...  # noqa: D102
    @property
    def catalog(self) -> Catalog: ...  # noqa: D102
    @property
    def territory(self) -> SearchGraph: ...  # noqa: D102
    @property
    def search(self) -> Search: ...  # noqa: D102

    def notes(self) -> Iterable[str]:
        """Yield a sentence for each limit that binds where the user may not expect it."""

    def for_life(self, factor: float) -> Self:
        """Return the problem with its electronics so many times dearer."""


class Built(NamedTuple):
    """A plant, and by layer the user's own columns, with the plant's ids for an index.

    The premises in the rows `too_far` turned out to be beyond its reach, and should be left out.
    """

    plant: Plant
    own_columns: dict[str, pd.DataFrame]
    too_far: Sequence[int] = ()


class Planner(NamedTuple):
    """The `plan` of a technology. Its functions take the problem that its own `pose` returns.

    Attributes
    ----------
    for_routing
        Gives the catalogue by which taps and drops are sited, or refuses one that lacks a part.
    layout_bound, fixed_cost
        A bound on all that a layout decides, and the cost of what the taps have settled.
    compiled
        Compiles the kernels of its search, if it has any.
    """

    for_routing: Callable[[Catalog], Catalog]
    pose: Callable[[Network, Catalog], Posed]
    build: Callable[[Survey, Any, Layout], Built]
    layout_bound: Callable[[Any], float]
    fixed_cost: Callable[[Analysis], float]
    compiled: Callable[[], None] | None = None


def planner_of(catalog: Catalog) -> Planner:
    """Return the planner of a catalogue's technology."""
    planner: Planner = technology_of(catalog).plan
    return planner


def as_bytes(values: Iterable[ArrayLike]) -> bytes:
    """Return arrays with their shapes, for a digest."""
    return b"".join(repr(one.shape).encode() + one.tobytes() for one in map(np.asarray, values))
