"""The one way to change a plant, with a log of what was done and of any lock that it broke."""

import copy
import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self, TypeVar

import shapely

from geohfc.catalog import Catalog
from geohfc.plant.elements import (
    Cable,
    Device,
    Element,
    Headend,
    Line,
    Onu,
    Route,
    Span,
    Wire,
    WorkOrder,
)
from geohfc.plant.layers import KINDS
from geohfc.plant.model import Ids, Plant
from geohfc.plant.violations import NEAR_M

SNAP_M = 3.0
"""What is drawn this close to a device or a cable was meant to be on it."""

_Element = TypeVar("_Element", bound=Element)
_Wire = TypeVar("_Wire", bound=Wire)


class Change(NamedTuple):
    """What was done to a feature, in a planner's words."""

    feature_id: str
    what: str

    def __str__(self) -> str:
        return f"{self.feature_id}: {self.what}."


class Editor:
    """A plant while it is being changed. The plant that it started from stays as `before`.

    Attributes
    ----------
    added
        The ids of what is new in this edit, whether the planner drew it or it was added since.
    redrawn
        The ids of lines whose shape is new. Where a line and its fields disagree, the line is
        right if it is one of these, and else the fields are.
    cut_from
        For each piece that was cut off a line, the id of that line.
    log
        Each change that was given a reason, and each work order.
    """

    def __init__(
        self,
        plant: Plant,
        catalog: Catalog,
        *,
        ids: Ids | None = None,
        added: Iterable[str] = (),
        redrawn: Iterable[str] = (),
    ) -> None:
        self.before, self.catalog, self.log = plant, catalog, list[Change]()
        self.added = set(added)
        self.redrawn = self.added | set(redrawn)
        self.cut_from: dict[str, str] = {}
        self.ids = ids or Ids()
        # A work order may name what has gone, and that id must not find something else.
        self.ids.reserve(order.feature_id or "" for order in plant.work_orders.values())
        self._start_from(plant)
        self.ids.reserve(self._elements)

    def _start_from(self, plant: Plant) -> None:
        self._plant: Plant | None = plant
        self._layers = {kind: dict(plant.layer(kind.layer)) for kind in KINDS}
        self._elements = {element.id: element for element in plant.elements()}
        self._wires_at: dict[str | None, dict[str, Wire]] = defaultdict(dict)
        self._trees: dict[type, tuple[list[str], shapely.STRtree]] = {}
        for wire in (*plant.coax.values(), *plant.cables.values()):
            self._link(wire)

    def copy(self) -> Self:
        """Return an editor in which to try something, apart from this one."""
        other = copy.copy(self)
        for name in ("log", "added", "redrawn", "cut_from", "ids"):
            setattr(other, name, copy.copy(getattr(self, name)))
        other._start_from(self.plant())
        other._trees = dict(self._trees)
        return other

    def go_on_from(self, copy_: Self) -> None:
        """Take over all that was done in a `copy` of this editor, which is not to be used again."""
        vars(self).update(vars(copy_))

    # Looking

    def plant(self) -> Plant:
        """Return the plant as it now stands."""
        if self._plant is None:
            layers = {kind.layer: dict(self._layers[kind]) for kind in KINDS}
            self._plant = dataclasses.replace(self.before, layers=layers)
        return self._plant

    def all(self, kind: type[_Element]) -> list[_Element]:
        """Return the elements of one kind."""
        layers = (layer for each, layer in self._layers.items() if issubclass(each, kind))
        return [one for layer in layers for one in layer.values() if isinstance(one, kind)]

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

    def wires_at(self, kind: type[_Wire], name: str | None) -> list[_Wire]:
        """Return the spans or a PON's cables that name a node, or that leave an end unnamed."""
        return [one for one in self._wires_at[name].values() if isinstance(one, kind)]

    def leaving(self, name: str) -> list[Span]:
        """Return the spans that start at a device."""
        return [span for span in self.wires_at(Span, name) if span.from_id == name]

    def feeders(self, name: str) -> list[Span]:
        """Return the spans that end at a device, of which a sound plant has one."""
        return [span for span in self.wires_at(Span, name) if span.to_id == name]

    def behind(self, roots: Iterable[Device]) -> Iterator[Device]:
        """Yield `roots` and the devices that they feed, each after its feeder."""
        return self.reached(Device, roots)

    def reached(self, kind: type[_Element], roots: Iterable[_Element]) -> Iterator[_Element]:
        """Yield `roots` and the nodes of one kind that they feed, each after its feeder."""
        nodes = list(roots)
        seen = {node.id for node in nodes}
        for node in nodes:  # grows as it goes
            yield node
            for wire in self._wires_at[node.id].values():
                fed = self.get(kind, wire.to_id)
                if fed and fed.id not in seen and not isinstance(fed, Onu | Headend):
                    seen.add(fed.id)
                    nodes.append(fed)

    def was(self, element: _Element) -> _Element | None:
        """Return an element as it was `before`, if it was there."""
        earlier = self.before.layer(element.layer).get(element.id)
        return earlier if isinstance(earlier, type(element)) else None

    def is_reshaped(self, element: Element) -> bool:
        """Tell whether the planner, or anything since, gave an element its geometry."""
        earlier = self.was(element)
        return not earlier or element.id in self.redrawn or earlier.geometry != element.geometry

    def former(self, kind: type[_Element]) -> list[_Element]:
        """Return, as they were `before`, the elements that have since gone or changed shape."""
        earlier = (element for element in self.before.elements() if isinstance(element, kind))
        return [
            e for e in earlier if not (now := self.get(kind, e.id)) or now.geometry != e.geometry
        ]

    # Changing

    def put(self, element: _Element, /, **fields: Any) -> _Element:
        """Add an element with these `fields` changed, or swap it in for the one with its id."""
        element = dataclasses.replace(element, **fields) if fields else element
        if (earlier := self._elements.get(element.id)) is None:
            self.ids.reserve([element.id])
        self._unlink(earlier)
        self._link(element)
        self._elements[element.id] = self._layers[type(element)][element.id] = element
        self._plant = None
        if self._trees and (earlier is None or earlier.geometry is not element.geometry):
            self._trees = {k: t for k, t in self._trees.items() if not isinstance(element, k)}
        return element

    def add(self, kind: type[_Element], why: str = "", /, **fields: Any) -> _Element:
        """Add an element under a new id. A line has its drawn length, unless one is given."""
        if issubclass(kind, Line) and "length_m" not in fields:
            fields["length_m"] = round(fields["geometry"].length, 2)
        element = self.put(kind(id=self.ids.new(kind), **fields))
        self.added.add(element.id)
        self.redrawn.add(element.id)
        self.say(element, why and f"added {why}")
        return element

    def cut_off(self, line: _Element, why: str = "", /, **fields: Any) -> _Element:
        """Add a piece of a line, which is like it but for `fields`."""
        piece = self.put(line, id=self.ids.new(type(line)), **fields)
        self.cut_from[piece.id] = self.cut_from.get(line.id, line.id)
        self.say(piece, why and f"cut from {line.id} {why}")
        return piece

    def change(self, element: _Element, what: str = "", /, **fields: Any) -> _Element:
        """Change some fields of an element as it now is."""
        self.say(element, what)
        return self.put(self.get(type(element), element.id) or element, **fields)

    def move(self, element: _Element, to: shapely.Point, where: str) -> _Element:
        """Move a point, and say `where` unless it hardly stirs."""
        gap = to.distance(element.geometry)
        what = f"moved {gap:.1f} m, {where}" if gap >= 0.05 else ""
        return self.change(element, what, geometry=to)

    def remove(self, *elements: Element, why: str = "") -> None:
        """Take elements out."""
        for element in elements:
            if present := self._elements.pop(element.id, None):
                self._unlink(self._layers[type(present)].pop(element.id))
                self._plant = None
                self.say(element, why and f"removed {why}")

    def adopt(self, plant: Plant, why: str = "") -> None:
        """Go on from `plant`, which was made from this one. With `why`, log each difference."""
        for kind in KINDS:
            mine, theirs = self._layers[kind], plant.layer(kind.layer)
            self.remove(*(one for key, one in mine.items() if key not in theirs), why=why)
            for key, element in theirs.items():
                if (earlier := mine.get(key)) is None:
                    self.added.add(key)
                    self.say(self.put(element), why and f"added {why}")
                elif earlier is not element and earlier != element:
                    self.say(self.put(element), why and differences(earlier, element))

    def say(self, element: Element, what: str) -> None:
        """Log what was done, unless there is nothing to say."""
        if what:
            self.log.append(Change(element.id, what))

    def order(
        self, action: str, on: Element, detail: str, labour: float = 0.0, materials: float = 0.0
    ) -> None:
        """Write a work order for an element, which may have been taken out."""
        where = on.geometry
        if isinstance(where, shapely.LineString):
            where = where.interpolate(0.5, normalized=True) if where.length else where.centroid
        figures = {"labour": round(labour, 2), "materials": round(materials, 2)}
        job = {"action": action, "feature_id": on.id, "detail": detail}
        order = self.add(WorkOrder, geometry=where, **job, **figures)
        self.say(on, f"{order.id} is to {action} ({detail})")

    def _link(self, element: Element) -> None:
        if isinstance(element, Span | Cable):
            for name in (element.from_id, element.to_id):
                self._wires_at[name][element.id] = element

    def _unlink(self, element: Element | None) -> None:
        if isinstance(element, Span | Cable):
            for name in (element.from_id, element.to_id):
                self._wires_at[name].pop(element.id, None)

    # Locks

    def broken_locks(self) -> list[Change]:
        """Return what was done to each locked feature whose part, settings or place has changed.

        What feeds a feature is no part of its lock, and neither is what a route carries.
        """
        said, route_m = defaultdict(list), defaultdict[str, float](float)
        for change in self.log:
            said[change.feature_id].append(change.what)
        for route in self.all(Route):
            route_m[self.cut_from.get(route.id, route.id)] += route.length_m
        broken = []
        for locked in (element for element in self.before.elements() if element.locked):
            if (now := self._elements.get(locked.id)) is None:
                what = "removed"
            elif isinstance(locked, Route):
                what = "shortened" if route_m[locked.id] < locked.length_m - NEAR_M else ""
            else:
                what = differences(locked, now, with_references=False)
            if what:
                broken.append(Change(locked.id, "; ".join(said[locked.id]) or what))
        return broken


def differences(earlier: Element, later: Element, with_references: bool = True) -> str:
    """Return in words how an element has changed, or nothing if it has not."""

    def shown(value: object) -> str:
        return (
            "empty" if value is None else f"{value:g}" if isinstance(value, float) else f"{value}"
        )

    names = [field.name for field in dataclasses.fields(later) if field.name != "geometry"]
    words = [
        f"{name} {shown(getattr(earlier, name))} to {shown(getattr(later, name))}"
        for name in names
        if getattr(earlier, name) != getattr(later, name)
        and (with_references or not name.endswith("_id"))
    ]
    gap = shapely.hausdorff_distance(earlier.geometry, later.geometry)
    return ", ".join([*words, *(["moved"] if gap >= 0.05 else [])])
