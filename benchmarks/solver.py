"""Measure `auto` against the reference costs, with one set of parameters for every set."""

import itertools
import json
import sys
from pathlib import Path
from statistics import mean

from solver_cases import Case, arguments, cases

from geohfc import Solution, solve

# The folder, the start of the file names and the seconds for each instance.
SETS = {
    **{f"n{nodes}": ("paper", f"n{nodes}-", 5) for nodes in (20, 40, 60, 80)},
    "road": ("road", "", 10),
    "tc80": ("cmst", "tc80", 10),
    "te80": ("cmst", "te80", 10),
    "cm50": ("cmst", "cm50", 10),
    "cm100": ("cmst", "cm100", 30),
    "cm200": ("cmst", "cm200", 60),
}
# References are rounded, so a gap below this percentage is a match.
_MATCH = 5e-4
_TREES = Path(__file__).with_name("trees")


def main() -> None:
    """Print a row for each set, and each run's result on standard error."""
    parser = arguments(__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--only", nargs="+", default=[""], help="such as 'cm200r3 Q=200' or Q=5")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--trees", type=Path, default=_TREES, help="for those that beat the record")
    options = parser.parse_args()
    print("| Set | Runs | Limit, s | Longest, s | Mean gap | Worst | Matched | Beaten |")
    print("|---" * 8 + "|")
    for name in options.sets:
        folder, prefix, limit = SETS[name]
        listed = cases(options.data / folder, prefix, options.every)
        chosen = [case for case in listed if case.label.endswith(tuple(options.only))]
        gaps, seconds = [], []
        for seed, case in itertools.product(options.seeds, chosen):
            solution = solve(case.instance, time_limit=limit, seed=seed)
            gaps.append(case.gap(solution))
            seconds.append(solution.seconds)
            result = f"{solution.cost:.3f} ({gaps[-1]:+.3f}%) in {solution.seconds:.2f} s"
            print(f"{case.label}, seed {seed}: {result}", file=sys.stderr)
            if folder == "cmst" and gaps[-1] <= -_MATCH:
                keep_tree(options.trees, case, solution)
        if gaps:
            print(
                f"| {name} | {len(gaps)} | {limit} | {max(seconds):.2f} | {mean(gaps):.3f}% "
                f"| {max(gaps):.3f}% | {sum(abs(gap) < _MATCH for gap in gaps)} "
                f"| {sum(gap <= -_MATCH for gap in gaps)} |",
                flush=True,
            )


def keep_tree(folder: Path, case: Case, solution: Solution) -> None:
    """Write a tree for `verify_trees.py`, unless one as cheap is there."""
    path = folder / f"{case.instance.name}-{case.instance.coax_capacity}.json"
    if path.exists() and json.loads(path.read_text())["cost"] <= solution.cost:
        return
    tree = {
        "file": case.file,
        "capacity": case.instance.coax_capacity,
        "published": round(case.reference),
        "cost": round(solution.cost),
        "parent": solution.parent,
    }
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(tree) + "\n")


if __name__ == "__main__":
    main()
