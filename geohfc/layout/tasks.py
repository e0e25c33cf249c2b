"""One district's design, as a piece of work that can run anywhere."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from geohfc import __version__
from geohfc.layout.estimator.records import Parts
from geohfc.layout.model import Layout, Territory
from geohfc.layout.search.annealing import improve
from geohfc.layout.treestar import ModelPrices, TreeStar
from geohfc.solver import Instance, Solution, solve
from geohfc.solver.decomposition import decompose, greedy_cssc
from geohfc.solver.problem import pose
from geohfc.solver.solution import from_arrays
from geohfc.solver.stopping import Stop

_START_PRICES = ModelPrices(cable_factor=1.0, reach_share=0.4)
# ART's steps for the start, and the most of a task's time that they take.
_START_STEPS, _START_SHARE = 20, 0.1


@dataclass(frozen=True, kw_only=True)
class Task:
    """Design `territory` by `method`. `auto` starts from `layout`; others take its backbone."""

    territory: Territory
    layout: Layout
    parts: Parts
    method: str
    seed: tuple[int, ...]
    steps: int
    time_limit: float | None

    def fingerprint(self) -> str:
        """Return a name that only a task with the same inputs has."""
        words = (__version__, self.layout, self.method, self.seed, self.steps, self.time_limit)
        digest = hashlib.sha256(repr(words).encode())
        for value in (
            *(getattr(self.territory, f.name) for f in fields(self.territory)),
            *self.parts,
        ):
            array = np.asarray(value)
            digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.hexdigest()


def run(task: Task, seconds: float | None) -> tuple[Layout, float]:
    """Return a layout, found within `seconds`, and a cost that ranks it on its territory."""
    territory, parts, layout = task.territory, task.parts, task.layout
    seed = int(np.random.default_rng(task.seed).integers(2**31))
    if task.method != "auto":
        model = TreeStar(territory, parts, layout.backbone)
        prices = model.best_prices(partial(solve, method="ew-greedy"))
        solver = partial(solve, method=task.method, time_limit=seconds, seed=seed)
        layout = model.lay_out(solver, prices)
        return layout, model.cost(layout)
    stop = Stop(seconds)
    if not layout.onus:
        share = stop.share(_START_SHARE)
        start = partial(_art_start, steps=share.steps(_START_STEPS, most=_START_STEPS), seed=seed)
        layout = TreeStar(territory, parts, layout.backbone).lay_out(start, _START_PRICES)
    left = math.inf if stop.remaining is None else stop.remaining
    return improve(territory, layout, parts, steps=task.steps, seconds=left, seed=task.seed)


def warm_up(town: Territory, parts: Parts) -> None:
    """Compile what `auto` runs, off the clock and once, so that workers find it in the cache."""
    loads = town.loads[[0, 0]]
    loads["node"] = 0, 1
    street = Territory.plain(np.array([[0, 1]]), np.ones(1), np.ones(1), loads)
    task = Task(
        territory=street, layout=Layout((), (0,)), parts=parts, method="auto", seed=(0,), steps=1,
        time_limit=None,
    )  # fmt: skip
    run(task, None)


def _art_start(instance: Instance, steps: Iterable[float], seed: int) -> Solution:
    tree = decompose(pose(instance), greedy_cssc, steps, seed)[0]
    return from_arrays(instance, tree.parent, tree.onu)
