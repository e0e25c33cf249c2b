"""The maps of two rival designs, to one scale."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from geohfc.appraisal.sketch import Sketch, dots
from geohfc.catalog import technology_of
from geohfc.output.design import Design
from geohfc.output.looks import look_of
from geohfc.plant import EXISTING, SERVED
from geohfc.scenarios.rivals import Rivals

_MARGIN = 16


class Stroke(NamedTuple):
    """One layer of a map, with its `width` in pixels."""

    label: str
    colour: str
    width: float
    path: str


def sketches(rivals: Rivals) -> list[dict[str, Any]]:
    """Return each design's name, view, streets and layers."""
    designs = [side.design for side in rivals.sides]
    shown = [layer for one in designs for layer in (one.premises, one.headend)]
    sketch = Sketch.around(*shown)
    points = np.vstack([sketch.points(layer) for layer in shown])
    low, high = np.nanmin(points, axis=0) - _MARGIN, np.nanmax(points, axis=0) + _MARGIN
    return [
        {
            "name": side.name,
            "view": " ".join(f"{one:.0f}" for one in (*low, *(high - low))),
            "streets": sketch.lines(side.design.streets),
            "layers": [one for one in _strokes(side.design, sketch) if one.path],
        }
        for side in rivals.sides
    ]


def _strokes(design: Design, sketch: Sketch) -> Iterator[Stroke]:
    look, hubs = look_of(design.summary), getattr(design, technology_of(design.catalog).hubs)
    homes, is_served = sketch.points(design.premises), design.premises["status"] == SERVED
    cables, (layer, query) = getattr(design, look.cables), look.feeders
    stands, feeders = cables["state"] == EXISTING, getattr(design, layer).query(query)
    yield Stroke("Home", "#b9c2cc", 2.5, dots(homes[is_served]))
    yield Stroke("Not passed", "#b2182b", 3.5, dots(homes[~is_served]))
    yield Stroke("Cable that is kept", "#8793a1", 1.2, sketch.lines(cables[stands]))
    yield Stroke("New cable", "#0072b2", 1.2, sketch.lines(cables[~stands]))
    yield Stroke("Fiber from the headend", "#e69f00", 2.2, sketch.lines(feeders))
    yield Stroke("Amplifier", "#009e73", 5, dots(sketch.points(design.amplifiers)))
    yield Stroke("Headend", "#1c2530", 14, dots(sketch.points(design.headend)))
    yield Stroke(look.hub_in_full, "#d55e00", 9, dots(sketch.points(hubs)))
