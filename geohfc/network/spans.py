"""Spans from one given pole to the next, and the gaps that they leave."""

from dataclasses import replace

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.network.construction import burial_method, method_traits, site_rules
from geohfc.network.distances import NONE
from geohfc.network.obstacles import Obstacles, meets
from geohfc.network.poles import Poles, with_poles
from geohfc.network.runs import Runs
from geohfc.network.sites import mostly_existing, natural_stops, spans_in
from geohfc.network.ways import EXTENSION, SPAN, STREET, Ways
from geohfc.support.arrays import Bools, Floats, Ints, Objects

# A span may be this much further from the street's centre than its own poles are.
_SLACK_M = 4.0
# The operator's own strand is taken as it is, up to this many times the longest span.
_EXISTING_SPANS = 2
_NO_LENGTH_M = 1e-3


def strung(ways: Ways, poles: Poles, obstacles: Obstacles, catalog: Catalog) -> Ways:
    """Lead the ways from pole to pole. Each gap is left for new poles, or is put underground."""
    barred = np.zeros(len(poles.row), dtype=np.bool_)
    while True:
        laid, awkward = _lay(ways, poles, barred, obstacles, catalog)
        if not len(awkward):
            return laid
        # A pole that is no place for a junction may yet stand in a line, and is tried again there.
        is_awkward = np.isin(poles.row, laid.pole[awkward])
        kept = ~(is_awkward & barred)
        poles, barred = poles.only(kept), (barred | is_awkward)[kept]


def _lay(
    ways: Ways, poles: Poles, barred: Bools, obstacles: Obstacles, catalog: Catalog
) -> tuple[Ways, Ints]:
    """Return the ways over `poles`, and the nodes of those that lead a route astray."""
    longest = site_rules(catalog).longest_span_m
    ways, xy = with_poles(ways, natural_stops(ways), poles, barred, longest)
    runs = Runs.between(ways.xy, ways.ends, natural_stops(ways))
    aerial, existing = runs.total(~ways.aerial) == 0, mostly_existing(ways, runs)
    between_poles = aerial & (ways.pole[runs.ends] != NONE).all(axis=1)
    chords = np.asarray(shapely.linestrings(xy[runs.ends]))
    shift = np.hypot(*(xy - ways.xy).T)
    stray, bend = _furthest(ways.xy, runs, chords)
    span = between_poles & (stray <= shift[runs.ends].max(axis=1) + _SLACK_M)
    span &= shapely.length(chords) <= longest * np.where(existing, _EXISTING_SPANS, 1)
    span &= runs.ends[:, 0] != runs.ends[:, 1]
    span[span] = existing[span] | ~obstacles.blocks_span(chords[span])

    gaps = aerial & ~span
    # With no poles along it, a route that exists is a duct.
    ways = ways.restyled(runs.edges_of(gaps & existing), buried=True)
    ways, gaps = _buried_where_cheaper(ways, runs, gaps & ~existing, catalog)
    # A gap that one span could cover is there because the street bends.
    ways = ways.with_sites(bend[gaps & between_poles & (spans_in(runs.length, catalog) == 1)])
    xy, moved = runs.straightened(xy, *_leads(runs, shift, span))
    moved = np.union1d(moved, np.flatnonzero(shift[ways.ends].any(axis=1)))
    laid = _relaid(ways, xy, moved)
    return laid, _astray(ways, laid, runs, moved, obstacles)


def _astray(ways: Ways, laid: Ways, runs: Runs, moved: Ints, obstacles: Obstacles) -> Ints:
    """Return the pole that moved most, of each run that has collapsed or now meets an obstacle."""
    before, after = np.zeros((2, len(ways.ends)), dtype=np.bool_)
    before[moved] = meets(obstacles.cores, ways.geometry(ways.ends[moved]))
    lines = laid.geometry(ways.ends[moved])
    after[moved] = meets(obstacles.cores, lines)
    faulty = (runs.total(after) > 0) & (runs.total(before) == 0) & ~mostly_existing(ways, runs)
    after[moved] = meets(obstacles.avoid, lines) | (laid.length[moved] < _NO_LENGTH_M)
    ends = runs.ends[faulty | (runs.total(after) > 0)]
    shift = np.where(ways.pole != NONE, np.hypot(*(laid.xy - ways.xy).T), -1.0)
    return np.asarray(ends[np.arange(len(ends)), shift[ends].argmax(axis=1)])


def taut(ways: Ways, obstacles: Obstacles) -> Ways:
    """Straighten the strand from each given pole to a new one beside it, where the way is clear."""
    runs = Runs.between(ways.xy, ways.ends, ways.site)
    slack = (runs.total(~ways.aerial) == 0) & (runs.total(ways.trait("kind") == SPAN) > 0)
    slack &= runs.ends[:, 0] != runs.ends[:, 1]
    slack[slack] = ~obstacles.blocks_span(ways.geometry(runs.ends[slack]))
    return _relaid(ways, *runs.straightened(ways.xy, runs.first[slack], runs.last[slack]))


def _furthest(xy: Floats, runs: Runs, chords: Objects) -> tuple[Floats, Ints]:
    """Return how far each run strays from its chord, and its inner node that strays most."""
    metres = shapely.distance(shapely.points(xy[runs.node]), chords[runs.run])
    inner = metres.copy()
    inner[runs.first] = inner[runs.last] = -1.0
    worst = np.lexsort((inner, runs.run))[runs.last]
    return np.maximum.reduceat(metres, runs.first) if len(metres) else metres, runs.node[worst]


def _buried_where_cheaper(
    ways: Ways, runs: Runs, gaps: Bools, catalog: Catalog
) -> tuple[Ways, Bools]:
    """Bury the `gaps` that new poles would make dearer, and also return the others."""
    if (method := burial_method(catalog)) is None:
        return ways, gaps
    price, pole = catalog.construction.prices[method], site_rules(catalog).pole
    # A street that is dear to build overhead is taken to be no cheaper to dig.
    digging = runs.total(ways.length * (price - ways.trait("cost_per_m")))
    bare = ways.pole[runs.ends] == NONE
    needed = np.maximum(spans_in(runs.length, catalog) - 1, ~bare.any(axis=1))
    gaps_only = gaps & (runs.total(ways.trait("cost_per_m") > price) == 0)
    gaps_only &= runs.total(ways.trait("kind") == EXTENSION) == 0
    # The gaps at a junction share its new pole, until one of them is found to need it anyway.
    share = 1 / np.maximum(ways.degree, 1).clip(max=2)
    buried = gaps_only & (digging < pole * (needed + (bare * share[runs.ends]).sum(axis=1)))
    share[runs.ends[gaps & ~buried]] = 0.0
    buried &= digging < pole * (needed + (bare * share[runs.ends]).sum(axis=1))
    return ways.restyled(runs.edges_of(buried), **method_traits(method, catalog)), gaps & ~buried


def _leads(runs: Runs, shift: Floats, span: Bools) -> tuple[Ints, Ints]:
    """Return the first and last places of each span, and of each lead from a pole into a gap."""
    every, (out, home) = np.arange(len(span)), shift[runs.ends].T
    # A lead meets the street beyond its pole, so that the route never doubles back.
    joins = runs.place_at(every, np.where(out > 0, out + 1, 0))
    leaves = np.where(home > 0, runs.place_at(every, runs.length - home - 1) - 1, runs.last)
    whole = span | ((joins > leaves) & (runs.ends[:, 0] != runs.ends[:, 1]))
    leaving, arriving = (
        (joins <= leaves) & ~span & (out > 0),
        (joins <= leaves) & ~span & (home > 0),
    )
    start = np.concatenate([runs.first[whole], runs.first[leaving], leaves[arriving]])
    end = np.concatenate([runs.last[whole], joins[leaving], runs.last[arriving]])
    return start, end


def _relaid(ways: Ways, xy: Floats, segments: Ints) -> Ways:
    """Move the nodes to `xy`. The `segments` then no longer follow the centre of a street."""
    segments = segments[ways.trait("kind")[segments] == STREET]
    overhead = ways.aerial[segments]
    ways = ways.restyled(segments[overhead], kind=SPAN)
    return replace(ways.restyled(segments[~overhead], kind=EXTENSION), xy=xy)
