"""The paper's flow formulation, with the rules that it lacks.

A binary picks each site's arc to its parent or its ONU, and a flow carries demand along the arcs.
The paper's coax arc is split here by what the parent is, which gives each arc its true capacity.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.solver.instance import Instance
from geohfc.solver.onu_costs import onu_costs
from geohfc.solver.programs import Program
from geohfc.solver.solution import NO_ONU


class Role(IntEnum):
    """What a coax arc leads to."""

    CHAIN = 0  # a site with no ONU, or the headend
    LEG = 1  # a port of an ONU
    SHARED = 2  # the port that also serves the ONU's own site


class Arcs(NamedTuple):
    """Coax arcs from a site to its parent. `spare` is the capacity beyond the site's own demand."""

    site: Ints
    parent: Ints
    role: Ints
    spare: Ints


class FlowModel:
    """The program over the `allowed` links of an instance.

    Its variables are the arcs, the ONUs by site and type, the flow that each arc passes on from
    below, and two labels of each site: its way along coax, and its depth in the tree.
    """

    def __init__(self, instance: Instance, allowed: Bools) -> None:
        self._instance, self._size = instance, len(instance)
        self._arcs = arcs = _arcs(instance, allowed)
        sizes = [len(arcs.site), self._size * len(instance.onu_types), len(arcs.site)]
        self._widths = [*sizes, self._size, self._size]
        # Flows are counted in mean demands, which keeps all rows on one scale.
        self._unit = max(float(instance.demand.mean()), 1.0)
        self._demand = instance.demand / self._unit
        self._leaves, self._enters = self._picks(arcs.site).T, self._picks(arcs.parent).T
        self._has_onu = self._by_site([1.0] * len(instance.onu_types))
        self._blocks: list[tuple[Any, Floats, Floats]] = []
        self._add_tree()
        self._add_flow()
        self._add_ports()
        self._add_labels()

    @property
    def whole(self) -> Bools:
        """Which variables are binary."""
        return np.repeat([True, True, False, False, False], self._widths)

    def program(self) -> Program:
        """Return the program."""
        instance, arcs = self._instance, self._arcs
        costs, rooms = onu_costs(instance).ravel(), self._widths[2:]
        usable = np.isfinite(costs)
        links = instance.distances[arcs.site, arcs.parent]
        cost = np.concatenate([links, np.where(usable, costs, 0.0), np.zeros(sum(rooms))])
        labels = np.repeat([instance.reach or 0.0, self._size], self._size)
        most = np.concatenate([np.ones(len(links)), usable, arcs.spare / self._unit, labels])
        matrix, lower, upper = zip(*self._blocks, strict=True)
        return Program(cost, most, sparse.vstack(matrix), np.hstack(lower), np.hstack(upper))

    def read(self, values: Floats) -> tuple[Ints, Ints]:
        """Return each site's parent and type of ONU."""
        taken, opened = np.split(values > 0.5, np.cumsum(self._widths))[:2]
        parent, onu = np.zeros(self._size, np.int64), np.full(self._size, NO_ONU)
        parent[self._arcs.site[taken]] = self._arcs.parent[taken]
        site, kind = np.nonzero(opened.reshape(self._size, -1))
        onu[site] = kind
        return parent, onu

    def write(self, parent: Ints, onu: Ints) -> Floats:
        """Return the variables of a tree that uses only allowed links."""
        instance, arcs = self._instance, self._arcs
        load, way, depth = _measure(instance, parent, onu)
        role = np.where(onu[parent] == NO_ONU, Role.CHAIN, Role.LEG)
        for hub in np.unique(parent[role == Role.LEG]) if _shares_ports(instance) else ():
            lightest = min(np.flatnonzero(parent == hub), key=load.__getitem__)
            if load[lightest] + instance.demand[hub] <= instance.coax_capacity:
                role[lightest] = Role.SHARED
        site = arcs.site
        taken = (parent[site] == arcs.parent) & (role[site] == arcs.role) & (onu[site] == NO_ONU)
        opened = onu[:, None] == np.arange(len(instance.onu_types))
        passed = taken * (load - instance.demand)[site] / self._unit
        return np.concatenate([taken, opened.ravel(), passed, way * bool(instance.reach), depth])

    def _add_tree(self) -> None:
        """One feed a site; a leg needs an ONU; a chain needs a parent fed from elsewhere."""
        arcs, is_site = self._arcs, np.arange(self._size) > 0
        self._add(is_site, is_site, arcs=self._leaves, onus=self._has_onu)
        pair, chain = arcs.site * self._size + arcs.parent, arcs.role == Role.CHAIN
        on_pair = self._picks(pair, self._size**2).T.tocsr()
        legs = np.unique(pair[~chain])
        self._add(-np.inf, 0, arcs=on_pair[legs] * ~chain, onus=-self._has_onu[legs % self._size])
        site, parent = np.divmod(pair[chain & (arcs.parent > 0)], self._size)
        both_ways = (
            on_pair[site * self._size + parent] * chain + on_pair[parent * self._size + site]
        )
        self._add(-np.inf, 1, arcs=both_ways, onus=self._has_onu[parent])

    def _add_flow(self) -> None:
        """A site passes on what its chains bring, and an ONU holds what its legs bring."""
        arcs, own = self._arcs, self._demand[self._arcs.site]
        spare = sparse.diags_array(arcs.spare / self._unit)
        self._add(-np.inf, 0, arcs=-spare, flows=sparse.eye_array(len(own)))
        chains = self._enters * ((arcs.role == Role.CHAIN) & (arcs.parent > 0))
        self._add(0, 0, arcs=-chains * own, flows=self._leaves - chains)
        legs, total = self._enters * (arcs.role != Role.CHAIN), int(self._instance.demand.sum())
        held = [min(onu.capacity, total) / self._unit for onu in self._instance.onu_types]
        room = self._by_site(held) - self._has_onu * self._demand[:, None]
        self._add(-np.inf, 0, arcs=legs * own, flows=legs, onus=-room)

    def _add_ports(self) -> None:
        instance, role = self._instance, self._arcs.role
        if any(onu.ports for onu in instance.onu_types):
            ports = [min(onu.ports or self._size, self._size) for onu in instance.onu_types]
            free = self._by_site([count - instance.onu_site_on_leg for count in ports])
            self._add(-np.inf, 0, arcs=self._enters * (role == Role.LEG), onus=-free)
            self._add(-np.inf, 0, arcs=self._enters * (role == Role.SHARED), onus=-self._has_onu)

    def _add_labels(self) -> None:
        """Ways keep sites in reach. Depths forbid cycles of no demand, which flow would allow."""
        instance, arcs = self._instance, self._arcs
        rise = (self._enters - self._leaves).T.tocsr()
        each = sparse.eye_array(len(arcs.site), format="csr")
        if instance.reach is not None:
            slack = instance.reach + instance.distances[arcs.site, arcs.parent]
            self._add(-np.inf, instance.reach, arcs=each * slack, ways=rise)
        idle = np.flatnonzero(instance.demand[arcs.site] + instance.demand[arcs.parent] == 0)
        self._add(-np.inf, self._size, arcs=each[idle] * (self._size + 1), depths=rise[idle])

    def _add(self, lower: float | Bools, upper: float | Bools, **entries: Any) -> None:
        """Add rows, given their entries by the kind of variable."""
        count = entries["arcs"].shape[0]
        kinds = zip(("arcs", "onus", "flows", "ways", "depths"), self._widths, strict=True)
        parts = [entries.get(kind, sparse.coo_array((count, width))) for kind, width in kinds]
        self._blocks.append((sparse.hstack(parts), np.ones(count) * lower, np.ones(count) * upper))

    def _picks(self, columns: Ints, width: int | None = None) -> Any:
        """Return a matrix with a one in each row, in the column given."""
        entries = (np.ones(len(columns)), (np.arange(len(columns)), columns))
        return sparse.csr_array(entries, shape=(len(columns), width or self._size))

    def _by_site(self, by_type: list[float]) -> Any:
        """Return a row for each site, which weighs its ONUs by type."""
        weights = sparse.csr_array(np.array([by_type], float))
        return sparse.csr_array(sparse.kron(sparse.eye_array(self._size), weights))


def _shares_ports(instance: Instance) -> bool:
    return instance.onu_site_on_leg and any(onu.ports for onu in instance.onu_types)


def _arcs(instance: Instance, allowed: Bools) -> Arcs:
    site, parent = np.nonzero(allowed)
    own, above = instance.demand[site], instance.demand[parent]
    capacity = min(instance.coax_capacity, int(instance.demand.sum()))
    largest = max((onu.capacity for onu in instance.onu_types), default=-1)
    leg = np.where(parent > 0, np.minimum(capacity, largest - above), -1)
    shared = np.minimum(leg, capacity - above) if _shares_ports(instance) else np.full_like(leg, -1)
    chain = np.where((parent > 0) | instance.headend_coax, capacity - above, -1)
    spare = np.array([chain, leg, shared]) - own
    role, link = np.nonzero(spare >= 0)
    return Arcs(site[link], parent[link], role, spare[role, link])


def _measure(instance: Instance, parent: Ints, onu: Ints) -> tuple[Ints, Floats, Ints]:
    """Return the load, the way along coax and the depth of each site."""
    load, depth = np.zeros((2, len(parent)), np.int64)
    way = np.zeros(len(parent))
    for site in range(1, len(parent)):
        at = site
        while at:
            load[at] += instance.demand[site]
            way[site] += instance.distances[at, parent[at]] * (onu[at] == NO_ONU)
            depth[site] += 1
            at = parent[at]
    return load, way, depth
