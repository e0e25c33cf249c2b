"""What is joined to what, by id."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from geohfc.analysis.parts import Parts
from geohfc.plant import (
    SERVED,
    Device,
    Drop,
    Element,
    Onu,
    Plant,
    Premise,
    Span,
    Splitter,
    Tap,
    listed,
)
from geohfc.plant.violations import Violation

NO_DROP = "has no drop"
"""The status of a premise that should be served, and that no drop reaches."""

_Element = TypeVar("_Element", bound=Element)


@dataclass(frozen=True, slots=True, kw_only=True)
class Splice(Device):
    """Stands in for a deleted device, across which the cable is taken to be joined."""


class Link(NamedTuple):
    """A span with the device at either end, its ONU, and the name of its leg."""

    span: Span
    source: Device
    target: Device
    onu_id: str
    leg_id: str


class Joins:
    """What the wiring of any technology has: by outlet its `drops` and their premises."""

    def __init__(self, plant: Plant) -> None:
        self.violations: list[Violation] = []
        self.drops: dict[str, list[tuple[Drop, Premise]]] = defaultdict(list)
        if not plant.headend:
            self._add("headend", "the layer has 0 points, and needs one")

    def _join_drops(self, plant: Plant, outlets: Mapping[str, Element], noun: str) -> None:
        reaching: dict[str, Drop] = {}
        for drop in plant.drops.values():
            outlet = self._follow(drop, f"{noun}_id", outlets, noun)
            if (premise := self._follow(drop, "premise_id", plant.premises, "premise")) is None:
                continue
            if (first := reaching.setdefault(premise.id, drop)) is not drop:
                self._add(premise.id, f"has two drops, {first.id} and {drop.id}")
            elif outlet is not None:
                self.drops[outlet.id].append((drop, premise))
        for premise in plant.premises.values():
            if premise.status in (SERVED, NO_DROP, None) and premise.id not in reaching:
                self._add(premise.id, "has no drop; draw one, or give a reason as its status")

    def _follow(
        self, element: Element, field: str, among: Mapping[str, _Element], noun: str
    ) -> _Element | None:
        if (name := getattr(element, field)) is None:
            self.violations.append(Violation(element.id, "data", f"{field} is empty"))
        elif name not in among:
            self._add(element.id, f"{field} is {name}, and there is no such {noun}")
        return among.get(name)

    def _add(self, element_id: str, message: str) -> None:
        self.violations.append(Violation(element_id, "topology", message))


class Wiring(Joins):
    """Follows the trunks, the coax and the drops, and notes every break.

    Attributes
    ----------
    links
        The coax that ONUs reach, each link after the one that feeds it.
    leaving
        By device: the spans that leave it.
    homes_behind
        By premise, drop, device and span: the homes that hang from it, cut off or not.
    """

    def __init__(self, plant: Plant, parts: Parts) -> None:
        super().__init__(plant)
        self.leaving: dict[str, list[Span]] = defaultdict(list)
        self._feeding: dict[str, Span] = {}
        self._devices = dict(plant.devices)
        self._join_trunks(plant)
        self._join_drops(plant, plant.taps, "tap")
        self._splice_gaps(plant)
        self._join_spans(plant)
        for device in self._devices.values():
            self._check_outputs(device, parts)
        legs: set[str] = set()
        self.links = [link for onu in plant.onus.values() for link in self._links_from(onu, legs)]
        self.homes_behind = Counter({key: one.homes or 0 for key, one in plant.premises.items()})
        self._count_homes(self.links)
        self._report_cut_off()

    def homes_on(self, device: Device) -> int:
        """Return the homes whose drops leave `device`."""
        return sum(premise.homes or 0 for _, premise in self.drops.get(device.id, ()))

    def _links_from(self, root: Device, legs: set[str]) -> list[Link]:
        links = []
        for port, span in enumerate(self.leaving[root.id], start=1):
            leg = span.leg_id
            while leg is None or leg in legs:
                leg, port = f"leg-{root.id.removeprefix('onu-')}-{port}", port + 1
            legs.add(leg)
            links.append(Link(span, root, self._devices[span.to_id or ""], root.id, leg))
        for link in links:  # grows as it goes. Nothing has two feeders, so only the root can recur.
            if link.target is not root:
                links += [
                    Link(span, link.target, self._devices[span.to_id or ""], root.id, link.leg_id)
                    for span in self.leaving[link.target.id]
                ]
        return links

    def _count_homes(self, links: list[Link]) -> None:
        behind = self.homes_behind
        for span, source, target, _, _ in reversed(links):
            behind[target.id] += self._count_drops(target)
            behind[span.id] = behind[target.id]
            behind[source.id] += behind[target.id]

    def _count_drops(self, device: Device) -> int:
        for drop, premise in self.drops.get(device.id, ()):
            self.homes_behind[drop.id] = premise.homes or 0
        return self.homes_on(device)

    def _report_cut_off(self) -> None:
        seen = {link.target.id for link in self.links}
        # The heads of cut-off branches go first, so that each break is told once. Loops are left.
        for head in sorted(self._devices.values(), key=lambda one: one.id in self._feeding):
            if not isinstance(head, Onu) and head.id not in seen:
                links = self._links_from(head, set())
                links = [link for link in links if link.target is not head]
                links = [link for link in links if link.target.id not in seen]
                seen.update([head.id], (link.target.id for link in links))
                self._count_homes(links)
                self.homes_behind[head.id] += self._count_drops(head)
                is_fed, homes = head.id in self._feeding, self.homes_behind[head.id]
                cause = "hangs from a loop of coax" if is_fed else "no span feeds it"
                self._add(head.id, f"{cause}, which cuts off {homes} homes")

    def _splice_gaps(self, plant: Plant) -> None:
        sources = {span.from_id for span in plant.coax.values()}
        for span in plant.coax.values():
            if span.to_id is not None and span.to_id not in self._devices and span.to_id in sources:
                self._devices[span.to_id] = Splice(id=span.to_id, geometry=None)
                text = f"is missing at the end of {span.id}; levels are given with the cable joined"
                self._add(span.to_id, text)

    def _join_spans(self, plant: Plant) -> None:
        for span in plant.coax.values():
            source = self._follow(span, "from_id", self._devices, "ONU, amplifier, splitter or tap")
            target = self._follow(span, "to_id", self._devices, "amplifier, splitter or tap")
            if source is None or target is None:
                continue
            if isinstance(target, Onu):
                self._add(span.id, f"runs into {target.id}; coax is drawn away from an ONU")
            elif (first := self._feeding.setdefault(target.id, span)) is not span:
                self._add(target.id, f"is fed by both {first.id} and {span.id}")
            else:
                self.leaving[source.id].append(span)

    def _check_outputs(self, device: Device, parts: Parts) -> None:
        spans = [span.id for span in self.leaving[device.id]]
        outputs = 1 if isinstance(device, Splice) else parts.outputs(device)
        if not spans and not isinstance(device, Tap):
            self._add(device.id, "feeds nothing")
        elif outputs is not None and len(spans) > outputs:
            self._add(device.id, f"feeds {', '.join(spans)}; that takes another splitter")
        elif outputs is not None and isinstance(device, Splitter):
            branches = len(set(spans) & {device.branch_id, *listed(device.branch_id)})
            if len(spans) - branches > 1 or branches >= outputs:
                all_but_one = f"all but one of {', '.join(spans)}, joined by ' + '"
                names = " or ".join(spans) if len(spans) == 2 else all_but_one
                self._add(device.id, f"branch_id must be {names if outputs > 1 else 'empty'}")

    def _join_trunks(self, plant: Plant) -> None:
        trunks = dict.fromkeys(plant.onus, 0)
        for trunk in plant.fiber.values():
            if onu := self._follow(trunk, "onu_id", plant.onus, "ONU"):
                trunks[onu.id] += 1
            if len(plant.headend) > 1 or (plant.headend and trunk.headend_id):
                self._follow(trunk, "headend_id", plant.headend, "headend")
        for onu_id, count in trunks.items():
            if count != 1:
                self._add(onu_id, f"has {count} fiber trunks, and needs one")
