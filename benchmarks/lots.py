"""Hold drops against the real lots of Cambridge, Massachusetts, and taps against its poles.

usage: python benchmarks/lots.py DATA

DATA/files holds the city's layers, as us-ma-cambridge-NAME.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.arrays import Bools
from geohfc.core.progress import Reporter
from geohfc.routing.build import build_network
from geohfc.routing.lots import Lots
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.survey import Survey

TRESPASS_M = 3.0
COLUMNS = ["Drops", "No lots", "With lots", "Unmarked", "Landlocked", "Taps on given poles"]


def trespassers(premises: gpd.GeoDataFrame, survey: Survey) -> Bools:
    """Tell which drops run more than `TRESPASS_M` over lots other than their own."""
    lots = Lots(np.asarray(survey.lots), np.asarray(premises.geometry))
    return lots.trespass(np.asarray(premises["drop"]), np.arange(len(premises))) > TRESPASS_M


def is_landlocked(point: shapely.Point, survey: Survey) -> bool:
    """Tell whether others' lots part a premise from every street by more than `TRESPASS_M`."""
    around = point.buffer(150)
    lots = survey.lots.iloc[survey.lots.sindex.query(around)]
    # A little growth closes the seams between lots.
    others = lots[~lots.contains(point)].union_all().buffer(0.05)
    free, streets = shapely.get_parts(around - others), survey.streets.clip(around).union_all()
    public = shapely.union_all([streets, *free[shapely.intersects(free, streets)]])
    return bool(
        shapely.union_all(free[shapely.dwithin(free, point, 0.2)]).distance(public) > TRESPASS_M
    )


def measure(survey: Survey) -> list[int]:
    """Return the counts behind one row of the table, and last the number of taps."""
    lots, poles = survey.lots[:0], survey.poles[:0]
    bare, with_lots, with_poles = (
        build_network(replace(survey, **without), load_catalog(None), Reporter())
        for without in ({"lots": lots, "poles": poles}, {"poles": poles}, {"lots": lots})
    )
    guessed, known = (n.premises[n.premises["tap"] >= 0] for n in (bare, with_lots))
    over, given = trespassers(known, survey), with_poles.graph.pole[with_poles.taps.node] >= 0
    locked = sum(is_landlocked(point, survey) for point in known.geometry[over])
    unmarked = (over & ~known["easement"]).sum()
    return [
        len(known),
        trespassers(guessed, survey).sum(),
        over.sum(),
        unmarked,
        locked,
        given.sum(),
        len(given),
    ]


def print_row(name: str, counts: list[int]) -> None:
    """Print the counts of `measure` as shares."""
    drops, *of_drops, given, taps = counts
    shares = [f"{count / drops:.1%}" for count in of_drops]
    print(f"| {name} | {drops:,} |", " | ".join(shares), f"| {given / taps:.0%} |", flush=True)


def main() -> None:
    """Print a Markdown table with a row for each neighbourhood, and one for the city."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data / "files"

    def layer(name: str) -> Path:
        return folder / f"us-ma-cambridge-{name}"

    print("| Neighbourhood |", " | ".join(COLUMNS), "|\n|---|" + "--:|" * len(COLUMNS))
    rows = []
    for name in sorted(gpd.read_file(layer("neighbourhoods.geojson"))["NAME"]):
        inputs = Inputs(
            area=layer("neighbourhoods.geojson"),
            select=f"NAME={name}",
            streets=layer("centrelines.geojson"),
            addresses=layer("homes.csv"),
            lots=layer("lots.fgb"),
            poles=[layer("poles.geojson"), layer("street-lights.geojson")],
        )
        rows.append(measure(gather(inputs, Reporter())))
        print_row(name, rows[-1])
    print_row("All", np.sum(rows, axis=0).tolist())


if __name__ == "__main__":
    main()
