"""``pack.pdf`` and ``crew.pdf``: the parts of the construction pack, in order.

The two share every page that has no price, and those are drawn once.
"""

from collections.abc import Iterable
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd

from geohfc import __version__
from geohfc.output.looks import look_of
from geohfc.output.pack import notes
from geohfc.output.pack.binding import bind
from geohfc.output.pack.cover import draw_contents, draw_cover
from geohfc.output.pack.features import DEVICES, LINKS, Feature
from geohfc.output.pack.issue import Issue, Table
from geohfc.output.pack.map_sheets import draw_index, draw_sheets, sheet_grid
from geohfc.output.pack.paper import Page, Paper
from geohfc.output.pack.plan import Plan
from geohfc.output.pack.schedules import Schedules
from geohfc.output.pack.schematic import LEGEND, Node, draw_schematic, tree
from geohfc.output.pack.tables import Flow
from geohfc.plant.design_data import DesignData

_FIGURES = ["quantity", "cost"]


def write_pack(
    design: DesignData, path: Path | None, crew: Path | None = None, issue: Issue | None = None
) -> None:
    """Write the pack to `path`, and with no prices to `crew`.

    What could not be printed is told in ``summary["pack_warnings"]``.
    """
    plan, summary = Plan(design, issue or Issue()), design.summary
    paper = Paper(is_us=plan.units.short == "ft")
    schedules: Schedules = resolve_name(look_of(summary).schedules)(plan, sheet_grid(paper, plan))
    before, drawings, after = _parts(paper, schedules)
    credit = notes.joined(
        summary["name"], f"geohfc {__version__}", summary["attribution"], by=" · "
    )
    for file, is_priced in ((path, True), (crew, False)):
        if file is None:
            continue
        draw_cover(paper, schedules, _bill(plan) if is_priced else None)
        pages = paper.take()
        pages += [*_tables(paper, before, is_priced), *drawings, *_tables(paper, after, is_priced)]
        draw_contents(paper, pages, warnings := paper.lettering.warnings())
        edition = "Office, with prices" if is_priced else "Crew"
        bind(paper, pages, plan.title | {"edition": edition}, credit, file)
        summary.pop("pack_warnings", None)
        summary.update({"pack_warnings": warnings} if warnings else {})


Parts = dict[str, list[Table]]


def _parts(paper: Paper, schedules: Schedules) -> tuple[Parts, list[Page], Parts]:
    """Return the tables that come before the drawings, the drawings, and the tables after."""
    plan, grid = schedules.plan, schedules.grid
    if grid.numbers:
        draw_index(paper, plan, grid)
        draw_sheets(paper, plan, grid, schedules.reading)
    _schematics(paper, schedules)
    before = {"Violations": [schedules.violations()]}
    if subject := plan.issue.subject:
        return before | {subject: [schedules.marks()]}, paper.take(), {}
    before |= {"Work orders": schedules.work_orders(), "Assumed": [schedules.assumed()]}
    after = {
        "Fiber schedule": [*schedules.feeders(), schedules.closures()],
        "Splice plan": [schedules.splices()],
        "Crossings and easements": schedules.crossings(),
        "Bill of materials": [schedules.bill(_bill(plan))],
    }
    if len(hubs := {one.name for one in plan.all(plan.technology.hubs)}) > 1:
        after[f"Bill by {plan.technology.hub_noun}"] = [
            schedules.bill(lines, str(hub))
            for hub, lines in plan.design.bom_by_onu.groupby("onu_id", sort=False)
            if hub in hubs
        ]
    return before, paper.take(), after


def _bill(plan: Plan) -> pd.DataFrame:
    """Return the design's bill, or the shares of it that fall to the hubs of the pack."""
    if not plan.issue.only:
        return plan.design.bom
    shares = plan.design.bom_by_onu
    shares = shares[shares["onu_id"].isin(plan.issue.only)].drop(columns="onu_id")
    line = [name for name in shares.columns if name not in _FIGURES]
    return shares.groupby(line, sort=False, dropna=False)[_FIGURES].sum().round(2).reset_index()


def _tables(paper: Paper, parts: Parts, is_priced: bool) -> list[Page]:
    for title, tables in parts.items():
        if any(table.rows for table in tables):
            flow = Flow(paper, title, columns=1 if tables[0].is_wide else 2)
            paper.bookmark(title)
            for table in tables:
                flow.table(table if is_priced else _unpriced(table))
    return paper.take()


def _unpriced(table: Table) -> Table:
    kept = [n for n, name in enumerate(table.columns) if name not in table.priced]
    rows = [
        [row[n] for n in kept] for at, row in enumerate(table.rows) if at not in table.priced_rows
    ]
    return table._replace(columns=[table.columns[n] for n in kept], rows=rows)


def _schematics(paper: Paper, schedules: Schedules) -> None:
    """Draw the feeders, each hub that has work, and then whatever no hub feeds."""
    plan, noun = schedules.plan, schedules.plan.technology.hub_noun
    seen: set[Feature] = set()
    feeders = [root for one in plan.all("headend") if (root := tree(one, plan, seen)).children]
    if feeders:
        _draw_trees(paper, schedules, "Feeders", feeders, "Feeders", has_tables=False)
    trees = {hub: tree(hub, plan, seen) for hub in plan.all(plan.technology.hubs)}
    for number, hub in enumerate(plan.hubs()):
        homes = f"{hub['homes']:,.0f} homes" if hub["homes"] else None
        title = notes.joined(hub.name, hub["type"], homes, by="  ·  ")
        part = "" if number else f"Each {noun}'s schematic and tables"
        _draw_trees(paper, schedules, title, [trees[hub]], part, within=hub.name)

    def is_fed(device: Feature) -> bool:
        return any(plan.device(s["from_id"]) for s in plan.where("to_id", device.name, *LINKS))

    # From the heads of their runs, where those have any.
    strays = sorted((one for one in plan.all(*DEVICES) if one not in seen), key=is_fed)
    if roots := [tree(one, plan, seen) for one in strays if one not in seen]:
        title = f"Plant that no {noun} feeds"
        _draw_trees(paper, schedules, title, roots, title)


def _draw_trees(
    paper: Paper,
    schedules: Schedules,
    title: str,
    roots: list[Node],
    part: str,
    *,
    within: str = "",
    has_tables: bool = True,
) -> None:
    flow = Flow(paper, title, legend=f"{schedules.legend} {LEGEND}")
    for name, is_within in ((part, False), (within, True)):
        if name:
            paper.bookmark(name, within=is_within)
    draw_schematic(flow, roots, schedules)
    for table in schedules.of_devices(list(_devices(roots))) if has_tables else ():
        flow.table(_unpriced(table))


def _devices(roots: list[Node]) -> Iterable[Feature]:
    """Yield the devices of some trees, each run of cable from its head to its end."""
    waiting = roots[::-1]
    while waiting:
        yield (node := waiting.pop()).device
        waiting += node.children[::-1]
