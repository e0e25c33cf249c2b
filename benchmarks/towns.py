"""Measure the design of whole towns: time and memory, growth, and the cost of cutting.

Each town is the whole extract of an area in areas.csv. The parts after `whole` use its design.
"""

import json
import math
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
from design_runs import arguments, boxes, design, print_table

from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.problem import Problem
from geohfc.planning.rounds import Schedule, plan_layout
from geohfc.planning.to_plant import build_plant
from geohfc.plant import DROP_CATEGORIES
from geohfc.routing.build import build_network
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs

TOWNS = ("queens", "aachen", "pikesville", "liechtenstein")
_HOMES_TO_CUT = 4500
_SEEDS = 3
Row = dict[str, str]


def central_box(folder: Path, homes: float) -> tuple[float, float, float, float]:
    """Return the square about a design's median premise that holds so many homes."""
    premises = gpd.read_file(folder / "design.gpkg", layer="premises")
    points = premises.get_coordinates().to_numpy()
    centre = np.median(points, axis=0)
    degrees = np.array([1 / np.cos(np.radians(centre[1])), 1])
    away = np.abs((points - centre) / degrees).max(axis=1)
    half = degrees * np.sort(np.repeat(away, premises["homes"]))[int(homes)]
    west, south, east, north = np.append(centre - half, centre + half).round(5).tolist()
    return west, south, east, north


def whole(name: str, osm: str, out: Path) -> Row:
    """Design the town with the default options."""
    return {"Town": name, **design(out / f"all-{name}", osm).figures()}


def growth(name: str, osm: str, out: Path) -> Row:
    """Compare the town with its central tenth, without the time that Python takes to start."""
    town = json.loads((out / f"all-{name}" / "summary.json").read_text("utf-8"))
    box = central_box(out / f"all-{name}", town["homes"]["total"] / 10)
    tenth = design(out / f"tenth-{name}", osm, f"--bbox={','.join(map(str, box))}").summary
    return {
        "Town": name,
        "Homes in its tenth": f"{tenth['homes']['total']:,}",
        "Seconds": f"{tenth['seconds']['total']:.1f}",
        "Whole town: times the homes": f"{town['homes']['total'] / tenth['homes']['total']:.1f}",
        "Times the taps": f"{town['counts']['taps'] / tenth['counts']['taps']:.1f}",
        "Times the seconds": f"{town['seconds']['total'] / tenth['seconds']['total']:.1f}",
    }


def cutting(name: str, osm: str, out: Path) -> Row:
    """Design the town's centre in districts and whole, and compare the costs without drops."""
    box = central_box(out / f"all-{name}", _HOMES_TO_CUT)
    survey = gather(Inputs(bbox=box, osm=Path(osm.removeprefix("--osm="))), Reporter())
    catalog = load_catalog(None)
    problem = Problem.of(network := build_network(survey, catalog, Reporter()), catalog)
    taps = len(network.taps.homes)

    def cost(schedule: Schedule, seed: int) -> float:
        layout = plan_layout(problem, Effort(seed=seed), Reporter(), schedule).layout
        bom = analyse(build_plant(survey, problem, layout).plant, catalog).bom
        return float(bom.loc[~bom["category"].isin(DROP_CATEGORIES), "cost"].sum())

    # However few the taps, there are at least two districts.
    cut = Schedule(0, min(Schedule().district_taps, math.ceil(taps / 2)), share_in_halves=1)
    losses = [cost(cut, seed) / cost(Schedule(sys.maxsize), seed) - 1 for seed in range(_SEEDS)]
    return {
        "Town": name,
        "Homes": f"{network.taps.homes.sum():,}",
        "Taps": f"{taps:,}",
        "Cutting costs, seed by seed": ", ".join(f"{loss:+.2%}" for loss in losses),
    }


PARTS = {part.__name__: part for part in (whole, growth, cutting)}


def main() -> None:
    """Print a table for each part."""
    parser = arguments(__doc__)
    parser.add_argument("--towns", nargs="+", default=TOWNS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    if options.data is None:
        parser.error("No town is bundled, so a folder of data is needed.")
    areas = boxes(options.data)
    design(options.out / "kotka", "--sample=kotka")  # so that no row pays for compiling
    for part in options.parts:
        print_table(PARTS[part](name, areas[name][0], options.out) for name in options.towns)


if __name__ == "__main__":
    main()
