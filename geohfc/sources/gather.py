"""From the planner's inputs to a survey of the ground."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from shapely import Geometry, Point

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources import files, limits
from geohfc.sources.area import choose_area, refuse_streetless, resolve, warn_if_uncovered
from geohfc.sources.counting.census import check_list
from geohfc.sources.counting.count import find_homes, settle_count
from geohfc.sources.headends import checked_site, in_contention, street_window
from geohfc.sources.inputs import Inputs
from geohfc.sources.osm.elements import ATTRIBUTION, Extract
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.reading import read_extracts
from geohfc.sources.patches import Patchwork, Reading, cut_patches, read_patches
from geohfc.sources.projection import Projection, Window
from geohfc.sources.survey import Survey

FEATURE_MARGIN_M = 250
"""Buildings and barriers this far outside the area can still stand in a cable's way."""

# A straight edge in degrees is a curve in metres. Corners this close follow it to a millimetre.
_EDGE_DEGREES = 0.002


def gather(inputs: Inputs, report: Reporter) -> Survey:
    """Read the user's files, then take from OpenStreetMap what they do not supply.

    Every file is read before anything large is downloaded, so that a mistake shows at once.
    """
    inputs = resolve(inputs)
    where = files.Conditions(inputs.where)
    addresses = _address_list(inputs, where, report)
    name, outline = choose_area(inputs, addresses, report)
    live = _needs_overpass(inputs, addresses)
    limits.check_area(outline)
    if addresses is not None:
        addresses.require_overlap(outline)
        addresses.require_few_enough(outline)

    given = [site for site in (inputs.headend, *inputs.other_headends) if site is not None]
    sites = [checked_site(site, outline) for site in given]
    projection = Projection.centred_on(outline)
    area = _in_metres(outline, projection)
    scope = files.Scope(area, projection.crs, report, inputs.crs, where)
    headends = in_contention(files.read_headends(inputs.headends, scope), outline, report)
    sites += list(headends.geometry)
    window = street_window(outline, sites)
    scope = replace(scope, within=_in_metres(window.polygon, projection))

    zones = files.read_census(inputs.census, replace(scope, within=area))
    # A zone's count is shared among all of its buildings, outside the area too.
    built = [outline, *projection.to_lonlat(zones.geometry.to_numpy())]
    features = Window.around(*built).grown(FEATURE_MARGIN_M)
    nearby = replace(scope, within=_in_metres(features.polygon, projection))
    footprints = files.read_buildings(inputs.buildings, nearby)
    overlays = {
        "existing": files.read_existing(inputs.existing, scope),
        **files.read_avoid(inputs.avoid, scope),
        "poles": files.read_poles(inputs.poles, scope),
        "onu_sites": files.read_onu_sites(inputs.onu_sites, scope),
    }
    lots = files.read_lots(inputs.lots, nearby)
    streets = None
    if inputs.streets:
        streets = files.read_streets(inputs.streets, scope, inputs.street_cost_field)
    where.require_all_met()

    if live:
        highways, others = _downloaded(inputs, window, features, built, sites, report)
        ground = Ground(highways.within(window), others.within(features), projection, footprints)
    else:
        is_listed = addresses is not None
        reading = Reading(inputs.osm, window, features, projection, area, footprints, is_listed)
        ground = _extracted(reading, outline, headends.geometry, report)
    ground.report_clipping(report)
    ground.report_footprints(report)
    if streets is None:
        streets = ground.streets()
        if streets.empty:
            refuse_streetless(inputs.osm, outline, addresses)
    files.warn_of_roads(footprints, streets, report)
    homes = _premises(inputs, addresses, ground, area, zones, report)
    if not where.keeps_all("lots"):
        lots = files.without_streets(lots, streets, homes["premises"], report)
    return Survey(
        name=name,
        crs=projection.crs,
        area=area,
        streets=streets,
        buildings=ground.buildings(),
        barriers=ground.barriers(),
        ditches=ground.ditches(),
        headend=None if inputs.headend is None else projection.to_metres(sites[0]),
        headends=headends.to_crs(projection.crs),
        attribution=ATTRIBUTION if live or inputs.osm or inputs.place else "",
        lots=lots,
        **homes,
        **overlays,
    )


def _address_list(
    inputs: Inputs, where: files.Conditions, report: Reporter
) -> files.AddressList | None:
    if not inputs.addresses:
        return None
    return files.read_addresses(
        *inputs.addresses,
        columns=inputs.columns,
        where=where,
        encoding=inputs.encoding,
        crs=inputs.crs,
        report=report,
    )


def _needs_overpass(inputs: Inputs, addresses: files.AddressList | None) -> bool:
    if inputs.osm:
        return False
    return not inputs.streets or addresses is None or not addresses.has_coordinates


def _in_metres(outline: Geometry, projection: Projection) -> Geometry:
    shape = projection.to_metres(shapely.segmentize(outline, _EDGE_DEGREES))
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _extracted(
    reading: Reading, outline: Geometry, headends: gpd.GeoSeries, report: Reporter
) -> Ground:
    """Return the ground in OSM files. That of a large region is read in patches."""
    osm, streets, features = reading.osm, reading.streets, reading.features
    for path in osm:
        limits.check_file(path, most_bytes=limits.MAX_OSM_BYTES)
    if osm:
        warn_if_uncovered(osm, outline, report)
    if osm and len(patches := cut_patches(outline, reading.area.area / 1e6, headends)) > 1:
        return read_patches(reading, patches)
    extract = read_extracts(osm, streets, features)
    return Ground(
        extract.within(streets), extract.within(features), reading.projection, reading.footprints
    )


def _downloaded(
    inputs: Inputs,
    streets: Window,
    features: Window,
    built: Sequence[Geometry],
    sites: Sequence[Point],
    report: Reporter,
) -> tuple[Extract, Extract]:
    """Return from Overpass the streets, and all else round `built`: the area, then any zones."""
    from geohfc.sources.services.coverage import Coverage
    from geohfc.sources.services.overpass import Overpass

    coverage = Coverage(Projection.centred_on(built[0]))
    for_streets = [] if inputs.streets else coverage.streets(streets, built[0], sites)
    for_others = coverage.features(features, built, FEATURE_MARGIN_M)
    for pieces in (for_streets, for_others):
        limits.check_download(sum(piece.km2 for piece in pieces))
    server = Overpass(inputs.overpass_url, refresh=inputs.refresh, report=report)
    highways = server.streets(for_streets) if for_streets else Extract()
    others = server.features(
        for_others,
        motorways=bool(inputs.streets),
        required=not (inputs.addresses or inputs.buildings),
    )
    others.ways.update(highways.ways)  # for the motorways, which are barriers
    return highways, others


def _premises(
    inputs: Inputs,
    addresses: files.AddressList | None,
    ground: Ground,
    area: Geometry,
    zones: gpd.GeoDataFrame,
    report: Reporter,
) -> dict[str, Any]:
    """Return the fields of the survey that tell of its homes."""
    if addresses is not None:
        premises, rejected, placed = files.place_addresses(
            addresses,
            area=area,
            local=ground.projection.crs,
            known=ground.addresses(),
            buildings=ground.buildings(),
            report=report,
        )
        if len(zones):
            check_list(premises, zones, area, report)
        return {"premises": premises, "rejected": rejected, "placed": placed}
    source = " and ".join(map(str, inputs.osm)) or "OpenStreetMap"
    findings = ground.findings() if isinstance(ground, Patchwork) else find_homes(ground, area)
    count = settle_count(findings, area, zones, report)
    if count.premises.empty:
        raise InputError(
            f"{source} has no homes in the area: no address and no building that could be one. "
            "Check the area, or give footprints with --buildings or a list with --addresses."
        )
    limits.check_premises(len(count.premises), source)
    return count._asdict() | {"rejected": pd.DataFrame(columns=["row", "reason"])}
