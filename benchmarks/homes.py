"""Judge the count of homes against published counts, leaving one place out at a time.

The folder holds ``census/PLACE.geojson`` (zones with a ``homes`` field) and, in ``osm/``, an
extract that covers each place. Each place is counted with rates fitted to the other places alone,
as it is mapped and again with tags taken away, to stand for a city that is less well mapped.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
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
    Rates(*rates, levels_in_city=0)
    for rates in product(range(70, 120, 5), (2, 2.5, 3), (0.2, 0.4, 0.6), (0.2, 0.4, 0.6))
]
CITY_GRID = (0, 0.4, 0.8, 1.2, 1.6, 2)
LEAST_ZONE_HOMES = 100
DENSE_HOMES_A_HECTARE = 50
MAPPED, NO_STOREYS, OUTLINES = "As mapped", "No storeys or heights", "Outlines alone"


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


def retagged(extract: Extract, change: Callable[[Tags], Tags]) -> Extract:
    """Return an extract with other tags on its outlines."""
    ways = {key: way._replace(tags=change(way.tags)) for key, way in extract.ways.items()}
    relations = {key: r._replace(tags=change(r.tags)) for key, r in extract.multipolygons.items()}
    return Extract(extract.nodes, ways, relations)


def without_storeys(tags: Tags) -> Tags:
    """Leave out what tells how tall a building is."""
    return {key: value for key, value in tags.items() if key not in ("building:levels", "height")}


def outline_alone(tags: Tags) -> Tags:
    """Keep of a building what a file of footprints would give."""
    kept = {key: value for key, value in tags.items() if not key.startswith("addr:")}
    return {"building": "yes"} if "building" in tags else kept


def load(census: Path, extents: dict[Path, Window]) -> dict[str, Place]:
    """Measure a place with each kind of evidence, from the extract that covers most of it."""
    zones = gpd.read_file(census).to_crs(4326)
    outline = zones.union_all()
    osm = max(extents, key=lambda path: extents[path].polygon.intersection(outline).area)
    window, projection = (
        Window.around(outline).grown(FEATURE_MARGIN_M),
        Projection.centred_on(outline),
    )
    whole, zones = read_extract(osm, window, window).within(window), zones.to_crs(projection.crs)

    def measured(extract: Extract) -> Place:
        stock = take_stock(Ground(extract, extract, projection))
        points = list_premises(stock, Rates()).geometry.to_numpy()
        unmapped = find_unmapped(stock.ground, points, zones.union_all())
        return Place(census.stem, zones, stock, unmapped)

    return {
        MAPPED: measured(whole),
        NO_STOREYS: measured(retagged(whole, without_storeys)),
        OUTLINES: measured(retagged(Extract({}, whole.ways, whole.multipolygons), outline_alone)),
    }


def misfits(place: Place, grid: list[Rates]) -> np.ndarray:
    """Return for each of a grid the zones' errors, added up, as a share of the place's homes."""
    measures, published = place.stock.measures, place.zones.homes.to_numpy()
    zone, building = shapely.STRtree(measures.buildings.points).query(
        place.zones.geometry, "contains"
    )
    stated = np.array([stated_flats(tags) for tags in measures.buildings.tags])
    errors = []
    for rates in grid:
        homes = np.maximum(estimate(measures, rates).round(), measures.addresses)
        homes = np.where(stated, stated, homes) * measures.occupancy.lived_in
        errors.append(np.abs(np.bincount(zone, homes[building], len(published)) - published).sum())
    return np.array(errors) / published.sum()


def judge(place: Place, rates: Rates) -> pd.DataFrame:
    """Return a row for the whole place, and then one for each zone that is large enough."""
    premises = list_premises(place.stock, rates)

    def row(shape: shapely.Geometry, published: int) -> dict[str, float]:
        found = premises.iloc[premises.sindex.query(shape, "intersects")]
        unseen = Unmapped(shapely.intersection(place.unmapped.patches, shape), 0).homes
        homes, (low, high) = int(counted_homes(found).sum()), likely_range(found, unseen)
        return {
            "published": published,
            "homes": homes,
            "low": low,
            "high": high,
            "error": abs(homes / published - 1),
            "holds": low <= published <= high,
            "ratio": high / max(low, 1),
            "dense": published >= DENSE_HOMES_A_HECTARE * shape.area / 1e4,
        }

    zones = place.zones[place.zones.homes >= LEAST_ZONE_HOMES]
    whole = row(place.zones.union_all(), place.zones.homes.sum())
    return pd.DataFrame([whole, *map(row, zones.geometry, zones.homes)]).assign(place=place.name)


def print_places(results: list[pd.DataFrame]) -> None:
    """Print a row for each place."""
    print("| Place | Published | Counted | Error | Range | Zones in range | Median zone error |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for result in results:
        whole, zones = result.iloc[0], result.iloc[1:]
        print(
            f"| {whole.place} | {whole.published:,} | {whole.homes:,} "
            f"| {whole.homes / whole.published - 1:+.0%} | {whole.low:,} to {whole.high:,} "
            f"| {zones.holds.sum()} of {len(zones)} | {zones.error.median():.0%} |"
        )


def summary(results: list[pd.DataFrame]) -> str:
    """Sum up the zones. Each place weighs the same, however many zones it has."""
    zones = pd.concat([result.iloc[1:] for result in results])
    return " | ".join(
        f"{places.error.median().mean():.0%} | {places.holds.mean().mean():.0%} "
        f"| {places.ratio.median().mean():.1f}"
        for places in (zones.groupby("place"), zones[zones.dense].groupby("place"))
    )


def report(places: dict[str, dict[str, Place]]) -> None:
    """Print the tables, and the rates that fit all the well-mapped places."""
    fits = {
        name: misfits(place[MAPPED], GRID)
        for name, place in places.items()
        if place[MAPPED].is_well_mapped
    }

    def fitted(without: str = "") -> Rates:
        others = [name for name in fits if name != without]
        rates = GRID[np.argmin(sum(fits[name] for name in others))]
        # The last rate acts only where storeys are not mapped, so it is fitted without them too.
        grid = [rates._replace(levels_in_city=gain) for gain in CITY_GRID]
        seen = [places[name][evidence] for name in others for evidence in (MAPPED, NO_STOREYS)]
        return grid[np.argmin(sum(misfits(place, grid) for place in seen))]

    held_out = {name: fitted(name) for name in places}
    summaries = {}
    for evidence in (MAPPED, NO_STOREYS, OUTLINES):
        results = {name: judge(place[evidence], held_out[name]) for name, place in places.items()}
        print(f"\n{evidence}:\n")
        print_places(list(results.values()))
        summaries[evidence] = summary([results[name] for name in fits])
    print(f"\nWell mapped: {', '.join(fits)}.\n")
    print("| Evidence | Error | In range | Top over bottom | Dense: error | In range | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for evidence, figures in summaries.items():
        print(f"| {evidence} | {figures} |")
    print(f"\nFitted to all: {fitted()}\nIn use:        {Rates()}")


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    args = parser.parse_args()
    extracts = sorted((args.data / "osm").glob("*.osm*"))
    extents = {path: read_stated_bounds(path) or read_extent(path) for path in extracts}
    places = sorted((args.data / "census").glob("*.geojson"))
    report({census.stem: load(census, extents) for census in places})


if __name__ == "__main__":
    main()
