"""The places on standing coax from which an extension can be fed, and how it is cut in there."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.brownfield.upgrading.places import shape_of
from geohfc.core.lines import along, chained, start, stretch
from geohfc.plant import Device, Span, Splitter, Tap, joined, listed, reshaped, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.sites import site_at
from geohfc.plant.violations import NEAR_M
from geohfc.routing.network import NO_SITE, Network
from geohfc.sources.survey import Survey

LONGEST_LINK_M = 25.0
# A link that leaves a span this near its end starts at the device there.
_AT_END_M = 8.0


class Anchor(NamedTuple):
    """A node of the street graph, and the place on a span from which a `link` reaches it."""

    node: int
    span_id: str
    at_m: float
    link: LineString


def find_anchors(network: Network, survey: Survey, spans: list[Span]) -> list[Anchor]:
    """Return an anchor for each site that has a short, clear line to one of `spans`."""
    nodes = np.flatnonzero(network.graph.site_kind != NO_SITE)
    points = shapely.points(network.graph.xy[nodes])
    obstacles = shapely.STRtree([*survey.buildings, *survey.avoid, *survey.barriers])
    nearest = shapely.STRtree(shapes(spans)).query_nearest(points, all_matches=False)
    anchors = []
    for row, span in nearest.T.tolist():
        anchor = anchor_on(spans[span], int(nodes[row]), points[row])
        metres = anchor.link.length
        is_clear = metres <= LONGEST_LINK_M and not len(obstacles.query(anchor.link, "intersects"))
        # The network's headend is a point on the coax, so that there is always one anchor.
        if is_clear or metres < NEAR_M or anchor.node == network.headend:
            anchors.append(anchor)
    return anchors


def anchor_on(span: Span, node: int, point: Point) -> Anchor:
    """Return the place on a span from which to reach a node."""
    line, at_m = shape_of(span), along(span.geometry, point)
    snap_m = NEAR_M if line.distance(point) <= NEAR_M else _AT_END_M
    if min(at_m, line.length - at_m) < snap_m:
        at_m = 0.0 if at_m < line.length / 2 else line.length
    foot = line.interpolate(at_m) if line.length else start(line)
    return Anchor(node, span.id, at_m, chained(foot, point))


def free_output(editor: Editor, anchor: Anchor) -> Device:
    """Return the tap that ends the line at an anchor, or else a splitter that is cut in there."""
    plant, foot = editor.plant(), start(anchor.link)
    span, beside = plant.coax[anchor.span_id], None
    if anchor.at_m >= shape_of(span).length - NEAR_M:
        beside = plant.devices.get(span.to_id or "")
        if isinstance(beside, Tap) and all(one.from_id != beside.id for one in plant.coax.values()):
            return beside
    elif not anchor.at_m:
        beside = plant.devices.get(span.from_id or "")
    site = beside.site_id if beside else site_at(editor, foot)
    return cut_in(editor, anchor, editor.add(Splitter, geometry=foot, site_id=site))


def cut_in(editor: Editor, anchor: Anchor, device: Device) -> Device:
    """Put a device into a span. The piece above it keeps the span's id, if there is one."""
    plant = editor.plant()
    span, spot = plant.coax[anchor.span_id], chained(device.geometry)
    line = shape_of(span)
    if anchor.at_m >= line.length - 0.01:
        editor.put(span, to_id=device.id)
        add_span(editor, device.id, span.to_id, spot)
    elif anchor.at_m:
        lower = reshaped(span, stretch(line, anchor.at_m, line.length))
        editor.cut_off(span, from_id=device.id, **lower)
        editor.put(span, to_id=device.id, **reshaped(span, stretch(line, 0, anchor.at_m)))
    else:
        jumper = editor.put(add_span(editor, span.from_id, device.id, spot), leg_id=span.leg_id)
        editor.put(span, from_id=device.id)
        if above := plant.splitters.get(span.from_id or ""):
            names = [jumper.id if one == span.id else one for one in listed(above.branch_id)]
            editor.put(above, branch_id=joined(names))
    return device


def add_span(editor: Editor, from_id: str | None, to_id: str | None, line: LineString) -> Span:
    """Add a span whose cable is yet to be chosen."""
    ends = {"from_id": from_id, "to_id": to_id}
    return editor.add(Span, geometry=line, length_m=round(line.length, 2), cable=None, **ends)
