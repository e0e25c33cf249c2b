"""What a drop or an extension must keep out of."""

import threading
from functools import cached_property, partial

import numpy as np
import shapely

from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.core.threads import threaded_rows
from geohfc.routing.crossings import terrain_of
from geohfc.sources.survey import Survey

# A drop may graze this much of a neighbour's corner, as along the front of a terrace.
GRAZE_M = 0.7
# An area to avoid is often drawn along streets, and those stay open.
RIM_M = 0.02
_PIECE_VERTICES = 64
# GEOS changes a prepared geometry as it uses it, so threads must take turns.
_USING_PREPARED = threading.Lock()


class Obstacles:
    """The survey's buildings, barriers, ditches and areas to avoid, indexed for many tests."""

    def __init__(self, survey: Survey) -> None:
        self.terrain = terrain_of(survey)
        self.buildings = shapely.STRtree(np.asarray(survey.buildings))
        self.avoid, self.no_digging, self.no_poles = (
            shapely.STRtree(_in_pieces(shapely.buffer(areas, -RIM_M)))
            for areas in survey.areas_to_avoid
        )
        barriers = _in_pieces(np.asarray(survey.barriers))
        self.ditches = shapely.STRtree(_in_pieces(np.asarray(survey.ditches)))
        self.forbidden = shapely.STRtree(np.append(barriers, self.avoid.geometries))

    def blocks_drop(self, lines: Objects) -> Bools:
        """Tell which lines meet a barrier, a ditch or an area to avoid."""
        return meets(self.forbidden, lines) | meets(self.ditches, lines)

    def blocks_span(self, lines: Objects) -> Bools:
        """Tell which lines from pole to pole pass over a building or an area to avoid."""
        barred = meets(self.avoid, lines) | meets(self.no_poles, lines)
        return barred | (self.buildings_crossed(lines) > 0)

    def blocks_route(self, lines: Objects) -> Bools:
        """Tell which lines meet a building, a barrier or an area to avoid."""
        return meets(self.forbidden, lines) | meets(self.buildings, lines)

    def buildings_crossed(self, lines: Objects) -> Ints:
        """Count the buildings that each line passes through, and does not merely graze."""
        return np.bincount(_meetings(self.cores, lines), minlength=len(lines))

    @cached_property
    def cores(self) -> shapely.STRtree:
        """The buildings without the rim that a line may graze."""
        shrunk = partial(shapely.buffer, distance=-GRAZE_M, join_style="mitre")
        return shapely.STRtree(threaded_rows(shrunk, self.buildings.geometries))


def meets(tree: shapely.STRtree, shapes: Objects) -> Bools:
    """Tell which of `shapes` intersect something in `tree`."""
    return np.bincount(_meetings(tree, shapes), minlength=len(shapes)) > 0


def _meetings(tree: shapely.STRtree, shapes: Objects) -> Ints:
    """Return the index of a shape once for each thing in `tree` that it intersects."""
    # The tree's own predicate would prepare each of the many shapes, and not the few obstacles.
    shape, found = tree.query(shapes)
    obstacles = tree.geometries[found]
    with _USING_PREPARED:
        shapely.prepare(obstacles)
        return np.asarray(shape[shapely.intersects(obstacles, shapes[shape])])


def _in_pieces(shapes: Objects) -> Objects:
    """Halve large shapes until each is simple, so that a river's box does not cover a town."""
    done = [np.empty(0, dtype=object)]
    while len(shapes := shapely.get_parts(shapes[~shapely.is_empty(shapes)])):
        west, south, east, north = shapely.bounds(shapes).T
        large = shapely.get_num_coordinates(shapes) > _PIECE_VERTICES
        large &= np.maximum(east - west, north - south) > 100
        done.append(shapes[~large])
        wide = east - west > north - south
        x, y = (west + east) / 2, (south + north) / 2
        halves = [
            shapely.box(
                west - 1, south - 1, np.where(wide, x, east + 1), np.where(wide, north + 1, y)
            ),
            shapely.box(
                np.where(wide, x, west - 1), np.where(wide, south - 1, y), east + 1, north + 1
            ),
        ]
        shapes = np.concatenate([shapely.intersection(shapes[large], box[large]) for box in halves])
    return np.concatenate(done)
