"""The parts and rules of a passive optical network. ``default.toml`` explains each field."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from geohfc.catalog.parts import DropPart, Sheath
from geohfc.catalog.values import Count, Name, NonNegative, Part, Positive, Table, Whole

_LISTS = ("classes", "splitters", "cabinets", "terminals", "cables", "drops")


class OpticalClass(Table):
    """A standard and a class of optics: the loss that it allows, its rates, and its prices."""

    name: Name
    least_db: NonNegative
    most_db: Positive
    down_nm: Count
    up_nm: Count
    down_mbps: Positive
    up_mbps: Positive
    port_price: NonNegative
    ont_price: NonNegative


class OpticalSplitter(Part):
    """A splitter with one input and equal outputs."""

    ways: Annotated[Count, Field(ge=2)]
    loss_db: Positive


class Cabinet(Part):
    """A housing for splitters, which ends up to this many distribution `fibers`."""

    fibers: Count


class Terminal(Part):
    """Where drops plug in."""

    ports: Count


class FiberCable(Sheath):
    """A size of feeder or distribution cable, and the most of it that comes in one piece."""

    reel_m: Annotated[Positive, Field(ge=500)]


class FiberDrop(DropPart):
    """A drop cable: of one fiber to a home, or of several into a block."""

    fibers: Count


class Pon(Table):
    """All that only a PON has."""

    optics: Name
    split: Annotated[Count, Field(ge=2)]
    terminal_split: Count
    reach_m: Positive
    spread_m: Positive
    drop_m: Positive
    spare_ports: Whole
    site_terminals: Count
    hub_cables: Count
    entry_homes: Annotated[Count, Field(ge=4)]
    loss_db_per_km: dict[int, Positive]
    splice_db: NonNegative
    connector_db: NonNegative
    margin_db: NonNegative
    port_watts: NonNegative
    opening_price: NonNegative
    entry_price: NonNegative
    inside_price_per_m: NonNegative
    classes: tuple[OpticalClass, ...] = Field(min_length=1)
    splitters: tuple[OpticalSplitter, ...] = Field(min_length=1)
    cabinets: tuple[Cabinet, ...] = Field(min_length=1)
    terminals: tuple[Terminal, ...] = Field(min_length=1)
    cables: tuple[FiberCable, ...] = Field(min_length=1)
    drops: tuple[FiberDrop, ...] = Field(min_length=1)

    @property
    def optical_class(self) -> OpticalClass:
        """The class that `optics` names."""
        return next(one for one in self.classes if one.name == self.optics)

    def splitter(self, ways: int | None) -> OpticalSplitter | None:
        """Return the splitter with so many outputs: a stocked one, if there is one."""
        found = (one for one in self.splitters if one.ways == ways)
        return min(found, key=lambda one: (not one.stocked, one.price), default=None)

    def contradictions(self) -> Iterator[str]:
        """Yield a sentence, led by the key, for each pair of values that cannot both hold."""
        for key in _LISTS:
            name, count = Counter(part.name for part in getattr(self, key)).most_common(1)[0]
            if count > 1:
                yield f"pon.{key}: {count} parts are named {name!r}; give each its own name"
        if self.optics not in (names := [one.name for one in self.classes]):
            yield f"pon.optics: must be one of {', '.join(names)}"
        for one in self.classes:
            if one.least_db >= one.most_db:
                yield f"pon.classes.{one.name}.least_db: must be below its most_db"
            for nm in {one.down_nm, one.up_nm} - self.loss_db_per_km.keys():
                yield f"pon.loss_db_per_km: give the loss at {nm} nm, which {one.name} uses"
        if self.split % self.terminal_split or self.split == self.terminal_split:
            yield "pon.terminal_split: must be below pon.split, and divide it"
        sizes = ", ".join(str(one.ways) for one in self.splitters)
        if self.terminal_split > 1 and not self.splitter(self.terminal_split):
            yield f"pon.terminal_split: must be 1, or the ways of a splitter ({sizes})"
        if not self.splitter(ways := self.split // self.terminal_split):
            yield f"pon.split: the cabinet would need a splitter of {ways} ways; there are {sizes}"
        if self.spare_ports >= max(one.ports for one in self.terminals):
            yield "pon.spare_ports: must be below the ports of the largest terminal"


def fibers_for(outputs: int, split: int) -> int:
    """Return the fibers that feed so many ports or flats, through splitters of `split` ways."""
    return math.ceil(outputs / max(split, 1))
