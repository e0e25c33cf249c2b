"""A whole plant."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pyproj

from geohfc.plant import elements as e

KINDS: tuple[type[e.Element], ...] = (
    e.Headend, e.Onu, e.Trunk, e.Span, e.Splitter, e.Amplifier, e.Tap, e.Drop, e.Premise, e.Route,
    e.Site, e.Supply, e.PowerCable, e.WorkOrder,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False)
class Plant:
    """Every element by id, in a field named after its layer. `crs` is in ground metres.

    A plant is a value: `changed` returns another.
    """

    crs: pyproj.CRS
    headend: Mapping[str, e.Headend] = field(default_factory=dict)
    sites: Mapping[str, e.Site] = field(default_factory=dict)
    onus: Mapping[str, e.Onu] = field(default_factory=dict)
    amplifiers: Mapping[str, e.Amplifier] = field(default_factory=dict)
    splitters: Mapping[str, e.Splitter] = field(default_factory=dict)
    taps: Mapping[str, e.Tap] = field(default_factory=dict)
    supplies: Mapping[str, e.Supply] = field(default_factory=dict)
    fiber: Mapping[str, e.Trunk] = field(default_factory=dict)
    coax: Mapping[str, e.Span] = field(default_factory=dict)
    power_cables: Mapping[str, e.PowerCable] = field(default_factory=dict)
    drops: Mapping[str, e.Drop] = field(default_factory=dict)
    premises: Mapping[str, e.Premise] = field(default_factory=dict)
    routes: Mapping[str, e.Route] = field(default_factory=dict)
    work_orders: Mapping[str, e.WorkOrder] = field(default_factory=dict)

    @classmethod
    def of(cls, elements: Iterable[e.Element], crs: pyproj.CRS) -> Self:
        """Return the plant that holds `elements`, each layer in the order given."""
        return cls(crs=crs).changed(put=elements)

    def changed(self, put: Iterable[e.Element] = (), remove: Iterable[str] = ()) -> Self:
        """Return this plant without the ids in `remove`, and with `put` added or swapped in."""
        gone = set(remove)
        layers: dict[str, Any] = {
            kind.layer: {key: one for key, one in self.layer(kind.layer).items() if key not in gone}
            for kind in KINDS
        }
        for element in put:
            layers[element.layer][element.id] = element
        return replace(self, **layers)

    def layer(self, name: str) -> Mapping[str, e.Element]:
        """Return the elements of one layer."""
        elements: Mapping[str, e.Element] = getattr(self, name)
        return elements

    def elements(self) -> Iterator[e.Element]:
        """Yield every element."""
        return itertools.chain.from_iterable(self.layer(kind.layer).values() for kind in KINDS)

    @cached_property
    def actives(self) -> Mapping[str, e.Active]:
        """The ONUs and amplifiers."""
        return {**self.onus, **self.amplifiers}

    @cached_property
    def devices(self) -> Mapping[str, e.Device]:
        """The ONUs, amplifiers, splitters and taps."""
        return {**self.actives, **self.splitters, **self.taps}

    @cached_property
    def hardline(self) -> Mapping[str, e.Hardline]:
        """The spans and the power cables."""
        return {**self.coax, **self.power_cables}

    def __repr__(self) -> str:
        return f"<Plant: {len(self.onus):,} ONUs, {len(self.taps):,} taps>"


class Ids:
    """Gives out ids that are not `taken`, numbered on from the highest of their kind.

    So the id of something that was removed from the middle is never given to something else.
    """

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._highest: dict[str, int] = defaultdict(int)
        self.reserve(taken)

    def __copy__(self) -> "Ids":
        return Ids(f"{prefix}-{number}" for prefix, number in self._highest.items())

    def reserve(self, taken: Iterable[str]) -> None:
        """Keep these ids, and any lower ones of their kinds, from being given out."""
        for name in taken:
            prefix, _, number = name.rpartition("-")
            if number.isascii() and number.isdecimal():
                self._highest[prefix] = max(self._highest[prefix], int(number))

    def new(self, kind: type[e.Element]) -> str:
        """Return an id for a new element of `kind`."""
        self._highest[kind.prefix] += 1
        return f"{kind.prefix}-{self._highest[kind.prefix]}"
