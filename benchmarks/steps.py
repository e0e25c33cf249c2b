"""Measure what each step of `auto` adds, and what other uses of the paper's method would.

Each area's taps are placed once. A row is the change from the default in the layout's cost, as a
share of the cost to pass, by area and as the mean over the seeds. CPU is for one layout.
"""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import mean
from unittest.mock import patch

import layout_trials as trials
from design_runs import arguments, boxes, print_table
from rules import survey_of

from geohfc import load_catalog
from geohfc.analysis import analyse
from geohfc.analysis.bill import DROP_CATEGORIES
from geohfc.core.progress import Reporter
from geohfc.planning import tasks
from geohfc.planning.coax_search import layout_cost
from geohfc.planning.effort import Effort
from geohfc.planning.layout import Layout
from geohfc.planning.problem import Problem
from geohfc.planning.rounds import Schedule, plan_layout
from geohfc.planning.to_plant import build_plant
from geohfc.routing.build import build_network
from geohfc.solver import Instance, Solution, solve
from geohfc.sources.samples import sample_names
from geohfc.sources.survey import Survey

Planner = Callable[[Problem, int], Layout]
_DEFAULT, _RESTARTS = Schedule(), 20


def planned(problem: Problem, seed: int, schedule: Schedule = _DEFAULT) -> Layout:
    """Plan as `design` does."""
    return plan_layout(problem, Effort(seed=seed), Reporter(), schedule).layout


def start_alone(problem: Problem, seed: int) -> Layout:
    """Stop at the first layout."""
    return planned(problem, seed, replace(_DEFAULT, rounds=0))


def with_start(planner: Planner, name: str, other: object, problem: Problem, seed: int) -> Layout:
    """Plan with something else in the place of one name that the start uses."""
    with patch.object(tasks, name, other):
        return planner(problem, seed)


def greedily(instance: Instance, **_: int) -> Solution:
    """Solve by Esau-Williams and greedy CSSC, once."""
    return solve(instance, method="ew-greedy")


def restarted(steered: bool, problem: Problem, seed: int) -> Layout:
    """Go on from the default with more restarts."""
    return trials.restarts(problem, planned(problem, seed), _RESTARTS, seed, steered)


def uncut(problem: Problem, seed: int, recombined: bool = False) -> Layout:
    """Search whole, so that the legs met keep the area's numbering, and perhaps recombine them."""
    with trials.recording() as met:
        layout = planned(problem, seed, Schedule(sys.maxsize, steps_a_tap=200, steps_a_home=10))
    return trials.exact_cssc(problem, layout, met) if recombined else layout


ROWS: dict[str, tuple[str, Planner]] = {
    "greedy-alone": (
        "Esau-Williams and greedy CSSC, and no annealing",
        partial(with_start, start_alone, "art_cssc", greedily),
    ),
    "exact-alone": (
        "Esau-Williams and exact CSSC, and no annealing",
        partial(with_start, start_alone, "ART_STEPS", 1),
    ),
    "alone": ("ART with exact CSSC, and no annealing", start_alone),
    "one": ("One round", partial(planned, schedule=replace(_DEFAULT, rounds=1))),
    "three": ("Three rounds", partial(planned, schedule=replace(_DEFAULT, rounds=3))),
    "twelve": ("Twelve rounds", partial(planned, schedule=replace(_DEFAULT, rounds=12))),
    "greedy": (
        "Started by Esau-Williams and greedy CSSC",
        partial(with_start, planned, "art_cssc", greedily),
    ),
    "plain": (
        "Started by an ONU at every tap",
        partial(with_start, planned, "lay_out", trials.plain_start),
    ),
    "restarts": (f"{_RESTARTS} more restarts, at random", partial(restarted, False)),
    "steered": (f"{_RESTARTS} more restarts, steered by ART", partial(restarted, True)),
    "uncut": ("Not cut in two", uncut),
    "cssc": ("Not cut in two, then exact CSSC", partial(uncut, recombined=True)),
}


def cost_to_pass(survey: Survey, problem: Problem) -> float:
    """Return the default design's cost without drops."""
    bom = analyse(build_plant(survey, problem, planned(problem, 0)).plant, problem.catalog).bom
    return float(bom.loc[~bom["category"].isin(DROP_CATEGORIES), "cost"].sum())


def rows(surveys: dict[str, Survey], chosen: list[str], seeds: int) -> Iterator[dict[str, str]]:
    """Yield the default's row, and then each that is `chosen`."""
    catalog, usual = load_catalog(), dict[str, float]()
    problems = {
        name: Problem.of(build_network(survey, catalog, Reporter()), catalog)
        for name, survey in surveys.items()
    }
    to_pass = {name: cost_to_pass(surveys[name], problem) for name, problem in problems.items()}
    for title, planner in [("The default", planned), *(ROWS[key] for key in chosen)]:
        changes, started = {}, time.process_time()
        for name, problem in problems.items():
            layouts = (planner(problem, seed) for seed in range(seeds))
            cost = mean(layout_cost(problem.territory, one, problem.parts) for one in layouts)
            changes[name] = (cost - usual.setdefault(name, cost)) / to_pass[name]
        yield {
            "Search": title,
            **{name: f"{change:+.2%}" for name, change in changes.items()},
            "Mean": f"{mean(changes.values()):+.2%}",
            "CPU s": f"{(time.process_time() - started) / len(problems) / seeds:.1f}",
        }


def main() -> None:
    """Print the table."""
    parser = arguments(__doc__)
    parser.add_argument("--areas", nargs="+", help="only these")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS), help="only these")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    names = options.areas or list(boxes(options.data) if options.data else sample_names())
    surveys = {name: survey_of(name, options.data) for name in names}
    print_table(rows(surveys, options.rows, options.seeds))


if __name__ == "__main__":
    main()
