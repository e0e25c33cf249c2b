"""Check a solution against the rules of its instance, with no code of the solvers."""

import math

import pytest


def price(instance, parent, onu):
    """Return the cost of a tree, or raise AssertionError naming the rule that it breaks."""
    root, sites = instance.root, range(len(instance.demand))
    assert len(parent) == len(onu) == len(sites), "one entry a site"
    assert (parent[root], onu[root]) == (None, None), "the headend has no parent and no ONU"
    load = dict.fromkeys(sites, 0)
    for site in sites:
        length, at = 0.0, site
        for _ in sites:
            if at == root:
                break
            assert parent[at] in sites, f"site {at} has no parent"
            load[at] += int(instance.demand[site])
            length += 0 if onu[at] else instance.distances[at][parent[at]]
            at = parent[at]
        assert at == root, f"site {site} hangs from a cycle"
        if instance.reach is not None:
            assert length <= instance.reach * (1 + 1e-9), f"site {site} is beyond reach"

    cost = 0.0
    for site in sites:
        if onu[site] is not None:
            cost += _price_onu(instance, parent, onu, load, site)
        elif site != root:
            assert load[site] <= instance.coax_capacity, f"the coax to site {site} is overloaded"
            assert instance.headend_coax or parent[site] != root, f"site {site} is on bare coax"
            cost += instance.distances[site][parent[site]]
    return cost


def _price_onu(instance, parent, onu, load, site):
    (kind,) = (kind for kind in instance.onu_types if kind.name == onu[site])
    assert parent[site] == instance.root, f"the ONU at site {site} is not fed by the headend"
    assert load[site] <= kind.capacity, f"the ONU at site {site} is overloaded"
    legs = [load[child] for child, above in enumerate(parent) if above == site]
    if instance.onu_site_on_leg:
        room = instance.coax_capacity - instance.demand[site]
        assert room >= 0, f"no leg holds the demand of site {site}"
        if min(legs, default=math.inf) > room:
            legs.append(instance.demand[site])
    assert len(legs) <= (kind.ports or math.inf), f"the ONU at site {site} has too few ports"
    return kind.fixed_cost + kind.distance_factor * instance.distances[site][instance.root]


def validate(instance, solution):
    """Assert that a solution meets every rule, and costs what it says."""
    cost = price(instance, solution.parent, solution.onu)
    assert solution.cost == pytest.approx(cost, rel=1e-9, abs=1e-9), "the cost is misreported"
    if solution.lower_bound is not None:
        assert solution.lower_bound <= cost + 1e-6 * (1 + cost), "the bound is above the cost"
