"""A plant as the planner left it, while it is being completed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import shapely

from geohfc.catalog import Catalog
from geohfc.plant import Device, Element, Ids, Onu, Plant, Span

SNAP_M = 3.0
"""What is drawn this close to a device or a cable was meant to be on it."""

_Element = TypeVar("_Element", bound=Element)


class Draft:
    """A plant that can be changed, and that keeps an account of each change.

    Attributes
    ----------
    added
        The ids of what the planner added, and of what was added for them.
    redrawn
        The ids of lines whose shape is new. Where a line and its fields disagree, the line is
        right if it is one of these, and else the fields are.
    cut_from
        For each piece that was cut off a line, the id of that line.
    changes
        A sentence for each thing that was supplied or altered, led by its id.
    """

    def __init__(
        self, plant: Plant, catalog: Catalog, ids: Ids, added: Iterable[str], redrawn: Iterable[str]
    ) -> None:
        self.catalog, self.changes = catalog, list[str]()
        self.added = set(added)
        self.redrawn = self.added | set(redrawn)
        self.cut_from: dict[str, str] = {}
        self._crs, self._elements = plant.crs, dict[str, Element]()
        self._spans_at: dict[str | None, dict[str, Span]] = defaultdict(dict)
        self._trees: dict[type, tuple[list[str], shapely.STRtree]] = {}
        for element in plant.elements():
            self.put(element)
        self._ids, self._as_left = ids, dict(self._elements)

    def is_reshaped(self, element: Element) -> bool:
        """Tell whether the planner, or anything since, gave an element its geometry."""
        earlier = self._as_left.get(element.id)
        return not earlier or element.id in self.redrawn or earlier.geometry != element.geometry

    def former(self, kind: type[_Element]) -> list[_Element]:
        """Return, as the planner left them, the elements that have since gone or changed shape."""
        earlier = (element for element in self._as_left.values() if isinstance(element, kind))
        return [
            e for e in earlier if not (now := self.get(kind, e.id)) or now.geometry != e.geometry
        ]

    def plant(self) -> Plant:
        """Return the plant as it now stands."""
        return Plant.of(self._elements.values(), self._crs)

    def all(self, kind: type[_Element]) -> list[_Element]:
        """Return the elements of one kind."""
        return [element for element in self._elements.values() if isinstance(element, kind)]

    def get(self, kind: type[_Element], name: str | None) -> _Element | None:
        """Return the element that `name` leads to, if it is of that kind."""
        element = self._elements.get(name or "")
        return element if isinstance(element, kind) else None

    def near(
        self, kind: type[_Element], place: shapely.Geometry | None, within_m: float = SNAP_M
    ) -> list[_Element]:
        """Return the elements of one kind that are close to `place`, the nearest first."""
        if kind not in self._trees:
            found = self.all(kind)
            self._trees[kind] = [e.id for e in found], shapely.STRtree([e.geometry for e in found])
        names, tree = self._trees[kind]
        close = sorted(tree.query(place, "dwithin", within_m))
        # To the centimetre, so that things on one spot keep their order.
        close.sort(key=lambda index: round(tree.geometries[index].distance(place), 2))
        return [element for index in close if (element := self.get(kind, names[index]))]

    def leaving(self, name: str) -> list[Span]:
        """Return the spans that start at a device."""
        return [span for span in self._spans_at[name].values() if span.from_id == name]

    def feeders(self, name: str) -> list[Span]:
        """Return the spans that end at a device, of which a sound plant has one."""
        return [span for span in self._spans_at[name].values() if span.to_id == name]

    def unended(self) -> list[Span]:
        """Return the spans that leave an end unnamed."""
        return list(self._spans_at[None].values())

    def behind(self, roots: Iterable[Device]) -> Iterator[Device]:
        """Yield `roots` and the devices that they feed, each after its feeder."""
        devices = list(roots)
        seen = {device.id for device in devices}
        for device in devices:  # grows as it goes
            yield device
            for span in self.leaving(device.id):
                fed = self.get(Device, span.to_id)
                if fed and fed.id not in seen and not isinstance(fed, Onu):
                    seen.add(fed.id)
                    devices.append(fed)

    def add(self, kind: type[_Element], why: str, /, **fields: Any) -> _Element:
        """Add an element under a new id, and say why."""
        element = kind(id=self._new_id(kind), **fields)
        self.added.add(element.id)
        self.redrawn.add(element.id)
        self.put(element)
        self.say(element, f"added {why}")
        return element

    def cut_off(self, line: _Element, why: str, **fields: Any) -> _Element:
        """Add a piece of a line, which is like it but for `fields`."""
        piece = replace(line, id=self._new_id(type(line)), **fields)
        self.cut_from[piece.id] = self.cut_from.get(line.id, line.id)
        self.put(piece)
        self.say(piece, f"cut from {line.id} {why}")
        return piece

    def change(self, element: _Element, what: str = "", /, **fields: Any) -> _Element:
        """Change an element's fields, and say `what` unless another sentence covers it."""
        element = replace(self.get(type(element), element.id) or element, **fields)
        self.put(element)
        if what:
            self.say(element, what)
        return element

    def remove(self, element: Element, why: str) -> None:
        """Remove an element, and say why."""
        self._unlink(self._elements.pop(element.id))
        self.say(element, f"removed {why}")

    def move(self, element: _Element, to: shapely.Point, where: str) -> _Element:
        """Move a point, and say `where` unless it hardly stirs."""
        gap = to.distance(element.geometry)
        return self.change(
            element, f"moved {gap:.1f} m, {where}" if gap >= 0.05 else "", geometry=to
        )

    def say(self, element: Element, what: str) -> None:
        """Add a sentence to the account."""
        self.changes.append(f"{element.id}: {what}.")

    def put(self, element: Element) -> None:
        """Add or replace an element, with nothing said."""
        earlier = self._elements.get(element.id)
        self._unlink(earlier)
        self._elements[element.id] = element
        if isinstance(element, Span):
            for name in (element.from_id, element.to_id):
                self._spans_at[name][element.id] = element
        if self._trees and (earlier is None or earlier.geometry is not element.geometry):
            self._trees = {k: t for k, t in self._trees.items() if not isinstance(element, k)}

    def _new_id(self, kind: type[Element]) -> str:
        while (name := self._ids.new(kind)) in self._elements:
            pass
        return name

    def _unlink(self, element: Element | None) -> None:
        if isinstance(element, Span):
            for name in (element.from_id, element.to_id):
                self._spans_at[name].pop(element.id, None)
