"""The legs of an ONU as a straight-line diagram, which reads from left to right."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from geohfc.output.pack import notes
from geohfc.output.pack.map_view import Grid
from geohfc.output.pack.paper import GREY, Paper, Pen
from geohfc.output.pack.plan import Feature, Plan
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.output.pack.tables import Flow
from geohfc.plant import listed

_COLUMN, _ROW, _SIZE, _LEADING = 80.0, 58.0, 6.0, 7.0
_MOST_ROWS = 12
_KEY = (
    "Levels are dBmV at the top of the band: into each device, then out of an active or at a tap's "
    f"ports. {notes.PLUG_IN_KEY} A device with an arrow goes on in a diagram below."
)


@dataclass
class Node:
    """A device, the span that feeds it, and what it feeds."""

    device: Feature
    span: Feature | None = None
    children: list["Node"] = field(default_factory=list)
    depth: int = 1


class _Stop(NamedTuple):
    """A node's place in a diagram. One that `goes_on` has children in another diagram."""

    node: Node
    row: int
    column: int
    parent: "_Stop | None"
    goes_on: bool


def tree(root: Feature, plan: Plan, seen: set[Feature]) -> Node:
    """Return all that `root` feeds and is not yet `seen`, with the longest branches first."""
    seen.add(root)
    nodes = [Node(root)]
    for node in nodes:
        for span in plan.where("from_id", node.device["id"] or "", "coax"):
            if (
                (device := plan.device(span["to_id"]))
                and device not in seen
                and device.layer != "onus"
            ):
                seen.add(device)
                node.children.append(Node(device, span))
                nodes.append(node.children[-1])
    for node in reversed(nodes):
        node.children.sort(key=lambda child: -child.depth)
        node.depth += node.children[0].depth if node.children else 0
    nodes[0].children.sort(key=lambda child: str(child.device["leg_id"]))
    return nodes[0]


def draw_schematic(flow: Flow, root: Node, plan: Plan, grid: Grid) -> None:
    """Draw a tree across the page, in several diagrams if it is too long or too wide for one."""
    paper = flow.paper
    left, _, right, _ = paper.box
    for stops in _diagrams(root, int((right - left - 12) / _COLUMN)):
        top = flow.band(_ROW * (1 + max(stop.row for stop in stops)) + 4)

        def at(stop: _Stop, top: float = top) -> tuple[float, float]:
            return left + 12 + stop.column * _COLUMN, top - 20 - stop.row * _ROW

        for stop in stops:
            if stop.parent and stop.node.span:
                _draw_span(paper, stop.node.span, at(stop.parent), at(stop), plan)
        for stop in stops:
            is_repeat = stop.parent is None and stop.node.device is not root.device
            _draw_device(paper, stop, *at(stop), plan, None if is_repeat else grid)


def draw_key(flow: Flow) -> None:
    """Say how to read the schematics above."""
    flow.paper.text(flow.paper.box[0], flow.band(16) - 6, _KEY, 6.5)


def _diagrams(root: Node, columns: int) -> Iterator[list[_Stop]]:
    waiting = deque([root])
    while waiting:
        stops: list[_Stop] = []
        _place(waiting.popleft(), 0, 0, None, stops, waiting, columns)
        yield stops


def _place(
    node: Node,
    row: int,
    column: int,
    parent: _Stop | None,
    stops: list[_Stop],
    waiting: deque[Node],
    columns: int,
) -> None:
    """Carry the first child on along the row, and each other below whatever is in its way."""
    place, stop = len(stops), _Stop(node, row, column, parent, goes_on=False)
    stops.append(stop)
    for number, child in enumerate(node.children):
        reach = range(column, column + child.depth + 2)
        row = 1 + max(one.row for one in stops if one.column in reach) if number else row
        if column + 1 >= columns or row >= _MOST_ROWS:
            waiting.append(Node(node.device, children=node.children[number:]))
            stops[place] = stop._replace(goes_on=True)
            return
        _place(child, row, column + 1, stop, stops, waiting, columns)


def _draw_span(
    paper: Paper,
    span: Feature,
    start: tuple[float, float],
    end: tuple[float, float],
    plan: Plan,
) -> None:
    (x, y), source = end, plan.device(span["from_id"])
    paper.line([start, (start[0], y), end], Pen(1.2) if span.is_new else Pen(0.7, GREY))
    is_branch = source is not None and span["id"] in listed(source["branch_id"])
    text = "joined" if span["length_m"] == 0 else notes.cable(span, plan.units)
    middle = x - _COLUMN / 2
    paper.text(middle, y + 2.5, paper.shortened(text, _COLUMN - 18, _SIZE), _SIZE, align="centre")
    if source is not None and source.layer == "onus":
        port = f"{span['leg_id'] or 'leg'}"
    else:
        port = "branch" if is_branch else ""
    port = paper.shortened(port, _COLUMN - 18, _SIZE, bold=True)
    paper.text(middle, y - 6.5, port, _SIZE, bold=True, align="centre")


def _draw_device(
    paper: Paper, stop: _Stop, x: float, y: float, plan: Plan, grid: Grid | None
) -> None:
    """Draw a device, with its figures unless there is no `grid` because it was drawn before."""
    device, room = stop.node.device, _COLUMN - 8
    if stop.goes_on:
        paper.text(x - 12, y - 19, "↓", 13, bold=True)
    symbol = SYMBOLS[symbol_name(device, plan.catalog)]
    paper.symbol(symbol, x, y, text=notes.tap_value(device), is_new=device.is_new)
    name = notes.name(device) if grid else f"from {device.name}"
    paper.text(x - 9, y + 10.5, paper.shortened(name, room, _SIZE, bold=True), _SIZE, bold=True)
    lines = filter(None, _figures(device, plan, grid)) if grid else ()
    for row, line in enumerate(lines):
        paper.text(x + 3, y - 14.5 - row * _LEADING, paper.shortened(line, room, _SIZE), _SIZE)


def _figures(device: Feature, plan: Plan, grid: Grid) -> list[str]:
    leaving = device["level_dbmv"] if device.layer == "taps" else device["output_dbmv"]
    levels = notes.joined(notes.figure(device["input_dbmv"]), notes.figure(leaving), by=" / ")
    homes = device["homes"] if device.layer == "taps" else None
    supplies = plan.where("at_id", device["id"] or "", "supplies")
    sheet = grid.sheets([device.shape])
    return [
        levels,
        notes.plug_ins(device),
        f"{homes:.0f} home{'s' * (homes != 1)}" if homes else device["type"],
        notes.joined(sheet and f"sheet {sheet}", *map(notes.name, supplies), by=", "),
    ]
