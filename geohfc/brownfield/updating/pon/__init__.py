"""What an edit to a PON calls for: its `wiring`, its `parts`, and the `sizes` of its cables."""

from geohfc.analysis.pon.index import PonIndex
from geohfc.analysis.pon.records import numbers_of
from geohfc.brownfield.updating.drops import join_drops
from geohfc.brownfield.updating.line_ends import follow_devices
from geohfc.brownfield.updating.orders import order_work
from geohfc.brownfield.updating.pon.parts import (
    draw_drops,
    lower_splits,
    stock_closures,
    stock_housings,
)
from geohfc.brownfield.updating.pon.sizes import size_cables
from geohfc.brownfield.updating.pon.wiring import FiberWiring
from geohfc.brownfield.updating.routes import add_routes, lay_on_routes
from geohfc.brownfield.updating.sites import fit_sites
from geohfc.core.progress import Reporter
from geohfc.plant import Cable, Closure, Spliced, Terminal
from geohfc.plant.editor import Editor
from geohfc.plant.from_layers import stored_column
from geohfc.plant.routes import trim_routes
from geohfc.routing.ground import Ground


def complete(editor: Editor, ground: Ground) -> None:
    """Join up, lay, size and stock what the planner drew."""
    used = stored_column(ground.layers, Cable, "fibers_used")
    splices = stored_column(ground.layers, Closure, "splices")
    _forget_copied_records(editor)
    wiring = FiberWiring(editor)
    wiring.wire()
    wiring.prune(used)
    join_drops(editor, Terminal)
    draw_drops(editor)
    follow_devices(editor)
    lay_on_routes(editor)
    follow_devices(editor)
    add_routes(editor, ground)
    wiring.feed_cabinets(ground)
    trim_routes(editor)
    fit_sites(editor, ground)
    stock_housings(editor)
    size_cables(editor, used)
    wiring.add_closures()
    wiring.remove_idle_closures(splices)
    stock_closures(editor, splices)
    order_work(editor)
    _tell_of_moved_fibers(editor)


def equip(editor: Editor, _: Reporter) -> None:
    """Pick again each planned part that is too small, and each split that loses too much."""
    stock_housings(editor, again=True)
    lower_splits(editor)
    size_cables(editor, {})
    FiberWiring(editor).add_closures()
    stock_closures(editor, {})
    order_work(editor)


def _forget_copied_records(editor: Editor) -> None:
    """A copy has none of its original's fibers. A piece of a standing cable is in its sheath."""
    for one in (*editor.all(Spliced), *editor.all(Cable)):
        if one.id in editor.added and isinstance(one, Spliced):
            editor.change(one, strands=None)
        elif one.id in editor.added and one.is_new:
            editor.change(one, sheath=None)


def _tell_of_moved_fibers(editor: Editor) -> None:
    """Say where an edit leaves something that stands without the fibers on its record."""
    if standing := [one for one in editor.all(Spliced) if not one.is_new and one.strands]:
        strands = PonIndex.of(editor.plant(), editor.catalog).fibers.strands
        for one in (one for one in standing if one.id in strands):
            was, now = numbers_of(one.strands), numbers_of(strands[one.id])
            pairs = (pair for key in now for pair in zip(was.get(key, [0]), now[key], strict=False))
            if any(before != after for before, after in pairs):
                editor.say(one, f"was on {one.strands}, and is to be spliced to {strands[one.id]}")
