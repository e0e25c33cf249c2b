"""Routes and coax from a standing plant to new taps.

The new taps, splitters and spans are placeholders. Their parts, and any amplifier or ONU that the
extension needs, are chosen with the rest of their tree.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import LineString, Point

from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.new_drops import connect_premises
from geohfc.brownfield.upgrading.tie_in_points import (
    Anchor,
    add_span,
    cut_in,
    find_anchors,
    free_output,
)
from geohfc.catalog import Catalog
from geohfc.core.arrays import Objects
from geohfc.core.errors import InputError
from geohfc.core.lines import chained
from geohfc.core.progress import Reporter
from geohfc.planning.to_plant import sites_by_node
from geohfc.plant import Construction, Device, Drop, Plant, Site, Span, Splitter, Tap, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.routes import bare_stretches, lay_route
from geohfc.plant.violations import NEAR_M
from geohfc.routing.backbone import steiner_tree
from geohfc.routing.build import build_network
from geohfc.routing.construction import cheapest_cable_per_m, extension_method
from geohfc.routing.network import Graph, Network
from geohfc.routing.ways import EXISTING, EXTENSION
from geohfc.sources.survey import Survey

# A link cuts across whatever lies between the coax and the street, so streets are preferred.
_LINK_FACTOR = 1.5

_Way = tuple[Device, LineString, int]
"""A device, the line that leaves it, and the node that this has reached."""


def extend(editor: Editor, survey: Survey, report: Reporter) -> pd.DataFrame:
    """Join the survey's premises to the plant, and return the user's own columns for them."""
    network = network_to(editor.plant(), survey, editor.catalog, report)
    drops, own_columns = connect_premises(editor, network)
    if drops:
        nodes = network.taps.node[list(drops)].tolist()
        anchors = find_anchors(network, survey, fed_spans(editor.plant(), editor.catalog))
        edges, used = cheap_forest(network, anchors, nodes, editor.catalog)
        taps = [
            NewTap(node, bool(network.taps.terminal[tap]), drops[tap])
            for node, tap in zip(nodes, drops, strict=True)
        ]
        extension = Extension(editor, network.graph, taps, edges)
        extension.put_sites(survey, [one.node for one in used])
        # The upper piece of a span keeps its id, so a span is cut from its far end back.
        for anchor in sorted(used, key=lambda one: -one.at_m):
            extension.branch(anchor)
    return own_columns


def fed_spans(plant: Plant, catalog: Catalog) -> list[Span]:
    """Return the coax that an ONU feeds, of which there must be some."""
    links = PlantIndex.of(plant, catalog).wiring.links
    if spans := [link.span for link in links if link.span.geometry is not None]:
        return spans
    raise InputError("No ONU feeds any coax to extend. Use geohfc design for a new plant.")


def network_to(plant: Plant, survey: Survey, catalog: Catalog, report: Reporter) -> Network:
    """Return the taps and drops that a design would give the survey's premises, and their graph."""
    homes = shapely.multipoints(np.asarray(survey.premises.geometry))
    coax = shapes(fed_spans(plant, catalog))
    ends = shapely.get_point(coax, -1)
    nearest = ends[shapely.distance(ends, homes).argmin()]
    # Its notes speak of a headend, which here is only the nearest coax.
    quiet = Reporter(lambda update: report.warn(update.text) if update.kind == "warning" else None)
    full = gpd.GeoSeries([*_full_sites(plant, catalog), *_amid_streets(plant, homes, catalog)])
    around = replace(survey, headend=nearest, full_sites=full, standing=gpd.GeoSeries(coax))
    return build_network(around, catalog, quiet)


def _full_sites(plant: Plant, catalog: Catalog) -> gpd.GeoSeries:
    taps, most = Counter(tap.site_id for tap in plant.taps.values()), catalog.rules.site_taps
    return gpd.GeoSeries(
        [one.geometry for key, one in plant.sites.items() if most and taps[key] >= most]
    )


def _amid_streets(plant: Plant, homes: shapely.MultiPoint, catalog: Catalog) -> Objects:
    """Return points where the planned routes near some homes pass over the middle of a street.

    The network takes every route of the plant for one that stands, and so would allow a tap there.
    """
    routes = shapes(
        [one for one in plant.routes.values() if not one.stands and one.kind != EXISTING]
    )
    near = routes[shapely.dwithin(routes, homes, catalog.rules.drop_m)]
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(near, NEAR_M)))
    return np.asarray(points[plant.terrain.in_the_way(points, catalog.streets)[1]])


def cheap_forest(
    network: Network, anchors: list[Anchor], nodes: list[int], catalog: Catalog
) -> tuple[list[int], list[Anchor]]:
    """Return the edges and the anchors of a cheap way from the plant to each of `nodes`."""
    graph, rules, cable = network.graph, catalog.construction, cheapest_cable_per_m(catalog)
    weights = graph.build_cost + cable * graph.length
    # Drops run along these, so they are built in any case.
    weights[network.required[graph.kind[network.required] != EXISTING]] *= 1e-3
    per_m = _LINK_FACTOR * (rules.prices[extension_method(catalog)] + rules.overhead_per_m) + cable
    prices = [catalog.upgrade.add_passive + per_m * one.link.length for one in anchors]
    plant, count = len(graph.xy), len(weights)
    ends = np.vstack([graph.ends, [(plant, one.node) for one in anchors]])
    tree = steiner_tree(plant + 1, ends, np.append(weights, prices), [plant, *nodes]).tolist()
    edges = [one for one in tree if one < count]
    return edges, [anchors[one - count] for one in tree if one >= count]


class NewTap(NamedTuple):
    """A tap that is wanted at a node, for some drops that the plant holds already."""

    node: int
    is_terminal: bool
    drops: list[Drop]


class Extension:
    """Draws a forest of `edges`, and some `taps` on it."""

    def __init__(self, editor: Editor, graph: Graph, taps: list[NewTap], edges: list[int]) -> None:
        self._editor, self._graph = editor, graph
        self._built = [edge for edge in edges if graph.kind[edge] != EXISTING]
        self._lines: list[tuple[LineString, Construction]] = []
        self._sites: dict[int, Site] = {}
        self._taps: dict[int, list[NewTap]] = defaultdict(list)
        for tap in taps:
            self._taps[tap.node].append(tap)
        self._undrawn: dict[int, list[int]] = defaultdict(list)
        for edge in edges:
            for node in graph.ends[edge].tolist():
                self._undrawn[node].append(edge)

    def put_sites(self, survey: Survey, roots: list[int]) -> None:
        """Add the poles and pedestals of the forest that grows from the nodes `roots`."""
        forks = [node for node, edges in self._undrawn.items() if len(edges) + (node in roots) > 2]
        standing = [*self._taps, *forks]
        self._sites = sites_by_node(self._editor, survey, self._graph, self._built, standing)

    def branch(self, anchor: Anchor, feeder: Device | None = None) -> None:
        """Draw all that hangs from one anchor. A `feeder` there stands in for the anchor's span."""
        editor, node = self._editor, anchor.node
        self._lay([(anchor.link, Construction(EXTENSION, extension_method(editor.catalog)))])
        if anchor.link.length < NEAR_M and feeder is None:
            for tap in self._taps.pop(node, []):
                cut_in(editor, anchor, self._tap(tap))
        if self._undrawn[node] or node in self._taps:
            ways = [(feeder or free_output(editor, anchor), anchor.link, node)]
            for way in ways:  # grows as it goes
                ways += self._onward(*way)
        self._lay(self._lines)
        self._lines = []

    def route_only(self, survey: Survey, node: int) -> LineString:
        """Lay a forest that is one path from a node, with no coax on it, and return its line."""
        self.put_sites(survey, [node])
        line = chained(Point(self._graph.xy[node]))
        while self._undrawn[node]:
            line, node = self._along(line, node, self._undrawn[node].pop())
        self._lay(self._lines)
        return line

    def _onward(self, source: Device, line: LineString, node: int) -> Iterator[_Way]:
        """Put in a splitter for each edge but one that leaves a node, and then its taps."""
        edges = self._undrawn.pop(node, [])
        devices: list[Device] = [self._editor.add(Splitter, **self._at(node)) for _ in edges[1:]]
        devices += [self._tap(tap) for tap in self._taps.get(node, [])]
        for device in devices:
            add_span(self._editor, source.id, device.id, line)
            source, line = device, chained(device.geometry)
            if isinstance(device, Splitter):
                yield self._follow(source, line, node, edges.pop())
        if edges:
            yield self._follow(source, line, node, edges.pop())

    def _follow(self, source: Device, line: LineString, node: int, edge: int) -> _Way:
        return source, *self._along(line, node, edge)

    def _along(self, line: LineString, node: int, edge: int) -> tuple[LineString, int]:
        graph = self._graph
        first, far = graph.ends[edge].tolist()
        drawn = graph.lines[edge]
        if first != node:
            far, drawn = first, shapely.reverse(drawn)
        self._undrawn[far].remove(edge)
        self._lines.append((drawn, graph.how_built(edge)))
        return chained(line, drawn), far

    def _at(self, node: int) -> dict[str, Any]:
        site = self._sites.get(node)
        return {"geometry": Point(self._graph.xy[node]), "site_id": site and site.id}

    def _tap(self, new: NewTap) -> Tap:
        tap = self._editor.add(
            Tap, ports=None, value_db=None, terminal=new.is_terminal, **self._at(new.node)
        )
        for drop in new.drops:
            self._editor.put(drop, tap_id=tap.id)
        return tap

    def _lay(self, lines: list[tuple[LineString, Construction]]) -> None:
        editor = self._editor
        # All are looked up before any is laid, since each new route makes the editor index anew.
        for bare, how in [
            (one, how) for line, how in lines for one in bare_stretches(editor, line)
        ]:
            lay_route(editor, bare, how)
