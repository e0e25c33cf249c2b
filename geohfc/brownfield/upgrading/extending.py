"""Routes and coax from a standing plant to new taps.

The new taps, splitters and spans are placeholders. Their parts, and any amplifier or ONU that the
extension needs, are chosen with the rest of their tree.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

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
from geohfc.core.errors import InputError
from geohfc.core.lines import chained
from geohfc.core.progress import Reporter
from geohfc.planning.to_plant import sites_by_node
from geohfc.plant import Construction, Device, Drop, Site, Splitter, Tap, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.routes import bare_stretches, lay_route
from geohfc.plant.violations import NEAR_M
from geohfc.routing.backbone import steiner_tree
from geohfc.routing.build import build_network
from geohfc.routing.construction import cheapest_cable_per_m, extension_method
from geohfc.routing.network import Network
from geohfc.routing.ways import EXISTING, EXTENSION
from geohfc.sources.survey import Survey

# A link cuts across whatever lies between the coax and the street, so streets are preferred.
_LINK_FACTOR = 1.5

_Way = tuple[Device, LineString, int]
"""A device, the line that leaves it, and the node that this has reached."""


def extend(editor: Editor, survey: Survey, report: Reporter) -> pd.DataFrame:
    """Join the survey's premises to the plant, and return the user's own columns for them."""
    links = PlantIndex.of(editor.plant(), editor.catalog).wiring.links
    spans = [link.span for link in links if link.span.geometry is not None]
    if not spans:
        raise InputError("No ONU feeds any coax to extend. Use geohfc design for a new plant.")
    homes = shapely.multipoints(np.asarray(survey.premises.geometry))
    ends = shapely.get_point(shapes(spans), -1)
    nearest = ends[shapely.distance(ends, homes).argmin()]
    # Its notes speak of a headend, which here is only the nearest coax.
    quiet = Reporter(lambda update: report.warn(update.text) if update.kind == "warning" else None)
    around = replace(survey, headend=nearest, full_sites=_full_sites(editor))
    network = build_network(around, editor.catalog, quiet)
    drops, own_columns = connect_premises(editor, network)
    if drops:
        nodes = network.taps.node[list(drops)].tolist()
        edges, used = _forest(network, find_anchors(network, survey, spans), nodes, editor.catalog)
        extension = _Extension(editor, network, drops, edges)
        extension.put_sites(survey, [one.node for one in used])
        # The upper piece of a span keeps its id, so a span is cut from its far end back.
        for anchor in sorted(used, key=lambda one: -one.at_m):
            extension.branch(anchor)
    return own_columns


def _full_sites(editor: Editor) -> gpd.GeoSeries:
    taps, most = Counter(tap.site_id for tap in editor.all(Tap)), editor.catalog.rules.site_taps
    return gpd.GeoSeries(
        [one.geometry for one in editor.all(Site) if most and taps[one.id] >= most]
    )


def _forest(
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


class _Extension:
    """Draws a forest of `edges`, and on it the network's taps that have `drops`."""

    def __init__(
        self, editor: Editor, network: Network, drops: dict[int, list[Drop]], edges: list[int]
    ) -> None:
        self._editor, self._network, self._drops = editor, network, drops
        self._graph = network.graph
        self._built = [edge for edge in edges if network.graph.kind[edge] != EXISTING]
        self._sites: dict[int, Site] = {}
        self._taps: dict[int, list[int]] = defaultdict(list)
        for tap in drops:
            self._taps[int(network.taps.node[tap])].append(tap)
        self._undrawn: dict[int, list[int]] = defaultdict(list)
        for edge in edges:
            for node in network.graph.ends[edge].tolist():
                self._undrawn[node].append(edge)

    def put_sites(self, survey: Survey, roots: list[int]) -> None:
        forks = [node for node, edges in self._undrawn.items() if len(edges) + (node in roots) > 2]
        standing = [*self._taps, *forks]
        self._sites = sites_by_node(self._editor, survey, self._graph, self._built, standing)

    def branch(self, anchor: Anchor) -> None:
        """Draw all that hangs from one anchor."""
        editor, node = self._editor, anchor.node
        self._add_route(anchor.link, Construction(EXTENSION, extension_method(editor.catalog)))
        if anchor.link.length < NEAR_M:
            for tap in self._taps.pop(node, []):
                cut_in(editor, anchor, self._tap(tap, node))
        if self._undrawn[node] or node in self._taps:
            feeder = free_output(editor, anchor)
            ways = [(feeder, anchor.link, node)]
            for way in ways:  # grows as it goes
                ways += self._onward(*way)

    def _onward(self, source: Device, line: LineString, node: int) -> Iterator[_Way]:
        """Put in a splitter for each edge but one that leaves a node, and then its taps."""
        edges = self._undrawn.pop(node, [])
        devices: list[Device] = [self._editor.add(Splitter, **self._at(node)) for _ in edges[1:]]
        devices += [self._tap(tap, node) for tap in self._taps.get(node, [])]
        for device in devices:
            add_span(self._editor, source.id, device.id, line)
            source, line = device, chained(device.geometry)
            if isinstance(device, Splitter):
                yield self._follow(source, line, node, edges.pop())
        if edges:
            yield self._follow(source, line, node, edges.pop())

    def _follow(self, source: Device, line: LineString, node: int, edge: int) -> _Way:
        graph = self._graph
        first, far = graph.ends[edge].tolist()
        drawn = graph.lines[edge]
        if first != node:
            far, drawn = first, shapely.reverse(drawn)
        self._undrawn[far].remove(edge)
        self._add_route(drawn, graph.how_built(edge))
        return source, chained(line, drawn), far

    def _at(self, node: int) -> dict[str, Any]:
        site = self._sites.get(node)
        return {"geometry": Point(self._graph.xy[node]), "site_id": site and site.id}

    def _tap(self, index: int, node: int) -> Tap:
        is_terminal = bool(self._network.taps.terminal[index])
        tap = self._editor.add(
            Tap, ports=None, value_db=None, terminal=is_terminal, **self._at(node)
        )
        for drop in self._drops[index]:
            self._editor.put(drop, tap_id=tap.id)
        return tap

    def _add_route(self, line: LineString, how: Construction) -> None:
        for bare in bare_stretches(self._editor, line):
            lay_route(self._editor, bare, how)
