"""The catalogue's part behind each element, and the elements that name none."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from geohfc import plant as built
from geohfc.catalog import Catalog, buyable, parts
from geohfc.catalog.values import Part
from geohfc.plant import Plant, listed
from geohfc.plant.violations import Violation

_Part = TypeVar("_Part", bound=Part)


def named(name: str | None, listed: Iterable[_Part]) -> _Part | None:
    """Return the part of that name, stocked or not."""
    return next((part for part in listed if part.name == name), None)


def part_of(device: built.Device, catalog: Catalog) -> parts.LinePart | None:
    """Return one device's part, or None if the catalogue lacks it."""
    if isinstance(device, built.Tap):
        return tap_family(device, catalog)
    if isinstance(device, built.Amplifier):
        return named(device.type or catalog.amplifier.name, catalog.amplifiers)
    return named(device.type, catalog.onus if isinstance(device, built.Onu) else catalog.splitters)


def tap_family(tap: built.Tap, catalog: Catalog) -> parts.Tap | None:
    """Return the family with a tap's ports: the one that it names, or else the stocked one."""
    return max(
        (family for family in reversed(catalog.taps) if family.ports == tap.ports),
        key=lambda one: (one.name == tap.type, one.stocked, len(buyable([one], catalog))),
        default=None,
    )


class Finder:
    """Looks up parts, and keeps a violation for each element that names none."""

    def __init__(self) -> None:
        self.violations: list[Violation] = []

    def _find(
        self,
        elements: Mapping[str, built.Element],
        field: str,
        choices: Iterable[_Part],
        default: str | None = None,
    ) -> dict[str, _Part]:
        known = {part.name: part for part in choices}
        found = {}
        for key, element in elements.items():
            if (name := getattr(element, field) or default) in known:
                found[key] = known[name]
            else:
                self._lacks(key, field, name and repr(name), known)
        return found

    def _lacks(self, key: str, field: str, value: object, known: Iterable[object]) -> None:
        def shown(one: object) -> str:
            return f"{one:g}" if isinstance(one, float) else str(one)

        text = f"{shown(value)} is not in the catalogue ({', '.join(map(shown, known))})"
        self.violations.append(
            Violation(key, "data", f"{field} {'is empty' if value is None else text}")
        )


class Parts(Finder):
    """By the id of each element: its part. An element whose part is unknown is left out."""

    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        super().__init__()
        self.onus = self._find(plant.onus, "type", catalog.onus)
        self.amplifiers = self._find(
            plant.amplifiers, "type", catalog.amplifiers, catalog.amplifier.name
        )
        self.splitters = self._find(plant.splitters, "type", catalog.splitters)
        self.taps: dict[str, parts.Tap] = {}
        for key, tap in plant.taps.items():
            if family := tap_family(tap, catalog):
                self.taps[key] = family
            else:
                self._lacks(key, "ports", tap.ports, sorted({one.ports for one in catalog.taps}))
        self.cables = self._find(plant.hardline, "cable", catalog.cables)
        self.drops = self._find(plant.drops, "cable", catalog.drops)
        self.optics = self._find(plant.fiber, "optic", catalog.optics)
        self.sheaths = dict(self._find_sheaths(plant.routes.values(), catalog))
        power, inside = catalog.power, catalog.inside
        self.supplies = self._find(plant.supplies, "type", power.supplies) if power else {}
        blocks = {key: one for key, one in plant.premises.items() if one.block_amplifier}
        self.block_amplifiers = (
            self._find(blocks, "block_amplifier", inside.amplifiers) if inside else {}
        )
        self.actives: dict[str, parts.Active] = {**self.onus, **self.amplifiers}
        self.devices: dict[str, parts.LinePart] = {**self.actives, **self.splitters, **self.taps}
        self.faceplates = dict(self._find_faceplates(plant.taps.values(), catalog))

    def outputs(self, device: built.Device) -> int | None:
        """Return how many spans may leave a device other than an ONU, if that is known."""
        if isinstance(device, built.Tap):
            return 1
        part = self.amplifiers.get(device.id) or self.splitters.get(device.id)
        return part.outputs if part else None

    def _find_faceplates(
        self, taps: Iterable[built.Tap], catalog: Catalog
    ) -> Iterator[tuple[str, parts.TapValue]]:
        stock = catalog.plug_ins.by_field()
        for tap in taps:
            for field, values in stock.items():
                # An existing tap's plug-ins need not be ones that can still be bought.
                if (value := getattr(tap, field)) not in values and (tap.is_new or value < 0):
                    self._lacks(tap.id, field, value, values)
            if family := self.taps.get(tap.id):
                plates = {plate.value_db: plate for plate in family.values}
                if tap.value_db in plates:
                    yield tap.id, plates[tap.value_db]
                else:
                    self._lacks(tap.id, "value_db", tap.value_db, plates)

    def _find_sheaths(
        self, routes: Iterable[built.Route], catalog: Catalog
    ) -> Iterator[tuple[str, list[parts.Sheath]]]:
        known = {sheath.name: sheath for sheath in catalog.sheaths}
        for route in routes:
            names = [route.sheath] if route.sheath in known else listed(route.sheath)
            if known.keys() >= set(names):
                yield route.id, [known[name] for name in names]
            else:
                self._lacks(route.id, "sheath", repr(route.sheath), known)
