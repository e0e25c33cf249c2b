"""What is joined to what: by id, and on the ground."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from geohfc.audit.findings import NEAR_M, Feature, Findings
from geohfc.audit.reading import Plant
from geohfc.layers import SERVED

SPLICE = "splice"
"""The `layer` of a stand-in for a deleted device, across which the cable is taken to be joined."""

_DEVICES = ("amplifiers", "splitters", "taps")
_OUTPUTS = {"amplifiers": 1, "taps": 1, SPLICE: 1, "splitters": 2}
# A drop ends at the wall, and the premise's point may lie deep inside a large building.
_PREMISE_TO_DROP_M = 150.0


class Link(NamedTuple):
    """A span with the ONU or device at either end, and the ONU and first span of its leg."""

    span: Feature
    source: Feature
    target: Feature
    onu: Feature
    leg: Feature


@dataclass(frozen=True)
class Wiring:
    """The coax that ONUs reach, each link after its feeder, and the drops and premises by tap."""

    links: list[Link]
    drops: dict[str, list[tuple[Feature, Feature]]]

    def homes_on(self, device: Feature) -> int:
        """Return the homes whose drops leave `device`."""
        return round(sum(premise.homes or 0 for _, premise in self.drops.get(device.id, ())))


def trace(plant: Plant, found: Findings) -> Wiring:
    """Follow the trunks, the coax and the drops, noting every break."""
    _check_trunks(plant, found)
    wiring = Wiring([], _join_drops(plant, found))
    ends = _span_ends(plant, found)
    leaving, fed = _join_spans(plant, ends, found)
    for onu in plant["onus"]:
        wiring.links.extend(_links_from(onu, leaving, ends))
    seen = {link.target.id for link in wiring.links}
    # The heads of cut-off branches go first, so that each break is told once. Loops are left.
    for end in sorted(ends.values(), key=lambda end: end.id in fed):
        if end.layer != "onus" and end.id not in seen:
            behind = {end.id: end} | {
                k.target.id: k.target for k in _links_from(end, leaving, ends)
            }
            seen.update(behind)
            homes = sum(map(wiring.homes_on, behind.values()))
            cause = "hangs from a loop of coax" if end.id in fed else "no span feeds it"
            found.add(end.id, "topology", f"{cause}, which cuts off {homes} homes")
    return wiring


def _links_from(
    root: Feature, leaving: dict[str, list[Feature]], ends: dict[str, Feature]
) -> list[Link]:
    links = [Link(span, root, ends[span.to_id], root, span) for span in leaving[root.id]]
    for link in links:  # grows as it goes. Nothing has two feeders, so only the root can recur.
        if link.target is not root:
            onward = leaving[link.target.id]
            links += [Link(span, link.target, ends[span.to_id], root, link.leg) for span in onward]
    return links


def _span_ends(plant: Plant, found: Findings) -> dict[str, Feature]:
    ends = {end.id: end for layer in ("onus", *_DEVICES) for end in plant[layer]}
    sources = {span.from_id for span in plant["coax"]}
    for span in plant["coax"]:
        if span.to_id is not None and span.to_id not in ends and span.to_id in sources:
            ends[span.to_id] = Feature(id=span.to_id, layer=SPLICE, start=None)
            text = f"is missing at the end of {span.id}; levels are given with the cable joined"
            found.add(span.to_id, "topology", text)
    return ends


def _join_spans(
    plant: Plant, ends: dict[str, Feature], found: Findings
) -> tuple[dict[str, list[Feature]], dict[str, Feature]]:
    """Return the spans that leave each end, and the span that feeds each."""
    leaving: dict[str, list[Feature]] = defaultdict(list)
    fed: dict[str, Feature] = {}
    for span in plant["coax"]:
        source = _follow(span, "from_id", ends, "ONU, amplifier, splitter or tap", found)
        target = _follow(span, "to_id", ends, "amplifier, splitter or tap", found)
        _check_ends(span, source, target, found)
        if source is None or target is None:
            continue
        if target.layer == "onus":
            found.add(span.id, "topology", f"runs into {target.id}; coax is drawn away from an ONU")
        elif fed.setdefault(target.id, span) is not span:
            found.add(target.id, "topology", f"is fed by both {fed[target.id].id} and {span.id}")
        else:
            leaving[source.id].append(span)
    for end in ends.values():
        _check_outputs(end, [span.id for span in leaving[end.id]], found)
    return leaving, fed


def _check_outputs(end: Feature, spans: list[str], found: Findings) -> None:
    if len(spans) > _OUTPUTS.get(end.layer, math.inf):
        found.add(end.id, "topology", f"feeds {', '.join(spans)}; that takes another splitter")
    elif end.layer == "splitters" and len(spans) == 2 and end.branch_id not in spans:
        found.add(end.id, "topology", f"branch_id must be {spans[0]} or {spans[1]}")
    elif not spans and end.layer != "taps":
        found.add(end.id, "topology", "feeds nothing")


def _check_trunks(plant: Plant, found: Findings) -> None:
    headends, trunks = plant["headend"], dict.fromkeys(plant.layers["onus"], 0)
    if len(headends) != 1:
        found.add("headend", "topology", f"the layer has {len(headends)} points, and needs one")
    for trunk in plant["fiber"]:
        if onu := _follow(trunk, "onu_id", plant.layers["onus"], "ONU", found):
            trunks[onu.id] += 1
        _check_ends(trunk, headends[0] if headends else None, onu, found)
    for onu_id, count in trunks.items():
        if count != 1:
            found.add(onu_id, "topology", f"has {count} fiber trunks, and needs one")


def _join_drops(plant: Plant, found: Findings) -> dict[str, list[tuple[Feature, Feature]]]:
    by_tap: dict[str, list[tuple[Feature, Feature]]] = defaultdict(list)
    by_premise: dict[str, Feature] = {}
    for drop in plant["drops"]:
        tap = _follow(drop, "tap_id", plant.layers["taps"], "tap", found)
        premise = _follow(drop, "premise_id", plant.layers["premises"], "premise", found)
        _check_ends(drop, tap, None, found)
        if premise is None:
            continue
        if (gap := _gap(drop.end, premise)) > _PREMISE_TO_DROP_M:
            found.add(drop.id, "geometry", f"ends {gap:,.0f} m from {premise.id}")
        if (first := by_premise.setdefault(premise.id, drop)) is not drop:
            found.add(premise.id, "topology", f"has two drops, {first.id} and {drop.id}")
        elif tap is not None:
            by_tap[tap.id].append((drop, premise))
            found.compare(premise, status=SERVED, tap_id=tap.id)
    for premise in plant["premises"]:
        if premise.status == SERVED and premise.id not in by_premise:
            found.add(premise.id, "topology", "is marked as served, and has no drop")
    return dict(by_tap)


def _follow(
    feature: Feature, field: str, among: dict[str, Feature], noun: str, found: Findings
) -> Feature | None:
    name = getattr(feature, field)
    if name is not None and name not in among:
        found.add(feature.id, "topology", f"{field} is {name}, and there is no such {noun}")
    return among.get(name)


def _check_ends(
    line: Feature, first: Feature | None, last: Feature | None, found: Findings
) -> None:
    for verb, point, end in (("starts", line.start, first), ("ends", line.end, last)):
        if end is not None and (gap := _gap(point, end)) > NEAR_M:
            found.add(line.id, "geometry", f"{verb} {gap:,.1f} m from {end.id}")


def _gap(point: tuple[float, float] | None, feature: Feature) -> float:
    return math.dist(point, feature.start) if point and feature.start else 0.0
