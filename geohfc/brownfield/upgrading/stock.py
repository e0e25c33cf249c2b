"""What can be bought for an upgrade, what each part does to a level, and what it costs fitted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geohfc.analysis.losses import COLD, HOT, Losses
from geohfc.analysis.noise import amplifier_ccn_db
from geohfc.analysis.parts import part_of
from geohfc.brownfield.upgrading.labels import COLUMNS, HOMES, NOISE, TOP, UP
from geohfc.brownfield.upgrading.places import Place, Stretch
from geohfc.brownfield.upgrading.tap_windows import LEEWAY_DB
from geohfc.catalog import Catalog, buyable, onu_output_dbmv, parts
from geohfc.catalog.actives import least_supply_price, link_noise, noise_power, power_price
from geohfc.catalog.limits import most_homes_by_traffic
from geohfc.catalog.stock import needed
from geohfc.core.arrays import Floats
from geohfc.planning.estimator.parts import with_tilt
from geohfc.plant import Element, Plant, Span
from geohfc.plant.work_orders import SPLICE, lashing_per_m
from geohfc.routing.construction import site_rules

LOCKED = 1e10
"""The cost of changing what is locked, or of leaving a fault.

It is more than any work could save, even in dong, and yet leaves a float its cents.
"""


def lock_cost(element: Element | None) -> float:
    """Return what is charged for changing an element, beside the work."""
    return LOCKED if element is not None and element.locked else 0.0


class Fit(NamedTuple):
    """What stands at a place: a `part`, or None where the cable runs through or ends.

    Attributes
    ----------
    losses, on_branch
        For each live neighbour that it feeds: what it loses, and whether from a branch output.
    is_kept
        Whether it is the device that was there.
    is_sealed
        Whether a tap's plug-ins stay too.
    is_excused
        Whether the faults that it has already are left unmended.
    """

    cost: float
    part: parts.LinePart | None = None
    losses: tuple[Floats, ...] = ()
    on_branch: tuple[bool, ...] = ()
    plate: parts.TapValue | None = None
    is_kept: bool = False
    is_sealed: bool = False
    is_excused: bool = False


class Run(NamedTuple):
    """The cable on a stretch: a `new` one, or None for the one that is there. `loss` is a level."""

    cost: float
    loss: Floats
    new: parts.Hardline | None = None


class Extras(NamedTuple):
    """The prices of small parts, which are 0 in a catalogue that leaves them out."""

    adapter: float = 0.0
    connector: float = 0.0
    line_terminator: float = 0.0
    port_terminator: float = 0.0
    coax_slack: float = 0.0


class Active(NamedTuple):
    """An ONU's or an amplifier's figures.

    Attributes
    ----------
    output, least_input
        The level that leaves it, and the least that it needs in each band.
    noise
        The noise power that it adds, if it is well fed.
    power_price
        The share of a supply that it takes.
    """

    output: Floats
    least_input: Floats
    noise: float
    power_price: float

    @classmethod
    def of(cls, part: parts.Onu | parts.Amplifier, catalog: Catalog) -> "Active":
        """Work out a part's figures."""
        tilt, power = catalog.signal.tilt_db, catalog.power
        if isinstance(part, parts.Onu):
            top, least = onu_output_dbmv(part, catalog), [-math.inf] * 3
            noise = link_noise(part, catalog)
        else:
            top, ccn_db = part.output_dbmv, amplifier_ccn_db(part, part.least_input_dbmv)
            least = [part.least_input_dbmv, top - tilt - part.gain_db, -part.return_gain_db]
            noise = noise_power(ccn_db) if catalog.noise else 0.0
        output = np.tile([top, top - tilt, 0.0, tilt], (2, 1))
        # On average a load stands halfway down from the supply's volts to the least.
        sag = 2 * power.volts / (power.volts + power.floor_volts) if power else 1
        return cls(output, np.array(least) - LEEWAY_DB, noise, sag * power_price(part, catalog))


class Stock:
    """A catalogue, as the search sees it. Of the unstocked actives, only the `plant`'s count."""

    def __init__(self, catalog: Catalog, plant: Plant) -> None:
        self.catalog, self.labour, self.losses = catalog, catalog.upgrade, Losses(catalog)
        self._losses: dict[int, Floats] = {}
        self.onus = buyable(catalog.onus, catalog)
        self.amplifiers = buyable(catalog.amplifiers, catalog)
        self.splitters = buyable(catalog.splitters, catalog)
        self.taps = needed(catalog.taps, "taps", catalog)
        self.cables = needed(catalog.cables, "cables", catalog)
        # Only a job that may take devices out needs a splice.
        splice = self.splice = next((one for one in catalog.splitters if one.name == SPLICE), None)
        self.joint_cost = splice.price + self.labour.add_passive if splice else 0.0
        self.joint_loss = self.loss(splice.through_db) if splice else np.zeros(4)
        fittings = catalog.fittings
        self.extras = Extras(*(getattr(fittings, name) for name in Extras._fields if fittings))
        actives: tuple[parts.Onu | parts.Amplifier, ...] = (*catalog.onus, *catalog.amplifiers)
        self._actives = {id(one): Active.of(one, catalog) for one in actives}
        standing = {id(part_of(one, catalog)) for one in plant.actives.values()}
        kept = [one for one in actives if id(one) in standing and self.carries(one)]
        self._usable = [*self.onus, *self.amplifiers, *kept]
        # With the layout held still no ONU is bought, so those that stand will do.
        onus = self.onus or [one for one in kept if isinstance(one, parts.Onu)]
        onus = onus or needed(catalog.onus, "onus", catalog)
        self.strongest = np.max([self.active(one).output[1] for one in self._usable], axis=0)
        least_value = min(plate.value_db for tap in self.taps for plate in tap.values)
        self.strongest_port = self.strongest - least_value
        self.quietest = min(self.active(one).noise for one in onus)
        # A limit that no ONU can meet is left for the analysis to report.
        self._traffic_homes = most_homes_by_traffic(catalog) or math.inf
        self.leg_homes = int(min(catalog.rules.leg_homes, max(map(self.capacity, onus))))

    def carries(self, part: parts.LinePart) -> bool:
        """Tell whether a part works in the band."""
        return part.carries(self.catalog.signal)

    def capacity(self, onu: parts.Onu) -> float:
        """Return the homes that an ONU may pass."""
        return min(onu.capacity, self._traffic_homes)

    def cables_beside(self, planned: Sequence[Span]) -> tuple[parts.Hardline, ...]:
        """Return the sizes that new cable may have on a leg that has some `planned` already.

        Those in use come first, and of them the thickest, which can stand in for any other. Then
        come the one that reaches furthest, and the cheapest.
        """
        if (most := self.catalog.rules.leg_cables) is None:
            return self.cables
        metres = {one.name: 0.0 for one in self.cables}
        for span in (one for one in planned if one.cable in metres):
            metres[span.cable or ""] += span.length_m
        by_loss = sorted(self.cables, key=lambda one: self.loss(one.loss_db_per_100m)[0])
        used = [one for one in by_loss if metres[one.name]]
        used[1:] = sorted(used[1:], key=lambda one: -metres[one.name])
        ranked = [*used, by_loss[0], *sorted(self.cables, key=lambda one: one.price)]
        names = list(dict.fromkeys(one.name for one in ranked))[:most]
        return tuple(one for one in self.cables if one.name in names)

    def price(self, part: parts.Active) -> float:
        """Return the price of a new ONU or amplifier, swept and activated."""
        return part.price + self.catalog.allowances.sweep

    def active(self, part: parts.Active) -> Active:
        """Return the figures of one of the catalogue's ONUs or amplifiers."""
        return self._actives[id(part)]

    def loss(self, table: dict[float, float] | None) -> Floats:
        """Return what a passive loses, by band and in tilt."""
        if id(table) not in self._losses:
            self._losses[id(table)] = with_tilt(self.losses.of(table))
        return self._losses[id(table)]

    def loss_per_metre(self, cable: parts.Hardline) -> Floats:
        """Return what a metre of cable loses, as a level."""
        return with_tilt(self.losses.per_metre(cable)[[COLD, HOT]])

    def new_onu_price(self, part: parts.Onu) -> float:
        """Return the price of one more ONU, with its own supply or its share of one."""
        if self.catalog.shares_supplies:
            return self.price(part) + self.active(part).power_price
        return self.price(part) + least_supply_price(self.catalog)

    def lashing_price(self, stretch: Stretch) -> float:
        """Return the labour of a metre of new coax on a stretch, beside any new route."""
        return stretch.lashed * lashing_per_m(stretch.is_buried, self.catalog)

    def site_price(self, place: Place) -> float:
        """Return what it costs to stand a device at a place."""
        if self.catalog.sites is None or not place.needs_site:
            return 0.0
        sites = site_rules(self.catalog)
        return sites.pedestal if place.is_buried else sites.make_ready

    def grid(self) -> Floats:
        """Return the grid on which labels are thinned. `labels.combined` explains it."""
        rules, signal = self.catalog.rules, self.catalog.signal
        carried = [one for one in self._usable if isinstance(one, parts.Onu)]
        homes = min(rules.leg_homes, max(map(self.capacity, carried)))
        reach = rules.coax_reach_m + 0.99 if rules.coax_reach_m else 0.0
        noises = [self.active(one).noise for one in self._usable if one not in carried]
        least, most, cell = np.zeros((3, COLUMNS))
        most[HOMES:] = homes, *self.strongest[:3], rules.cascade, 0, reach
        most[NOISE] = -min(self.active(one).noise for one in carried)
        least[TOP : UP + 1] = min(signal.port_min_dbmv, 5), -15, -50
        least[NOISE] = most[NOISE] - rules.cascade * max(noises, default=0)
        # The top of the band is what binds, so it gets the finest cells.
        cell[HOMES:] = homes / 8, 1, 20, 20, 0, 0, reach / 20
        return np.array([least, most, cell])
