"""The names of the methods, and the other choices that steer any of them."""

import math

from geohfc.core.errors import InputError

METHODS = ("auto", "ew", "ew-greedy", "ew-exact", "art-greedy", "art-exact", "lagrangian", "mip")


def check_choices(method: str, time_limit: float | None, seed: int) -> None:
    """Raise `InputError` for a method, time limit or seed that there cannot be."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Use one of {', '.join(METHODS)}.")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"The time limit must be above 0 seconds, not {time_limit:g}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
