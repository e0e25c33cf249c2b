"""Time ``geohfc quote`` on a plant, and hold its prices against ``geohfc revise``.

    python benchmarks/quotes.py FOLDER OSM_FILE [--rows 1000] [--sample 20] [--seed 0]

The list is drawn at random from four kinds of address: homes that the plant serves, vacant spots
between them, the OSM file's homes within 600 m of the plant, and spots up to 2 km off any street.
"""

import argparse
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geohfc
from geohfc.core.garbage import collect_seldom_until_exit

_SHARES = {"served": 0.2, "infill": 0.35, "outside": 0.4, "remote": 0.05}


def address_list(design: geohfc.Design, osm: Path, rows: int, seed: int) -> gpd.GeoDataFrame:
    """Return a list of addresses in and round a plant."""
    random, crs = np.random.default_rng(seed), design.premises.estimate_utm_crs()
    served = design.premises[design.premises["status"] == "served"].to_crs(crs)
    around = gpd.GeoSeries([shapely.box(*served.total_bounds).buffer(600)], crs=crs).to_crs(4326)
    mapped = geohfc.survey(bbox=tuple(around.total_bounds), osm=osm).premises.to_crs(crs)
    gaps = served.sindex.nearest(mapped.geometry, return_all=False, return_distance=True)[1]
    outside = mapped[gaps > 10]

    def near(points: gpd.GeoDataFrame, least_m: float, most_m: float) -> gpd.GeoDataFrame:
        angle = random.uniform(0, 2 * np.pi, len(points))
        step = random.uniform(least_m, most_m, len(points)) * [np.cos(angle), np.sin(angle)]
        moved = shapely.points(points.get_coordinates().to_numpy() + step.T)
        return gpd.GeoDataFrame({"homes": np.ones(len(points), int)}, geometry=moved, crs=crs)

    pools = {
        "served": served,
        "infill": near(served, 15, 30),
        "outside": outside,
        "remote": near(served, 500, 2000),
    }
    parts = []
    for kind, pool in pools.items():
        count = min(round(rows * _SHARES[kind]), len(pool))
        parts.append(pool[["homes", "geometry"]].sample(count, random_state=random))
    # What a small extract lacks is made up with more vacant spots.
    lacking = rows - sum(map(len, parts))
    parts.append(near(served.sample(lacking, replace=True, random_state=random), 30, 150))
    listed = pd.concat(parts, ignore_index=True).to_crs(4326)
    return listed.assign(address=[f"{number + 1} Trial Road" for number in listed.index])


def built_cost(design: geohfc.Design, one: gpd.GeoDataFrame, osm: Path) -> tuple[float, int]:
    """Return what revise adds to the bill for one address (NaN if unserved), and the new faults."""
    try:
        revised = geohfc.revise(design, addresses=one, osm=osm)
    except geohfc.InputError:
        return np.nan, 0
    new = revised.premises[~revised.premises["id"].isin(design.premises["id"])]
    broken = set(revised.violations["feature_id"]) - set(design.violations["feature_id"])
    cost = revised.summary["cost"]["total"] - design.summary["cost"]["total"]
    return cost if (new["status"] == "served").all() else np.nan, len(broken)


def main() -> None:
    """Print the time, the outcomes and the agreement."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("osm", type=Path)
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--sample", type=int, default=20, help="of each outcome, to build")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    collect_seldom_until_exit()  # as the command does
    design = geohfc.load(options.folder)
    listed = address_list(design, options.osm, options.rows, options.seed)
    started = time.process_time()
    table = geohfc.quote(options.folder, addresses=listed, osm=options.osm).table
    print(f"{len(listed):,} addresses in {time.process_time() - started:.1f} CPU seconds")
    print(f"{'Outcome':<12}{'Rows':>6}{'Built':>7}{'In 10%':>8}{'Worst':>8}{'New faults':>12}")
    for outcome, rows in table.groupby("outcome"):
        sample = rows.sample(min(options.sample, len(rows)), random_state=options.seed)
        gaps, faults = [], 0
        for row, quoted in sample["cost"].items():
            built, broken = built_cost(design, listed.iloc[[row]], options.osm)
            is_alike = np.isclose(quoted, built, atol=0.5, equal_nan=True)
            gaps.append(0.0 if is_alike else np.nan_to_num(abs(quoted / built - 1), nan=np.inf))
            faults += broken
            if gaps[-1] > 0.1 or broken:
                print(f"  row {row}: quoted {quoted:,.0f}, built {built:,.0f}, {broken} new faults")
        close, worst = sum(gap <= 0.1 for gap in gaps), max(gaps, default=0)
        print(f"{outcome:<12}{len(rows):>6}{len(sample):>7}{close:>8}{worst:>8.1%}{faults:>12}")


if __name__ == "__main__":
    main()
