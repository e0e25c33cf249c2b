"""One district's design, as a piece of work that can run anywhere and be kept for a later run."""

import contextlib
import hashlib
import json
import math
from dataclasses import asdict, astuple, dataclass, fields
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geohfc import __version__
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.planner import Search, as_bytes
from geohfc.planning.road_costs import ModelPrices
from geohfc.planning.tree_star import best_prices, lay_out
from geohfc.solver import Instance, OnuType, solve
from geohfc.solver.methods import art_cssc

ART_STEPS = 20
_SUFFIX = ".district.json"


class Outcome(NamedTuple):
    """A layout, with the `cost` that ranks a search's, or the `prices` that a first one had."""

    layout: Layout
    cost: float = 0.0
    prices: ModelPrices = ModelPrices()


@dataclass(frozen=True, kw_only=True)
class Task:
    """Improve `layout` or, if that is a bare backbone, solve `territory` by `method`."""

    territory: SearchGraph
    layout: Layout
    search: Search
    method: str
    seed: tuple[int, ...]
    steps: int
    time_limit: float | None

    def fingerprint(self) -> str:
        """Return a name that only a task with the same inputs has."""
        words = (__version__, self.layout, self.method, self.seed, self.steps, self.time_limit)
        arrays = as_bytes(getattr(self.territory, f.name) for f in fields(self.territory))
        return hashlib.sha256(repr(words).encode() + arrays + self.search.digest()).hexdigest()


def run(task: Task, seconds: float | None) -> Outcome:
    """Do a task within `seconds`. The default's ART always takes its steps."""
    territory, search, layout = task.territory, task.search, task.layout
    if layout.onus:
        limit = seconds or math.inf
        return Outcome(*search.improve(territory, layout, task.steps, limit, task.seed))
    seed = int(np.random.default_rng(task.seed).integers(2**31))
    if task.method == "auto":
        solver, prices = partial(art_cssc, steps=ART_STEPS, seed=seed), ModelPrices()
    else:
        solver = partial(solve, method=task.method, time_limit=seconds, seed=seed)
        prices = best_prices(territory, search, layout.backbone)
    return Outcome(lay_out(territory, search, layout.backbone, solver, prices), prices=prices)


@cache
def warm_up_start() -> None:
    """Compile or load the kernels of the decomposition."""
    onus = (OnuType(name="0", capacity=2, fixed_cost=1.0, distance_factor=1.0),)
    art_cssc(Instance(1 - np.eye(3), [0, 1, 1], 1, onus, headend_coax=False), steps=1, seed=0)


def recall(folder: Path, fingerprint: str) -> Outcome | None:
    """Return the result kept for a task, or None if there is none that can be read."""
    try:
        kept = json.loads((folder / f"{fingerprint}{_SUFFIX}").read_text("utf-8"))
        onus = (PlacedOnu(onu["node"], tuple(map(tuple, onu["legs"]))) for onu in kept["onus"])
        layout = Layout(tuple(onus), tuple(kept["backbone"]))
        return Outcome(layout, float(kept["cost"]), ModelPrices(*map(float, kept["prices"])))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def keep(folder: Path, fingerprint: str, outcome: Outcome) -> None:
    """Keep a task's result. A write cut short is not valid JSON, so it is never recalled."""
    folder.mkdir(parents=True, exist_ok=True)
    layout, cost, prices = outcome
    text = json.dumps(asdict(layout) | {"cost": cost, "prices": astuple(prices)})
    (folder / f"{fingerprint}{_SUFFIX}").write_text(text, "utf-8")


def discard(folder: Path) -> None:
    """Remove the kept results, and `folder` too if it holds nothing else."""
    for path in folder.glob(f"{'[0-9a-f]' * 64}{_SUFFIX}"):
        path.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()
