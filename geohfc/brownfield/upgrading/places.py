"""Each ONU's coax as a tree of the places where a device stands, or could."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, Point
from shapely.ops import substring

from geohfc.analysis.plant_index import PlantIndex
from geohfc.analysis.wiring import Splice
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.catalog import parts
from geohfc.plant import PEDESTAL, Amplifier, Device, Element, Span, Tap, shapes

JUMPER_M = 0.005
"""A span shorter than this joins two housings on one site."""

_SPACING_M = 100.0
_TO_A_SITE_M = 30.0
_ON_SPAN_M = 0.5


@dataclass(frozen=True)
class Stretch:
    """The part of a span between two places, drawn downstream.

    The `is_stub` at either end of a span has no length. It lets a device be put in beside another.
    `joints` counts its ends in mid-span, and `lashed` is the share of it on routes that are there.
    """

    span: Span
    line: LineString
    metres: float
    is_buried: bool
    joints: int = 0
    lashed: float = 1.0
    is_stub: bool = False
    is_planned: bool = False


@dataclass(eq=False, repr=False)
class Place:
    """A spot on the coax, with any `device` that is there and the `stretch` from its `parent`.

    A place with `needs_site` lies in mid-span, where there is no pole or pedestal yet. One that
    `starts_span` is where the span can be parted from the device that feeds it. It
    `is_planned` if its device is, or else all of its tree.
    """

    point: Point
    device: Device | None = None
    site_id: str | None = None
    needs_site: bool = False
    starts_span: bool = False
    is_buried: bool = False
    is_planned: bool = False
    parent: "Place | None" = None
    stretch: Stretch | None = None
    children: list["Place"] = field(default_factory=list)

    @property
    def is_taken(self) -> bool:
        """Whether a device stands or is planned here, and no mere placeholder."""
        device = self.device
        if device is None or isinstance(device, Splice):
            return False
        return self.is_planned or not device.is_new

    def neighbours(self, but: "Place | None" = None) -> tuple["Place", ...]:
        """Return the places that coax joins to this one."""
        return tuple(one for one in (self.parent, *self.children) if one not in (None, but) and one)

    def stretch_to(self, other: "Place") -> Stretch:
        """Return the coax between this place and a neighbour."""
        stretch = self.stretch if other is self.parent else other.stretch
        assert stretch is not None
        return stretch

    def below(self) -> list["Place"]:
        """Return this place and all that it feeds, each after its parent."""
        places = [self]
        for place in places:
            places += place.children
        return places

    def adopt(self, child: "Place", stretch: Stretch) -> "Place":
        """Hang `child` from this place, and return it."""
        child.parent, child.stretch = self, stretch
        self.children.append(child)
        return child


class Hub(NamedTuple):
    """An ONU, and the neighbours that its legs start toward.

    It `is_heir` if it takes over the trunk of the ONU that stood there, and `is_kept` if it is
    that very ONU. With a `host` it is no ONU, but the end of a new cable from the ONU there.
    """

    place: Place
    part: parts.Onu
    legs: tuple[Place, ...]
    is_heir: bool = False
    is_kept: bool = False
    homes: float = 0.0
    host: Place | None = None


def shape_of(element: Element) -> Geometry:
    """Return the geometry of an element that is known to have one."""
    assert element.geometry is not None
    return element.geometry


def trees(study: PlantIndex, scope: Scope) -> dict[str, Place]:
    """Return the root of each ONU's tree. One with a span that has no shape is left out."""
    ground, links = _Ground(study), study.wiring.links
    shapeless = {link.onu_id for link in links if link.span.geometry is None}

    def place_of(device: Device, point: Point) -> Place:
        is_buried, is_planned = ground.is_buried(point), device.id in scope.planned
        return Place(point, device, device.site_id, is_buried=is_buried, is_planned=is_planned)

    places = {
        key: place_of(onu, onu.geometry)
        for key, onu in study.plant.onus.items()
        if onu.geometry is not None and key not in shapeless
    }
    roots = dict(places)
    for span, source, target, onu_id, _ in links:
        if onu_id not in roots:
            continue
        place = places[target.id] = place_of(
            target, target.geometry or shapely.get_point(span.geometry, -1)
        )
        _hang(places[source.id], span, place, ground, span.id in scope.planned)
        may_fork = isinstance(target, (Tap, Amplifier) if scope.holds_layout else Tap)
        outputs = study.parts.outputs(target)
        if may_fork and outputs and len(study.wiring.leaving[target.id]) > outputs:
            # Records that show more spans than outputs have left a splitter out.
            places[target.id] = place.adopt(_beside(place), _stub(span, place, place.is_planned))
    for root in roots.values():
        tree = root.below()
        if all(one.stretch.is_planned for one in tree if one.stretch) and all(
            one.is_planned for one in tree if one.is_taken
        ):
            for place in tree:
                place.is_planned = True
    return roots


@contextlib.contextmanager
def cabled(study: PlantIndex, spans: Mapping[Hub, Span]) -> Iterator[dict[Hub, Hub]]:
    """Hang new spans from some hubs' places for a while. Yield for each a hub at its far end.

    Each span is drawn toward the hub's host, and so is fed backward like any coax above an ONU.
    """
    ground, ends = _Ground(study), {}
    for hub, span in spans.items():
        assert hub.host is not None
        _hang(hub.place, span, end := _beside(hub.host), ground, is_planned=False)
        ends[hub] = hub._replace(place=end, legs=end.neighbours())
    try:
        yield ends
    finally:
        for hub in spans:
            hub.place.children.pop()


def _hang(upper: Place, span: Span, lower: Place, ground: "_Ground", is_planned: bool) -> None:
    """Join two devices' places, through one beside each and any in mid-span."""
    place = upper.adopt(_beside(upper), _stub(span, upper, is_planned))
    place.starts_span, start = True, 0.0
    is_buried, lashed = ground.is_buried(span.geometry), ground.lashed(span)
    last = lower if span.length_m < JUMPER_M else _beside(lower)
    for share, following in [*ground.stops(span), (1.0, last)]:
        line = span.geometry
        if (start, share) != (0.0, 1.0):
            line = substring(line, start, share, normalized=True)
        metres = round(span.length_m * share, 2) - round(span.length_m * start, 2)
        joints = (start > 0) + (share < 1)
        stretch = Stretch(span, line, metres, is_buried, joints, lashed, is_planned=is_planned)
        place, start = place.adopt(following, stretch), share
    if last is not lower:
        last.adopt(lower, _stub(span, lower, is_planned))


def _beside(place: Place) -> Place:
    return Place(place.point, site_id=place.site_id, is_buried=place.is_buried)


def _stub(span: Span, at: Place, is_planned: bool) -> Stretch:
    line = shapely.linestrings(shapely.get_coordinates([at.point, at.point]))
    return Stretch(span, line, 0.0, at.is_buried, is_stub=True, is_planned=is_planned)


class _Ground:
    """The routes and sites under the coax."""

    def __init__(self, study: PlantIndex) -> None:
        self._construction = study.catalog.construction
        self._routes = [one for one in study.plant.routes.values() if one.geometry is not None]
        self._sites = [one for one in study.plant.sites.values() if one.geometry is not None]
        self._route_index = shapely.STRtree(shapes(self._routes))
        self._site_index = shapely.STRtree(shapes(self._sites))

    def is_buried(self, shape: Point | LineString) -> bool:
        return self._method(shape) in self._construction.buried

    def lashed(self, span: Span) -> float:
        line = shape_of(span)
        if not (span.is_new and line.length):
            return 1.0
        near = (self._routes[row] for row in self._route_index.query(line, "dwithin", _ON_SPAN_M))
        there = shapely.buffer(
            shapes([one for one in near if one.stands]), _ON_SPAN_M, cap_style="flat"
        )
        return (
            float(line.intersection(shapely.union_all(there)).length / line.length)
            if len(there)
            else 0.0
        )

    def _method(self, shape: Point | LineString) -> str | None:
        if isinstance(shape, LineString):
            shape = shape.interpolate(0.5, normalized=True) if shape.length else shape.centroid
        return self._routes[self._route_index.nearest(shape)].method if self._routes else None

    def stops(self, span: Span) -> Iterator[tuple[float, Place]]:
        """Yield the places along a long span, each with its share of the way."""
        line = shape_of(span)
        pieces = math.ceil(min(span.length_m, line.length) / _SPACING_M)
        if pieces < 2:
            return
        sites = [self._sites[row] for row in self._site_index.query(line, "dwithin", _ON_SPAN_M)]
        along = shapely.line_locate_point(line, shapes(sites))
        for mark in np.arange(1, pieces) * line.length / pieces:
            gaps = np.abs(along - mark)
            if len(sites) and gaps.min() <= min(_TO_A_SITE_M, 0.45 * line.length / pieces):
                site, mark = sites[gaps.argmin()], along[gaps.argmin()]
                place = Place(
                    line.interpolate(mark), None, site.id, is_buried=site.kind == PEDESTAL
                )
                yield float(mark / line.length), place
            elif self._method(point := line.interpolate(mark)) != self._construction.bridge:
                place = Place(point, needs_site=True, is_buried=self.is_buried(point))
                yield float(mark / line.length), place
