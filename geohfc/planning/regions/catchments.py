"""Which headend each piece of street belongs to: the nearest by road."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.routing.construction import street_styles
from geohfc.routing.distances import NONE, Roads, components
from geohfc.routing.existing_routes import with_existing
from geohfc.routing.headend import street_ends
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.ways import Ways
from geohfc.sources.survey import Survey

FURTHEST_STREET_M = 1000.0
"""A headend that is further than this from every street serves nobody."""

# A headend's own streets are a yard, and no town, if they pass less than this share of the homes.
_YARD_SHARE = 0.1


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
