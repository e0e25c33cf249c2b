"""Where the lines of a street layer meet, and where they pass over or under each other."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.sources.files import vocabulary
from geohfc.sources.files.clipping import Layer
from geohfc.sources.files.noding import TOLERANCE_M, Noded, without_duplicates
from geohfc.sources.files.row_filters import rows_saying
from geohfc.sources.files.table import Table, each_distinct, fold, name_key, passing
from geohfc.sources.files.vocabulary import Words

_LEVELS = re.compile(
    r"(f|fr|from|start|begin|t|to|end)(z?lev(el)?|z?lvl|z|elev(ation)?)(code|co)?"
    r"|(road|z)?(layer|level|lev|lvl)|possol|positionparrapportausol|niveau|ebene|gradesep\w*"
)
_BRIDGE_TAGS = {"boardwalk", "cantilever", "covered", "movable", "trestle", "aqueduct"}
_RULE = re.compile(r"\{[^{}]*\}")
_BETWEEN = re.compile(r"between\W+([\d.e-]+)[, ]+([\d.e-]+)")


def levels(table: Table, skip: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return `bridge`, `tunnel`, `level`, `start_level` and `end_level`, and their sources."""
    used: list[str] = []
    bridge, tunnel = (
        _flagged(table, said, skip, used) for said in (vocabulary.BRIDGE, vocabulary.TUNNEL)
    )
    level = bridge.astype(np.int64) - tunnel
    ends: dict[str, Ints] = {}
    for column in (str(name) for name in table.cells if name not in skip):
        named = _LEVELS.fullmatch(name_key(column))
        if named and (heights := _heights(table.text(column))) is not None:
            ends["all" if not named[1] else "end" if named[1][0] in "te" else "start"] = heights
            used.append(column)
    level = np.where(ends.get("all", 0) != 0, ends.get("all", 0), level)
    start, end = (
        ends.get(key, 0 * level if {"start", "end"} & ends.keys() else level)
        for key in ("start", "end")
    )
    level = np.where((level == 0) & (start == end), start, level)
    fields = {
        "bridge": bridge | ((level > 0) & ~tunnel),
        "tunnel": tunnel | ((level < 0) & ~bridge),
        "level": level,
        "start_level": start,
        "end_level": end,
    }
    return pd.DataFrame(fields), list(dict.fromkeys(used))


def _flagged(table: Table, said: Words, skip: Collection[str], used: list[str]) -> Bools:
    """Read columns that are named so, such as ``is_bridge``, and values that say so."""
    found = np.zeros(len(table.cells), bool)
    for column in map(str, table.cells):
        if said.named_in(column) and not vocabulary.NAME_FIELDS.named_in(column):
            found |= passing(lambda text: _is_set(text, said), table.text(column))
            used.append(column)
    for column, rows in rows_saying(table, said, skip):
        found |= rows
        used.append(column)
    return found


def _is_set(text: str, said: Words) -> bool:
    return bool(set(fold(text).split(";")) & (vocabulary.YES | _BRIDGE_TAGS)) or said.said_in(text)


def _heights(text: Objects) -> Ints | None:
    """Return a column of a few whole numbers as steps from the commonest, which is the ground."""
    tally = Counter(text)
    if not all(re.fullmatch(r"(-?\d{1,2}(\.0)?)?", value) for value in tally) or len(tally) > 12:
        return None
    numbers = each_distinct(lambda value: int(float(value or 0)), text).astype(np.int64)
    ground = 0 if (numbers == 0).any() else Counter(numbers.tolist()).most_common(1)[0][0]
    heights: Ints = numbers - ground
    return heights if heights.any() else None


def with_rules_applied(layer: Layer, fields: pd.DataFrame) -> tuple[Objects, pd.DataFrame]:
    """Return the lines and their fields, cut where Overture's rules make a stretch a bridge."""
    columns = [column for key in ("roadflags", "levelrules") if (column := layer.table.find([key]))]
    if not columns:
        return layer.parts, fields
    texts = sum((layer.text(column) for column in columns[1:]), layer.text(columns[0]))
    lines, owners, heights = [], [], []
    for position, (line, text) in enumerate(zip(layer.parts, texts, strict=True)):
        rules = [(*_stretch(rule), _level(rule)) for rule in _RULE.findall(text) if _level(rule)]
        for start, end in pairwise(sorted({0.0, 1.0, *(at for rule in rules for at in rule[:2])})):
            lines.append(substring(line, start, end, normalized=True) if rules else line)
            owners.append(position)
            heights.append(next((h for a, b, h in rules if a <= start and end <= b), 0))
    level = np.array(heights, np.int64)
    cut = fields.iloc[owners].assign(bridge=level > 0, tunnel=level < 0)
    return np.array(lines, object), cut.assign(level=level, start_level=level, end_level=level)


def _stretch(rule: str) -> tuple[float, float]:
    found = _BETWEEN.search(rule.replace("array", ""))
    return (float(found[1]), float(found[2])) if found else (0.0, 1.0)


def _level(rule: str) -> int:
    stated = re.search(r"\bvalue\W\s*:\s*(-?\d+)", rule)
    return int(stated[1]) if stated else ("is_bridge" in rule) - ("is_tunnel" in rule)


def by_node_ids(lines: Objects, ids: Objects) -> Noded | None:
    """Return the network of lines that name their two ends, or None if the names do not fit."""
    nodes = np.unique(ids.astype(str), return_inverse=True)[1].reshape(-1, 2)
    lines, source = _pointing_from_first(lines, nodes), np.arange(len(lines))
    xy = _end_points(lines).reshape(-1, 2)
    first = np.unique(nodes.ravel(), return_index=True)[1]
    if abs(xy - xy[first][nodes.ravel()]).max() > TOLERANCE_M:  # as once a line has been split
        return None
    if len(loops := np.flatnonzero(nodes[:, 0] == nodes[:, 1])):
        # A loop is halved, so that every street has two ends. Its two directions share a middle.
        middles = shapely.line_interpolate_point(lines[loops], 0.5, normalized=True)
        xy = shapely.get_coordinates(middles).round(1)
        added = nodes.max() + 1 + np.unique(xy, axis=0, return_inverse=True)[1].ravel()
        seconds = [substring(line, 1, 0.5, normalized=True) for line in lines[loops]]
        lines[loops] = [substring(line, 0, 0.5, normalized=True) for line in lines[loops]]
        nodes[loops, 1] = added
        lines, source = np.append(lines, seconds), np.append(source, loops)
        nodes = np.vstack([nodes, nodes[loops]])
    lines = np.where(nodes[:, 0] > nodes[:, 1], shapely.reverse(lines), lines)
    nodes = np.sort(nodes)
    kept = without_duplicates(lines, nodes, source)
    return Noded(lines[kept], nodes[kept], source[kept], 0, len(lines) - len(kept))


def _end_points(lines: Objects) -> Floats:
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)], 1)


def _pointing_from_first(lines: Objects, nodes: Ints) -> Objects:
    """Turn round the lines that are drawn from their second node, as in an undirected graph."""
    xy = _end_points(lines)
    # Both ends of each line vote for both its nodes. A node's own place gets a vote from each.
    votes = pd.DataFrame(np.tile(xy.round(2), (1, 2, 1)).reshape(-1, 2), columns=["x", "y"])
    votes["node"] = nodes.repeat(2, axis=1).ravel()
    support = votes.groupby(["node", "x", "y"])["x"].transform("size").to_numpy().reshape(-1, 4)
    backward = support[:, 1] + support[:, 2] > support[:, 0] + support[:, 3]
    return np.where(backward, shapely.reverse(lines), lines)


def parted_by_level(noded: Noded, lines: Objects, levels: Ints) -> Noded:
    """Part the junctions at which one street runs on above another, both being cut there.

    `levels` holds, for each of `lines`, the level of its start, its middle and its end.
    """
    if not levels.any():
        return noded
    whole, heights = lines[noded.source], levels[noded.source]
    at_ends = []
    for end in (0, -1):
        point = shapely.get_point(noded.lines, end)
        first, last = (shapely.distance(point, shapely.get_point(whole, e)) for e in (0, -1))
        nearest = np.where(first < last, heights[:, 0], heights[:, 2])
        at_ends.append(np.where(np.minimum(first, last) <= TOLERANCE_M, nearest, heights[:, 1]))
    ends = pd.DataFrame({"node": noded.ends.ravel(), "level": np.column_stack(at_ends).ravel()})
    by_level = ends.groupby(["node", "level"])
    runs_on = by_level["node"].transform("size") > 1
    parted = runs_on.groupby(ends["node"]).transform("all") & (ends["level"] != 0)
    parted &= ends.groupby("node")["level"].transform("nunique") > 1
    nodes = np.where(parted, noded.ends.max() + 1 + by_level.ngroup(), ends["node"]).reshape(-1, 2)
    turned = np.where(nodes[:, 0] > nodes[:, 1], shapely.reverse(noded.lines), noded.lines)
    return noded._replace(lines=turned, ends=np.sort(nodes))


def unmarked_crossings(lines: Objects) -> Ints:
    """Return pairs of lines that cross with no vertex, in a layer that is cut at its junctions."""
    pairs = shapely.STRtree(lines).query(lines, "crosses")
    pairs = pairs[:, pairs[0] < pairs[1]].T
    meeting = shapely.intersection(lines[pairs[:, 0]], lines[pairs[:, 1]])
    vertices = shapely.extract_unique_points(lines[pairs])
    is_bare = (shapely.distance(vertices, meeting[:, None]) > TOLERANCE_M).all(axis=1)
    ends = _end_points(lines).reshape(-1, 2)
    joined = (np.unique(ends.round(1), axis=0, return_counts=True)[1] > 1).sum()
    found: Ints = pairs[is_bare] if is_bare.sum() <= joined else pairs[:0]
    return found
