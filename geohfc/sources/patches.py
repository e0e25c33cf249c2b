"""Read and count a region's OSM files in patches, so that workers can share the work.

The patches depend only on the area and the headends, so the survey is the same on any workers.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from geohfc.sources.counting.count import Findings
from geohfc.sources.counting.unmapped import Unmapped
from geohfc.sources.osm.elements import Extract
from geohfc.sources.osm.ground import Ground
from geohfc.sources.patch_reading import Patch, Reading, read_batch, read_if_seen, stamps_of
from geohfc.sources.projection import WORLD, Window
from geohfc.support.arrays import Floats
from geohfc.support.workers import shared_pool

# Each patch is counted with a margin, which in a smaller one would be much of the work.
LEAST_PATCH_KM2 = 10.0
_MOST_PATCHES = 8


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
