"""``geohfc solve``."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from geohfc.output.headline import ONUS
from geohfc.solver import METHODS

if TYPE_CHECKING:
    from geohfc.solver import Instance, Solution


def run(
    instance: Annotated[
        Path, Argument(help="A JSON instance, or a tc, te or cm file of OR-Library.")
    ],
    capacity: Annotated[
        int | None, Option(metavar="Q", help="The capacity of a coax leg, in place of the file's.")
    ] = None,
    demands: Annotated[
        Path | None, Option(metavar="FILE", help="A demand for each site but the root.")
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(METHODS)}.")] = "auto",
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds to spend. Without it, results repeat exactly."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the random choices.")] = 0,
    bound: Annotated[bool, Option("--bound", help="Also prove a lower bound.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the whole solution as JSON.")] = False,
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


def _report(instance: "Instance", solution: "Solution") -> list[tuple[str, str]]:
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
