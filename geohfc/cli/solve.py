"""``geohfc solve``, ``generate`` and ``tsp``: the paper's problems, with no map."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from geohfc.cli.options import option
from geohfc.solver import METHODS

if TYPE_CHECKING:
    from geohfc.solver import Instance, Solution

_TimeLimit = Annotated[
    float | None, option("S", "Seconds to spend. Without it, results repeat exactly.")
]
_Seed = Annotated[int, option("N", "Of the random choices.")]


def run_solve(
    instance: Annotated[
        Path, Argument(help="A JSON instance, or a tc, te or cm file of OR-Library.")
    ],
    capacity: Annotated[
        int | None, option("Q", "The capacity of a coax leg, in place of the file's.")
    ] = None,
    demands: Annotated[Path | None, option("FILE", "A demand for each site but the root.")] = None,
    method: Annotated[str, option("NAME", f"One of {', '.join(METHODS)}.")] = "auto",
    time_limit: _TimeLimit = None,
    seed: _Seed = 0,
    bound: Annotated[bool, option(None, "Also prove a lower bound.", "--bound")] = False,
    as_json: Annotated[bool, option(None, "Print the whole solution as JSON.", "--json")] = False,
) -> None:
    """Solve a capacitated tree-star instance. Ctrl-C prints the best solution so far."""
    from rich.console import Console

    from geohfc.solver import read_instance, solve

    problem = read_instance(instance, capacity=capacity, demands=demands)
    with Console(stderr=True).status("Solving. A method's first run also compiles it."):
        solution = solve(problem, method=method, time_limit=time_limit, seed=seed, bound=bound)
    if as_json:
        print(json.dumps(asdict(solution)))
    else:
        for label, value in _report(problem, solution):
            print(f"{label:<22}{value}")


def run_generate(
    nodes: Annotated[int, Argument(help="The number of sites, with the headend.")],
    seed: Annotated[int, option("N", "Each seed gives another instance.")] = 0,
) -> None:
    """Print a random tree-star instance by the paper's recipe, as JSON for 'geohfc solve'."""
    from geohfc.solver.recipe import paper_fields

    print(json.dumps(paper_fields(nodes, seed)))


def run_tsp(
    file: Annotated[Path, Argument(help="A symmetric problem in TSPLIB's format.")],
    time_limit: _TimeLimit = None,
    seed: _Seed = 0,
    as_json: Annotated[bool, option(None, "Print JSON, with cities from 0.", "--json")] = False,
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


def _report(instance: "Instance", solution: "Solution") -> list[tuple[str, str]]:
    from geohfc.output.headline import ONUS

    hubs = {instance.root, *(site for site, onu in enumerate(solution.onu) if onu)}
    legs = sum(
        parent in hubs and not onu
        for parent, onu in zip(solution.parent, solution.onu, strict=True)
    )
    onus = Counter(filter(None, solution.onu))
    rows = [
        ("Sites", f"{len(instance) - 1:,} and the headend"),
        ("Legs", f"{legs:,}"),
        (ONUS, ", ".join(f"{count} {name!r}" for name, count in sorted(onus.items())) or "none"),
        ("Cost", f"{solution.cost:,.3f}"),
    ]
    if solution.lower_bound is not None:
        gap = 1 - solution.lower_bound / solution.cost if solution.cost else 0.0
        rows.append(("Lower bound", f"{solution.lower_bound:,.3f} (gap {gap:.2%} of the cost)"))
    return [*rows, ("Seconds", f"{solution.seconds:.2f}")]
