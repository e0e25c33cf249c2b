"""The fibers that each terminal and cabinet needs, where they run, and where they are spliced."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from geohfc.analysis.pon.parts import Parts
from geohfc.analysis.pon.records import Bundle, bundles, in_a_row, sections_of, strands_text
from geohfc.analysis.pon.wiring import Link, Wiring, is_block
from geohfc.analysis.splices import Joint
from geohfc.catalog import Catalog
from geohfc.catalog.pon import fibers_for
from geohfc.plant import EXISTING, NEW, Plant, Spliced, Terminal
from geohfc.plant.splicing import Demand, Strand, splice_plan

_Count = Callable[[Terminal], int]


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
    sheaths, highest
        By cable: the name of its sheath, and the highest fiber that is in use in it.
    strands
        By terminal and cabinet: the record of its fibers.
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
        sections = sections_of(wiring, parts)
        # Each phase must leave the fibers of those before it as they are.
        places = sorted(map(self._place, paths), key=lambda one: one.phase or 0)
        demands: dict[Bundle, Demand] = {}
        for place in places:
            path = [link.cable.id for link in paths[place.id]]
            demands |= bundles(place, counts[place.id], path, sections)
        plan = splice_plan(sections, list(demands.values()), set(self._branches()))
        plans = defaultdict[str, dict[Bundle, dict[int, Strand]]](dict)
        for bundle, demand in demands.items():
            plans[bundle.place_id][bundle] = plan[demand.id]

        self.express, self.sheaths = dict[str, str](), dict[str, str]()
        self.used, self.highest = Counter[str](), Counter[str]()
        self.joints = list[Joint]()
        for key, links in paths.items():
            for bundle, strands in plans[key].items():
                self._follow(bundle, links, strands)
            self.joints += self._joints(key, links, plans[key], counts[key])
        self.strands = {key: strands_text(several) for key, several in plans.items()}
        self.on_the_way = {key: max(map(len, one.values())) + 1 for key, one in plans.items()}
        self.splices = Counter[str]()
        for joint in self.joints:
            self.splices[joint.closure_id] += joint.fibers

    def _follow(self, bundle: Bundle, path: list[Link], strands: dict[int, Strand]) -> None:
        """Note a bundle in each cable that it runs in, and each closure that it passes uncut."""
        strand = strands[0]
        for step, (cable, source, _, _) in enumerate(path):
            if step in strands:
                strand = strands[step]
            elif source in self._plant.closures:
                self.express[source] = cable.id
            self.sheaths[cable.id] = strand.sheath
            self.used[cable.id] += bundle.fibers
            self.highest[cable.id] = max(self.highest[cable.id], strand.first + bundle.fibers - 1)

    def _place(self, key: str) -> Spliced:
        return self._plant.terminals.get(key) or self._plant.cabinets[key]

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

    def _built_for(self, terminal: Terminal) -> list[int]:
        """Return the homes of each premise that a terminal was built for: all, if none stands."""
        premises = [premise for _, premise in self._wiring.drops.get(terminal.id, ())]
        served = [one for one in premises if not one.is_new] or premises
        return [] if terminal.is_new else [max(one.homes or 0, 0) for one in served]

    def _built_homes(self, terminal: Terminal) -> int:
        return sum(self._built_for(terminal))

    def _built_fibers(self, terminal: Terminal) -> int:
        if terminal.block:
            return sum(fibers_for(max(n, 1), terminal.split) for n in self._built_for(terminal))
        return 0 if terminal.is_new else self.needed[terminal.id]

    def _load(self, key: str, terminals: list[Terminal]) -> CabinetLoad:
        cabinet = self._plant.cabinets[key]

        def inputs(need: _Count, homes: _Count) -> tuple[int, int, int]:
            fibers, lit = 0, 0.0
            for one in terminals:
                fibers += (own := need(one))
                # A fiber to a splitter must be lit for the first subscriber behind it.
                lit += own if one.split > 1 else homes(one) * self._take_rate
            split = cabinet.split or 1
            return fibers, fibers_for(fibers, split), fibers_for(math.ceil(lit - 1e-9), split)

        fibers, feeders, splitters = inputs(
            lambda one: self.needed[one.id], lambda one: self._wiring.homes_on(one.id)
        )
        _, fed, fitted = (
            inputs(self._built_fibers, self._built_homes) if not cabinet.is_new else (0, 0, 0)
        )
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
        self, key: str, path: list[Link], plans: dict[Bundle, dict[int, Strand]], fibers: int
    ) -> Iterator[Joint]:
        """Yield the splices on the way to a terminal or a cabinet, and those on into its blocks."""
        load, terminal = self.cabinets.get(key), self._plant.terminals.get(key)
        built = (
            self._built_fibers(terminal) if terminal else fibers - self.cabinets[key].new_feeders
        )
        ends = list[Strand]()
        for (_, offset, count), strands in plans.items():
            # A cabinet's panel has a pigtail for each fiber, numbered as the cable is.
            before = Strand(f"port for {key}", 1 + offset)
            if not load:
                before = Strand(f"panel for {strands[0].sheath}", strands[0].first)
            tail = len(path), Strand(f"tail of {key}", 1 + offset)
            for step, strand in (*strands.items(), tail):
                if step == len(path) and terminal and terminal.block:
                    ends += map(before.on, range(count))
                    break
                place = path[step].source if step < len(path) else key
                is_relaid = any(link.cable.is_new for link in path[max(step - 1, 0) : step + 1])
                housing = self._plant.closures.get(place) or self._plant.cabinets.get(place)
                is_relaid |= housing is not None and housing.is_new
                old = 0 if is_relaid else min(max(built - offset, 0), count)
                for skip, some, state in ((0, old, EXISTING), (old, count - old, NEW)):
                    if some:
                        yield Joint(place, key, before.on(skip), strand.on(skip), some, state)
                before = strand
        if terminal and terminal.block:
            yield from self._lead_ins(terminal, iter(ends), path[-1].cable.is_new)

    def _lead_ins(
        self, terminal: Terminal, ends: Iterator[Strand], is_relaid: bool
    ) -> Iterator[Joint]:
        for drop, premise in self._wiring.drops.get(terminal.id, ()):
            fibers = fibers_for(max(premise.homes or 0, 1), terminal.split)
            lead_in, state = Strand(drop.id, 1), NEW if drop.is_new else EXISTING
            outside = NEW if is_relaid or terminal.is_new else state
            taken = list(islice(ends, fibers))
            for skip, count in in_a_row([[one.first for one in taken]]):
                yield Joint(terminal.id, terminal.id, taken[skip], lead_in.on(skip), count, outside)
            if is_block(premise, terminal):
                entry = Strand(f"entry of {premise.id}", 1)
                yield Joint(premise.id, terminal.id, lead_in, entry, fibers, state)
