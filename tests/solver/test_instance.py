import math

import numpy as np
import pytest

from geohfc import InputError, Instance, OnuType

GOOD = {"distances": [[0, 1, 2], [1, 0, 3], [2, 3, 0]], "demand": [0, 1, 2], "coax_capacity": 4}
ONU = OnuType("onu", 6, 10, 1.1)


def with_cell(value):
    return {"distances": [[0, 1, 2], [1, 0, value], [2, 3, 0]]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (with_cell(-3), r"distances\[1\]\[2\] is -3"),
        (with_cell(math.nan), r"distances\[1\]\[2\] is nan"),
        (with_cell(math.inf), r"distances\[1\]\[2\] is inf"),
        (with_cell("3"), r"distances\[1\]\[2\] is '3'"),
        (with_cell(None), r"distances\[1\]\[2\] is None"),
        (with_cell(4), r"distances\[1\]\[2\] is 4.0, but distances\[2\]\[1\] is 3.0"),
        ({"distances": [[0, 1, 2], [1, 0], [2, 3, 0]]}, r"distances\[1\] has 2 values"),
        ({"distances": np.zeros((3, 2))}, r"distances\[0\] has 2 values"),
        ({"distances": []}, "0 sites"),
        ({"demand": [0, 1]}, "2 demands for 3 sites"),
        ({"demand": [0, 1, -1]}, "demand of site 2 is -1"),
        ({"demand": [0, 1.5, 1]}, "demand of site 1 is 1.5"),
        ({"demand": [1, 1, 1]}, "Site 0 is the headend"),
        ({"demand": [0, 5, 1]}, "Site 1 has a demand of 5, but nothing carries more than 4"),
        ({"demand": [0, 7, 1], "onu_types": [ONU]}, "more than 6"),
        ({"demand": [0, 5, 1], "onu_types": [ONU], "onu_site_on_leg": True}, "more than 4"),
        ({"coax_capacity": 0}, "coax_capacity is 0"),
        ({"root": 3}, "root is 3"),
        ({"reach": 1.5}, "Site 2 is 2 from the headend"),
        ({"headend_coax": False}, "Give an ONU type"),
        ({"onu_types": [ONU, ONU]}, "Two ONU types are named 'onu'"),
    ],
)
def test_a_fault_is_named_with_its_place(change, words):
    with pytest.raises(InputError, match=words):
        Instance(**GOOD | change)


def test_an_impossible_onu_type_is_named():
    with pytest.raises(InputError, match="ports of ONU type 'big' is 0"):
        OnuType("big", 10, 1, 1, ports=0)


def test_the_diagonal_and_rounding_noise_are_ignored_and_the_input_is_untouched():
    given = np.array([[1000, 0.1 + 0.2], [0.3, 1000]])
    assert Instance(given, [0, 1], 1).distances.tolist() == [[0, 0.3], [0.3, 0]]
    assert given[0, 0] == 1000
