"""Plan a layout in rounds of independent tasks.

The paper's method gives the first layout: of a neighbourhood whole, and of a town by districts.
The default then improves it as it would be built.

An area is cut into districts afresh each round, so that one round's seams lie inside the next
round's districts. One too small to cut is searched whole, by two chains that both go on from the
better one each round. Which tasks there are never depends on where they run.
"""

import math
import time
from concurrent.futures import Executor, as_completed
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from geohfc.core.compiling import compile_once, compiling_aside
from geohfc.core.progress import Reporter
from geohfc.core.threads import meanwhile
from geohfc.core.workers import open_workers
from geohfc.planning.districts import cut, join
from geohfc.planning.effort import Effort
from geohfc.planning.layout import Layout, SearchGraph
from geohfc.planning.planner import Planner, Posed, Schedule, Search, planner_of
from geohfc.planning.road_costs import RoadProblem
from geohfc.planning.tasks import (
    ART_STEPS,
    Outcome,
    Task,
    keep,
    recall,
    run,
    warm_up_start,
)


class Stage(NamedTuple):
    """The layout that a stage left, and what else the summary says of that stage."""

    layout: Layout
    facts: dict[str, Any]


class Plan(NamedTuple):
    """The stages in order, and the problems that the first of them solved."""

    stages: list[Stage]
    problems: list[RoadProblem]

    @property
    def layout(self) -> Layout:
        """The layout to build."""
        return self.stages[-1].layout


def preparing_search(planner: Planner, effort: Effort) -> AbstractContextManager[None]:
    """On a first run, compile the search on another core while the block's earlier stages run."""
    is_wanted = effort.method == "auto" and effort.threads != 1
    warm_up = planner.compiled
    return compiling_aside(warm_up) if is_wanted and warm_up else nullcontext()


def plan_layout(
    problem: Posed,
    effort: Effort,
    report: Reporter,
    schedule: Schedule | None = None,
) -> Plan:
    """Choose the ONUs and legs of a network, so that every rule of its catalogue holds."""
    search, town = problem.search, problem.territory
    schedule = schedule or search.schedule
    for sentence in problem.notes():
        report.note(sentence)
    bare = Layout((), tuple(problem.network.backbone.tolist()))
    is_town, is_auto = schedule.is_town(town), effort.method == "auto"
    if is_auto:
        # Off the clock, and before any worker looks in the cache. A helper may be at the second.
        compile_once(warm_up_start)
        if compiled := planner_of(problem.catalog).compiled:
            compile_once(compiled)
    usual = 3 if is_town or search.is_passive else 2
    planned = usual if schedule.rounds is None else schedule.rounds
    share = schedule.passive_share_in_halves if search.is_passive else schedule.share_in_halves
    with open_workers(effort.workers, effort.scheduler, effort.threads) as pool:
        resume_dir = effort.resume_dir if is_town else None
        slots = pool.count_slots()
        rounds = _Rounds(
            search, effort, schedule, planned, pool.executor, slots, resume_dir, report
        )
        layout, problems = rounds.start(town, bare, is_town)
        first = {"name": "art-cssc", "steps": ART_STEPS} if is_auto else {"name": effort.method}
        stages = [Stage(layout, first | {"seconds": (started := rounds.seconds)})]
        meanwhile(partial(import_module, "folium"))  # for the map, as annealing frees the GIL
        while is_auto and rounds.advance():
            if is_town:
                layout = rounds.in_districts(town, layout, schedule.district_taps)
            elif not schedule.halves(town, layout):
                chains = [(town, layout)] * schedule.chains
                results = rounds.run(chains, "searches", share=1 / schedule.chains)
                layout = min(results, key=lambda result: result.cost).layout
            elif rounds.number == 1:
                # Whole, since each half of the first layout would keep a spare ONU.
                layout = rounds.run([(town, layout)], "searches", share)[0].layout
            else:
                layout = rounds.in_districts(town, layout, math.ceil(len(town.loads) / 2), share)
        if is_auto:
            stages.append(Stage(layout, {"name": "annealing", "seconds": rounds.seconds - started}))
    if rounds.resumed:
        report.note(f"Resumed {rounds.resumed} districts from an earlier run.")
    if idle := sum(not onu.legs for onu in layout.onus):
        report.warn(f"{idle} of the required ONUs can reach no home, and stand idle.")
    return Plan(stages, problems)


@dataclass
class _Rounds:
    """Counts the rounds, shares out the time, and runs each round's tasks. The start is round 0."""

    search: Search
    effort: Effort
    schedule: Schedule
    planned: int
    executor: Executor
    slots: int
    resume_dir: Path | None
    report: Reporter
    number: int = 0
    resumed: int = 0
    steps_done: int = 0
    started: float = field(default_factory=time.perf_counter)

    @property
    def seed(self) -> tuple[int, int]:
        return self.effort.seed, self.number

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def start(
        self, town: SearchGraph, bare: Layout, is_town: bool
    ) -> tuple[Layout, list[RoadProblem]]:
        """Return the first layout, and the problems that were solved for it."""
        districts = cut(town, bare, self.schedule.district_taps, self.seed) if is_town else []
        work = [(one.territory, one.layout) for one in districts] or [(town, bare)]
        results = self.run(work, "districts")
        problems = [
            self.search.pose(territory, layout.backbone, result.prices)
            for (territory, layout), result in zip(work, results, strict=True)
        ]
        layouts = [result.layout for result in results]
        return join(town, bare, districts, layouts) if is_town else layouts[0], problems

    def advance(self) -> bool:
        """Begin another round, if there is one. A time limit is used up by further rounds."""
        self.number += 1
        if self.effort.time_limit is None:
            return self.number <= self.planned
        return self.number == 1 or self._seconds_left() > 0.03 * self.effort.time_limit

    def in_districts(
        self, town: SearchGraph, layout: Layout, taps_each: int, share: float = 1.0
    ) -> Layout:
        """Cut, search each district in `share` of its steps, and join."""
        districts = cut(town, layout, taps_each, self.seed)
        results = self.run([(one.territory, one.layout) for one in districts], "districts", share)
        return join(town, layout, districts, [result.layout for result in results])

    def run(
        self, work: list[tuple[SearchGraph, Layout]], noun: str, share: float = 1.0
    ) -> list[Outcome]:
        """Return what comes of each territory from its layout, in `share` of its steps."""
        tasks = [self._task(index, *start, share) for index, start in enumerate(work)]
        results = self._recall(tasks)
        # The largest go first, so that no worker is left alone with one at the end.
        waiting = sorted(set(range(len(tasks))) - set(results), key=lambda i: -tasks[i].steps)
        seconds = self._seconds_each(len(waiting))
        futures = {self.executor.submit(run, tasks[index], seconds): index for index in waiting}
        steps_left = sum(tasks[index].steps for index in waiting)
        steps_left += (self.planned - self.number) * sum(task.steps for task in tasks)
        for future in as_completed(futures):
            index = futures[future]
            results[index] = future.result()
            if self.resume_dir is not None:
                keep(self.resume_dir, tasks[index].fingerprint(), results[index])
            if not self.number:
                if len(tasks) > 1:
                    self.report.status(f"First layout: {len(results)} of {len(tasks)} {noun} done")
                continue
            self.steps_done += tasks[index].steps
            steps_left -= tasks[index].steps
            # The other workers are part of the way through their tasks.
            under_way = min(self.slots - 1, len(tasks) - len(results)) * tasks[index].steps / 2
            pace = self.seconds / (self.steps_done + under_way)
            left = pace * max(0, steps_left - under_way)
            self._tell(f"{len(results)} of {len(tasks)} {noun} done", left)
        return [results[index] for index in range(len(tasks))]

    def _task(self, index: int, territory: SearchGraph, layout: Layout, share: float) -> Task:
        return Task(
            territory=territory,
            layout=layout,
            search=self.search,
            method=self.effort.method,
            seed=(*self.seed, index),
            steps=math.ceil(share * self.schedule.steps(territory)),
            time_limit=self.effort.time_limit,
        )

    def _recall(self, tasks: list[Task]) -> dict[int, Outcome]:
        if self.resume_dir is None:
            return {}
        kept = (recall(self.resume_dir, task.fingerprint()) for task in tasks)
        results = {index: result for index, result in enumerate(kept) if result is not None}
        self.resumed += len(results)
        return results

    def _seconds_left(self) -> float:
        return (self.effort.time_limit or math.inf) - self.seconds

    def _seconds_each(self, tasks: int) -> float | None:
        if self.effort.time_limit is None:
            return None
        rounds_left = max(1, self.planned - self.number + 1) if self.number else 1
        return max(0.01, self._seconds_left() / rounds_left / max(1, math.ceil(tasks / self.slots)))

    def _tell(self, done: str, seconds_left: float) -> None:
        if self.effort.time_limit is None:
            round_name = f"Round {self.number} of {self.planned}"
        else:
            round_name, seconds_left = f"Round {self.number}", max(0.0, self._seconds_left())
        self.report.status(f"{round_name}: {done}, about {seconds_left:.0f} s left")
