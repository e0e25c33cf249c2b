"""What OpenStreetMap says of one neighbourhood, from a file or from Overpass."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd

from geohfc.core.progress import Reporter
from geohfc.sources.osm.addresses import Address, addresses_in, loose_addresses
from geohfc.sources.osm.barriers import barrier_series, ditch_series
from geohfc.sources.osm.buildings import Buildings, find_buildings
from geohfc.sources.osm.elements import Extract
from geohfc.sources.osm.exports import ASK_FOR_SHAPES
from geohfc.sources.osm.footprints import building_type
from geohfc.sources.osm.streets import street_frame
from geohfc.sources.projection import Projection


@dataclass(frozen=True)
class Ground:
    """OSM's layers in `projection`, each worked out when it is asked for.

    `footprints` are the user's own, which join OSM's buildings.
    """

    highways: Extract
    features: Extract
    projection: Projection
    footprints: gpd.GeoDataFrame | None = None

    def report_clipping(self, report: Reporter) -> None:
        """Report the streets and buildings that the data holds only in part."""
        if count := len(self.clipped()):
            report.note(f"Streets and buildings that the OSM data holds only in part: {count:,}.")
        if ways := self.highways.shapeless:
            report.warn(
                f"--osm lacks all the nodes of {len(ways):,} of its streets and buildings, such as "
                f"way {min(ways)}, so these are left out. {ASK_FOR_SHAPES}"
            )

    def report_footprints(self, report: Reporter) -> None:
        """Report what became of the user's footprints."""
        if self.footprints is None or self.footprints.empty:
            return
        added, given = self.added(), len(self.footprints)
        report.note(f"--buildings adds {added:,} of its {given:,} footprints; others are repeats.")
        kinds = self.footprints["kind"].value_counts().index
        if unknown := [repr(kind) for kind in kinds if building_type(kind) is None]:
            report.warn(
                f"--buildings has types that geohfc does not know: {', '.join(unknown[:8])}. Such "
                "buildings are judged by size. Use OSM's words, such as house, garage or retail."
            )

    def clipped(self) -> set[int]:
        """Return the ids of the streets and buildings that lack some of their nodes."""
        return {
            key
            for key, way in (self.highways.ways | self.features.ways).items()
            if None in way.points and ("highway" in way.tags or "building" in way.tags)
        }

    def added(self) -> int:
        """Return how many of the user's footprints OSM lacks."""
        return int(self.structures.added.sum())

    def streets(self) -> gpd.GeoDataFrame:
        """Return `Survey.streets`."""
        return street_frame(self.highways, self.projection)

    def buildings(self) -> gpd.GeoSeries:
        """Return `Survey.buildings`."""
        return gpd.GeoSeries(self.structures.shapes, crs=self.projection.crs)

    def barriers(self) -> gpd.GeoSeries:
        """Return `Survey.barriers`."""
        return barrier_series(self.features, self.projection)

    def ditches(self) -> gpd.GeoSeries:
        """Return `Survey.ditches`."""
        return ditch_series(self.features, self.projection)

    def addresses(self) -> gpd.GeoDataFrame:
        """Return every address, of a home or not, as points with `number` and `street`."""
        found = [
            address
            for tags, point in zip(self.structures.tags, self.structures.points, strict=True)
            for address in addresses_in(tags, point)
        ] + [address for address in self.loose_addresses if address.number]
        return gpd.GeoDataFrame(
            {"number": [a.number for a in found], "street": [a.street for a in found]},
            geometry=gpd.GeoSeries([a.point for a in found], crs=self.projection.crs),
        )

    @cached_property
    def structures(self) -> Buildings:
        """The buildings, with all that is known of each."""
        return find_buildings(self.features, self.projection, self.footprints)

    @cached_property
    def loose_addresses(self) -> list[Address]:
        """The addresses that are mapped apart from a building's outline."""
        return loose_addresses(self.features, self.projection)
