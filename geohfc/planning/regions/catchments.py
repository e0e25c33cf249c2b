"""Which headend each piece of street and each premise belongs to: the nearest by road."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.construction import street_styles
from geohfc.routing.distances import NONE, Roads, components
from geohfc.routing.existing_routes import with_existing
from geohfc.routing.headend import street_ends
from geohfc.routing.lots import plain_names
from geohfc.routing.obstacles import GRAZE_M, Obstacles, meets
from geohfc.routing.ways import Ways
from geohfc.sources.survey import Survey

FURTHEST_STREET_M = 1000.0
"""A headend that is further than this from every street serves nobody."""
# A headend's own streets are a yard, and no town, if they pass less than this share of the homes.
_YARD_SHARE = 0.1
# A premise may go to a headend whose street is at most this much further than the nearest.
_SEAM_M = 200.0
_CHOICES = 8
# Added to the metres from a premise to a street.
_OTHER_NAME_M, _MINOR_ROAD_M, _BEHIND_A_BUILDING_M, _OVER_A_BARRIER_M = 25.0, 15.0, 30.0, 1000.0


@dataclass(frozen=True)
class StreetMap:
    """The ways of a whole region.

    Attributes
    ----------
    streets
        The survey's streets alone, with a street's row for each segment's style.
    ways
        The same nodes and more: with the operator's routes, and outside the areas to avoid.
    roadside
        By node of `ways`: whether a tap could stand there on a road.
    """

    streets: Ways
    ways: Ways
    roadside: Bools
    obstacles: Obstacles

    @classmethod
    def of(cls, survey: Survey, catalog: Catalog) -> Self:
        """Return the map of a survey."""
        lines, obstacles = np.asarray(survey.streets.geometry), Obstacles(survey)
        styles = street_styles(survey.streets, catalog)
        ways = streets = Ways.along(lines, street_ends(survey.streets), styles)
        if len(survey.existing):
            ways = with_existing(ways, np.asarray(survey.existing), catalog)
        if len(survey.avoid):
            ways = ways.only(~meets(obstacles.avoid, ways.geometry(ways.ends)))
        roadside = ways.tap_sites & ways.touched(~ways.trait("path"))
        return cls(streets, ways, roadside if roadside.any() else ways.tap_sites, obstacles)


def entrances(
    ground: StreetMap, sites: Floats, homes_at: Floats, catalog: Catalog
) -> list[dict[int, float]]:
    """Return for each headend the nodes at which it joins the roads, with the metres to each.

    That is the nearest. From a yard that the map leaves cut off, it is also the nearest on the
    town's roads, if an extension could lead there. `homes_at` is by node.
    """
    ways = ground.ways
    piece = components(len(ways.xy), ways.ends[~ways.trait("path")])
    homes = np.bincount(piece, homes_at)
    found = []
    for site, gap, node in zip(sites, *ways.nearest(ground.roadside, sites), strict=True):
        nodes = {int(node): float(gap)} if gap <= FURTHEST_STREET_M else {}
        town = ground.roadside & (homes[piece[node]] < _YARD_SHARE * homes)[piece]
        if nodes and town.any():
            (gap,), (node,) = ways.nearest(town, site[None])
            line = np.array([shapely.LineString([site, ways.xy[node]])])
            if gap <= catalog.rules.extension_m and not meets(ground.obstacles.forbidden, line)[0]:
                nodes[int(node)] = float(gap)
        found.append(nodes)
    return found


def catchments(ways: Ways, entries: list[dict[int, float]], reach_m: float) -> Ints:
    """Return the headend of each node, as an index of `entries`.

    Roads within an optic's reach are shared out first, since a trunk takes a path only where it
    must. Whatever hangs on them follows, and each island goes whole to the nearest catchment.
    """
    count, roads = len(ways.xy), ~ways.trait("path")
    links = [(count + one, node) for one, nodes in enumerate(entries) for node in nodes]
    gaps = [metres for nodes in entries for metres in nodes.values()]
    graph = Roads(
        count + len(entries),
        np.vstack([ways.ends[roads], links]),
        np.append(ways.length[roads], gaps),
    )
    forest = graph.forest(count + np.arange(len(entries)))
    reached = forest.distance[:count] <= max(reach_m, *gaps)
    owner = np.where(reached, forest.source[:count] - count, NONE)

    source = Roads(count, ways.ends, ways.length).forest(np.flatnonzero(reached)).source
    owner = np.where(source == NONE, NONE, owner[source])

    apart = np.flatnonzero(owner == NONE)
    metres, nearest = ways.nearest(owner != NONE, ways.xy[apart])
    island = np.unique(components(count, ways.ends)[apart], return_inverse=True)[1]
    order = np.lexsort((metres, island))
    closest = order[np.diff(island[order], prepend=NONE) != 0]
    owner[apart] = owner[nearest[closest]][island]
    return np.asarray(owner)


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
