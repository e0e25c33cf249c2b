"""From the records' devices and cables to spans that each run downstream between two devices."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace

import shapely

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.cables import TURNED, Run, Spot, read_cables
from geohfc.brownfield.importing.device_order import Fit, Fitter, Output, Stack
from geohfc.brownfield.importing.devices import Specifications, read_devices
from geohfc.brownfield.importing.mapping import PlantMapping
from geohfc.brownfield.importing.records import Records, measured
from geohfc.brownfield.importing.snapping import Drawing, cut_at_devices, fill_joints, gather_strays
from geohfc.brownfield.importing.tracing import JUMPERS, Feed, Tracer
from geohfc.catalog import Catalog
from geohfc.core.lines import chained, end, start
from geohfc.plant import EXISTING, Device, Onu, Plant, Span, Splitter, joined
from geohfc.plant.violations import NEAR_M

_UNREMARKABLE_M = 0.05


class Joiner:
    """Holds the `devices`, each with its type and branches settled, and the `spans`."""

    def __init__(self, drawing: Drawing, tracer: Tracer, named: Collection[object]) -> None:
        self.devices: dict[str, Device] = {}
        self.spans: list[Span] = []
        self._drawing, self._account = drawing, drawing.account
        self._heads: dict[Spot, Device] = {}
        self._outputs: dict[Run, Output] = {}
        leaving: dict[Spot, list[Feed]] = {spot: [] for spot in drawing.spots if spot.devices}
        for feed in tracer.feeds:
            leaving.get(feed.source, []).append(feed)
        for spot, fit in Fitter(leaving, drawing.specifications, named).fits():
            self._join(spot, fit.best, leaving[spot])
            self._account_for(spot, fit)
        for run, source, target in tracer.feeds:
            self._turn(run, source)
            output = self._outputs.get(run)
            self._add(run, output.device if output else None, self._heads.get(target))
        # The analysis takes the first span into a device for its feeder, so these go last.
        for loop in tracer.loops:
            self._add_loop(*loop)
        self._name_branches()

    def _join(self, spot: Spot, stack: Stack, feeds: list[Feed]) -> None:
        self._heads[spot] = stack.head
        self.devices |= {device.id: device for device in stack.devices}
        self._outputs |= zip((feed.run for feed in feeds), stack.outputs, strict=True)
        for output, device in sorted(stack.links, key=lambda link: not link[0].is_branch):
            if spot.jumpers:
                run = min(spot.jumpers, key=lambda jumper: jumper.branch[0] != output.is_branch)
                spot.jumpers.remove(run)
            else:
                run = Run(self._account.new_id("jumper"), None, recorded_m=0.0)
                self._account.assume(run.id, JUMPERS, f"joins {output.device.id} to {device.id}")
            what = "Devices on a shared spot, put in the order that fits the taps"
            self._account.assume(device.id, what, f"follows {output.device.id} on its spot")
            run.line, self._outputs[run] = None, output
            self._add(run, output.device, device)

    def _account_for(self, spot: Spot, fit: Fit) -> None:
        for splitter in (one for one in spot.devices if isinstance(one, Splitter)):
            part = self._drawing.specifications.splitters.get(self.devices[splitter.id].type or "")
            if part and splitter.type is None:
                self._account_for_type(splitter.id, part.name, fit)
            is_open = len({_branches(stack, splitter.id) for stack in fit.possible}) > 1
            if is_open and part and part.through_db != part.branch_db:
                what = "Couplers with no branch marked, which was fitted to the taps behind"
                self._account.assume(splitter.id, what, "its branch")
        if len({tuple(one.id for one in stack.devices) for stack in fit.alike}) > 1:
            what = "Spots at which another order would fit too"
            self._account.assume(fit.best.head.id, what, "another order would fit its spot too")

    def _account_for_type(self, key: str, name: str, fit: Fit) -> None:
        account = self._account
        alike = {one.type for stack in fit.alike for one in stack.devices if one.id == key}
        text = f"its type is missing; {name!r} best fits the taps behind it"
        account.assume(
            key, "Splitters with no type, which was fitted to the taps behind", "its type"
        )
        if rivals := " or ".join(sorted(map(repr, alike - {name}))):
            what = "Splitters that another type would fit too"
            account.assume(key, what, f"{rivals} would fit too")
            text += f", but {rivals} would fit too"
        account.fault(key, "data", text)

    def _name_branches(self) -> None:
        branches = defaultdict(list)
        for run, output in self._outputs.items():
            if output.is_branch:
                branches[output.device.id].append(run.id)
        for key, device in self.devices.items():
            if isinstance(device, Splitter):
                self.devices[key] = replace(device, branch_id=joined(branches[key]))

    def _add_loop(self, run: Run, source: Spot, target: Spot) -> None:
        if target.holds(Onu):
            source, target = target, source
            self._turn(run, source)
        self._add(run, self._heads.get(source), self._heads.get(target))
        text = "closes a loop, and is taken to carry nothing; another cable in it may be at fault"
        self._account.fault(run.id, "topology", text)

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
        from_id, to_id = (device.id if device else None for device in (source, target))
        fields = measured(line, run.recorded_m)
        fields.update(from_id=from_id, to_id=to_id)
        self.spans.append(Span(id=run.id, state=EXISTING, cable=run.cable, **fields))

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


def wire_up(records: Records, mapping: PlantMapping, catalog: Catalog, account: Account) -> Plant:
    """Return the plant's devices and coax."""
    devices = list(read_devices(records, catalog, account))
    cables = read_cables(records, mapping.snap_m, account)
    drawing = Drawing(devices, cables, Specifications(catalog), mapping.snap_m, account)
    cut_at_devices(drawing)
    gather_strays(drawing)
    fill_joints(drawing)
    tracer = Tracer(drawing, cables.feeders)
    runs = [feed.run for feed in (*tracer.feeds, *tracer.loops)]
    usual = _fill_in_sizes(runs, records, catalog, account)
    joiner = Joiner(drawing, tracer, list(mapping.parts.values()))
    for span in joiner.spans:
        if (stated := cables.feeders.get(span.to_id or "", span.from_id)) != span.from_id:
            text = f"its from_id is {stated}, but {span.id} is drawn to it from {span.from_id}"
            account.fault(span.to_id or span.id, "topology", text)
    settled = {device.id: device for device in devices} | joiner.devices
    spans = (replace(span, cable=span.cable or usual) for span in joiner.spans)
    return Plant.of([*settled.values(), *spans], records.projection.crs)


def _fill_in_sizes(runs: list[Run], records: Records, catalog: Catalog, account: Account) -> str:
    """Take each cable of no stated size to be of the commonest, and return that."""
    known = {cable.name for cable in catalog.cables}
    sizes = Counter(run.cable for run in runs if run.cable and run.cable in known)
    usual = sizes.most_common(1)[0][0] if sizes else catalog.cables[0].name
    expected = {record.id for record in records.of("coax") if "cable" in record.mapped}
    for run in runs:
        if run.cable is None and run.length_m > NEAR_M:
            account.assume(run.id, f"Cables of no stated size, taken as {usual}", "its size")
            if run.id in expected:
                account.fault(run.id, "data", f"its cable is missing, and is taken to be {usual}")
        run.cable = run.cable or usual
    return usual


def _branches(stack: Stack, key: str) -> tuple[bool, ...]:
    """Tell, of each cable that leaves a stack, whether it is on a branch of this splitter."""
    return tuple(output.is_branch and output.device.id == key for output in stack.outputs)
