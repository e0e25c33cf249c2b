"""From the planner's inputs to a survey of the ground."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from shapely import Geometry

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources import files, limits
from geohfc.sources.area import choose_area, refuse_streetless, resolve, warn_if_uncovered
from geohfc.sources.headends import checked_site, street_window
from geohfc.sources.osm.elements import ATTRIBUTION, Extract
from geohfc.sources.osm.ground import Ground
from geohfc.sources.projection import Projection, Window
from geohfc.sources.survey import Inputs, Survey

FEATURE_MARGIN_M = 250
"""Buildings and barriers this far outside the area can still stand in a cable's way."""

# A straight edge in degrees is a curve in metres. Corners this close follow it to a millimetre.
_EDGE_DEGREES = 0.002


def gather(inputs: Inputs, report: Reporter) -> Survey:
    """Read the user's files, then take from OpenStreetMap what they do not supply.

    Every file is read before anything large is downloaded, so that a mistake shows at once.
    """
    inputs = resolve(inputs)
    addresses = _address_list(inputs, report)
    name, outline = choose_area(inputs, addresses, report)
    live = _needs_overpass(inputs, addresses)
    limits.check_area(outline, live=live)
    if addresses is not None:
        addresses.require_overlap(outline)

    given = [site for site in (inputs.headend, *inputs.other_headends) if site is not None]
    sites = [checked_site(site, outline) for site in given]
    window = street_window(outline, sites)
    projection = Projection.centred_on(outline)
    area = _in_metres(outline, projection)
    scope = {
        "within": _in_metres(window.polygon, projection),
        "local": projection.crs,
        "crs": inputs.crs,
        "report": report,
    }

    def own(path: Path | None, read: Callable[..., gpd.GeoSeries]) -> gpd.GeoSeries:
        return gpd.GeoSeries([], crs=projection.crs) if path is None else read(path, **scope)

    existing = own(inputs.existing, files.read_lines)
    avoid = own(inputs.avoid, files.read_polygons)
    streets = None
    if inputs.streets is not None:
        streets = files.read_streets(inputs.streets, cost_field=inputs.street_cost_field, **scope)

    ground = _ground(inputs, outline, window, live, report)
    ground.report_clipping(report)
    if streets is None:
        streets = ground.streets()
        if streets.empty:
            refuse_streetless(inputs.osm, outline, addresses)
    premises, rejected = _premises(inputs, addresses, ground, area, report)
    return Survey(
        name=name,
        crs=projection.crs,
        area=area,
        streets=streets,
        buildings=ground.buildings(),
        premises=premises,
        barriers=ground.barriers(),
        existing=existing,
        avoid=avoid,
        headend=None if inputs.headend is None else projection.to_metres(sites[0]),
        rejected=rejected,
        attribution=ATTRIBUTION if live or inputs.osm or inputs.place else "",
    )


def _address_list(inputs: Inputs, report: Reporter) -> files.AddressList | None:
    if inputs.addresses is None:
        return None
    return files.read_addresses(
        inputs.addresses,
        columns=inputs.columns,
        encoding=inputs.encoding,
        crs=inputs.crs,
        report=report,
    )


def _needs_overpass(inputs: Inputs, addresses: files.AddressList | None) -> bool:
    if inputs.osm is not None:
        return False
    return inputs.streets is None or addresses is None or not addresses.has_coordinates


def _in_metres(outline: Geometry, projection: Projection) -> Geometry:
    shape = projection.to_metres(shapely.segmentize(outline, _EDGE_DEGREES))
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _ground(
    inputs: Inputs, outline: Geometry, streets: Window, live: bool, report: Reporter
) -> Ground:
    projection = Projection.centred_on(outline)
    features = Window.around(outline).grown(FEATURE_MARGIN_M)
    if inputs.osm is not None:
        limits.check_file(inputs.osm, most_bytes=limits.MAX_OSM_BYTES)
        warn_if_uncovered(inputs.osm, outline, report)
        return Ground.cut_from_file(inputs.osm, streets, features, projection)
    if not live:
        return Ground(Extract(), Extract(), projection)

    from geohfc.sources.services.overpass import Overpass

    server = Overpass(inputs.overpass_url, refresh=inputs.refresh, report=report)
    highways = server.streets(streets) if inputs.streets is None else Extract()
    others = server.features(
        features, motorways=inputs.streets is not None, required=inputs.addresses is None
    )
    others.ways.update(highways.ways)  # for the motorways, which are barriers
    return Ground(highways.within(streets), others.within(features), projection)


def _premises(
    inputs: Inputs,
    addresses: files.AddressList | None,
    ground: Ground,
    area: Geometry,
    report: Reporter,
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    if addresses is not None:
        return files.place_addresses(
            addresses,
            area=area,
            local=ground.projection.crs,
            known=ground.addresses(),
            buildings=ground.buildings(),
            report=report,
        )
    source = str(inputs.osm or "OpenStreetMap")
    premises = ground.premises(area, report)
    if premises.empty:
        raise InputError(
            f"{source} has no homes in the area: no address and no building that could be one. "
            "Check the area, or give an address list with --addresses."
        )
    limits.check_premises(len(premises), source)
    return premises, pd.DataFrame(columns=["row", "reason"])
