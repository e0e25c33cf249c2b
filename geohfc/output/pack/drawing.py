"""The lines and areas of a map: the ground in grey, and the plant in black."""

from collections.abc import Callable

import shapely

from geohfc.core.arrays import Objects
from geohfc.output.pack.grid import View
from geohfc.output.pack.ground import Feature, Ground
from geohfc.output.pack.paper import GREY, Paper, Pen

PENS = {
    "Lot": Pen(0.2, 0.72),
    "Building": Pen(0.3, 0.55, 0.95),
    "Street": Pen(0.7, 0.76),
    "Area to avoid": Pen(0.6, GREY, dash=(1, 2)),
    "Underground route": Pen(5.5, 0.72, dash=(3, 2)),
    "Existing drop": Pen(0.25, GREY),
    "Drop": Pen(0.45),
    "Drop that needs an easement": Pen(0.9, dash=(1, 1.5)),
    "Existing coax": Pen(1.5, 0.55),
    "Coax": Pen(1.7),
    "Existing fiber": Pen(0.5, GREY, dash=(8, 2, 1.5, 2)),
    "Fiber": Pen(0.9, dash=(8, 2, 1.5, 2)),
    "Power cable": Pen(1.1, dash=(3, 2)),
}
"""From the bottom of a sheet to the top, by the name that its key gives them."""

# Cables that share the coax's route are drawn this many points to one side of it. Which
# side depends on how each was drawn, so the distances differ too.
_ASIDE = {"Fiber": 3.2, "Existing fiber": 3.2, "Power cable": -5.8}


def shapes_by_pen(ground: Ground, view: View) -> dict[str, Objects]:
    """Return what each of `PENS` draws in a view, on paper."""
    area, buried = view.area, ground.catalog.construction.buried

    def shown(layer: str, test: Callable[[Feature], object] = bool) -> Objects:
        return view.on_paper(one.shape for one in ground.within(area, layer) if test(one))

    shapes = {
        "Lot": shown("lots"),
        "Building": shown("buildings"),
        "Street": shown("streets"),
        "Area to avoid": shown("avoid"),
        "Underground route": shown("routes", lambda route: route["construction"] in buried),
        "Existing drop": shown("drops", lambda drop: not (drop.is_new or drop["easement"])),
        "Drop": shown("drops", lambda drop: drop.is_new and not drop["easement"]),
        "Drop that needs an easement": shown("drops", lambda drop: drop["easement"]),
        "Existing coax": shown("coax", lambda span: not span.is_new),
        "Coax": shown("coax", lambda span: span.is_new),
        "Existing fiber": shown("fiber", lambda trunk: not trunk.is_new),
        "Fiber": shown("fiber", lambda trunk: trunk.is_new),
        "Power cable": shown("power_cables"),
    }
    for name, points in _ASIDE.items():
        aside = shapely.offset_curve(merged(shapes[name]), points, join_style="bevel")
        shapes[name] = shapely.clip_by_rect(aside, *view.box)
    shapes["Underground route"] = merged(shapes["Underground route"])
    return shapes


def merged(lines: Objects) -> Objects:
    """Return lines with each shared stretch once, since dashes over dashes would look solid."""
    union = shapely.union_all(lines[shapely.length(lines) > 0], grid_size=0.05)
    parts: Objects = shapely.get_parts(shapely.line_merge(union))
    return parts


def draw_overview(paper: Paper, ground: Ground, view: View, shade: float) -> None:
    """Draw the streets, the coax and the fiber of a whole design, the plant in `shade`."""

    def lines(*features: Feature) -> Objects:
        simple: Objects = shapely.simplify(view.on_paper(one.shape for one in features), 0.2)
        return simple

    coax = ground.all("coax")
    paper.draw(lines(*ground.within(view.area, "streets")), Pen(0.3, 0.75))
    paper.draw(lines(*(one for one in coax if not one.is_new)), Pen(0.6, max(shade, GREY)))
    paper.draw(lines(*(one for one in coax if one.is_new)), Pen(1.1, shade))
    fiber = shapely.offset_curve(merged(lines(*ground.all("fiber"))), 1.8)
    paper.draw(fiber, Pen(0.6, shade, dash=PENS["Fiber"].dash))
    paper.draw([shapely.box(*view.box)], Pen(0.8))
