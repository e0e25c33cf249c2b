"""Time road distances by SciPy's csgraph against networkx, on the same graph.

usage: python benchmarks/distances.py [DATA]

DATA is a folder with areas.csv and osm/. Without it, the bundled samples are used.
"""

import argparse
import csv
import time
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np

from geohfc.catalog import load_catalog
from geohfc.core.arrays import Floats, Ints
from geohfc.core.progress import Reporter
from geohfc.routing.build import build_network
from geohfc.routing.distances import adjacency, road_distances
from geohfc.routing.network import Graph
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.samples import sample_names

Method = Callable[[Graph, Ints], Floats]


def by_csgraph(graph: Graph, nodes: Ints) -> Floats:
    """Return the matrix as geohfc computes it."""
    return road_distances(adjacency(len(graph.xy), graph.ends, graph.length), nodes)


def by_networkx(graph: Graph, nodes: Ints) -> Floats:
    """Return the matrix by one networkx search from each node."""
    roads = nx.Graph()
    roads.add_weighted_edges_from(zip(*graph.ends.T.tolist(), graph.length.tolist(), strict=True))
    sites = nodes.tolist()
    rows = (nx.single_source_dijkstra_path_length(roads, site) for site in sites)
    return np.array([[row[site] for site in sites] for row in rows])


def timed(method: Method, graph: Graph, nodes: Ints) -> tuple[Floats, float]:
    """Return the method's matrix, and the least CPU seconds of three runs."""
    seconds = []
    for _ in range(3):
        started = time.process_time()
        matrix = method(graph, nodes)
        seconds.append(time.process_time() - started)
    return matrix, min(seconds)


def areas(data: Path | None, listing: str = "areas.csv") -> dict[str, Inputs]:
    """Return the inputs of each area by name."""
    if data is None:
        return {name: Inputs(sample=name) for name in sample_names()}
    with (data / listing).open(encoding="utf-8") as file:
        return {
            row["name"]: Inputs(
                bbox=tuple(map(float, row["bbox"].split(","))), osm=data / "osm" / row["file"]
            )
            for row in csv.DictReader(file)
        }


def main() -> None:
    """Print a Markdown table with a row for each area."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    print("| Area | Nodes | Sites | csgraph, ms | networkx, ms | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, inputs in areas(parser.parse_args().data).items():
        network = build_network(gather(inputs, Reporter()), load_catalog(None), Reporter())
        graph, nodes = network.graph, np.union1d(network.taps.node, [network.headend])
        (ours, fast), (theirs, slow) = (timed(m, graph, nodes) for m in (by_csgraph, by_networkx))
        np.testing.assert_allclose(ours, theirs)
        cells = f"{len(graph.xy)} | {len(nodes)} | {fast * 1e3:.1f} | {slow * 1e3:.0f}"
        print(f"| {name} | {cells} | {slow / fast:.1f} |", flush=True)


if __name__ == "__main__":
    main()
