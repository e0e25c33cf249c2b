"""A finished layout as a PON's `Plant`, with its poles and pedestals, in the survey's CRS."""

from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from geohfc.catalog import technology_of
from geohfc.catalog.stock import closure_for
from geohfc.planning.layout import Layout
from geohfc.planning.planner import Built
from geohfc.planning.pon.as_taps import as_taps
from geohfc.planning.pon.cabling import Cabling, Joint
from geohfc.planning.pon.problem import PonProblem
from geohfc.planning.to_plant import (
    HEADEND_ID,
    add_premises,
    blank_editor,
    lay_edge,
    line_along,
    pole_columns,
    sites_by_node,
)
from geohfc.plant import Cabinet, Cable, Closure, Element, Headend, Site, Terminal
from geohfc.plant.editor import Editor
from geohfc.plant.sites import relieve_sites
from geohfc.sources.survey import Survey


def build_plant(survey: Survey, problem: PonProblem, layout: Layout) -> Built:
    """Cable a layout, and return every element of it."""
    network, graph = problem.network, problem.network.graph
    cabling = Cabling(problem.territory, problem.search.prices, layout)
    editor = blank_editor(survey, problem.catalog)
    edges = sorted({edge for one in cabling.joints for edge in one.edges}.union(network.required))
    housed = [one.node for one in cabling.joints if one.kind in (Cabinet, Terminal)]
    sites = sites_by_node(editor, survey, graph, edges, housed)
    for edge in edges:
        lay_edge(editor, graph, edge)
    drawing = _Drawing(editor, problem, cabling, sites)
    names = {joint: drawing.element(joint).id for joint in cabling.joints}
    for joint in cabling.joints:
        if start := joint.fed_from:
            editor.add(
                Cable,
                geometry=line_along(graph, start.node, joint.edges),
                from_id=names[start],
                to_id=names[joint],
                fibers=problem.search.prices.cables[joint.size].fibers,
            )
    terminals = {one.index: name for one, name in names.items() if one.kind is Terminal}
    reasons = network.premises["status"].map(cache(technology_of(problem.catalog).worded))
    worded = replace(network, premises=network.premises.assign(status=reasons))
    drops, own = add_premises(editor, worded, problem.connections)
    for row, drop in drops.items():
        editor.put(drop, terminal_id=terminals[problem.connections[row].tap])
    relieve_sites(editor)
    columns = {"premises": own, "sites": pole_columns(survey, graph, sites)}
    too_far = np.flatnonzero(np.isin(network.premises["tap"], cabling.too_far))
    return Built(editor.plant(), columns, too_far.tolist())


class _Drawing:
    """Puts the thing at each joint into an editor."""

    def __init__(
        self, editor: Editor, problem: PonProblem, cabling: Cabling, sites: dict[int, Site]
    ) -> None:
        self._editor, self._problem, self._cabling, self._sites = editor, problem, cabling, sites
        graph, catalog = problem.network.graph, problem.catalog
        self._parts = {one.ports: one.name for one in as_taps(catalog).taps[::-1]}
        is_buried = np.isin(graph.construction, catalog.construction.buried)
        built = np.unique([edge for one in cabling.joints for edge in one.edges]).astype(np.int64)
        self._buried = set(graph.ends[built[is_buried[built]]].ravel().tolist())

    def element(self, joint: Joint) -> Element:
        """Add and return it."""
        editor, network, catalog = self._editor, self._problem.network, self._problem.catalog
        point, site = shapely.Point(network.graph.xy[joint.node]), self._sites.get(joint.node)
        if joint.kind is Headend:
            return editor.put(Headend(id=HEADEND_ID, geometry=point))
        if joint.kind is Closure:
            part, buried = closure_for(joint.splices, catalog), joint.node in self._buried
            return editor.add(Closure, geometry=point, type=part.name, buried=buried)
        standing = {"geometry": point, "site_id": site and site.id}
        if joint.kind is Cabinet:
            area = self._cabling.areas[joint.index]
            housing = self._problem.search.prices.cabinet_for[area.fibers]
            return editor.add(Cabinet, type=housing.name, split=area.split.ways, **standing)
        ports = int(network.taps.ports[joint.index])
        return editor.add(
            Terminal,
            type=self._parts[ports],
            ports=ports,
            split=catalog.pon.terminal_split,
            block=bool(network.taps.terminal[joint.index]),
            **standing,
        )
