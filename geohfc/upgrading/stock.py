"""What can be bought for an upgrade, what each part does to a level, and what it costs fitted."""

import math
from typing import NamedTuple

import numpy as np

from geohfc.analysis.losses import COLD, HOT, Losses
from geohfc.analysis.noise import amplifier_ccn_db
from geohfc.catalog import Catalog, buyable, onu_output_dbmv, parts
from geohfc.catalog.limits import most_homes_by_traffic
from geohfc.errors import InputError
from geohfc.support.arrays import Floats
from geohfc.upgrading.labels import COLUMNS, HOMES, NOISE, TOP, UP
from geohfc.upgrading.outlets import LEEWAY_DB, noise_power, with_tilt
from geohfc.upgrading.places import Place, Stretch

SPLICE = "splice"
"""The name of the in-line part that joins the cable where a device is taken out."""


class Extras(NamedTuple):
    """The prices of small parts, which are 0 in a catalogue that leaves them out."""

    adapter: float = 0.0
    connector: float = 0.0
    line_terminator: float = 0.0
    port_terminator: float = 0.0
    coax_slack: float = 0.0


class Stock:
    """A catalogue, as the search sees it."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog, self.labour, self.losses = catalog, catalog.upgrade, Losses(catalog)
        self.onus = buyable(catalog.onus, catalog)
        self.amplifiers = buyable(catalog.amplifiers, catalog)
        self.splitters = buyable(catalog.splitters, catalog)
        self.taps = buyable(catalog.taps, catalog)
        self.cables = buyable(catalog.cables, catalog)
        self.splice = next(part for part in catalog.splitters if part.name == SPLICE)
        for key in ("onus", "taps", "cables"):
            if not getattr(self, key):
                raise InputError(
                    f"The catalogue stocks no {key} that carry {catalog.signal.upstream_mhz[1]:g} "
                    f"MHz upstream and {catalog.signal.downstream_mhz[1]:g} MHz downstream. "
                    "Add some, or check their top_mhz and split_mhz."
                )
        self.joint_cost = self.splice.price + self.labour.add_passive
        self.joint_loss = self.loss(self.splice.through_db)
        fittings = catalog.fittings
        self.extras = Extras(*(getattr(fittings, name) for name in Extras._fields if fittings))
        actives = [one for one in (*catalog.onus, *catalog.amplifiers) if self.carries(one)]
        self.strongest = np.max([self.launch(one)[1] for one in actives], axis=0)
        self.quietest = min(self.noise(one) for one in self.onus)
        # A limit that no ONU can meet is left for the analysis to report.
        self._traffic_homes = most_homes_by_traffic(catalog) or math.inf
        self.leg_homes = int(min(catalog.rules.leg_homes, max(map(self.capacity, self.onus))))

    def carries(self, part: parts.LinePart) -> bool:
        """Tell whether a part works in the band."""
        signal = self.catalog.signal
        return part.carries(signal.upstream_mhz[1], signal.downstream_mhz[1])

    def capacity(self, onu: parts.Onu) -> float:
        """Return the homes that an ONU may pass."""
        return min(onu.capacity, self._traffic_homes)

    def launch(self, part: parts.Active) -> Floats:
        """Return the level that leaves an ONU or an amplifier."""
        if isinstance(part, parts.Onu):
            top = onu_output_dbmv(part, self.catalog)
        else:
            assert isinstance(part, parts.Amplifier)
            top = part.output_dbmv
        tilt = self.catalog.signal.tilt_db
        return np.tile([top, top - tilt, 0.0, tilt], (2, 1))

    def least_input(self, part: parts.Amplifier) -> Floats:
        """Return the least that an amplifier needs in each band."""
        bottom = part.output_dbmv - self.catalog.signal.tilt_db - part.gain_db
        return np.array([part.least_input_dbmv, bottom, -part.return_gain_db]) - LEEWAY_DB

    def noise(self, part: parts.Active) -> float:
        """Return the noise power that an ONU or a well-fed amplifier adds."""
        if (noise := self.catalog.noise) is None:
            return 0.0
        if isinstance(part, parts.Amplifier):
            return noise_power(amplifier_ccn_db(part, part.least_input_dbmv))
        is_analog = isinstance(part, parts.Onu) and part.link == "analog"
        return noise_power(noise.source_db) + is_analog * noise_power(noise.analog_link_db)

    def loss(self, table: dict[float, float] | None) -> Floats:
        """Return what a passive loses, by band and in tilt."""
        return with_tilt(self.losses.of(table))

    def loss_per_metre(self, cable: parts.Hardline) -> Floats:
        """Return what a metre of cable loses, as a level."""
        return with_tilt(self.losses.per_metre(cable)[[COLD, HOT]])

    def lashing_price(self, stretch: Stretch) -> float:
        """Return the labour of a metre of new coax on a stretch, beside any new route."""
        labour = self.labour
        return stretch.lashed * (
            labour.recable_buried_per_m if stretch.is_buried else labour.recable_per_m
        )

    def site_price(self, place: Place) -> float:
        """Return what it costs to stand a device at a place."""
        if (sites := self.catalog.sites) is None or not place.needs_site:
            return 0.0
        return sites.pedestal if place.is_buried else sites.make_ready

    def power_price(self, part: parts.Active) -> float:
        """Return the share of a supply that one more active takes."""
        if (power := self.catalog.power) is None:
            return 0.0
        per_amp = (one.price / one.rated_a for one in buyable(power.supplies, self.catalog))
        volts = (power.volts + power.floor_volts) / 2
        return min(per_amp, default=0.0) / power.loading * part.load_va / volts

    def grid(self) -> Floats:
        """Return the grid on which labels are thinned. `labels.combined` explains it."""
        rules, signal = self.catalog.rules, self.catalog.signal
        carried = [one for one in self.catalog.onus if self.carries(one)]
        homes = min(rules.leg_homes, max(map(self.capacity, carried)))
        reach = rules.coax_reach_m + 0.99 if rules.coax_reach_m else 0.0
        cascade_noise = rules.cascade * max(map(self.noise, self.catalog.amplifiers))
        least, most, cell = np.zeros((3, COLUMNS))
        most[HOMES:] = homes, *self.strongest[:3], rules.cascade, 0, reach
        most[NOISE] = -min(map(self.noise, carried))
        least[TOP : UP + 1] = min(signal.port_min_dbmv, 5), -15, -50
        least[NOISE] = most[NOISE] - cascade_noise
        cell[HOMES:] = homes / 30, 1, 3, 3, 0, 0, reach / 30
        return np.array([least, most, cell])
