"""Join up the spans or cables that a planner drew, outward from the roots, and splice in nodes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Generic, TypeVar

import shapely
from shapely import LineString, Point

from geohfc.core.lines import along, chained, end, start, stretch
from geohfc.plant import Node, Wire, reshaped
from geohfc.plant.editor import SNAP_M, Editor

_Node = TypeVar("_Node", bound=Node)
_Wire = TypeVar("_Wire", bound=Wire)


class Wiring(ABC, Generic[_Node, _Wire]):
    """The joining up of one technology's tree.

    Attributes
    ----------
    nodes, wires
        The kinds that it is made of.
    hub, fork
        The kind that serves an area, and the kind that is added where a wire leaves another.
    order
        The kinds of node, as the signal meets them on one pole.
    blank, started
        The fields of a wire whose part is yet to be chosen, and of one that now starts at a hub.
    live
        The ids of the nodes that the signal reaches so far.
    """

    nodes: type[_Node]
    wires: type[_Wire]
    hub: type[_Node]
    fork: type[_Node]
    order: ClassVar[tuple[type[Node], ...]]
    blank: ClassVar[dict[str, None]]
    started: ClassVar[dict[str, None]] = {}

    def __init__(self, editor: Editor) -> None:
        self.editor, self.live = editor, set[str]()

    @abstractmethod
    def roots(self) -> Iterable[list[_Node]]:
        """Yield the nodes to start from, and then any to go on from once those are done."""

    @abstractmethod
    def free_outputs(self, node: _Node) -> int:
        """Return how many more wires may leave a node."""

    @abstractmethod
    def splice_in(self, node: _Node) -> bool:
        """Join a new node to the live wire or node that it stands on. Tell if there is one."""

    @abstractmethod
    def close_gap(self, name: str, feeder: _Wire, onward: list[_Wire]) -> None:
        """Deal with the wires that met at a node which was deleted."""

    def is_unfit(self, source_id: str | None, target: _Node) -> bool:
        """Tell whether a node should be fed from another only for want of a better."""
        return False

    def wire(self) -> None:
        """Give each wire its two ends, and each new node its place on them."""
        editor = self.editor
        for wire in editor.all(self.wires):
            self._release_ends(wire)
        for name in dict.fromkeys(wire.to_id for wire in editor.all(self.wires)):
            if name and not self.node(name) and len(feeders := self.feeders(name)) == 1:
                wires = [*feeders, *self.leaving(name)]
                if all(one.geometry is not None for one in wires) and wires[0] not in wires[1:]:
                    self.close_gap(name, wires[0], wires[1:])
        for joined in self.roots():
            while True:
                self.live.update(node.id for node in editor.reached(self.nodes, joined))
                if not (joined := self._next_joint()):
                    break
        for wire in self._loose():
            self._take_as_drawn(wire)

    def node(self, name: str | None) -> _Node | None:
        """Return the node that a name leads to."""
        return self.editor.get(self.nodes, name)

    def near(self, point: Point | None) -> list[_Node]:
        """Return the nodes on a spot."""
        return self.editor.near(self.nodes, point)

    def leaving(self, name: str) -> list[_Wire]:
        """Return the wires that start at a node."""
        return [one for one in self.editor.wires_at(self.wires, name) if one.from_id == name]

    def feeders(self, name: str) -> list[_Wire]:
        """Return the wires that end at a node."""
        return [one for one in self.editor.wires_at(self.wires, name) if one.to_id == name]

    def passing(self, point: Point, target: _Node) -> list[_Wire]:
        """Return the live wires at a point: the nearest first, and before one that starts there."""
        near = self.editor.near(self.wires, point)
        wires = [one for one in near if one.from_id in self.live and one.to_id and one.length_m]
        wires.sort(key=lambda one: along(one.geometry, point) <= SNAP_M)
        return sorted(wires, key=lambda one: self.is_unfit(one.from_id, target))

    def sources(self, node: _Node) -> list[_Node]:
        """Return the live nodes beside a node that have an output for it."""
        beside = (one for one in self.near(node.geometry) if one.id in self.live)
        return [one for one in beside if self.free_outputs(one) > 0]

    def merge(self, first: _Wire, second: _Wire, how: str, **fields: Any) -> None:
        """Make one wire of two that follow each other."""
        fields |= reshaped(first, chained(first.geometry, second.geometry))
        if first.recorded_m is not None or second.recorded_m is not None:
            fields["length_m"] = fields["recorded_m"] = first.length_m + second.length_m
        what = f"runs on to {second.to_id} {how}, since {first.to_id} is gone"
        self.editor.change(first, what, to_id=second.to_id, **fields)
        self.editor.remove(second, why=f"since it is now part of {first.id}")

    def split(self, wires: list[_Wire], node: _Node) -> None:
        """Put a node into the first of some wires. A hub takes over all that lies beyond."""
        editor, (wire, *others) = self.editor, wires
        line: LineString = wire.geometry
        at_m = along(line, node.geometry)
        before, after = stretch(line, 0, at_m), stretch(line, at_m, line.length)
        editor.move(node, end(before), f"onto {wire.id}")
        if isinstance(node, self.hub):
            what = f"now starts at {node.id}, and the cable back to {wire.from_id} is removed"
            editor.change(wire, what, from_id=node.id, **self.started, **reshaped(wire, after))
        else:
            editor.cut_off(wire, f"at {node.id}", from_id=node.id, **reshaped(wire, after))
            editor.change(wire, f"now feeds {node.id}", to_id=node.id, **reshaped(wire, before))
        if passing := [other.id for other in others if other.from_id != wire.to_id]:
            editor.say(
                node, f"is on {wire.id}, and not on {' or '.join(passing)}, which also passes"
            )

    def add_jumper(self, source: _Node, target: _Node) -> _Wire:
        """Feed a node from another on the same spot."""
        self.editor.move(target, source.geometry, f"to the spot of {source.id}")
        why = f"from {source.id} to {target.id}, on the same spot"
        fields = {"from_id": source.id, "to_id": target.id, "length_m": 0.0, **self.blank}
        return self.editor.add(self.wires, why, geometry=chained(source.geometry), **fields)

    def _release_ends(self, wire: _Wire) -> None:
        """Forget an end that the drawing contradicts, as after a copy, a split or a dragged tip."""
        editor = self.editor
        if wire.geometry is None or (wire.id not in editor.redrawn and self._has_both_ends(wire)):
            return
        line = self._facing(wire)[0]
        for field, point in (("from_id", start(line)), ("to_id", end(line))):
            named, there = self.node(getattr(wire, field)), self.near(point)
            if named in there:
                continue
            is_replaced = named is None and any(node.id in editor.added for node in there)
            if is_replaced or wire.id in editor.added or (wire.id in editor.redrawn and there):
                editor.change(wire, **{field: None})

    def _has_both_ends(self, wire: _Wire) -> bool:
        return bool(self.node(wire.from_id) and self.node(wire.to_id))

    def _facing(self, wire: _Wire) -> list[LineString]:
        """Return a wire's line in each direction that suits the ends that it names."""

        def misfit(line: LineString) -> float:
            named = ((self.node(wire.from_id), start(line)), (self.node(wire.to_id), end(line)))
            gaps = [point.distance(one.geometry) for one, point in named if one and one.geometry]
            # The end that fits best decides, since the node at the other may have been moved.
            return round(min(gaps, default=0.0), 2)

        lines = [wire.geometry, shapely.reverse(wire.geometry)]
        return [line for line in lines if misfit(line) == min(map(misfit, lines))]

    def _loose(self) -> list[_Wire]:
        return [one for one in self.editor.wires_at(self.wires, None) if one.geometry is not None]

    def _next_joint(self) -> list[_Node]:
        """Make the most certain joints that bring signal further, and return what they feed."""
        # A wire of no length goes first, since it orders the nodes that a longer one could leave.
        for wire in sorted(self._loose(), key=lambda wire: wire.length_m > 0):
            for source, target, line in self._ways(wire):
                self._turn_round(target)
                self._settle(wire, source, target, line)
                return [target]
        waiting = [one for one in map(self.node, self.editor.added) if one and one.geometry]
        for node in sorted(waiting, key=lambda node: (self._turn(node), node.id)):
            if self._is_unjoined(node) and self.splice_in(node):
                return [node]
        return next(filter(None, map(self._branch_off, self._loose())), [])

    def _turn(self, node: _Node) -> int:
        return self.order.index(type(node)) if type(node) in self.order else len(self.order)

    def _is_unjoined(self, node: _Node) -> bool:
        if not isinstance(node, self.hub):
            return node.id not in self.live and not self.feeders(node.id)
        ends = [tip(wire.geometry) for wire in self._loose() for tip in (start, end)]
        is_drawn_to = shapely.dwithin(ends, node.geometry, SNAP_M).any()
        return not self.editor.wires_at(self.wires, node.id) and not is_drawn_to

    def _branch_off(self, loose: _Wire) -> list[_Node]:
        """Add a fork where a new wire leaves the middle of a live one, and return it."""
        for here, there in ((start, end), (end, start)):
            point = here(loose.geometry)
            wanted = [one for one in self.near(there(loose.geometry)) if one.id not in self.live]
            wires = self.passing(point, wanted[0]) if wanted else []
            if wires and loose.from_id is None and not self.near(point):
                why = f"where {loose.id} leaves {wires[0].id}"
                fork = self.editor.add(self.fork, why, geometry=point)
                self.split(wires, fork)
                return [fork]
        return []

    def _ways(self, wire: _Wire) -> Iterator[tuple[_Node, _Node, LineString]]:
        """Yield the ways in which a wire can carry signal to a node that has none."""

        def rank(node: _Node) -> tuple[bool, int]:
            return any(one.id != wire.id for one in self.feeders(node.id)), self._turn(node)

        for line in self._facing(wire):
            sources = [one for one in self._at(wire.from_id, start(line)) if one.id in self.live]
            targets = [one for one in self._at(wire.to_id, end(line)) if one.id not in self.live]
            if sources and targets:
                target = min(targets, key=rank)
                faults = [(self.is_unfit(s.id, target), self.free_outputs(s) <= 0) for s in sources]
                yield sources[faults.index(min(faults))], target, line

    def _at(self, name: str | None, point: Point) -> list[_Node]:
        if name is None:
            return self.near(point)
        return [named] if (named := self.node(name)) else []

    def _turn_round(self, target: _Node) -> None:
        """Reverse the dead cable above a node, which is now to be fed from that node."""
        path: list[_Wire] = []
        above: str | None = target.id
        while above and (feeders := list(filter(self._has_both_ends, self.feeders(above)))):
            if feeders[0] in path:
                return
            path.append(feeders[0])
            above = feeders[0].from_id
        for wire in path:
            what = f"turned round, to run from {wire.to_id} to {wire.from_id}"
            line = wire.geometry and shapely.reverse(wire.geometry)
            self.editor.change(wire, what, from_id=wire.to_id, to_id=wire.from_id, geometry=line)

    def _settle(self, wire: _Wire, source: _Node, target: _Node, line: LineString) -> None:
        what = f"runs from {source.id} to {target.id}"
        self.editor.change(wire, what, from_id=source.id, to_id=target.id, **reshaped(wire, line))

    def _take_as_drawn(self, wire: _Wire) -> None:
        """Name what lies at the ends of a wire that feeds nothing new, so its fault is told."""
        line = self._facing(wire)[0]
        sources, targets = self._at(wire.from_id, start(line)), self._at(wire.to_id, end(line))
        pairs = [(source, target) for source in sources for target in targets if source != target]
        if pairs:
            self._settle(wire, *pairs[0], line)
        elif not (sources and targets):
            what = f"has no device within {SNAP_M:g} m of one end, and is not joined up"
            self.editor.say(wire, what)
