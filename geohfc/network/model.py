"""The values that the network stage hands on. Geometry is in the survey's CRS."""

from dataclasses import dataclass

import geopandas as gpd

from geohfc.support.arrays import Bools, Floats, Ints, Objects


@dataclass(frozen=True, kw_only=True)
class Graph:
    """A connected, undirected graph with no loops and no parallel edges.

    Its nodes are junctions, tap spots, the headend, and places where construction changes.

    Attributes
    ----------
    xy, can_host
        By node: its coordinates, and whether an ONU may stand there (no tunnel or bridge).
    ends, lines, length
        By edge: its two nodes, its LineString from the first to the second, and its metres (> 0).
    kind, construction, cost_per_m
        By edge: `routes.kind`, the name of the construction method, and that method's price.
    """

    xy: Floats
    can_host: Bools
    ends: Ints
    lines: Objects
    length: Floats
    kind: Objects
    construction: Objects
    cost_per_m: Floats


@dataclass(frozen=True, kw_only=True)
class Taps:
    """By tap: its node, which others may share, its homes and ports, and if it feeds a terminal."""

    node: Ints
    homes: Ints
    ports: Ints
    terminal: Bools


@dataclass(frozen=True, kw_only=True)
class Network:
    """Everything that a layout must connect, and where it may run.

    Attributes
    ----------
    premises
        The survey's premises, those too large for a leg in several parts, with three more
        columns: `status`, `tap` (an index, or -1) and `drop` (a LineString from the tap, or None).
    backbone
        The edges of a cheap tree that joins the headend and every tap.
    backbone_floor
        A lower bound on any such tree, with each metre at its construction price plus the
        catalogue's cheapest cable.
    islands
        By row of the survey's streets: whether no street joins it to the headend.
    """

    graph: Graph
    headend: int
    taps: Taps
    premises: gpd.GeoDataFrame
    backbone: Ints
    backbone_floor: float
    islands: Bools
