"""An instance as compiled code reads it. The headend is site 0."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import inner_kernel
from geohfc.solver.instance import Instance
from geohfc.solver.solution import NO_ONU

_ONU_TYPE = np.dtype([("capacity", "i8"), ("ports", "i8"), ("fixed", "f8"), ("factor", "f8")])


class Problem(NamedTuple):
    """The fields of `Instance`, with no None. `nearest[i]` lists the other sites by distance."""

    distances: Floats
    nearest: Ints
    demand: Ints
    onu_types: Records
    leg_capacity: int
    reach: float
    headend_coax: bool
    onu_site_on_leg: bool


class Tree(NamedTuple):
    """A solution as arrays. Its cost is infinite if it breaks a rule."""

    cost: float
    parent: Ints
    onu: Ints


def pose(instance: Instance) -> Problem:
    """Return the problem of an instance whose root is 0."""
    between = instance.distances[:, 1:].copy()
    np.fill_diagonal(between[1:], np.inf)
    nearest = 1 + np.argsort(between, axis=1, kind="stable")[:, : max(len(instance) - 2, 0)]
    onu_types = [
        (onu.capacity, onu.ports or len(instance), onu.fixed_cost, onu.distance_factor)
        for onu in instance.onu_types
    ]
    return Problem(
        instance.distances,
        np.ascontiguousarray(nearest, np.int64),
        instance.demand,
        np.array(onu_types, _ONU_TYPE),
        instance.coax_capacity,
        np.inf if instance.reach is None else instance.reach,
        instance.headend_coax,
        instance.onu_site_on_leg,
    )


@inner_kernel
def cheapest_onu(onu_types: Records, trunk: float, load: int, legs: int) -> tuple[float, int]:
    """Return the cost and type of the best ONU at `trunk` from the headend, or an infinite cost."""
    least, best = np.inf, NO_ONU
    for index in range(len(onu_types)):
        onu = onu_types[index]
        cost = onu["fixed"] + onu["factor"] * trunk
        if load <= onu["capacity"] and legs <= onu["ports"] and cost < least:
            least, best = cost, index
    return least, best
