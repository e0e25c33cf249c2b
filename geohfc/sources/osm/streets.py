"""The ways that may carry cable, which osmnx joins into streets from junction to junction."""

from collections.abc import Iterator, Sequence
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

_COLUMNS = {
    "u": "int64", "v": "int64", "name": str, "highway": str, "bridge": bool, "tunnel": bool,
    "private": bool,
}  # fmt: skip

Run = list[tuple[int, LonLat]]


def street_frame(extract: Extract, projection: Projection) -> gpd.GeoDataFrame:
    """Return `Survey.streets`. Ways meet where they share a node, so a bridge is no junction."""
    runs = list(_distinct_runs(extract))
    facts = [_facts(tags) for _, tags in runs]
    rows, lines = [], []
    for number, street in _between_junctions([run for run, _ in runs]):
        rows.append((street[0][0], street[-1][0], *facts[number]))
        lines.append([point for _, point in street])
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return gpd.GeoDataFrame(
        table.assign(construction="", cost_per_m=np.nan),
        geometry=projection.to_metres(linestrings(lines)),
        crs=projection.crs,
    )


def _facts(tags: Tags) -> tuple[str, str, bool, bool, bool]:
    # A driveway is private too, but its owner is the one who wants the cable.
    is_private = tags.get("access") == "private" and tags.get("service") != "driveway"
    off_grade = is_set(tags, "bridge"), is_underground(tags)
    return tags.get("name", ""), road_class(tags), *off_grade, is_private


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


def _between_junctions(runs: Sequence[Run]) -> Iterator[tuple[int, Run]]:
    """Yield each street, in the order of the runs, after the number of the run that it is on."""
    # Loaded here because a planner's own streets need neither.
    import networkx as nx
    import osmnx

    graph = nx.MultiDiGraph()
    for number, run in enumerate(runs):
        graph.add_nodes_from((ref, {"x": lon, "y": lat}) for ref, (lon, lat) in run)
        # A street ends with its way, so that a bridge's tags do not spread beyond the bridge.
        graph.add_nodes_from((run[0][0], run[-1][0]), ends_way=True)
        for place, ((a, _), (b, _)) in enumerate(pairwise(run)):
            graph.add_edge(a, b, run=number, start=place, end=place + 1)
    streets = osmnx.simplify_graph(
        graph,
        node_attrs_include=["ends_way"],
        remove_rings=False,
        edge_attr_aggs={"start": min, "end": max},
    )
    found = [(edge["run"], edge["start"], edge["end"]) for _, _, edge in streets.edges(data=True)]
    # A graph refers to itself, so it would hold its memory until the next collection.
    graph.clear()
    streets.clear()
    for number, start, end in sorted(found):
        run = runs[number]
        is_loop = run[start][0] == run[end][0]  # which is halved, so that every street has two ends
        for first, last in pairwise((start, (start + end) // 2, end) if is_loop else (start, end)):
            yield number, run[first : last + 1]
