"""Measure `auto` against the reference costs, with one set of parameters for every set."""

import sys
from statistics import mean

from solver_cases import arguments, cases

from geohfc import solve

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


def main() -> None:
    """Print a row for each set, and each instance's result on standard error."""
    parser = arguments(__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    options = parser.parse_args()
    print("| Set | Instances | Limit, s | Longest, s | Mean gap | Worst | Matched | Beaten |")
    print("|---" * 8 + "|")
    for name in options.sets:
        folder, prefix, limit = SETS[name]
        gaps, seconds = [], []
        for case in cases(options.data / folder, prefix, options.every):
            solution = solve(case.instance, time_limit=limit)
            gaps.append(case.gap(solution))
            seconds.append(solution.seconds)
            print(f"{case.label}: {solution.cost:.3f} ({gaps[-1]:+.3f}%)", file=sys.stderr)
        print(
            f"| {name} | {len(gaps)} | {limit} | {max(seconds):.2f} | {mean(gaps):.3f}% "
            f"| {max(gaps):.3f}% | {sum(abs(gap) < _MATCH for gap in gaps)} "
            f"| {sum(gap <= -_MATCH for gap in gaps)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
