"""The values that the network stage hands on. Geometry is in the survey's CRS."""

from dataclasses import dataclass

import geopandas as gpd

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.plant import Construction

NO_SITE = ""


@dataclass(frozen=True, kw_only=True)
class Graph:
    """A connected, undirected graph with no loops and no parallel edges.

    Every place where a device could stand is a node. So is every junction, and every place where
    construction changes. The headend, each tap's node and each node of three edges is a site.

    Attributes
    ----------
    xy, can_host
        By node: its coordinates, and whether an ONU may stand there.
    site_kind, pole
        By node: `POLE`, `ASSUMED_POLE`, `PEDESTAL`, or `NO_SITE` where nothing can stand; and its
        row of the survey's poles, or -1. A `POLE` with no row is a new one.
    site_cost
        By node: the price of its site. A pole is paid for if a built route touches it, and a
        pedestal only if a device stands there.
    ends, lines, length
        By edge: its two nodes, its LineString from the first to the second, and its metres (> 0).
    kind, construction, cost_per_m
        By edge: `routes.kind`, the name of the construction method, and that method's price.
    build_cost
        By edge: its construction, overhead and crossings, and half of a pole at either end.
    """

    xy: Floats
    can_host: Bools
    site_kind: Objects
    pole: Ints
    site_cost: Floats
    ends: Ints
    lines: Objects
    length: Floats
    kind: Objects
    construction: Objects
    cost_per_m: Floats
    build_cost: Floats

    def how_built(self, edge: int) -> Construction:
        """Return the kind, the method and the price of a route along an edge."""
        return Construction(self.kind[edge], self.construction[edge], float(self.cost_per_m[edge]))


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
        The survey's premises, those too large for a leg in several parts, with more columns:
        `status`; `tap` (an index, or -1); `drop` (a LineString from the tap, along the route and
        then to the premise, or None); `easement` (the drop or its extension has no way but over
        another's lot); and `buried` (the drop starts from an underground route).
    backbone
        The edges of a cheap tree that joins the headend, every tap and `required_onus`.
    required
        The edges of `backbone` that drops run along, which every layout must build. Each leaf of
        the forest that they form is a tap's node, the headend or one of `required_onus`.
    followed
        Rows of a tap, and an edge that one of its drops runs along.
    required_onus
        The nodes where an ONU must stand.
    backbone_bound
        A lower bound on the cost of any such tree: construction, overhead, the poles that it
        touches, and the catalogue's cheapest cable on each metre.
    premium
        By edge: the least that building it adds to that bound, its cheapest cable included.
    islands
        By row of the survey's streets: whether no street joins it to the headend.
    """

    graph: Graph
    headend: int
    taps: Taps
    premises: gpd.GeoDataFrame
    backbone: Ints
    required: Ints
    followed: Ints
    required_onus: Ints
    backbone_bound: float
    premium: Floats
    islands: Bools
