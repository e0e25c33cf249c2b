import pytest

from geohfc import Solution, SolverError
from geohfc.solver.solution import with_bound

SOLUTION = Solution(1000.0, (None, 0), (None, "small"))


@pytest.mark.parametrize(("bound", "kept"), [(990.0, 990.0), (1000.000001, 1000.0)])
def test_a_bound_is_kept_up_to_rounding(bound, kept):
    assert with_bound(SOLUTION, bound).lower_bound == kept


def test_a_bound_above_the_cost_is_an_error_and_no_proof():
    with pytest.raises(SolverError, match="above the cost"):
        with_bound(SOLUTION, 1001.0)
