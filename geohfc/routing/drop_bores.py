"""Buried drops that pass under the street, alone or through a bore that those of a tap share."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.crossings import bore_prices
from geohfc.routing.distances import NONE
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.drop_turnoffs import Turnoffs
from geohfc.routing.obstacles import meets
from geohfc.routing.ways import Ways

# The far verge may be this much further off than the street's width says, as on a bend.
_SLACK_M = 3.0
# A home this nearly opposite the tap needs no turn along the far kerb.
_OPPOSITE_M = 1.0


def with_bores(ways: Ways, turnoffs: Turnoffs, finder: DropFinder, catalog: Catalog) -> Turnoffs:
    """Charge the turn-offs that are bored alone, and add those through a shared bore."""
    buried = ways.touched() & ~ways.touched(ways.aerial)
    rows = np.flatnonzero(buried[turnoffs.node])
    if catalog.streets is None or not len(rows):
        return turnoffs
    alone, terrain = np.zeros(len(turnoffs.node)), finder.obstacles.terrain
    alone[rows] = bore_prices(turnoffs.line[rows], terrain, catalog)
    turnoffs = turnoffs._replace(cost=turnoffs.cost + alone)
    free = turnoffs.only(buried[turnoffs.node] & (alone == 0))
    best = free.only(np.diff(free.premise, prepend=NONE) != 0)
    per_m = catalog.crossings.kerb_per_m if catalog.crossings else 0.0
    shared = _from_across(ways, best, buried, catalog.streets.drop_along_m, per_m)
    crossing = shapely.linestrings(_first_steps(shared))
    shared = shared._replace(bore=bore_prices(crossing, terrain, catalog))
    shared = shared.only((shared.bore > 0) & (shapely.length(shared.line) <= finder.reach_m))
    obstacles, own = finder.obstacles, dict(zip(best.premise, best.line, strict=True))
    before = np.array([own[premise] for premise in shared.premise], dtype=object)
    blocked = obstacles.blocks_drop(shared.line) | meets(obstacles.no_digging, shared.line)
    blocked |= obstacles.buildings_crossed(shared.line) > obstacles.buildings_crossed(before)
    return turnoffs.joined(shared.only(~blocked))


def _from_across(
    ways: Ways, best: Turnoffs, buried: Bools, along_m: float, per_m: float
) -> Turnoffs:
    """Lead each of the `best` turn-offs back along its verge, and square across to a tap site.

    Each pays `per_m` for the trench as far as its neighbour, which is taken to use the same bore.
    """
    sided = np.flatnonzero(~ways.trait("minor") & ~ways.aerial)
    heading, width = np.zeros(len(ways.xy), np.complex128), np.zeros(len(ways.xy))
    # Squared, a direction is the same either way along the street.
    squares = (ways.steps[sided] @ np.array([1, 1j])) ** 2
    for node in ways.ends[sided].T:
        np.add.at(heading, node, squares)
        width[node] = 2 * ways.trait("offset_m")[sided] + _SLACK_M
    sites = np.flatnonzero(ways.tap_sites & buried & (heading != 0))
    feet = shapely.get_coordinates(shapely.get_point(best.line, 0))
    pairs = KDTree(feet).sparse_distance_matrix(
        KDTree(ways.xy[sites]), np.hypot(along_m, width.max()), output_type="ndarray"
    )
    row, node = pairs["i"].astype(np.int64), sites[pairs["j"]]
    unit = np.exp(0.5j * np.angle(heading[node]))
    gap = (feet[row] - ways.xy[node]) @ np.array([1, 1j]) / unit
    fits = (np.abs(gap.real) <= max(along_m, _OPPOSITE_M)) & (np.abs(gap.imag) <= width[node])
    fits &= np.abs(gap.imag) > _SLACK_M / 2
    row, node, over = row[fits], node[fits], (1j * gap.imag * unit)[fits]
    cost = best.cost[row] + per_m * _beyond_neighbour(node, gap[fits])
    kerbs = ways.xy[node] + np.column_stack([over.real, over.imag])
    tails, tail = shapely.get_coordinates(best.line[row], return_index=True)
    owner: Ints = np.concatenate([np.arange(len(row)), np.arange(len(row)), tail])
    order, lines = np.argsort(owner, kind="stable"), np.empty(len(row), dtype=object)
    shapely.linestrings(
        np.vstack([ways.xy[node], kerbs, tails])[order], indices=owner[order], out=lines
    )
    nowhere = np.full(len(row), NONE), np.zeros(len(row))
    return Turnoffs(best.premise[row], node, *nowhere, lines, cost, np.zeros(len(row)))


def _beyond_neighbour(node: Ints, gap: Objects) -> Floats:
    """Return how much further along the kerb each `gap` is than the last from the same `node`."""
    trench, metres = 4 * node + 2 * (gap.imag > 0) + (gap.real > 0), np.abs(gap.real)
    order = np.lexsort((metres, trench))
    follows = np.diff(trench[order], prepend=NONE) == 0
    metres[order] -= follows * np.roll(metres[order], 1)
    return np.asarray(metres)


def _first_steps(turnoffs: Turnoffs) -> Floats:
    ends = shapely.get_point(turnoffs.line[:, None], [0, 1])
    return np.asarray(shapely.get_coordinates(ends).reshape(-1, 2, 2))
