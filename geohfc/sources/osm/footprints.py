"""Adding the user's footprints to OSM's, so that no building stands twice."""

import re

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.arrays import Ints, Objects
from geohfc.sources.osm.elements import Tags
from geohfc.sources.osm.shapes import Areas
from geohfc.sources.osm.uses import KINDS

SAME_BUILDING_SHARE = 0.15
"""Outlines that share this much of the smaller are one building, traced from two photographs."""

_SIZES = ("building:levels", "height")


def with_footprints(mapped: Areas, footprints: gpd.GeoDataFrame, gone: Objects) -> Areas:
    """Return the mapped buildings, then each footprint that is none of them and is not `gone`.

    A footprint of a mapped building lends it the height and the type that it lacks.
    """
    shapes = footprints.geometry.to_numpy()
    columns = (footprints[name] for name in ("kind", "levels", "height"))
    own = [_as_tags(*row) for row in zip(*columns, strict=True)]
    tags = [*mapped.tags]
    repeats, originals = _same(shapes, mapped.shapes)
    for repeat, original in zip(repeats, originals, strict=True):
        if 0.5 < shapes[repeat].area / mapped.shapes[original].area < 2:
            tags[original] = _filled(tags[original], own[repeat])
    is_new = np.ones(len(shapes), dtype=bool)
    is_new[repeats] = is_new[_same(shapes, gone)[0]] = False
    for later, earlier in zip(*_same(shapes, shapes), strict=True):
        is_new[later] &= earlier >= later or not is_new[earlier]
    new = np.flatnonzero(is_new)
    return Areas(np.concatenate([mapped.shapes, shapes[new]]), tags + [own[index] for index in new])


def building_type(kind: str) -> str | None:
    """Return OSM's word for a type in the user's file, or None if it is not known."""
    word = re.sub(r"[\s-]+", "_", kind.strip()) or "yes"
    return word if word in KINDS else None


def _as_tags(kind: str, levels: float, height: float) -> Tags:
    sizes = {
        key: f"{size:f}" for key, size in zip(_SIZES, (levels, height), strict=True) if size > 0
    }
    return {"building": building_type(kind) or "yes", **sizes}


def _filled(tags: Tags, lent: Tags) -> Tags:
    sizes = {} if any(key in tags for key in _SIZES) else lent
    kind = (lent if tags["building"] == "yes" else tags)["building"]
    return {**sizes, **tags, "building": kind}


def _same(these: Objects, those: Objects) -> tuple[Ints, Ints]:
    """Return the pairs that are one building, in the order of `these`."""
    this, that = shapely.STRtree(those).query(these, "intersects")
    if these is those:
        this, that = this[this != that], that[this != that]
    shared = shapely.area(shapely.intersection(these[this], those[that]))
    smaller = np.minimum(shapely.area(these[this]), shapely.area(those[that]))
    same = shared >= SAME_BUILDING_SHARE * smaller
    return this[same], that[same]
