"""The selection of `--build worthwhile`, on prize-collecting instances with proven optima.

python benchmarks/prize_trees.py DATA
"""

import csv
import sys
import time
from pathlib import Path

import numpy as np

from geohfc.routing.backbone import paying_tree
from geohfc.solver.prize_tree import PrizeGraph


def read_stp(path: Path) -> PrizeGraph:
    """Read a rooted instance in SteinLib's format."""
    rows = [line.split() for line in path.read_text().splitlines()]
    edges, prized, roots = (
        np.array([row[1:] for row in rows if row[:1] == [key]], float)
        for key in ("E", "TP", "RootP")
    )
    ends = edges[:, :2].astype(np.int64) - 1
    prizes = np.bincount(prized[:, 0].astype(np.int64) - 1, prized[:, 1], ends.max() + 1)
    return PrizeGraph(ends, edges[:, 2].copy(), prizes, int(roots[0, 0]) - 1)


def main(folder: Path) -> None:
    """Print the table."""
    with (folder / "optima.csv").open() as file:
        optima = {row["file"]: float(row["optimum"]) for row in csv.DictReader(file)}
    paying_tree(read_stp(folder / next(iter(optima))))  # loads the kernels
    gaps = []
    print("| Instance | Optimum | Found | Gap | CPU s |\n|---|--:|--:|--:|--:|")
    for name, optimum in optima.items():
        graph, started = read_stp(folder / name), time.process_time()
        loss = graph.loss(paying_tree(graph))
        seconds = time.process_time() - started
        gaps.append(round(loss / optimum - 1, 6) + 0.0)
        print(f"| {name} | {optimum:,.0f} | {loss:,.0f} | {gaps[-1]:.2%} | {seconds:.2f} |")
    print(f"| Mean | | | {np.mean(gaps):.2%} | |")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "pcst")
