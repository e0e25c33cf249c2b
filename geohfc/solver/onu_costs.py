"""What an ONU costs and carries at each site."""

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.solver.instance import Instance


def onu_costs(instance: Instance) -> Floats:
    """Return the cost of each type of ONU at each site, infinite where it may not stand."""
    costs = np.full((len(instance), len(instance.onu_types)), np.inf)
    for index, onu in enumerate(instance.onu_types):
        most = min(onu.capacity, instance.coax_capacity if instance.onu_site_on_leg else np.inf)
        sites = np.flatnonzero(instance.demand <= most)[1:]
        costs[sites, index] = onu.fixed_cost + onu.distance_factor * instance.distances[0, sites]
    return costs


def onu_loads(instance: Instance) -> Ints:
    """Return the most that each type of ONU can serve at each site, given its ports."""
    total = int(instance.demand.sum())
    own = instance.demand * (not instance.onu_site_on_leg)
    loads = np.zeros((len(instance), len(instance.onu_types)), np.int64)
    for index, onu in enumerate(instance.onu_types):
        on_legs = min((onu.ports or len(instance)) * instance.coax_capacity, total)
        loads[:, index] = np.minimum(own + on_legs, min(onu.capacity, total))
    return loads
