"""Which headend each premise belongs to: that of the street which it faces."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.planning.regions.catchments import StreetMap
from geohfc.routing.obstacles import GRAZE_M, meets
from geohfc.routing.roadside import plain_names

# A premise may go to a headend whose street is at most this much further than the nearest.
_SEAM_M = 200.0
_CHOICES = 8
# Added to the metres from a premise to a street.
_OTHER_NAME_M, _MINOR_ROAD_M, _BEHIND_A_BUILDING_M, _OVER_A_BARRIER_M = 25.0, 15.0, 30.0, 1000.0


@dataclass(frozen=True)
class _Side:
    """The nodes on which one headend's taps could stand."""

    nodes: Ints
    tree: KDTree

    def within(self, xy: Floats, metres: Floats) -> Bools:
        """Tell which points have one of the nodes within their `metres`."""
        reach = metres[:, None]
        near = ((xy >= self.tree.mins - reach) & (xy <= self.tree.maxes + reach)).all(axis=1)
        if near.any():
            found = self.tree.query(xy[near], distance_upper_bound=metres[near].max() + 1)[0]
            near[near] = found <= metres[near]
        return np.asarray(near)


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
    groups = (nodes[owner[nodes] == one] for one in headends)
    sides = [_Side(group, KDTree(ground.ways.xy[group])) for group in groups]

    seam = np.flatnonzero(_contested(sides, xy, metres + _SEAM_M))
    holdings = [_buildings(premises.iloc[seam]), _lots(premises.iloc[seam], lots)]
    # Only a barrier can outweigh a longer way than this.
    most_m = max(_OTHER_NAME_M + _MINOR_ROAD_M + _BEHIND_A_BUILDING_M, drop_m)
    in_doubt = _contested(sides, xy[seam], metres[seam] + most_m)
    in_doubt |= meets(ground.obstacles.forbidden, _lines(ground.ways.xy[nearest[seam]], xy[seam]))
    for holding in holdings:
        in_doubt = np.isin(holding, holding[in_doubt])
    if not len(seam := seam[in_doubt]):
        return chosen

    there = premises.iloc[seam]
    costs = _costs(sides, there, metres[seam] + _SEAM_M, ground)
    best = costs.argmin(axis=1)
    for holding in (pd.factorize(one[in_doubt])[0] for one in holdings):
        votes = np.zeros((holding.max() + 1, len(headends)))
        np.add.at(votes, (holding, best), there["homes"].to_numpy())
        winner = votes.argmax(axis=1)[holding]
        is_near = costs[np.arange(len(seam)), winner] <= costs.min(axis=1) + drop_m
        best = np.where(is_near, winner, best)
    chosen[seam] = headends[best]
    return chosen


def _contested(sides: list[_Side], xy: Floats, metres: Floats) -> Bools:
    return np.asarray(sum(side.within(xy, metres) for side in sides) > 1)


def _costs(
    sides: list[_Side], premises: gpd.GeoDataFrame, furthest: Floats, ground: StreetMap
) -> Floats:
    """Return by premise and side the metres to the best node, with what speaks against it."""
    ways, xy = ground.ways, shapely.get_coordinates(premises.geometry)
    style = np.zeros(len(ways.xy), dtype=np.int64)
    style[ways.ends.ravel()] = ways.style.repeat(2)
    names = np.append(plain_names(ways.styles["name"]), plain_names(premises["street"]))
    codes = np.where(names == "", -1, pd.factorize(names)[0])
    name_at, street = codes[style], codes[len(ways.styles) :, None]
    is_minor = ways.styles["minor"].to_numpy(dtype=np.bool_)[style]

    costs = np.full((len(xy), len(sides)), np.inf)
    for column, side in enumerate(sides):
        if not len(rows := np.flatnonzero(side.within(xy, furthest))):
            continue
        metres, index = side.tree.query(xy[rows], [*range(1, min(_CHOICES, len(side.nodes)) + 1)])
        node = side.nodes[index]
        is_named = (name_at[node] >= 0) & (name_at[node] == street[rows])
        least = metres + _OTHER_NAME_M * ~is_named + _MINOR_ROAD_M * is_minor[node]
        costs[rows, column] = _with_obstacles(least, ways.xy[node], xy[rows], ground)
    return costs


def _with_obstacles(least: Floats, starts: Floats, xy: Floats, ground: StreetMap) -> Floats:
    """Return each row's best cost, and look for obstacles only where a choice could still win."""
    best = np.full(len(xy), np.inf)
    for choice in np.argsort(least, axis=1, kind="stable").T:
        rows = np.flatnonzero(least[np.arange(len(xy)), choice] < best)
        lines = _lines(starts[rows, choice[rows]], xy[rows])
        cost = least[rows, choice[rows]]
        cost += _OVER_A_BARRIER_M * meets(ground.obstacles.forbidden, lines)
        cost += _BEHIND_A_BUILDING_M * _is_behind(ground.obstacles.buildings, lines)
        best[rows] = np.minimum(best[rows], cost)
    return best


def _is_behind(buildings: shapely.STRtree, lines: Objects) -> Bools:
    """Tell which lines pass through a building besides the one that they end in."""
    line, building = buildings.query(lines, "intersects")
    several = np.bincount(line)[line] > 1
    met, which = np.unique(building[several], return_inverse=True)
    cores = shapely.buffer(buildings.geometries[met], -GRAZE_M, join_style="mitre")
    crossed = line[several][shapely.intersects(cores[which], lines[line[several]])]
    return np.bincount(crossed, minlength=len(lines)) > 1


def _lines(starts: Floats, ends: Floats) -> Objects:
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))


def _buildings(premises: gpd.GeoDataFrame) -> Ints:
    """Number the premises, alike where they share a footprint, or have none and share a spot."""
    footprints = np.array(premises["footprint"], dtype=object)
    shapes = np.where(shapely.is_geometry(footprints), footprints, np.asarray(premises.geometry))
    return np.asarray(np.unique(shapely.bounds(shapes), axis=0, return_inverse=True)[1])


def _lots(premises: gpd.GeoDataFrame, lots: Objects) -> Ints:
    """Number the premises, alike where they share a lot."""
    premise, lot = shapely.STRtree(lots).query(np.asarray(premises.geometry), "within")
    holding = len(lots) + np.arange(len(premises))
    holding[premise] = lot
    return holding
