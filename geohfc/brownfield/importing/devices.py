"""The ONUs, amplifiers, splitters and taps of the records, and what the catalogue says of them."""

from collections.abc import Iterator
from typing import Any

from geohfc.analysis.parts import named, tap_family
from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.records import Record, Records
from geohfc.catalog import Catalog, parts
from geohfc.catalog.model import as_values
from geohfc.catalog.transmission import PLUG_IN_FIELDS
from geohfc.catalog.values import OFF
from geohfc.core.progress import Reporter
from geohfc.plant import EXISTING, Amplifier, Device, Onu, Plant, Splitter, Tap
from geohfc.plant.work_orders import SPLICE

DEVICE_LAYERS = "onus", "amplifiers", "splitters", "taps"

# A loss must be above 0, and the table must span any band.
_SPLICE_PART = {
    "name": SPLICE, "price": 0, "stocked": False, "branches": 0,
    "through_db": {1: 0.01, 3000: 0.01},
}  # fmt: skip
_ANY_NUMBER = 99


def read_devices(records: Records, catalog: Catalog, account: Account) -> Iterator[Device]:
    """Yield each device. A splitter's missing type is left for its taps to tell."""
    for record in records.of(*DEVICE_LAYERS):
        fields: dict[str, Any] = {"id": record.id, "geometry": record.geometry, "state": EXISTING}
        match record.layer:
            case "onus":
                model = max(catalog.onus, key=lambda onu: onu.capacity)
                yield Onu(**fields, type=_type(record, "ONU", model.name, account))
            case "amplifiers":
                name = _type(record, "Amplifier", catalog.amplifier.name, account)
                yield Amplifier(**fields, type=name)
            case "splitters":
                yield Splitter(**fields, **record.fields("type"))
            case _:
                yield Tap(**fields, **_tap_fields(record, catalog, account))


def _type(record: Record, noun: str, usual: str, account: Account) -> str:
    if "type" not in record.values:
        account.assume(record.id, f"{noun}s with no type, taken as {usual!r}", "its type")
        if "type" in record.mapped:
            account.fault(record.id, "data", f"its type is missing, and is taken to be {usual!r}")
    return str(record.values.get("type", usual))


def _tap_fields(record: Record, catalog: Catalog, account: Account) -> dict[str, Any]:
    fields: dict[str, Any] = {"ports": None, "value_db": None}
    fields |= record.fields("ports", "value_db", "terminal", *PLUG_IN_FIELDS)
    name = record.values.get("type")
    if family := named(name, catalog.taps):
        fields |= {"type": name, "ports": fields["ports"] or family.ports}
    elif name and fields["ports"]:
        account.assume(record.id, "Taps of an unknown type, known by their ports", "its type")
    elif name:
        account.fault(record.id, "data", f"type {name!r} is not in the catalogue")
    return fields


class Specifications:
    """Looks up devices in a catalogue, allowing for parts that it lacks."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.onus = {part.name: part for part in catalog.onus}
        self.amplifiers = {part.name: part for part in catalog.amplifiers}
        self.splitters = {part.name: part for part in catalog.splitters}

    def faceplate(self, tap: Tap) -> parts.TapValue | None:
        """Return a tap's faceplate."""
        plates = family.values if (family := tap_family(tap, self.catalog)) else ()
        return next((plate for plate in plates if plate.value_db == tap.value_db), None)

    def outputs(self, device: Device) -> int:
        """Return how many spans may leave a device."""
        if isinstance(device, Tap):
            plate = self.faceplate(device)
            return int(plate is None or plate.through_db is not None)
        if isinstance(device, Amplifier):
            return self.amplifiers.get(device.type or "", self.catalog.amplifier).outputs
        if isinstance(device, Splitter):
            part = self.splitters.get(device.type or "")
            return part.outputs if part else 1 if device.type == SPLICE else 2
        return _ANY_NUMBER


def as_built(catalog: Catalog, plant: Plant, report: Reporter) -> Catalog:
    """Return the catalogue with any splice, and with the band that the actives were built for."""
    values = as_values(catalog)
    top, split = catalog.signal.downstream_mhz[1], catalog.signal.upstream_mhz[1]
    used, marked = {active.type for active in plant.actives.values()}, []
    for part in (*values["onus"], values["amplifier"], *values["other_amplifiers"]):
        band = {"top_mhz": top, "split_mhz": split}
        unstated = {key: mhz for key, mhz in band.items() if part.get(key, OFF) == OFF}
        if part["name"] in used and unstated:
            part.update(unstated)
            marked.append(repr(part["name"]))
    if marked:
        report.note(
            f"Taken to be built for {split:g} MHz upstream and {top:g} MHz downstream, the "
            f"catalogue's band: {', '.join(marked)}."
        )
    has_splices = any(splitter.type == SPLICE for splitter in plant.splitters.values())
    if has_splices and all(part.name != SPLICE for part in catalog.splitters):
        values["splitters"].append(_SPLICE_PART)
    return Catalog.model_validate(values)
