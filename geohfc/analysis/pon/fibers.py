"""The fibers that each terminal and cabinet needs, where they run, and where they are spliced."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from geohfc.analysis.pon.parts import Parts
from geohfc.analysis.pon.wiring import Link, Wiring, is_block
from geohfc.analysis.splices import Joint
from geohfc.catalog import Catalog
from geohfc.catalog.pon import fibers_for
from geohfc.plant import EXISTING, NEW, Cable, Element, Plant, Terminal
from geohfc.plant.splicing import Demand, Section, Stock, Strand, splice_plan


class CabinetLoad(NamedTuple):
    """The fibers that leave a cabinet, and those that feed it if every home subscribes.

    It has an OLT port for each of its `splitters`, which are as many as the take rate calls for.
    """

    fibers: int
    feeders: int
    splitters: int
    new_feeders: int
    new_splitters: int


class Fibers:
    """The splice plan of a PON.

    Attributes
    ----------
    needed, used
        The fibers of each terminal, and those that are in use in each cable.
    on_the_way
        By terminal and cabinet: the splices in each fiber, from the cabinet or headend before it.
    express
        By closure: any cable along which its sheath runs on uncut.
    splices
        By the id of a place: how many fibers are spliced there.
    """

    def __init__(self, plant: Plant, catalog: Catalog, parts: Parts, wiring: Wiring) -> None:
        self._plant, self._wiring, self._take_rate = plant, wiring, catalog.rules.take_rate
        self.needed = {key: self._need_of(one) for key, one in plant.terminals.items()}
        behind = defaultdict(list)
        for link in wiring.links:
            if link.cabinet_id and link.target in plant.terminals:
                behind[link.cabinet_id].append(plant.terminals[link.target])
        self.cabinets = {key: self._load(key, behind[key]) for key in plant.cabinets}

        counts = self.needed | {key: one.feeders for key, one in self.cabinets.items()}
        paths = {key: wiring.path_to(key) for key in self._in_order() if counts.get(key)}
        paths = {k: path for k, path in paths.items() if k in self.cabinets or path[0].cabinet_id}
        demands = [
            Demand(key, [link.cable.id for link in path], counts[key], stands=not self._is_new(key))
            for key, path in paths.items()
        ]
        sections = {one.cable.id: _section(one.cable, parts) for one in wiring.links}
        # Each phase must leave the fibers of those before it as they are.
        demands.sort(key=lambda one: self._place(one.id).phase or 0)
        plan = splice_plan(sections, demands, set(self._branches()))
        self.express = {
            link.source: link.cable.id
            for key, path in paths.items()
            for step, link in enumerate(path)
            if step not in plan[key] and link.source in plant.closures
        }
        self.used = Counter[str]()
        for demand in demands:
            self.used.update(dict.fromkeys(demand.path, demand.fibers))
        self.on_the_way = {key: len(strands) + 1 for key, strands in plan.items()}
        self.joints = [
            joint
            for key in paths
            for joint in self._joints(key, paths[key], plan[key], counts[key])
        ]
        self.splices = Counter[str]()
        for joint in self.joints:
            self.splices[joint.closure_id] += joint.fibers

    def _place(self, key: str) -> Element:
        return self._plant.terminals.get(key) or self._plant.cabinets[key]

    def _is_new(self, key: str) -> bool:
        return self._place(key).is_new

    def _branches(self) -> Iterator[str]:
        """Yield the cables that leave a closure beside its express one, or one of a later phase."""
        for key, closure in self._plant.closures.items():
            onward = [one.id for one in self._wiring.leaving[key]]
            if closure.express_id in onward or (closure.express_id and closure.phase):
                yield from (one for one in onward if one != closure.express_id)

    def _need_of(self, terminal: Terminal) -> int:
        if not terminal.block:
            return fibers_for(max(terminal.ports or 0, 0), terminal.split)
        drops = self._wiring.drops.get(terminal.id, ())
        return sum(fibers_for(max(premise.homes or 0, 1), terminal.split) for _, premise in drops)

    def _load(self, key: str, terminals: list[Terminal]) -> CabinetLoad:
        cabinet = self._plant.cabinets[key]

        def inputs(some: Iterable[Terminal]) -> tuple[int, int, int]:
            fibers, lit = 0, 0.0
            for one in some:
                fibers += self.needed[one.id]
                # A fiber to a splitter must be lit for the first subscriber behind it.
                subscribers = self._wiring.homes_on(one.id) * self._take_rate
                lit += self.needed[one.id] if one.split > 1 else subscribers
            split = cabinet.split or 1
            return fibers, fibers_for(fibers, split), fibers_for(math.ceil(lit - 1e-9), split)

        fibers, feeders, splitters = inputs(terminals)
        _, fed, fitted = inputs(one for one in terminals if not (one.is_new or cabinet.is_new))
        return CabinetLoad(fibers, feeders, splitters, feeders - fed, splitters - fitted)

    def _in_order(self) -> Iterator[str]:
        """Yield the places from the far end of the busiest branch, which so keeps its colours."""
        wiring = self._wiring
        waiting, order = list(self._plant.headend)[::-1], []
        while waiting:
            order.append(key := waiting.pop())
            onward = (
                one.to_id or "" for one in wiring.leaving[key] if one.to_id in wiring.reaching
            )
            waiting += sorted(onward, key=lambda one: -wiring.homes_behind[one])
        return reversed(order)

    def _joints(
        self, key: str, path: list[Link], strands: dict[int, Strand], fibers: int
    ) -> Iterator[Joint]:
        """Yield the splices on the way to a terminal or a cabinet, and those on into its blocks."""
        load = self.cabinets.get(key)
        new = load.new_feeders if load else fibers * self._is_new(key)
        # A cabinet's panel has a pigtail for each fiber, numbered as the cable is.
        before = Strand(f"port for {key}", 1)
        if not load:
            before = Strand(f"panel for {strands[0].sheath}", strands[0].first)
        for step, strand in (*strands.items(), (len(path), Strand(f"tail of {key}", 1))):
            place = path[step].source if step < len(path) else key
            is_relaid = any(link.cable.is_new for link in path[max(step - 1, 0) : step + 1])
            old = 0 if is_relaid else fibers - new
            if step == len(path) and not load and self._plant.terminals[key].block:
                yield from self._lead_ins(self._plant.terminals[key], before, is_relaid)
                return
            for skip, count, state in ((0, old, EXISTING), (old, fibers - old, NEW)):
                if count:
                    yield Joint(place, key, before.on(skip), strand.on(skip), count, state)
            before = strand

    def _lead_ins(self, terminal: Terminal, strand: Strand, is_relaid: bool) -> Iterator[Joint]:
        for drop, premise in self._wiring.drops.get(terminal.id, ()):
            fibers = fibers_for(max(premise.homes or 0, 1), terminal.split)
            lead_in, state = Strand(drop.id, 1), NEW if drop.is_new else EXISTING
            outside = NEW if is_relaid or terminal.is_new else state
            yield Joint(terminal.id, terminal.id, strand, lead_in, fibers, outside)
            if is_block(premise, terminal):
                entry = Strand(f"entry of {premise.id}", 1)
                yield Joint(premise.id, terminal.id, lead_in, entry, fibers, state)
            strand = strand.on(fibers)


def _section(cable: Cable, parts: Parts) -> Section:
    part = parts.cables.get(cable.id)
    # What is built in phases was planned as one sheath.
    stands = not cable.is_new and cable.phase is None
    kind, reel_m = (part.name, part.reel_m) if part else (f"{cable.fibers}-fiber", math.inf)
    return Section(cable.length_m, (Stock(kind, cable.fibers or 0, stands, reel_m),))
