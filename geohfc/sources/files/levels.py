"""Tell which lines of a street layer pass over or under others."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd
from shapely.ops import substring

from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.scope import Layer
from geohfc.sources.files.sifting import rows_saying
from geohfc.sources.files.table import Table, each_distinct, fold, name_key
from geohfc.sources.files.words import Words
from geohfc.support.arrays import Bools, Ints, Objects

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
    bridge, tunnel = (_flagged(table, said, skip, used) for said in (words.BRIDGE, words.TUNNEL))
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
        if said.named_in(column) and not words.NAME_FIELDS.named_in(column):
            found |= each_distinct(lambda text: _is_set(text, said), table.text(column)).astype(
                bool
            )
            used.append(column)
    for column, rows in rows_saying(table, said, skip):
        found |= rows
        used.append(column)
    return found


def _is_set(text: str, said: Words) -> bool:
    return bool(set(fold(text).split(";")) & (words.YES | _BRIDGE_TAGS)) or said.said_in(text)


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
