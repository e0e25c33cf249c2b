"""Compare `auto` at equal time with OptiWindNet's routers and the paper's MIP, on tc80 and te80.

OptiWindNet is no dependency of geohfc. Install it in an environment of its own, and name that
environment's interpreter with --python. Every tree is checked and priced here, on the matrix.
"""

import json
import subprocess
from pathlib import Path
from statistics import mean

import numpy as np
from solver_cases import arguments, cases

from geohfc import Instance, Solution, solve
from geohfc.solver.solution import NO_ONU, from_arrays

ROUTERS = ("EWRouter", "HGSRouter", "hgs_cvrp", "MILPRouter")


def by_router(python: Path, router: str, instance: Instance, seconds: float) -> Solution:
    """Return the tree of one of OptiWindNet's routers."""
    request = {
        "router": router,
        "matrix": instance.distances.tolist(),
        "capacity": instance.coax_capacity,
        "seconds": seconds,
    }
    command = [python, Path(__file__).with_name("optiwindnet_routers.py")]
    reply = subprocess.check_output(command, input=json.dumps(request), text=True)
    parent = np.array([*json.loads(reply.splitlines()[-1]), instance.root])
    return from_arrays(instance, parent, np.full(len(instance), NO_ONU))


def main() -> None:
    """Print each solver's cost on each instance, then its mean gap and how `auto` fared."""
    parser = arguments(__doc__)
    parser.add_argument("--python", type=Path, help="an interpreter that has OptiWindNet")
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    routers = ROUTERS if options.python else ()
    gaps: dict[str, list[float]] = {name: [] for name in ("auto", "mip", *routers)}
    print(f"| Instance | Optimum | {' | '.join(gaps)} |\n{'|---' * (len(gaps) + 2)}|")
    folder = options.data / "cmst"
    for case in cases(folder, "tc80", options.every) + cases(folder, "te80", options.every):
        costs = []
        for name in gaps:
            if name in routers:
                solution = by_router(options.python, name, case.instance, options.seconds)
            else:
                solution = solve(case.instance, method=name, time_limit=options.seconds)
            gaps[name].append(case.gap(solution))
            costs.append(f"{solution.cost:g}")
        print(f"| {case.label} | {case.reference:g} | {' | '.join(costs)} |", flush=True)
    print(f"| Mean gap | | {' | '.join(f'{mean(own):.2f}%' for own in gaps.values())} |")
    signs = [np.sign(np.subtract(own, gaps["auto"])).tolist() for own in gaps.values()]
    scores = [f"{sign.count(1)}, {sign.count(0)}, {sign.count(-1)}" for sign in signs[1:]]
    print(f"| `auto` wins, ties, loses | | | {' | '.join(scores)} |")


if __name__ == "__main__":
    main()
