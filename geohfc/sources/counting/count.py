"""The homes of an area, from its buildings and any published counts."""

from collections import Counter
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.progress import Reporter
from geohfc.core.wording import counted
from geohfc.sources.counting.census import report_misfits, share_out
from geohfc.sources.counting.estimator import Rates
from geohfc.sources.counting.premises import (
    GUESSES,
    SOURCES,
    TRUST,
    Evidence,
    likely_range,
    list_premises,
    room_for_more,
    take_stock,
)
from geohfc.sources.counting.unmapped import Unmapped, find_unmapped
from geohfc.sources.osm.ground import Ground

_COLUMNS = ["address", "street", "homes", "homes_source", "footprint", "geometry"]
_NOTABLE_SHARE = 0.1
_WIDE_SHARE = 0.3


class Count(NamedTuple):
    """The fields of a `Survey` that a count fills."""

    premises: gpd.GeoDataFrame
    homes_range: tuple[int, int]
    unmapped: gpd.GeoSeries


class Findings(NamedTuple):
    """The `premises` of some ground, and of an area on it the buildings `standing` and `gone`."""

    premises: gpd.GeoDataFrame
    unmapped: Unmapped
    standing: int
    gone: int


def count_homes(ground: Ground, area: Geometry, zones: gpd.GeoDataFrame, report: Reporter) -> Count:
    """Count the homes in an area in metres, and report how they were counted."""
    return settle_count(find_homes(ground, area), area, zones, report)


def find_homes(ground: Ground, area: Geometry) -> Findings:
    """Do the part of a count that depends only on what is near each building."""
    shapely.prepare(area)
    found = list_premises(take_stock(ground), Rates())
    return Findings(
        premises=found,
        unmapped=find_unmapped(ground, found.geometry.to_numpy(), area),
        standing=int(shapely.intersects(area, ground.structures.points).sum()),
        gone=int(shapely.intersects(area, ground.structures.gone).sum()),
    )


def settle_count(
    findings: Findings, area: Geometry, zones: gpd.GeoDataFrame, report: Reporter
) -> Count:
    """Hold findings against any published counts, and keep those in the area."""
    shapely.prepare(area)
    found, unmapped = findings.premises, findings.unmapped
    found["homes_source"] = found["evidence"].map(lambda evidence: TRUST[evidence].source)
    # By position, since ids change when a draft is uploaded or an extract renumbered.
    found = found.iloc[np.lexsort(found.get_coordinates().to_numpy().T)]
    unseen = unmapped.homes
    if len(zones):
        found, misfits = share_out(found, zones, area)
        report_misfits(misfits, report)
        uncounted = shapely.difference(unmapped.patches, zones.union_all())
        unseen = Unmapped(uncounted, 0).homes
        unseen += sum(zone.published * zone.inside for zone in misfits if not zone.estimated)
    found = found[shapely.intersects(area, found.geometry.to_numpy())]
    low, high = likely_range(found, unseen)
    premises = found.loc[found["evidence"] != Evidence.DOUBTFUL, _COLUMNS].reset_index(drop=True)
    if len(premises):
        _report_counts(premises, low, high, report)
        _report_doubts(found, premises["homes"].sum(), report)
        _report_buildings(premises, findings, report)
        _report_unmapped(unmapped, premises["homes"].sum(), report, has_census=len(zones) > 0)
    return Count(premises, (low, high), gpd.GeoSeries(unmapped.patches, crs=found.crs))


def _report_counts(premises: gpd.GeoDataFrame, low: int, high: int, report: Reporter) -> None:
    homes = Counter(premises.groupby("homes_source")["homes"].sum().to_dict())
    parts = ", ".join(f"{count:,} {SOURCES[source]}" for source, count in homes.most_common())
    likely = f" (likely {low:,} to {high:,})" if low < high else ""
    report.note(f"Counted {counted(homes.total(), 'home')}{likely}: {parts}.")
    if (guessed := sum(homes[source] for source in GUESSES)) > homes.total() / 2:
        report.warn(
            f"{guessed / homes.total():.0%} of the homes are estimated from the size of buildings. "
            "For a firm count, give an address list with --addresses, or zones with --census."
        )


def _report_doubts(found: gpd.GeoDataFrame, homes: int, report: Reporter) -> None:
    """Say why the top of a wide range is so far above the count."""
    more = np.bincount(found["evidence"], room_for_more(found), len(Evidence))
    doubts: Counter[str] = Counter()
    for evidence, trust in TRUST.items():
        doubts[trust.doubt] += more[evidence]
    del doubts[""]
    if (total := doubts.total()) > _WIDE_SHARE * homes:
        reasons = "; ".join(
            f"{doubt} ({part / total:.0%})"
            for doubt, part in doubts.most_common()
            if part >= _NOTABLE_SHARE * total
        )
        report.note(
            f"Why there may be more homes, by share of the doubt: {reasons}. "
            "--addresses or --census narrows the range."
        )


def _report_buildings(premises: gpd.GeoDataFrame, findings: Findings, report: Reporter) -> None:
    standing = findings.standing
    empty = standing - len({id(shape) for shape in premises["footprint"] if shape is not None})
    if empty > 0:
        report.note(f"{empty:,} of {standing:,} buildings are taken to hold no home.")
    if gone := findings.gone:
        report.note(f"Buildings that are mapped as demolished, derelict or only planned: {gone:,}.")


def _report_unmapped(unmapped: Unmapped, homes: int, report: Reporter, *, has_census: bool) -> None:
    if len(unmapped.patches):
        say = report.warn if unmapped.homes > _NOTABLE_SHARE * homes else report.note
        elsewhere = ", or be given to other buildings of their zone" if has_census else ""
        say(
            f"No building is mapped on {unmapped.hectares:,.1f} ha of residential land, with "
            f"{unmapped.street_m / 1000:,.1f} km of street, so up to {unmapped.homes:,.0f} homes "
            f"may be missing there{elsewhere}. The map shows where. Add footprints with "
            "--buildings, or give an address list with --addresses."
        )
