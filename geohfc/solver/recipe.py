"""Random instances as Patterson and Rolland (2002) describe theirs."""

from typing import Any

import numpy as np

from geohfc.core.errors import InputError
from geohfc.solver.instance import MOST_SITES, Instance, OnuType

_SIDE = 100


def paper_fields(nodes: int, seed: int) -> dict[str, Any]:
    """Return an instance as the fields of its JSON file. `nodes` counts the headend."""
    if not 2 <= nodes <= MOST_SITES:
        raise InputError(f"Give from 2 to {MOST_SITES:,} nodes, not {nodes}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    sites = np.random.default_rng([nodes, seed]).uniform(0, _SIDE, (nodes - 1, 2)).round(2)
    return {
        "name": f"n{nodes}-seed{seed}",
        "coordinates": [[_SIDE / 2, _SIDE / 2], *sites.tolist()],
        "demand": [0] + [1] * (nodes - 1),
        "coax_capacity": 4,
        "onu_types": [
            {"name": "small", "capacity": 10, "fixed_cost": 10, "distance_factor": 1.1},
            {"name": "large", "capacity": 25, "fixed_cost": 19, "distance_factor": 1.2},
        ],
    }


def paper_instance(nodes: int, seed: int) -> Instance:
    """Return the instance that `paper_fields` describes."""
    fields = paper_fields(nodes, seed)
    x, y = np.transpose(fields["coordinates"])
    distances = np.hypot(x[:, None] - x, y[:, None] - y)
    onus = [OnuType(**onu) for onu in fields["onu_types"]]
    return Instance(distances, fields["demand"], fields["coax_capacity"], onus, name=fields["name"])
