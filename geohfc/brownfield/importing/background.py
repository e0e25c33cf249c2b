"""The area that a plant covers, its homes, and any streets and buildings behind it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from geohfc.brownfield.importing.mapping import PlantMapping
from geohfc.brownfield.importing.source_layers import Export
from geohfc.core.progress import Reporter
from geohfc.plant import Plant
from geohfc.routing.crossings import barrier_table
from geohfc.sources import files, limits
from geohfc.sources.area import warn_if_uncovered
from geohfc.sources.counting.count import count_homes
from geohfc.sources.files.addresses import read_listing
from geohfc.sources.gather import FEATURE_MARGIN_M
from geohfc.sources.inputs import Inputs
from geohfc.sources.osm.elements import ATTRIBUTION
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.reading import read_extracts
from geohfc.sources.projection import Projection, Window

# Homes this far from the coax are on the map, served or not.
_MARGIN_M = 200.0


@dataclass(frozen=True)
class Background:
    """`premises` and `rejected` as in a `Survey`, and `layers` to draw, in the plant's CRS."""

    layers: dict[str, Any]
    attribution: str
    premises: gpd.GeoDataFrame | None = None
    homes_range: tuple[int, int] | None = None
    rejected: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["row", "reason"]))


def find_background(
    plant: Plant,
    projection: Projection,
    export: Export,
    mapping: PlantMapping,
    given: Inputs,
    report: Reporter,
) -> Background:
    """Return what the `given` addresses and OSM files hold round a plant. Nothing is downloaded."""
    shapes = [one.geometry for one in (*plant.devices.values(), *plant.coax.values())]
    area = shapely.multipoints(shapely.get_coordinates(shapes)).convex_hull.buffer(_MARGIN_M, 4)
    background: dict[str, Any] = {
        "area": pd.DataFrame({"name": [export.path.stem], "geometry": [area]})
    }
    columns = {
        role: name for role, name in mapping.premises.items() if role in ("address", "homes")
    }
    addresses = _address_list(export, mapping, given.addresses, columns, report)
    buildings = gpd.GeoSeries([], crs=plant.crs)
    known, attribution = gpd.GeoDataFrame(geometry=buildings), ""
    if given.osm:
        mapped = _mapped(given.osm, projection.to_lonlat(area), projection, report)
        buildings, known, attribution = mapped.buildings(), mapped.addresses(), ATTRIBUTION
        background |= {"buildings": buildings, "streets": pd.DataFrame(mapped.streets())}
        background["barriers"] = barrier_table(mapped.barriers())
        if addresses is None:
            count = count_homes(mapped, area, gpd.GeoDataFrame(geometry=buildings[:0]), report)
            return Background(background, attribution, count.premises, count.homes_range)
    if addresses is None:
        return Background(background, attribution)
    premises, rejected, _ = files.place_addresses(
        addresses, area=area, local=plant.crs, known=known, buildings=buildings, report=report
    )
    return Background(background, attribution, premises, rejected=rejected)


def _address_list(
    export: Export,
    mapping: PlantMapping,
    given: Sequence[Any],
    columns: dict[str, str],
    report: Reporter,
) -> files.AddressList | None:
    if given:
        return files.read_addresses(*given, columns=columns, crs=mapping.crs, report=report)
    if "layer" not in mapping.premises:
        return None
    table = export.table(mapping.premises["layer"], f"{mapping.name}: premises.layer")
    return files.AddressList(table.name, [read_listing(table, columns, (), mapping.crs, report)])


def _mapped(
    osm: Sequence[Path], outline: shapely.Geometry, projection: Projection, report: Reporter
) -> Ground:
    window = Window.around(outline).grown(FEATURE_MARGIN_M)
    for path in osm:
        limits.check_file(path, most_bytes=limits.MAX_OSM_BYTES)
    warn_if_uncovered(osm, outline, report)
    extract = read_extracts(osm, window, window).within(window)
    return Ground(extract, extract, projection)
