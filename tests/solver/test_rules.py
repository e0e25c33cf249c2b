import numpy as np
import pytest

from geohfc.solver import Solution
from geohfc.solver.solution import broken_rule
from tests.support.instances import awkward
from tests.support.validator import price


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_the_independent_validator_on_random_trees(seed):
    instance, rng = awkward(seed, 4), np.random.default_rng(seed)
    names = [None, None, None, *(kind.name for kind in instance.onu_types)]
    for _ in range(200):
        onu = (None, *(names[index] for index in rng.integers(len(names), size=4)))
        parent = (
            None,
            *(int(rng.integers(5)) * (rng.random() < (0.1 if name else 0.8)) for name in onu[1:]),
        )
        try:
            price(instance, parent, onu)
            valid = True
        except AssertionError:
            valid = False
        assert (broken_rule(instance, Solution(0, parent, onu)) is None) == valid
