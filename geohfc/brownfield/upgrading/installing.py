"""Put in, swap, move, turn and take out devices, with a work order for each."""

from collections.abc import Sequence
from typing import Any, TypeVar

from geohfc.brownfield.upgrading.equipping import Step
from geohfc.brownfield.upgrading.places import Hub, Place
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.tap_choice import PlugIns, plug_ins_of
from geohfc.catalog import parts
from geohfc.catalog.transmission import PLUG_IN_FIELDS
from geohfc.plant import (
    NEW,
    Amplifier,
    Device,
    Onu,
    Splitter,
    Tap,
)
from geohfc.plant.editor import Editor
from geohfc.plant.sites import site_at
from geohfc.plant.work_orders import noun, order_device

_Device = TypeVar("_Device", bound=Device)
_PLUG_IN_NAMES = ("pad", "equalizer", "cable simulator", "return pad")


class Installer:
    """Installs the devices of some trees, and notes which is `standing` at each place.

    A device that is swapped for another of its kind leaves it its id. Work at a place that is
    only planned takes no order.
    """

    def __init__(
        self,
        editor: Editor,
        stock: Stock,
        places: Sequence[Place],
        hubs: Sequence[Hub],
        steps: Sequence[Step],
    ) -> None:
        self._editor, self._stock, self._labour = editor, stock, stock.labour
        self.standing: dict[Place, Device] = {}
        staying = {hub.place for hub in hubs if hub.is_heir}
        staying |= {
            step.place for step in steps if _kind_of(step.fit.part) is type(step.place.device)
        }
        self._leaving = [
            one.device for one in places if one.device and one.is_taken and one not in staying
        ]

    def onu(self, hub: Hub) -> Device:
        """Install an ONU, or return the hub's host, which must be installed first."""
        if hub.host:
            host = self.standing.get(hub.host) or hub.host.device
            assert host is not None
            return host
        there = hub.place.device
        if hub.is_kept and there:
            onu = self._editor.put(there)
        elif hub.is_heir and there:
            onu = self._swap(hub.place, there, hub.part.name, self._labour.swap_onu)
        elif spare := self._spare(Onu, hub.part):
            onu = self._move(spare, hub.place, self._labour.remove + self._labour.add_onu)
        else:
            onu = self._add(hub.place, Onu, hub.part.name)
        self.standing.setdefault(hub.place, onu)
        return onu

    def device(self, step: Step, is_turned: bool) -> Device:
        """Install the amplifier, splitter or tap of a step."""
        place, fit, labour = step.place, step.fit, self._labour
        kind, there = _kind_of(fit.part), step.place.device
        assert fit.part is not None
        assert kind is not None
        is_active = kind is Amplifier
        if isinstance(there, Tap):
            device: Device = self._tap(step, there, is_turned)
        elif fit.is_kept and there:
            device = self._editor.put(there)
            if is_turned or (fit.cost and not fit.is_excused):
                price = labour.turn_amplifier if is_active else labour.turn_passive
                text = "to face the other way" if is_turned else "with its outputs exchanged"
                self._order(place, f"turn {noun(device)}", device, text, price)
        elif place.is_taken and isinstance(there, kind):
            price = labour.swap_amplifier if is_active else labour.swap_passive
            device = self._swap(place, there, fit.part.name, price)
        elif self._is_worth_moving(fit.part) and (spare := self._spare(Amplifier, fit.part)):
            device = self._move(spare, place, labour.move_amplifier)
        else:
            device = self._add(place, kind, fit.part.name)
        self.standing[place] = device
        return device

    def clear(self) -> None:
        """Take out the devices for which no use was found."""
        for device in (one for one in self._leaving if not one.is_new):
            action = f"remove {noun(device)}"
            self._editor.order(action, device, _described(device), self._labour.remove)

    def _order(self, place: Place, action: str, on: Device, text: str, *prices: float) -> None:
        if not place.is_planned:
            self._editor.order(action, on, text, *prices)

    def _is_worth_moving(self, part: parts.LinePart) -> bool:
        labour = self._labour
        return labour.move_amplifier < part.price + labour.add_amplifier + labour.remove

    def _spare(self, kind: type[Device], part: parts.LinePart) -> Device | None:
        """Take such a part from among those that are to be removed, if there is one."""
        for device in self._leaving:
            if isinstance(device, kind) and device.type == part.name and device.geometry:
                self._leaving.remove(device)
                return device
        return None

    def _move(self, old: Device, place: Place, labour: float) -> Device:
        device = self._editor.put(old, geometry=place.point, site_id=self._site(place))
        text = f"to here, from {place.point.distance(old.geometry):,.0f} m away"
        if not old.is_new:
            self._editor.order(f"move {noun(old)}", device, text, labour)
        return device

    def _add(self, place: Place, kind: type[_Device], name: str) -> _Device:
        device = self._editor.add(kind, geometry=place.point, type=name, site_id=self._site(place))
        if not place.is_planned:
            order_device(self._editor, device, name)
        return device

    def _swap(self, place: Place, old: _Device, name: str, labour: float, **fields: Any) -> _Device:
        fields |= {"geometry": place.point, "site_id": self._site(place)}
        device = self._editor.put(old, type=name, state=NEW, **fields)
        text = f"replace {_described(old)} with {_described(device)}"
        self._order(place, f"swap {noun(old)}", device, text, labour)
        return device

    def _tap(self, step: Step, tap: Tap, is_turned: bool) -> Tap:
        editor, labour, place, fit = self._editor, self._labour, step.place, step.fit
        assert isinstance(fit.part, parts.Tap)
        assert fit.plate is not None
        if fit.is_sealed and not is_turned:
            return editor.put(tap)
        fields: dict[str, Any] = dict(zip(PLUG_IN_FIELDS, step.plug_ins, strict=True))
        fields |= {"ports": fit.part.ports, "value_db": fit.plate.value_db}
        if not place.is_taken:
            tap = editor.put(tap, type=fit.part.name, **fields)
            order_device(editor, tap, _described(tap))
            return tap
        if not fit.is_kept:
            return self._swap(place, tap, fit.part.name, labour.swap_passive, **fields)
        if is_turned:
            self._order(place, "turn tap", tap, "to face the other way", labour.turn_passive)
        if step.plug_ins != (before := plug_ins_of(tap)):
            bought = sum(
                new not in (0, old) for new, old in zip(step.plug_ins, before, strict=True)
            )
            text = _replugging(_plug_ins(before), _plug_ins(step.plug_ins))
            price = bought * self._stock.catalog.plug_ins.price
            self._order(place, "re-plug tap", tap, text, labour.replug_tap, price)
        return editor.put(tap, **fields)

    def _site(self, place: Place) -> str | None:
        return place.site_id or site_at(self._editor, place.point)


def _kind_of(part: parts.LinePart | None) -> type[Device] | None:
    kinds = {parts.Amplifier: Amplifier, parts.Splitter: Splitter, parts.Tap: Tap}
    return next((kind for listed, kind in kinds.items() if isinstance(part, listed)), None)


def _plug_ins(values: PlugIns) -> str:
    return ", ".join(
        f"{name} {db:g} dB" for name, db in zip(_PLUG_IN_NAMES, values, strict=True) if db
    )


def _replugging(old: str, new: str) -> str:
    return f"replace {old} with {new}" if old and new else f"add {new}" if new else f"remove {old}"


def _described(device: Device) -> str:
    if not isinstance(device, Tap):
        return device.type or "an unknown part"
    if device.value_db is None or device.ports is None:
        return "an unknown tap"
    fitted = _plug_ins(plug_ins_of(device))
    return f"{device.ports}-port {device.value_db:g} dB" + (f" ({fitted})" if fitted else "")
