"""The ways that may carry cable, cut from junction to junction."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd

from geohfc.sources.osm.elements import Extract, LonLat, Tags
from geohfc.sources.osm.shapes import linestrings
from geohfc.sources.osm.tags import is_motorway, is_set, is_underground
from geohfc.sources.projection import Projection
from geohfc.sources.survey import PATHS

_LINKED = ("trunk", "primary", "secondary", "tertiary")
_LOCAL = ("unclassified", "residential", "living_street", "service", "pedestrian", "road", "busway")
CABLE_WAYS = PATHS.union(_LINKED, _LOCAL, (f"{name}_link" for name in _LINKED))

_COLUMNS = {"u": "int64", "v": "int64", "name": str, "highway": str, "bridge": bool, "tunnel": bool}

Run = list[tuple[int, LonLat]]


def street_frame(extract: Extract, projection: Projection) -> gpd.GeoDataFrame:
    """Return `Survey.streets`. Ways meet where they share a node, so a bridge is no junction."""
    runs = list(_distinct_runs(extract))
    visits = Counter(ref for run, _ in runs for ref, _ in run)
    rows, lines = [], []
    for run, tags in runs:
        facts = tags.get("name", ""), road_class(tags), is_set(tags, "bridge"), is_underground(tags)
        for piece in _cut_at_junctions(run, visits):
            rows.append((piece[0][0], piece[-1][0], *facts))
            lines.append([point for _, point in piece])
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return gpd.GeoDataFrame(
        table.assign(construction="", cost_per_m=np.nan),
        geometry=projection.to_metres(linestrings(lines)),
        crs=projection.crs,
    )


def road_class(tags: Tags) -> str:
    """Return the class of a way that may carry cable, or "" for any other."""
    highway = tags.get("highway", "")
    if highway == "construction":  # a new estate's streets are cabled as they are built
        highway = tags.get("construction", "")
    if highway not in CABLE_WAYS or is_set(tags, "indoor") or is_motorway(tags):
        return ""
    return "footway" if tags.get("area") == "yes" else highway  # the rim of a square is no road


def _ramps(extract: Extract) -> set[int]:
    """Return the one-way links that lead to a motorway or over a flyover, from end to end."""
    links = {
        key: way
        for key, way in extract.ways.items()
        if road_class(way.tags).endswith("_link") and is_set(way.tags, "oneway")
    }
    reached = {ref for way in extract.ways.values() if is_motorway(way.tags) for ref in way.refs}
    reached.update(ref for way in links.values() if is_set(way.tags, "bridge") for ref in way.refs)
    ramps: set[int] = set()
    while more := {k for k in links.keys() - ramps if not reached.isdisjoint(links[k].refs)}:
        ramps |= more
        reached.update(ref for key in more for ref in links[key].refs)
    return ramps


def _distinct_runs(extract: Extract) -> Iterator[tuple[Run, Tags]]:
    """Yield stretches of way, leaving out each step that another way has taken already."""
    ramps = _ramps(extract)
    ways = [way for key, way in extract.ways.items() if road_class(way.tags) and key not in ramps]
    ways.sort(key=lambda way: road_class(way.tags) in PATHS)  # a road outranks a path drawn on it
    taken: set[tuple[int, int]] = set()
    for way in ways:
        for run in way.runs():
            for fresh in _untaken(run, taken):
                yield fresh, way.tags


def _untaken(run: Run, taken: set[tuple[int, int]]) -> list[Run]:
    stretches = [[run[0]]]
    for (a, _), (b, point) in pairwise(run):
        step = (a, b) if a < b else (b, a)
        if step in taken:
            stretches.append([(b, point)])
        elif a != b:
            taken.add(step)
            stretches[-1].append((b, point))
    return [stretch for stretch in stretches if len(stretch) > 1]


def _cut_at_junctions(run: Run, visits: Counter[int]) -> Iterator[Run]:
    inner = [index for index in range(1, len(run) - 1) if visits[run[index][0]] > 1]
    for start, end in pairwise([0, *inner, len(run) - 1]):
        if run[start][0] == run[end][0]:  # halve a loop, so that every street has two ends
            middle = (start + end) // 2
            yield run[start : middle + 1]
            yield run[middle : end + 1]
        else:
            yield run[start : end + 1]
