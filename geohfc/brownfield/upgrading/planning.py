"""The stages of an upgrade, from a plant that breaks its rules to one that does not."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely import LineString

from geohfc.analysis import Analysis, transmission_faults
from geohfc.analysis.levels import Levels
from geohfc.analysis.losses import HOT, TOP
from geohfc.analysis.order_costs import analyse_edit
from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.updating.routes import build_under
from geohfc.brownfield.updating.sites import hang_routes
from geohfc.brownfield.upgrading.chosen_onus import other_supplies_locked
from geohfc.brownfield.upgrading.drops_and_blocks import refit_homes
from geohfc.brownfield.upgrading.equipping import Equipper, order_realignment
from geohfc.brownfield.upgrading.faults import Faults
from geohfc.brownfield.upgrading.onu_siting import Siting, Spares, best_siting, site_onus
from geohfc.brownfield.upgrading.pareto_sets import Moves
from geohfc.brownfield.upgrading.part_choice import Choices
from geohfc.brownfield.upgrading.places import Hub, Place, cabled, trees
from geohfc.brownfield.upgrading.rebuilding import rebuild
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.brownfield.upgrading.spare_ports import (
    CableMap,
    Sitings,
    SparePorts,
    name_lead,
    new_lead,
)
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.supplies import repower
from geohfc.brownfield.upgrading.trunks import lay_trunks, settle_fiber
from geohfc.catalog import Catalog
from geohfc.catalog.stock import needed
from geohfc.core.arrays import Floats
from geohfc.core.progress import Reporter
from geohfc.planning.power import power_plant
from geohfc.plant import EXISTING, NEW, Plant, Route, Span, Trunk
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from geohfc.plant.sites import relieve_sites, site_at
from geohfc.plant.trunks import TrunkMap, TrunkWay, closures_price, trunk_price
from geohfc.routing.ground import Ground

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
    ground: Ground | None = None,
) -> Outcome:
    """Return the cheapest plant found. `editor` holds `before`, and any extension to equip.

    A tree or a leg that the work would make worse is left as it is. Each lock that breaks is named.
    With a `ground`, new cable may reach a spare port, and it and fiber may take new routes.
    """
    stock, faults = Stock(editor.catalog, before), Faults(editor, scope, avoid)
    units = set(faults.troubled)
    for key in faults.on_kept_rules:
        report.warn(f"{key} keeps former rules, so no parts are picked for it. Upgrade it first.")
    while True:
        planner = _Planner(before, editor.copy(), stock, faults, units, scope, avoid)
        is_held = scope.holds_layout
        outcome = planner.keeping_layout() if is_held else planner.siting(site, report, ground)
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
        self._idle: list[Hub] = []
        for key, root in list(self._roots.items()):
            legs, part = tuple(root.children), study.parts.onus.get(key)
            root.children = [one for one in root.children if one.stretch_to(root).span.id in mine]
            if not root.children and key not in mine:
                del self._roots[key]
                if (
                    part
                    and key not in faults.troubled
                    and (scope.onus is None or key in scope.onus)
                ):
                    homes = study.wiring.homes_behind[key]
                    self._idle.append(Hub(root, part, legs, homes=homes))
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
        relieve_sites(editor)
        return Outcome(analyse_edit(editor, self._avoid), editor)

    def _can_be_equipped(self, leg: Place) -> bool:
        """Tell whether a leg's cables are known, and some part may stand at each of its places."""
        return all(
            one.parent
            and one.stretch_to(one.parent).span.id in self._study.parts.cables
            and self._moves.choices.fits(one, one.parent, one.children)
            for one in leg.below()
        )

    def siting(self, site: Siter, report: Reporter, ground: Ground | None) -> Outcome:
        """Choose where each tree is cut and fed. Build a few answers, and return the cheapest."""
        catalog, plant = self._editor.catalog, self._study.plant
        needed(self._stock.onus, "onus", catalog)
        places = [place for root in self._roots.values() for place in root.below()]
        fiber = _Fiber(plant, catalog, places, ())

        def sited(prices: Floats) -> _Layout:
            costs, sitings = fiber.costs(prices), {}
            for number, root in enumerate(self._roots.values(), start=1):
                report.status(
                    f"Siting optical nodes (ONUs) in tree {number:,} of {len(self._roots):,}"
                )
                if siting := site(root, self._moves, costs):
                    sitings[root] = siting
            return _Layout(sitings, fiber.ways(sitings), costs)

        tried = [sited(fiber.map.prices)]
        if len(tried[0].ways) > 1:
            # Each site was charged for all of its fiber, and now it is known what they can share.
            tried.append(sited(fiber.map.shared(tried[0].ways.values())))
        self.unsited = [key for key, root in self._roots.items() if root not in tried[0].sitings]
        report.status("Choosing parts")
        distinct = {tuple((hub.place, hub.legs) for hub in one.hubs): one for one in tried}
        built = [(self._build(one), one) for one in distinct.values()]
        if ground is None or not places:
            return _best(built)[0]
        # Each remedy is built beside the best so far, and so can never make the work dearer.
        report.status("Trying spare ports and new routes")
        unbuilt, layout = ground.unbuilt(plant), _best(built)[1]
        cables = CableMap(plant, self._stock, [*places, *(h.place for h in self._idle)], unbuilt)

        def with_ports(root: Place, spares: Spares) -> Siting | None:
            return site_onus(root, self._moves, layout.costs, spares=spares)

        sitings = SparePorts(self._stock, cables, self._idle, with_ports).used(layout.sitings)
        if sitings != layout.sitings:
            shared = _Layout(sitings, fiber.ways(sitings), layout.costs, cables, ground)
            built.append((self._build(shared), shared))
        if unbuilt and (layout := _best(built)[1]).ways:
            ways = _Fiber(plant, catalog, list(layout.ways), unbuilt).ways(layout.sitings)
            if _metres(ways) != _metres(layout.ways):
                rerouted = layout._replace(ways=ways, ground=ground)
                built.append((self._build(rerouted), rerouted))
        return _best(built)[0]

    def _build(self, layout: "_Layout") -> Outcome:
        """Equip, join and power the plant of a layout."""
        editor, sitings = self._editor.copy(), layout.sitings
        cuts, hubs = [cut for one in sitings.values() for cut in one.cuts], layout.hubs
        leads = {
            hub: new_lead(editor, self._stock, layout.cables.line(hub.host, hub.place))
            for hub in hubs
            if hub.host and layout.cables
        }
        with cabled(self._study, leads) as ends:
            equipper = Equipper(Moves(self._moves.choices) if leads else self._moves, cuts)
            hubs = [*(hub for hub in hubs if not hub.host), *ends.values()]
            legs = [(hub, equipper.equip(hub)) for hub in hubs]
            onus, ties = rebuild(editor, self._stock, sitings, legs, cuts)
        sited = list(zip(onus, hubs, strict=True))
        new = {onu: layout.ways[h.place] for onu, h in sited if not (h.is_heir or h.host)}
        lay_trunks(editor, new)
        hosts = [onu for onu, hub in sited if hub.host]
        for host, (hub, span) in zip(hosts, leads.items(), strict=True):
            name_lead(editor, span, host, hub)
        if layout.ground:
            _build_routes(editor, {span.id for span in leads.values()}, layout.ground)
        self._realign(editor)
        within = None if self._onus is None else {*self._onus, *(onu.id for onu in onus)}
        with other_supplies_locked(editor, within):
            repower(editor, self._before, ties, within)
        settle_fiber(editor, within)
        relieve_sites(editor)
        return Outcome(analyse_edit(editor, self._avoid), editor)

    def _realign(self, editor: Editor) -> None:
        plant = editor.plant()
        orders = plant.work_orders.items()
        visited = {one.feature_id for key, one in orders if key not in self._before.work_orders}
        for key, level in _inputs(plant, editor).items():
            if key not in visited:
                order_realignment(
                    editor, plant.amplifiers[key], level - self._inputs.get(key, level)
                )


class _Layout(NamedTuple):
    """Each tree's siting, the `ways` of new trunks, and the trunks' `costs` that it was sited at.

    Any new cable to a spare port follows `cables`, and any new route is built on the `ground`.
    """

    sitings: Sitings
    ways: dict[Place, TrunkWay]
    costs: Callable[[Place], float]
    cables: CableMap | None = None
    ground: Ground | None = None

    @property
    def hubs(self) -> list[Hub]:
        return [hub for one in self.sitings.values() for hub in one.hubs]


class _Fiber:
    """The trunks that could be run to some places."""

    def __init__(
        self,
        plant: Plant,
        catalog: Catalog,
        places: Sequence[Place],
        unbuilt: Sequence[tuple[LineString, float]],
    ) -> None:
        self._catalog, self._places = catalog, places
        self._nodes = {place: node for node, place in enumerate(places)}
        self.map = TrunkMap(plant, catalog, [one.point for one in places], unbuilt)

    def costs(self, prices: Floats) -> Callable[[Place], float]:
        """Return the cost of a trunk to each place, with fiber at `prices`."""
        sheath, metres = self.map.reach(prices)
        sheath = sheath + closures_price(self._catalog)
        return {
            place: float(sheath[node] + trunk_price(metres[node], self._catalog))
            for place, node in self._nodes.items()
        }.__getitem__

    def ways(self, sitings: Sitings) -> dict[Place, TrunkWay]:
        """Return the way to each new ONU."""
        hubs = (hub for one in sitings.values() for hub in one.hubs)
        new = (self._nodes[hub.place] for hub in hubs if not (hub.is_heir or hub.host))
        return {self._places[node]: way for node, way in self.map.ways(new).items()}


def _build_routes(editor: Editor, leads: Collection[str], ground: Ground) -> None:
    """Build what the new trunks and the spans of `leads` lack of a route, with its poles."""
    there = {route.id for route in editor.all(Route)}
    spans = [one for one in editor.all(Span) if editor.cut_from.get(one.id, one.id) in leads]
    for line in (*spans, *(one for one in editor.all(Trunk) if one.id in editor.added)):
        build_under(editor, line, ground)
    hang_routes(editor, [one for one in editor.all(Route) if one.id not in there], ground)


def _metres(ways: Mapping[Place, TrunkWay]) -> dict[Place, int]:
    return {place: round(way.line.length) for place, way in ways.items()}


def _best(built: Sequence[tuple[Outcome, _Layout]]) -> tuple[Outcome, _Layout]:
    return min(built, key=lambda one: _rank(one[0]))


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
