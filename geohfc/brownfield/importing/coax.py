"""From the records' devices and cables to spans that each run downstream between two devices."""

from collections import Counter
from dataclasses import replace

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.cable_ends import read_cables
from geohfc.brownfield.importing.cutting import cut_at_devices, fill_joints, gather_strays
from geohfc.brownfield.importing.devices import Specifications, read_devices
from geohfc.brownfield.importing.joining import Joiner
from geohfc.brownfield.importing.mapping import PlantMapping
from geohfc.brownfield.importing.records import Records
from geohfc.brownfield.importing.snapping import Drawing
from geohfc.brownfield.importing.spots import Run
from geohfc.brownfield.importing.tracing import Tracer
from geohfc.catalog import Catalog
from geohfc.plant import Plant
from geohfc.plant.violations import NEAR_M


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
