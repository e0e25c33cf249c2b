"""The things that a plant is built from.

Each class is one layer of a design folder, and each field is a column that says what is built.
Whatever follows from those is worked out by `geohfc.analysis`. Parts are named as in the catalogue.

A plant that was edited or imported may be faulty, so a reference may be None or lead nowhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from shapely import Geometry, LineString

from geohfc.core.arrays import Objects

NEW, EXISTING = "new", "existing"
POLE, ASSUMED_POLE, PEDESTAL = "pole", "assumed pole", "pedestal"
SERVED = "served"
PURPOSES = OLD_FAULTS, CHANGE, NEW_HOMES = "old faults", "change", "new homes"
DROP_CATEGORIES = (
    "drop",
    "further drop",
    "drop cable",
    "ont",
    "drop crossing",
    "easement",
    "drop contingency",
)
"""What a bill pays to connect homes. Everything else is paid to pass them."""

_JOINER = " + "


@dataclass(frozen=True, slots=True, kw_only=True)
class Element:
    """Anything with an id, which is unique in its plant.

    Attributes
    ----------
    geometry
        In the plant's CRS, or None if it is unusable.
    state
        `NEW` or `EXISTING`. Only what is new is on the bill.
    locked
        Whether the planner wants its part, settings and place left as they are. No saving is a
        reason to change them. Where what was asked for cannot be done otherwise, they change, and
        `Editor.broken_locks` says so.
    phase
        The year of the build, from 1, in which an appraisal under budgets has put it.
    """

    layer: ClassVar[str]
    prefix: ClassVar[str]

    id: str
    geometry: Geometry | None
    state: str = NEW
    locked: bool = False
    phase: int | None = None

    @property
    def is_new(self) -> bool:
        """Whether it has yet to be built."""
        return self.state != EXISTING


@dataclass(frozen=True, slots=True, kw_only=True)
class Node(Element):
    """A point at which a cable may end."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Headend(Node):
    """Where the trunks start."""

    layer, prefix = "headend", "headend"


@dataclass(frozen=True, slots=True, kw_only=True)
class Site(Element):
    """A `POLE`, an `ASSUMED_POLE` or a `PEDESTAL`.

    `make_ready` says that an existing pole must be prepared for a new attachment.
    """

    layer, prefix = "sites", "site"

    kind: str | None
    make_ready: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Mounted(Node):
    """A part that stands on a site."""

    type: str | None = None
    site_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Device(Mounted):
    """A part of the coax network, at which spans end."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Active(Device):
    """A device that draws power."""

    supply_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Onu(Active):
    """An optical node. Each span that leaves it starts a leg.

    One that an upgrade passed by has `kept_rules`: settings over the catalogue, for its tree alone.
    """

    layer, prefix = "onus", "onu"

    kept_rules: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Amplifier(Active):
    """A line amplifier. With no `type`, it is the catalogue's ordinary one."""

    layer, prefix = "amplifiers", "amp"


@dataclass(frozen=True, slots=True, kw_only=True)
class Splitter(Device):
    """A splitter, coupler or in-line part. `branch_id` lists the spans on its branch outputs."""

    layer, prefix = "splitters", "split"

    branch_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Tap(Device):
    """A tap, with the plug-ins before its ports.

    Its family is the one named by `type` if that has these `ports`, and else the stocked one that
    has. A `terminal` tap feeds a block of flats.
    """

    layer, prefix = "taps", "tap"

    ports: int | None
    value_db: float | None
    pad_db: float = 0.0
    equalizer_db: float = 0.0
    simulator_db: float = 0.0
    return_pad_db: float = 0.0
    terminal: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Supply(Mounted):
    """A power supply, whose current enters the coax at the device `at_id`."""

    layer, prefix = "supplies", "supply"

    at_id: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Spliced(Mounted):
    """Where some of a PON's fibers end.

    `strands` lists each sheath on their way, with their numbers in it. It follows from the cables
    until this is built, and is kept from then on.
    """

    strands: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Cabinet(Spliced):
    """Where a PON's feeder ends, and splitters of `split` ways feed its distribution cables."""

    layer, prefix = "cabinets", "cabinet"

    split: int | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Terminal(Spliced):
    """Where a PON's drops start. In a cascade, `split` is the ways of its splitters, and else 1.

    One for houses has a home on each port. One for blocks (`block`) splices the fibers of each into
    its drop, which counts as a port, and the splitters are in the block's entry terminal.
    """

    layer, prefix = "terminals", "terminal"

    ports: int | None
    split: int = 1
    block: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Line(Element):
    """Anything with a length. A `recorded_m`, from an operator's records, beats the drawn one."""

    length_m: float
    recorded_m: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Wire(Line):
    """A line that names the node at either end."""

    from_id: str | None
    to_id: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Hardline(Wire):
    """Rigid coax between two devices."""

    cable: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Span(Hardline):
    """The hardline that carries signal from one device to the next, drawn downstream.

    The `leg_id` of a span that leaves an ONU names its leg. That of any other counts for nothing.
    """

    layer, prefix = "coax", "coax"

    leg_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class PowerCable(Hardline):
    """Hardline that carries power alone, so that ONUs can share a supply."""

    layer, prefix = "power_cables", "power"


@dataclass(frozen=True, slots=True, kw_only=True)
class Trunk(Line):
    """The fibers from a headend to one ONU. With one headend, `headend_id` may be None.

    Attributes
    ----------
    closure_id
        A list of the closures that it is spliced in, from the headend on.
    strands
        A list of its sheath and first fiber from each of those to the next.
    """

    layer, prefix = "fiber", "fiber"

    onu_id: str | None
    optic: str | None
    headend_id: str | None = None
    closure_id: str | None = None
    strands: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Closure(Node):
    """A case in which sheaths meet or are opened, with a slack loop of one `sheath` beside it.

    It hangs on the strand or, if `buried`, lies in a handhole. In a PON, `express_id` names the
    cable along which the sheath runs on uncut, which is the busiest if it is empty.
    """

    layer, prefix = "closures", "closure"

    type: str | None = None
    sheath: str | None = None
    buried: bool = False
    express_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Cable(Wire):
    """A PON's cable between two of its headend, closures, cabinets and terminals, drawn outward.

    Cables of one size in a row are one sheath, and the fibers that go on in it are not spliced.
    `sheath` names it. That follows from the cables until part of it is built, and is then kept.
    """

    layer, prefix = "cables", "cable"

    fibers: int | None
    sheath: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Drop(Line):
    """The path from a tap or a terminal to a premise. Over another's lot it needs an `easement`."""

    layer, prefix = "drops", "drop"

    tap_id: str | None
    premise_id: str | None
    cable: str | None
    buried: bool = False
    easement: bool = False
    terminal_id: str | None = None

    @property
    def outlet_id(self) -> str | None:
        """The tap or the terminal that it starts from."""
        return self.tap_id or self.terminal_id


@dataclass(frozen=True, slots=True, kw_only=True)
class Premise(Element):
    """A building, or as much of one as a leg can carry.

    Attributes
    ----------
    status
        `SERVED`, or the reason why not.
    riser_m, block_amplifier
        In a block of flats: the run to the furthest flat, if known, and any amplifier inside.
    """

    layer, prefix = "premises", "premise"

    homes: int | None
    status: str | None = SERVED
    address: str | None = None
    homes_source: str | None = None
    riser_m: float | None = None
    block_amplifier: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Route(Line):
    """A stretch of strand or duct, paid for once whatever it carries.

    Attributes
    ----------
    construction, cost_per_m
        A method of the catalogue, at the catalogue's price, or any other name at this price.
    sheath, existing_fibers
        A list of the sheaths on it, and the fibers that it had room for without them.
    built_as
        How a route that stands was built, once new sheath has made it `NEW` at the price for that.
    """

    layer, prefix = "routes", "route"

    kind: str | None
    construction: str | None
    cost_per_m: float | None = None
    sheath: str | None = None
    existing_fibers: int = 0
    built_as: str | None = None

    @property
    def stands(self) -> bool:
        """Whether the strand or duct is there, whatever is yet to be pulled along it."""
        return not self.is_new or self.built_as is not None

    @property
    def method(self) -> str | None:
        """How it is or was built, which tells whether it is buried."""
        return self.built_as or self.construction


class Construction(NamedTuple):
    """How a route is built, as the fields of a `Route`."""

    kind: str
    construction: str
    cost_per_m: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class WorkOrder(Element):
    """One job of an upgrade, on the element `feature_id`, which it may have removed.

    Attributes
    ----------
    labour, materials
        What it adds to the bill beside the new elements: its labour, and parts such as plug-ins.
    cost
        All that the job costs, those elements included.
    purpose
        In an upgrade: `OLD_FAULTS`, `CHANGE` or `NEW_HOMES`.
    field_check
        The guesses that it rests on, which a crew must check first.
    """

    layer, prefix = "work_orders", "order"

    action: str | None
    feature_id: str | None
    detail: str | None = None
    labour: float = 0.0
    materials: float = 0.0
    cost: float = 0.0
    purpose: str | None = None
    field_check: str | None = None


def joined(names: list[str]) -> str | None:
    """Return several names as the value of one field, or None for none."""
    return _JOINER.join(names) or None


def listed(field: str | None) -> list[str]:
    """Return the names in a field that `joined` made."""
    return field.split(_JOINER) if field else []


def reshaped(line: Line, geometry: LineString) -> dict[str, Any]:
    """Return the fields of a line that takes a new shape. A recorded length changes in step."""
    recorded, drawn = line.recorded_m, line.geometry.length if line.geometry else 0.0
    if recorded is not None:
        recorded = round(recorded * geometry.length / drawn, 2) if drawn else None
    length = round(geometry.length, 2) if recorded is None else recorded
    return {"geometry": geometry, "length_m": length, "recorded_m": recorded}


def shapes(elements: Sequence[Element]) -> Objects:
    """Return the geometry of each element."""
    return np.fromiter((element.geometry for element in elements), dtype=object)
