"""One district's design, as a piece of work that can run anywhere."""

import hashlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache, partial

import numpy as np

from geohfc import __version__
from geohfc.catalog import load_catalog
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.estimator.records import LOAD, UNLIMITED, Parts
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.search.annealing import improve
from geohfc.planning.tree_star import ModelPrices, TreeStar
from geohfc.solver import Instance, OnuType, Solution, solve
from geohfc.solver.decomposition import decompose, greedy_cssc
from geohfc.solver.problem import pose
from geohfc.solver.solution import from_arrays

START_PRICES = ModelPrices(cable_factor=1.0, reach_share=0.4)


@dataclass(frozen=True, kw_only=True)
class Task:
    """Design `territory` by `method`. `auto` starts from `layout`; others take its backbone."""

    territory: SearchGraph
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
    if task.method != "auto":
        seed = int(np.random.default_rng(task.seed).integers(2**31))
        model = TreeStar(territory, parts, layout.backbone)
        prices = model.best_prices(partial(solve, method="ew-greedy"))
        solver = partial(solve, method=task.method, time_limit=seconds, seed=seed)
        layout = model.lay_out(solver, prices)
        return layout, model.cost(layout)
    deadline = time.perf_counter() + (seconds or math.inf)
    if not layout.onus:
        layout = first_layout(territory, parts, layout.backbone)
    left = deadline - time.perf_counter()
    return improve(territory, layout, parts, steps=task.steps, seconds=left, seed=task.seed)


def first_layout(territory: SearchGraph, parts: Parts, backbone: Sequence[int]) -> Layout:
    """Return the paper's decomposition, run once. What ART would add does not last."""
    return TreeStar(territory, parts, backbone).lay_out(_decomposed, START_PRICES)


def _decomposed(instance: Instance) -> Solution:
    tree = decompose(pose(instance), greedy_cssc, steps=[0.0], seed=0)[0]
    return from_arrays(instance, tree.parent, tree.onu)


@cache
def warm_up_start() -> None:
    """Compile or load the kernels of the decomposition."""
    onus = (OnuType(name="0", capacity=2, fixed_cost=1.0, distance_factor=1.0),)
    _decomposed(Instance(1 - np.eye(3), np.array([0, 1, 1]), 1, onus, headend_coax=False))


@cache
def warm_up_search() -> None:
    """Compile or load the kernels of the annealing, by pricing a leg of one tap."""
    loads = np.zeros(1, LOAD)
    loads["node"], loads["homes"], loads["end_plate"], loads["slack"] = 1, 1, 1, UNLIMITED
    street = SearchGraph.plain(np.array([[0, 1]]), np.ones(1), np.ones(1), loads)
    layout = Layout((PlacedOnu(0, ((0,),)),), (0,))
    improve(street, layout, make_parts(load_catalog()), steps=0, seed=(0,))
