"""Measure the tours of `geohfc tsp` against the optima, and ART's share in them.

usage: python benchmarks/tsp.py DATA [--time-limit S] [--share-steps N] [--workers N]

DATA is a folder with tsplib/, which holds the problems and optimal.csv (file, optimal).
"""

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from geohfc.core.arrays import Floats
from geohfc.solver.art import reason
from geohfc.solver.stopping import Stop
from geohfc.solver.tsp import read_tsplib, solve_tsp
from geohfc.solver.tsp.search import LEARNING, TourBuilder


def under_art(distances: Floats, steps: int, *, polished: bool, keeping: bool) -> float:
    """Return the best cost of some steps of ART. One step is the heuristic alone."""
    build = TourBuilder(distances, polished=polished, keeping=keeping)
    rng = np.random.default_rng(0)
    return reason(build, distances.size, Stop().steps(steps), rng, LEARNING)[0].cost


def without_memory(distances: Floats, steps: int, *, polished: bool, keeping: bool) -> float:
    """Return the best cost when each step forbids a fresh sample of the best tour's edges."""
    build = TourBuilder(distances, polished=polished, keeping=keeping)
    rng, forbidden = np.random.default_rng(0), np.zeros(distances.size, np.bool_)
    best = build(forbidden)
    for _ in range(steps - 1):
        picked = rng.choice(best.elements, round(LEARNING.first_rate))
        forbidden[picked] = True
        best = min(build(forbidden), best, key=lambda built: built.cost)
        forbidden[picked] = False
    return best.cost


def costs(time_limit: float, steps: int, path: Path) -> dict[str, float]:
    """Return the cost that each variant reaches."""
    distances = read_tsplib(path)
    found = {}
    for name, polished, keeping in [
        ("Greedy edges", False, False),
        ("Greedy edges and polish", True, False),
        ("Kept edges, greedy edges and polish", True, True),
    ]:
        parts = {"polished": polished, "keeping": keeping}
        found[f"{name} | once"] = under_art(distances, 1, **parts)
        found[f"{name} | no memory"] = without_memory(distances, steps, **parts)
        found[f"{name} | ART"] = under_art(distances, steps, **parts)
    found[f"`geohfc tsp` | ART, {time_limit:g} s"] = solve_tsp(
        distances, time_limit=time_limit
    ).cost
    return found


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--share-steps", type=int, default=1000, help="steps of each variant")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()

    folder = options.data / "tsplib"
    with (folder / "optimal.csv").open() as file:
        optima = {folder / row["file"]: int(row["optimal"]) for row in csv.DictReader(file)}
    with ProcessPoolExecutor(options.workers) as pool:
        results = list(pool.map(partial(costs, options.time_limit, options.share_steps), optima))
    print("| Heuristic | Steered by | Mean gap | Worst gap | Optimal |\n|---|---|---|---|---|")
    for name in results[0]:
        gaps = np.array([found[name] for found in results]) / list(optima.values()) - 1
        optimal = f"{(gaps == 0).sum()} of {len(gaps)}"
        print(f"| {name} | {gaps.mean():.2%} | {gaps.max():.2%} | {optimal} |")


if __name__ == "__main__":
    main()
