"""Where the headend stands, the roads that it reaches, and those that it does not."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.routing.distances import Roads, components
from geohfc.routing.drop_lines import Drops
from geohfc.routing.obstacles import meets
from geohfc.routing.offroad_access import Access, Reach, with_roads_from
from geohfc.routing.ways import SEGMENT_M, Ways
from geohfc.sources.survey import PATHS, Survey

_SNAP_M = 50.0
_FURTHEST_MOVE_M = 1000.0
# How much further from the middle a junction may be than a spot along a street.
_JUNCTION_WORTH_M = 200.0


def main_roads(ways: Ways, points: Floats, homes: Ints) -> Reach:
    """Return the connected roads that pass the most homes. Paths count if there are no roads."""
    if not (ways.tap_sites & ways.touched(~ways.trait("path"))).any():
        ways = replace(ways, styles=ways.styles.assign(path=False))
    roads = ~ways.trait("path")
    nearest = ways.nearest(ways.tap_sites & ways.touched(roads), points)[1]
    for ends in (ways.ends, ways.ends[roads]):
        label = components(len(ways.xy), ends)[nearest]
        most = label == np.bincount(label, weights=homes).argmax()
        nearest, homes = nearest[most], homes[most]
    return with_roads_from(ways, nearest)


def pick_headend(reach: Reach, points: Floats, homes: Ints) -> int:
    """Return a junction of the usable roads near the middle of the homes."""
    ways = reach.ways
    middle = np.quantile(points, 0.5, axis=0, weights=homes, method="inverted_cdf")
    streets = ways.ends[reach.usable & ~ways.trait("minor")]
    arms = np.bincount(streets.ravel(), minlength=len(ways.xy))
    score = np.hypot(*(ways.xy - middle).T) + _JUNCTION_WORTH_M * (2 - (arms > 0) - (arms > 2))
    return int(np.where(_sites(reach), score, np.inf).argmin())


def join_headend(
    reach: Reach, site: shapely.Point, access: Access, report: Reporter
) -> tuple[Reach, int]:
    """Return the ways open to a headend at `site`, and its node."""
    if meets(access.obstacles.avoid, np.array([site]))[0]:
        raise InputError("--headend is inside an area of --avoid. Move one or the other.")
    xy = shapely.get_coordinates(site)
    (metres,), (node,) = reach.ways.nearest(_sites(reach), xy)
    if metres > _SNAP_M:
        reach, node = _join_from_afar(reach, xy, access) or (reach, node)
        metres = np.hypot(*(reach.ways.xy[node] - xy[0]))
    if metres > _FURTHEST_MOVE_M:
        raise InputError(
            f"--headend is {metres:,.0f} m from the area's streets, and no street or clear route "
            "leads there. Give a nearer site, street data that reaches it, or a larger "
            "rules.extension_m."
        )
    if metres > 2 * _SNAP_M:
        report.warn(
            f"No clear route leads to the headend site, so the design starts {metres:,.0f} m from "
            "it, on the nearest connected street. That gap is not costed."
        )
    elif metres > SEGMENT_M:
        report.note(f"The headend was moved {metres:.0f} m, onto the nearest route.")
    return reach, int(node)


def _join_from_afar(reach: Reach, xy: Floats, access: Access) -> tuple[Reach, int] | None:
    """Open a way to the site, or failing that start from the cut-off road beside it."""

    def entries(ways: Ways, reached: Bools, _: Ints) -> Drops:
        gap = np.hypot(*(ways.xy - xy).T)
        nodes = np.flatnonzero(reached & ways.tap_sites & (gap <= _SNAP_M))
        nearest = nodes[np.argsort(gap[nodes])[:1]]
        return Drops(np.zeros_like(nearest), nearest, gap[nearest])

    wider = access.extend(reach, reach.ways.touched(reach.usable), xy, entries)
    (metres,), (node,) = wider.ways.nearest(_sites(wider), xy)
    if metres <= _SNAP_M:
        return wider, node
    ways = reach.ways
    (metres,), (node,) = ways.nearest(ways.tap_sites & ways.touched(~ways.trait("path")), xy)
    return (with_roads_from(ways, np.array([node])), node) if metres <= _SNAP_M else None


def _sites(reach: Reach) -> Bools:
    return reach.ways.tap_sites & reach.ways.touched(reach.usable)


def street_ends(streets: gpd.GeoDataFrame) -> Ints:
    """Return each street's two junctions, numbered from zero."""
    ids = streets[["u", "v"]].to_numpy(dtype=np.int64)
    return np.unique(ids, return_inverse=True)[1].reshape(-1, 2)


def find_islands(survey: Survey, reach: Reach, headend: int, report: Reporter) -> Bools:
    """Tell which streets are joined to none that the headend reaches, and report the roads."""
    streets, ends = survey.streets, street_ends(survey.streets)
    label = components(ends.max() + 1, ends)
    ways = reach.ways.only(reach.usable)
    # The first nodes of the ways are these junctions. A headend on a lane of its own has been
    # given a way to the main roads, so they are reached too.
    metres = Roads(len(ways.xy), ways.ends, ways.length).forest([headend]).distance[: len(label)]
    islands: Bools = ~np.isin(label[ends[:, 0]], label[np.isfinite(metres)])
    shown = np.flatnonzero(islands & ~streets["highway"].isin(PATHS).to_numpy())
    shown = shown[shapely.intersects(survey.area, np.asarray(streets.geometry)[shown])]
    if len(shown):
        groups, length = len(set(label[ends[shown, 0]])), streets.length.iloc[shown].sum()
        report.note(
            f"{length:,.0f} m of street, in {groups:,} {'piece' if groups == 1 else 'pieces'}, "
            "is cut off from the headend. The streets layer marks it as island."
        )
    return islands
