"""A tree of cables as a straight-line diagram, which reads from left to right."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from geohfc.output.pack import notes
from geohfc.output.pack.features import FITTINGS, LINKS, Feature
from geohfc.output.pack.paper import GREY, Paper, Pen
from geohfc.output.pack.plan import Plan
from geohfc.output.pack.power import TIE
from geohfc.output.pack.schedules import Schedules
from geohfc.output.pack.symbols import SYMBOLS, symbol_name
from geohfc.output.pack.tables import Flow
from geohfc.plant import listed

_COLUMN, _ROW, _SIZE, _LEADING = 80.0, 58.0, 6.0, 7.0
_POWER_ROW, _MOST_POWER = 10.5, 4
LEGEND = "A device with ↓ goes on in a later diagram."


@dataclass
class Node:
    """A device, the span that feeds it, and what it feeds."""

    device: Feature
    span: Feature | None = None
    children: list["Node"] = field(default_factory=list)
    depth: int = 1
    is_repeat: bool = False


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
        for span in plan.where("from_id", node.device["id"] or "", *LINKS):
            if (device := plan.device(span["to_id"])) is None or device in seen:
                continue
            # A hub ends its feeder, and has a tree of its own.
            if device.layer != plan.technology.hubs:
                seen.add(device)
                node.children.append(Node(device, span))
                nodes.append(node.children[-1])
            elif plan.is_feeder(span):
                node.children.append(Node(device, span))
    for node in reversed(nodes):
        node.children.sort(key=lambda child: -child.depth)
        node.depth += node.children[0].depth if node.children else 0
    nodes[0].children.sort(key=lambda child: str(child.device["leg_id"]))
    return nodes[0]


def draw_schematic(flow: Flow, roots: list[Node], schedules: Schedules) -> None:
    """Draw trees across the page, each in several diagrams if it is too long or wide for one."""
    paper, plan = flow.paper, schedules.plan
    left, _, right, _ = paper.box
    columns = int((right - left - 12) / _COLUMN)
    rows = int((flow.tallest_band - _MOST_POWER * _POWER_ROW) / _ROW)
    # A small diagram goes beside the one before, if that leaves it room.
    top, height, used = 0.0, 0.0, columns
    for stops in (one for root in roots for one in _diagrams(root, columns, rows)):
        tops = _row_tops(stops, plan, flow.tallest_band)
        width = 1 + max(stop.column for stop in stops)
        if used + width > columns or tops[-1] > height:
            top, height, used = flow.band(tops[-1]), tops[-1], 0
        x, y = left + 12 + used * _COLUMN, top - 20
        places = {id(one.node): (x + one.column * _COLUMN, y - tops[one.row]) for one in stops}
        for stop in stops:
            if stop.parent and stop.node.span:
                ends = places[id(stop.parent.node)], places[id(stop.node)]
                _draw_span(paper, stop.node.span, *ends, plan)
        for stop in stops:
            _draw_device(paper, stop, *places[id(stop.node)], schedules)
        used += width + 1


def _row_tops(stops: list[_Stop], plan: Plan, tallest: float) -> list[float]:
    """Return how far down each row begins, and the last ends. Power makes a row taller."""
    extra = [0.0] * (1 + max(stop.row for stop in stops))
    for stop in stops:
        extra[stop.row] = max(extra[stop.row], _POWER_ROW * len(_power(stop.node.device, plan)))
    share = min((tallest - _ROW * len(extra)) / (sum(extra) or 1), 1)
    return [0.0, *accumulate(_ROW + share * more for more in extra)]


def _diagrams(root: Node, columns: int, rows: int) -> Iterator[list[_Stop]]:
    waiting = deque([root])
    while waiting:
        stops: list[_Stop] = []
        _place(waiting.popleft(), 0, 0, None, stops, waiting, (columns, rows))
        yield stops


def _place(
    node: Node,
    row: int,
    column: int,
    parent: _Stop | None,
    stops: list[_Stop],
    waiting: deque[Node],
    most: tuple[int, int],
) -> None:
    """Carry the first child on along the row, and each other below whatever is in its way."""
    place, stop = len(stops), _Stop(node, row, column, parent, goes_on=False)
    stops.append(stop)
    for number, child in enumerate(node.children):
        reach = range(column, column + child.depth + 2)
        row = 1 + max(one.row for one in stops if one.column in reach) if number else row
        if column + 1 >= most[0] or row >= most[1]:
            waiting.append(Node(node.device, children=node.children[number:], is_repeat=True))
            stops[place] = stop._replace(goes_on=True)
            return
        _place(child, row, column + 1, stop, stops, waiting, most)


def _draw_span(
    paper: Paper, span: Feature, start: tuple[float, float], end: tuple[float, float], plan: Plan
) -> None:
    (x, y), source = end, plan.device(span["from_id"])
    pen = Pen(1.2) if span.is_new else Pen(0.7, GREY)
    paper.line([start, (start[0], y), end], pen)
    fittings = plan.where("span_id", span.name, FITTINGS)
    for number, one in enumerate(fittings):
        symbol = SYMBOLS[symbol_name(one, plan.catalog)]
        paper.symbol(symbol, x - 13 - 10 * number, y, is_new=one.is_new)
    if not fittings:
        paper.line([(x - 14, y + 2), (x - 10, y), (x - 14, y - 2)], pen._replace(width=0.8))
    room = _COLUMN - 22 - 10 * len(fittings)
    middle = x - _COLUMN + 8 + room / 2
    text = "joined" if span["length_m"] == 0 else notes.cable(span, plan.units)
    paper.text(middle, y + 2.5, paper.shortened(text, room, _SIZE), _SIZE, align="centre")
    if span["fibers_used"] is not None:
        port = f"{span['fibers_used']:g} in use"
    elif source is not None and source.layer == "onus":
        port = f"{span['leg_id'] or 'leg'}"
    else:
        port = "branch" if source and span["id"] in listed(source["branch_id"]) else ""
    port = paper.shortened(port, room, _SIZE, bold=True)
    paper.text(middle, y - 6.5, port, _SIZE, bold=True, align="centre")


def _draw_device(paper: Paper, stop: _Stop, x: float, y: float, schedules: Schedules) -> None:
    """Draw a device, with its figures unless it was drawn before."""
    plan, device, room = schedules.plan, stop.node.device, _COLUMN - 8
    if stop.goes_on:
        paper.text(x - 12, y - 19, "↓", 13, bold=True)
    symbol = SYMBOLS[symbol_name(device, plan.catalog)]
    paper.symbol(symbol, x, y, text=notes.inside(device), is_new=device.is_new)
    name = f"from {device.name}" if stop.node.is_repeat else notes.name(device)
    paper.text(x - 9, y + 10.5, paper.shortened(name, room, _SIZE, bold=True), _SIZE, bold=True)
    if stop.node.is_repeat:
        return
    sheet = schedules.sheet(device)
    lines = list(filter(None, [*schedules.figures(device), sheet and f"sheet {sheet}"]))
    # What brings power here goes on the lines that follow, each with its symbol.
    power = _power(device, plan)
    for row, line in enumerate(lines):
        paper.text(x + 3, y - 14.5 - row * _LEADING, paper.shortened(line, room, _SIZE), _SIZE)
    for row, one in enumerate(power):
        low = y - 16.5 - len(lines) * _LEADING - row * _POWER_ROW
        paper.symbol(SYMBOLS[symbol_name(one, plan.catalog)], x + 10, low + 2, is_new=one.is_new)
        words = notes.name(one) if one.layer == "supplies" else one["detail"]
        paper.text(x + 19, low, paper.shortened(words, room - 13, _SIZE - 0.5), _SIZE - 0.5)


def _power(device: Feature, plan: Plan) -> list[Feature]:
    found = plan.where("at_id", device.name, "supplies", FITTINGS)
    return [one for one in found if one.layer == "supplies" or one["kind"] == TIE][:_MOST_POWER]
