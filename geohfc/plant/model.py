"""A whole plant."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import pyproj

from geohfc.plant import elements as e
from geohfc.plant.layers import KINDS
from geohfc.plant.terrain import Terrain

_Element = TypeVar("_Element", bound=e.Element)


class _Layer(Generic[_Element]):
    """A plant's elements of one kind, by id, as a typed attribute."""

    def __init__(self, kind: type[_Element]) -> None:
        self._name = kind.layer

    def __get__(self, plant: "Plant", _: type) -> Mapping[str, _Element]:
        return plant.layers.get(self._name, {})


@dataclass(frozen=True, kw_only=True, repr=False)
class Plant:
    """Every element, by layer and id. `crs` is in ground metres. `terrain` is what it may cross.

    A plant is a value: `changed` returns another, and an `Editor` makes a series of changes.
    """

    crs: pyproj.CRS
    layers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    terrain: Terrain = field(default_factory=Terrain, compare=False)

    headend = _Layer(e.Headend)
    onus = _Layer(e.Onu)
    supplies = _Layer(e.Supply)
    amplifiers = _Layer(e.Amplifier)
    splitters = _Layer(e.Splitter)
    taps = _Layer(e.Tap)
    sites = _Layer(e.Site)
    premises = _Layer(e.Premise)
    drops = _Layer(e.Drop)
    coax = _Layer(e.Span)
    power_cables = _Layer(e.PowerCable)
    fiber = _Layer(e.Trunk)
    cabinets = _Layer(e.Cabinet)
    terminals = _Layer(e.Terminal)
    cables = _Layer(e.Cable)
    closures = _Layer(e.Closure)
    routes = _Layer(e.Route)
    work_orders = _Layer(e.WorkOrder)

    @classmethod
    def of(cls, elements: Iterable[e.Element], crs: pyproj.CRS) -> Self:
        """Return the plant that holds `elements`, each layer in the order given."""
        return cls(crs=crs).changed(put=elements)

    def holding(self, elements: Iterable[e.Element]) -> Self:
        """Return a plant of other `elements`, on the same ground."""
        return replace(self, layers={}).changed(put=elements)

    def changed(self, put: Iterable[e.Element] = (), remove: Iterable[str] = ()) -> Self:
        """Return this plant without the ids in `remove`, and with `put` added or swapped in."""
        gone = set(remove)
        layers: dict[str, Any] = {
            kind.layer: {key: one for key, one in self.layer(kind.layer).items() if key not in gone}
            for kind in KINDS
        }
        for element in put:
            layers[element.layer][element.id] = element
        return replace(self, layers=layers)

    def layer(self, name: str) -> Mapping[str, e.Element]:
        """Return the elements of one layer."""
        return self.layers.get(name, {})

    def elements(self) -> Iterator[e.Element]:
        """Yield every element."""
        return itertools.chain.from_iterable(self.layer(kind.layer).values() for kind in KINDS)

    @cached_property
    def actives(self) -> Mapping[str, e.Active]:
        """The ONUs and amplifiers."""
        return {**self.onus, **self.amplifiers}

    @cached_property
    def devices(self) -> Mapping[str, e.Device]:
        """All that spans end at: the ONUs, amplifiers, splitters and taps."""
        layers = (self.layers.get(kind.layer, {}) for kind in KINDS if issubclass(kind, e.Device))
        return {key: device for layer in layers for key, device in layer.items()}

    @property
    def mounted(self) -> list[e.Mounted]:
        """All that stands on a site."""
        layers = (self.devices, self.supplies, self.cabinets, self.terminals)
        return [one for layer in layers for one in layer.values()]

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
