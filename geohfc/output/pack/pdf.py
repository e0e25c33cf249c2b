"""``pack.pdf``: the parts of the construction pack, in order."""

from pathlib import Path

from geohfc import __version__
from geohfc.output.headline import onu_changes
from geohfc.output.pack import notes
from geohfc.output.pack.cover import draw_cover, finish_cover
from geohfc.output.pack.flow import Flow, Table
from geohfc.output.pack.grid import Grid
from geohfc.output.pack.ground import DEVICES, Feature, Ground
from geohfc.output.pack.paper import Paper
from geohfc.output.pack.schedules import Schedules
from geohfc.output.pack.schematic import draw_key, draw_schematic, tree
from geohfc.output.pack.sheets import draw_index, draw_sheets, sheet_grid
from geohfc.plant.design_data import DesignData


def write_pack(design: DesignData, path: Path) -> None:
    """Write the pack. What it could not print is told in ``summary["pack_warnings"]``."""
    ground, summary = Ground(design), design.summary
    footer = notes.joined(
        summary["name"], f"geohfc {__version__}", summary["attribution"], by="  ·  "
    )
    paper = Paper(path, summary["name"], footer, is_us=ground.units.short == "ft")
    grid = sheet_grid(paper, ground)
    schedules = Schedules(ground, grid)
    draw_cover(paper, ground, grid)
    _part(paper, "Violations", schedules.violations())
    _part(paper, "Work orders", _before_and_after(design), schedules.work_orders())
    if grid.numbers:
        draw_index(paper, ground, grid)
        draw_sheets(paper, ground, grid)
    seen: set[Feature] = set()
    _onus(paper, ground, grid, schedules, seen)
    _strays(paper, ground, grid, schedules, seen)
    _part(paper, "Fiber schedule", *schedules.fiber(), schedules.onus())
    _part(paper, "Bill of materials", schedules.bill(design.bom), schedules.easements())
    summary.pop("pack_warnings", None)
    if warnings := paper.lettering.warnings():
        summary["pack_warnings"] = warnings
    finish_cover(paper, warnings)
    paper.save()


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


def _onus(
    paper: Paper, ground: Ground, grid: Grid, schedules: Schedules, seen: set[Feature]
) -> None:
    """Give each ONU its schematic, levels, powering and bill."""
    bills = ground.design.bom_by_onu
    for number, onu in enumerate(ground.all("onus")):
        homes = f"{onu['homes']:,.0f} homes" if onu["homes"] else None
        flow = Flow(paper, notes.joined(onu.name, onu["type"], homes, by="  ·  "))
        if number == 0:
            paper.bookmark("Each ONU's schematic and tables")
        paper.bookmark(onu.name, within=True)
        draw_schematic(flow, tree(onu, ground, seen), ground, grid)
        draw_key(flow)
        amplifiers = ground.where("onu_id", onu.name, "amplifiers")
        for table in (
            schedules.amplifiers(amplifiers),
            *schedules.powering([onu, *amplifiers]),
            schedules.blocks(ground.where("onu_id", onu.name, "premises")),
            schedules.bill(bills[bills["onu_id"] == onu.name]),
        ):
            flow.table(table)


def _strays(
    paper: Paper, ground: Ground, grid: Grid, schedules: Schedules, seen: set[Feature]
) -> None:
    """Draw the devices that no ONU feeds, from the heads of their runs where those have any."""
    strays = [device for device in ground.all(*DEVICES) if device not in seen]
    if not strays:
        return

    def is_fed(device: Feature) -> bool:
        return any(ground.device(s["from_id"]) for s in ground.where("to_id", device.name, "coax"))

    flow = Flow(paper, "Plant that no ONU feeds")
    paper.bookmark("Plant that no ONU feeds")
    for device in sorted(strays, key=is_fed):
        if device not in seen:
            draw_schematic(flow, tree(device, ground, seen), ground, grid)
    draw_key(flow)
    flow.table(schedules.amplifiers([one for one in strays if one.layer == "amplifiers"]))
