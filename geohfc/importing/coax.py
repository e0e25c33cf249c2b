"""From the records' devices and cables to spans that each run downstream between two devices."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import shapely

from geohfc.analysis.findings import NEAR_M
from geohfc.catalog import Catalog
from geohfc.editing.shapes import chained, end, start
from geohfc.importing.account import Account
from geohfc.importing.cutting import cut_at_devices, fill_joints, gather_strays
from geohfc.importing.devices import Specifications, read_devices
from geohfc.importing.lines import measured
from geohfc.importing.naming import TURNED, read_cables, referred
from geohfc.importing.records import Records
from geohfc.importing.snapping import Drawing
from geohfc.importing.spots import Run, Spot
from geohfc.importing.stacks import stacked
from geohfc.importing.tracing import JUMPERS, Feed, Tracer
from geohfc.plant import EXISTING, Device, Onu, Plant, Span, Splitter, joined

_UNREMARKABLE_M = 0.05


def wire_up(records: Records, catalog: Catalog, snap_m: float, account: Account) -> Plant:
    """Return the plant's devices and coax. A splitter has the branches that the records mark."""
    devices = list(read_devices(records, catalog, account))
    cables = read_cables(records, snap_m, account)
    drawing = Drawing(devices, cables, Specifications(catalog), snap_m, account)
    cut_at_devices(drawing)
    gather_strays(drawing)
    fill_joints(drawing)
    wiring = _Wiring(drawing, Tracer(drawing, cables.feeders))
    spans = list(_with_cables(wiring.spans, records, catalog, account))
    for span in spans:
        if (stated := cables.feeders.get(span.to_id or "", span.from_id)) != span.from_id:
            text = f"its from_id is {stated}, but {span.id} is drawn to it from {span.from_id}"
            account.fault(span.to_id or span.id, "topology", text)
    branches = wiring.branches
    for record in records.of("splitters"):
        if branch := referred(record, "branch_id", ("coax",), records, account):
            branches[record.id] = [branch.id]
    devices = [
        replace(one, branch_id=joined(branches[one.id])) if isinstance(one, Splitter) else one
        for one in (*devices, *(device for spot in drawing.spots for device in spot.devices))
    ]
    return Plant.of([*devices, *spans], records.projection.crs)


class _Wiring:
    """Turns feeds between spots into `spans` between devices, with each splitter's `branches`."""

    def __init__(self, drawing: Drawing, tracer: Tracer) -> None:
        self.spans: list[Span] = []
        self.branches: dict[str, list[str]] = defaultdict(list)
        self._drawing, self._account = drawing, drawing.account
        self._heads: dict[Spot, Device] = {}
        self._sources: dict[Run, Device] = {}
        leaving = defaultdict(list)
        for feed in tracer.feeds:
            leaving[feed.source].append(feed)
        for spot in drawing.spots:
            if spot.devices:
                self._join(spot, leaving[spot])
        for run, source, target in tracer.feeds:
            self._turn(run, source)
            self._add(run, self._sources.get(run), self._heads.get(target))
        # The analysis takes the first span into a device for its feeder, so these go last.
        for run, source, target in tracer.loops:
            if target.holds(Onu):
                source, target = target, source
                self._turn(run, source)
            self._add(run, self._heads.get(source), self._heads.get(target))
            text = (
                "closes a loop, and is taken to carry nothing; another cable in it may be at fault"
            )
            self._account.fault(run.id, "topology", text)

    def _join(self, spot: Spot, feeds: list[Feed]) -> None:
        marks = [feed.run.branch[feed.run.ends[0] is not spot] for feed in feeds]
        stack = stacked(spot.devices, marks, self._drawing.specifications)
        self._heads[spot] = stack.head
        for feed, is_marked, output in zip(feeds, marks, stack.outputs, strict=True):
            self._sources[feed.run] = output.device
            if is_marked:
                self.branches[output.device.id].append(feed.run.id)
        for output, device in stack.links:
            if spot.jumpers:
                run = min(spot.jumpers, key=lambda jumper: jumper.branch[0] != output.is_branch)
                spot.jumpers.remove(run)
            else:
                run = Run(self._account.new_id("jumper"), None, recorded_m=0.0)
                self._account.assume(run.id, JUMPERS, f"joins {output.device.id} to {device.id}")
            if run.branch[0]:
                self.branches[output.device.id].append(run.id)
            what = "Devices put in order on a shared spot"
            self._account.assume(device.id, what, f"follows {output.device.id} on its spot")
            run.line = None
            self._add(run, output.device, device)

    def _turn(self, run: Run, source: Spot) -> None:
        if run.ends[0] is not source:
            run.line = shapely.reverse(run.line)
            what = "Cables whose ids run upstream, turned round" if run.is_named else TURNED
            self._account.assume(run.id, what, "turned round")

    def _add(self, run: Run, source: Device | None, target: Device | None) -> None:
        first, last = (device.geometry if device else None for device in (source, target))
        if run.line:
            self._account_for_gap(run, source, start(run.line))
            self._account_for_gap(run, target, end(run.line))
        is_drawn = run.line or (first and last)
        line = chained(*filter(None, (first, run.line, last))) if is_drawn else None
        ends = {"from_id": source.id if source else None, "to_id": target.id if target else None}
        fields = measured(line, run.recorded_m)
        self.spans.append(Span(id=run.id, state=EXISTING, cable=run.cable, **ends, **fields))

    def _account_for_gap(self, run: Run, device: Device | None, tip: shapely.Point) -> None:
        snap_m = self._drawing.snap_m
        if device is None:
            self._account.fault(run.id, "topology", self._loose_end(tip))
        elif device.geometry and (gap := tip.distance(device.geometry)) > snap_m and run.is_named:
            text = f"is drawn to end {gap:,.0f} m from {device.id}, to which its ids join it"
            self._account.fault(run.id, "geometry", text)
        elif device.geometry and gap > _UNREMARKABLE_M:
            what = f"Cables that miss their device by up to {snap_m:g} m, led onto it"
            self._account.assume(run.id, what, f"led {gap:.2f} m onto {device.id}")

    def _loose_end(self, tip: shapely.Point) -> str:
        placed = [device for device in self._heads.values() if device.geometry]
        gaps = shapely.distance([device.geometry for device in placed], tip)
        return (
            f"has a loose end, {gaps.min():,.1f} m from {placed[gaps.argmin()].id}; "
            f"snap_m is {self._drawing.snap_m:g}"
        )


def _with_cables(
    spans: list[Span], records: Records, catalog: Catalog, account: Account
) -> Iterator[Span]:
    """Take a span with no size of cable to be of the commonest."""
    known = {cable.name for cable in catalog.cables}
    sizes = Counter(span.cable for span in spans if span.cable in known)
    usual = sizes.most_common(1)[0][0] if sizes else catalog.cables[0].name
    blank = {record.id for record in records.of("coax") if "cable" in record.mapped}
    for span in spans:
        if span.cable is None and span.length_m > NEAR_M:
            account.assume(span.id, f"Cables of no stated size, taken as {usual}", "its size")
            if span.id in blank:
                account.fault(span.id, "data", f"its cable is missing, and is taken to be {usual}")
        yield replace(span, cable=span.cable or usual)
