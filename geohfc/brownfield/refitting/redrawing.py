"""The elements of a drawn leg that has been equipped again."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import shapely
from shapely.ops import substring

from geohfc.analysis.parts import part_of
from geohfc.brownfield.refitting.drawn import DrawnLeg
from geohfc.catalog import Catalog
from geohfc.core.arrays import Records
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, TAP
from geohfc.plant import (
    NEW,
    PEDESTAL,
    Amplifier,
    Device,
    Element,
    Ids,
    Site,
    Span,
    Splitter,
    joined,
    listed,
)


def drawn_devices(leg: DrawnLeg, devices: Records) -> dict[int, Device]:
    """Return, by their rows of `devices`, those that were there before."""
    rows: dict[int, int] = {}
    for index, device in enumerate(devices):
        stop = leg.stops[device["stop"]]
        # What is added on its site comes after a kept amplifier, and before a kept splitter.
        is_it = device["stop"] not in rows or device["kind"] == SPLITTER
        if device["kind"] in (TAP, stop["kept"]) and is_it:
            rows[device["stop"]] = index
    return {index: one for stop, index in rows.items() if (one := leg.places[stop].device)}


class Redrawing:
    """Turns the estimator's `devices` into `elements`: spans, splitters, amplifiers and sites."""

    def __init__(self, leg: DrawnLeg, devices: Records, ids: Ids, catalog: Catalog) -> None:
        self._leg, self._devices, self._ids, self._catalog = leg, devices, ids, catalog
        self._sites: dict[int, Site] = {}
        drawn, upstream_first = drawn_devices(leg, devices), range(len(devices))[::-1]
        self._placed: dict[int, Device] = {NONE: leg.onu}
        for index in upstream_first:
            self._placed[index] = self._device(index, drawn.get(index))
        spans = self._spans()
        branches: dict[int, list[str]] = defaultdict(list)
        for index in upstream_first:
            branches[devices["feeder"][index]] += [spans[index].id] * devices["on_branch"][index]
        self.elements: list[Element] = [*self._sites.values(), *spans.values()]
        for index in upstream_first:
            device = self._placed[index]
            if isinstance(device, Splitter) and {*listed(device.branch_id)} != {*branches[index]}:
                device = replace(device, branch_id=joined(branches[index]))
            self.elements.append(device)

    def _device(self, index: int, drawn: Device | None) -> Device:
        device = self._devices[index]
        if drawn and device["kind"] == TAP:
            return drawn
        is_amplifier = device["kind"] == AMPLIFIER
        models = self._catalog.amplifiers if is_amplifier else self._catalog.splitters
        model = models[device["choice"]]
        if drawn:
            is_same = part_of(drawn, self._catalog) == model
            return drawn if is_same else replace(drawn, type=model.name, state=NEW)
        kind = Amplifier if is_amplifier else Splitter
        return kind(id=self._ids.new(kind), type=model.name, **self._standing(int(device["stop"])))

    def _standing(self, stop: int) -> dict[str, Any]:
        span, spot, device = self._leg.places[stop]
        if device:
            return {"geometry": device.geometry, "site_id": device.site_id}
        if span is None:
            return self._standing(int(self._leg.stops["parent"][stop]))
        point = shapely.line_interpolate_point(span.geometry, spot.share, normalized=True)
        if spot.site_id is None and self._catalog.sites and stop not in self._sites:
            self._sites[stop] = Site(id=self._ids.new(Site), geometry=point, kind=PEDESTAL)
        site_id = self._sites[stop].id if stop in self._sites else spot.site_id
        return {"geometry": point, "site_id": site_id}

    def _spans(self) -> dict[int, Span]:
        """Return the span that feeds each device. Of a span in pieces, the first keeps its id."""
        spans, used, places = {}, set(), self._leg.places
        for index in range(len(self._devices))[::-1]:
            device = self._devices[index]
            source, target = self._placed[device["feeder"]], self._placed[index]
            top = 0 if device["feeder"] == NONE else self._devices["stop"][device["feeder"]]
            (span, end, _), above = places[device["stop"]], places[top]
            if span is None or top == device["stop"]:
                spans[index] = self._adapter(source, target, int(device["cable"]))
                continue
            piece = _piece(span, above.spot.share if above.span is span else 0.0, end.share)
            name = self._ids.new(Span) if span.id in used else span.id
            spans[index] = replace(piece, id=name, from_id=source.id, to_id=target.id)
            used.add(span.id)
        return spans

    def _adapter(self, source: Device, target: Device, cable: int) -> Span:
        points, first = shapely.get_coordinates([source.geometry] * 2), self._leg.places[1].span
        return Span(
            id=self._ids.new(Span),
            geometry=shapely.LineString(points) if len(points) else None,
            length_m=0.0,
            from_id=source.id,
            to_id=target.id,
            cable=self._catalog.cables[cable].name,
            leg_id=first.leg_id if first else None,
        )


def _piece(span: Span, start: float, end: float) -> Span:
    if (start, end) == (0, 1):
        return span
    assert isinstance(span.geometry, shapely.LineString)
    return replace(
        span,
        geometry=substring(span.geometry, start, end, normalized=True),
        length_m=round(span.length_m * (end - start), 2),
        recorded_m=span.recorded_m and round(span.recorded_m * (end - start), 2),
    )
