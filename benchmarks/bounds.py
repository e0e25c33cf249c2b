"""Measure the gap that the lower bound proves, and the time that it takes.

usage: python benchmarks/bounds.py DATA [--set paper] [--first N] [--time-limit S] [--workers N]

DATA is a folder with paper/, road/ and cmst/. Each instance is solved by `auto`, one at a time.
The bounds then run side by side, each on one core, in what is left of the time limit.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from geohfc.solver import Instance, Solution, read_instance, solve
from geohfc.solver.bounds import prove
from geohfc.solver.recipe import paper_instance
from geohfc.solver.stopping import Stop


def cases(data: Path, name: str) -> Iterator[tuple[str, Instance]]:
    """Yield each instance of a set, with the label of its row in the table."""
    if name == "cmst":
        with (data / "cmst" / "best_known.csv").open() as file:
            for file_name, capacity, *_ in list(csv.reader(file))[1:]:
                instance = read_instance(data / "cmst" / file_name, capacity=int(capacity))
                family = file_name.replace("r", "-").split("-")[0]
                yield f"{family}, Q={capacity}", root_first(instance)
    else:
        for path in sorted((data / name).glob("*.json")):
            yield path.stem.split("-")[0], read_instance(path)


def root_first(instance: Instance) -> Instance:
    """Renumber the sites so that the headend is 0."""
    order = np.roll(np.arange(len(instance)), -instance.root)
    distances = instance.distances[np.ix_(order, order)]
    return replace(instance, distances=distances, demand=instance.demand[order], root=0)


def compile_kernels() -> None:
    """Keep loading and compiling off the clock."""
    solve(paper_instance(12, 0), method="ew", bound=True)


def bounded(time_limit: float, instance: Instance, found: Solution) -> Solution:
    """Return the solution with its bound, and the seconds of the search and the bound together."""
    stop = Stop(time_limit - found.seconds)
    return replace(prove(instance, found, stop=stop), seconds=found.seconds + stop.elapsed)


def gap(solution: Solution) -> float:
    """Return the cost's percentage above the bound, as the paper counts it."""
    return 100 * (solution.cost / (solution.lower_bound or 0.0) - 1)


def main() -> None:
    """Print a line for each instance, then a table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--set", choices=["paper", "road", "cmst"], default="paper")
    parser.add_argument("--rows", nargs="+", help="only these rows, such as n60 or 'tc80, Q=5'")
    parser.add_argument("--first", type=int, help="only so many instances of each row")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--search", type=float, default=1, help="seconds of it for `auto`")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()

    rows = defaultdict(list)
    for label, instance in cases(options.data, options.set):
        if not options.rows or label in options.rows:
            rows[label].append(instance)
    labels = [label for label in rows for _ in rows[label][: options.first]]
    instances = [instance for row in rows.values() for instance in row[: options.first]]
    found = [solve(instance, time_limit=options.search) for instance in instances]

    results = defaultdict(list)
    with ProcessPoolExecutor(options.workers, initializer=compile_kernels) as pool:
        proofs = pool.map(partial(bounded, options.time_limit), instances, found)
        for label, instance, proof in zip(labels, instances, proofs, strict=True):
            results[label].append(proof)
            print(f"{instance.name} {proof.cost:.3f} {gap(proof):.2f}% {proof.seconds:.1f} s")
    print("\n| Set | Instances | Proven optimal | Mean gap | Worst gap | Mean seconds |")
    print("|---|---|---|---|---|---|")
    for label, row in results.items():
        gaps = [gap(solution) for solution in row]
        print(
            f"| {label} | {len(row)} | {sum(value < 1e-5 for value in gaps)} | {mean(gaps):.2f}% "
            f"| {max(gaps):.2f}% | {mean(solution.seconds for solution in row):.1f} |"
        )


if __name__ == "__main__":
    main()
