"""What the new elements of a PON need bought or done, beside its routes and sites."""

import math
from collections.abc import Iterator

from geohfc.analysis.pon.index import PonIndex
from geohfc.analysis.pon.wiring import is_block
from geohfc.analysis.purchases import Purchase, closure_purchases, drop_purchases, priced
from geohfc.catalog.prices import METRES, key_of
from geohfc.plant import NEW


def purchases(index: PonIndex) -> Iterator[Purchase]:
    """Yield every purchase. Drops and ONTs are for all homes, and ports for the take rate."""
    yield from _cables(index)
    yield from closure_purchases(index.plant, index.catalog, index.fibers.splices)
    yield from _splices(index)
    yield from _cabinets(index)
    yield from _terminals(index)
    yield from _premises(index)


def _cables(index: PonIndex) -> Iterator[Purchase]:
    """Yield each cable with the slack at its far end."""
    for key, part in index.parts.cables.items():
        if (cable := index.plant.cables[key]).is_new:
            metres = cable.length_m * index.stretch + index.loop_m(cable.to_id or "")
            yield Purchase(key, "fiber", *priced(part, "pon", "cables"), metres, METRES)


def _splices(index: PonIndex) -> Iterator[Purchase]:
    """Yield each splice, and one visit to each closure that stands, for what they serve."""
    fittings, rules = index.catalog.fittings, index.catalog.splicing
    # The price of a closure covers all the phases that it was planned for.
    shut = {key for key, one in index.plant.closures.items() if not (one.is_new or one.phase)}
    for joint in (one for one in index.fibers.joints if one.state == NEW):
        key = joint.serves_id
        if fittings is not None:
            item = "fiber splice", fittings.splice, "fittings.splice"
            yield Purchase(key, "fitting", *item, joint.fibers)
        if rules is not None and joint.closure_id in shut:
            shut.remove(joint.closure_id)
            yield Purchase(key, "closure", "reopen closure", rules.reopen, "splicing.reopen")


def _cabinets(index: PonIndex) -> Iterator[Purchase]:
    optics = index.catalog.pon.optical_class
    port = f"OLT port, {optics.name}", optics.port_price
    for key, load in index.fibers.cabinets.items():
        if index.plant.cabinets[key].is_new and (part := index.parts.cabinets.get(key)):
            yield Purchase(key, "cabinet", *priced(part, "pon", "cabinets"))
        if splitter := index.parts.splitters.get(key):
            yield Purchase(
                key, "splitter", *priced(splitter, "pon", "splitters"), load.new_splitters
            )
            listing = key_of("pon", "classes", optics.name, "port_price")
            yield Purchase(key, "headend", *port, listing, load.new_splitters)


def _terminals(index: PonIndex) -> Iterator[Purchase]:
    pon = index.catalog.pon
    for key, terminal in index.plant.terminals.items():
        if not terminal.is_new:
            continue
        if part := index.parts.terminals.get(key):
            yield Purchase(key, "terminal", *priced(part, "pon", "terminals"))
        yield Purchase(key, "terminal", "sheath opening", pon.opening_price, "pon.opening_price")
        if splitter := index.parts.splitters.get(key):
            count = index.fibers.needed[key]
            yield Purchase(key, "splitter", *priced(splitter, "pon", "splitters"), count)


def _premises(index: PonIndex) -> Iterator[Purchase]:
    plant, pon, optics = index.plant, index.catalog.pon, index.catalog.pon.optical_class
    ont = (
        f"ONT, {optics.name}",
        optics.ont_price,
        key_of("pon", "classes", optics.name, "ont_price"),
    )
    for key, drop in plant.drops.items():
        premise = plant.premises.get(drop.premise_id or "")
        terminal = plant.terminals.get(drop.terminal_id or "")
        homes = max(premise.homes or 0, 1) if premise else 1
        block = premise if premise and terminal and is_block(premise, terminal) else None
        if drop.is_new and (part := index.parts.drops.get(key)):
            yield from drop_purchases(drop, part, 1 if block else homes, "pon", "drops")
        if drop.is_new and premise and premise.is_new:
            yield Purchase(key, "ont", *ont, homes)
        if block and block.is_new:
            entry = "entry terminal", pon.entry_price, "pon.entry_price"
            yield Purchase(block.id, "terminal", *entry, math.ceil(homes / pon.entry_homes))
            # Each flat has a fiber of its own, on average half as long as the longest.
            inside = "inside fiber", pon.inside_price_per_m, "pon.inside_price_per_m"
            yield Purchase(block.id, "inside", *inside, homes * index.riser_m(block) / 2, METRES)
