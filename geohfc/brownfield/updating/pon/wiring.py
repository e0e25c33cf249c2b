"""How a PON is joined up: from the headends, with a closure wherever a sheath forks or changes."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from geohfc.analysis.pon.index import PonIndex
from geohfc.brownfield.updating.routes import build_under
from geohfc.brownfield.updating.wiring import Wiring
from geohfc.core.lines import chained, end
from geohfc.plant import Cabinet, Cable, Closure, Headend, Node, Terminal
from geohfc.plant.trunks import TrunkMap
from geohfc.routing.ground import Ground


class FiberWiring(Wiring[Node, Cable]):
    """Joins up headends, cabinets, closures, terminals and cables."""

    nodes, wires, hub, fork = Node, Cable, Cabinet, Closure
    order = Headend, Cabinet, Closure, Terminal
    blank: ClassVar = {"fibers": None}

    def roots(self) -> Iterable[list[Node]]:
        """Yield the headends, and then the cabinets that are yet to get a feeder."""
        yield list(self.editor.all(Headend))
        yield list(self.editor.all(Cabinet))

    def free_outputs(self, node: Node) -> int:
        """Return the outputs that are left. Only a terminal runs out."""
        if not isinstance(node, Terminal):
            return 1
        return 1 - sum(one.to_id is not None for one in self.leaving(node.id))

    def is_unfit(self, source_id: str | None, target: Node) -> bool:
        """A cabinet wants a feeder, and anything else a distribution cable."""
        return self._is_past_a_cabinet(source_id) == isinstance(target, Cabinet)

    def splice_in(self, node: Node) -> bool:
        """Put a node into a distribution cable that passes, or else feed it from beside it."""
        cables = self.passing(node.geometry, node)
        distribution = [one for one in cables if self._is_past_a_cabinet(one.from_id)]
        sources = [one for one in self.sources(node) if not self.is_unfit(one.id, node)]
        if distribution:
            self.split(distribution, node)
        elif isinstance(node, Cabinet):
            return False
        elif sources:
            self.add_jumper(sources[0], node)
        elif cables:
            self.split(cables, node)
        return bool(cables or sources)

    def close_gap(self, name: str, feeder: Cable, onward: list[Cable]) -> None:
        """Take up a planned stub, let a sheath run on, or put back a closure that is needed."""
        editor = self.editor
        if not onward:
            if feeder.is_new and not feeder.locked:
                editor.remove(feeder, why=f"with {name}")
        elif len(onward) == 1 and self._can_be_one(feeder, onward[0]):
            self._run_on(feeder, onward[0])
        elif name.startswith(Closure.prefix):
            why = f"in place of {name}, since sheaths meet there"
            closure = editor.add(Closure, why, geometry=end(feeder.geometry))
            editor.change(feeder, to_id=closure.id)
            for cable in onward:
                editor.change(cable, from_id=closure.id)

    def prune(self, used: Mapping[str, int | None]) -> None:
        """Take up the planned cable and closures that were in use, and now lead nowhere."""
        editor = self.editor
        nodes = list(editor.reached(Node, editor.all(Headend)))
        # While anything is cut off, the planner may yet mean to feed it from them.
        if any(one.id not in self.live for one in editor.all(Terminal)):
            return
        for closure in (one for one in reversed(nodes) if isinstance(one, Closure)):
            feeders = self.feeders(closure.id)
            is_free = all(one.is_new and not one.locked for one in (closure, *feeders))
            if is_free and used.get(feeders[0].id) and not self.leaving(closure.id):
                editor.remove(closure, *feeders, why="since it feeds nothing")

    def feed_cabinets(self, ground: Ground) -> None:
        """Feed each new cabinet that has no feeder: from one that passes, or from a headend."""
        editor, far = self.editor, list[Cabinet]()
        for cabinet in editor.all(Cabinet):
            if cabinet.id not in editor.added or self.feeders(cabinet.id) or not cabinet.geometry:
                continue
            sources = [one for one in self.sources(cabinet) if not self.is_unfit(one.id, cabinet)]
            passing = self.passing(cabinet.geometry, cabinet)
            feeders = [one for one in passing if not self.is_unfit(one.from_id, cabinet)]
            if feeders and not sources:
                why = f"where {cabinet.id} is fed from {feeders[0].id}"
                sources = [editor.add(Closure, why, geometry=cabinet.geometry)]
                self.split(feeders, sources[0])
            if sources:
                self.add_jumper(self.node(sources[0].id) or sources[0], cabinet)
            else:
                far.append(cabinet)
        if far:
            plant, points = editor.plant(), [one.geometry for one in far]
            fiber = TrunkMap(plant, editor.catalog, points, ground.unbuilt(plant))
            for index, way in fiber.ways(range(len(far))).items():
                ends = {"from_id": way.headend_id, "to_id": far[index].id}
                why = f"from {way.headend_id} to {far[index].id}, {way.line.length:,.0f} m"
                cable = editor.add(Cable, why, geometry=way.line, fibers=None, **ends)
                build_under(editor, cable, ground)

    def add_closures(self) -> None:
        """Add a closure before each terminal at which another sheath starts."""
        editor = self.editor
        for terminal in editor.all(Terminal):
            feeders, onward = self.feeders(terminal.id), self.leaving(terminal.id)
            if len(feeders) != 1 or terminal.geometry is None:
                continue
            feeder = feeders[0]
            same = [one for one in onward if self._goes_on(feeder, one)]
            kept = min(same, key=lambda one: one.id in editor.added, default=None)
            if others := [one for one in onward if one is not kept]:
                why = f"where {others[0].id} leaves {terminal.id}"
                closure = editor.add(Closure, why, geometry=terminal.geometry)
                nothing = {"geometry": chained(terminal.geometry), "length_m": 0.0}
                editor.cut_off(feeder, from_id=closure.id, recorded_m=None, **nothing)
                editor.change(feeder, f"now feeds {closure.id}", to_id=closure.id)
                for cable in others:
                    editor.change(cable, from_id=closure.id)

    def remove_idle_closures(self, splices: Mapping[str, int | None]) -> None:
        """Take out each planned closure that had splices, and that one sheath now passes uncut."""
        editor = self.editor
        index = PonIndex.of(editor.plant(), editor.catalog)
        for closure in editor.all(Closure):
            feeders, onward = self.feeders(closure.id), self.leaving(closure.id)
            is_idle = splices.get(closure.id) and not index.fibers.splices[closure.id]
            is_passed = closure.id in index.fibers.express and len(feeders) == len(onward) == 1
            cables = [*feeders, *onward]
            is_free = all(one.is_new and not one.locked for one in (closure, *cables))
            if is_idle and is_passed and is_free and all(one.geometry for one in cables):
                editor.remove(closure, why="since nothing is spliced in it")
                self._run_on(*cables)

    def _goes_on(self, feeder: Cable, cable: Cable) -> bool:
        """Tell whether a cable can be in its feeder's sheath. No new one joins one that stands."""
        is_later = cable.is_new and not feeder.is_new and cable.sheath != feeder.sheath
        return cable.fibers == feeder.fibers and not is_later

    def _can_be_one(self, first: Cable, second: Cable) -> bool:
        is_one_sheath = (first.fibers, first.sheath) == (second.fibers, second.sheath)
        return first.state == second.state and (first.is_new or is_one_sheath)

    def _run_on(self, first: Cable, second: Cable) -> None:
        """Make one cable of two, and give the rest of the second's sheath the first's size."""
        editor = self.editor
        if second.sheath and first.fibers != second.fibers:
            for one in editor.all(Cable):
                if one.sheath == second.sheath and one.is_new and not one.locked and one != second:
                    what = f"has {first.fibers} fibers, as {first.id} has"
                    editor.change(one, what, fibers=first.fibers, sheath=first.sheath)
        self.merge(first, second, f"with {first.fibers} fibers")

    def _is_past_a_cabinet(self, name: str | None) -> bool:
        seen = set()
        while name and name not in seen:
            if self.editor.get(Cabinet, name):
                return True
            seen.add(name)
            name = next((one.from_id for one in self.feeders(name)), None)
        return False
