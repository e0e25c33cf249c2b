"""What OpenStreetMap says of one neighbourhood, from a file or from Overpass."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.progress import Reporter
from geohfc.sources.osm.addresses import Address, addresses_in, loose_addresses
from geohfc.sources.osm.barriers import barrier_series
from geohfc.sources.osm.buildings import Buildings, find_buildings
from geohfc.sources.osm.elements import Extract
from geohfc.sources.osm.homes import GUESSES, SOURCES, count_homes
from geohfc.sources.osm.placing import place_addresses
from geohfc.sources.osm.reading import read_extract
from geohfc.sources.osm.streets import street_frame
from geohfc.sources.projection import Projection, Window


@dataclass(frozen=True)
class Ground:
    """OSM's layers in `projection`, each worked out when it is asked for."""

    highways: Extract
    features: Extract
    projection: Projection

    @classmethod
    def cut_from_file(
        cls, path: Path, streets: Window, features: Window, projection: Projection
    ) -> "Ground":
        """Read the streets in one window of a file, and all else in another."""
        extract = read_extract(path, streets, features)
        return cls(extract.within(streets), extract.within(features), projection)

    def report_clipping(self, report: Reporter) -> None:
        """Report the streets and buildings that the data holds only in part."""
        ways = (self.highways.ways | self.features.ways).values()
        count = sum(
            None in w.points and ("highway" in w.tags or "building" in w.tags) for w in ways
        )
        if count:
            report.note(f"Streets and buildings that the OSM data holds only in part: {count:,}.")

    def streets(self) -> gpd.GeoDataFrame:
        """Return `Survey.streets`."""
        return street_frame(self.highways, self.projection)

    def buildings(self) -> gpd.GeoSeries:
        """Return `Survey.buildings`."""
        return gpd.GeoSeries(self._buildings.shapes, crs=self.projection.crs)

    def barriers(self) -> gpd.GeoSeries:
        """Return `Survey.barriers`."""
        return barrier_series(self.features, self.projection)

    def addresses(self) -> gpd.GeoDataFrame:
        """Return every address, of a home or not, as points with `number` and `street`."""
        found = [
            address
            for tags, point in zip(self._buildings.tags, self._buildings.points, strict=True)
            for address in addresses_in(tags, point)
        ] + self._loose_addresses
        return gpd.GeoDataFrame(
            {"number": [a.number for a in found], "street": [a.street for a in found]},
            geometry=gpd.GeoSeries([a.point for a in found], crs=self.projection.crs),
        )

    def premises(self, area: Geometry, report: Reporter) -> gpd.GeoDataFrame:
        """Return `Survey.premises` for an area in metres, and report how they were counted."""
        placed = place_addresses(self._buildings, self._loose_addresses)
        premises = count_homes(self._buildings, placed, self.features, self.projection)
        shapely.prepare(area)
        inside = premises[shapely.intersects(area, premises.geometry.to_numpy())]
        # By position, since ids change when a draft is uploaded or an extract renumbered.
        order = np.lexsort(inside.get_coordinates().to_numpy().T)
        premises = inside.iloc[order].reset_index(drop=True)
        if len(premises):
            standing = int(shapely.intersects(area, self._buildings.points).sum())
            _report_counts(premises, standing, report)
        return premises

    @cached_property
    def _buildings(self) -> Buildings:
        return find_buildings(self.features, self.projection)

    @cached_property
    def _loose_addresses(self) -> list[Address]:
        return loose_addresses(self.features, self.projection)


def _report_counts(premises: gpd.GeoDataFrame, buildings: int, report: Reporter) -> None:
    homes = Counter(premises.groupby("homes_source")["homes"].sum().to_dict())
    parts = ", ".join(f"{count:,} {SOURCES[source]}" for source, count in homes.most_common())
    empty = buildings - len({id(shape) for shape in premises["footprint"] if shape is not None})
    report.note(f"Counted {homes.total():,} homes in OpenStreetMap: {parts}.")
    if empty > 0:
        report.note(f"{empty:,} of {buildings:,} buildings are taken to hold no home.")
    if (guessed := sum(homes[source] for source in GUESSES)) > homes.total() / 2:
        report.warn(
            f"{guessed / homes.total():.0%} of the homes are estimated from the size of buildings. "
            "For a firm count, give an address list with --addresses."
        )
