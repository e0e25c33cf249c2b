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
from geohfc.brownfield.upgrading.labels import CASCADE, HOMES, NOISE, REACH, TOP, UP
from geohfc.brownfield.upgrading.pareto_sets import Front, Fronts, Moves
from geohfc.brownfield.upgrading.places import Hub, Place
from geohfc.brownfield.upgrading.stock import Stock, lock_cost
from geohfc.catalog import parts
from geohfc.catalog.limits import planned_homes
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


class Lead(NamedTuple):
    """A way for new cable from the ONU at `host`: its `price` less the cable, and most homes."""

    host: Place
    part: parts.Onu
    metres: float
    price: float
    homes: float


class Spares(NamedTuple):
    """By place: the `leads` to it, and the homes of each cable that has `taken` a port there."""

    leads: Mapping[Place, Sequence[Lead]]
    taken: Mapping[Place, Sequence[float]]


class _Drive(NamedTuple):
    """What each of some `ports` gives a leg: its level, after so much noise, cascade and coax."""

    level: tuple[float, ...]
    noise: float
    ports: int
    cascade: int = 0
    reach_m: float = 0.0

    @classmethod
    def of(cls, part: parts.Onu, stock: Stock) -> "_Drive":
        active = stock.active(part)
        return cls(tuple(active.output[1, :3].tolist()), active.noise, part.ports)


class _Feed(NamedTuple):
    """One way to feed some legs."""

    cost: float
    homes: float
    legs: tuple[Place, ...]
    cuts: tuple[Place, ...]


_NO_WAY, _NO_SPARES = Siting(math.inf), Spares({}, {})
_Legs = Mapping[Place, Front]


def site_onus(
    root: Place,
    moves: Moves,
    trunk_cost: Callable[[Place], float],
    bars: Collection[Bar] = (),
    spares: Spares = _NO_SPARES,
) -> Siting | None:
    """Return the cheapest siting of one tree, or None if no work can make it pass."""
    search = _Search(moves, trunk_cost, bars, spares, _Homes.of(root, moves))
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


class _Homes(NamedTuple):
    """Those of one tree: in all, the new ones, and the most on one tap."""

    total: int
    new: int
    on_a_tap: int

    @classmethod
    def of(cls, root: Place, moves: Moves) -> "_Homes":
        wiring = moves.choices.study.wiring
        taps = [one.device for one in root.below() if isinstance(one.device, Tap)]
        premises = (one for tap in taps for _, one in wiring.drops.get(tap.id, ()))
        loads = [wiring.homes_on(tap) for tap in taps]
        new = sum(one.homes or 0 for one in premises if one.is_new)
        return cls(sum(loads), new, max(loads, default=0))


class _Search:
    """By place: the front `down` to it from its parent, and its best siting if fed `alone`."""

    def __init__(
        self,
        moves: Moves,
        trunk_cost: Callable[[Place], float],
        bars: Collection[Bar],
        spares: Spares,
        homes: _Homes,
    ) -> None:
        self._bars, self._spares, self._homes = bars, spares, homes
        self._drives: dict[Lead, list[tuple[float, _Drive]]] = {}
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
            for lead in self._spares.leads.get(place, ()):
                best = min(best, self._by_cable(place, lead, legs, best.cost), key=_cost)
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
            price = stock.new_onu_price(part)
            if least + price < min(to_beat, best.cost):
                best = min(best, self._hub(Hub(place, part, ()), fixed + price, legs), key=_cost)
        return best

    def _by_cable(self, place: Place, lead: Lead, legs: _Legs, to_beat: float) -> Siting:
        """Feed some legs from a spare port elsewhere."""
        if lead not in self._drives:
            self._drives[lead] = sorted(_cable_ends(lead, self.stock))
        fixed, best = lead.price + self.choices.making_room(place), _NO_WAY
        least = fixed + sum(front.cheapest for front in legs.values())
        for price, drive in self._drives[lead]:
            if least + price >= min(to_beat, best.cost):
                break
            most = min(lead.homes, self._as_planned(self.stock.leg_homes))
            if feed := self._cheapest_feed(fixed + price, legs, drive, most, most):
                hub = Hub(place, lead.part, feed.legs, homes=feed.homes, host=lead.host)
                best = min(best, Siting(feed.cost, (hub,), feed.cuts), key=_cost)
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
            cost = stock.price(part) + stock.labour.swap_onu + lock_cost(root.device)
            yield self._hub(Hub(root, part, (), is_heir=True), cost, legs)
        drive = _Drive.of(stock.onus[0], stock)
        dead = [[one for one in self._feeds(*leg, drive) if not one.legs] for leg in legs.items()]
        if all(dead) and root not in self._spares.taken:
            cost = self.choices.clearing(root) + sum(feeds[0].cost for feeds in dead)
            cuts = sum((feeds[0].cuts for feeds in dead), ())
            if there and any(hub.part is there for cut in cuts for hub in self.alone[cut].hubs):
                cost -= there.price  # It is moved there.
            yield Siting(cost, (), cuts)

    def _hub(self, hub: Hub, cost: float, legs: _Legs) -> Siting:
        """Return the cheapest way to feed `legs` that an ONU has the ports and the capacity for."""
        is_second = hub.place.parent is None and not hub.is_heir
        taken = () if is_second else self._spares.taken.get(hub.place, ())
        drive = _Drive.of(hub.part, self.stock)._replace(ports=hub.part.ports - len(taken))
        homes, leg_homes = self.stock.capacity(hub.part), float(self.stock.catalog.rules.leg_homes)
        if not (hub.is_kept and hub.place.device and not hub.place.device.is_new):
            homes = self._as_planned(homes) if hub.is_heir else self._as_added(homes)
            leg_homes = self._as_planned(leg_homes)
        feed = self._cheapest_feed(cost, legs, drive, homes - sum(taken), leg_homes)
        if feed is None:
            return _NO_WAY
        open_ports = 0 if hub.is_kept else drive.ports - len(feed.legs)
        total = feed.cost + open_ports * self.stock.extras.line_terminator
        return Siting(total, (hub._replace(legs=feed.legs, homes=feed.homes),), feed.cuts)

    def _as_planned(self, limit: float) -> float:
        """Return the homes on a new ONU or its leg, with room to grow if they might all be new."""
        share = planned_homes(limit, self.stock.catalog)
        return share if self._homes.new > share else limit

    def _as_added(self, limit: float) -> float:
        """Return the homes on an ONU at a new site. One that splits a tree has room to grow."""
        share = planned_homes(limit, self.stock.catalog)
        is_split = self._homes.total > limit and self._homes.on_a_tap <= share
        return share if is_split else self._as_planned(limit)

    def _cheapest_feed(
        self, cost: float, legs: _Legs, drive: _Drive, capacity: float, leg_homes: float
    ) -> _Feed | None:
        feeds = [_Feed(cost, 0.0, (), ())]
        for leg in legs.items():
            ways = [one for one in self._feeds(*leg, drive) if one.homes <= leg_homes]
            pairs = itertools.product(feeds, ways)
            feeds = _unbeaten(
                [
                    _Feed(a.cost + b.cost, a.homes + b.homes, a.legs + b.legs, a.cuts + b.cuts)
                    for a, b in pairs
                    if a.homes + b.homes <= capacity and len(a.legs) + len(b.legs) <= drive.ports
                ]
            )
        return next((feed for feed in feeds if feed.legs), None)

    def _feeds(self, leg: Place, front: Front, drive: _Drive) -> list[_Feed]:
        """Return those of a leg's labels that a drive meets, and that are worth their cost."""
        if (key := drive._replace(ports=0)) not in front.memo:
            labels, rules = front.labels, self.stock.catalog.rules
            is_met = (labels[:, TOP : UP + 1] <= drive.level).all(axis=1)
            is_met &= labels[:, CASCADE] + drive.cascade <= rules.cascade
            if self.choices.reach_m:
                is_met &= labels[:, REACH] + drive.reach_m <= self.choices.reach_m + 0.99
            rows = np.flatnonzero(is_met & (labels[:, NOISE] <= -drive.noise))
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


def _cable_ends(lead: Lead, stock: Stock) -> Iterator[tuple[float, _Drive]]:
    """Yield a few ways to build a lead, each with its price and what it gives at its end.

    It is of the cheapest cable or the best, or ends in an amplifier, and is then spliced or split.
    `equipping` makes the exact choice.
    """
    source, extras, labour = stock.active(lead.part), stock.extras, stock.labour
    runs = [
        (
            2 * extras.connector + lead.metres * (1 + extras.coax_slack) * cable.price,
            source.output[1, :3] - lead.metres * stock.loss_per_metre(cable)[1, :3],
        )
        for cable in sorted(stock.cables, key=lambda one: one.price)
    ]
    ends = [(*run, source.noise, 0) for run in (runs[0], max(runs, key=lambda one: one[1][0]))]
    if stock.amplifiers and stock.catalog.rules.cascade:
        part = min(stock.amplifiers, key=lambda one: one.price)
        active = stock.active(part)
        fitted = stock.price(part) + labour.add_amplifier + active.power_price
        ends += [
            (price + fitted, active.output[1, :3], source.noise + active.noise, 1)
            for price, level in runs
            if (level >= active.least_input).all()
        ][:1]
    joints = [(stock.joint_cost, stock.joint_loss, 1)]
    if forks := [one for one in stock.splitters if one.branches]:
        even = min(forks, key=lambda one: stock.loss(one.branch_db)[0])
        loss = np.maximum(stock.loss(even.through_db), stock.loss(even.branch_db))
        joints.append((even.price + labour.add_passive, loss, 2))
    for (price, level, noise, cascade), (more, loss, ports) in itertools.product(ends, joints):
        sent = tuple((level - loss[:3]).tolist())
        yield price + more, _Drive(sent, noise, ports, cascade, lead.metres)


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
