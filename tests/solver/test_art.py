import numpy as np

from geohfc.solver.art import Built, Learning, reason
from geohfc.solver.stopping import Stop

# Greedy set cover takes the wide, cheap set 0, and then needs both of the others anyway.
SETS = [({1, 2, 3, 4}, 1.0), ({0, 1, 2}, 1.0), ({3, 4, 5}, 1.0)]


def cover(forbidden):
    left, chosen = set(range(6)), []
    while left:
        useful = [index for index, (items, _) in enumerate(SETS) if items & left]
        chosen.append(
            max(useful, key=lambda index: (not forbidden[index], len(SETS[index][0] & left)))
        )
        left -= SETS[chosen[-1]][0]
    costs = np.array([SETS[index][1] for index in chosen])
    return Built(sorted(chosen), costs.sum(), np.array(chosen), costs)


def test_one_step_is_the_plain_heuristic():
    (only,) = reason(cover, 3, [0.0], np.random.default_rng(0))
    assert only.result == [0, 1, 2]


def test_it_learns_to_avoid_the_early_mistake():
    best = reason(cover, 3, Stop().steps(100), np.random.default_rng(0), Learning(1, 1, tenure=2))
    assert [built.result for built in best] == [[1, 2], [0, 1, 2]]


def test_prohibitions_expire_and_memory_is_bounded():
    masks = []

    def build(forbidden):
        masks.append(forbidden.copy())
        return Built(None, 1000 - len(masks), np.array([len(masks)]), np.ones(1))

    best = reason(build, 60, Stop().steps(50), np.random.default_rng(0), Learning(tenure=2))
    assert all(mask[step] for step, mask in enumerate(masks) if step)
    assert not masks[-1][:40].any()
    assert [built.cost for built in best] == list(range(950, 960))


def test_steps_are_counted_without_a_time_limit_and_capped_with_one():
    assert list(Stop().steps(4)) == [0, 0.25, 0.5, 0.75]
    assert len(list(Stop(1e9).steps(2, most=5))) == 5
    assert list(Stop(1e-12).steps(100)) == [0]
