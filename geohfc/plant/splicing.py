"""The splice plan of any tree of fiber cables: the sheath and the fibers that each demand takes.

Sheaths of one kind in a row are one sheath, which runs on uncut, at a fork along the busiest
branch, until its reel ends. A demand keeps its fibers for as long as its sheath goes its way, so it
is spliced only where it must be, and passes every other closure express.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import NamedTuple

COLOURS = (
    "blue", "orange", "green", "brown", "slate", "white",
    "red", "black", "yellow", "violet", "rose", "aqua",
)  # fmt: skip
"""TIA-598's order, both of the fibers in a tube and of the tubes in a sheath."""

_FROM = " from "


class Stock(NamedTuple):
    """One sheath on a section: its kind and fibers, whether it is there already, and its reel."""

    kind: str
    fibers: int
    stands: bool = False
    reel_m: float = math.inf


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
        return self.sheath.rpartition(_FROM)[0] or self.sheath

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
    stock: Stock
    name: str
    taken: set[int] = field(default_factory=set)

    def has_free(self, first: int, fibers: int) -> bool:
        fits = 1 <= first <= self.stock.fibers - fibers + 1
        return fits and self.taken.isdisjoint(range(first, first + fibers))

    def first_free(self, fibers: int) -> int | None:
        unused = (n for n in range(1, self.stock.fibers + 1) if n not in self.taken)
        return next((n for n in unused if self.has_free(n, fibers)), None)


def colours_of(fiber: int, per_tube: int) -> tuple[str, str]:
    """Return the colour of a fiber's tube, and its own. Past twelve, colours carry stripes."""

    def colour(index: int) -> str:
        stripes, shade = divmod(index, len(COLOURS))
        return COLOURS[shade] + (f", {stripes} stripe{'s' * (stripes > 1)}" if stripes else "")

    tube, place = divmod(fiber - 1, per_tube)
    return colour(tube), colour(place)


def splice_plan(sections: Mapping[str, Section], demands: Sequence[Demand]) -> Plan:
    """Give out the fibers, the lowest first.

    Where a section's sheaths are full, a demand gets fibers past their count, for `check` to find.
    """
    sheaths = _sheaths(sections, demands)
    plan: Plan = {}
    for demand in sorted(demands, key=lambda one: (not one.stands, not one.earlier)):
        plan[demand.id], current = {}, None
        for step, key in enumerate(demand.path):
            here = [sheaths[key, row] for row in range(len(sections[key].sheaths))]
            if current not in here:
                current, first = _free_fibers(here, demand, step)
                current.taken.update(range(first, first + demand.fibers))
                plan[demand.id][step] = Strand(current.name, first)
    return plan


def _free_fibers(here: list[_Sheath], demand: Demand, step: int) -> tuple[_Sheath, int]:
    if demand.stands:
        here = [one for one in here if one.stock.stands] or here
    if demand.earlier:
        name, first = demand.earlier[step]
        for one in here:
            if one.name == name and one.has_free(first, demand.fibers):
                return one, first
    for one in here:
        if free := one.first_free(demand.fibers):
            return one, free
    return here[-1], max(here[-1].taken, default=0) + 1


def _sheaths(sections: Mapping[str, Section], demands: Sequence[Demand]) -> dict[_Place, _Sheath]:
    """Return the whole sheath that lies at each place."""
    former: dict[str, dict[Strand, None]] = defaultdict(dict)
    for demand in demands:
        for key, strand in zip(demand.path, demand.earlier, strict=False):
            former[key][strand] = None
    sheaths, names = dict[_Place, _Sheath](), set[str]()
    for run in _runs(sections, _onward(sections, demands)):
        start, row = run[0]
        stock = sections[start].sheaths[row]
        known = [one.sheath for key, _ in run for one in former[key] if one.kind == stock.kind]
        names.add(name := _name(stock, start, known, names))
        sheaths |= dict.fromkeys(run, _Sheath(stock, name))
    return sheaths


def _name(stock: Stock, start: str, known: list[str], taken: Collection[str]) -> str:
    """Return the name that a sheath has had, or else one after its first section."""
    plain = f"{stock.kind}{_FROM}{start}"
    free = next((name for name in (*known, plain) if name not in taken), None)
    return free or next(name for n in count(2) if (name := f"{plain} ({n})") not in taken)


def _onward(sections: Mapping[str, Section], demands: Sequence[Demand]) -> dict[_Place, _Place]:
    """Return the place to which each sheath runs on uncut."""
    flows: dict[tuple[str, str], int] = defaultdict(int)
    kept, cut = set(), set()
    for demand in demands:
        for step, turn in enumerate(pairwise(demand.path)):
            flows[turn] += demand.fibers
            was = demand.earlier[step : step + 2]
            if was and was[0] == was[1]:
                kept.add((turn, was[0].kind))
            elif was and demand.stands:
                cut.add((turn, was[0].kind))
    offers = [
        ((turn, stock.kind) not in kept, -fibers, (turn[0], row), (turn[1], later))
        for turn, fibers in flows.items()
        for row, stock in enumerate(sections[turn[0]].sheaths)
        for later, other in enumerate(sections[turn[1]].sheaths)
        # Built in stages, a sheath that was planned to run on is left coiled until it does.
        if (stock[:2] == other[:2] and (turn, stock.kind) in kept)
        or (stock == other and not (stock.stands and (turn, stock.kind) in cut))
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
