"""``pack.pdf``: the cover, and the parts of the construction pack in order."""

from pathlib import Path

import numpy as np
import shapely

from geohfc import __version__
from geohfc.catalog.limits import temperatures_c
from geohfc.core.wording import counted, listed
from geohfc.output import headline
from geohfc.output.headline import onu_changes
from geohfc.output.pack import notes
from geohfc.output.pack.labels import Labeller
from geohfc.output.pack.map_sheets import draw_index, draw_sheets, scale_text, sheet_grid
from geohfc.output.pack.map_view import Grid, View, draw_overview
from geohfc.output.pack.paper import BLACK, WHITE, Box, Paper, Pen
from geohfc.output.pack.plan import CABLES, DEVICES, EQUIPMENT, Feature, Plan
from geohfc.output.pack.schedules import Schedules
from geohfc.output.pack.schematic import draw_key, draw_schematic, tree
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.output.pack.tables import Flow, Table
from geohfc.plant import ASSUMED_POLE
from geohfc.plant.design_data import DesignData

_SIDE, _GAP, _FOOT = 330.0, 20.0, 112.0
_PAIR = ("", "")


def write_pack(design: DesignData, path: Path) -> None:
    """Write the pack. What it could not print is told in ``summary["pack_warnings"]``."""
    plan, summary = Plan(design), design.summary
    footer = notes.joined(
        summary["name"], f"geohfc {__version__}", summary["attribution"], by="  ·  "
    )
    paper = Paper(path, summary["name"], footer, is_us=plan.units.short == "ft")
    grid = sheet_grid(paper, plan)
    schedules = Schedules(plan, grid)
    _draw_cover(paper, plan, grid)
    _part(paper, "Violations", schedules.violations())
    _part(paper, "Work orders", _before_and_after(design), schedules.work_orders())
    _part(paper, "Assumed", schedules.assumed())
    if grid.numbers:
        draw_index(paper, plan, grid)
        draw_sheets(paper, plan, grid)
    seen: set[Feature] = set()
    _onus(paper, plan, grid, schedules, seen)
    _strays(paper, plan, grid, schedules, seen)
    _part(paper, "Fiber schedule", *schedules.fiber(), schedules.onus())
    _part(paper, "Bill of materials", schedules.bill(design.bom), schedules.easements())
    summary.pop("pack_warnings", None)
    if warnings := paper.lettering.warnings():
        summary["pack_warnings"] = warnings
    _finish_cover(paper, warnings)
    paper.save()


def _draw_cover(paper: Paper, plan: Plan, grid: Grid) -> None:
    """Draw the first page, but for the parts that `_finish_cover` adds."""
    paper.new_page()
    paper.reserve("contents")
    summary, (left, bottom, right, top) = plan.summary, paper.box
    edge = right - _SIDE - _GAP
    paper.text(
        left, top - 22, paper.shortened(summary["name"], edge - left, 26, bold=True), 26, bold=True
    )
    kind = "Upgrade" if plan.all("work_orders") else "Construction"
    paper.text(left, top - 40, f"{kind} pack for a hybrid fiber-coax network", 11)
    if faults := len(plan.violations()):
        stamp = f"NOT FOR CONSTRUCTION: {counted(faults, 'violation')}"
        paper.text(edge, top - 40, stamp, 12, bold=True, align="right")
    _overview(paper, plan, (left, bottom + _FOOT, edge, top - 50))
    flow = Flow(paper, "Assumptions", first=(right - _SIDE, bottom, right, top))
    totals = [
        ("Homes passed", headline.homes_passed(summary)),
        *headline.plant_rows(summary),
        *headline.service_rows(summary),
        *headline.cost_rows(summary),
    ]
    flow.table(Table("Totals", _PAIR, totals))
    flow.table(Table("Assumptions", _PAIR, _assumptions(plan, grid)))
    if warnings := summary.get("warnings"):
        flow.heading("Warnings")
        for warning in warnings:
            flow.paragraph(plan.units.glossed(warning))


def _finish_cover(paper: Paper, warnings: list[str]) -> None:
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


def _before_and_after(design: DesignData) -> Table:
    changes = onu_changes(design.extra_layers, design.summary)
    rows = [[onu, *words.values()] for onu, words in changes.items()]
    return Table("ONUs, before and after", ["ONU", *next(iter(changes.values()), ())], rows)


def _part(paper: Paper, title: str, *tables: Table) -> None:
    if any(table.rows for table in tables):
        flow = Flow(paper, title)
        paper.bookmark(title)
        for table in tables:
            flow.table(table)


def _onus(paper: Paper, plan: Plan, grid: Grid, schedules: Schedules, seen: set[Feature]) -> None:
    """Give each ONU its schematic, levels, powering and bill."""
    bills = plan.design.bom_by_onu
    for number, onu in enumerate(plan.all("onus")):
        homes = f"{onu['homes']:,.0f} homes" if onu["homes"] else None
        flow = Flow(paper, notes.joined(onu.name, onu["type"], homes, by="  ·  "))
        if number == 0:
            paper.bookmark("Each ONU's schematic and tables")
        paper.bookmark(onu.name, within=True)
        draw_schematic(flow, tree(onu, plan, seen), plan, grid)
        draw_key(flow)
        amplifiers = plan.where("onu_id", onu.name, "amplifiers")
        for table in (
            schedules.amplifiers(amplifiers),
            *schedules.powering([onu, *amplifiers]),
            schedules.blocks(plan.where("onu_id", onu.name, "premises")),
            schedules.bill(bills[bills["onu_id"] == onu.name]),
        ):
            flow.table(table)


def _strays(paper: Paper, plan: Plan, grid: Grid, schedules: Schedules, seen: set[Feature]) -> None:
    """Draw the devices that no ONU feeds, from the heads of their runs where those have any."""
    strays = [device for device in plan.all(*DEVICES) if device not in seen]
    if not strays:
        return

    def is_fed(device: Feature) -> bool:
        return any(plan.device(s["from_id"]) for s in plan.where("to_id", device.name, "coax"))

    flow = Flow(paper, "Plant that no ONU feeds")
    paper.bookmark("Plant that no ONU feeds")
    for device in sorted(strays, key=is_fed):
        if device not in seen:
            draw_schematic(flow, tree(device, plan, seen), plan, grid)
    draw_key(flow)
    flow.table(schedules.amplifiers([one for one in strays if one.layer == "amplifiers"]))


def _overview(paper: Paper, plan: Plan, box: Box) -> None:
    view = View.fitting(plan.shapes(*EQUIPMENT, *CABLES, "premises"), box)
    draw_overview(paper, plan, view, BLACK)
    nodes = [one for one in plan.all("headend", "onus") if one.shape is not None]
    points = view.on_paper(one.shape for one in nodes)
    coax, nothing = view.on_paper(plan.shapes("coax")), np.empty(0, dtype=object)
    labeller = Labeller(box, coax, nothing, shapely.buffer(points, 8))
    for node, point in zip(nodes, points, strict=True):
        paper.symbol(SYMBOLS[symbol_name(node, plan.catalog)], point.x, point.y, is_new=node.is_new)
    for node, point in zip(nodes, points, strict=True):
        if place := labeller.beside(point, paper.width(node.name, 8, bold=True), 8, (10, 14)):
            paper.draw([place.outline], Pen(shade=None, fill=WHITE))
            paper.text(place.x, place.y - 2.7, node.name, 8, bold=True, align="centre")


def _assumptions(plan: Plan, grid: Grid) -> list[tuple[str, str]]:
    catalog, length = plan.catalog, plan.units.length
    rules, signal, noise, power = catalog.rules, catalog.signal, catalog.noise, catalog.power
    cold, nominal, hot = temperatures_c(catalog)
    assumed = len(plan.where("kind", ASSUMED_POLE, "sites"))
    left = [one.name for one in plan.all("onus") if one["kept_rules"]]
    others = len(plan.all("violations")) - len(plan.violations())
    guesses = len(plan.assumed())
    checks = sum(bool(one["field_check"]) for one in plan.all("work_orders"))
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
        "Former rules": left and f"Kept by {listed(left, 6)}, whose levels are by those rules",
        "Other ONUs": others and f"{counted(others, 'old violation')}, which geohfc check lists",
        "Records": guesses
        and f"Something is assumed of {counted(guesses, 'feature')}. {notes.GUESS_KEY}",
        "Field checks": checks and f"{counted(checks, 'order')} must wait for one",
        "Prices": "Those of catalog.toml, in the design's folder",
        "Map sheets": f"{scale_text(grid.scale, plan)}, in {plan.crs.name}",
    }
    return [(name, text) for name, text in rows.items() if text]
