"""Print our version of the summary table of Patterson and Rolland (2002), beside theirs.

As in the paper, a figure is the mean percentage above the optimum at 20 nodes, and above the
Lagrangian bound at the other sizes. Our instances and our relaxation are not the authors' own, so
a second table gives the same solutions against the reference costs.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from solver_cases import Case, arguments, cases

from geohfc import solve

METHODS = ("ew", "art-greedy", "lagrangian", "ew-exact", "art-exact")
PUBLISHED = {
    20: (6.24, 3.26, 2.43, 3.01, 0.91),
    40: (17.28, 11.68, 10.35, 10.67, 6.37),
    60: (27.19, 14.69, 12.76, 12.54, 9.28),
    80: (35.31, 18.59, 13.38, 15.34, 11.27),
}
_PROVEN_NODES = 20


def measure(case: Case, seconds: float) -> tuple[list[float], list[float]]:
    """Return each method's percentage above the paper's denominator, and above the reference."""
    solutions = [
        solve(case.instance, method=method, time_limit=seconds if method == "art-exact" else None)
        for method in METHODS
    ]
    bound = solutions[METHODS.index("lagrangian")].lower_bound
    base = case.reference if len(case.instance) == _PROVEN_NODES else bound
    above_base = [100 * (solution.cost / base - 1) for solution in solutions]
    return above_base, [case.gap(solution) for solution in solutions]


def main() -> None:
    """Print both tables."""
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="the time limit of art-exact")
    parser.add_argument("--jobs", type=int, default=2, help="instances to solve at once")
    options = parser.parse_args()
    means = {}
    with ProcessPoolExecutor(options.jobs) as pool:
        for nodes in PUBLISHED:
            chosen = cases(options.data / "paper", f"n{nodes}-", options.every)
            rows = pool.map(partial(measure, seconds=options.seconds), chosen)
            means[nodes] = np.mean(list(rows), axis=0)

    header = f"| Nodes | {' | '.join(METHODS)} |\n{'|---' * (len(METHODS) + 1)}|"
    print(f"% above the optimum (20 nodes) or the Lagrangian bound: ours (published)\n\n{header}")
    for nodes, (ours, _) in means.items():
        pairs = zip(ours, PUBLISHED[nodes], strict=True)
        print(f"| {nodes} | {' | '.join(f'{own:.2f} ({theirs:.2f})' for own, theirs in pairs)} |")
    print(f"\n% above the reference cost\n\n{header}")
    for nodes, (_, gaps) in means.items():
        print(f"| {nodes} | {' | '.join(f'{gap:.2f}' for gap in gaps)} |")


if __name__ == "__main__":
    main()
