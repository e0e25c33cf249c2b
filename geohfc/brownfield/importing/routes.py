"""The strand and duct under the cables: each metre once, cut at every junction and device."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.core.geometry import Nearby
from geohfc.core.lines import along, divided, end, start, stretch, uncovered
from geohfc.plant import EXISTING, Construction
from geohfc.plant.editor import Editor
from geohfc.plant.routes import SHARED_M, lay_route

_SAME_M = 0.01


def add_routes(editor: Editor, sheaths: Mapping[LineString, int]) -> None:
    """Add the routes. `sheaths` has the fiber cables as recorded, each with its count or 0."""
    plant, catalog = editor.plant(), editor.catalog
    trunks = [trunk.geometry for trunk in plant.fiber.values() if trunk.geometry]
    coax = sorted(filter(None, (s.geometry for s in plant.coax.values())), key=lambda s: -s.length)
    lines = _bare_stretches([line for line in (*trunks, *sheaths, *coax) if line.length])
    stops = [tip(line) for line in (*lines, *sheaths) for tip in (start, end)]
    stops += [device.geometry for device in plant.devices.values() if device.geometry]
    lit, recorded, counts = Nearby(trunks), Nearby(sheaths), list(sheaths.values())
    for line in _cut(lines, stops):
        middle = line.interpolate(0.5, normalized=True)
        in_use = len(lit.within(middle, SHARED_M)) * catalog.fiber.fibers_per_onu
        fibers = sum(counts[index] for _, index in recorded.within(middle, SHARED_M))
        route = lay_route(editor, line, Construction(EXISTING, catalog.construction.existing))
        editor.put(route, state=EXISTING, existing_fibers=max(in_use, fibers))


def _bare_stretches(cables: Sequence[LineString]) -> list[LineString]:
    """Return of each cable what no earlier one has covered, led onto the routes that it leaves."""
    nearby, laid = Nearby(cables), defaultdict[int, list[LineString]](list)
    for index, cable in enumerate(cables):
        beside = [one for _, other in nearby.within(cable, 2 * SHARED_M) for one in laid[other]]
        for piece in _simple_pieces(cable):
            laid[index] += uncovered(piece, [*beside, *laid[index]], SHARED_M)
    return [line for index in range(len(cables)) for line in laid[index] if line.length > _SAME_M]


def _simple_pieces(cable: LineString) -> list[LineString]:
    """Return a cable in pieces, cut wherever it turns back on itself."""
    points = shapely.get_coordinates(cable)
    steps = np.diff(points, axis=0)
    turns = 1 + np.flatnonzero((steps[:-1] * steps[1:]).sum(axis=1) < 0)
    corners = itertools.pairwise([0, *turns, len(points) - 1])
    return [LineString(points[first : last + 1]) for first, last in corners]


def _cut(lines: list[LineString], stops: list[Point]) -> Iterator[LineString]:
    nearby = Nearby(stops)
    for line in lines:
        marks = (along(line, stops[index]) for _, index in nearby.within(line, SHARED_M))
        for piece in divided((0.0, line.length), marks, SHARED_M):
            yield stretch(line, *piece)
