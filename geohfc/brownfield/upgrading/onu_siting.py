"""Where to cut a tree, and where the ONU of each part stands.

A span that is cut from the device above it must be fed by a new ONU somewhere below. Every such
site is tried: the coax between the two is fed backward, and each side branch may be cut in turn.
The cheapest answer for a span is then one more label, a dead one, for the coax above it.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geohfc.brownfield.upgrading.equipping import Equipper
from geohfc.brownfield.upgrading.labels import HOMES, NOISE, TOP, UP
from geohfc.brownfield.upgrading.pareto_sets import Front, Fronts, Moves
from geohfc.brownfield.upgrading.places import Hub, Place
from geohfc.brownfield.upgrading.stock import lock_cost
from geohfc.catalog import parts
from geohfc.plant import Tap

_MOST_LABELS = 160
# What is left out is a tiny share of a large tree's cost, and each try takes longer there. So the
# tries fall with the square of its places, to none at this many.
_LARGE_TREE = 150


class Siting(NamedTuple):
    """Some ONUs, the places at which the coax is cut from its parent, and the estimated cost."""

    cost: float
    hubs: tuple[Hub, ...] = ()
    cuts: tuple[Place, ...] = ()


class Bar(NamedTuple):
    """A place at which there may be no cut, or else no new ONU."""

    place: Place
    is_cut: bool


class _Feed(NamedTuple):
    """One way to feed some legs."""

    cost: float
    homes: float
    legs: tuple[Place, ...]
    cuts: tuple[Place, ...]


_NO_WAY = Siting(math.inf)
_Legs = Mapping[Place, Front]


def site_onus(
    root: Place, moves: Moves, trunk_cost: Callable[[Place], float], bars: Collection[Bar] = ()
) -> Siting | None:
    """Return the cheapest siting of one tree, or None if no work can make it pass."""
    search = _Search(moves, trunk_cost, bars)
    for place in reversed(root.below()[1:]):
        search.visit(place)
    best = search.at_root(root)
    if math.isinf(best.cost):
        return None
    hubs, cuts = list(best.hubs), list(best.cuts)
    for cut in cuts:  # grows as it goes
        hubs += search.alone[cut].hubs
        cuts += search.alone[cut].cuts
    return Siting(best.cost, tuple(hubs), tuple(cuts))


class _Search:
    """By place: the front `down` to it from its parent, and its best siting if fed `alone`."""

    def __init__(
        self, moves: Moves, trunk_cost: Callable[[Place], float], bars: Collection[Bar]
    ) -> None:
        self._bars = bars
        self.choices, self.stock, self._trunk_cost = moves.choices, moves.stock, trunk_cost
        self.fronts = Fronts(moves, _MOST_LABELS)
        self.down: dict[Place, Front] = {}
        self.alone: dict[Place, Siting] = {}

    def visit(self, place: Place) -> None:
        assert place.parent is not None
        front = self.fronts.entering(
            place, place.parent, [self.down[one] for one in place.children]
        )
        if place.starts_span and Bar(place, is_cut=True) not in self._bars:
            best = self.alone[place] = self._fed_alone(place)
            if math.isfinite(best.cost):
                span = place.stretch_to(place.parent).span
                cut = lock_cost(span) + self.stock.labour.cut * (not span.is_new)
                front = self.fronts.either(front, Front.dead(best.cost + cut, (place,)))
        self.down[place] = front

    def _fed_alone(self, top: Place) -> Siting:
        best, waiting = _NO_WAY, [(top, Front.dead())]
        for place, up in waiting:  # grows as it goes
            assert place.parent is not None
            # No ONU further down serves the coax above for less than it serves its own.
            if up.cheapest + self.alone.get(place, Siting(0.0)).cost >= best.cost:
                continue
            legs = {place.parent: up} | {one: self.down[one] for one in place.children}
            if not isinstance(place.device, Tap):
                best = min(best, self._new_onu(place, legs, best.cost), key=_cost)
            for child in place.children:
                others = [front for one, front in legs.items() if one is not child]
                waiting.append((child, self.fronts.entering(place, child, others)))
        return best

    def _new_onu(self, place: Place, legs: _Legs, to_beat: float = math.inf) -> Siting:
        if Bar(place, is_cut=False) in self._bars:
            return _NO_WAY
        stock = self.stock
        fixed = stock.labour.add_onu + self._trunk_cost(place)
        fixed += self.choices.making_room(place) if place.parent else 0.0
        least = fixed + sum(front.cheapest for front in legs.values())
        best = _NO_WAY
        for part in stock.onus:
            price = part.price + stock.active(part).power_price
            if least + price < min(to_beat, best.cost):
                best = min(best, self._hub(Hub(place, part, ()), fixed + price, legs), key=_cost)
        return best

    def at_root(self, root: Place) -> Siting:
        """Keep, swap or move the ONU that is there, or hand some legs to a second beside it."""
        legs = {one: self.down[one] for one in root.children}
        best = min(self._heirs(root, legs), key=_cost)
        for count in range(1, min(len(legs), 4)):
            for moved in itertools.combinations(legs, count):
                second = self._new_onu(root, {one: legs[one] for one in moved}, best.cost)
                first = min(
                    self._heirs(root, {k: v for k, v in legs.items() if k not in moved}), key=_cost
                )
                both = Siting(
                    first.cost + second.cost, first.hubs + second.hubs, first.cuts + second.cuts
                )
                best = min(best, both, key=_cost)
        return best

    def _heirs(self, root: Place, legs: _Legs) -> Iterator[Siting]:
        assert root.device is not None
        stock, there = self.stock, self.choices.study.parts.onus.get(root.device.id)
        if there and stock.carries(there):
            yield self._hub(Hub(root, there, (), is_heir=True, is_kept=True), 0.0, legs)
        for part in stock.onus:
            cost = part.price + stock.labour.swap_onu + lock_cost(root.device)
            yield self._hub(Hub(root, part, (), is_heir=True), cost, legs)
        dead = [
            [one for one in self._feeds(*leg, stock.onus[0]) if not one.legs]
            for leg in legs.items()
        ]
        if all(dead):
            cost = self.choices.clearing(root) + sum(feeds[0].cost for feeds in dead)
            cuts = sum((feeds[0].cuts for feeds in dead), ())
            if there and any(hub.part is there for cut in cuts for hub in self.alone[cut].hubs):
                cost -= there.price  # It is moved there.
            yield Siting(cost, (), cuts)

    def _hub(self, hub: Hub, cost: float, legs: _Legs) -> Siting:
        """Return the cheapest way to feed `legs` that an ONU has the ports and the capacity for."""
        part, capacity = hub.part, self.stock.capacity(hub.part)
        feeds = [_Feed(cost, 0.0, (), ())]
        for leg in legs.items():
            pairs = itertools.product(feeds, self._feeds(*leg, part))
            feeds = _unbeaten(
                [
                    _Feed(a.cost + b.cost, a.homes + b.homes, a.legs + b.legs, a.cuts + b.cuts)
                    for a, b in pairs
                    if a.homes + b.homes <= capacity and len(a.legs) + len(b.legs) <= part.ports
                ]
            )
        for feed in feeds:
            if feed.legs:
                open_ports = 0 if hub.is_kept else part.ports - len(feed.legs)
                total = feed.cost + open_ports * self.stock.extras.line_terminator
                return Siting(total, (hub._replace(legs=feed.legs),), feed.cuts)
        return _NO_WAY

    def _feeds(self, leg: Place, front: Front, part: parts.Onu) -> list[_Feed]:
        """Return those of a leg's labels that an ONU can drive, and that are worth their cost."""
        active = self.stock.active(part)
        if (key := (active.output[1, 0], active.noise)) not in front.memo:
            labels = front.labels
            is_met = (labels[:, TOP : UP + 1] <= active.output[1, :3]).all(axis=1)
            rows = np.flatnonzero(is_met & (labels[:, NOISE] <= -active.noise))
            homes = labels[rows, HOMES]
            rows = rows[
                homes
                < np.minimum.accumulate(np.append(np.inf, homes))[:-1]
                + (labels[rows, TOP] == -np.inf)
            ]
            figures = zip(labels[rows, : TOP + 1].tolist(), front.cuts[rows], strict=True)
            front.memo[key] = [
                _Feed(cost, count, (leg,) * (top > -math.inf), cuts)
                for (cost, count, top), cuts in figures
            ]
        feeds: list[_Feed] = front.memo[key]
        return feeds


def _unbeaten(feeds: Sequence[_Feed]) -> list[_Feed]:
    """Return the feeds, from the cheapest up, that have fewer homes than any with as many legs."""
    fewest: dict[int, float] = {}
    kept = []
    for feed in sorted(feeds, key=lambda one: (one.cost, one.homes)):
        if feed.homes < fewest.get(len(feed.legs), math.inf):
            fewest[len(feed.legs)] = feed.homes
            kept.append(feed)
    return kept


def _cost(siting: Siting) -> float:
    return siting.cost


def best_siting(root: Place, moves: Moves, trunk_cost: Callable[[Place], float]) -> Siting | None:
    """Return the cheapest siting found for one tree, or None if no work can make it pass.

    An estimate takes plug-ins and realignment to be free, so a close second may be the cheaper once
    they are paid for. Any other siting lacks one of the best one's cuts or sites, so a branch and
    bound bars each of those in turn.
    """
    best, tries = site_onus(root, moves, trunk_cost), int((_LARGE_TREE / len(root.below())) ** 2)
    if best is None or not tries or not best.cuts:
        return best
    order, least = itertools.count(1), float("inf")
    waiting, seen = [(best.cost, 0, best, frozenset[Bar]())], set[frozenset[Bar]]()
    while waiting and waiting[0][0] < least:
        _, _, siting, bars = heapq.heappop(waiting)
        equipper = Equipper(moves, siting.cuts)
        if (cost := siting.cost + sum(map(equipper.unforeseen, siting.hubs))) < least:
            least, best = cost, siting
        for bar in _bars(siting):
            if siting.cost < least and len(seen) < tries and (more := bars | {bar}) not in seen:
                seen.add(more)
                if other := site_onus(root, moves, trunk_cost, more):
                    heapq.heappush(waiting, (other.cost, next(order), other, more))
    return best


def _bars(siting: Siting) -> list[Bar]:
    sites = [Bar(hub.place, is_cut=False) for hub in siting.hubs if not hub.is_heir]
    return sites + [Bar(place, is_cut=True) for place in siting.cuts]
