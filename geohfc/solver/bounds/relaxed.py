"""The problem that column generation works on: the instance, less the rules that it cannot use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.solver.instance import Instance
from geohfc.solver.onu_costs import onu_costs, onu_loads
from geohfc.solver.solution import NO_ONU


@dataclass(frozen=True)
class Relaxed:
    """Sites, and the hubs that their legs may hang from.

    A hub is an ONU of one type at one site. Hub 0 is the headend, which is always open. Every
    solution of the instance is a solution here, at no greater cost.
    """

    links: Floats
    demand: Ints
    capacity: int  # of a leg
    hub_site: Ints
    hub_type: Ints
    hub_cost: Floats
    hub_room: Ints  # the demand that its legs may carry in all
    hub_ports: Ints  # the most legs, or `size` for no limit
    serves: Bools  # by hub and site

    @property
    def size(self) -> int:
        """The number of sites, with the headend."""
        return len(self.demand)

    @property
    def hubs(self) -> int:
        """The number of hubs, with the headend."""
        return len(self.hub_site)

    @cached_property
    def nearest(self) -> Floats:
        """The cheapest link from each site to another site."""
        others = self.links + np.diag(np.full(self.size, np.inf))
        return np.asarray(others[:, 1:].min(axis=1))

    @cached_property
    def most_leg_sites(self) -> int:
        """The most sites that one leg can hold."""
        return max(1, int((np.sort(self.demand[1:]).cumsum() <= self.capacity).sum()))

    @cached_property
    def attach(self) -> Floats:
        """The cost of tying each site to each hub, infinite where the hub cannot serve it."""
        return np.where(self.serves, self.links[self.hub_site], np.inf)

    @cached_property
    def hub_odd_room(self) -> Ints:
        """The room that each ONU has left after all the full legs that fit."""
        return self.hub_room % self.capacity * (self.hub_site > 0)

    @cached_property
    def load_unit(self) -> float:
        """The mean demand. Counting loads in it keeps all rows of the program on one scale."""
        return max(1.0, float(self.demand[1:].mean()))


def relax(instance: Instance) -> Relaxed:
    """Drop two details: reach along a leg's own tree, and which leg carries an ONU's own site."""
    size, demand, total = len(instance), instance.demand, int(instance.demand.sum())
    capacity = min(instance.coax_capacity, max(total, 1))
    costs = onu_costs(instance)
    site, kind = np.nonzero(np.isfinite(costs))
    ports = np.array([min(onu.ports or size, size) for onu in instance.onu_types], np.int64)[kind]
    hub_site = np.r_[0, site]
    hub_room = np.r_[total, onu_loads(instance)[site, kind] - demand[site]]

    serves = demand <= np.minimum(hub_room, capacity)[:, None]
    serves[np.arange(len(hub_site)), hub_site] = serves[:, 0] = False
    serves[0] &= instance.headend_coax
    if instance.reach is not None:
        ways = shortest_path(csgraph_from_dense(instance.distances, null_value=np.inf))
        serves &= ways[hub_site] <= instance.reach * (1 + 1e-9)
    return Relaxed(
        links=instance.distances,
        demand=demand,
        capacity=capacity,
        hub_site=hub_site,
        hub_type=np.r_[NO_ONU, kind],
        hub_cost=np.r_[0.0, costs[site, kind]],
        hub_room=hub_room,
        hub_ports=np.r_[size, ports],
        serves=serves,
    )
