"""Which headend each premise belongs to: that of the street which it faces."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.network.obstacles import meets
from geohfc.network.roadside import plain_names
from geohfc.regions.catchments import StreetMap
from geohfc.support.arrays import Floats, Ints, Objects

# A premise is at a seam if another headend's street is at most this much further than its own.
_SEAM_M = 200.0
_CHOICES = 8
# Added to the metres from a premise to a street.
_OTHER_NAME_M, _MINOR_ROAD_M, _BEHIND_A_BUILDING_M, _OVER_A_BARRIER_M = 25.0, 15.0, 30.0, 1000.0


def home_owners(
    premises: gpd.GeoDataFrame, lots: Objects, ground: StreetMap, owner: Ints, drop_m: float
) -> Ints:
    """Return each premise's headend, given each node's.

    A building or a lot goes whole to the headend with most of its homes, but for any part of it
    that would then be a drop's length further from a street.
    """
    xy, nodes = shapely.get_coordinates(premises.geometry), np.flatnonzero(ground.roadside)
    metres, nearest = ground.ways.nearest(ground.roadside, xy)
    chosen: Ints = owner[nearest]
    headends = np.unique(owner[nodes])
    sides = [nodes[owner[nodes] == one] for one in headends]
    trees = [KDTree(ground.ways.xy[side]) for side in sides]
    furthest = metres + _SEAM_M
    rivals = sum(
        tree.query(xy, distance_upper_bound=furthest.max())[0] <= furthest for tree in trees
    )
    if not len(seam := np.flatnonzero(rivals > 1)):
        return chosen
    there = premises.iloc[seam]
    costs = np.column_stack(
        [_cost_from(tree, side, there, ground) for tree, side in zip(trees, sides, strict=True)]
    )
    best = costs.argmin(axis=1)
    for holding in (_buildings(there), _lots(there, lots)):
        votes = np.zeros((holding.max() + 1, len(headends)))
        np.add.at(votes, (holding, best), there["homes"].to_numpy())
        winner = votes.argmax(axis=1)[holding]
        is_near = costs[np.arange(len(seam)), winner] <= costs.min(axis=1) + drop_m
        best = np.where(is_near, winner, best)
    chosen[seam] = headends[best]
    return chosen


def _cost_from(tree: KDTree, nodes: Ints, premises: gpd.GeoDataFrame, ground: StreetMap) -> Floats:
    """Return for each premise the metres to the best of `nodes`, with what speaks against it."""
    ways, xy = ground.ways, shapely.get_coordinates(premises.geometry)
    metres, index = tree.query(xy, k=[*range(1, min(_CHOICES, len(nodes)) + 1)])
    costs = metres + _OVER_A_BARRIER_M
    premise, choice = np.nonzero(metres <= _OVER_A_BARRIER_M)
    node = nodes[index[premise, choice]]
    lines = np.asarray(shapely.linestrings(np.stack([ways.xy[node], xy[premise]], axis=1)))

    style = np.zeros(len(ways.xy), dtype=np.int64)
    style[ways.ends.ravel()] = ways.style.repeat(2)
    names = plain_names(ways.styles["name"])[style[node]]
    is_named = (names != "") & (names == plain_names(premises["street"])[premise])
    costs[premise, choice] = (
        metres[premise, choice]
        + _OTHER_NAME_M * ~is_named
        + _MINOR_ROAD_M * ways.styles["minor"].to_numpy(dtype=np.bool_)[style[node]]
        + _BEHIND_A_BUILDING_M * (ground.obstacles.buildings_crossed(lines) > 1)
        + _OVER_A_BARRIER_M * meets(ground.obstacles.forbidden, lines)
    )
    return np.asarray(costs.min(axis=1))


def _buildings(premises: gpd.GeoDataFrame) -> Ints:
    """Number the premises, alike where they share a footprint, or have none and share a spot."""
    footprints = np.array(premises["footprint"], dtype=object)
    shapes = np.where(shapely.is_geometry(footprints), footprints, np.asarray(premises.geometry))
    return np.asarray(pd.factorize(shapely.to_wkb(shapes))[0])


def _lots(premises: gpd.GeoDataFrame, lots: Objects) -> Ints:
    """Number the premises, alike where they share a lot."""
    premise, lot = shapely.STRtree(lots).query(np.asarray(premises.geometry), "within")
    holding = len(lots) + np.arange(len(premises))
    holding[premise] = lot
    return np.unique(holding, return_inverse=True)[1]
