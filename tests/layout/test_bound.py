import itertools

import numpy as np
import pytest

from geohfc import load_catalog
from geohfc.layout.bound import fewest_legs, least_onu_cost


def fewest_by_trial(homes, leg_homes):
    for legs in itertools.count(1):
        for choice in itertools.product(range(legs), repeat=len(homes)):
            if np.bincount(choice, homes).max() <= leg_homes:
                return legs
    return None


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_on_legs_is_valid_and_no_weaker_than_the_homes(seed):
    homes = np.random.default_rng(seed).integers(1, 21, 5)
    assert homes.sum() / 20 <= fewest_legs(homes, 20) <= fewest_by_trial(homes, 20)


@pytest.mark.parametrize(
    ("tap_homes", "cost"),
    [([5] * 50, 9650), ([5] * 51, 12650), ([5] * 101, 12650 + 9650), ([63] * 3, 12650)],
)
def test_the_least_onus_have_room_for_the_homes_and_ports_for_the_legs(tap_homes, cost):
    assert least_onu_cost(np.array(tap_homes), load_catalog()) == cost
