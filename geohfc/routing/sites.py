"""Poles and pedestals: where they stand along the ways, and what each costs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.plant import ASSUMED_POLE, PEDESTAL, POLE
from geohfc.routing.construction import site_rules
from geohfc.routing.distances import NONE, Roads
from geohfc.routing.runs import Runs
from geohfc.routing.ways import EXISTING, EXTENSION, Ways

# No further site is made this near to another.
_APART_M = 5.0
# A site this near to a node stands on the node.
_SNAP_M = 1.0
# Strand that turns by more than this at one spot needs a pole there.
_CORNER = np.cos(np.radians(40))
# An assumed pole out of its spacing may well not be there, so it counts as this much of a new one.
_DOUBT = 0.4


class Sites(NamedTuple):
    """By node of the ways: the site that is there, or that a tap would need.

    Attributes
    ----------
    kind, cost, can_host
        As in `Graph`.
    to_pass, to_use
        What the siting counts for a route through the node, and further for taps on it.
    """

    kind: Objects
    cost: Floats
    can_host: Bools
    to_pass: Floats
    to_use: Floats


def spans_in(metres: Floats, catalog: Catalog) -> Ints:
    """Return the number of equal spans into which a run of each length is divided."""
    rules = site_rules(catalog)
    # Each end may be moved onto a node.
    fewest = np.ceil(metres / (rules.longest_span_m - 2 * _SNAP_M))
    return np.asarray(np.maximum(np.round(metres / rules.spacing_m), fewest), dtype=np.int64)


def natural_stops(ways: Ways) -> Bools:
    """Tell which nodes are sites already, ends, junctions, or where a route leaves its poles."""
    risers = ways.touched(ways.aerial) & ways.touched(~ways.aerial)
    return np.asarray((ways.site | (ways.degree != 2) | risers) & ways.touched())


def mostly_existing(ways: Ways, runs: Runs) -> Bools:
    """Tell which runs are the operator's own route for more than half their length."""
    return 2 * runs.total(ways.length * (ways.trait("kind") == EXISTING)) > runs.length


def with_spaced_sites(ways: Ways, catalog: Catalog) -> Ways:
    """Make a site of every natural stop and corner, and space others evenly between them."""
    ways = ways.with_sites(natural_stops(ways))
    ways = ways.with_sites(_corners(ways, site_rules(catalog).spacing_m / 3))
    runs = Runs.between(ways.xy, ways.ends, ways.site)
    spans = np.where(_is_span(ways, runs, catalog), 1, spans_in(runs.length, catalog))
    run = np.repeat(np.arange(len(spans)), spans - 1)
    metres = (np.arange(len(run)) - np.searchsorted(run, run) + 1) * (runs.length / spans)[run]
    place = runs.place_at(run, metres)
    behind, ahead = metres - runs.along[place - 1], runs.along[place] - metres
    on_node = np.minimum(behind, ahead) < _SNAP_M
    ways = ways.with_sites(runs.node[place - (behind < ahead)][on_node])
    segment = runs.edge[place]
    share = np.where(ways.ends[segment, 1] == runs.node[place], behind, ahead) / (behind + ahead)
    ways, nodes = ways.cut(segment[~on_node], share[~on_node])
    return ways.with_sites(nodes)


def without_crowding(ways: Ways) -> Ways:
    """Keep only those stations that are sites, or that are well clear of one."""
    roads = Roads(len(ways.xy), ways.ends, ways.length)
    clear = roads.forest(np.flatnonzero(ways.site)).distance >= _APART_M
    return replace(ways, station=ways.site | (ways.station & clear))


def with_more_stations(ways: Ways, chosen: Bools) -> Ways:
    """Put stations about as close together as sites may be, on the `chosen` segments."""
    segments = np.flatnonzero(chosen)
    pieces = (ways.length[segments] / (0.8 * _APART_M)).astype(np.int64).clip(1)
    row = np.repeat(np.arange(len(segments)), pieces - 1)
    shares = (np.arange(len(row)) - np.searchsorted(row, row) + 1) / pieces[row]
    return ways.cut(segments[row], shares)[0]


def price_sites(ways: Ways, poles_known: bool, catalog: Catalog) -> Sites:
    """Return the site at each node. Poles along streets are assumed, unless `poles_known`."""
    rules, given = site_rules(catalog), ways.pole != NONE
    assumed = ways.touched(ways.aerial & (ways.trait("kind") != EXTENSION)) & (not poles_known)
    cases = [given, assumed, ways.touched(ways.aerial)]
    kind = np.select(cases, [POLE, ASSUMED_POLE, POLE], PEDESTAL).astype(object)
    prices = [rules.make_ready, rules.make_ready, rules.pole]
    cost = np.select(cases, prices, rules.pedestal).astype(np.float64)
    can_host = ways.touched(~ways.trait("off_grade")) | ~ways.touched()
    to_pass = pole_costs(kind, cost) * ways.site
    to_use = cost - to_pass + _DOUBT * rules.pole * (assumed & ~ways.site)
    return Sites(kind, cost, can_host, to_pass, to_use)


def pole_costs(kind: Objects, cost: Floats) -> Floats:
    """Return what a route pays for touching each site: a pedestal waits for a device."""
    return np.where(kind == PEDESTAL, 0.0, cost)


def _is_span(ways: Ways, runs: Runs, catalog: Catalog) -> Bools:
    """Tell which runs go straight from one given pole to the next, and need none between."""
    chord = np.hypot(*(ways.xy[runs.ends[:, 1]] - ways.xy[runs.ends[:, 0]]).T)
    strung = (ways.pole[runs.ends] != NONE).all(axis=1) & (runs.total(~ways.aerial) == 0)
    short = (chord <= site_rules(catalog).longest_span_m) | mostly_existing(ways, runs)
    return np.asarray(strung & short & (runs.length < chord + 0.01))


def _corners(ways: Ways, apart_m: float) -> Ints:
    """Return the sharp bends of aerial runs, no two of them within `apart_m` along the run."""
    runs = Runs.between(ways.xy, ways.ends, ways.site)
    inner = np.flatnonzero(
        (runs.along >= apart_m) & (runs.length[runs.run] - runs.along >= apart_m)
    )
    inner = inner[ways.aerial[runs.edge[inner]]]
    before, here, after = (ways.xy[runs.node[inner + step]] for step in (-1, 0, 1))
    lengths = ways.length[runs.edge[inner]] * ways.length[runs.edge[inner + 1]]
    sharp = inner[((here - before) * (after - here)).sum(axis=1) < _CORNER * lengths]
    crowded = (np.diff(runs.run[sharp]) == 0) & (np.diff(runs.along[sharp]) < apart_m)
    return np.asarray(runs.node[np.delete(sharp, np.flatnonzero(crowded) + 1)])
