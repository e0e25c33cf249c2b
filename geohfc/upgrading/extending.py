"""Routes and coax from a standing plant to new taps.

The new taps, splitters and spans are placeholders. Their parts, and any amplifier or ONU that the
extension needs, are chosen with the rest of their tree.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely import LineString, Point

from geohfc.analysis.findings import NEAR_M
from geohfc.analysis.routes import shapes
from geohfc.analysis.study import Study
from geohfc.editing.shapes import along, chained, reshaped, stretch
from geohfc.errors import InputError
from geohfc.layout.sites import sites_by_node
from geohfc.network.build import build_network
from geohfc.network.construction import cheapest_cable_per_m
from geohfc.network.model import NO_SITE, Network
from geohfc.network.steiner import steiner_tree
from geohfc.network.ways import EXISTING
from geohfc.plant import NEW, PEDESTAL, Device, Drop, Route, Span, Splitter, Tap, joined, listed
from geohfc.progress import Reporter
from geohfc.sources.survey import Survey
from geohfc.upgrading.connecting import add_premises
from geohfc.upgrading.works import Works

_LINK_M = 25.0
# A branch that leaves a span this near its end starts at the device there.
_AT_END_M = 8.0
_ON_ROUTE_M = 0.3


class _Anchor(NamedTuple):
    """A node of the graph, and the place on a standing span from which it can be fed."""

    node: int
    span_id: str
    at_m: float
    point: Point


def extend(works: Works, survey: Survey, report: Reporter) -> pd.DataFrame:
    """Join the survey's premises to the plant, and return the user's own columns for them."""
    links = Study.of(works.plant(), works.catalog).wiring.links
    spans = [link.span for link in links if link.span.geometry is not None]
    if not spans:
        raise InputError("No ONU feeds any coax to extend. Use geohfc design for a new plant.")
    homes = shapely.multipoints(np.asarray(survey.premises.geometry))
    ends = shapely.get_point(shapes(spans), -1)
    start = ends[shapely.distance(ends, homes).argmin()]
    # Its notes speak of a headend, which here is only the nearest coax.
    quiet = Reporter(lambda update: report.warn(update.text) if update.kind == "warning" else None)
    network = build_network(replace(survey, headend=start), works.catalog, quiet)
    drops, own_columns = add_premises(works, network)
    if drops:
        _Extension(works, survey, network, drops).build(_anchors(network, survey, spans))
    return own_columns


def _anchors(network: Network, survey: Survey, spans: list[Span]) -> list[_Anchor]:
    graph, lines = network.graph, shapes(spans)
    nodes = np.flatnonzero(graph.site_kind != NO_SITE)
    points, obstacles = (
        shapely.points(graph.xy[nodes]),
        shapely.STRtree([*survey.buildings, *survey.avoid, *survey.barriers]),
    )
    # The last of several spans at one spot has the least behind it to disturb.
    row, nearest = shapely.STRtree(lines).query_nearest(points)
    anchors = []
    for index, span in dict(
        zip(row.tolist(), (spans[one] for one in nearest), strict=True)
    ).items():
        line, at_m = span.geometry, along(span.geometry, points[index])
        if line.distance(points[index]) > NEAR_M or min(at_m, line.length - at_m) < NEAR_M:
            at_m = (
                0.0
                if at_m < min(_AT_END_M, line.length / 2)
                else line.length
                if at_m > line.length - _AT_END_M
                else at_m
            )
        point = line.interpolate(at_m) if line.length else shapely.get_point(line, 0)
        link = chained(point, points[index])
        is_clear = link.length < NEAR_M or (
            link.length <= _LINK_M and not len(obstacles.query(link, "intersects"))
        )
        if is_clear or nodes[index] == network.headend:
            anchors.append(_Anchor(int(nodes[index]), span.id, at_m, point))
    return anchors


class _Extension:
    """Draws a cheap forest of routes from the standing coax to the taps that have `drops`."""

    def __init__(
        self, works: Works, survey: Survey, network: Network, drops: dict[int, list[Drop]]
    ) -> None:
        self._works, self._survey, self._network, self._drops = works, survey, network, drops
        self._graph, plant = network.graph, works.plant()
        self._taps = defaultdict(list)
        for tap in drops:
            self._taps[int(network.taps.node[tap])].append(tap)
        self._routes = [one.geometry for one in plant.routes.values() if one.geometry]
        self._edges: dict[int, list[int]] = defaultdict(list)

    def build(self, anchors: list[_Anchor]) -> None:
        edges, used = self._forest(anchors)
        for edge in edges:
            for node in self._graph.ends[edge].tolist():
                self._edges[node].append(edge)
        forks = [node for node, joining in self._edges.items() if len(joining) > 2]
        built = [edge for edge in edges if self._graph.kind[edge] != EXISTING]
        self._sites = {}
        if self._works.catalog.sites is not None:
            standing = [*self._taps, *forks, *(one.node for one in used)]
            self._sites = sites_by_node(self._survey, self._graph, built, standing, self._works.ids)
        for node, site in self._sites.items():
            self._sites[node] = self._works.put_site(site)
        # The upper piece of a span keeps its id, so a span is cut from its far end back.
        for anchor in sorted(used, key=lambda one: -one.at_m):
            self._branch(anchor)

    def _forest(self, anchors: list[_Anchor]) -> tuple[list[int], list[_Anchor]]:
        graph, catalog = self._graph, self._works.catalog
        cable, rules = cheapest_cable_per_m(catalog), catalog.construction
        weights = graph.build_cost + cable * graph.length
        # Drops run along these, so they are built in any case.
        required = self._network.required
        weights[required[graph.kind[required] != EXISTING]] *= 1e-3
        gaps = shapely.distance(
            [one.point for one in anchors], shapely.points(graph.xy[[one.node for one in anchors]])
        )
        link_per_m = 1.5 * (rules.prices[rules.default] + rules.overhead_per_m) + cable
        plant, links = len(graph.xy), [(len(graph.xy), one.node) for one in anchors]
        tree = steiner_tree(
            plant + 1, np.vstack([graph.ends, links]),
            np.append(weights, catalog.upgrade.add_passive + gaps * link_per_m), [plant, *self._taps],
        ).tolist()  # fmt: skip
        count = len(weights)
        return [one for one in tree if one < count], [
            anchors[one - count] for one in tree if one >= count
        ]

    def _branch(self, anchor: _Anchor) -> None:
        """Draw all that hangs from one anchor."""
        rules, point = self._works.catalog.construction, Point(self._graph.xy[anchor.node])
        link = chained(anchor.point, point)
        self._add_route(link, "extension", rules.extension or rules.default)
        is_in_line = link.length < NEAR_M
        taps = self._taps.pop(anchor.node, []) if is_in_line else []
        for tap in taps:
            self._cut_in(anchor, self._tap(tap, anchor.node))
        if self._edges[anchor.node] or not is_in_line:
            waiting = [(self._feeder(anchor), link, anchor.node)]
            for source, line, node in waiting:  # grows as it goes
                waiting += self._at_node(source, line, node)

    def _at_node(
        self, source: Device, line: LineString, node: int
    ) -> list[tuple[Device, LineString, int]]:
        """Put in the taps and splitters of a node that `line` reaches. Return what leaves it."""
        graph, taps, leaving, ways = (
            self._graph,
            self._taps.get(node, []),
            self._edges.pop(node, []),
            [],
        )
        for number, edge in enumerate([*leaving, None]):
            is_last = number >= len(leaving) - 1
            devices = (
                [self._tap(tap, node) for tap in taps]
                if is_last
                else [self._splitter(**self._standing(node))]
            )
            taps = [] if is_last else taps
            for device in devices:
                self._span(source, device, line)
                source, line = device, chained(device.geometry)
            if edge is not None:
                first, second = graph.ends[edge].tolist()
                far, drawn = (
                    (second, graph.lines[edge])
                    if first == node
                    else (first, shapely.reverse(graph.lines[edge]))
                )
                self._edges[far].remove(edge)
                self._add_route(
                    drawn, graph.kind[edge], graph.construction[edge], float(graph.cost_per_m[edge])
                )
                ways.append((source, chained(line, drawn), far))
        return ways

    def _feeder(self, anchor: _Anchor) -> Device:
        """Return a device with a free output at an anchor."""
        plant = self._works.plant()
        span = plant.coax[anchor.span_id]
        last = plant.devices.get(span.to_id or "")
        is_at_end = anchor.at_m >= span.geometry.length - NEAR_M
        if (
            is_at_end
            and isinstance(last, Tap)
            and all(one.from_id != last.id for one in plant.coax.values())
        ):
            return last
        beside = (
            last
            if is_at_end
            else plant.devices.get(span.from_id or "")
            if anchor.at_m == 0
            else None
        )
        is_buried = self._graph.site_kind[anchor.node] == PEDESTAL
        site = beside.site_id if beside else self._works.site_at(anchor.point, is_buried, NEW)
        return self._cut_in(anchor, self._splitter(geometry=anchor.point, site_id=site))

    def _cut_in(self, anchor: _Anchor, device: Device) -> Device:
        works, span = self._works, self._works.plant().coax[anchor.span_id]
        line = span.geometry
        if anchor.at_m >= line.length - 0.01:
            works.put(span, to_id=device.id)
            works.add(
                Span,
                geometry=chained(device.geometry),
                length_m=0.0,
                cable=None,
                from_id=device.id,
                to_id=span.to_id,
            )
            return device
        upper, lower = (
            reshaped(span, stretch(line, *ends))
            for ends in ((0, anchor.at_m), (anchor.at_m, line.length))
        )
        if anchor.at_m:
            works.put_piece(span, from_id=device.id, **lower)
            works.put(span, to_id=device.id, **upper)
            return device
        jumper = works.add(
            Span,
            geometry=chained(device.geometry),
            length_m=0.0,
            cable=None,
            from_id=span.from_id,
            to_id=device.id,
            leg_id=span.leg_id,
        )
        works.put(span, from_id=device.id)
        above = works.plant().splitters.get(span.from_id or "")
        if above and span.id in listed(above.branch_id):
            works.put(
                above,
                branch_id=joined(
                    [jumper.id if one == span.id else one for one in listed(above.branch_id)]
                ),
            )
        return device

    def _standing(self, node: int) -> dict[str, object]:
        site = self._sites.get(node)
        return {"geometry": Point(self._graph.xy[node]), "site_id": site and site.id}

    def _splitter(self, **where: object) -> Splitter:
        return self._works.add(Splitter, **where)

    def _tap(self, index: int, node: int) -> Tap:
        is_terminal = bool(self._network.taps.terminal[index])
        tap = self._works.add(
            Tap, ports=None, value_db=None, terminal=is_terminal, **self._standing(node)
        )
        for drop in self._drops[index]:
            self._works.put(drop, tap_id=tap.id)
        return tap

    def _span(self, source: Device, target: Device, line: LineString) -> None:
        ends = {"from_id": source.id, "to_id": target.id}
        self._works.add(Span, geometry=line, length_m=round(line.length, 2), cable=None, **ends)

    def _add_route(
        self, line: LineString, kind: str, method: str, per_m: float | None = None
    ) -> None:
        """Add routes under those parts of a line that have none."""
        near = np.array(self._routes, dtype=object)
        near = near[shapely.dwithin(near, line, _ON_ROUTE_M)]
        bare = (
            line.difference(shapely.union_all(shapely.buffer(near, _ON_ROUTE_M, cap_style="flat")))
            if len(near)
            else line
        )
        for piece in shapely.get_parts(bare):
            if piece.length > _ON_ROUTE_M:
                fields = {"kind": kind, "construction": method, "cost_per_m": per_m}
                self._works.add(Route, geometry=piece, length_m=round(piece.length, 2), **fields)
                self._routes.append(piece)
