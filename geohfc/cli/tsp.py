"""``geohfc tsp``."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def run(
    file: Annotated[Path, Argument(help="A symmetric problem in TSPLIB's format.")],
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds to spend. Without it, results repeat exactly."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the random choices.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON, with cities from 0.")] = False,
) -> None:
    """Solve a travelling salesman problem by ART. Ctrl-C prints the best tour so far."""
    from rich.console import Console

    from geohfc.solver.tsp import read_tsplib, solve_tsp

    distances = read_tsplib(file)
    with Console(stderr=True).status("Solving. The first run also compiles."):
        found = solve_tsp(distances, time_limit=time_limit, seed=seed)
    if as_json:
        print(json.dumps(asdict(found)))
    else:
        print(f"Cities   {len(found.tour):,}")
        print(f"Cost     {found.cost:,}")
        print(f"Seconds  {found.seconds:.2f}")
        print("Tour    ", *(city + 1 for city in found.tour))
