"""Work between the tap and the modem, which no choice on the hardline changes."""

from collections.abc import Collection
from dataclasses import replace

from geohfc.analysis.inside_wiring import block_of
from geohfc.analysis.parts import named
from geohfc.analysis.plant_index import Connection, PlantIndex
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.tap_windows import outlets
from geohfc.catalog import buyable
from geohfc.catalog.inside_wiring import Inside
from geohfc.planning.estimator.wiring import wire_block
from geohfc.plant import NEW, Drop, Premise
from geohfc.plant.editor import Editor


def refit_homes(editor: Editor, stock: Stock, faulty: Collection[str]) -> None:
    """Give blocks the terminals and amplifiers that they lack, and better drops where needed.

    A block whose id is not among the `faulty` is left as it is.
    """
    study = PlantIndex.of(editor.plant(), editor.catalog)
    for connection in study.connections:
        _fit_terminal(editor, connection)
        if connection.drop.id not in study.parts.drops:
            _swap_drop(editor, stock, connection.drop)
        premise, inside = connection.premise, editor.catalog.inside
        if inside and premise.id in faulty and study.is_block(premise, connection.tap):
            _amplify(editor, premise, inside)
    study = PlantIndex.of(editor.plant(), editor.catalog)
    stranded = _beyond_help(study, stock)
    better = [drop for one in stranded.values() if (drop := _better_drop(stock, one.drop))]
    still = (
        _beyond_help(PlantIndex.of(study.plant.changed(put=better), editor.catalog), stock)
        if better
        else {}
    )
    for drop in better:
        if drop.id not in still and drop.cable != stranded[drop.id].drop.cable:
            _swap_drop(editor, stock, stranded[drop.id].drop)


def _fit_terminal(editor: Editor, connection: Connection) -> None:
    premise, _, tap, _ = connection
    catalog = editor.catalog
    if (premise.homes or 0) >= catalog.rules.terminal_homes and not tap.terminal:
        editor.put(tap, terminal=True)
        prices = catalog.upgrade.refit_building, catalog.terminal.price
        editor.order("add terminal", premise, f"for {premise.homes} homes", *prices)


def _amplify(editor: Editor, premise: Premise, inside: Inside) -> None:
    riser_m = block_of(premise, inside).riser_m
    part = wire_block(max(premise.homes or 0, 1), riser_m, editor.catalog, inside).amplifier
    there = named(premise.block_amplifier, inside.amplifiers)
    if part and (there is None or there.gain_db < part.gain_db):
        editor.put(premise, block_amplifier=part.name)
        if not premise.is_new:
            labour = editor.catalog.upgrade.refit_building
            editor.order("add block amplifier", premise, part.name, labour, part.price)


def _beyond_help(study: PlantIndex, stock: Stock) -> dict[str, Connection]:
    found = outlets(study, stock.strongest_port).values()
    return {one.drop.id: one for outlet in found for one in outlet.beyond_help}


def _better_drop(stock: Stock, drop: Drop) -> Drop | None:
    """Return a drop in the cable that loses least, if a new one may be that long."""
    catalog = stock.catalog
    reaching = [one for one in buyable(catalog.drops, catalog) if one.max_m >= drop.length_m]
    if drop.locked or not reaching or drop.length_m > catalog.rules.drop_m:
        return None
    best = min(reaching, key=lambda one: stock.losses.of(one.loss_db_per_100m)[0])
    return replace(drop, cable=best.name, state=NEW)


def _swap_drop(editor: Editor, stock: Stock, drop: Drop) -> None:
    if better := _better_drop(stock, drop):
        editor.put(better)
        if not drop.is_new:
            editor.order(
                "swap drop", better, f"replace {drop.cable or 'the cable'} with {better.cable}"
            )
