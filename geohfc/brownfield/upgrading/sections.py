"""Standing coax as new homes find it: the room on each leg, and the levels in each section.

A *section* is the coax on one output of an active, as far as the next amplifiers. They restore the
level, so work in one section changes no level in any other.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely

from geohfc.analysis import Violation, transmission_faults
from geohfc.analysis.alignment import alignment
from geohfc.analysis.levels import Levels
from geohfc.analysis.loads import new_cables
from geohfc.analysis.losses import COLD, HOT, TOP
from geohfc.analysis.noise import line_noise
from geohfc.analysis.plant_index import NEW_LEG, PlantIndex
from geohfc.analysis.power import powering
from geohfc.analysis.wiring import Link, Splice
from geohfc.brownfield.upgrading.equipping import Equipper, Signal
from geohfc.brownfield.upgrading.pareto_sets import Moves
from geohfc.brownfield.upgrading.part_choice import Choices
from geohfc.brownfield.upgrading.places import Hub, Place, trees
from geohfc.brownfield.upgrading.rebuilding import rebuild
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.brownfield.upgrading.stock import LOCKED, Fit, Stock
from geohfc.brownfield.upgrading.tap_windows import Window, modem_windows, port_window
from geohfc.catalog import Catalog, parts
from geohfc.catalog.actives import noise_power
from geohfc.catalog.limits import most_homes_by_traffic
from geohfc.core.arrays import Floats
from geohfc.planning.estimator.parts import with_tilt
from geohfc.plant import Active, Amplifier, Drop, Element, Plant, Premise, Span, Tap, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.elements import Device

WORSE_DB = 1.5
"""A limit that is missed already may be missed by this much more, which is about one tap's loss."""

_FIGURES = re.compile(r"[-+]?\d[\d,.]*")
Kinds = set[tuple[str, str]]


def kinds_of(violations: Iterable[Violation]) -> Kinds:
    """Return each violation's feature and its words, so that one is known though figures move."""
    return {(one.feature, _FIGURES.sub("", one.message)) for one in violations}


class Sections:
    """A plant before some homes are added to it.

    Attributes
    ----------
    section_of
        By span: the span with which its section starts.
    unknown, open_links
        The sections in which a shape or a part is missing, and the coax of all the others.
    planned
        The ids of what is designed, and not yet built.
    """

    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        self.plant, self.catalog = plant, catalog
        self.study = study = PlantIndex.of(plant, catalog)
        self.levels = Levels(study)
        self.planned = {one.id for one in plant.elements() if one.is_new}
        self.feeder = {link.target.id: link for link in study.wiring.links}
        self.section_of: dict[str, str] = {}
        self.cascade: dict[str, int] = defaultdict(int)
        self._leg_homes, self.unknown = dict[str, int](), set[str]()
        for link in study.wiring.links:
            span, source, target, _, leg_id = link
            first = span.id
            if not isinstance(source, Active):
                first = self.section_of[self.feeder[source.id].span.id]
            self.section_of[span.id] = first
            self.cascade[target.id] = self.cascade[source.id] + isinstance(target, Amplifier)
            self._leg_homes.setdefault(leg_id, study.wiring.homes_behind[span.id])
            if not self._is_known(link):
                self.unknown.add(first)
        self.open_links = [
            link for link in study.wiring.links if self.section_of[link.span.id] not in self.unknown
        ]
        self.spans = shapely.STRtree(shapes([link.span for link in self.open_links]))
        self.deepest = self.cascade.copy()
        for _, source, target, _, _ in reversed(study.wiring.links):
            self.deepest[source.id] = max(self.deepest[source.id], self.deepest[target.id])
        self.ailing = {one.feature for one in alignment(self.levels).violations}
        self._leg_faults: dict[str, Kinds] = {}

    def _is_known(self, link: Link) -> bool:
        span, source, target, onu_id, _ = link
        found = self.study.parts
        return (
            all(one.geometry is not None for one in (span, source, target))
            and not isinstance(target, Splice)
            and onu_id in found.onus
            and all(isinstance(one, Tap) or one.id in found.devices for one in (source, target))
            and len(self.study.wiring.leaving[target.id]) <= (found.outputs(target) or 1)
            and bool(np.isfinite(self.levels.arriving[target.id]).all())
        )

    def room(self, onu_id: str, leg_id: str | None = None) -> float:
        """Return how many more homes a leg may pass, or a new leg. A broken limit sets no bound."""
        study, leg_homes = self.study, self.catalog.rules.leg_homes
        homes, part = study.wiring.homes_behind[onu_id], study.parts.onus[onu_id]
        limits = part.capacity, self._traffic_homes
        rooms = [one - homes for one in (*limits, study.most_homes(min(limits), onu_id))]
        on_leg, name = self._leg_homes.get(leg_id or "", 0), leg_id or NEW_LEG
        rooms += [leg_homes - on_leg, study.most_homes(leg_homes, onu_id, name) - on_leg]
        return min((one for one in rooms if one >= 0), default=math.inf)

    def overloads(self, onu_id: str, leg_id: str | None) -> Iterator[str]:
        """Yield in words each limit on homes that an ONU or its leg breaks already."""
        homes, part = self.study.wiring.homes_behind[onu_id], self.study.parts.onus[onu_id]
        if homes > min(part.capacity, self._traffic_homes):
            yield f"{onu_id} has too many homes already"
        if self._leg_homes.get(leg_id or "", 0) > self.catalog.rules.leg_homes:
            yield f"{leg_id} has too many homes already"

    @cached_property
    def _traffic_homes(self) -> float:
        return most_homes_by_traffic(self.catalog)

    @cached_property
    def new_cables(self) -> defaultdict[str, list[Span]]:
        """By leg: the cable that is planned on it."""
        return new_cables(self.study)

    @cached_property
    def power_faults(self) -> Kinds:
        """What is wrong with the powering."""
        return kinds_of(powering(self.study).violations)

    @cached_property
    def noise(self) -> dict[str, float]:
        """By device: the noise that leaves it."""
        table = line_noise(self.levels).table
        mers = table["mer_db"].dropna().to_dict() if len(table) else {}
        return defaultdict(float, {key: noise_power(mer) for key, mer in mers.items()})

    def leg_faults(self, leg_id: str) -> Kinds:
        """Return what is wrong on one leg."""
        if leg_id not in self._leg_faults:
            links = [link for link in self.study.wiring.links if link.leg_id == leg_id]
            leg = [one for link in links for one in link[:3]]
            drops = (pair for link in links for pair in self.study.wiring.drops.get(link[2].id, ()))
            plant = Plant.of([*leg, *(one for pair in drops for one in pair)], self.plant.crs)
            self._leg_faults[leg_id] = kinds_of(transmission_faults(plant, self.catalog))
        return self._leg_faults[leg_id]


def spans_above(editor: Editor, device_id: str) -> list[Span]:
    """Return the spans from an ONU down to a device that it feeds."""
    spans = editor.feeders(device_id)[:1]
    while spans[-1].from_id not in editor.plant().onus:
        spans.append(editor.feeders(spans[-1].from_id or "")[0])
    return spans[::-1]


def with_loads(editor: Editor, spans: Sequence[Span]) -> list[Element]:
    """Return some spans, the device at either end of each, and the drops and premises of those."""
    ends = {key: editor.get(Device, key) for one in spans for key in (one.from_id, one.to_id)}
    drops = [one for one in editor.plant().drops.values() if one.tap_id in ends]
    premises = (editor.get(Premise, one.premise_id) for one in drops)
    return [*spans, *filter(None, [*ends.values(), *drops, *premises])]


def leg_of(editor: Editor, device_id: str) -> Plant:
    """Return the leg that a device is on, with its ONU."""
    spans = spans_above(editor, device_id)[:1]
    for span in spans:  # grows as it goes
        spans += (one for one in editor.leaving(span.to_id or "") if _feeds(editor, one))
    return Plant.of(with_loads(editor, spans), editor.before.crs)


def _feeds(editor: Editor, span: Span) -> bool:
    """Tell whether a span is the one that feeds its device, as the analysis takes it."""
    return editor.feeders(span.to_id or "")[0] is span and span.to_id not in editor.plant().onus


def equip_section(editor: Editor, was: Sections, stock: Stock, tap_id: str) -> bool:
    """Choose the parts of the section that a tap is in, and tell whether any would do.

    Placeholders get parts. What is there changes only as far as the new homes need, and to keep
    within the limits that it met.
    """
    plant, above = editor.plant(), spans_above(editor, tap_id)
    at = max(row for row, one in enumerate(above) if one.from_id in plant.actives)
    spans = [above[at]]
    for span in spans:  # grows as it goes
        # An amplifier that is starved passes any further loss on.
        if span.to_id not in was.plant.amplifiers or span.to_id in was.ailing:
            spans += editor.leaving(span.to_id or "")
    if any(was.section_of.get(one.id) in was.unknown for one in spans):
        return False
    path = [one for span in above[:at] for one in (span, plant.devices[span.from_id or ""])]
    excerpt = Plant.of([*path, *with_loads(editor, spans)], plant.crs)
    ground = {"routes": plant.routes, "sites": plant.sites}
    study = PlantIndex.of(Plant(crs=plant.crs, layers={**excerpt.layers, **ground}), was.catalog)
    # The pieces of a planned span are planned too.
    planned = was.planned | {key for key, line in editor.cut_from.items() if line in was.planned}
    (top,) = trees(study, Scope(planned=planned)).values()
    root = next(one for one in top.below() if one.device and one.device.id == above[at].from_id)
    key, root.parent, root.stretch = above[at].from_id or "", None, None
    cascade = min(was.cascade[key], was.catalog.rules.cascade)
    if key in was.plant.actives:
        signal = Signal(_either_weather(was.levels.leaving[key]), cascade, was.noise[key], 0.0)
    else:
        new = stock.active(study.parts.onus[key])
        signal = Signal(new.output, 0, new.noise, 0.0)
    equipper = Equipper(Moves(_Sparing(study, stock, was)), ())
    if (step := equipper.branch(root.children[0], root, signal)) is None:
        return False
    # The active stays as it is, be it an ONU or an amplifier.
    onu = study.parts.onus[above[0].from_id or ""]
    hub = Hub(root, onu, (step.place,), is_heir=True, is_kept=True)
    rebuild(editor, stock, [root], [(hub, [step])], ())
    return True


def _either_weather(level: Floats) -> Floats:
    return with_tilt(level[[COLD, HOT]])


class _Sparing(Choices):
    """Choices that take nothing away, and that see no gain in mending an old fault."""

    def __init__(self, study: PlantIndex, stock: Stock, was: Sections) -> None:
        arriving = was.levels.arriving
        standing = (key for key, one in study.plant.amplifiers.items() if not one.is_new)
        inputs = {key: float(arriving[key][HOT, TOP]) for key in standing}
        super().__init__(study, stock, inputs, (), holds_layout=False)
        # The room on the leg is known beforehand, and its reach is checked afterwards.
        self.reach_m, self.leg_homes, self._was = None, 0, was
        self._ports = [port_window(study.catalog, is_new) for is_new in (False, True)]
        self._modems = dict[str, Window]()
        # The rest of the leg is out of sight, and its cable counts too.
        legs = {was.feeder[key].leg_id for key in study.plant.devices if key in was.feeder}
        self._cables = stock.cables_beside([one for key in legs for one in was.new_cables[key]])
        for (premise, _, tap, _), window in zip(
            study.connections, modem_windows(study), strict=True
        ):
            window = self._eased(window, tap.id) if premise.id in was.plant.premises else window
            self._modems[tap.id] = window.narrowed(self._modems.get(tap.id, window))

    def _eased(self, window: Window, tap_id: str) -> Window:
        """Return a window that takes in the level that a tap gives as it stands."""
        now = _either_weather(self._was.levels.ports[tap_id])
        is_unknown = np.isnan(now + window.low.clip(0, 0) + window.high.clip(0, 0))
        low = np.where(now < window.low, now - WORSE_DB, window.low)
        high = np.where(now > window.high, now + WORSE_DB, window.high)
        noise = window.noise if self._was.noise[tap_id] <= window.noise else math.inf
        return Window(np.where(is_unknown, -np.inf, low), np.where(is_unknown, np.inf, high), noise)

    def _gains_homes(self, tap: Tap) -> bool:
        drops: list[tuple[Drop, Premise]] = self.study.wiring.drops.get(tap.id, [])
        return any(drop.id not in self._was.plant.drops for drop, _ in drops)

    def window(self, tap: Tap, fit: Fit) -> Window:
        port = self._ports[self.study.keeps_reserve(tap)]
        if fit.is_kept and not self._gains_homes(tap):
            port = self._eased(port, tap.id)
        return self._reserving(port.narrowed(self._modems.get(tap.id, port)), tap, fit)

    def sizes(self, span: Span) -> tuple[parts.Hardline, ...]:
        return self._cables

    def is_odd_size(self, span: Span, cable: parts.Hardline) -> bool:
        return False

    def is_load(self, place: Place, is_end: bool) -> bool:
        return is_end or isinstance(place.device, Tap)

    def making_room(self, place: Place) -> float:
        # The amplifiers beyond the section are out of sight, and one more would lengthen their row.
        limit, deepest = self.stock.catalog.rules.cascade, self._was.deepest
        is_barred = place.device is None and any(
            isinstance(one.device, Amplifier) and deepest[one.device.id] >= limit
            for one in place.below()
        )
        return super().making_room(place) + LOCKED * is_barred

    def fits(self, place: Place, source: Place, live: Sequence[Place]) -> list[Fit]:
        device = place.device
        if len(live) < len(place.children):
            return []
        if device is None:
            return self._any_fits(place, source, live)
        if isinstance(device, Tap):
            fits = self._any_fits(place, source, live)
            if not any(one.is_kept for one in fits) and not self._gains_homes(device):
                fits += filter(None, [self._taps(place, device, live).untouched()])
            return fits
        kept = []
        if place.is_taken:
            kept = list(self._kept(place, source, live, self.study.parts.devices[device.id]))
        if isinstance(device, Amplifier):
            is_ailing = device.id in self._was.ailing
            is_ailing |= self._was.cascade[device.id] > self.stock.catalog.rules.cascade
            return [one._replace(is_excused=is_ailing) for one in kept]
        others = self._any_fits(place, source, live) if live else []
        is_barred = place.is_taken or any(one.is_taken for one in place.below())
        kinds = parts.Splitter if is_barred else (parts.Splitter, parts.Amplifier)
        return kept + [one for one in others if not one.is_kept and isinstance(one.part, kinds)]
