"""The fittings that let power into the coax and keep supplies apart, for a crew to place."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from geohfc.output.pack.features import DEVICES, FITTINGS, Feature
from geohfc.plant import EXISTING, NEW

INSERTER, TIE, BLOCK = "inserter", "tie", "block"
Layers = Mapping[str, list[Feature]]


def power_fittings(layers: Layers) -> Iterator[Feature]:
    """Yield each inserter, each end of a power cable, and each power block."""
    devices = {one.name: one for name in DEVICES for one in layers[name]}
    spans, ties = {one.name for one in layers["coax"]}, defaultdict(list)
    for supply in layers["supplies"]:
        if device := devices.get(supply["at_id"]):
            yield _fitting(INSERTER, device, None, f"for {supply.name}", supply)
    for cable in layers["power_cables"]:
        for near, far in (("from_id", "to_id"), ("to_id", "from_id")):
            if device := devices.get(cable[near]):
                ties[device].append(cable)
                yield _fitting(TIE, device, None, f"{cable.name} to {cable[far]}", cable)
        ends = [devices[key] for key in (cable["from_id"], cable["to_id"]) if key in devices]
        # Under the older rules a cable has one inserter, and may end at any device.
        if ends and not any(end["inserter_on"] for end in ends):
            yield _fitting(INSERTER, ends[-1], None, f"for {cable.name}", cable)
    for device, cables in ties.items():
        if place := device["inserter_on"]:
            span = place if place in spans else None
            yield _fitting(INSERTER, device, span, f"in {span or 'a free port'}", *cables)
    yield from _blocks(layers, devices)


def _fitting(kind: str, at: Feature, span_id: str | None, detail: str, *causes: Feature) -> Feature:
    """Return a fitting at a device, and in any span. It is new if one of its `causes` is."""
    fields = {
        "id": f"Power {kind}", "kind": kind, "at_id": at.name, "span_id": span_id, "detail": detail,
        "state": NEW if any(one.is_new for one in causes) else EXISTING,
    }  # fmt: skip
    return Feature(FITTINGS, fields, at.shape)


def _blocks(layers: Layers, devices: Mapping[str, Feature]) -> Iterator[Feature]:
    """Yield a block wherever the coax passes from one supply's reach to another's."""
    fed, leaving, seen = _fed(layers), defaultdict(list), set(layers["onus"])
    for span in layers["coax"]:
        leaving[span["from_id"]].append(span)
    reached = [(onu, fed.get(onu.name)) for onu in layers["onus"]]
    for device, supply in reached:
        for span in leaving[device.name]:
            if (after := devices.get(span["to_id"])) is None or after in seen:
                continue
            seen.add(after)
            reached.append((after, other := fed.get(after.name, supply)))
            if supply and other and other is not supply:
                detail = f"in {span.name}, {supply.name} | {other.name}"
                yield _fitting(BLOCK, after, span.name, detail, span, after, supply, other)


def _fed(layers: Layers) -> dict[str, Feature]:
    """Return the supply of each device that its current passes on the way to a load."""
    neighbours, loads = defaultdict(list), defaultdict(set)
    for cable in (*layers["coax"], *layers["power_cables"]):
        neighbours[cable["from_id"]].append(cable["to_id"])
        neighbours[cable["to_id"]].append(cable["from_id"])
    for active in (*layers["onus"], *layers["amplifiers"]):
        loads[active["supply_id"]].add(active.name)
    fed: dict[str, Feature] = {}
    for supply in layers["supplies"]:
        entry, left = supply["at_id"], set(loads[supply.name])
        before, queue = {entry: None}, [entry]
        for key in queue:
            left.discard(key)
            for other in neighbours[key] if left else ():
                if other not in before:
                    before[other] = key
                    queue.append(other)
        for end in (entry, *(loads[supply.name] - left)):
            key = end
            while key is not None and fed.get(key) is not supply:
                fed[key], key = supply, before[key]
    return fed
