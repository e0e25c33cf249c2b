"""One district's design, as a piece of work that can run anywhere."""

import hashlib
import math
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from geohfc import __version__
from geohfc.plant.kit import Kit
from geohfc.plant.layout import Layout, Patch
from geohfc.plant.repair import repair
from geohfc.plant.search.annealing import improve
from geohfc.plant.treestar import ModelPrices, TreeStar
from geohfc.solver import solve

# The spine is built whatever the links do, so they are charged their cable alone.
_START_PRICES = ModelPrices(construction_share=0.0, reach_share=0.4)


@dataclass(frozen=True, kw_only=True)
class Task:
    """Design `patch` by `method`. `auto` starts from `layout`, which has at least a spine."""

    patch: Patch
    layout: Layout
    kit: Kit
    method: str
    seed: tuple[int, ...]
    steps: int
    time_limit: float | None

    def fingerprint(self) -> str:
        """Return a name that only a task with the same inputs has."""
        words = (__version__, self.layout, self.method, self.seed, self.steps, self.time_limit)
        digest = hashlib.sha256(repr(words).encode())
        for value in (*(getattr(self.patch, f.name) for f in fields(self.patch)), *self.kit):
            array = np.asarray(value)
            digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.hexdigest()


def run(task: Task, seconds: float | None) -> tuple[Layout, float]:
    """Return a sound layout, found within `seconds`, and a cost that ranks it on its patch."""
    patch, kit, layout, seed = task.patch, task.kit, task.layout, task.seed[0]
    if task.method != "auto":
        model = TreeStar(patch, kit)
        prices = model.best_prices(partial(solve, method="ew-greedy"))
        solver = partial(solve, method=task.method, time_limit=seconds, seed=seed)
        layout = model.lay_out(solver, prices)
        return Layout(layout.hubs, task.layout.spine), model.cost(layout)
    if not layout.hubs:
        model = TreeStar(patch, kit, layout.spine)
        layout = model.lay_out(partial(solve, method="ew-greedy", seed=seed), _START_PRICES)
    seconds = math.inf if seconds is None else seconds
    layout, cost = improve(patch, layout, kit, steps=task.steps, seconds=seconds, seed=task.seed)
    return repair(patch, layout, kit), cost
