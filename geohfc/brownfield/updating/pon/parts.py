"""Choose a PON's parts where the planner left them blank, or `again` where they are too small."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from geohfc.analysis.parts import named
from geohfc.analysis.pon.index import PonIndex
from geohfc.analysis.pon.light import light
from geohfc.analysis.pon.wiring import is_block
from geohfc.analysis.wiring import NO_DROP
from geohfc.brownfield.updating.blanks import take
from geohfc.brownfield.updating.drops import bury_from_pedestal
from geohfc.catalog.pon import fibers_for
from geohfc.catalog.stock import cheapest, fiber_drop_for, needed
from geohfc.core.lines import chained
from geohfc.plant import SERVED, Cabinet, Closure, Drop, Element, Premise, Route, Terminal
from geohfc.plant.closures import fit_case
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import ON_ROUTE_M
from geohfc.plant.routes import SHARED_M


def draw_drops(editor: Editor) -> None:
    """Draw a straight drop to each premise that lacks one, from the nearest terminal with room.

    One of the two must be new, and a block needs a terminal for blocks.
    """
    catalog, drops = editor.catalog, _drops_by_terminal(editor)
    reached = {one.premise_id for one in editor.all(Drop)}
    for premise in editor.all(Premise):
        if premise.id in reached or premise.status not in (None, SERVED, NO_DROP):
            continue
        for terminal in editor.near(Terminal, premise.geometry, catalog.pon.drop_m):
            if editor.added.isdisjoint((premise.id, terminal.id)):
                continue
            served = [one for _, one in drops[terminal.id]]
            block = (premise.homes or 0) >= catalog.rules.terminal_homes
            is_blank = terminal.id in editor.added and terminal.type is None and not served
            part = named(terminal.type, catalog.pon.terminals)
            ports = part.ports if part else max(one.ports for one in catalog.pon.terminals)
            has_room = _ports_needed(editor, terminal, [*served, premise], block) <= ports
            if has_room and (is_blank or block == _is_for_blocks(editor, terminal, served)):
                ends = {"tap_id": None, "terminal_id": terminal.id, "premise_id": premise.id}
                why = f"straight from {terminal.id} to {premise.id}; check its way"
                line = chained(terminal.geometry, premise.geometry)
                drop = editor.add(Drop, why, geometry=line, cable=None, **ends)
                drops[terminal.id].append((drop, premise))
                break


def stock_housings(editor: Editor, again: bool = False) -> None:
    """Settle the terminals, their drops, and the cabinets."""
    catalog, drops = editor.catalog, _drops_by_terminal(editor)
    for terminal in editor.all(Terminal):
        _stock_terminal(editor, terminal, [one for _, one in drops[terminal.id]], again)
        for drop, premise in drops[terminal.id]:
            _stock_drop(editor, drop, premise, again)
    ways = catalog.pon.split // catalog.pon.terminal_split
    for cabinet in (one for one in editor.all(Cabinet) if one.split is None):
        editor.change(cabinet, f"taken to split {ways} ways", split=ways)
    loads = PonIndex.of(editor.plant(), catalog).fibers.cabinets
    for cabinet in editor.all(Cabinet):
        part, fibers = named(cabinet.type, catalog.pon.cabinets), loads[cabinet.id].fibers
        is_small = part is None or part.fibers < fibers
        if cabinet.type is None or (again and is_small and _is_free(cabinet)):
            stock = needed(catalog.pon.cabinets, "pon.cabinets", catalog)
            if (best := cheapest(stock, lambda one: fibers - one.fibers)) != part:  # noqa: B023
                take(editor, cabinet, "type", best)


def lower_splits(editor: Editor) -> None:
    """Give each planned cabinet whose homes lack light the largest split that mends them all."""
    pon = editor.catalog.pon
    sizes = {one.ways for one in needed(pon.splitters, "pon.splitters", editor.catalog)}
    for key in _unlit(editor):
        if (cabinet := editor.get(Cabinet, key)) and _is_free(cabinet):
            for ways in sorted(
                (n for n in sizes if n * pon.terminal_split <= pon.split), reverse=True
            ):
                (trial := editor.copy()).change(cabinet, split=ways)
                if key not in _unlit(trial):
                    editor.change(cabinet, f"splits {ways} ways, for its homes' loss", split=ways)
                    break


def stock_closures(editor: Editor, splices_before: Mapping[str, int | None]) -> None:
    """Give each planned closure a handhole if it is on a duct, and room for its splices."""
    catalog = editor.catalog
    splices = PonIndex.of(editor.plant(), catalog).fibers.splices
    for closure in filter(_is_free, editor.all(Closure)):
        within_m = SHARED_M if closure.id in editor.added else ON_ROUTE_M
        methods = {one.method for one in editor.near(Route, closure.geometry, within_m)}
        buried = not methods.isdisjoint(catalog.construction.buried)
        if methods and buried != closure.buried:
            editor.change(closure, "lies in a handhole" if buried else "is aerial", buried=buried)
        if closure.type is None or splices[closure.id] != splices_before.get(closure.id):
            fit_case(editor, closure, splices[closure.id])


def _is_free(element: Element) -> bool:
    return element.is_new and not element.locked


def _drops_by_terminal(editor: Editor) -> dict[str | None, list[tuple[Drop, Premise]]]:
    drops = defaultdict(list)
    for drop in editor.all(Drop):
        if premise := editor.get(Premise, drop.premise_id):
            drops[drop.terminal_id].append((drop, premise))
    return drops


def _is_for_blocks(editor: Editor, terminal: Terminal, premises: list[Premise]) -> bool:
    least = editor.catalog.rules.terminal_homes
    return terminal.block or any((one.homes or 0) >= least for one in premises)


def _ports_needed(editor: Editor, terminal: Terminal, premises: list[Premise], block: bool) -> int:
    spare = editor.catalog.pon.spare_ports if terminal.is_new else 0
    return spare + sum(1 if block else max(one.homes or 0, 1) for one in premises)


def _stock_terminal(
    editor: Editor, terminal: Terminal, premises: list[Premise], again: bool
) -> None:
    pon, may_change = editor.catalog.pon, again and _is_free(terminal)
    is_added, part = terminal.id in editor.added, named(terminal.type, pon.terminals)
    if (is_added or may_change) and _is_for_blocks(editor, terminal, premises) > terminal.block:
        terminal = editor.change(terminal, "is for blocks", block=True)
    if is_added and terminal.split == 1 < pon.terminal_split:
        editor.change(
            terminal, f"taken to split {pon.terminal_split} ways", split=pon.terminal_split
        )
    ports = _ports_needed(editor, terminal, premises, terminal.block)
    if terminal.type is None or (may_change and (part is None or part.ports < ports)):
        stock = needed(pon.terminals, "pon.terminals", editor.catalog)
        ports = max(ports, terminal.ports or 0) if is_added else ports
        if (best := cheapest(stock, lambda one: ports - one.ports)) != part:
            take(editor, terminal, "type", part := best)
    if part and part.ports != terminal.ports:
        what = "" if terminal.ports is None else f"has the {part.ports} ports of its type"
        editor.change(terminal, what, ports=part.ports)


def _stock_drop(editor: Editor, drop: Drop, premise: Premise, again: bool) -> None:
    terminal, part = (
        editor.get(Terminal, drop.terminal_id),
        named(drop.cable, editor.catalog.pon.drops),
    )
    assert terminal is not None
    fibers = fibers_for(premise.homes or 0, terminal.split) if is_block(premise, terminal) else 1
    if drop.cable is None and drop.id in editor.added:
        drop = bury_from_pedestal(editor, drop)
    if drop.cable is None or (again and _is_free(drop) and (part is None or part.fibers < fibers)):
        best = fiber_drop_for(fibers, drop.length_m, drop.buried, editor.catalog)
        if best != part:
            take(editor, drop, "cable", best)


def _unlit(editor: Editor) -> Counter[str]:
    """Return by cabinet how many of its premises have a loss that is out of range."""
    index = PonIndex.of(editor.plant(), editor.catalog)
    faulty = {one.feature for one in light(index).violations if one.rule == "signal"}
    return Counter(one.cabinet_id for one in index.wiring.connections if one.premise.id in faulty)
