"""A finished layout as a `Plant`, with its poles and pedestals, in the survey's CRS."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geohfc import plant
from geohfc.catalog import Catalog, optic_for
from geohfc.core.errors import InputError
from geohfc.planning.equipment import BuiltLeg, BuiltOnu, build_onus
from geohfc.planning.estimator.loads import Connection
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER
from geohfc.planning.layout import Layout
from geohfc.planning.planner import Built
from geohfc.planning.power import power_plant
from geohfc.planning.problem import Problem
from geohfc.plant import EXISTING, NEW, PEDESTAL, Plant, Site
from geohfc.plant.closures import fit_closures
from geohfc.plant.editor import Editor
from geohfc.plant.routes import lay_route, sheath_for
from geohfc.plant.sites import pole_id, relieve_sites
from geohfc.plant.trunks import lay_trunk
from geohfc.routing.crossings import terrain_of
from geohfc.routing.network import NO_SITE, Graph, Network
from geohfc.sources.survey import Survey

HEADEND_ID = "headend"
_NETWORK_COLUMNS = ("street", "footprint", "tap", "drop", "easement", "buried", "status")
_SURVEY_COLUMNS = ("address", "homes", "homes_source", "geometry")


def sites_by_node(
    editor: Editor, survey: Survey, graph: Graph, edges: list[int], device_nodes: Iterable[int]
) -> dict[int, Site]:
    """Add each pole that one of the built `edges` touches, and each site that has a device."""
    if editor.catalog.sites is None:
        return {}
    touched = np.unique(graph.ends[edges])
    poles = touched[~np.isin(graph.site_kind[touched], [PEDESTAL, NO_SITE])]
    names, nodes = survey.poles["id"].tolist(), sorted({*poles.tolist(), *device_nodes})
    points = dict(zip(nodes, shapely.points(graph.xy[nodes]), strict=True))
    sites = {node: one for node in nodes for one in editor.near(Site, points[node], 0.01)[:1]}
    for node in [node for node in nodes if node not in sites]:
        is_given = graph.pole[node] >= 0
        site = Site(
            id=pole_id(editor, names[graph.pole[node]] if is_given else None),
            geometry=points[node],
            kind=graph.site_kind[node],
            state=EXISTING if is_given else NEW,
            make_ready=bool(is_given and graph.site_cost[node] > 0),
        )
        sites[node] = editor.put(site)
    return sites


def pole_columns(survey: Survey, graph: Graph, sites: dict[int, Site]) -> pd.DataFrame:
    """Return the user's own columns for each given pole among `sites`, by its id."""
    rows = {site.id: graph.pole[node] for node, site in sites.items() if graph.pole[node] >= 0}
    own = pd.DataFrame(survey.poles).drop(columns=["id", "geometry"])
    return own.iloc[list(rows.values())].set_axis(list(rows))


def blank_editor(survey: Survey, catalog: Catalog) -> Editor:
    """Return an editor with nothing built yet on a survey's ground."""
    return Editor(Plant(crs=survey.crs, terrain=terrain_of(survey)), catalog)


def lay_edge(editor: Editor, graph: Graph, edge: int, sheath: str | None = None) -> None:
    """Add the route along an edge."""
    route = lay_route(editor, graph.lines[edge], graph.how_built(edge))
    editor.put(route, length_m=round(float(graph.length[edge]), 2), sheath=sheath)


def line_along(graph: Graph, node: int, edges: list[int]) -> shapely.LineString:
    """Return the line from `node` along `edges`, with two equal points if there are none."""
    pieces = [graph.xy[[node] if edges else [node, node]]]
    for edge in edges:
        first, second = graph.ends[edge]
        points = shapely.get_coordinates(graph.lines[edge])
        pieces.append(points[1:] if first == node else points[-2::-1])
        node = second if first == node else first
    return shapely.LineString(np.concatenate(pieces))


def build_plant(survey: Survey, problem: Problem, layout: Layout) -> Built:
    """Equip and power a layout, and return every element of it."""
    network, catalog = problem.network, problem.catalog
    editor = blank_editor(survey, catalog)
    onus = build_onus(network, problem.territory, layout, problem.parts, catalog)
    drawing = _Drawing(editor, survey, problem, layout, onus)
    drops, own = add_premises(editor, network, problem.connections)
    for row, drop in drops.items():
        editor.put(drop, tap_id=drawing.tap_ids[problem.connections[row].tap])
    fit_closures(editor)
    editor.adopt(power_plant(editor.plant(), catalog))
    relieve_sites(editor)
    poles = pole_columns(survey, network.graph, drawing.sites)
    return Built(editor.plant(), {"premises": own, "sites": poles})


def add_premises(
    editor: Editor, network: Network, connections: Mapping[int, Connection]
) -> tuple[dict[int, plant.Drop], pd.DataFrame]:
    """Add a network's premises. Return their drops by row, on no tap, and the user's columns."""
    premises, drops, ids = network.premises, {}, []
    columns = premises[[*_SURVEY_COLUMNS, "status", "drop", "buried", "easement"]]
    for index, row in enumerate(columns.itertuples()):
        connection = connections.get(index)
        block = connection.block if connection else None
        premise = editor.add(
            plant.Premise,
            geometry=row.geometry,
            homes=int(row.homes),
            status=row.status,
            address=row.address,
            homes_source=row.homes_source,
            riser_m=block.riser_m if block else None,
            block_amplifier=block.amplifier.name if block and block.amplifier else None,
        )
        ids.append(premise.id)
        if connection:
            drops[index] = editor.add(
                plant.Drop,
                geometry=row.drop,
                length_m=connection.length_m,
                tap_id=None,
                premise_id=premise.id,
                cable=connection.cable.name,
                buried=bool(row.buried),
                easement=bool(row.easement),
            )
        else:
            editor.ids.new(plant.Drop)  # so that the next drop has its premise's number
    return drops, own_columns_of(premises).set_axis(ids)


def own_columns_of(premises: pd.DataFrame) -> pd.DataFrame:
    """Return the user's own columns of a survey's or a network's premises."""
    ours = (*_NETWORK_COLUMNS, *_SURVEY_COLUMNS)
    return pd.DataFrame(premises[[name for name in premises if name not in ours]])


class _Drawing:
    """Puts the sites, devices, cables and routes of a layout into an editor."""

    def __init__(
        self, editor: Editor, survey: Survey, problem: Problem, layout: Layout, onus: list[BuiltOnu]
    ) -> None:
        self._editor, self._problem = editor, problem
        self._graph, self._catalog = problem.network.graph, problem.catalog
        trunks = Counter(edge for onu in onus for edge in onu.trunk)
        ends = self._graph.ends.tolist()
        self._edge_between = {frozenset(ends[edge]): edge for edge in layout.backbone}
        legs = [leg for onu in onus for leg in onu.legs]
        coax = {
            self._edge_between[pair]
            for leg in legs
            for stop in leg.stops[1:]
            if len(pair := frozenset((stop["node"], leg.stops["node"][stop["parent"]]))) > 1
        }
        edges = sorted(coax.union(trunks, problem.network.required.tolist()))
        nodes = [onu.node for onu in onus]
        nodes += [node for leg in legs for node in leg.stops["node"][leg.devices["stop"]].tolist()]
        self.sites = sites_by_node(editor, survey, self._graph, edges, nodes)
        self.tap_ids: dict[int, str] = {}
        point = shapely.Point(self._graph.xy[problem.network.headend])
        editor.put(plant.Headend(id=HEADEND_ID, geometry=point))
        for onu in onus:
            self._onu(onu)
        for edge in edges:
            sheath = sheath_for(trunks[edge] * self._catalog.fiber.fibers_per_onu, self._catalog)
            lay_edge(editor, self._graph, edge, sheath)

    def _onu(self, built: BuiltOnu) -> None:
        onu = self._editor.add(plant.Onu, type=built.model.name, **self._standing(built.node))
        line = line_along(self._graph, self._problem.network.headend, built.trunk)
        metres = lay_trunk(self._editor, onu, None, line).length_m
        if optic_for(metres, self._catalog) is None:
            raise InputError(
                f"A trunk of {metres:,.0f} m loses {self._catalog.fiber.loss_db(metres):.1f} dB, "
                "beyond every stocked optic. Add an optic with a larger budget, or move --headend "
                "or --onu-sites nearer."
            )
        for leg in built.legs:
            self._leg(leg, onu.id)

    def _leg(self, leg: BuiltLeg, onu_id: str) -> None:
        editor, devices, fed = self._editor, leg.devices, defaultdict(list)
        for index in np.argsort(-devices["on_branch"], kind="stable").tolist():
            fed[devices["feeder"][index]].append(index)
        # Numbered as a crew would walk it: down each through path, and then back for the branches.
        names, spans, waiting = {NONE: onu_id}, {}, [*fed[NONE]]
        while waiting:
            index = waiting.pop()
            names[index] = self._device(leg, index).id
            spans[index] = editor.add(
                plant.Span,
                geometry=self._span_line(leg, index),
                from_id=names[devices["feeder"][index]],
                to_id=names[index],
                cable=self._catalog.cables[devices["cable"][index]].name,
            ).id
            waiting += fed[index]
        for index, name in names.items():
            if splitter := editor.get(plant.Splitter, name):
                branches = [spans[one] for one in fed[index] if devices["on_branch"][one]]
                editor.put(splitter, branch_id=plant.joined(branches))

    def _device(self, leg: BuiltLeg, index: int) -> plant.Device:
        device, taps, add = leg.devices[index], self._problem.network.taps, self._editor.add
        stop, choice = leg.stops[device["stop"]], device["choice"]
        fields = self._standing(stop["node"])
        if device["kind"] == AMPLIFIER:
            return add(plant.Amplifier, type=self._catalog.amplifiers[choice].name, **fields)
        if device["kind"] == SPLITTER:
            return add(plant.Splitter, type=self._catalog.splitters[choice].name, **fields)
        row, family = stop["tap"], self._problem.parts.faceplates["family"][choice]
        fields |= leg.settings[index]._asdict() | {"type": self._catalog.taps[family].name}
        tap = add(
            plant.Tap, ports=int(taps.ports[row]), terminal=bool(taps.terminal[row]), **fields
        )
        self.tap_ids[row] = tap.id
        return tap

    def _standing(self, node: int) -> dict[str, Any]:
        site = self.sites.get(node)
        return {"geometry": shapely.Point(self._graph.xy[node]), "site_id": site and site.id}

    def _span_line(self, leg: BuiltLeg, index: int) -> shapely.LineString:
        feeder, stops = leg.devices["feeder"][index], [leg.devices["stop"][index]]
        while stops[-1] != (0 if feeder == NONE else leg.devices["stop"][feeder]):
            stops.append(leg.stops["parent"][stops[-1]])
        nodes = list(dict.fromkeys(leg.stops["node"][stops[::-1]].tolist()))
        edges = [self._edge_between[frozenset(two)] for two in pairwise(nodes)]
        return line_along(self._graph, nodes[0], edges)
