"""What is joined to what in a PON, by id."""

from collections import Counter, defaultdict
from typing import NamedTuple

from geohfc.analysis.wiring import Joins
from geohfc.plant import Cable, Drop, Element, Plant, Premise, Terminal


class Link(NamedTuple):
    """A cable, the ids at its ends, and the cabinet that feeds it. A feeder has none."""

    cable: Cable
    source: str
    target: str
    cabinet_id: str | None


class Connection(NamedTuple):
    """A premise that light reaches."""

    premise: Premise
    drop: Drop
    terminal: Terminal
    cabinet_id: str

    @property
    def is_block(self) -> bool:
        """Whether its homes share a drop, behind an entry terminal."""
        return is_block(self.premise, self.terminal)


def is_block(premise: Premise, terminal: Terminal) -> bool:
    """Tell whether a premise's homes share a drop, behind an entry terminal."""
    return terminal.block and (premise.homes or 0) > 1


class Wiring(Joins):
    """Follows the cables from the headends, and the drops, and notes every break.

    Attributes
    ----------
    links
        The cables that a headend reaches, each after the one that feeds it.
    reaching
        By closure, cabinet and terminal: its link.
    homes_behind
        By element: the homes that hang from it, cut off or not.
    """

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self._plant = plant
        self.leaving: dict[str, list[Cable]] = defaultdict(list)
        self._feeding: dict[str, Cable] = {}
        self._nodes: dict[str, Element] = {**plant.closures, **plant.cabinets, **plant.terminals}
        self._join_drops(plant, plant.terminals, "terminal")
        self._join_cables()
        self.links = [link for key in plant.headend for link in self._links_from(key)]
        self.reaching = {link.target: link for link in self.links}
        self.homes_behind = Counter({key: one.homes or 0 for key, one in plant.premises.items()})
        for key, drops in self.drops.items():
            for drop, premise in drops:
                self.homes_behind.update(dict.fromkeys((key, drop.id), premise.homes or 0))
        self._count_homes(self.links)
        self._check_order()
        self._report_cut_off()
        self.connections = [
            Connection(premise, drop, plant.terminals[link.target], link.cabinet_id)
            for link in self.links
            if link.cabinet_id
            for drop, premise in self.drops.get(link.target, ())
        ]

    def path_to(self, key: str) -> list[Link]:
        """Return the links to a place from its cabinet or, if it has none, from its headend."""
        path: list[Link] = []
        while link := self.reaching.get(key):
            path.append(link)
            if (key := link.source) == link.cabinet_id:
                break
        return path[::-1]

    def _join_cables(self) -> None:
        headends = self._plant.headend
        known = {**headends, **self._nodes}
        for cable in self._plant.cables.values():
            source = self._follow(cable, "from_id", known, "headend, closure, cabinet or terminal")
            target = self._follow(cable, "to_id", known, "closure, cabinet or terminal")
            if source is None or target is None:
                continue
            if target.id in headends:
                self._add(cable.id, f"runs into {target.id}; cable is drawn away from a headend")
            elif (first := self._feeding.setdefault(target.id, cable)) is not cable:
                self._add(target.id, f"is fed by both {first.id} and {cable.id}")
            else:
                self.leaving[source.id].append(cable)

    def _links_from(self, root: str) -> list[Link]:
        def onward(key: str, cabinet: str | None) -> list[Link]:
            cabinet = key if key in self._plant.cabinets else cabinet
            links = (Link(one, key, one.to_id or "", cabinet) for one in self.leaving[key])
            return [link for link in links if link.target != root]

        links = onward(root, None)
        for link in links:  # grows as it goes. Nothing has two feeders, so only the root can recur.
            if link.cabinet_id and link.target in self._plant.cabinets:
                continue
            links += onward(link.target, link.cabinet_id)
        return [one for one in links if not (one.cabinet_id and one.target in self._plant.cabinets)]

    def _count_homes(self, links: list[Link]) -> None:
        for cable, source, target, _ in reversed(links):
            self.homes_behind[cable.id] = self.homes_behind[target]
            self.homes_behind[source] += self.homes_behind[target]

    def _check_order(self) -> None:
        for cable, _, key, cabinet in self.links:
            onward = self.leaving[key]
            if key not in self._plant.terminals:
                if not onward and self._nodes[key].is_new:
                    self._add(key, "feeds nothing")
            elif cabinet is None:
                self._add(
                    key, f"has no cabinet before it, which cuts off {self.homes_on(key)} homes"
                )
            elif len(onward) > 1:
                self._add(key, f"feeds {', '.join(one.id for one in onward)}; that takes a closure")
            elif onward and onward[0].fibers != cable.fibers:
                self._add(
                    key, f"{cable.id} and {onward[0].id} differ in size; that takes a closure"
                )

    def _report_cut_off(self) -> None:
        seen = set(self.reaching)

        def rank(key: str) -> int:
            # The heads of cut-off branches go first, so that each break is told once.
            feeder = self._feeding.get(key)
            return 0 if feeder is None else 1 if key in self._plant.cabinets else 2

        for key in sorted(self._nodes, key=rank):
            if key in seen:
                continue
            links = [link for link in self._links_from(key) if link.target not in seen]
            seen.update([key], (link.target for link in links))
            self._count_homes(links)
            cause = ("no cable feeds it", "is not fed from a headend", "hangs from a loop of cable")
            self._add(key, f"{cause[rank(key)]}, which cuts off {self.homes_behind[key]} homes")

    def homes_on(self, key: str) -> int:
        """Return the homes whose drops leave a terminal."""
        return sum(premise.homes or 0 for _, premise in self.drops.get(key, ()))
