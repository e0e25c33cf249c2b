"""Find routes that two headends both build.

Streets and poles are shared out beforehand. Open ground is not, so an extension could stray.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from geohfc.network.ways import EXTENSION
from geohfc.plant import Element, Route
from geohfc.progress import Reporter

_BESIDE_M = 1.0
# Less than this is a crossing.
_LEAST_M = 10.0


def warn_of_doubled_routes(plants: Mapping[str, Sequence[Element]], report: Reporter) -> None:
    """Warn where an extension runs along a route of another headend. `plants` is by headend."""
    routes = [
        (name, one) for name, all_ in plants.items() for one in all_ if isinstance(one, Route)
    ]
    names = np.array([name for name, _ in routes], dtype=object)
    lines = np.array([route.geometry for _, route in routes], dtype=object)
    extensions = np.flatnonzero([route.kind == EXTENSION for _, route in routes])
    found, theirs = shapely.STRtree(lines).query(lines[extensions], "dwithin", _BESIDE_M)
    mine = extensions[found]
    pairs = {tuple(sorted(pair)) for pair in zip(names[mine], names[theirs], strict=True)}
    for one, other in sorted(pair for pair in pairs if pair[0] != pair[1]):
        near = np.union1d(mine, theirs)
        first, second = (shapely.union_all(lines[near[names[near] == n]]) for n in (one, other))
        if (metres := first.intersection(second.buffer(_BESIDE_M)).length) >= _LEAST_M:
            report.warn(
                f"Headends {one} and {other} each build the same {metres:,.0f} m, where an "
                "extension runs along the other's route. Both are on the bill."
            )
