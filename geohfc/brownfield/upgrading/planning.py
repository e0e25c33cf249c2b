"""The stages of an upgrade, from a plant that breaks its rules to one that does not."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from geohfc.analysis import Analysis, transmission_faults
from geohfc.analysis.levels import Levels
from geohfc.analysis.losses import HOT, TOP
from geohfc.analysis.order_costs import analyse_edit
from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.branch_and_bound import best_siting
from geohfc.brownfield.upgrading.choices import Choices
from geohfc.brownfield.upgrading.equipping import REALIGN_DB, Equipper
from geohfc.brownfield.upgrading.homes import refit_homes
from geohfc.brownfield.upgrading.moves import Moves
from geohfc.brownfield.upgrading.onu_siting import Siting
from geohfc.brownfield.upgrading.places import Place, trees
from geohfc.brownfield.upgrading.rebuilding import rebuild
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.supplies import repower
from geohfc.brownfield.upgrading.trunks import lay_trunks, settle_fiber
from geohfc.core.arrays import Floats, Objects
from geohfc.core.progress import Reporter
from geohfc.plant import Plant
from geohfc.plant.editor import Editor
from geohfc.plant.trunks import TrunkMap, TrunkWay, trunk_price

Siter = Callable[[Place, Moves, Callable[[Place], float]], Siting | None]


class Outcome(NamedTuple):
    """An upgraded plant, analysed, and the editor that made it."""

    analysis: Analysis
    editor: Editor


def plan_upgrade(
    before: Plant, editor: Editor, avoid: Objects, report: Reporter, site: Siter = best_siting
) -> Outcome:
    """Return the cheapest plant found. `editor` holds `before`, and any extension to equip."""
    stock = Stock(editor.catalog)
    faults = transmission_faults(editor.plant(), editor.catalog)
    faulty = {fault.feature for fault in faults if fault.rule != "power"}
    refit_homes(editor, stock, faulty)
    planner = _Planner(before, editor, stock, faulty, avoid)
    sitings, ways = planner.site(site, planner.map.prices, report)
    tried = [(sitings, ways)]
    if len(ways) > 1:
        # Each site was charged for all of its fiber, and now it is known what they can share.
        tried.append(planner.site(site, planner.map.shared(ways.values()), report))
    for root in planner.roots:
        if root not in sitings and root.device:
            report.warn(
                f"No work makes the legs of {root.device.id} pass, so they stay as they are."
            )
    report.status("Choosing parts")
    distinct = {
        tuple((hub.place, hub.legs) for one in pair[0].values() for hub in one.hubs): pair
        for pair in tried
    }
    outcomes = [planner.build(*pair) for pair in distinct.values()]
    return min(outcomes, key=lambda one: (len(one.analysis.violations), one.analysis.cost))


class _Planner:
    """Sites and builds those `roots` of a plant that have a fault or an extension."""

    def __init__(
        self, before: Plant, editor: Editor, stock: Stock, faulty: Collection[str], avoid: Objects
    ) -> None:
        self._before, self._editor, self._stock, self._avoid = before, editor, stock, avoid
        study = PlantIndex.of(editor.plant(), editor.catalog)
        self._inputs = _inputs(before, editor)
        self._moves = Moves(Choices(study, stock, self._inputs))
        owners = {key: key for key in study.plant.onus}
        for link in study.wiring.links:
            owners[link.span.id] = owners[link.target.id] = link.onu_id
        owners |= {one.premise.id: one.link.onu_id for one in study.connections}
        new = (key for key, span in study.plant.coax.items() if span.is_new)
        troubled = {owners.get(key) for key in (*faulty, *new)}
        self.roots = [root for key, root in trees(study).items() if key in troubled]
        places = [place for root in self.roots for place in root.below()]
        self._node = {place: node for node, place in enumerate(places)}
        self.map = TrunkMap(study.plant, editor.catalog, [place.point for place in places])

    def site(
        self, site: Siter, prices: Floats, report: Reporter
    ) -> tuple[dict[Place, Siting], dict[int, TrunkWay]]:
        """Return each tree's siting with fiber at `prices`, and the ways to the new ONUs."""
        catalog, (fiber, metres) = self._editor.catalog, self.map.reach(prices)
        costs = {
            place: float(fiber[node] + trunk_price(metres[node], catalog))
            for place, node in self._node.items()
        }
        sitings = {}
        for number, root in enumerate(self.roots, start=1):
            report.status(f"Siting ONUs in tree {number:,} of {len(self.roots):,}")
            if siting := site(root, self._moves, costs.__getitem__):
                sitings[root] = siting
        new = (hub.place for one in sitings.values() for hub in one.hubs if not hub.is_heir)
        return sitings, self.map.ways(map(self._node.__getitem__, new))

    def build(self, sitings: dict[Place, Siting], ways: dict[int, TrunkWay]) -> Outcome:
        """Equip, join and power the plant that some sitings make."""
        editor, cuts = self._editor.copy(), [cut for one in sitings.values() for cut in one.cuts]
        equipper = Equipper(self._moves, cuts)
        legs = [(hub, equipper.equip(hub)) for one in sitings.values() for hub in one.hubs]
        onus, ties = rebuild(editor, self._stock, sitings, legs, cuts)
        new = ((onu, hub) for onu, (hub, _) in zip(onus, legs, strict=True) if not hub.is_heir)
        lay_trunks(editor, {onu: ways[self._node[hub.place]] for onu, hub in new})
        self._realign(editor)
        repower(editor, self._before, ties)
        settle_fiber(editor)
        return Outcome(analyse_edit(editor, self._avoid), editor)

    def _realign(self, editor: Editor) -> None:
        plant = editor.plant()
        visited = {order.feature_id for order in plant.work_orders.values()}
        for key, level in _inputs(plant, editor).items():
            moved = level - self._inputs.get(key, level)
            if abs(moved) > REALIGN_DB and key not in visited:
                text, labour = (
                    f"its input moves by {moved:+.1f} dB",
                    self._stock.labour.realign_amplifier,
                )
                editor.order("realign amplifier", plant.amplifiers[key], text, labour)


def _inputs(plant: Plant, editor: Editor) -> dict[str, float]:
    """Return each amplifier's input on the hottest day, where it is known."""
    arriving = Levels(PlantIndex.of(plant, editor.catalog)).arriving
    levels = {key: float(arriving[key][HOT, TOP]) for key in plant.amplifiers if key in arriving}
    return {key: level for key, level in levels.items() if np.isfinite(level)}
