"""The chosen layout as a `Plant`, in the survey's CRS."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd
import shapely

from geohfc import plant
from geohfc.catalog import Catalog, sheaths_for
from geohfc.layout.building import Device, Node
from geohfc.layout.equipping import AMPLIFIER, NONE, SPLITTER
from geohfc.layout.loads import drop_cables
from geohfc.network.model import Network
from geohfc.plant import Ids, Plant
from geohfc.sources.survey import Survey
from geohfc.support.arrays import Floats

HEADEND_ID = "headend"
_NETWORK_COLUMNS = ("street", "footprint", "tap", "drop", "easement", "buried", "status")
_SURVEY_COLUMNS = ("address", "homes", "homes_source", "geometry")


def to_plant(survey: Survey, network: Network, nodes: list[Node], catalog: Catalog) -> Plant:
    """Return every element of a finished layout."""
    ids, tap_ids = Ids(), dict[int, str]()
    headend = shapely.Point(network.graph.xy[network.headend])
    elements: list[plant.Element] = [plant.Headend(id=HEADEND_ID, geometry=headend)]
    for node in nodes:
        onu = plant.Onu(
            id=ids.new(plant.Onu), geometry=shapely.Point(node.xy), type=node.model.name
        )
        trunk = plant.Trunk(
            id=ids.new(plant.Trunk), onu_id=onu.id, optic=node.optic.name, **_line(node.trunk)
        )
        elements += [onu, trunk]
        for leg in node.legs:
            elements += _leg(leg, onu.id, ids, tap_ids, network, catalog)
    elements += _routes(network, nodes, ids, catalog)
    elements += _premises_and_drops(network, tap_ids, catalog)
    return Plant.of(elements, survey.crs)


def own_columns(network: Network) -> dict[str, pd.DataFrame]:
    """Return the user's own columns by layer, with the ids that `to_plant` gives."""
    own = pd.DataFrame(network.premises).drop(columns=[*_NETWORK_COLUMNS, *_SURVEY_COLUMNS])
    return {"premises": own.set_axis([f"premise-{row + 1}" for row in range(len(own))])}


def _line(points: Floats) -> dict[str, Any]:
    line = shapely.LineString(points)
    return {"geometry": line, "length_m": round(line.length, 2)}


def _leg(
    leg: list[Device],
    onu_id: str,
    ids: Ids,
    tap_ids: dict[int, str],
    network: Network,
    catalog: Catalog,
) -> list[plant.Element]:
    devices: list[plant.Device] = []
    spans = []
    for device in leg:
        devices.append(_device(device, ids, network, catalog))
        if isinstance(devices[-1], plant.Tap):
            tap_ids[device.tap] = devices[-1].id
        feeder = None if device.feeder == NONE else devices[device.feeder]
        span = plant.Span(
            id=ids.new(plant.Span),
            from_id=feeder.id if feeder else onu_id,
            to_id=devices[-1].id,
            cable=catalog.cables[device.cable].name,
            **_line(device.span),
        )
        if isinstance(feeder, plant.Splitter) and device.on_branch:
            devices[device.feeder] = replace(feeder, branch_id=span.id)
        spans.append(span)
    return [*devices, *spans]


def _device(device: Device, ids: Ids, network: Network, catalog: Catalog) -> plant.Device:
    point = shapely.Point(device.span[-1])
    if device.kind == AMPLIFIER:
        return plant.Amplifier(id=ids.new(plant.Amplifier), geometry=point)
    if device.kind == SPLITTER:
        name = catalog.splitters[device.splitter].name
        return plant.Splitter(id=ids.new(plant.Splitter), geometry=point, type=name)
    faceplate = device.reading.faceplate
    assert faceplate is not None
    return plant.Tap(
        id=ids.new(plant.Tap),
        geometry=point,
        ports=int(network.taps.ports[device.tap]),
        terminal=bool(network.taps.terminal[device.tap]),
        value_db=faceplate.value_db,
        pad_db=faceplate.pad_db,
        equalizer_db=faceplate.equalizer_db,
    )


def _routes(
    network: Network, nodes: list[Node], ids: Ids, catalog: Catalog
) -> Iterator[plant.Route]:
    graph = network.graph
    trunks = Counter(edge for node in nodes for edge in node.trunk_edges)
    for edge in sorted(set(trunks).union(*(node.coax_edges for node in nodes))):
        sheaths = sheaths_for(trunks[edge] * catalog.fiber.fibers_per_onu, catalog)
        yield plant.Route(
            id=ids.new(plant.Route),
            geometry=graph.lines[edge],
            length_m=round(float(graph.length[edge]), 2),
            kind=graph.kind[edge],
            construction=graph.construction[edge],
            cost_per_m=float(graph.cost_per_m[edge]),
            sheath=plant.joined([sheath.name for sheath in sheaths]),
        )


def _premises_and_drops(
    network: Network, tap_ids: dict[int, str], catalog: Catalog
) -> Iterator[plant.Element]:
    premises = network.premises
    lengths = shapely.length(premises["drop"].to_numpy(object))
    cables = drop_cables(lengths, catalog).tolist()
    columns = premises[[*_SURVEY_COLUMNS, "status", "tap", "drop", "buried", "easement"]]
    for index, row in enumerate(columns.itertuples()):
        premise = plant.Premise(
            id=f"premise-{index + 1}",
            geometry=row.geometry,
            homes=int(row.homes),
            status=row.status,
            address=row.address,
            homes_source=row.homes_source,
        )
        yield premise
        if row.tap >= 0:
            yield plant.Drop(
                id=f"drop-{index + 1}",
                geometry=row.drop,
                length_m=round(float(lengths[index]), 2),
                tap_id=tap_ids[row.tap],
                premise_id=premise.id,
                cable=catalog.drops[cables[index]].name,
                buried=bool(row.buried),
                easement=bool(row.easement),
            )
