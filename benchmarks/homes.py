"""Time the survey of each box, and see how well homes are found from footprints alone.

The folder holds ``areas.csv`` (name, file, bbox) and the OSM files that it names, in ``osm/``.
"""

import argparse
import csv
import time
from dataclasses import replace
from pathlib import Path

from geohfc.progress import Reporter
from geohfc.sources.gather import FEATURE_MARGIN_M, gather
from geohfc.sources.osm.elements import Extract, Tags
from geohfc.sources.osm.ground import Ground
from geohfc.sources.projection import Projection, Window
from geohfc.sources.survey import Inputs


def blinded(extract: Extract) -> Extract:
    """Remove every address, and make every building ``building=yes``."""

    def plain(tags: Tags) -> Tags:
        kept = {key: value for key, value in tags.items() if not key.startswith("addr:")}
        return kept | ({"building": "yes"} if "building" in tags else {})

    ways = {key: way._replace(tags=plain(way.tags)) for key, way in extract.ways.items()}
    relations = {key: r._replace(tags=plain(r.tags)) for key, r in extract.multipolygons.items()}
    return Extract({}, ways, relations)


def measure(name: str, osm: Path, box: Window) -> str:
    """Return one row of the table."""
    started = time.process_time()
    survey = gather(Inputs(bbox=box, osm=osm), Reporter())
    seconds = time.process_time() - started
    window = box.grown(FEATURE_MARGIN_M)
    ground = Ground.cut_from_file(osm, window, window, Projection.centred_on(box.polygon))
    blind = replace(ground, features=blinded(ground.features)).premises(survey.area, Reporter())
    known, guessed = (set(frame.footprint.dropna()) for frame in (survey.premises, blind))
    agreed = len(known & guessed)
    return (
        f"| {name} | {survey.premises.homes.sum():,} | {seconds:.1f} "
        f"| {agreed / len(known):.0%} | {agreed / len(guessed):.0%} |"
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", help="boxes to measure; all by default")
    args = parser.parse_args()
    print("| Box | Homes | CPU seconds | Found blind | Right blind |\n|---|--:|--:|--:|--:|")
    with (args.data / "areas.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["name"] in args.names or not args.names:
                box = Window(*map(float, row["bbox"].split(",")))
                print(measure(row["name"], args.data / "osm" / row["file"], box), flush=True)


if __name__ == "__main__":
    main()
