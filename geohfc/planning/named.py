"""The catalogue's part that a device of a plant names."""

from geohfc import plant
from geohfc.catalog import Catalog
from geohfc.catalog.parts import LinePart, Tap


def part_of(device: plant.Device, catalog: Catalog) -> LinePart | None:
    """Return a device's part, or None if the catalogue lacks it."""
    if isinstance(device, plant.Tap):
        return tap_family(device, catalog)
    name, listed = device.type, list[LinePart](catalog.splitters)
    if isinstance(device, plant.Onu):
        listed = list(catalog.onus)
    elif isinstance(device, plant.Amplifier):
        name, listed = name or catalog.amplifier.name, list(catalog.amplifiers)
    return next((part for part in listed if part.name == name), None)


def tap_family(tap: plant.Tap, catalog: Catalog) -> Tap | None:
    """Return the family with a tap's ports: the one that it names, or else the stocked one."""
    fitting = (family for family in catalog.taps if family.ports == tap.ports)
    return max(fitting, key=lambda family: (family.name == tap.type, family.stocked), default=None)
