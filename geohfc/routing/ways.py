"""The working graph: every way that cable might follow, cut into short straight segments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.distances import NONE, components

STREET, EXTENSION, EXISTING, SPAN = "street", "extension", "existing", "span"
TOLL = "toll_per_m"
SEGMENT_M = 15.0
_SAME_PLACE_M = 0.01


@dataclass(frozen=True)
class Ways:
    """Nodes and segments. Nodes keep their numbers when segments are added or removed.

    Attributes
    ----------
    xy, station
        By node: its coordinates, and whether it is one of the evenly spaced spots for a tap.
    site, pole
        By node: whether a site is there with or without a tap, and its given pole, or `NONE`.
    ends, style
        By segment: its two nodes, and its row of `styles`.
    styles
        `kind`, `construction`, `cost_per_m`, the street's `name`, and whether it is a `path`, a
        `minor` road, `buried`, or `off_grade` on a bridge or in a tunnel. The survey's streets
        come first. A carriageway has a `width_m`, with routes at `offset_m` from its middle, of
        which one may be the `second`. A way that makes a crossing has its share of the price
        as a `TOLL`.
    """

    xy: Floats
    station: Bools
    site: Bools
    pole: Ints
    ends: Ints
    style: Ints
    styles: pd.DataFrame

    @classmethod
    def along(cls, lines: Objects, line_ends: Ints, styles: pd.DataFrame) -> Self:
        """Cut up `lines`, which have one style each and meet where they share an end id."""
        ids, junctions = np.unique(line_ends, return_inverse=True)
        xy = np.empty((len(ids), 2))
        for side, point in enumerate((0, -1)):
            xy[junctions[:, side]] = shapely.get_coordinates(shapely.get_point(lines, point))
        none = np.empty(0, dtype=np.int64)
        empty = cls(xy[:0], none > 0, none > 0, none, none.reshape(0, 2), none, styles)
        bare = empty.with_nodes(xy)
        return bare.with_lines(lines, junctions, np.arange(len(lines)))._without_points()

    @cached_property
    def length(self) -> Floats:
        """Metres by segment."""
        return np.asarray(np.hypot(*self.steps.T))

    @property
    def steps(self) -> Floats:
        """By segment: the vector from its first node to its second."""
        return self.xy[self.ends[:, 1]] - self.xy[self.ends[:, 0]]

    @cached_property
    def tap_sites(self) -> Bools:
        """By node: whether it is a station on some way, clear of bridges and tunnels."""
        return self.station & (self.touched() | self.site) & ~self.touched(self.trait("off_grade"))

    @cached_property
    def aerial(self) -> Bools:
        """By segment: whether it hangs on poles."""
        return np.asarray(~self.trait("buried") & ~self.trait("off_grade"))

    @cached_property
    def degree(self) -> Ints:
        """By node: the segments that meet there."""
        return np.bincount(self.ends.ravel(), minlength=len(self.xy))

    def trait(self, name: str) -> Objects:
        """Return a column of `styles` by segment."""
        return np.asarray(self.styles[name])[self.style]

    @property
    def tolls(self) -> Floats:
        """By segment: what each metre pays towards crossings."""
        stated = self.styles.reindex(columns=[TOLL])[TOLL].to_numpy(float)
        return np.asarray(np.nan_to_num(stated)[self.style])

    def weights(self, extra_per_m: float) -> Floats:
        """Return what each segment costs to build, with `extra_per_m` on each metre."""
        return np.asarray(self.length * (self.trait("cost_per_m") + self.tolls + extra_per_m))

    def geometry(self, ends: Ints) -> Objects:
        """Return a straight LineString between each pair of nodes."""
        return np.asarray(shapely.linestrings(self.xy[ends]))

    def touched(self, segments: Bools | Ints | slice = slice(None)) -> Bools:
        """Tell by node whether it is an end of one of `segments`."""
        return np.bincount(self.ends[segments].ravel(), minlength=len(self.xy)) > 0

    def joined_to(self, nodes: Bools | Ints, by: Bools) -> Bools:
        """Tell by node whether the segments `by` join it to one of `nodes`."""
        label = components(len(self.xy), self.ends[by])
        return np.isin(label, label[nodes])

    def nearest(self, sites: Bools, points: Floats) -> tuple[Floats, Ints]:
        """Return the distance from each point to the nearest node among `sites`, and that node."""
        nodes = np.flatnonzero(sites)
        distance, index = KDTree(self.xy[nodes]).query(points)
        return distance, nodes[index]

    def only(self, segments: Bools | Ints) -> Self:
        """Return these ways with no other segments."""
        return replace(self, ends=self.ends[segments], style=self.style[segments])

    def with_nodes(self, xy: Floats, station: Bools | bool = True) -> Self:
        """Add nodes that nothing touches yet."""
        return replace(
            self,
            xy=np.vstack([self.xy, xy]),
            station=np.append(self.station, np.broadcast_to(station, len(xy))),
            site=np.append(self.site, np.zeros(len(xy), dtype=np.bool_)),
            pole=np.append(self.pole, np.full(len(xy), NONE)),
        )

    def with_sites(self, nodes: Bools | Ints) -> Self:
        """Make sites, and so stations, of `nodes`."""
        site = self.site.copy()
        site[nodes] = True
        return replace(self, site=site, station=self.station | site)

    def restyled(self, segments: Bools | Ints, **traits: object) -> Self:
        """Give `segments` other values of some columns of `styles`."""
        rows, row = np.unique(self.style[segments], return_inverse=True)
        style = self.style.copy()
        style[segments] = len(self.styles) + row
        return replace(self, style=style).with_styles(self.styles.iloc[rows].assign(**traits))

    def cut(self, segments: Ints, shares: Floats) -> tuple[Self, Ints]:
        """Put a station at each share of a segment's length, and also return those nodes."""
        starts = self.xy[self.ends[segments, 0]]
        grown = self.with_nodes(starts + shares[:, None] * self.steps[segments])
        nodes, whole = len(self.xy) + np.arange(len(segments)), np.arange(len(self.ends))
        owner = np.concatenate([whole, segments, whole])
        order = np.lexsort((np.concatenate([0 * whole, shares, 0 * whole + 1]), owner))
        node = np.concatenate([self.ends[:, 0], nodes, self.ends[:, 1]])[order]
        piece = np.flatnonzero(np.diff(owner[order]) == 0)
        ends = np.column_stack([node[piece], node[piece + 1]])
        return replace(grown, ends=ends, style=self.style[owner[order][piece]]), nodes

    def with_styles(self, styles: pd.DataFrame) -> Self:
        """Add rows to `styles`."""
        if styles.empty:
            return self
        return replace(self, styles=pd.concat([self.styles, styles], ignore_index=True))

    def with_segments(self, ends: Ints, style: Ints | int) -> Self:
        """Add segments between nodes, however long."""
        styles = np.append(self.style, np.broadcast_to(style, len(ends)))
        return replace(self, ends=np.vstack([self.ends, ends]), style=styles)

    def with_lines(self, lines: Objects, line_ends: Ints, style: Ints | int) -> Self:
        """Add `lines` between the nodes `line_ends`, with stations along them."""
        points, line = shapely.get_coordinates(_segmentized(lines), return_index=True)
        first, last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
        inner = ~first & ~last
        node = len(self.xy) + np.cumsum(inner) - 1
        node[first], node[last] = line_ends.T
        # A curve has many more vertices than it needs stations.
        along = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T))
        stretch = (along - along[first][line]) // (0.8 * SEGMENT_M)
        grown = self.with_nodes(points[inner], (np.diff(stretch, prepend=0) > 0)[inner])
        ends = np.column_stack([node[~last], node[~first]])
        return grown.with_segments(ends, np.broadcast_to(style, len(lines))[line[~last]])

    def _without_points(self) -> Self:
        """Merge the two ends of each segment that has no length."""
        short = self.length < _SAME_PLACE_M
        group = components(len(self.xy), self.ends[short])
        leader = np.unique(group, return_index=True)[1][group]
        merged = replace(self, ends=leader[self.ends])
        return merged.only(merged.length > 0)


def _segmentized(lines: Objects) -> Objects:
    # GEOS refuses to segmentize a line of no length.
    cut = np.array(lines, dtype=object)
    long = shapely.length(cut) > SEGMENT_M
    cut[long] = shapely.segmentize(cut[long], SEGMENT_M)
    return cut
