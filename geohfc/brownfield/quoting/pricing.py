"""The price of each new premise alone and with its neighbours, and the work behind it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Geometry

from geohfc.brownfield.upgrading.connecting import NO_WAY, Connector, Job
from geohfc.brownfield.upgrading.sections import Sections, spans_above
from geohfc.core.progress import Reporter
from geohfc.core.units import UNITS
from geohfc.core.wording import counted
from geohfc.output.quotes import DROP, EXTENSION, UNREACHABLE
from geohfc.plant import EXISTING, SERVED, Element, Route, Span, shapes
from geohfc.plant.violations import NEAR_M
from geohfc.routing.premises import TOO_DEAR

_DEVICES = {
    "onus": "ONU", "supplies": "power supply", "amplifiers": "amplifier", "splitters": "splitter",
    "taps": "tap",
}  # fmt: skip
_MILE_M = UNITS["us"].long_m


@dataclass
class Price:
    """What is known of one premise, under the names of the columns of ``quotes.csv``.

    `line` is the new cable, drop included.
    """

    outcome: str
    quoted_homes: int | None
    cost: float | None = None
    onu_id: str | None = None
    route_m: float | None = None
    work: str = ""
    remarks: str = ""
    homes_passed: int | None = None
    homes_per_mile: float | None = None
    shared_with: str | None = None
    shared_cost: float | None = None
    line: Geometry | None = None


@dataclass
class Shared:
    """An extension for several premises, and the `line` of its new cable."""

    id: str
    addresses: int
    homes: int
    cost: float
    route_m: float
    homes_per_mile: float | None
    work: str
    line: Geometry | None = field(repr=False)


def prices(
    connector: Connector, guessed_supplies: Collection[str], report: Reporter
) -> tuple[dict[bytes, Price], list[Shared]]:
    """Return the price of each spot, by its WKB, and the extensions that neighbours could share."""
    homes, spots = connector.premises["homes"].to_numpy(), defaultdict[bytes, list[int]](list)
    # A block too large for a leg is several premises at one spot.
    for row, spot in enumerate(connector.premises.geometry.to_wkb()):
        spots[spot].append(row)
    found, by_row, passed = {}, dict[int, Price](), dict[int, list[int]]()
    for number, (spot, rows) in enumerate(spots.items(), start=1):
        report.status(f"Pricing address {number:,} of {len(spots):,}")
        price = found[spot] = Price(UNREACHABLE, int(homes[rows].sum()))
        by_row |= dict.fromkeys(rows, price)
        if (status := connector.status[rows[0]]) != SERVED:
            price.remarks = status
        elif job := connector.trial(rows):
            _fill(price, _Work(job, connector.sections), guessed_supplies)
            if job.nodes and connector.is_too_dear(job):
                price.remarks = "; ".join(filter(None, [TOO_DEAR, price.remarks]))
            passed[rows[0]] = [*rows, *connector.streets.passed_by(job.nodes).tolist()]
        else:
            price.remarks = NO_WAY
    far = [row for row, price in by_row.items() if price.outcome == EXTENSION]
    for row in passed.keys() & far:
        price = by_row[row]
        price.homes_passed = int(homes[np.intersect1d(passed[row], far)].sum())
        price.homes_per_mile = _a_mile(price.homes_passed, price.route_m or 0.0)
    report.status("Pricing the extensions that neighbours could share")
    return found, list(_shared(connector, far, by_row))


def _fill(price: Price, work: "_Work", guessed_supplies: Collection[str]) -> None:
    price.outcome = EXTENSION if work.is_extension else DROP
    price.cost, price.onu_id, price.route_m = work.job.cost, work.onu_id, work.route_m
    price.work, price.line = work.described(), work.line()
    price.remarks = "; ".join(work.remarks(guessed_supplies))


def _shared(connector: Connector, far: list[int], by_row: dict[int, Price]) -> Iterator[Shared]:
    count = 0
    for group in connector.groups(far):
        members = list({id(by_row[row]): by_row[row] for row in group.rows.values()}.values())
        job = connector.together(group) if len(members) > 1 else None
        if job is None or job.cost >= sum(one.cost or 0.0 for one in members):
            continue
        count, homes = count + 1, sum(one.quoted_homes or 0 for one in members)
        work, name = _Work(job, connector.sections), f"group-{count}"
        for price in members:
            price.shared_with = name
            price.shared_cost = round(job.cost * (price.quoted_homes or 0) / homes, 2)
        density, words = _a_mile(homes, work.route_m), work.described()
        yield Shared(name, len(members), homes, job.cost, work.route_m, density, words, work.line())


def _a_mile(homes: int, metres: float) -> float | None:
    return round(homes * _MILE_M / metres, 1) if metres else None


class _Work:
    """What a job adds to a plant, and what it changes there."""

    def __init__(self, job: Job, was: Sections) -> None:
        self.job, self._was, self._plant = job, was, job.editor.plant()
        routes = (one for one in self._added("routes") if isinstance(one, Route))
        self.route_m = round(sum(one.length_m for one in routes if one.kind != EXISTING), 1)
        self._coax = [one for one in self._added("coax") if isinstance(one, Span)]
        self._coax_m = sum(one.length_m for one in self._coax)
        self.is_extension = bool(self.route_m or self._coax_m >= NEAR_M or self._added("onus"))
        self._drops = [self._plant.drops[key] for key in job.drops.values()]
        spans = spans_above(job.editor, self._drops[0].tap_id or "")
        self._leg = next((was.feeder[one.to_id] for one in spans if one.to_id in was.feeder), None)
        self.onu_id = spans[0].from_id if spans[0].from_id in was.plant.onus else None

    def _added(self, layer: str) -> list[Element]:
        """Return what is new in a layer, but for the pieces of a line that was there."""
        earlier, cut_from = self._was.plant.layer(layer), self.job.editor.cut_from
        now = self._plant.layer(layer).items()
        return [one for key, one in now if key not in earlier and cut_from.get(key) not in earlier]

    def _changed(self, layer: str, *fields: str) -> list[Element]:
        earlier, cut_from = self._was.plant.layer(layer), self.job.editor.cut_from
        return [
            one
            for key, one in self._plant.layer(layer).items()
            if (old := earlier.get(key) or earlier.get(cut_from.get(key, ""))) not in (None, one)
            and any(getattr(old, name) != getattr(one, name) for name in fields)
        ]

    def line(self) -> Geometry:
        """Return the new cable."""
        cables = (*self._drops, *self._coax, *self._added("fiber"))
        lines = shapes(cables)
        return shapely.multilinestrings(lines[shapely.length(lines) > 0])

    def described(self) -> str:
        """Return the work in a few words."""
        lengths = {
            "new route": self.route_m,
            "coax": self._coax_m,
            "fiber": sum(getattr(one, "length_m", 0) for one in self._added("fiber")),
        }
        words = [f"{metres:,.0f} m of {name}" for name, metres in lengths.items() if metres >= 1]
        counts = Counter({noun: len(self._added(layer)) for layer, noun in _DEVICES.items()})
        words += [
            counted(count, noun).replace("plys", "plies") for noun, count in (+counts).items()
        ]
        drops_m = sum(one.length_m for one in self._drops)
        words.append(f"{counted(len(self._drops), 'drop')} of {drops_m:,.0f} m")
        tap_parts = ("ports", "value_db", "pad_db", "equalizer_db", "simulator_db", "return_pad_db")
        changed = [
            *self._changed("taps", *tap_parts),
            *self._changed("splitters", "type"),
            *self._changed("supplies", "type"),
            *self._changed("coax", "cable"),
        ]
        names = dict.fromkeys(self.job.editor.cut_from.get(one.id, one.id) for one in changed)
        return ", ".join(words) + (f"; changes to {', '.join(names)}" if names else "")

    def remarks(self, guessed_supplies: Collection[str]) -> Iterator[str]:
        """Yield what a planner should know before passing the price on."""
        if self.onu_id is None:
            yield "no leg nearby has the room or the signal, so it needs an ONU of its own"
        else:
            yield from self._was.overloads(self.onu_id, self._leg and self._leg.leg_id)
        if any(one.easement for one in self._drops):
            yield "the drop needs an easement"
        actives = (
            one for key, one in self._plant.actives.items() if key not in self._was.plant.actives
        )
        for key in sorted({one.supply_id or "" for one in actives} & set(guessed_supplies)):
            yield f"{key} is a guess of the import: check it in the field"
