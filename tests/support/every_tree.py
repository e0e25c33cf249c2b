"""The optimum of a tiny instance, by trying every tree."""

import itertools
import math

from tests.support.validator import price


def optimum(instance):
    """Return the least cost, or infinity if no tree meets the rules. For up to about 6 sites."""
    root, sites = instance.root, range(len(instance.demand))
    choices = [_feeds(instance, site) if site != root else [(0.0, None, None)] for site in sites]
    best = math.inf
    for choice in itertools.product(*choices):
        costs, parent, onu = zip(*choice, strict=True)
        if sum(costs) < best:
            try:
                best = price(instance, parent, onu)
            except AssertionError:
                continue
    return best


def _feeds(instance, site):
    """List the cost, parent and ONU of each way to feed a site, cheapest first."""
    row, root = instance.distances[site].tolist(), instance.root
    coax = [(link, other, None) for other, link in enumerate(row) if other != site]
    fiber = [
        (kind.fixed_cost + kind.distance_factor * row[root], root, kind.name)
        for kind in instance.onu_types
    ]
    return sorted(coax + fiber, key=lambda feed: feed[0])
