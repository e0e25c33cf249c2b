"""The first page: what the pack holds, who has approved it, and what it takes on trust."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from geohfc.catalog.placeholders import OWN, price_sources
from geohfc.core.wording import counted, listed
from geohfc.output import headline
from geohfc.output.caveats import caveat_rows
from geohfc.output.pack import notes
from geohfc.output.pack.features import CABLES, DEVICES, EQUIPMENT, LINES, LINKS
from geohfc.output.pack.issue import APPROVALS, Table
from geohfc.output.pack.labels import Labeller
from geohfc.output.pack.map_sheets import scale_text
from geohfc.output.pack.map_view import View, draw_overview
from geohfc.output.pack.paper import BLACK, Box, Page, Paper, Pen
from geohfc.output.pack.plan import Plan
from geohfc.output.pack.schedules import Schedules
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.output.pack.tables import Flow
from geohfc.output.theme import TITLES
from geohfc.plant import ASSUMED_POLE, SERVED

_SIDE, _GAP, _FOOT, _SIGNING = 400.0, 20.0, 116.0, 330.0
_PAIR = ("", "")
# The labels of the caveats that have no price, and of those that name no premise or total.
_FOR_CREWS = ("Assumed", "Rules that are off", "Check guessed homes", "Check longest drops")
_OF_ANY_PART = ("Left out, at zero", "Never priced", "Rules that are off")


def draw_cover(paper: Paper, schedules: Schedules, bill: pd.DataFrame | None) -> None:
    """Draw all but the contents. With no `bill` it is the crew's, and says nothing of money."""
    plan, (left, bottom, right, top) = schedules.plan, paper.box
    paper.new_page("Cover")
    edge = right - _SIDE - _GAP
    job = paper.shortened(plan.title["job"], edge - left, 26, bold=True)
    paper.text(left, top - 22, job, 26, bold=True)
    paper.text(left, top - 40, paper.shortened(_purpose(plan), edge - left, 11), 11)
    y = top - 50
    for stamp in _stamps(plan, bill is not None):
        paper.text(left, y - 7, paper.shortened(stamp, edge - left, 11, bold=True), 11, bold=True)
        y -= 16
    _overview(paper, plan, (left, bottom + _FOOT, edge, y))
    _approvals(paper, plan, edge - _SIGNING, bottom + _FOOT - 20)
    flow = Flow(paper, "Assumptions", first=(right - _SIDE, bottom, right, top))
    flow.table(Table("Totals", _PAIR, list(_totals(plan, bill))))
    flow.table(Table("Assumptions", _PAIR, _assumptions(schedules, bill is not None)))
    flow.table(Table("Taken on trust, and left out", _PAIR, list(_caveats(plan, bill is not None))))
    # A warning may quote a price.
    if bill is not None and (warnings := plan.summary.get("warnings")):
        flow.heading("Warnings")
        for warning in warnings:
            flow.paragraph(f"• {plan.units.glossed(warning)}")


def draw_contents(paper: Paper, pages: list[Page], warnings: list[str]) -> None:
    """Add to the first of the pages their contents, and any `warnings` about the pack itself."""
    paper.page, (left, bottom, right, _) = pages[0], paper.box
    top, width = bottom + _FOOT - 20, (right - _SIDE - _GAP - _SIGNING - left) / 2
    parts = [
        (title, number)
        for number, page in enumerate(pages, start=1)
        for title, is_within in page.bookmarks
        if not is_within
    ]
    paper.text(left, top, "Contents", 10, bold=True)
    for place, (title, number) in enumerate(parts):
        x, y = left + width * (place // 6), top - 13 - 10 * (place % 6)
        paper.text(x, y, title, 7.5)
        paper.text(x + width - 14, y, str(number), 7.5, align="right")
    for row, line in enumerate(paper.wrapped(" ".join(warnings), 2 * width + _SIGNING, 7)):
        paper.text(left, top - 84 - 8.5 * row, line, 7)


def _purpose(plan: Plan) -> str:
    subject, only = plan.issue.subject, plan.issue.only
    work = f"{'Upgrade' if plan.all('work_orders') else 'Construction'} pack"
    text = f"{subject or work} for {plan.technology.title}"
    return text + (f": the area of {listed(only, 6)} only" if only else "")


def _stamps(plan: Plan, is_priced: bool) -> Iterator[str]:
    if faults := len(plan.violations()):
        yield f"NOT FOR CONSTRUCTION: {counted(faults, 'violation')}"
    if is_priced and plan.issue.subject:
        if set(price_sources(plan.catalog).values()) != {OWN}:
            yield "PLACEHOLDER PRICES: the catalogue has some that are not yours"
    elif is_priced and plan.summary["cost"].get("placeholder_share"):
        yield f"PLACEHOLDER PRICES: {headline.placeholder_share(plan.summary)}"


def _totals(plan: Plan, bill: pd.DataFrame | None) -> Iterator[tuple[str, str]]:
    summary, issue = plan.summary, plan.issue
    if issue.subject:
        yield issue.subject, f"{len(plan.all('work_orders')):,}"
    elif issue.only:
        homes = sum(one["homes"] or 0 for one in plan.where("status", SERVED, "premises"))
        yield "Homes passed", f"{homes:,.0f}"
        yield from _new_work(plan)
        if bill is not None:
            yield "Cost, all connected", f"{bill['cost'].sum():,.0f} {summary['currency']}"
    else:
        yield "Homes passed", headline.homes_passed(summary)
        yield from (*headline.plant_rows(summary), *headline.service_rows(summary))
        if not all(one.is_new for one in plan.all(*DEVICES, *LINKS)):
            words = [f"{name}: {amount}" for name, amount in _new_work(plan)]
            yield from [("Of which is new", ". ".join(words))] * bool(words)
        yield from headline.cost_rows(summary) if bill is not None else ()


def _new_work(plan: Plan) -> Iterator[tuple[str, str]]:
    for layer in (*DEVICES, "supplies", "closures", *LINES, "work_orders"):
        if new := [one for one in plan.all(layer) if one.is_new]:
            metres = sum(one["length_m"] or 0 for one in new)
            amount = plan.units.distance(metres) if layer in LINES else f"{len(new):,}"
            yield TITLES.get(layer, layer.capitalize()), amount


def _assumptions(schedules: Schedules, is_priced: bool) -> list[tuple[str, str]]:
    plan = schedules.plan
    assumed, guesses = plan.where("kind", ASSUMED_POLE, "sites"), len(plan.assumed())
    poles = sum(one.is_new for one in assumed) or len(assumed)
    orders = () if plan.issue.subject else plan.all("work_orders")
    checks = sum(bool(one["field_check"]) for one in orders)
    rows = schedules.rules() | {
        "Construction": f"{plan.catalog.construction.default}, unless the street says otherwise",
        "Poles": poles and f"{poles:,} are assumed, not surveyed. Walk the route before building.",
        "Records": guesses
        and f"Something is assumed of {counted(guesses, 'feature')}. {notes.GUESS_KEY}",
        "Field checks": checks and f"{counted(checks, 'order')} must wait for one",
        "Prices": is_priced and f"In {plan.summary['currency']}, from the design's catalog.toml",
        "Map sheets": f"{scale_text(schedules.grid.scale, plan)}, in {plan.crs.name}",
    }
    return [(name, text) for name, text in rows.items() if text]


def _caveats(plan: Plan, is_priced: bool) -> Iterator[tuple[str, str]]:
    is_whole = not (plan.issue.only or plan.issue.subject)
    for reason, count in plan.summary["homes"].get("unserved", {}).items() if is_whole else ():
        yield "Homes left out", f"{count:,}: {reason}"
    for label, text in caveat_rows(plan.summary):
        if (is_priced or label in _FOR_CREWS) and (is_whole or label in _OF_ANY_PART):
            yield label, text


def _approvals(paper: Paper, plan: Plan, x: float, y: float) -> None:
    paper.text(x, y, "Approvals", 10, bold=True)
    for heading, at in (("Name", 62), ("Signature", 166), ("Date", 272)):
        paper.text(x + at, y, heading, 6.5)
    for row, role in enumerate(APPROVALS, start=1):
        low = y - 4 - 22 * row
        for west, east in ((0, 59), (59, 163), (163, 269), (269, _SIGNING)):
            paper.draw([shapely.box(x + west, low, x + east, low + 22)], Pen(0.4))
        paper.text(x + 3, low + 8, role.capitalize(), 8)
        paper.text(x + 62, low + 8, paper.shortened(plan.title[role], 98, 8), 8)


def _overview(paper: Paper, plan: Plan, box: Box) -> None:
    view = View.fitting(plan.shapes(*EQUIPMENT, *CABLES, "premises"), box)
    draw_overview(paper, plan, view, BLACK)
    nodes = [one for one in plan.all("headend", plan.technology.hubs) if one.shape is not None]
    points = view.on_paper(one.shape for one in nodes)
    links, nothing = view.on_paper(plan.shapes(*LINKS)), np.empty(0, dtype=object)
    labeller = Labeller(box, links, nothing, shapely.buffer(points, 8))
    for node, point in zip(nodes, points, strict=True):
        paper.symbol(SYMBOLS[symbol_name(node, plan.catalog)], point.x, point.y, is_new=node.is_new)
    for node, point in zip(nodes, points, strict=True):
        if place := labeller.beside(point, paper.width(node.name, 8, bold=True), 8, (10, 14)):
            paper.blank(place.outline)
            paper.text(place.x, place.y - 2.7, node.name, 8, bold=True, align="centre")
