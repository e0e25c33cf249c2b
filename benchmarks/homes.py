"""Judge the count of homes against published counts, leaving one place out at a time.

The folder holds ``census/PLACE.geojson`` (zones with a ``homes`` field) and, in ``osm/``, an
extract that covers each place. Each place is counted with rates fitted to the other places alone.
"""

import argparse
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geohfc.sources.counting.estimator import Rates, estimate
from geohfc.sources.counting.premises import (
    Stock,
    counted_homes,
    likely_range,
    list_premises,
    take_stock,
)
from geohfc.sources.counting.unmapped import Unmapped, find_unmapped
from geohfc.sources.gather import FEATURE_MARGIN_M
from geohfc.sources.osm.addresses import stated_flats
from geohfc.sources.osm.elements import Extract, Tags
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.reading import read_extent, read_extract, read_stated_bounds
from geohfc.sources.projection import Projection, Window

GRID = [
    Rates(*rates)
    for rates in product(range(70, 120, 5), (2, 2.5, 3), (0.2, 0.4, 0.6), (0.2, 0.4, 0.6))
]
LEAST_ZONE_HOMES = 100


@dataclass
class Place:
    """A place's published zones, with its buildings measured once."""

    name: str
    zones: gpd.GeoDataFrame
    stock: Stock
    unmapped: Unmapped

    @property
    def is_well_mapped(self) -> bool:
        """Whether the ground with no buildings could hold under half of the published homes."""
        return bool(self.unmapped.homes < self.zones.homes.sum() / 2)


def blinded(extract: Extract) -> Extract:
    """Keep of each building its outline alone, as a file of footprints would give it."""

    def plain(tags: Tags) -> Tags:
        kept = {key: value for key, value in tags.items() if not key.startswith("addr:")}
        return {"building": "yes"} if "building" in tags else kept

    ways = {key: way._replace(tags=plain(way.tags)) for key, way in extract.ways.items()}
    relations = {key: r._replace(tags=plain(r.tags)) for key, r in extract.multipolygons.items()}
    return Extract({}, ways, relations)


def load(census: Path, extents: dict[Path, Window], *, blind: bool) -> Place:
    """Measure a place, from the extract that covers most of it."""
    zones = gpd.read_file(census).to_crs(4326)
    outline = zones.union_all()
    osm = max(extents, key=lambda path: extents[path].polygon.intersection(outline).area)
    window, projection = (
        Window.around(outline).grown(FEATURE_MARGIN_M),
        Projection.centred_on(outline),
    )
    extract = read_extract(osm, window, window).within(window)
    extract = blinded(extract) if blind else extract
    stock, zones = take_stock(Ground(extract, extract, projection)), zones.to_crs(projection.crs)
    points = list_premises(stock, Rates()).geometry.to_numpy()
    return Place(census.stem, zones, stock, find_unmapped(stock.ground, points, zones.union_all()))


def misfits(place: Place) -> np.ndarray:
    """Return for each of `GRID` the zones' errors, added up, as a share of the place's homes."""
    measures, published = place.stock.measures, place.zones.homes.to_numpy()
    zone, building = shapely.STRtree(measures.buildings.points).query(
        place.zones.geometry, "contains"
    )
    stated = np.array([stated_flats(tags) for tags in measures.buildings.tags])
    errors = []
    for rates in GRID:
        homes = np.maximum(estimate(measures, rates).round(), measures.addresses)
        homes = np.where(stated, stated, homes) * measures.occupancy.lived_in
        errors.append(np.abs(np.bincount(zone, homes[building], len(published)) - published).sum())
    return np.array(errors) / published.sum()


def judge(place: Place, rates: Rates) -> tuple[float, list[bool], list[float]]:
    """Print a place's row. Return its error, and by zone whether the range holds, and the error."""
    premises = list_premises(place.stock, rates)

    def count(shape: shapely.Geometry) -> tuple[int, int, int]:
        found = premises.iloc[premises.sindex.query(shape, "intersects")]
        unseen = Unmapped(shapely.intersection(place.unmapped.patches, shape), 0).homes
        return int(counted_homes(found).sum()), *likely_range(found, unseen)

    covered, errors = [], []
    for zone in place.zones[place.zones.homes >= LEAST_ZONE_HOMES].itertuples():
        homes, low, high = count(zone.geometry)
        covered.append(low <= zone.homes <= high)
        errors.append(abs(homes / zone.homes - 1))
    published, (homes, low, high) = place.zones.homes.sum(), count(place.zones.union_all())
    print(
        f"| {place.name} | {published:,} | {homes:,} | {homes / published - 1:+.0%} "
        f"| {low:,} to {high:,} | {sum(covered)} of {len(covered)} | {np.median(errors):.0%} |"
    )
    return abs(homes / published - 1), covered, errors


def report(places: list[Place]) -> None:
    """Print the table, the medians, and the rates that fit all the well-mapped places."""
    fits = {place.name: misfits(place) for place in places if place.is_well_mapped}

    def fitted(without: str = "") -> Rates:
        return GRID[np.argmin(sum(fit for name, fit in fits.items() if name != without))]

    print("| Place | Published | Counted | Error | Range | Zones in range | Median zone error |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    results = {place.name: judge(place, fitted(place.name)) for place in places}
    totals, covered, errors = zip(*(results[name] for name in fits), strict=True)
    print(f"\nWell mapped: {', '.join(fits)}.")
    print(f"Median error of places: {np.median(totals):.1%}; worst {max(totals):.1%}.")
    print(f"Median of their median zone errors: {np.median([np.median(e) for e in errors]):.1%}.")
    print(f"Zones in range: {np.concatenate(covered).mean():.0%}.")
    print(f"Fitted to all: {fitted()}\nIn use:        {Rates()}")


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--blind", action="store_true", help="count from bare footprints")
    args = parser.parse_args()
    extracts = sorted((args.data / "osm").glob("*.osm*"))
    extents = {path: read_stated_bounds(path) or read_extent(path) for path in extracts}
    places = sorted((args.data / "census").glob("*.geojson"))
    report([load(census, extents, blind=args.blind) for census in places])


if __name__ == "__main__":
    main()
