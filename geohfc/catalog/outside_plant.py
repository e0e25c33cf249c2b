"""The tables on how plant is built, and on work to what stands. ``default.toml`` explains them."""

import math
from typing import Annotated

from pydantic import Field

from geohfc.catalog.values import (
    Count,
    Name,
    NonNegative,
    Part,
    Positive,
    Share,
    Switchable,
    Table,
    Whole,
)


class Rules(Switchable):
    """Limits on a layout."""

    leg_homes: Count
    cascade: Annotated[Whole, Field(le=20)]
    drop_m: Positive
    terminal_homes: Annotated[Count, Field(ge=2)]
    extension_m: NonNegative
    spare_ports: Whole = 0
    site_taps: Count | None = None
    site_devices: Annotated[Count, Field(ge=2)] | None = None
    take_rate: Share = 0.5
    fill: Share = 1
    leg_cables: Count | None = None
    border_m: NonNegative = 0
    coax_reach_m: Positive | None = None
    max_cost_per_home: Positive | None = None


class Construction(Switchable):
    """Which method builds each kind of route, and each method's price a metre."""

    default: Name
    bridge: Name
    tunnel: Name
    existing: Name
    extension: Name | None = None
    buried: tuple[Name, ...] = ()
    engineering_per_m: NonNegative = 0
    permits_per_m: NonNegative = 0
    traffic_per_m: NonNegative | None = None
    further_cable_per_m: NonNegative | None = None
    roads: dict[str, Name]
    prices: dict[Name, NonNegative]

    @property
    def overhead_per_m(self) -> float:
        """What each metre of route costs beside its construction."""
        return self.engineering_per_m + self.permits_per_m + (self.traffic_per_m or 0)

    @property
    def cable_labour_per_m(self) -> float:
        """What each cable on a route costs to place. The route's own price holds that of one."""
        return self.further_cable_per_m or 0.0


class Sites(Table):
    """How far apart poles and pedestals stand, and what each costs."""

    spacing_m: Annotated[Positive, Field(ge=10)]
    longest_span_m: Annotated[Positive, Field(ge=10)]
    make_ready: NonNegative
    pole: NonNegative
    pedestal: NonNegative


class Crossings(Table):
    """What each crossing costs, beside the duct that it is made in."""

    street: NonNegative
    kerb_per_m: NonNegative
    railway: NonNegative
    motorway: NonNegative
    water: NonNegative
    private_road_per_m: NonNegative

    @staticmethod
    def field(kind: str) -> str:
        """Return the price's name for a kind. A barrier of no known kind pays as a railway."""
        return {"private road": "private_road_per_m", "barrier": "railway"}.get(kind, kind)

    def of(self, kind: str) -> float:
        """Return the price of a kind of crossing."""
        return float(getattr(self, self.field(kind)))


class Budget(Table):
    """What a budget holds beside parts and routes."""

    anchors: NonNegative
    mains: NonNegative
    sweep: NonNegative
    easement: NonNegative
    backhaul: NonNegative
    contingency_percent: Annotated[NonNegative, Field(le=100)]


NO_BUDGET = Budget(**dict.fromkeys(Budget.model_fields, 0))


class Fiber(Table):
    """What a trunk needs and loses."""

    fibers_per_onu: Count
    loss_db_per_km: Positive
    splice_db: NonNegative
    reel_m: Positive
    connector_db: NonNegative
    margin_db: NonNegative
    spare_share: Annotated[NonNegative, Field(le=10)] = 0

    def with_spares(self, fibers: int) -> int:
        """Return how many fibers new sheath must have, if so many are to be used."""
        return math.ceil(fibers * (1 + self.spare_share) - 1e-9) if fibers > 0 else 0

    def spares_in(self, fibers: int) -> int:
        """Return how many of the fibers of one new sheath are to be left spare."""
        return fibers - math.floor(fibers / (1 + self.spare_share) + 1e-9)

    def splices(self, length_m: float) -> int:
        """Return the fewest splices in each fiber of a trunk: at its ends, and between reels."""
        return 1 + max(1, math.ceil(length_m / self.reel_m))

    def loss_db(self, length_m: float, splices: int = 0) -> float:
        """Return the loss of a trunk, with its splices, its connectors and the margin."""
        splices = splices or self.splices(length_m)
        fixed = splices * self.splice_db + 2 * self.connector_db + self.margin_db
        return fixed + length_m / 1000 * self.loss_db_per_km


class Closure(Part):
    """A case with trays for so many `splices`."""

    splices: Count


class Splicing(Table):
    """Closures, and the slack that is coiled at each."""

    tube_fibers: Count
    slack_m: Annotated[NonNegative, Field(le=1000)]
    handhole: NonNegative
    reopen: NonNegative
    closures: tuple[Closure, ...] = Field(min_length=1)


class Fittings(Table):
    """The small parts and the spare cable that turn a budget into an order."""

    connector: NonNegative
    adapter: NonNegative
    line_terminator: NonNegative
    port_terminator: NonNegative
    inserter: NonNegative
    splice: NonNegative
    headend_port: NonNegative
    coax_slack: Annotated[NonNegative, Field(le=1)]
    fiber_slack: Annotated[NonNegative, Field(le=1)]


class Upgrade(Table):
    """The labour of each job, beside the price of its parts."""

    add_onu: NonNegative
    swap_onu: NonNegative
    add_amplifier: NonNegative
    swap_amplifier: NonNegative
    move_amplifier: NonNegative
    turn_amplifier: NonNegative
    realign_amplifier: NonNegative
    move_supply: NonNegative
    add_passive: NonNegative
    swap_passive: NonNegative
    turn_passive: NonNegative
    replug_tap: NonNegative
    remove: NonNegative
    cut: NonNegative
    refit_building: NonNegative
    recable_per_m: NonNegative
    recable_buried_per_m: NonNegative
    splice_price: NonNegative
    splice_db: Positive
    reissue: NonNegative = 2000
