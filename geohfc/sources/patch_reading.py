"""One worker's part of a survey: read the OSM files once, and work out some patches."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.sources.counting.count import Findings, find_homes
from geohfc.sources.counting.neighbours import DISTRICT_M
from geohfc.sources.osm.elements import Extract
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.reading import read_extracts
from geohfc.sources.projection import Projection, Window
from geohfc.support.arrays import Bools, Objects


@dataclass(frozen=True)
class Reading:
    """What is to be read: `streets` and `features` in their windows, for an `area` in metres.

    Where each home `is_listed` by the user, OSM's addresses are wanted in place of a count.
    """

    osm: Sequence[Path]
    streets: Window
    features: Window
    projection: Projection
    area: Geometry
    footprints: gpd.GeoDataFrame
    is_listed: bool


class Patch(NamedTuple):
    """The buildings that stand in a patch. A premise's `footprint` is a row of them, or -1."""

    buildings: gpd.GeoSeries
    added: int
    addresses: gpd.GeoDataFrame | None
    findings: Findings | None


class Batch(NamedTuple):
    """Some patches, the ways about them that are no buildings, and the ids of clipped ways."""

    patches: list[Patch]
    rest: Extract
    clipped: set[int]


def stamps_of(osm: Sequence[Path]) -> list[tuple[int, int]]:
    """Return what tells these files from others at the same paths."""
    return [(path.stat().st_size, path.stat().st_mtime_ns) for path in osm]


def read_if_seen(
    reading: Reading, patches: list[Window], stamps: list[tuple[int, int]]
) -> Batch | None:
    """Return `read_batch`, or None on a machine that lacks the files with these `stamps`."""
    try:
        is_seen = stamps_of(reading.osm) == stamps
    except OSError:
        return None
    return read_batch(reading, patches) if is_seen else None


def read_batch(reading: Reading, patches: list[Window]) -> Batch:
    """Read and work out patches that lie side by side."""
    whole = Window.around(*(patch.polygon for patch in patches))
    streets, features = (_about(whole, window) for window in (reading.streets, reading.features))
    extract = read_extracts(reading.osm, streets, features)
    grounds = (_ground_about(patch, extract, reading) for patch in patches)
    worked = [
        (_worked_out(patch, ground, reading), ground.clipped())
        for patch, ground in zip(patches, grounds, strict=True)
    ]
    rest = extract.without_buildings()
    clipped = Ground(rest.within(streets), Extract(), reading.projection).clipped()
    return Batch([one for one, _ in worked], rest, clipped.union(*(keys for _, keys in worked)))


def _about(patch: Window, window: Window) -> Window:
    """Return as much of a window as is in a patch, or bears on the count there."""
    own = Window.around(patch.polygon & window.polygon)
    return Window.around(own.grown(DISTRICT_M).polygon & window.polygon)


def _ground_about(patch: Window, extract: Extract, reading: Reading) -> Ground:
    window, projection = _about(patch, reading.features), reading.projection
    near, outline = extract.within(window), _in_metres(window, projection)
    return Ground(
        near, near, projection, reading.footprints[reading.footprints.intersects(outline)]
    )


def _worked_out(patch: Window, ground: Ground, reading: Reading) -> Patch:
    def holds(points: Objects) -> Bools:
        lon, lat = shapely.get_coordinates(reading.projection.to_lonlat(points)).T
        inside = (patch.west <= lon) & (lon < patch.east) & (patch.south <= lat)
        return np.asarray(inside & (lat < patch.north))

    structures = ground.structures
    is_own = holds(structures.points)
    buildings = gpd.GeoSeries(structures.shapes[is_own], crs=reading.projection.crs)
    added = int(structures.added[is_own].sum())
    if reading.is_listed:
        addresses = ground.addresses()
        return Patch(buildings, added, addresses[holds(np.asarray(addresses.geometry))], None)
    own = Window.around(patch.polygon & reading.features.polygon)
    findings = find_homes(ground, reading.area & _in_metres(own, reading.projection))
    # A premise goes with its building, wherever its door is.
    premises = findings.premises
    rows = {id(shape): row for row, shape in enumerate(structures.shapes[is_own])}
    row = np.array([rows.get(id(shape), -1) for shape in premises["footprint"]], dtype=np.int64)
    is_loose = premises["footprint"].isna().to_numpy() & holds(np.asarray(premises.geometry))
    premises = premises.assign(footprint=row)[(row >= 0) | is_loose]
    return Patch(buildings, added, None, findings._replace(premises=premises))


def _in_metres(window: Window, projection: Projection) -> Geometry:
    return projection.to_metres(shapely.segmentize(window.polygon, 0.002))
