"""The splice plan of any tree of fiber cables: the sheath and the fibers that each demand takes.

Sheaths of one kind in a row are one sheath, which runs on uncut, at a fork along the busiest
branch, until its reel ends. A demand keeps its fibers for as long as its sheath goes its way, so it
is spliced only where it must be, and passes every other closure express.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count, pairwise, product
from typing import NamedTuple

COLOURS = (
    "blue", "orange", "green", "brown", "slate", "white",
    "red", "black", "yellow", "violet", "rose", "aqua",
)  # fmt: skip
"""TIA-598's order, both of the fibers in a tube and of the tubes in a sheath."""

_FROM = " from "


class Stock(NamedTuple):
    """One sheath on a section: its kind and fibers, whether it is there already, and its reel.

    One that stands has a `name` if it is on record. The last `spare` fibers are given out last.
    """

    kind: str
    fibers: int
    stands: bool = False
    reel_m: float = math.inf
    name: str = ""
    spare: int = 0


class Section(NamedTuple):
    """A length of cable, with no fork on the way."""

    length_m: float
    sheaths: tuple[Stock, ...]


class Strand(NamedTuple):
    """Fibers in a row, from the `first`, in the sheath of this name. They count from 1."""

    sheath: str
    first: int

    @property
    def kind(self) -> str:
        """The kind of the sheath."""
        return kind_of(self.sheath)

    def on(self, fibers: int) -> "Strand":
        """Return the strand that starts so many fibers further on."""
        return Strand(self.sheath, self.first + fibers)


class Demand(NamedTuple):
    """Fibers that must run unbroken along a `path` of sections.

    Attributes
    ----------
    earlier
        Its strand on each section under an earlier plan, which is kept where it can be.
    stands
        Whether it is built. It then only takes up room.
    """

    id: str
    path: Sequence[str]
    fibers: int
    earlier: Sequence[Strand] = ()
    stands: bool = False


Plan = dict[str, dict[int, Strand]]
"""By demand, and by each step of its path before which it is spliced: the strand that it takes."""

_Place = tuple[str, int]  # a section, and one of its sheaths


@dataclass(eq=False)
class _Sheath:
    """A whole sheath, and by fiber the sections on which it is `taken`."""

    stock: Stock
    name: str
    taken: dict[int, set[str]] = field(default_factory=dict)

    def has_free(self, first: int, fibers: int, section: str | None) -> bool:
        """Tell whether some fibers are free on one section, or else all the way."""
        if not 1 <= first <= self.stock.fibers - fibers + 1:
            return False
        taken = filter(None, map(self.taken.get, range(first, first + fibers)))
        return not any(section is None or section in sections for sections in taken)


def kind_of(sheath: str) -> str:
    """Return the kind of the sheath of this name."""
    return sheath.rpartition(_FROM)[0] or sheath


@cache
def colours_of(fiber: int, per_tube: int) -> tuple[str, str]:
    """Return the colour of a fiber's tube, and its own. Past twelve, colours carry stripes."""

    def colour(index: int) -> str:
        stripes, shade = divmod(index, len(COLOURS))
        return COLOURS[shade] + (f", {stripes} stripe{'s' * (stripes > 1)}" if stripes else "")

    tube, place = divmod(fiber - 1, per_tube)
    return colour(tube), colour(place)


def splice_plan(
    sections: Mapping[str, Section], demands: Sequence[Demand], branches: Collection[str] = ()
) -> Plan:
    """Give out the fibers, the lowest first. No sheath runs on into a section of `branches`.

    Where a section's sheaths are full, a demand gets fibers past their count, for `check` to find.
    """
    sheaths = _sheaths(sections, demands, branches)
    plan: Plan = {}
    for demand in sorted(demands, key=lambda one: (not one.stands, not one.earlier)):
        plan[demand.id], sheath, first = {}, None, 0
        for step, key in enumerate(demand.path):
            here = [sheaths[key, row] for row in range(len(sections[key].sheaths))]
            goes_on = sheath in here and not (sheath and key in sheath.taken.get(first, ()))
            if demand.stands and demand.earlier and step:
                goes_on &= demand.earlier[step] == demand.earlier[step - 1]
            if sheath is None or not goes_on:
                sheath, first = _free_fibers(here, demand, step)
                plan[demand.id][step] = Strand(sheath.name, first)
            for number in range(first, first + demand.fibers):
                sheath.taken.setdefault(number, set()).add(key)
    return plan


def _free_fibers(here: list[_Sheath], demand: Demand, step: int) -> tuple[_Sheath, int]:
    if demand.stands:
        here = [one for one in here if one.stock.stands] or here
    if demand.earlier:
        name, first = demand.earlier[step]
        for one in here:
            if one.name == name and one.has_free(first, demand.fibers, demand.path[step]):
                return one, first
    # Only for want of others: the far part of fibers that were cut nearer the headend.
    for keeps_spares, section in product((True, False), (None, demand.path[step])):
        for one in here:
            last = one.stock.fibers - one.stock.spare * keeps_spares - demand.fibers + 1
            numbers = (n for n in range(1, last + 1) if section or n not in one.taken)
            if free := next((n for n in numbers if one.has_free(n, demand.fibers, section)), 0):
                return one, free
    return here[-1], max(here[-1].taken, default=0) + 1


def _sheaths(
    sections: Mapping[str, Section], demands: Sequence[Demand], branches: Collection[str]
) -> dict[_Place, _Sheath]:
    """Return the whole sheath that lies at each place."""
    former: dict[str, dict[Strand, None]] = defaultdict(dict)
    for demand in demands:
        for key, strand in zip(demand.path, demand.earlier, strict=False):
            former[key][strand] = None
    named = {
        stock.name: _Sheath(stock, stock.name)
        for section in sections.values()
        for stock in section.sheaths
        if stock.name
    }
    sheaths = dict[_Place, _Sheath]()
    for run in _runs(sections, _onward(sections, demands, branches)):
        start, row = run[0]
        stock = sections[start].sheaths[row]
        known = [one.sheath for key, _ in run for one in former[key] if one.kind == stock.kind]
        name = stock.name or _name(stock, start, known, named)
        sheaths |= dict.fromkeys(run, named.setdefault(name, _Sheath(stock, name)))
    return sheaths


def _name(stock: Stock, start: str, known: list[str], taken: Collection[str]) -> str:
    """Return the name that a sheath has had, or else one after its first section."""
    plain = f"{stock.kind}{_FROM}{start}"
    free = next((name for name in (*known, plain) if name not in taken), None)
    return free or next(name for n in count(2) if (name := f"{plain} ({n})") not in taken)


def _onward(
    sections: Mapping[str, Section], demands: Sequence[Demand], branches: Collection[str]
) -> dict[_Place, _Place]:
    """Return the place to which each sheath runs on uncut."""
    flows: dict[tuple[str, str], int] = defaultdict(int)
    planned: dict[tuple[str, str], set[str]] = defaultdict(set)
    for demand in demands:
        for step, turn in enumerate(pairwise(demand.path)):
            flows[turn] += demand.fibers
            if (was := demand.earlier[step : step + 2]) and was[0] == was[1]:
                planned[turn].add(was[0].sheath)

    def was_planned(turn: tuple[str, str], stock: Stock) -> bool:
        names = planned.get(turn, ())
        return stock.name in names if stock.name else stock.kind in map(kind_of, names)

    offers = [
        (not was_planned(turn, stock), -fibers, (turn[0], row), (turn[1], later))
        for turn, fibers in flows.items()
        if turn[1] not in branches
        for row, stock in enumerate(sections[turn[0]].sheaths)
        for later, other in enumerate(sections[turn[1]].sheaths)
        # Built in stages, a sheath that was planned to run on is left coiled until it does.
        if stock == other
        or (stock.name and not other.stands and stock[:2] == other[:2] and was_planned(turn, stock))
    ]
    onward, reached = {}, set()
    for *_, place, following in sorted(offers, key=lambda offer: offer[:2]):
        if place not in onward and following not in reached:
            onward[place] = following
            reached.add(following)
    return onward


def _runs(
    sections: Mapping[str, Section], onward: Mapping[_Place, _Place]
) -> Iterator[list[_Place]]:
    """Yield the places of each sheath in order. One that is yet to be laid is a reel at most."""
    places = [(key, row) for key, one in sections.items() for row in range(len(one.sheaths))]
    reached, seen = set(onward.values()), set()
    # Those that another leads to come last: they start a sheath only if demands run in a ring.
    for start in sorted(places, key=reached.__contains__):
        run: list[_Place] = []
        place, metres = start, 0.0
        while place not in seen:
            seen.add(place)
            length_m, sheaths = sections[place[0]]
            metres += 0 if sheaths[place[1]].stands else length_m
            if run and metres > sheaths[place[1]].reel_m:
                yield run
                run, metres = [], length_m
            run.append(place)
            place = onward.get(place, place)
        if run:
            yield run
