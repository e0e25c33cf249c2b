"""Measure the network stage: homes served, taps, drops, the backbone's gap, time and memory.

usage: python benchmarks/taps.py [DATA] [--whole NAME ...]

DATA is a folder with areas.csv, perhaps more_areas.csv, and osm/. Without it, the samples are used.
"""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from distances import areas

from geohfc.catalog import Catalog, load_catalog
from geohfc.core.progress import Reporter
from geohfc.routing.build import build_network
from geohfc.routing.construction import extra_per_m
from geohfc.routing.network import NO_SITE
from geohfc.routing.obstacles import Obstacles
from geohfc.routing.sites import pole_costs
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.survey import Survey


def measure(survey: Survey, catalog: Catalog) -> dict[str, str]:
    """Return one row of the table."""
    started = time.process_time()
    network = build_network(survey, catalog, Reporter())
    seconds = time.process_time() - started
    graph, taps, tree = network.graph, network.taps, network.backbone
    served = network.premises[network.premises["tap"] >= 0]
    drops, nodes = np.asarray(served["drop"]), np.unique(graph.ends[tree])
    cost = graph.length[tree] @ (graph.cost_per_m[tree] + extra_per_m(catalog))
    cost += pole_costs(graph.site_kind, graph.site_cost)[nodes].sum()
    homes, metres = survey.premises["homes"].sum(), graph.length[tree].sum()
    return {
        "Homes": f"{homes:,}",
        "Served": f"{taps.homes.sum() / homes:.1%}",
        "Taps": f"{len(taps.node):,}",
        "Mean drop, m": f"{shapely.length(drops).mean():.0f}",
        "Drops over a building": f"{(Obstacles(survey).buildings_crossed(drops) > 0).mean():.1%}",
        "Easements": f"{served['easement'].mean():.1%}",
        "Backbone, km": f"{metres / 1000:.1f}",
        "Metres per site": f"{metres / np.count_nonzero(graph.site_kind[nodes] != NO_SITE):.0f}",
        "Over its bound": f"{cost / network.backbone_bound - 1:z.2%}",
        "CPU s": f"{seconds:.1f}",
    }


def main() -> None:
    """Print a Markdown table with a row for each area, then the peak memory."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--whole", nargs="+", default=[], help="areas to run uncut as well")
    arguments, catalog = parser.parse_args(), load_catalog(None)
    runs = areas(arguments.data)
    if arguments.data and (arguments.data / "more_areas.csv").exists():
        runs |= areas(arguments.data, "more_areas.csv")
    runs |= {f"all {name}": replace(runs[name], bbox=None) for name in arguments.whole}
    header = measure(gather(Inputs(sample="kotka"), Reporter()), catalog)  # compiles, too
    print("| Area |", " | ".join(header), "|\n|---|" + "--:|" * len(header))
    for name, inputs in runs.items():
        row = measure(gather(inputs, Reporter()), catalog)
        print(f"| {name} |", " | ".join(row.values()), "|", flush=True)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
