"""A finished layout as a `Plant`, with its poles and pedestals, in the survey's CRS."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geohfc import plant
from geohfc.catalog import Catalog, buyable, sheaths_for
from geohfc.catalog.parts import Optic
from geohfc.core.errors import InputError
from geohfc.planning.equipment import BuiltLeg, BuiltOnu, build_onus
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, TAP
from geohfc.planning.layout import Layout
from geohfc.planning.power import power_plant
from geohfc.planning.problem import Problem
from geohfc.plant import EXISTING, KINDS, NEW, PEDESTAL, Ids, Plant, Site
from geohfc.routing.network import NO_SITE, Graph
from geohfc.sources.survey import Survey

# A pole keeps its own id, unless that could be taken for one of ours.
_OUR_ID = re.compile(rf"({'|'.join(kind.prefix for kind in KINDS)}|area|leg)(-[\d-]+)?")
HEADEND_ID = "headend"
_NETWORK_COLUMNS = ("street", "footprint", "tap", "drop", "easement", "buried", "status")
_SURVEY_COLUMNS = ("address", "homes", "homes_source", "geometry")
_KINDS = {TAP: plant.Tap, SPLITTER: plant.Splitter, AMPLIFIER: plant.Amplifier}


def sites_by_node(
    survey: Survey, graph: Graph, edges: list[int], device_nodes: Iterable[int], ids: Ids
) -> dict[int, Site]:
    """Return each pole that one of the built `edges` touches, and each site that has a device."""
    touched = np.unique(graph.ends[edges])
    poles = touched[~np.isin(graph.site_kind[touched], [PEDESTAL, NO_SITE])]
    names = _pole_ids(survey)
    sites = {}
    for node in sorted({*poles.tolist(), *device_nodes}):
        is_given = graph.pole[node] >= 0
        sites[node] = Site(
            id=(is_given and names[graph.pole[node]]) or ids.new(Site),
            geometry=shapely.Point(graph.xy[node]),
            kind=graph.site_kind[node],
            state=EXISTING if is_given else NEW,
            make_ready=bool(is_given and graph.site_cost[node] > 0),
        )
    return sites


def pole_columns(survey: Survey, graph: Graph, sites: dict[int, Site]) -> pd.DataFrame:
    """Return the user's own columns for each given pole among `sites`, by its id."""
    rows = {site.id: graph.pole[node] for node, site in sites.items() if graph.pole[node] >= 0}
    own = pd.DataFrame(survey.poles).drop(columns=["id", "geometry"])
    return own.iloc[list(rows.values())].set_axis(list(rows))


def _pole_ids(survey: Survey) -> list[str | None]:
    names = [name if isinstance(name, str) else None for name in survey.poles["id"]]
    return [f"pole {name}" if name and _OUR_ID.fullmatch(name) else name for name in names]


class Built(NamedTuple):
    """A plant, and by layer the user's own columns, with the plant's ids for an index."""

    plant: Plant
    own_columns: dict[str, pd.DataFrame]


def build_plant(survey: Survey, problem: Problem, layout: Layout) -> Built:
    """Equip and power a layout, and return every element of it."""
    network, catalog = problem.network, problem.catalog
    onus = build_onus(network, problem.territory, layout, problem.parts, catalog)
    drawing = _Drawing(survey, problem, layout, onus)
    elements = [*drawing.lines_and_devices(), *drawing.routes(), *drawing.premises_and_drops()]
    whole = Plant.of([*elements, *drawing.sites.values()], survey.crs)
    own = pd.DataFrame(network.premises).drop(columns=[*_NETWORK_COLUMNS, *_SURVEY_COLUMNS])
    own_columns = {
        "premises": own.set_axis(list(whole.premises)),
        "sites": pole_columns(survey, network.graph, drawing.sites),
    }
    return Built(power_plant(whole, catalog), own_columns)


class _Drawing:
    """Gives ids and geometry to the parts of a layout."""

    def __init__(
        self, survey: Survey, problem: Problem, layout: Layout, onus: list[BuiltOnu]
    ) -> None:
        self._problem, self._onus, self._ids = problem, onus, Ids()
        self._graph, self._catalog = problem.network.graph, problem.catalog
        self._trunks = Counter(edge for onu in onus for edge in onu.trunk)
        ends = self._graph.ends.tolist()
        self._edge_between = {frozenset(ends[edge]): edge for edge in layout.backbone}
        legs = [leg for onu in onus for leg in onu.legs]
        coax = {
            self._edge_between[pair]
            for leg in legs
            for stop in leg.stops[1:]
            if len(pair := frozenset((stop["node"], leg.stops["node"][stop["parent"]]))) > 1
        }
        self._edges = sorted(coax.union(self._trunks, problem.network.required.tolist()))
        nodes = [onu.node for onu in onus]
        nodes += [node for leg in legs for node in leg.stops["node"][leg.devices["stop"]].tolist()]
        self.sites: dict[int, plant.Site] = {}
        if self._catalog.sites is not None:
            self.sites = sites_by_node(survey, self._graph, self._edges, nodes, self._ids)
        self._tap_ids: dict[int, str] = {}

    def lines_and_devices(self) -> Iterator[plant.Element]:
        headend = self._problem.network.headend
        yield plant.Headend(id=HEADEND_ID, geometry=shapely.Point(self._graph.xy[headend]))
        for onu in self._onus:
            name, line = self._ids.new(plant.Onu), self._line(headend, onu.trunk)
            yield plant.Onu(id=name, type=onu.model.name, **self._standing(onu.node))
            optic = _optic(line["length_m"], self._catalog)
            yield plant.Trunk(id=self._ids.new(plant.Trunk), onu_id=name, optic=optic.name, **line)
            for leg in onu.legs:
                yield from self._leg(leg, name)

    def routes(self) -> Iterator[plant.Route]:
        graph, catalog = self._graph, self._catalog
        for edge in self._edges:
            sheaths = sheaths_for(self._trunks[edge] * catalog.fiber.fibers_per_onu, catalog)
            yield plant.Route(
                id=self._ids.new(plant.Route),
                geometry=graph.lines[edge],
                length_m=round(float(graph.length[edge]), 2),
                kind=graph.kind[edge],
                construction=graph.construction[edge],
                cost_per_m=float(graph.cost_per_m[edge]),
                sheath=plant.joined([sheath.name for sheath in sheaths]),
            )

    def premises_and_drops(self) -> Iterator[plant.Element]:
        premises = self._problem.network.premises
        columns = premises[[*_SURVEY_COLUMNS, "status", "drop", "buried", "easement"]]
        for index, row in enumerate(columns.itertuples()):
            connection = self._problem.connections.get(index)
            block = connection.block if connection else None
            yield plant.Premise(
                id=f"premise-{index + 1}",
                geometry=row.geometry,
                homes=int(row.homes),
                status=row.status,
                address=row.address,
                homes_source=row.homes_source,
                riser_m=block.riser_m if block else None,
                block_amplifier=block.amplifier.name if block and block.amplifier else None,
            )
            if connection:
                yield plant.Drop(
                    id=f"drop-{index + 1}",
                    geometry=row.drop,
                    length_m=connection.length_m,
                    tap_id=self._tap_ids[connection.tap],
                    premise_id=f"premise-{index + 1}",
                    cable=connection.cable.name,
                    buried=bool(row.buried),
                    easement=bool(row.easement),
                )

    def _leg(self, leg: BuiltLeg, onu_id: str) -> Iterator[plant.Element]:
        devices, fed = leg.devices, defaultdict(list)
        for index in np.argsort(-devices["on_branch"], kind="stable").tolist():
            fed[devices["feeder"][index]].append(index)
        # Numbered as a crew would walk it: down each through path, and then back for the branches.
        names, span_ids, waiting = {NONE: onu_id}, {}, [*fed[NONE]]
        while waiting:
            index = waiting.pop()
            names[index] = self._ids.new(_KINDS[devices["kind"][index]])
            span_ids[index] = self._ids.new(plant.Span)
            waiting += fed[index]
        for index, span_id in span_ids.items():
            branches = [span_ids[one] for one in fed[index] if devices["on_branch"][one]]
            yield self._device(leg, index, names[index], branches)
            yield plant.Span(
                id=span_id,
                from_id=names[devices["feeder"][index]],
                to_id=names[index],
                cable=self._catalog.cables[devices["cable"][index]].name,
                **self._span_line(leg, index),
            )

    def _device(self, leg: BuiltLeg, index: int, name: str, branches: list[str]) -> plant.Device:
        device, taps = leg.devices[index], self._problem.network.taps
        stop = leg.stops[device["stop"]]
        fields = {"id": name, **self._standing(stop["node"])}
        if device["kind"] == AMPLIFIER:
            return plant.Amplifier(type=self._catalog.amplifiers[device["choice"]].name, **fields)
        if device["kind"] == SPLITTER:
            model = self._catalog.splitters[device["choice"]]
            return plant.Splitter(type=model.name, branch_id=plant.joined(branches), **fields)
        tap, family = stop["tap"], self._problem.parts.faceplates["family"][device["choice"]]
        self._tap_ids[tap] = name
        fields |= leg.settings[index]._asdict() | {"type": self._catalog.taps[family].name}
        return plant.Tap(ports=int(taps.ports[tap]), terminal=bool(taps.terminal[tap]), **fields)

    def _standing(self, node: int) -> dict[str, Any]:
        site = self.sites.get(node)
        return {"geometry": shapely.Point(self._graph.xy[node]), "site_id": site and site.id}

    def _span_line(self, leg: BuiltLeg, index: int) -> dict[str, Any]:
        feeder, stops = leg.devices["feeder"][index], [leg.devices["stop"][index]]
        while stops[-1] != (0 if feeder == NONE else leg.devices["stop"][feeder]):
            stops.append(leg.stops["parent"][stops[-1]])
        nodes = list(dict.fromkeys(leg.stops["node"][stops[::-1]].tolist()))
        return self._line(nodes[0], [self._edge_between[frozenset(two)] for two in pairwise(nodes)])

    def _line(self, node: int, edges: list[int]) -> dict[str, Any]:
        """Return the line from `node` along `edges`, with two equal points if there are none."""
        pieces = [self._graph.xy[[node] if edges else [node, node]]]
        for edge in edges:
            first, second = self._graph.ends[edge]
            points = shapely.get_coordinates(self._graph.lines[edge])
            pieces.append(points[1:] if first == node else points[-2::-1])
            node = second if first == node else first
        line = shapely.LineString(np.concatenate(pieces))
        return {"geometry": line, "length_m": round(line.length, 2)}


def _optic(length_m: float, catalog: Catalog) -> Optic:
    loss = catalog.fiber.loss_db(length_m)
    fitting = [one for one in buyable(catalog.optics, catalog) if one.budget_db >= loss - 1e-6]
    if not fitting:
        raise InputError(
            f"A trunk of {length_m:,.0f} m loses {loss:.1f} dB, beyond every stocked optic. Add "
            "an optic with a larger budget, or move --headend or --onu-sites nearer."
        )
    return min(fitting, key=lambda optic: optic.price)
