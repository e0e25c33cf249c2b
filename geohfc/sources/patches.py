"""Read and count a region's OSM files in patches, so that workers can share the work.

The patches depend only on the area and the headends, so the survey is the same on any workers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from geohfc.core.arrays import Bools, Floats, Objects
from geohfc.core.workers import shared_pool
from geohfc.sources.counting.count import Findings, find_homes
from geohfc.sources.counting.occupancy import DISTRICT_M
from geohfc.sources.counting.unmapped import Unmapped
from geohfc.sources.osm.elements import Extract
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.reading import read_extracts
from geohfc.sources.projection import WORLD, Projection, Window

# Each patch is counted with a margin, which in a smaller one would be much of the work.
LEAST_PATCH_KM2 = 10.0
_MOST_PATCHES = 8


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


@dataclass(frozen=True, kw_only=True)
class Patchwork(Ground):
    """Ground whose buildings were worked out in patches, and are no longer in its extracts."""

    patches: list[Patch]
    clipped_ways: set[int]

    def clipped(self) -> set[int]:
        """Return the ids of the clipped ways of all patches."""
        return self.clipped_ways

    def added(self) -> int:
        """Return how many of the user's footprints all patches add."""
        return sum(patch.added for patch in self.patches)

    def buildings(self) -> gpd.GeoSeries:
        """Return `Survey.buildings`, patch by patch."""
        return pd.concat([patch.buildings for patch in self.patches], ignore_index=True)

    def addresses(self) -> gpd.GeoDataFrame:
        """Return every address, patch by patch."""
        return pd.concat([patch.addresses for patch in self.patches], ignore_index=True)

    def findings(self) -> Findings:
        """Return what `find_homes` would, of all the patches together."""
        found, tables = [patch.findings for patch in self.patches if patch.findings], []
        for patch, one in zip(self.patches, found, strict=True):
            shapes = np.append(np.asarray(patch.buildings), np.array([None]))
            tables.append(one.premises.assign(footprint=shapes[one.premises["footprint"]]))
        bare = shapely.union_all(np.concatenate([one.unmapped.patches for one in found]))
        return Findings(
            # An empty table's columns may be of another type.
            pd.concat([table for table in tables if len(table)] or tables, ignore_index=True),
            Unmapped(shapely.get_parts(bare), sum(one.unmapped.street_m for one in found)),
            standing=sum(one.standing for one in found),
            gone=sum(one.gone for one in found),
        )


def cut_patches(outline: Geometry, km2: float, headends: gpd.GeoSeries) -> list[Window]:
    """Halve the world between the headends of a lon/lat area, which stand for where homes are."""
    sites = shapely.get_coordinates(headends[headends.within(outline.envelope)])
    sites = np.unique(sites, axis=0)
    return _halved(WORLD, sites, min(_MOST_PATCHES, km2 / LEAST_PATCH_KM2))


def read_patches(reading: Reading, patches: list[Window]) -> Patchwork:
    """Return the ground. Each worker that can see the files reads them once, for its patches."""
    pool = shared_pool()
    rows = np.array_split(range(len(patches)), min(pool.count_slots(), len(patches)) if pool else 1)
    groups = [[patches[row] for row in some] for some in rows]
    reading = replace(reading, osm=[path.absolute() for path in reading.osm]) if pool else reading
    tasks = [partial(read_if_seen, reading, group, stamps_of(reading.osm)) for group in groups]
    done = dict(pool.run(tasks)) if pool else {}
    batches = [done.get(index) or read_batch(reading, group) for index, group in enumerate(groups)]
    rest = Extract()
    for batch in batches:
        rest.update(batch.rest)
    return Patchwork(
        rest.within(reading.streets),
        rest.within(reading.features),
        reading.projection,
        reading.footprints,
        patches=[patch for batch in batches for patch in batch.patches],
        clipped_ways={key for batch in batches for key in batch.clipped},
    )


def _halved(window: Window, sites: Floats, most: float) -> list[Window]:
    if len(sites) < 2 or most < 2:
        return [window]
    axis = int((np.ptp(sites, axis=0) * (math.cos(math.radians(sites[0, 1])), 1)).argmax())
    values = np.unique(sites[:, axis])
    lines = (values[:-1] + values[1:]) / 2
    below = np.searchsorted(np.sort(sites[:, axis]), lines)
    line = float(lines[np.abs(2 * below - len(sites)).argmin()])
    low = window._replace(north=line) if axis else window._replace(east=line)
    high = window._replace(south=line) if axis else window._replace(west=line)
    is_low = sites[:, axis] < line
    return _halved(low, sites[is_low], most / 2) + _halved(high, sites[~is_low], most / 2)
