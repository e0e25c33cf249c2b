"""Seeded instances for the tests of the solvers."""

import numpy as np

from geohfc import InputError
from geohfc.solver import Instance, OnuType


def euclidean(points):
    points = np.asarray(points, float)
    return np.linalg.norm(points[:, None] - points, axis=2)


def awkward(seed, sites=5, *, options=True):
    """Draw zero costs, coincident sites, non-metric costs, unequal demands and, if asked, rules."""
    rng = np.random.default_rng(seed)
    while True:
        try:
            return _draw(rng, sites + 1, options)
        except InputError:
            continue


def _draw(rng, count, options):
    distances = [
        euclidean(rng.uniform(0, 20, (count, 2))),
        euclidean(7 * rng.integers(0, 3, (count, 2))),
        np.triu(rng.integers(0, 20, (count, count)), 1),
    ][rng.integers(3)]
    capacity = int(rng.integers(2, 8))
    onu_types = [
        OnuType(
            f"type {index}",
            capacity=int(rng.integers(2, 20)),
            fixed_cost=float(rng.integers(0, 8)),
            distance_factor=float(rng.choice([0, 0.2, 0.6, 1.1])),
            ports=int(rng.integers(1, 4)) if options and rng.random() < 0.6 else None,
        )
        for index in range(rng.choice([0, 1, 2, 2]))
    ]
    demand = rng.integers(0, 5, count)
    demand[0] = 0
    rules = {
        "reach": float(rng.integers(5, 30)) if rng.random() < 0.5 else None,
        "headend_coax": rng.random() < 0.6,
        "onu_site_on_leg": rng.random() < 0.5,
    }
    return Instance(
        np.maximum(distances, distances.T), demand, capacity, onu_types, **rules if options else {}
    )


def street_like(seed, sites=60):
    """Draw an instance with every rule that the design of a plant sets."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 50 * np.sqrt(sites), (sites + 1, 2))
    return Instance(
        np.abs(points[:, None] - points).sum(axis=2),
        [0, *rng.integers(1, 13, sites)],
        60,
        [OnuType("small", 120, 320, 0.1, ports=2), OnuType("large", 240, 420, 0.1, ports=4)],
        reach=350,
        headend_coax=False,
        onu_site_on_leg=True,
    )
