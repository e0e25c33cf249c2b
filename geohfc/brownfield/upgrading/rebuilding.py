"""From the steps that were chosen for a tree to its devices and spans."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import shapely

from geohfc.brownfield.upgrading.equipping import Step
from geohfc.brownfield.upgrading.installing import Installer
from geohfc.brownfield.upgrading.places import JUMPER_M, Hub, Place, Stretch
from geohfc.brownfield.upgrading.stock import Fit, Stock
from geohfc.catalog import parts
from geohfc.core.lines import chained
from geohfc.plant import EXISTING, NEW, Device, PowerCable, Span, Splitter, joined, listed
from geohfc.plant.editor import Editor
from geohfc.plant.work_orders import lashing_cost, order_cut


class _Piece(NamedTuple):
    """A stretch as the signal now runs along it, with any `new` cable."""

    stretch: Stretch
    is_backward: bool = False
    new: parts.Hardline | None = None


def rebuild(
    editor: Editor,
    stock: Stock,
    roots: Iterable[Place],
    legs: Sequence[tuple[Hub, Sequence[Step]]],
    cuts: Sequence[Place],
) -> tuple[list[Device], list[PowerCable]]:
    """Replace whole trees with the ONUs and legs that were chosen for them.

    Returns the ONUs, and for each cut a cable that could carry power over it, not yet in the plant.
    """
    places = [place for root in roots for place in root.below()]
    spans = {one.stretch.span.id: one.stretch.span for one in places if one.stretch}
    editor.remove(*spans.values(), *(one.device for one in places if one.device))
    steps = [step for _, first in legs for step in _all_steps(first)]
    installer = Installer(editor, stock, places, [hub for hub, _ in legs], steps)
    builder = _Builder(editor, stock, installer)
    onus = [installer.onu(hub) for hub, _ in legs]
    for onu, (hub, first) in zip(onus, legs, strict=True):
        builder.feed(onu, hub.place, first, [False] * len(first))
    installer.clear()
    for cut in cuts:
        assert cut.stretch is not None
        if not (span := cut.stretch.span).is_new:
            order_cut(editor, span, cut.point)
    ties = list(builder.ties(cuts))
    cut_spans = {cut.stretch.span.id for cut in cuts if cut.stretch}
    for key, span in spans.items():
        if key not in builder.laid | cut_spans and not span.is_new and span.length_m >= JUMPER_M:
            editor.order("retire span", span, f"{span.length_m:,.0f} m of {span.cable}")
    return onus, ties


def _all_steps(first: Sequence[Step]) -> list[Step]:
    steps = list(first)
    for step in steps:
        steps += step.onward
    return steps


class _Builder:
    """Lays the spans between devices. The ids of the former spans that are `laid` live on."""

    def __init__(self, editor: Editor, stock: Stock, installer: Installer) -> None:
        self._editor, self._stock, self._installer = editor, stock, installer
        self.laid: set[str] = set()

    def feed(
        self, device: Device, place: Place, steps: Sequence[Step], on_branch: Sequence[bool]
    ) -> None:
        """Build all that hangs from a device."""
        waiting = [(device, place, steps, on_branch)]
        for source, at, onward, branches in waiting:  # grows as it goes
            spans = []
            for first in onward:
                pieces, last = self._to_next_device(at, first)
                target = self._installer.device(last, is_turned=pieces[-1].is_backward)
                spans.append(self._span(source, target, pieces).id)
                waiting.append((target, last.place, last.onward, last.fit.on_branch))
            names = [name for name, is_branch in zip(spans, branches, strict=True) if is_branch]
            if isinstance(source, Splitter) and set(names) != set(listed(source.branch_id)):
                self._editor.put(source, branch_id=joined(names))

    def _to_next_device(self, source: Place, step: Step) -> tuple[list[_Piece], Step]:
        """Follow the cable through the places where nothing stands."""
        pieces = []
        while True:
            place = step.place
            pieces.append(
                _Piece(place.stretch_to(source), source is not place.parent, step.run.new)
            )
            if step.fit.part is not None:
                return pieces, step
            (onward,) = step.onward
            is_in_mid_span = pieces[-1].stretch.metres and place.stretch_to(onward.place).metres
            if is_in_mid_span and onward.run.new is not step.run.new:
                return pieces, step._replace(fit=Fit(0.0, self._stock.splice, on_branch=(False,)))
            source, step = place, onward

    def _span(self, source: Device, target: Device, pieces: list[_Piece]) -> Span:
        editor, first = self._editor, pieces[0].stretch.span
        leg_id = first.leg_id if source.id == first.from_id else None
        ends: dict[str, Any] = {"from_id": source.id, "to_id": target.id, "leg_id": leg_id}
        bodies = [piece for piece in pieces if not piece.stretch.is_stub]
        if not bodies:
            line, cable = chained(source.geometry, target.geometry), self._stock.cables[0].name
            return editor.add(Span, geometry=line, length_m=0.0, cable=cable, **ends)
        main = max(bodies, key=lambda piece: piece.stretch.metres)
        former = main.stretch.span
        span = replace(former, **ends, **_shape(bodies))
        if main.new:
            span = replace(span, cable=main.new.name, state=NEW)
        elif all(span.cable != one.name for one in self._stock.catalog.cables):
            span = replace(span, cable=self._stock.cables[0].name, state=NEW)
        span = editor.cut_off(span) if former.id in self.laid else editor.put(span)
        self.laid.add(former.id)
        if main.new and not main.stretch.is_planned:
            self._order_cable(span, main.stretch)
        return span

    def _order_cable(self, span: Span, stretch: Stretch) -> None:
        text, former = f"{span.length_m:,.0f} m of {span.cable}", stretch.span
        if former.is_new:
            self._editor.order("run coax", span, text, lashing_cost(self._editor, span))
        else:
            labour = span.length_m * self._stock.lashing_price(stretch)
            self._editor.order(
                "re-cable span", span, f"replace {former.cable or 'the cable'} with {text}", labour
            )

    def ties(self, cuts: Iterable[Place]) -> Iterator[PowerCable]:
        """Yield for each cut the coax that it has left idle, or else a jumper."""
        standing = self._installer.standing
        for cut in cuts:
            assert cut.stretch
            place, pieces = cut, [_Piece(cut.stretch)]
            while place not in standing and place.device is None and len(place.children) == 1:
                (place,) = place.children
                pieces.append(_Piece(place.stretch_to(place.parent or cut)))
            if cut.parent not in standing or place not in standing:
                continue
            span, shape = cut.stretch.span, _shape(pieces)
            is_idle = shape["length_m"] >= JUMPER_M
            if is_idle and (
                span.is_new or all(span.cable != one.name for one in self._stock.catalog.cables)
            ):
                continue
            yield PowerCable(
                id=self._editor.ids.new(PowerCable),
                from_id=standing[cut.parent].id,
                to_id=standing[place].id,
                cable=span.cable if is_idle else self._stock.cables[0].name,
                state=EXISTING if is_idle else NEW,
                **shape,
            )


def _shape(pieces: list[_Piece]) -> dict[str, Any]:
    """Return the geometry and the lengths of the cable along some pieces."""
    lines = [
        shapely.reverse(one.stretch.line) if one.is_backward else one.stretch.line for one in pieces
    ]
    spans = {one.stretch.span.id: one.stretch.span for one in pieces}
    metres, span = round(sum(one.stretch.metres for one in pieces), 2), pieces[0].stretch.span
    if (
        len(spans) == 1
        and metres == round(span.length_m, 2)
        and any(not one.stretch.is_stub for one in pieces)
    ):
        line = shapely.reverse(span.geometry) if pieces[0].is_backward else span.geometry
        return {"geometry": line, "length_m": span.length_m, "recorded_m": span.recorded_m}
    is_recorded = any(one.recorded_m is not None for one in spans.values())
    return {
        "geometry": chained(*lines),
        "length_m": metres,
        "recorded_m": metres if is_recorded else None,
    }
