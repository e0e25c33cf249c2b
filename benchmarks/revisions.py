"""Revise a part-built design, and hold the result against a fresh design of the same job.

In each area one ONU's area is built, 60 m of a street elsewhere closes, and 12 homes appear.

usage: python benchmarks/revisions.py DATA [AREA ...] [--seed N] [--out DIR]
DATA holds areas.csv (name, file, bbox) and osm/.
"""

import argparse
import csv
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geohfc


def changes(design, seed):
    """Return an ONU, a closure on the coax of another, and new homes on a street with no plant."""
    random, crs = np.random.default_rng(seed), design.taps.estimate_utm_crs()
    built = random.choice(design.onus["id"])
    coax, routes, premises = (
        one.to_crs(crs) for one in (design.coax, design.routes, design.premises)
    )
    cables = pd.concat([coax, design.fiber.to_crs(crs)])
    standing = cables[cables["onu_id"] == built].union_all()
    busy = coax[(coax.distance(standing) > 100) & (coax["homes"] >= 20) & (coax.length > 30)]
    middle = busy.geometry.iloc[random.integers(len(busy))].interpolate(0.5, normalized=True)
    streets = design.streets.to_crs(crs)
    streets = streets[streets["highway"].isin(["residential", "service"]) & ~streets["island"]]
    centres = streets.interpolate(0.5, normalized=True)
    is_free = (centres.distance(routes.union_all()) > 25) & (centres.distance(standing) > 150)
    is_free &= centres.within(design.area.to_crs(crs).union_all()) & (
        centres.distance(middle) > 200
    )
    lines = streets.geometry[is_free]
    line = lines[lines.length.nlargest(5).index].iloc[random.integers(min(5, len(lines)))]
    spots = [
        side.interpolate(share, normalized=True)
        for side in (line.offset_curve(15), line.offset_curve(-15))
        for share in np.linspace(0.1, 0.9, 6)
    ]
    names = [f"{number} New Street" for number in range(1, 13)]
    homes = gpd.GeoDataFrame({"address": names, "homes": 1}, geometry=spots, crs=crs)
    closure = gpd.GeoDataFrame(geometry=[middle.buffer(30)], crs=crs)
    everyone = pd.concat([premises[["address", "homes", "geometry"]], homes], ignore_index=True)
    return built, closure, homes, everyone


def timed(function, *arguments, **options):
    """Return a result and its CPU seconds."""
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


def measure(name, osm, bbox, seed, out):
    """Return the figures of one area."""
    old = geohfc.design(osm=osm, bbox=bbox)
    built, closure, homes, everyone = changes(old, seed)
    new, revising = timed(geohfc.revise, old, built=built, avoid=closure, addresses=homes)
    headend = old.summary["headend"]["lat"], old.summary["headend"]["lon"]
    fresh, designing = timed(
        geohfc.design, osm=osm, bbox=bbox, headend=headend, avoid=closure, addresses=everyone
    )
    if out:
        old.save(out / name)
        new.save(out / f"{name}-{seed}")
    rows = new.difference.table
    standing = set()
    for layer in ("onus", "fiber", "coax", "splitters", "amplifiers", "taps", "premises"):
        frame = getattr(old, layer)
        standing |= set(frame["id"][frame["id" if layer == "onus" else "onu_id"] == built])
    others = old.taps[old.taps["onu_id"] != built].merge(new.taps, "left", on="id")
    stayed = shapely.equals_exact(others["geometry_x"].array, others["geometry_y"].array)
    together = new.summary["cost"]["total"] + new.difference.built_cost
    return {
        "area": name,
        "seed": seed,
        "built features changed": rows["id"][
            rows["id"].isin(standing) & (rows["change"] != "built")
        ].nunique(),
        "other taps kept": f"{stayed.mean():.1%}",
        "against fresh": f"{together / fresh.summary['cost']['total'] - 1:+.1%}",
        "served": f"{new.summary['homes']['served']} / {fresh.summary['homes']['served']}",
        "violations": len(new.violations),
        "CPU s": f"{revising:.1f} / {designing:.1f}",
    }


def main():
    """Print a row for each area."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("areas", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    with (given.data / "areas.csv").open() as file:
        areas = [
            row for row in csv.DictReader(file) if row["name"] in (given.areas or [row["name"]])
        ]
    for area in areas:
        bbox = tuple(map(float, area["bbox"].split(",")))
        osm = given.data / "osm" / area["file"]
        print(measure(area["name"], osm, bbox, given.seed, given.out), flush=True)


if __name__ == "__main__":
    main()
