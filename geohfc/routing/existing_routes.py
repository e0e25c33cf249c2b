"""The operator's own ducts and strand, laid over the streets."""

import numpy as np
import pandas as pd
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.construction import off_street_style
from geohfc.routing.distances import NONE
from geohfc.routing.ways import EXISTING, SEGMENT_M, Ways

# A line this near a street's centre, and within 30 degrees of its direction, follows it.
BESIDE_M = 10.0
PARALLEL = np.cos(np.radians(30))
# A line's end is joined to a street or to another line across a gap of up to this.
_GAP_M = 1.5 * SEGMENT_M
_LINK_M = float(np.hypot(BESIDE_M, SEGMENT_M / 2))


def with_existing(ways: Ways, lines: Objects, catalog: Catalog) -> Ways:
    """Reprice the streets that `lines` follow, and add the rest of them as ways of their own."""
    lines = shapely.get_parts(shapely.line_merge(shapely.union_all(lines, grid_size=0.001)))
    if not len(lines):
        return ways
    style = off_street_style(EXISTING, catalog)
    tips = np.stack([shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, -1)], 1)
    ids = np.unique(tips.reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(-1, 2)
    own = Ways.along(lines, ids, style.loc[[0] * len(lines)])
    # A sidewalk is not a street to follow: the road beside it is.
    roads = np.flatnonzero(~ways.trait("path"))
    followed = roads[_is_beside(ways.only(roads), own, at=(0.1, 0.9))]
    apart = ~_is_beside(own, ways.only(followed), at=(0.5,))
    return _joined(_repriced(ways, followed, style), own.only(apart), style)


def _is_beside(ways: Ways, others: Ways, at: tuple[float, ...]) -> Bools:
    """Tell which segments have a parallel one of `others` abreast of them at every share `at`."""
    tree = shapely.STRtree(others.geometry(others.ends))
    beside = np.ones(len(ways.ends), dtype=np.bool_)
    for share in at:
        points = ways.xy[ways.ends[:, 0]] + share * ways.steps
        mine, other = tree.query(shapely.points(points), "dwithin", BESIDE_M)
        direction = others.steps[other] / others.length[other, None]
        parallel = np.abs(_dot(ways.steps[mine], direction)) >= PARALLEL * ways.length[mine]
        along = _dot(points[mine] - others.xy[others.ends[other, 0]], direction)
        abreast = np.abs(along - others.length[other] / 2) <= (others.length[other] + BESIDE_M) / 2
        beside &= np.bincount(mine[parallel & abreast], minlength=len(beside)) > 0
    return beside


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray((a * b).sum(axis=1))


def _repriced(ways: Ways, segments: Ints, style: pd.DataFrame) -> Ways:
    """Give `segments` the price of an existing route, unless they are cheaper to build anew."""
    terms = style.iloc[0][["kind", "construction", "cost_per_m", "buried"]]
    dearer = ways.trait("cost_per_m")[segments] >= terms["cost_per_m"]
    return ways.restyled(segments[dearer], **terms)


def _joined(ways: Ways, own: Ways, style: pd.DataFrame) -> Ways:
    """Add `own`, joined to the ways where it ends near one or crosses one."""
    offset, row = len(ways.xy), len(ways.styles)
    degree = own.degree
    both = ways.with_nodes(own.xy).with_styles(style)
    gap, street = np.full(len(own.xy), np.inf), np.full(len(own.xy), NONE)
    if (ground := ways.touched(~ways.trait("off_grade"))).any():
        gap, street = ways.nearest(ground, own.xy)
    nearest_neighbour = np.full(len(own.xy), np.inf)
    np.minimum.at(nearest_neighbour, own.ends.ravel(), gap[own.ends[:, ::-1].ravel()])
    crosses = (degree > 0) & (gap <= _LINK_M) & (gap <= nearest_neighbour)
    meets = crosses | ((degree == 1) & (gap <= _GAP_M))
    # Nodes that all but coincide become one, and the others get a link.
    same = meets & (gap < 1.0)
    number = np.where(same, street, offset + np.arange(len(own.xy)))
    linked = np.flatnonzero(meets & ~same)
    links = [np.column_stack([street[linked], number[linked]]), number[_near_misses(own, degree)]]
    both = both.with_segments(np.vstack([number[own.ends], *links]), row)
    return both.only(both.length > 0)


def _near_misses(own: Ways, degree: Ints) -> Ints:
    """Pair each loose end with the nearest node of any other line that it nearly touches."""
    tips = np.flatnonzero(degree == 1)
    tree = shapely.STRtree(own.geometry(own.ends))
    tip, segment = tree.query(shapely.points(own.xy[tips]), "dwithin", 2.0)
    tip, ends = tips[tip], own.ends[segment]
    other = own.style[segment] != _line_of(own)[tip]
    nearer = np.linalg.norm(own.xy[ends] - own.xy[tip, None], axis=2).argmin(axis=1)
    return np.asarray(np.column_stack([tip, ends[np.arange(len(ends)), nearer]])[other])


def _line_of(own: Ways) -> Ints:
    line = np.full(len(own.xy), NONE)
    line[own.ends.ravel()] = own.style.repeat(2)
    return line
