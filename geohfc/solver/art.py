"""The Adaptive Reasoning Technique: learn which choices a greedy heuristic should not make."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Generic, TypeVar

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints

Result = TypeVar("Result")


@dataclass(frozen=True)
class Built(Generic[Result]):
    """A heuristic's result, its cost, the elements that it chose and the cost of each."""

    result: Result
    cost: float
    elements: Ints
    element_costs: Floats


@dataclass(frozen=True)
class Learning:
    """The parameters of ART.

    Attributes
    ----------
    first_rate, last_rate
        The mean number of elements forbidden in a step, at the start and at the end of the run.
    tenure
        The mean number of steps for which an element of average cost stays forbidden.
    patience
        The steps without a new best after which the search returns to a long-term memory.
    forgetting
        The share of a long-term memory that is lost on each return to it.
    memories
        How many of the best results long-term memory holds.
    """

    first_rate: float = 2.0
    last_rate: float = 1.0
    tenure: float = 30.0
    patience: int = 3
    forgetting: float = 0.1
    memories: int = 10


def reason(
    build: Callable[[Bools], Built[Result]],
    element_count: int,
    steps: Iterable[float],
    rng: np.random.Generator,
    learning: Learning = Learning(),
) -> list[Built[Result]]:
    """Run a heuristic once a step, and return its best results, cheapest first.

    `build` is given a mask of the elements to avoid, which is empty in the first step. `steps`
    yields the progress of the run, as `Stop.steps` does.
    """
    forbidden = np.zeros(element_count, np.bool_)
    short_term: dict[int, int] = {}  # The steps for which each element stays forbidden.
    long_term: list[tuple[Built[Result], dict[int, int]]] = []
    idle = 0
    for progress in steps:
        active = list(short_term)
        forbidden[active] = True
        built = build(forbidden)
        forbidden[active] = False

        idle = 0 if not long_term or built.cost < long_term[0][0].cost else idle + 1
        if not any(abs(built.cost - kept.cost) <= 1e-9 * kept.cost for kept, _ in long_term):
            long_term.append((built, short_term))
            long_term.sort(key=lambda memory: memory[0].cost)
            del long_term[learning.memories :]

        if idle >= learning.patience:
            idle = 0
            built, recalled = long_term[int(len(long_term) * rng.random() ** 2)]
            retained = rng.random(len(recalled)) >= learning.forgetting
            short_term = dict(compress(recalled.items(), retained))
        else:
            short_term = {element: left - 1 for element, left in short_term.items() if left > 1}
        rate = learning.first_rate + progress * (learning.last_rate - learning.first_rate)
        short_term |= _prohibitions(built, rate, learning.tenure, rng)
    return [built for built, _ in long_term]


def _prohibitions(
    built: Built[Result], rate: float, tenure: float, rng: np.random.Generator
) -> dict[int, int]:
    """Pick about `rate` of the elements used. The dearer one is, the longer it is forbidden."""
    if not len(built.elements):
        return {}
    picked = rng.integers(len(built.elements), size=int(rate + rng.random()))
    dearness = built.element_costs[picked] / (built.element_costs.mean() or 1.0)
    steps = 1 + (tenure * (1 + dearness) * rng.random(len(picked))).astype(np.int64)
    return dict(zip(built.elements[picked].tolist(), steps.tolist(), strict=True))
