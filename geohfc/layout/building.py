"""Turn a layout into the plant that is built: every device and span, with its signal."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import substring

from geohfc.catalog import Catalog
from geohfc.catalog.parts import Onu, Optic
from geohfc.errors import SolverError
from geohfc.layout.cabling import equip_finely
from geohfc.layout.equipping import NONE, TAP
from geohfc.layout.kit import Kit, make_kit
from geohfc.layout.layout import Layout, Leg, Patch
from geohfc.layout.levels import Reading, read_levels
from geohfc.layout.loads import tap_loads
from geohfc.layout.stops import Course, course_of
from geohfc.layout.trunks import route_trunks
from geohfc.network.model import Graph, Network
from geohfc.support.arrays import Floats, Records


@dataclass(frozen=True, kw_only=True)
class Device:
    """A tap, splitter or amplifier, with the span that feeds it.

    Attributes
    ----------
    feeder
        The device upstream, as an index into its leg, or NONE for the ONU.
    on_branch
        Whether that is a splitter, and this hangs on its branch output.
    span
        The span's coordinates, downstream. The device stands at the last.
    homes
        All those that the span carries.
    """

    kind: int
    tap: int
    splitter: int
    feeder: int
    on_branch: bool
    cable: int
    span: Floats
    homes: int
    reading: Reading


@dataclass(frozen=True, kw_only=True)
class Node:
    """An ONU with its trunk and its legs, each a list of devices from the ONU down."""

    model: Onu
    xy: Floats
    optic: Optic
    trunk: Floats
    trunk_edges: list[int]
    coax_edges: set[int]
    legs: list[list[Device]]


def build_plant(network: Network, layout: Layout, catalog: Catalog) -> list[Node]:
    """Route the trunks of a sound layout and equip its legs. ONUs come nearest first."""
    kit = make_kit(catalog)
    patch = Patch.whole(network, tap_loads(network, catalog, kit))
    trunks = route_trunks(patch, layout, kit, catalog.longest_trunk_m)
    nodes = []
    for hub, path in sorted(
        zip(layout.hubs, trunks.paths, strict=True), key=lambda pair: patch.length[pair[1]].sum()
    ):
        homes = patch.loads["homes"][hub.taps].sum()
        legs = [_build_leg(network.graph, patch, hub.node, leg, kit, catalog) for leg in hub.legs]
        nodes.append(
            Node(
                model=catalog.onus[kit.onu_for(homes, len(legs))],
                xy=network.graph.xy[hub.node],
                optic=_optic(float(patch.length[path].sum()), catalog),
                trunk=_coordinates(network.graph, network.headend, path),
                trunk_edges=path,
                coax_edges={edge for leg in hub.legs for edge in leg.edges},
                legs=legs,
            )
        )
    return nodes


def _optic(length_m: float, catalog: Catalog) -> Optic:
    loss = catalog.fiber.loss_db(length_m)
    fitting = [optic for optic in catalog.optics if optic.budget_db >= loss - 1e-6]
    if not fitting:
        raise SolverError(f"A trunk of {length_m:,.0f} m loses {loss:.1f} dB, beyond every optic.")
    return min(fitting, key=lambda optic: optic.price)


def _coordinates(graph: Graph, node: int, edges: list[int]) -> Floats:
    """Return the line from `node` along `edges`, with two equal points if there are none."""
    pieces = [graph.xy[[node] if edges else [node, node]]]
    for edge in edges:
        first, second = graph.ends[edge]
        points = shapely.get_coordinates(graph.lines[edge])
        pieces.append(points[1:] if first == node else points[-2::-1])
        node = second if first == node else first
    return np.concatenate(pieces)


def _build_leg(
    graph: Graph, patch: Patch, onu_node: int, leg: Leg, kit: Kit, catalog: Catalog
) -> list[Device]:
    course = course_of(patch, onu_node, leg)
    loads = patch.loads[course.stops["tap"]]
    headroom_db = catalog.signal.port_aim_dbmv - catalog.signal.port_min_dbmv
    parts = equip_finely(course, loads, kit, headroom_db)
    readings = read_levels(parts, loads, kit, catalog)
    homes = _homes_below(parts, loads)

    devices: list[Device] = []
    waiting = [(len(parts) - 1, NONE, False)]
    while waiting:
        index, feeder, on_branch = waiting.pop()
        part = parts[index]
        devices.append(
            Device(
                kind=int(part["kind"]),
                tap=int(course.stops["tap"][part["stop"]]),
                splitter=int(part["choice"]),
                feeder=feeder,
                on_branch=on_branch,
                cable=int(part["cable"]),
                span=_span(graph, course, part),
                homes=homes[index],
                reading=readings[index],
            )
        )
        outputs = (int(part["branch"]), True), (int(part["through"]), False)
        waiting += [(fed, len(devices) - 1, branch) for fed, branch in outputs if fed != NONE]
    return devices


def _homes_below(parts: Records, loads: Records) -> list[int]:
    homes: list[int] = []
    for part in parts:
        own = int(loads["homes"][part["stop"]]) if part["kind"] == TAP else 0
        homes.append(own + sum(homes[fed] for fed in (part["through"], part["branch"]) if fed >= 0))
    return homes


def _span(graph: Graph, course: Course, part: np.void) -> Floats:
    """Return the piece of the way down to a part's stop that its own span covers."""
    stop = course.stops[part["stop"]]
    start = int(course.stops["node"][max(stop["parent"], 0)])
    way = _coordinates(graph, start, course.edges[part["stop"]])
    if part["offset"] == 0 and part["run"] >= stop["length"]:
        return way
    end = max(0.0, stop["length"] - part["offset"])
    piece = substring(shapely.LineString(way), max(0.0, end - part["run"]), end)
    points: Floats = shapely.get_coordinates(piece)
    return points if len(points) > 1 else points[[0, 0]]
