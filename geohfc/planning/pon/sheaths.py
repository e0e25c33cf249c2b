"""The sheaths that bring fibers from a hub to some points, their sizes, and their cost.

A splice costs as much as hundreds of metres of one fiber. So a sheath runs on uncut along its
busiest branch, and is tapered only where the thinner cable repays the splices. Any other branch is
spliced to it in a closure, unless a sheath of its own from the hub is cheaper.
"""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from geohfc.planning.pon.points import Way
from geohfc.planning.pon.prices import Prices


class _Step(NamedTuple):
    """A point inward of which a sheath must be larger, and what tapering it there would add."""

    point: int
    at_m: float
    size: int
    price: float


@dataclass(slots=True)
class Sheath:
    """A run of cable. It is gathered from its far end, and `length_m` counts from there.

    Attributes
    ----------
    stops
        Each point at which it is opened, from the far end, and the fibers that it then holds.
    branches
        By stop: the sheaths that are spliced to it there.
    tapers
        By stop: the smaller size that it goes on in, as an index of the cables.
    cost
        Of its closures and branches, and once it is closed, of its cable too.
    """

    fibers: int = 0
    size: int = 0
    length_m: float = 0.0
    cost: float = 0.0
    stops: list[tuple[int, int]] = field(default_factory=list)
    branches: dict[int, list["Sheath"]] = field(default_factory=dict)
    tapers: dict[int, int] = field(default_factory=dict)
    steps: list[_Step] = field(default_factory=list)


class Cabler:
    """Lays sheaths at some prices. A closure at one of the `buried` points needs a handhole."""

    def __init__(self, prices: Prices, buried: Container[int]) -> None:
        self._prices, self._buried = prices, buried

    def lay(
        self, hub: int, ways: list[Way],
        fibers: Mapping[int, int], ends: Iterable[tuple[int, int]] = (),
    ) -> list[Sheath]:  # fmt: skip
        """Return the sheaths that leave a hub, for the `fibers` that each point takes in passing.

        Each of `ends` is a point and the fibers of a sheath that must end there.
        """
        ends, savings = list(ends), list[float]()
        leaving = self._gathered(hub, ways, fibers, ends, 0.0, savings)
        if savings and (excess := len(leaving) - self._prices.catalog.pon.hub_cables) > 0:
            least = sorted(savings)[min(excess, len(savings)) - 1]
            leaving = self._gathered(hub, ways, fibers, ends, least, [])
        return [self._closed(one) for one in leaving]

    def _gathered(
        self, hub: int, ways: list[Way], fibers: Mapping[int, int], ends: list[tuple[int, int]],
        least: float, savings: list[float],
    ) -> list[Sheath]:  # fmt: skip
        """A branch runs to the hub alone if that saves over `least`, and adds to the `savings`."""
        leaving: list[Sheath] = []
        arriving: dict[int, list[Sheath]] = {}
        for point, count in ends:
            arriving.setdefault(point, []).append(self._begun(point, count))
        most, loop_m = self._prices.most_fibers, self._prices.terminal_loop_m
        for point, toward, length_m, left_m in ways:
            own, sheaths = fibers.get(point, 0), arriving.pop(point, [])
            if len(sheaths) > 1 or (sheaths and sheaths[0].fibers + own > most):
                room, joined = most - own, list[Sheath]()
                for one in sorted(sheaths, key=lambda one: -one.fibers):
                    fits = one.fibers <= room
                    saving = self._saving(point, one, left_m) if fits and joined else 0.0
                    if fits and saving <= least:
                        joined.append(one)
                        room -= one.fibers
                    else:
                        one.length_m += left_m
                        leaving.append(one)
                        savings += [saving] * fits
                sheaths = self._joined(point, joined)
            if not sheaths:
                sheaths = [self._begun(point, own)] if own else []
            elif own:
                self._take(sheaths[0], point, own)
            if sheaths:
                sheaths[0].length_m += length_m + (loop_m if own else 0.0)
                arriving.setdefault(toward, []).append(sheaths[0])
        leaving += arriving.get(hub, [])
        if hub in fibers:
            leaving.append(self._begun(hub, fibers[hub]))
        return leaving

    def _begun(self, point: int, fibers: int) -> Sheath:
        return Sheath(fibers, self._prices.size_for[fibers], stops=[(point, fibers)])

    def _take(self, sheath: Sheath, point: int, fibers: int) -> None:
        """Add the fibers that leave a sheath at a point."""
        prices, onward = self._prices, sheath.fibers
        sheath.fibers += fibers
        is_open = sheath.stops[-1][0] == point
        if is_open:
            sheath.stops.pop()
            onward = sheath.stops[-1][1] if sheath.stops else onward
        sheath.stops.append((point, sheath.fibers))
        if (size := prices.size_for[sheath.fibers]) != sheath.size:
            if not (sheath.steps and sheath.steps[-1].point == point):
                spliced = sum(one.fibers for one in sheath.branches.get(point, ()))
                closure = self._closure(point, spliced + onward, size)
                closure -= self._closure(point, spliced, size) if spliced else 0.0
                step = _Step(point, sheath.length_m, sheath.size, closure + prices.splice * onward)
                sheath.steps.append(step)
            sheath.size = size

    def _saving(self, point: int, branch: Sheath, left_m: float) -> float:
        """Return what a branch saves by running on to the hub, and not being spliced at a point."""
        prices = self._prices
        splicing = prices.splice * branch.fibers + self._closure(point, branch.fibers, branch.size)
        return splicing - left_m * prices.per_m[branch.size]

    def _joined(self, point: int, joined: list[Sheath]) -> list[Sheath]:
        """Splice the other sheaths to the first, and return that, if there is any."""
        prices = self._prices
        if len(joined) > 1:
            main, branches = joined[0], [self._closed(one) for one in joined[1:]]
            fibers, main.branches[point] = sum(one.fibers for one in branches), branches
            self._take(main, point, fibers)
            main.cost += sum(one.cost for one in branches) + prices.splice * fibers
            main.cost += self._closure(point, fibers, main.size)
        return joined[:1]

    def _closure(self, point: int, splices: int, size: int) -> float:
        prices = self._prices
        slack = prices.slack_m * prices.cables[size].price
        return prices.closure_for[splices] + slack + prices.handhole * (point in self._buried)

    def _closed(self, sheath: Sheath) -> Sheath:
        """Choose the tapers, as a shortest path over the steps in size, and price the cable."""
        prices, per_m = self._prices, self._prices.per_m
        best: list[tuple[float, float, dict[int, int]]] = [(0.0, 0.0, {})]
        for point, at_m, size, price in (*sheath.steps, (-1, sheath.length_m, sheath.size, 0.0)):
            if point < 0 or at_m * (per_m[sheath.size] - per_m[size]) > price:
                costs = [cost + (at_m - from_m) * per_m[size] for cost, from_m, _ in best]
                tapers = best[costs.index(min(costs))][2]
                best.append((min(costs) + price, at_m, tapers | {point: size}))
        cost, _, sheath.tapers = best[-1]
        del sheath.tapers[-1]
        if reels := int(sheath.length_m // prices.cables[sheath.size].reel_m):
            joint = self._closure(-1, sheath.fibers, sheath.size) + prices.splice * sheath.fibers
            cost += reels * joint
        sheath.cost += cost
        return sheath
