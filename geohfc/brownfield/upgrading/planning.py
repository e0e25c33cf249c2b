"""The stages of an upgrade, from a plant that breaks its rules to one that does not."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geohfc.analysis import Analysis, transmission_faults
from geohfc.analysis.levels import Levels
from geohfc.analysis.losses import HOT, TOP
from geohfc.analysis.order_costs import analyse_edit
from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.drops_and_blocks import refit_homes
from geohfc.brownfield.upgrading.equipping import REALIGN_DB, Equipper
from geohfc.brownfield.upgrading.faults import Faults
from geohfc.brownfield.upgrading.onu_siting import Siting, best_siting
from geohfc.brownfield.upgrading.pareto_sets import Moves
from geohfc.brownfield.upgrading.part_choice import Choices
from geohfc.brownfield.upgrading.places import Hub, Place, trees
from geohfc.brownfield.upgrading.rebuilding import rebuild
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.supplies import repower
from geohfc.brownfield.upgrading.trunks import lay_trunks, settle_fiber
from geohfc.catalog.stock import needed
from geohfc.core.arrays import Floats
from geohfc.core.progress import Reporter
from geohfc.planning.power import power_plant
from geohfc.plant import EXISTING, NEW, Plant
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from geohfc.plant.sites import site_at
from geohfc.plant.trunks import TrunkMap, TrunkWay, trunk_price

Siter = Callable[[Place, Moves, Callable[[Place], float]], Siting | None]
_EVERYTHING = Scope()


class Outcome(NamedTuple):
    """An upgraded plant, analysed, and the editor that made it."""

    analysis: Analysis
    editor: Editor


def plan_upgrade(
    before: Plant,
    editor: Editor,
    avoid: Avoid,
    report: Reporter,
    site: Siter = best_siting,
    scope: Scope = _EVERYTHING,
) -> Outcome:
    """Return the cheapest plant found. `editor` holds `before`, and any extension to equip.

    A tree or a leg that the work would make worse is left as it is. Each lock that breaks is named.
    """
    stock, faults = Stock(editor.catalog, before), Faults(editor, scope, avoid)
    units = set(faults.troubled)
    while True:
        planner = _Planner(before, editor.copy(), stock, faults, units, scope, avoid)
        outcome = planner.keeping_layout() if scope.holds_layout else planner.siting(site, report)
        worse = faults.worsened(outcome.analysis, sorted(units))
        for unit, fault in worse.items():
            report.warn(f"{unit or 'The plant'} stays as it is, since mending it leads to {fault}.")
        if None in worse:
            return Outcome(analyse_edit(editor, avoid), editor)
        if not worse:
            break
        units -= worse.keys()
    for key in planner.unsited:
        report.warn(f"No work makes the legs of {key} pass, so they stay as they are.")
    for text in () if scope.holds_layout else faults.broken_locks(outcome.editor):
        report.warn(text)
    return outcome


class _Planner:
    """Mends the homes of some `units` of a plant, and then chooses and builds their coax."""

    def __init__(
        self,
        before: Plant,
        editor: Editor,
        stock: Stock,
        faults: Faults,
        units: Collection[str],
        scope: Scope,
        avoid: Avoid,
    ) -> None:
        self._before, self._editor, self._stock, self._avoid = before, editor, stock, avoid
        mine = {key for key, unit in faults.unit_of.items() if unit in units}
        refit_homes(editor, stock, faults.faulty, mine, scope.holds_layout)
        study = self._study = PlantIndex.of(editor.plant(), editor.catalog)
        self._inputs = _inputs(before, editor)
        self._moves = Moves(Choices(study, stock, self._inputs, faults.faulty, scope.holds_layout))
        self._roots = trees(study, scope)
        for key, root in list(self._roots.items()):
            root.children = [one for one in root.children if one.stretch_to(root).span.id in mine]
            if not root.children and key not in mine:
                del self._roots[key]
        self.unsited: list[str] = []
        self._onus = scope.onus

    def keeping_layout(self) -> Outcome:
        """Choose each leg's parts where they are, and power them."""
        editor, equipper, legs = self._editor, Equipper(self._moves, ()), {}
        for key, root in self._roots.items():
            root.children = [one for one in root.children if self._can_be_equipped(one)]
            if root.children and (part := self._study.parts.onus.get(key)):
                hub = Hub(root, part, tuple(root.children), is_heir=True, is_kept=True)
                legs[root] = hub, equipper.equip(hub)
        rebuild(editor, self._stock, legs, list(legs.values()), ())
        self._realign(editor)
        _power_in_place(editor)
        return Outcome(analyse_edit(editor, self._avoid), editor)

    def _can_be_equipped(self, leg: Place) -> bool:
        """Tell whether a leg's cables are known, and some part may stand at each of its places."""
        return all(
            one.parent
            and one.stretch_to(one.parent).span.id in self._study.parts.cables
            and self._moves.choices.fits(one, one.parent, one.children)
            for one in leg.below()
        )

    def siting(self, site: Siter, report: Reporter) -> Outcome:
        """Choose where each tree is cut and fed, and then build the cheaper of two answers."""
        needed(self._stock.onus, "onus", self._editor.catalog)
        places = [place for root in self._roots.values() for place in root.below()]
        nodes = {place: node for node, place in enumerate(places)}
        fiber = TrunkMap(self._study.plant, self._editor.catalog, [one.point for one in places])

        def sited(prices: Floats) -> tuple[dict[Place, Siting], dict[int, TrunkWay]]:
            """Return each tree's siting with fiber at `prices`, and the ways to the new ONUs."""
            catalog, (sheath, metres) = self._editor.catalog, fiber.reach(prices)
            costs = {
                place: float(sheath[node] + trunk_price(metres[node], catalog))
                for place, node in nodes.items()
            }
            sitings = {}
            for number, root in enumerate(self._roots.values(), start=1):
                report.status(
                    f"Siting optical nodes (ONUs) in tree {number:,} of {len(self._roots):,}"
                )
                if siting := site(root, self._moves, costs.__getitem__):
                    sitings[root] = siting
            new = (hub.place for one in sitings.values() for hub in one.hubs if not hub.is_heir)
            return sitings, fiber.ways(map(nodes.__getitem__, new))

        sitings, ways = sited(fiber.prices)
        tried = [(sitings, ways)]
        if len(ways) > 1:
            # Each site was charged for all of its fiber, and now it is known what they can share.
            tried.append(sited(fiber.shared(ways.values())))
        self.unsited = [key for key, root in self._roots.items() if root not in sitings]
        report.status("Choosing parts")
        distinct = {
            tuple((hub.place, hub.legs) for one in pair[0].values() for hub in one.hubs): pair
            for pair in tried
        }
        outcomes = [
            self._build(sitings, {places[node]: way for node, way in ways.items()})
            for sitings, ways in distinct.values()
        ]
        return min(outcomes, key=_rank)

    def _build(self, sitings: dict[Place, Siting], ways: dict[Place, TrunkWay]) -> Outcome:
        """Equip, join and power the plant that some sitings make."""
        editor, cuts = self._editor.copy(), [cut for one in sitings.values() for cut in one.cuts]
        equipper = Equipper(self._moves, cuts)
        legs = [(hub, equipper.equip(hub)) for one in sitings.values() for hub in one.hubs]
        onus, ties = rebuild(editor, self._stock, sitings, legs, cuts)
        new = ((onu, hub) for onu, (hub, _) in zip(onus, legs, strict=True) if not hub.is_heir)
        lay_trunks(editor, {onu: ways[hub.place] for onu, hub in new})
        self._realign(editor)
        within = None if self._onus is None else {*self._onus, *(onu.id for onu in onus)}
        repower(editor, self._before, ties, within)
        settle_fiber(editor, within)
        return Outcome(analyse_edit(editor, self._avoid), editor)

    def _realign(self, editor: Editor) -> None:
        plant = editor.plant()
        orders = plant.work_orders.items()
        visited = {one.feature_id for key, one in orders if key not in self._before.work_orders}
        for key, level in _inputs(plant, editor).items():
            moved = level - self._inputs.get(key, level)
            if abs(moved) > REALIGN_DB and key not in visited:
                text, labour = (
                    f"its input moves by {moved:+.1f} dB",
                    self._stock.labour.realign_amplifier,
                )
                editor.order("realign amplifier", plant.amplifiers[key], text, labour)


def _rank(outcome: Outcome) -> tuple[int, int, float]:
    analysis, editor = outcome
    return len(analysis.violations), len(editor.broken_locks()), analysis.cost


def _power_in_place(editor: Editor) -> None:
    """Add or enlarge supplies until every active has power. None is moved or taken away."""
    plant = editor.plant()
    if all(one.rule != "power" for one in transmission_faults(plant, editor.catalog)):
        return
    fixed = plant.changed(replace(one, state=EXISTING) for one in plant.supplies.values())
    editor.adopt(powered := power_plant(fixed, editor.catalog))
    for key, supply in powered.supplies.items():
        old = plant.supplies.get(key)
        if old and old.is_new:
            editor.put(supply, state=NEW)
        elif supply.is_new:
            editor.put(supply, site_id=supply.site_id or site_at(editor, supply.geometry))
            if old:
                editor.order("swap supply", supply, f"replace {old.type} with {supply.type}")
            elif any(not one.is_new for one in editor.behind([plant.devices[supply.at_id or ""]])):
                editor.order("add supply", supply, f"{supply.type}, at {supply.at_id}")


def _inputs(plant: Plant, editor: Editor) -> dict[str, float]:
    """Return each standing amplifier's input on the hottest day, where it is known."""
    arriving = Levels(PlantIndex.of(plant, editor.catalog)).arriving
    standing = [key for key, one in plant.amplifiers.items() if key in arriving and not one.is_new]
    levels = {key: float(arriving[key][HOT, TOP]) for key in standing}
    return {key: level for key, level in levels.items() if np.isfinite(level)}
