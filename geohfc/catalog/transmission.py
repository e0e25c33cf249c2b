"""The tables on signal, noise, traffic and power. ``default.toml`` explains each field."""

import itertools
import math
from typing import Annotated

from pydantic import Field

from geohfc.catalog.values import (
    Celsius,
    Count,
    Flag,
    Losses,
    NonNegative,
    Number,
    Part,
    Positive,
    Share,
    Switchable,
    Table,
)

# DOCSIS 3.1 asks more of the densest modulations above this frequency.
_HIGH_BAND_MHZ = 1002
# A band that reaches further needs DOCSIS 4.0 modems.
_DOCSIS_3_MHZ = 1218

PLUG_IN_FIELDS = "pad_db", "equalizer_db", "simulator_db", "return_pad_db"
PLUG_IN_LOSS = (1.0, 1, 1, 0), (0.0, 1, 1, -1), (1.0, 0, 0, 1), (0.0, 0, 1, 0)
"""What a dB of each takes at the top of the band, at its bottom, upstream, and from the tilt."""


class Signal(Table):
    """The band, and the levels that must hold in it."""

    downstream_mhz: tuple[Positive, Positive]
    upstream_mhz: tuple[Positive, Positive]
    temperature_c: Celsius
    onu_output_dbmv: Number
    tilt_db: NonNegative
    port_aim_dbmv: Number
    port_min_dbmv: Number
    port_bottom_min_dbmv: Number
    port_max_dbmv: Number
    modem_min_dbmv: Number
    modem_max_dbmv: Number
    transmit_max_dbmv: Number
    upstream_input_dbmv: Number


class Margins(Switchable):
    """The weather in which levels must hold, and the further limits at a modem."""

    cold_c: Celsius
    hot_c: Celsius
    modem_tilt_db: Positive
    transmit_min_dbmv: Number
    transmit_total_dbmv: Number
    tolerance_db: NonNegative = 0
    transmit_aim_dbmv: Number | None = None


class PlugIns(Table):
    """What can be fitted between a tap's faceplate and its ports."""

    pads_db: tuple[Positive, ...]
    equalizers_db: tuple[Positive, ...]
    simulators_db: tuple[Positive, ...] = ()
    return_pads_db: tuple[Positive, ...] = ()
    price: NonNegative

    def by_field(self) -> dict[str, tuple[float, ...]]:
        """Return the values that each of a tap's `PLUG_IN_FIELDS` may have. 0 is an empty slot."""
        kinds = self.pads_db, self.equalizers_db, self.simulators_db, self.return_pads_db
        return {field: (0.0, *kind) for field, kind in zip(PLUG_IN_FIELDS, kinds, strict=True)}

    def combinations(self) -> list[tuple[float, ...]]:
        """Return all that one tap can hold. An equalizer and a simulator go in the same slot."""
        slopes = [(db, 0.0) for db in (0.0, *self.equalizers_db)]
        slopes += [(0.0, db) for db in self.simulators_db]
        rows = itertools.product((0.0, *self.pads_db), slopes, (0.0, *self.return_pads_db))
        return [(pad, *slope, back) for pad, slope, back in rows]


class AmplifierPlugIns(Switchable):
    """The values that an amplifier is set up with, and what its own control takes up."""

    pads_db: tuple[NonNegative, ...] = Field(min_length=1)
    equalizers_db: tuple[NonNegative, ...] = Field(min_length=1)
    return_equalizers_db: Annotated[tuple[NonNegative, ...], Field(min_length=1)] | None = None
    control_db: NonNegative
    price: NonNegative


class Modulation(Table):
    """What one QAM order asks of the signal."""

    qam: Annotated[Count, Field(ge=4)]
    cnr_db: Number
    high_band_db: NonNegative = 0
    least_dbmv: Number

    def least_mer_db(self, top_mhz: float) -> float:
        """Return the MER that it needs in a band that reaches `top_mhz`."""
        return self.cnr_db + (self.high_band_db if top_mhz > _HIGH_BAND_MHZ else 0.0)


class Noise(Switchable):
    """The quality that the signal starts with, and the QAM orders that it must support."""

    qam: Count
    block_qam: Count
    source_db: Positive
    analog_link_db: Positive
    modulations: tuple[Modulation, ...] = Field(min_length=1)
    extended_qam: Count | None = None
    extended_modulations: Annotated[tuple[Modulation, ...], Field(min_length=1)] | None = None

    def in_band(self, top_mhz: float) -> "Noise":
        """Return the table with the QAM orders and thresholds of a band that reaches `top_mhz`."""
        if top_mhz <= _DOCSIS_3_MHZ:
            return self
        qam = min(self.qam, self.extended_qam or self.qam)
        modulations = self.extended_modulations or self.modulations
        return self.model_copy(update={"qam": qam, "modulations": modulations})

    def modulation(self, in_block: bool) -> Modulation:
        """Return what a house, or a flat in a block, must receive: the first row for its order."""
        qam = min(self.qam, self.block_qam) if in_block else self.qam
        return next(modulation for modulation in self.modulations if modulation.qam == qam)


class Traffic(Table):
    """What subscribers use, and what a hertz of spectrum carries."""

    busy_down_mbps: Positive
    busy_up_mbps: Positive
    tier_down_mbps: NonNegative
    tier_up_mbps: NonNegative
    tier_headroom: Positive
    down_efficiency: Share
    up_bits_per_hz: Positive
    up_usable_from_mhz: NonNegative

    def down_mbps(self, band_mhz: tuple[float, float], qam: int) -> float:
        """Return what a downstream band carries at a QAM order."""
        return (band_mhz[1] - band_mhz[0]) * math.log2(qam) * self.down_efficiency

    def up_mbps(self, band_mhz: tuple[float, float]) -> float:
        """Return what an upstream band carries."""
        return max(band_mhz[1] - max(band_mhz[0], self.up_usable_from_mhz), 0) * self.up_bits_per_hz

    def most_subscribers(self, down_mbps: float, up_mbps: float) -> float:
        """Return how many can share these rates, and still leave the top tier its headroom."""
        down = (down_mbps - self.tier_headroom * self.tier_down_mbps) / self.busy_down_mbps
        up = (up_mbps - self.tier_headroom * self.tier_up_mbps) / self.busy_up_mbps
        return max(min(down, up), 0.0)


class Supply(Part):
    """A size of power supply."""

    rated_a: Positive


class Power(Table):
    """How the ONUs and amplifiers are powered."""

    volts: Positive
    least_volts: dict[Annotated[float, Field(gt=0)], Positive] = Field(min_length=1)
    loading: Share
    hot_resistance: Annotated[Number, Field(ge=1)]
    supplies: tuple[Supply, ...] = Field(min_length=1)

    @property
    def floor_volts(self) -> float:
        """The least voltage at a load: that listed for the nearest supply voltage."""
        return self.least_volts[min(self.least_volts, key=lambda listed: abs(listed - self.volts))]


class SharedPower(Table):
    """Whether, and how far, power cables may put several ONUs on one supply."""

    allowed: Flag
    homes: Count
    inserter_db: Losses
