"""A leg of a plant, as the stops and loads that the estimator reads."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geohfc.analysis.parts import part_of
from geohfc.brownfield.refitting.spots import Spot, Spots
from geohfc.catalog import Catalog, buyable, parts
from geohfc.core.arrays import Records
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, blank_stops
from geohfc.plant import Amplifier, Device, Onu, Plant, Span, Splitter, Tap, listed


class Place(NamedTuple):
    """What a stop stands for: a `spot` on a `span`, and the `device` that is at its end.

    A fork that its device has too few outputs for has a stop of its own, with no span.
    """

    span: Span | None
    spot: Spot
    device: Device | None


@dataclass(frozen=True)
class DrawnLeg:
    """A leg's stops and what each stands for. A stop's `tap` is an index into `taps`.

    Its `choice` is the model that is there, where that can stay.
    """

    onu: Onu
    stops: Records
    places: list[Place]
    taps: list[Tap]


def legs_of(plant: Plant) -> Iterator[list[Span]]:
    """Yield the spans of each leg, each after the one that feeds it. Loops are left out."""
    leaving, fed = defaultdict(list), set(plant.onus)
    for span in plant.coax.values():
        if span.to_id and span.to_id in plant.devices and span.to_id not in fed:
            leaving[span.from_id].append(span)
            fed.add(span.to_id)
    for first in (span for onu in plant.onus for span in leaving[onu]):
        spans = [first]
        for span in spans:
            spans += leaving[span.to_id]
        yield spans


def drawn_leg(
    spans: list[Span], devices: Mapping[str, Device], spots: Spots, catalog: Catalog
) -> DrawnLeg | None:
    """Return a leg, or None if it has a cable or a locked part that the catalogue lacks."""
    sizes = {cable.name: row for row, cable in enumerate(catalog.cables)}
    onu, leaving = devices[spans[0].from_id or ""], defaultdict(list)
    assert isinstance(onu, Onu)
    for span in spans:
        leaving[span.from_id].append(span)
        device = devices[span.to_id or ""]
        if span.cable not in sizes or (device.locked and part_of(device, catalog) is None):
            return None
    stops, places, taps = [blank_stops(1)], [Place(None, Spot(1.0), onu)], list[Tap]()
    start = {spans[0].id: 0}

    def add(place: Place, parent: int, **fields: float) -> int:
        stop = blank_stops(1)
        for name, value in {"parent": parent, "site_cost": place.spot.cost, **fields}.items():
            stop[name] = value
        stops.append(stop)
        places.append(place)
        return len(stops) - 1

    for span in spans:
        device, source = devices[span.to_id or ""], devices[span.from_id or ""]
        index, done, cable = start[span.id], 0.0, sizes[span.cable or ""]
        is_branch = isinstance(source, Splitter) and span.id in listed(source.branch_id)
        for spot in [*spots.along(span), Spot(1.0)]:
            place = Place(span, spot, device if spot.share == 1 else None)
            length = (spot.share - done) * span.length_m
            index = add(place, index, length=length, cable=cable, on_branch=is_branch)
            done = spot.share
        lines = leaving[device.id]
        start |= dict.fromkeys((line.id for line in lines), index)
        if isinstance(device, Tap):
            stops[index]["tap"] = len(taps)
            taps.append(device)
            continue
        stops[index]["kept"] = AMPLIFIER if isinstance(device, Amplifier) else SPLITTER
        stops[index]["choice"] = _staying_model(device, lines, catalog)
        if (outputs := _most_outputs(device, lines, catalog)) == 0:
            return None
        if len(lines) > outputs:
            fork = add(Place(None, Spot(1.0), None), index, cable=cable)
            start |= dict.fromkeys((line.id for line in lines[outputs - 1 :]), fork)
    return DrawnLeg(onu, np.concatenate(stops), places, taps)


def _models(device: Device, catalog: Catalog) -> tuple[parts.Amplifier | parts.Splitter, ...]:
    return catalog.amplifiers if isinstance(device, Amplifier) else catalog.splitters


def _staying_model(device: Device, lines: list[Span], catalog: Catalog) -> int:
    """Return the row of a device's model if it is locked, or suits its band and its lines."""
    models = _models(device, catalog)
    if (row := next((n for n, m in enumerate(models) if m == part_of(device, catalog)), NONE)) < 0:
        return NONE
    model, signal = models[row], catalog.signal
    suits = model.carries(signal.upstream_mhz[1], signal.downstream_mhz[1])
    suits &= len(lines) <= model.outputs
    if isinstance(device, Splitter):
        branches = sum(line.id in listed(device.branch_id) for line in lines)
        suits &= len(lines) - 1 <= branches < model.outputs
    return row if suits or device.locked else NONE


def _most_outputs(device: Device, lines: list[Span], catalog: Catalog) -> int:
    models = _models(device, catalog)
    if (row := _staying_model(device, lines, catalog)) != NONE:
        return models[row].outputs
    return max((model.outputs for model in buyable(models, catalog)), default=0)
