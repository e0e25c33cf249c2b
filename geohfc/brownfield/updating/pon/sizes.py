"""Give a PON's blank cables a size, and enlarge the planned sheaths that an edit has filled."""

from collections.abc import Mapping

from geohfc.analysis.pon.index import PonIndex
from geohfc.catalog.stock import cheapest, needed
from geohfc.plant import Cable
from geohfc.plant.editor import Editor


def size_cables(editor: Editor, used_before: Mapping[str, int | None]) -> None:
    """Size each planned sheath, unless its cables carry the fibers that they did before."""
    catalog = editor.catalog
    index = PonIndex.of(editor.plant(), catalog)
    used = index.fibers.used
    for sheath in _planned_sheaths(index):
        size = sheath[0].fibers
        full = [one for one in sheath if catalog.fiber.with_spares(used[one.id]) > (size or -1)]
        is_held = size is not None and any(one.locked for one in sheath)
        is_changed = size is None or any(used[one.id] != used_before.get(one.id) for one in full)
        if is_changed and not is_held:
            most = catalog.fiber.with_spares(max(used[one.id] for one in sheath))
            stock = needed(catalog.pon.cables, "pon.cables", catalog)
            part = cheapest(stock, lambda one: most - one.fibers)  # noqa: B023
            for cable in sheath[: _taper(index, sheath, full, part.price)]:
                _resize(editor, cable, max(part.fibers, size or 0))
        for cable in (one for one in sheath if size and one.fibers is None):
            if (now := editor.get(Cable, cable.id)) and now.fibers is None:
                _resize(editor, now, size or 0)


def _planned_sheaths(index: PonIndex) -> list[list[Cable]]:
    """Return the new cables of each sheath, in order. A blank one runs on from a terminal."""
    sheaths, sheath_at = list[list[Cable]](), dict[str, list[Cable]]()
    for cable, source, target, _ in (one for one in index.wiring.links if one.cable.is_new):
        sheath = sheath_at.get(source)
        if source in index.plant.terminals:
            goes_on = sheath and cable.fibers in (None, sheath[0].fibers)
        else:
            goes_on = cable.fibers is not None and index.fibers.express.get(source) == cable.id
        if sheath is None or not goes_on or sheath[-1].to_id != source:
            sheaths.append(sheath := [])
        sheath.append(cable)
        sheath_at[target] = sheath
    return sheaths


def _taper(index: PonIndex, sheath: list[Cable], full: list[Cable], price: float) -> int:
    """Return how many of a sheath's cables to enlarge: all, or up to a closure if that pays."""
    part, fittings = index.parts.cables.get(sheath[0].id), index.catalog.fittings
    if part is None or fittings is None:
        return len(sheath)
    savings = {len(sheath): 0.0}
    for at in range(sheath.index(full[-1]) + 1, len(sheath)):
        if sheath[at].from_id in index.plant.closures:
            metres = sum(one.length_m for one in sheath[at:]) * index.stretch
            splicing = index.fibers.used[sheath[at].id] * fittings.splice
            savings[at] = metres * (price - part.price) - splicing
    return max(savings, key=savings.__getitem__)


def _resize(editor: Editor, cable: Cable, fibers: int) -> None:
    if cable.fibers is None:
        editor.change(cable, f"taken to have {fibers} fibers", fibers=fibers)
    elif cable.fibers != fibers:
        editor.change(
            cable, f"has {fibers} fibers, since {cable.fibers} are too few", fibers=fibers
        )
