"""The tables and lists of a catalogue, each valid alone."""

from typing import Literal

from pydantic import Field

from geohfc.catalog.finance import Finance
from geohfc.catalog.inside_wiring import Inside
from geohfc.catalog.outside_plant import (
    NO_BUDGET,
    Budget,
    Construction,
    Crossings,
    Fiber,
    Fittings,
    Rules,
    Sites,
    Splicing,
    Upgrade,
)
from geohfc.catalog.parts import Amplifier, Drop, Hardline, Onu, Optic, Sheath, Splitter, Tap
from geohfc.catalog.pon import Pon
from geohfc.catalog.streets import Streets
from geohfc.catalog.transmission import (
    AmplifierPlugIns,
    Margins,
    Noise,
    PlugIns,
    Power,
    SharedPower,
    Signal,
    Traffic,
)
from geohfc.catalog.values import Part, Switchable

PART_LISTS = (
    "onus", "other_amplifiers", "cables", "drops", "taps", "splitters", "sheaths", "optics",
)  # fmt: skip
ASSUMED_FIGURES = (
    "link", "load_va", "outputs", "noise_figure_db", "ccn_db", "loop_ohm_per_km", "price_per_m",
)  # fmt: skip
"""The figures that a part may leave out, and that then shape a design."""


class Tables(Switchable):
    """A catalogue's content. The rules of a table that is None are not in force."""

    technology: Literal["hfc", "pon"] = "hfc"
    currency: str
    rules: Rules
    construction: Construction
    sites: Sites | None = None
    streets: Streets | None = None
    crossings: Crossings | None = None
    budget: Budget | None = None
    signal: Signal
    margins: Margins | None = None
    noise: Noise | None = None
    traffic: Traffic | None = None
    power: Power | None = None
    shared_power: SharedPower | None = None
    inside: Inside | None = None
    amplifier: Amplifier
    amplifier_plug_ins: AmplifierPlugIns | None = None
    plug_ins: PlugIns
    terminal: Part
    fiber: Fiber
    splicing: Splicing | None = None
    fittings: Fittings | None = None
    upgrade: Upgrade
    finance: Finance
    onus: tuple[Onu, ...] = Field(min_length=1)
    other_amplifiers: tuple[Amplifier, ...] = ()
    cables: tuple[Hardline, ...] = Field(min_length=1)
    drops: tuple[Drop, ...] = Field(min_length=1)
    taps: tuple[Tap, ...] = Field(min_length=1)
    splitters: tuple[Splitter, ...] = Field(min_length=1)
    sheaths: tuple[Sheath, ...] = Field(min_length=1)
    optics: tuple[Optic, ...] = Field(min_length=1)
    pon: Pon

    @property
    def allowances(self) -> Budget:
        """The budget's prices, which are all 0 where it is off."""
        return self.budget or NO_BUDGET

    @property
    def shares_supplies(self) -> bool:
        """Whether new work may put two ONUs on one supply."""
        return self.shared_power is None or self.shared_power.allowed

    @property
    def amplifiers(self) -> tuple[Amplifier, ...]:
        """Every type of line amplifier, the ordinary one first."""
        return self.amplifier, *self.other_amplifiers
