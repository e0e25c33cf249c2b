"""The cover: an overview, the totals, the assumptions and the contents."""

import numpy as np
import shapely

from geohfc.catalog.limits import temperatures_c
from geohfc.output import headline
from geohfc.output.pack.drawing import draw_overview
from geohfc.output.pack.flow import Flow, Table
from geohfc.output.pack.grid import Grid, View
from geohfc.output.pack.ground import CABLES, EQUIPMENT, Ground
from geohfc.output.pack.labels import Labeller
from geohfc.output.pack.paper import BLACK, WHITE, Box, Paper, Pen
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.output.pack.title_block import scale_text
from geohfc.plant import ASSUMED_POLE

_SIDE, _GAP, _FOOT = 330.0, 20.0, 112.0
_PAIR = ("", "")


def draw_cover(paper: Paper, ground: Ground, grid: Grid) -> None:
    """Draw the first page, but for the parts that `finish_cover` adds."""
    paper.new_page()
    paper.reserve("contents")
    summary, (left, bottom, right, top) = ground.summary, paper.box
    edge = right - _SIDE - _GAP
    paper.text(
        left, top - 22, paper.shortened(summary["name"], edge - left, 26, bold=True), 26, bold=True
    )
    kind = "Upgrade" if ground.all("work_orders") else "Construction"
    paper.text(left, top - 40, f"{kind} pack for a hybrid fiber-coax network", 11)
    if faults := len(ground.all("violations")):
        stamp = f"NOT FOR CONSTRUCTION: {faults:,} violation{'s' * (faults != 1)}"
        paper.text(edge, top - 40, stamp, 12, bold=True, align="right")
    _overview(paper, ground, (left, bottom + _FOOT, edge, top - 50))
    flow = Flow(paper, "Assumptions", first=(right - _SIDE, bottom, right, top))
    totals = [
        ("Homes passed", headline.homes_passed(summary)),
        *headline.plant_rows(summary),
        *headline.service_rows(summary),
        *headline.cost_rows(summary),
    ]
    flow.table(Table("Totals", _PAIR, totals))
    flow.table(Table("Assumptions", _PAIR, _assumptions(ground, grid)))
    if warnings := summary.get("warnings"):
        flow.heading("Warnings")
        for warning in warnings:
            flow.paragraph(ground.units.glossed(warning))


def finish_cover(paper: Paper, warnings: list[str]) -> None:
    """Add the contents, and any `warnings` about the pack itself, once all pages are drawn."""
    left, bottom, right, _ = paper.box
    top, width = bottom + _FOOT - 20, (right - _SIDE - _GAP - left) / 3
    with paper.filling("contents"):
        paper.text(left, top, "Contents", 10, bold=True)
        for place, (title, page) in enumerate(paper.contents):
            x, y = left + width * (place // 4), top - 14 - 11 * (place % 4)
            paper.text(x, y, title, 8)
            paper.text(x + width - 60, y, f"page {page}", 8, align="right")
        for row, line in enumerate(paper.wrapped(" ".join(warnings), 3 * width, 8)):
            paper.text(left, top - 66 - 10 * row, line, 8)


def _overview(paper: Paper, ground: Ground, box: Box) -> None:
    view = View.fitting(ground.shapes(*EQUIPMENT, *CABLES, "premises"), box)
    draw_overview(paper, ground, view, BLACK)
    nodes = [one for one in ground.all("headend", "onus") if one.shape is not None]
    points = view.on_paper(one.shape for one in nodes)
    coax, nothing = view.on_paper(ground.shapes("coax")), np.empty(0, dtype=object)
    labeller = Labeller(box, coax, nothing, shapely.buffer(points, 8))
    for node, point in zip(nodes, points, strict=True):
        paper.symbol(
            SYMBOLS[symbol_name(node, ground.catalog)], point.x, point.y, is_new=node.is_new
        )
    for node, point in zip(nodes, points, strict=True):
        if place := labeller.beside(point, paper.width(node.name, 8, bold=True), 8, (10, 14)):
            paper.draw([place.outline], Pen(shade=None, fill=WHITE))
            paper.text(place.x, place.y - 2.7, node.name, 8, bold=True, align="centre")


def _assumptions(ground: Ground, grid: Grid) -> list[tuple[str, str]]:
    catalog, length = ground.catalog, ground.units.length
    rules, signal, noise, power = catalog.rules, catalog.signal, catalog.noise, catalog.power
    cold, nominal, hot = temperatures_c(catalog)
    assumed = len(ground.where("kind", ASSUMED_POLE, "sites"))
    rows = {
        "Band": "{:g} to {:g} MHz up, {:g} to {:g} MHz down".format(
            *signal.upstream_mhz, *signal.downstream_mhz
        ),
        "Cascade": None if rules.cascade is None else f"N+{rules.cascade} at most",
        "Homes per leg": f"{rules.leg_homes:,} at most",
        "Longest drop": length(rules.drop_m),
        "Spare ports": f"{rules.spare_ports} on each new tap",
        "ONU output": f"{signal.onu_output_dbmv:g} dBmV, with {signal.tilt_db:g} dB of tilt",
        "Temperature": f"Levels are given at {nominal:g} °C"
        + (f", and must hold from {cold:g} to {hot:g} °C" if cold < hot else ""),
        "Modulation": noise and f"{noise.qam}-QAM in houses, {noise.block_qam}-QAM in blocks",
        "Powering": power and f"{power.volts:g} V, supplies loaded to {power.loading:.0%} at most",
        "Construction": f"{catalog.construction.default}, unless the street says otherwise",
        "Poles": assumed
        and f"{assumed:,} are assumed, not surveyed. Walk the route before building.",
        "Prices": "Those of catalog.toml, in the design's folder",
        "Map sheets": f"{scale_text(grid.scale, ground)}, in {ground.crs.name}",
    }
    return [(name, text) for name, text in rows.items() if text]
