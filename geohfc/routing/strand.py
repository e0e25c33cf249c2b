"""Sites that stand clear of carriageways and buildings, and straight strand between them."""

from dataclasses import replace

import numpy as np
import shapely

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.distances import NONE
from geohfc.routing.runs import Runs
from geohfc.routing.verges import Verges
from geohfc.routing.ways import EXISTING, Ways

STRAY_M = 3.0
"""A span cuts a bend by at most this. A sharper one takes another pole."""
_IN_LINE_M = 0.01


def settled(ways: Ways, verges: Verges, given: Ints, longest_span_m: float) -> Ways:
    """Move the sites out of the way, but for given poles and the nodes `given`, and pull taut."""
    own = ways.trait("kind") == EXISTING
    ways = ways.with_sites(ways.touched(own) & ways.touched(~own & ways.aerial))
    free = (ways.pole == NONE) & ~ways.touched(own)
    free[given] = False
    # A buried route needs no site along the way, so one that is badly placed is given up.
    spare = ways.site & (ways.degree == 2) & ~ways.touched(ways.aerial) & free
    spare &= ~ways.touched(ways.trait("off_grade"))
    spare[spare] = verges.unfit(ways.xy[spare])
    ways = replace(ways, site=ways.site & ~spare)
    unsettled, strand = ways.site, ways.aerial & ~own
    while unsettled.any():
        ways = verges.stepped_aside(ways, unsettled & free)
        runs = Runs.between(ways.xy, ways.ends, ways.site)
        spans = runs.total(~strand) == 0
        # A pole that steps aside may stretch its span too far.
        long = np.flatnonzero(spans & (runs.length > longest_span_m) & ~_is_given(ways, runs))
        halfway = runs.place_at(long, runs.length[long] / 2).clip(max=runs.last[long] - 1)
        wanted = np.append(_bends(ways, runs, spans, verges), runs.node[halfway])
        unsettled = np.isin(np.arange(len(ways.xy)), wanted) & ~ways.site
        ways = ways.with_sites(unsettled)
    if ways.site.any():
        ways = replace(ways, xy=runs.straightened(ways.xy, runs.first[spans], runs.last[spans])[0])
    return ways


def _is_given(ways: Ways, runs: Runs) -> Bools:
    return np.asarray((ways.pole[runs.ends] != NONE).all(axis=1))


def _bends(ways: Ways, runs: Runs, spans: Bools, verges: Verges) -> Ints:
    """Return the node that needs a pole, in each of the `spans` that cannot be straight."""
    chords = ways.geometry(runs.ends)
    stray, bend = furthest(ways.xy, runs, chords)
    bowed = np.flatnonzero(spans & (stray > _IN_LINE_M) & (stray <= STRAY_M))
    met = verges.obstacles(chords[bowed])
    bowed, met = bowed[met.any(axis=0)], met[:, met.any(axis=0)]
    paths = [shapely.LineString(ways.xy[runs.node[runs.run == run]]) for run in bowed]
    blocked = bowed[(met > verges.obstacles(np.array(paths, dtype=object))).any(axis=0)]
    closed = (runs.ends[:, 0] == runs.ends[:, 1]) & (stray > 0)
    return np.append(bend[spans & ((stray > STRAY_M) | closed)], bend[blocked])


def furthest(xy: Floats, runs: Runs, chords: Objects) -> tuple[Floats, Ints]:
    """Return how far each run strays from its chord, and its inner node that strays most."""
    metres = shapely.distance(shapely.points(xy[runs.node]), chords[runs.run])
    inner = metres.copy()
    inner[runs.first] = inner[runs.last] = -1.0
    worst = np.lexsort((inner, runs.run))[runs.last]
    return np.maximum.reduceat(metres, runs.first) if len(metres) else metres, runs.node[worst]
