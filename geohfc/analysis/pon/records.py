"""What a PON's layers record of its sheaths and fibers, so that none that stands is renumbered.

The record binds what is built, and what has a phase, since each phase builds on those before it.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from geohfc.analysis.pon.parts import Parts
from geohfc.analysis.pon.wiring import Link, Wiring
from geohfc.plant import Element, Spliced, joined, listed
from geohfc.plant.splicing import Demand, Section, Stock, Strand, kind_of

_RANGE = re.compile(r"(\d{1,4})(?:-(\d{1,4}))?")
_UNRECORDED = Strand("", 0)


class Bundle(NamedTuple):
    """Those fibers of a terminal or cabinet, from an `offset`, that are in a row all the way."""

    place_id: str
    offset: int
    fibers: int


def _is_settled(element: Element) -> bool:
    return not element.is_new or element.phase is not None


def sections_of(wiring: Wiring, parts: Parts) -> dict[str, Section]:
    """Return each cable as a section. A sheath keeps its name once any of it is settled."""
    settled = {one.cable.sheath for one in wiring.links if _is_settled(one.cable)}
    sections, last = {}, dict[tuple[str | None, str], str]()
    for link in wiring.links:
        cable, part = link.cable, parts.cables.get(link.cable.id)
        kind, reel_m = (part.name, part.reel_m) if part else (f"{cable.fibers}-fiber", math.inf)
        # What is built in phases was planned as one sheath.
        stock = Stock(kind, cable.fibers or 0, not cable.is_new and cable.phase is None, reel_m)
        if (name := cable.sheath) and name in settled and kind_of(name) == kind:
            earlier = last.get((link.cabinet_id, name))
            # A copy of a cable has its name too, and a sheath cannot fork.
            if earlier is None or _lies_beyond(link, earlier, wiring):
                stock, last[link.cabinet_id, name] = (
                    stock._replace(stands=True, name=name),
                    link.target,
                )
        sections[cable.id] = Section(cable.length_m, (stock,))
    return sections


def _lies_beyond(link: Link, key: str, wiring: Wiring) -> bool:
    return link.source == key or any(one.target == key for one in wiring.path_to(link.source))


def numbers_of(strands: str | None) -> dict[str, list[int]]:
    """Return by sheath the fibers that a record lists."""
    return {
        sheath: [
            n for low, top in _RANGE.findall(text) for n in range(int(low), int(top or low) + 1)
        ]
        for sheath, _, text in (one.rpartition(": ") for one in listed(strands))
    }


def strands_text(plans: Mapping[Bundle, Mapping[int, Strand]]) -> str | None:
    """Return the record of a place's fibers, such as ``24-fiber from cable-2: 5-8, 13``."""
    ranges = defaultdict(list)
    for (_, _, fibers), strands in plans.items():
        for sheath, first in {one.sheath: one.first for one in strands.values()}.items():
            ranges[sheath].append(f"{first}-{first + fibers - 1}" if fibers > 1 else f"{first}")
    return joined([f"{sheath}: {', '.join(texts)}" for sheath, texts in ranges.items()])


def in_a_row(lists: Sequence[Sequence[int]]) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of each stretch over which all of some lists count up."""
    length = min(map(len, lists), default=0)
    jumps = (at for at in range(1, length) if any(one[at] != one[at - 1] + 1 for one in lists))
    return ((first, last - first) for first, last in pairwise([0, *jumps, length]) if last)


def bundles(
    place: Spliced, fibers: int, path: list[str], sections: Mapping[str, Section]
) -> Iterator[tuple[Bundle, Demand]]:
    """Yield the fibers of a place: those on its record, and then any further ones."""
    record = numbers_of(place.strands) if _is_settled(place) else {}
    names = [sections[key].sheaths[0].name for key in path] if record else []
    kept = {name: record[name][:fibers] for name in names if name and record.get(name)}
    done = 0
    for offset, count in in_a_row(list(kept.values())):
        earlier = [Strand(one, kept[one][offset]) if one in kept else _UNRECORDED for one in names]
        demand = Demand(f"{place.id} {offset}", path, count, earlier, not place.is_new)
        yield Bundle(place.id, offset, count), demand
        done += count
    if rest := fibers - done:
        demand = Demand(f"{place.id} {done}", path, rest, stands=not (done or place.is_new))
        yield Bundle(place.id, done, rest), demand
