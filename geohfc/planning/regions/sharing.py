"""Share a region's survey out among its headends."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.catalog import Catalog
from geohfc.catalog.stock import longest_drop_m
from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.planning.regions.catchments import (
    FURTHEST_STREET_M,
    StreetMap,
    catchments,
    entrances,
    home_owners,
)
from geohfc.planning.regions.ids import Naming, like_ours
from geohfc.planning.regions.seams import cut_lines, cut_streets
from geohfc.routing.distances import components
from geohfc.routing.given_poles import DOUBLE_M
from geohfc.routing.lots import plain_names
from geohfc.routing.obstacles import meets
from geohfc.sources.survey import Survey

# An extension may wind this far from a headend's streets and homes.
_SURROUNDINGS_M = 1000.0
_SURROUNDINGS = ("buildings", "barriers", "ditches", "avoid", "no_digging", "no_poles", "lots")
# Service areas of premises that are further apart than this do not meet.
_RIVAL_M = 150.0


@dataclass(frozen=True)
class Share:
    """One headend's part of a region.

    Attributes
    ----------
    survey
        Shapes and counts, with no address, street name or column of the user's. Its poles have
        their `row` of the region's.
    premises, streets
        By row of `survey`: the row of the region's.
    rivals
        The coordinates of other headends' premises that stand near its own.
    """

    naming: Naming
    survey: Survey
    premises: Ints
    streets: Ints
    rivals: Floats

    @property
    def name(self) -> str:
        """Its headend's id."""
        return self.naming.name

    @property
    def homes(self) -> int:
        """The homes that it holds."""
        return int(self.survey.premises["homes"].sum())

    @property
    def size(self) -> float:
        """A measure of the work of designing for it, which follows taps more than homes."""
        return len(self.premises) + self.homes / 4


def share_out(region: Survey, catalog: Catalog, report: Reporter) -> list[Share]:
    """Return a share for each headend that gets homes. Nothing that can be built on is in two."""
    ground = StreetMap.of(region, catalog)
    owner, home_owner = _owners(region, ground, catalog, report)
    bare = _anonymous(region)
    streets = cut_streets(bare.streets, ground.streets, owner)
    existing, existing_owner = cut_lines(np.asarray(region.existing), ground.ways, owner)
    pole_owner, site_owner = (
        _point_owners(shapely.get_coordinates(points.geometry), ground, owner)
        for points in (region.poles, region.onu_sites)
    )
    names, xy = region.headends["id"].tolist(), shapely.get_coordinates(region.premises.geometry)
    boxes = {name: shapely.bounds(np.asarray(getattr(region, name))) for name in _SURROUNDINGS}
    shares, taken = [], like_ours(names)
    for one in np.unique(home_owner):
        name, site = names[one], region.headends.geometry.iloc[one]
        own = _rows(streets, streets["owner"].to_numpy() == one)
        survey = replace(
            bare,
            headend=site,
            streets=own.drop(columns=["row", "owner"]),
            all_streets=bare.streets,
            premises=_rows(bare.premises, home_owner == one),
            poles=_rows(bare.poles, pole_owner == one),
            onu_sites=_rows(bare.onu_sites, site_owner == one),
            existing=gpd.GeoSeries(existing[existing_owner == one], crs=region.crs),
        )
        _check(name, survey, region, report)
        rows = np.flatnonzero(home_owner == one)
        naming = Naming(name, int(one) + 1 if len(names) > 1 else 0, taken)
        rivals = _rivals(xy[rows], np.delete(xy, rows, axis=0))
        shares.append(Share(naming, _clipped(survey, boxes), rows, own["row"].to_numpy(), rivals))
    return shares


def _owners(
    region: Survey, ground: StreetMap, catalog: Catalog, report: Reporter
) -> tuple[Ints, Ints]:
    """Return the headend of each node and of each premise. One with no homes gets no streets."""
    names, sites = region.headends["id"].to_numpy(), np.asarray(region.headends.geometry)
    for name in names[meets(ground.obstacles.avoid, sites)][:1]:
        raise InputError(f"Headend {name} is inside an area of --avoid. Move one or the other.")
    if not ground.roadside.any():
        raise InputError(f"{region.name} has no street that can carry a tap. Check --avoid.")
    premises, ways = region.premises, ground.ways
    nearest = ways.nearest(ground.roadside, shapely.get_coordinates(premises.geometry))[1]
    homes_at = np.bincount(nearest, premises["homes"], len(ways.xy)).astype(np.float64)
    entries = entrances(ground, shapely.get_coordinates(sites), homes_at, catalog)
    remote = f"more than {FURTHEST_STREET_M:,.0f} m from every street"
    remedy = "Check its place, or give street data that reaches it."
    if not any(entries):
        raise InputError(f"Each of --headends is {remote}. {remedy}")
    for name in names[[not nodes for nodes in entries]]:
        report.warn(f"Headend {name} serves no home: it is {remote}. {remedy}")
    drop_m = longest_drop_m(catalog)
    while True:
        owner = catchments(ways, entries, catalog.longest_trunk_m)
        homes = home_owners(premises, np.asarray(region.lots), ground, owner, drop_m)
        idle = [one for one, nodes in enumerate(entries) if nodes and one not in homes]
        if not idle:
            return owner, homes
        for one in idle:
            twins = [other for other in set(homes) if entries[other].keys() & entries[one].keys()]
            why = "by road, others are nearer to all"
            if twins:
                why = f"it stands at the same place on the streets as {names[twins[0]]}"
            report.warn(f"Headend {names[one]} serves no home: {why}.")
            entries[one] = {}


def _point_owners(xy: Floats, ground: StreetMap, owner: Ints) -> Ints:
    """Return the headend whose ways are nearest to each point. Doubles of a point go with it."""
    nearest = ground.ways.nearest(ground.ways.touched(), xy)[1]
    group = components(len(xy), KDTree(xy).query_pairs(DOUBLE_M, output_type="ndarray"))
    return np.asarray(owner[nearest][np.unique(group, return_index=True)[1]][group])


def _anonymous(region: Survey) -> Survey:
    """Return the survey with a code for each street's name, and with no other text about homes."""
    streets, premises = region.streets, region.premises
    names = np.append(plain_names(streets["name"]), plain_names(premises["street"]))
    codes = np.where(names == "", "", np.char.add("w", pd.factorize(names)[0].astype(str)))
    bare = premises[["homes", "homes_source", "footprint", "geometry"]]
    return replace(
        region,
        streets=streets.assign(name=codes[: len(streets)].astype(object)),
        premises=bare.assign(address="", street=codes[len(streets) :].astype(object)),
        poles=region.poles[["id", "geometry"]].assign(row=np.arange(len(region.poles))),
        headends=region.headends[["id", "geometry"]].iloc[:0],
        rejected=region.rejected[["row", "reason"]].iloc[:0],
        unmapped=region.unmapped.iloc[:0],
        homes_range=None,
    )


def _clipped(survey: Survey, boxes: Mapping[str, Floats]) -> Survey:
    """Leave out the obstacles, lots and streets that are too far to matter, given their bounds."""
    shapes = np.concatenate([survey.streets.geometry, survey.premises.geometry, [survey.headend]])
    bounds = shapely.total_bounds(shapes)
    low, high = bounds[:2] - _SURROUNDINGS_M, bounds[2:] + _SURROUNDINGS_M
    near = {n: ((box[:, :2] <= high) & (box[:, 2:] >= low)).all(axis=1) for n, box in boxes.items()}
    streets = survey.all_streets.cx[low[0] : high[0], low[1] : high[1]]
    survey = replace(survey, all_streets=streets.drop(columns=["u", "v"]).reset_index(drop=True))
    return replace(survey, **{name: getattr(survey, name)[rows] for name, rows in near.items()})


def _rivals(own: Floats, others: Floats) -> Floats:
    tree = KDTree(own)
    near = others[
        ((others >= tree.mins - _RIVAL_M) & (others <= tree.maxes + _RIVAL_M)).all(axis=1)
    ]
    return np.asarray(near[np.isfinite(tree.query(near, distance_upper_bound=_RIVAL_M)[0])])


def _check(name: str, survey: Survey, region: Survey, report: Reporter) -> None:
    if survey.streets.empty:
        raise InputError(f"Headend {name} gets homes but no street. Move it, or leave it out.")
    if len(region.onu_sites) and survey.onu_sites.empty and not region.onus_anywhere:
        raise InputError(
            f"Headend {name} is the nearest to {survey.premises['homes'].sum():,} homes, but none "
            "of --onu-sites is on its streets. Add a site there, or leave that headend out."
        )
    if len(region.poles) and survey.poles.empty:
        report.warn(f"Headend {name}: none of --poles is on its streets, so poles are assumed.")


def _rows(frame: gpd.GeoDataFrame, wanted: Bools) -> gpd.GeoDataFrame:
    return frame[wanted].reset_index(drop=True)
