"""Sharing the published count of each zone among its buildings."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.arrays import Floats, Ints
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted
from geohfc.sources.counting.occupancy import DISTRICT_M
from geohfc.sources.counting.premises import Evidence, bounds, counted_homes, room_for_more

IMPLAUSIBLE = 0.4
"""A count that is about this share beyond the buildings' own range is not theirs."""
LIST_TOLERANCE = 0.15
_SLACK_HOMES = 5
_CLIPPED = 1.2
_WHOLE, _MOSTLY = 0.99, 0.9
_NAMED = 3


class Misfit(NamedTuple):
    """A zone whose buildings do not fit its count. `inside` is its part in the area."""

    name: str
    published: int
    estimated: int
    inside: float


def share_out(
    premises: gpd.GeoDataFrame, zones: gpd.GeoDataFrame, area: Geometry
) -> tuple[gpd.GeoDataFrame, list[Misfit]]:
    """Return the premises with each zone's count spread over its own, and the zones that misfit."""
    homes, evidence = (premises[name].to_numpy(copy=True) for name in ("homes", "evidence"))
    points = premises.geometry.to_numpy()
    members = _members(premises, zones)
    inside = shapely.intersects(area, points)
    mapped = shapely.multipoints(points).convex_hull.buffer(DISTRICT_M)
    shares = zip(_parts(zones, area), _parts(zones, mapped), strict=True)
    misfits = []
    for zone, own, (part, seen) in zip(zones.itertuples(), members, shares, strict=True):
        published, found = round(zone.homes), premises.iloc[own]
        fits = _fits(found, published, may_be_clipped=part < _WHOLE and seen < _MOSTLY)
        if not fits:
            estimated = max(round(counted_homes(found).sum()), min(len(own), 1))
            misfits.append(Misfit(zone.name, published, estimated, part))
        if len(own):
            homes[own] = _whole_numbers(_spread(found, published), published, evidence[own])
            evidence[own] = Evidence.CENSUS_PART if fits else Evidence.SIZE
            if homes[own][inside[own]].sum() >= _MOSTLY * published and (fits or part >= _WHOLE):
                evidence[own] = Evidence.CENSUS
    shared = premises.assign(homes=homes, evidence=evidence)
    shared.loc[shared.index[np.concatenate(members)], "homes_source"] = "census"
    return shared[homes > 0], misfits


def report_misfits(misfits: list[Misfit], report: Reporter) -> None:
    """Warn of the zones that have too few buildings for their count, or too many."""
    empty = [zone for zone in misfits if not zone.estimated]
    crowded = [zone for zone in misfits if 0 < zone.estimated < zone.published]
    sparse = [zone for zone in misfits if zone.estimated > zone.published]
    if empty:
        report.warn(
            f"No building could be a home in {_listed(empty)}. Those homes cannot be placed, and "
            "are left out. Add footprints with --buildings."
        )
    if crowded:
        report.warn(
            f"The buildings cannot plausibly hold the count in {_listed(crowded)}. They are given "
            "it all the same, so homes stand in the wrong places. Check that the field counts "
            "homes and not people, and that --osm covers each zone whole; or add --buildings."
        )
    if sparse:
        report.warn(
            f"The count is implausibly low for the buildings in {_listed(sparse)}. It is used all "
            "the same. Check its year, and that it counts empty and holiday homes."
        )


def check_list(
    premises: gpd.GeoDataFrame, zones: gpd.GeoDataFrame, area: Geometry, report: Reporter
) -> None:
    """Hold an address list against the zones that lie whole in the area. The list stands."""
    homes = premises["homes"].to_numpy()
    rows = zip(zones.itertuples(), _members(premises, zones), _parts(zones, area), strict=True)
    whole = [
        Misfit(zone.name, round(zone.homes), int(homes[own].sum()), part)
        for zone, own, part in rows
        if part >= _WHOLE
    ]
    apart = [
        zone
        for zone in whole
        if abs(zone.estimated - zone.published) > LIST_TOLERANCE * zone.published + _SLACK_HOMES
    ]
    finding = "No zone lies whole in the area, so the list is not checked against it."
    if whole:
        finding = (
            f"In the zones that lie whole in the area, the list has "
            f"{sum(zone.estimated for zone in whole):,} homes and the census "
            f"{sum(zone.published for zone in whole):,}."
        )
    if apart:
        finding += f" They differ in {_listed(apart, 'listed')}."
    report.warn(f"--census changes no count, since --addresses gives the homes. {finding}")


def _fits(premises: gpd.GeoDataFrame, published: int, *, may_be_clipped: bool) -> bool:
    """Tell whether premises can hold a count. Where the map ends in the zone, be strict."""
    if premises.empty:
        return published == 0
    (low, high), estimated = bounds(premises), counted_homes(premises).sum()
    most = _CLIPPED * estimated if may_be_clipped else high + IMPLAUSIBLE * estimated
    return bool(low / (1 + IMPLAUSIBLE) - _SLACK_HOMES <= published <= most + _SLACK_HOMES)


def _members(premises: gpd.GeoDataFrame, zones: gpd.GeoDataFrame) -> list[Ints]:
    """Return each zone's premises. One on a border is the first zone's."""
    zone, premise = shapely.STRtree(premises.geometry).query(zones.geometry, "intersects")
    first = np.sort(np.unique(premise, return_index=True)[1])
    starts = np.searchsorted(zone[first], np.arange(1, len(zones)))
    return [np.sort(own) for own in np.split(premise[first], starts)]


def _parts(zones: gpd.GeoDataFrame, area: Geometry) -> Floats:
    return np.asarray(zones.intersection(area).area / zones.area)


def _spread(premises: gpd.GeoDataFrame, total: int) -> Floats:
    """Move the estimate to a total, changing most what is least sure."""
    homes, evidence = counted_homes(premises), premises["evidence"].to_numpy()
    if total >= homes.sum():
        # Of houses that are alike, the larger are the ones to have been divided.
        size = np.nan_to_num(shapely.area(premises["footprint"].to_numpy()), nan=100.0)
        each = np.sqrt(np.clip(size / premises["homes"].to_numpy(), 50, 200))
        weights = room_for_more(premises) * each * np.where(evidence <= Evidence.HOUSE, 0.1, 1)
        return np.asarray(homes + (total - homes.sum()) * weights / weights.sum())
    # Blocks give up flats first, then guessed houses go, and only then what is marked.
    estimated = np.isin(evidence, (Evidence.FLOORS, Evidence.SIZE))
    for least in (
        np.where(estimated, np.maximum(homes / 3, 1), homes),
        np.where(estimated, 1, np.where(evidence == Evidence.FOOTPRINT, 0, homes)),
        np.zeros(len(homes)),
    ):
        if least.sum() <= total:
            kept = (total - least.sum()) / (homes - least).sum()
            return np.asarray(least + kept * (homes - least))
        homes = least
    raise AssertionError("a count is never negative")


def _whole_numbers(shares: Floats, total: int, evidence: Ints) -> Ints:
    """Round by the largest remainders, the firmer evidence first among equals."""
    homes = np.floor(shares + 1e-9).astype(np.int64)
    order = np.lexsort((evidence, np.round(homes - shares, 9)))
    homes[order[: total - homes.sum()]] += 1
    return homes


def _listed(zones: list[Misfit], how: str = "estimated") -> str:
    worst = sorted(zones, key=lambda zone: -abs(zone.published - zone.estimated))[:_NAMED]
    named = [f"{z.name} ({z.published:,} published, {z.estimated:,} {how})" for z in worst]
    more = f", and {len(zones) - _NAMED:,} more" if len(zones) > _NAMED else ""
    return f"{counted(len(zones), 'census zone')}: {', '.join(named)}{more}"
