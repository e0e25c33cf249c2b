"""Whether things are where their ids say: lines at their devices, and devices on their sites."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
import shapely

from geohfc.analysis.plant_index import Basis, Results
from geohfc.plant import (
    ASSUMED_POLE,
    PEDESTAL,
    POLE,
    Element,
    Plant,
    Tap,
    Terminal,
    Wire,
)
from geohfc.plant.violations import NEAR_M, Violation

# A drop ends at the wall, and the premise's point may lie deep inside a large building.
_PREMISE_TO_DROP_M = 150.0
_SITE_KINDS = POLE, ASSUMED_POLE, PEDESTAL

_Outlet = TypeVar("_Outlet", Tap, Terminal)
_Pair = tuple[Element, Element | None]


def placement(index: Basis) -> Results:
    """Hold every line's ends and every device against the things that they name."""
    violations = list(_loose_ends(index.plant))
    if index.catalog.sites is not None:
        violations += _off_sites(index.plant)
    if (most := index.catalog.rules.site_devices) is not None:
        violations += _overloaded_sites(index.plant, most)
    return Results(violations=violations)


def _loose_ends(plant: Plant) -> Iterator[Violation]:
    def named(key: str | None) -> Element | None:
        return places.get(key or "")

    places: dict[str, Element] = {**plant.headend, **plant.closures}
    places |= {one.id: one for one in plant.mounted}
    cables: list[Wire] = [*plant.hardline.values(), *plant.cables.values()]
    trunks, drops = plant.fiber.values(), plant.drops.values()
    only_headend = next(iter(plant.headend.values())) if len(plant.headend) == 1 else None
    starts: list[_Pair] = [(cable, named(cable.from_id)) for cable in cables]
    starts += [(one, plant.headend.get(one.headend_id or "", only_headend)) for one in trunks]
    starts += [(drop, named(drop.outlet_id)) for drop in drops]
    ends: list[_Pair] = [(cable, named(cable.to_id)) for cable in cables]
    ends += [(trunk, named(trunk.onu_id)) for trunk in trunks]
    walls = [(drop, plant.premises.get(drop.premise_id or "")) for drop in drops]
    yield from _apart(starts, "starts", 0, NEAR_M)
    yield from _apart(ends, "ends", -1, NEAR_M)
    yield from _apart(walls, "ends", -1, _PREMISE_TO_DROP_M)


def _off_sites(plant: Plant) -> Iterator[Violation]:
    for key, site in plant.sites.items():
        if site.kind not in _SITE_KINDS:
            yield Violation(key, "data", f"kind must be one of {', '.join(_SITE_KINDS)}")
    standing = plant.mounted
    for one in standing:
        # Records of existing plant often leave its poles out.
        if one.site_id not in plant.sites and (one.is_new or one.site_id):
            text = f"site_id is {one.site_id or 'empty'}, and must name a pole or pedestal"
            yield Violation(one.id, "geometry", text)
    pairs = ((one, plant.sites.get(one.site_id or "")) for one in standing)
    yield from _apart(pairs, "stands", None, NEAR_M)


def crowded_sites(
    plant: Plant, outlets: Iterable[_Outlet], most: int, is_fresh: Callable[[_Outlet], bool]
) -> Iterator[Violation]:
    """Yield the sites with too many taps or terminals, of which some are fresh."""
    on_site: dict[str | None, list[_Outlet]] = defaultdict(list)
    for one in outlets:
        on_site[one.site_id].append(one)
    for key in plant.sites:
        if len(held := on_site[key]) > most and any(map(is_fresh, held)):
            text = f"has {len(held)} {held[0].layer}; the limit is {most}"
            yield Violation(key, "capacity", text)


def _overloaded_sites(plant: Plant, most: int) -> Iterator[Violation]:
    standing = plant.mounted
    held = Counter(one.site_id for one in standing)
    for key in dict.fromkeys(one.site_id or "" for one in standing if one.is_new):
        if key in plant.sites and held[key] > most:
            yield Violation(key, "capacity", f"holds {held[key]} devices; the limit is {most}")


def _apart(
    pairs: Iterable[_Pair], verb: str, vertex: int | None, most_m: float
) -> Iterator[Violation]:
    """Yield each first element, or that `vertex` of it, that is too far from the second."""
    known = [(one, other) for one, other in pairs if other is not None]
    points = np.array([one.geometry for one, _ in known], dtype=object)
    if vertex is not None:
        points = shapely.get_point(points, vertex)
    gaps = shapely.distance(points, np.array([other.geometry for _, other in known], dtype=object))
    for index in np.flatnonzero(gaps > most_m):
        one, other = known[index]
        yield Violation(one.id, "geometry", f"{verb} {gaps[index]:,.1f} m from {other.id}")
