"""Connect new homes to a plant, touching as little as possible and mending no old fault.

A home beside the coax gets a drop. Any other gets an extension, which neighbours share. Where no
leg has the room or the signal, the homes get an ONU of their own. A quote prices one such job for
each address, and a revision carries the jobs out.
"""

import copy
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely import LineString, Point

from geohfc.analysis import transmission_faults
from geohfc.analysis.levels import Levels
from geohfc.analysis.losses import HOT, TOP
from geohfc.analysis.order_costs import added_cost
from geohfc.analysis.plant_index import PlantIndex
from geohfc.analysis.power import powering
from geohfc.brownfield.upgrading.approaches import Approach, Approaches, Streets, score
from geohfc.brownfield.upgrading.equipping import order_realignment
from geohfc.brownfield.upgrading.extending import (
    Extension,
    NewTap,
    cheap_forest,
    fed_spans,
    network_to,
)
from geohfc.brownfield.upgrading.onu_siting import site_onus
from geohfc.brownfield.upgrading.planning import plan_upgrade
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.brownfield.upgrading.sections import (
    Sections,
    equip_section,
    kinds_of,
    leg_of,
    spans_above,
)
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.supplies import circuits_around, repower
from geohfc.brownfield.upgrading.tie_in_points import (
    Anchor,
    add_span,
    anchor_on,
    cut_in,
    find_anchors,
)
from geohfc.brownfield.upgrading.trunks import settle_fiber
from geohfc.catalog.limits import planned_homes
from geohfc.catalog.stock import drop_for, optic_for
from geohfc.core.lines import chained, end, start
from geohfc.core.progress import Reporter
from geohfc.planning.estimator.loads import wire_block
from geohfc.planning.power import power_plant
from geohfc.planning.to_plant import own_columns_of
from geohfc.plant import (
    PEDESTAL,
    SERVED,
    Device,
    Drop,
    Onu,
    Plant,
    Premise,
    Route,
    Site,
    Span,
    Supply,
    Tap,
    WorkOrder,
    shapes,
)
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from geohfc.plant.sites import relieve_sites, site_at, site_kind
from geohfc.plant.trunks import closures_price, lay_trunk
from geohfc.plant.violations import NEAR_M
from geohfc.routing.distances import components
from geohfc.routing.network import Graph, Network
from geohfc.routing.premises import TOO_DEAR, NoHomeServedError, needs_terminal, split_large
from geohfc.sources.survey import Survey

NO_WAY = "no work was found that meets the rules"
"""The status of a premise that cable can reach, and signal cannot."""

# So many taps or sections are tried for a drop, and as many for an extension.
_TRIES = 4
# An estimate leaves out fittings and changes to other taps, so a job costs about this much more.
_HOPED = 1.4
# So few neighbours may be cheaper to connect one by one than to give an ONU.
_FEW = 8


class Job(NamedTuple):
    """The work that connects some premises, done in an `editor` of its own.

    Attributes
    ----------
    cost
        What it adds to the bill.
    drops
        By row of the premises: the id of its drop.
    nodes
        Those of the streets that one home's extension follows.
    """

    editor: Editor
    cost: float
    drops: dict[int, str]
    nodes: tuple[int, ...] = ()


class Group(NamedTuple):
    """Neighbours on one extension: `edges` of a `network`, which start at a `foot` on the coax.

    `rows` has each one's row among the premises, by its row in the network.
    """

    network: Network
    rows: dict[int, int]
    edges: list[int]
    node: int
    foot: Point


def connect_homes(editor: Editor, survey: Survey, report: Reporter) -> pd.DataFrame:
    """Add a survey's premises with all the work that they need, and return the user's columns.

    A premise that cannot be served is added with the reason as its status.
    """
    connector = Connector(editor, survey, report)
    connector.connect(np.flatnonzero(connector.status == SERVED).tolist())
    editor.go_on_from(connector.editor)
    drops, unserved = editor.plant().drops, Counter[str]()
    ids = {row: drops[key].premise_id for row, key in connector.drops.items()}
    for row, status in enumerate(connector.status):
        if row not in ids:
            status = NO_WAY if status == SERVED else status
            ids[row] = (premise := connector.add_premise(editor, row, status=status)).id
            unserved[status] += premise.homes or 0
    for status, homes in unserved.items():
        report.warn(
            f"{homes:,} new {'home is' if homes == 1 else 'homes are'} not served: {status}."
        )
    return own_columns_of(connector.premises).set_axis([ids[row] for row in sorted(ids)])


class Connector:
    """Finds jobs for a survey's premises. Only `connect` makes them part of the plant.

    Attributes
    ----------
    premises, status
        The survey's premises, those too large for a leg in parts, and by row `SERVED` or why not.
    drops
        By row: the id of each drop that is part of the plant.
    """

    def __init__(self, editor: Editor, survey: Survey, report: Reporter) -> None:
        self._catalog = catalog = editor.catalog
        self.premises = split_large(survey.premises, catalog)
        self._survey = replace(survey, premises=self.premises)
        self._rows = list(self.premises[["geometry", "address", "homes", "homes_source"]].values)
        self._stock = Stock(catalog, editor.plant())
        coax = shapes(fed_spans(editor.plant(), catalog))
        quiet = Reporter(lambda one: report.warn(one.text) if one.kind == "warning" else None)
        self.streets = Streets(self._survey, coax, catalog, quiet)
        self.status, self.drops = self.streets.status, dict[int, str]()
        self._start_from(editor.copy())

    def _start_from(self, editor: Editor) -> None:
        self.editor, self.sections = editor, Sections(editor.plant(), self._catalog)
        self._approaches = Approaches(self.streets, self.sections)
        for kind in (Route, Site):
            editor.near(kind, Point())  # so that no job has to index them again
        self._costs_alone: dict[int, float] = {}
        self._failed_m: dict[tuple[object, ...], float] = {}

    def connect(self, rows: Sequence[int]) -> None:
        """Make some premises part of the plant: first those beside it, and then neighbours."""
        if len(rows) > 1:
            rows = [row for row in rows if not self._accept(self._beside(row, set()))]
            for group in self.groups(rows):
                self._accept(self.together(group))
        for row in rows:
            job = None if row in self.drops else self._alone(row)
            if job and job.nodes and self.is_too_dear(job):
                self.status = np.where(np.arange(len(self.status)) == row, TOO_DEAR, self.status)
            else:
                self._accept(job)

    def is_too_dear(self, job: Job) -> bool:
        """Tell whether a job costs more for each home than the catalogue allows."""
        limit = self._catalog.rules.max_cost_per_home
        return limit is not None and job.cost > limit * self._homes(job.drops)

    def trial(self, rows: Sequence[int]) -> Job | None:
        """Return the job that would connect all of some premises, as if no other were listed."""
        if len(rows) == 1:
            return self._alone(rows[0])
        other = copy.copy(self)
        other.connect(rows)
        is_whole = all(row in other.drops for row in rows)
        return (
            self._job(other.editor, {row: other.drops[row] for row in rows}) if is_whole else None
        )

    def _accept(self, job: Job | None) -> bool:
        if job is not None:
            if new := job.editor.plant().onus.keys() - self.sections.plant.onus:
                settle_fiber(job.editor, new)
            self.drops = self.drops | job.drops
            self._start_from(job.editor)
        return job is not None

    # One home

    def _beside(self, row: int, failed: set[str]) -> Job | None:
        """Return the cheapest job that needs no new route. Sections that fail join `failed`."""
        homes, sections = self._homes([row]), self.sections
        found = self._approaches.beside(row, homes)
        found = [one for one in found if sections.room(one.link.onu_id, one.link.leg_id) >= homes]
        best, least = None, np.inf
        for approach in found[:_TRIES]:
            if _HOPED * score(approach) >= least:
                break
            if (job := self._tied_in(row, approach)) is None:
                failed.add(sections.section_of[approach.link.span.id])
            if job and job.cost + approach.dislike < least:
                best, least = job, job.cost + approach.dislike
        return best

    def _alone(self, row: int) -> Job | None:
        """Return the cheapest job found for one premise, as if no other were listed."""
        homes, barred = self._homes([row]), set[str]()
        best = self._beside(row, barred)
        for _ in range(_TRIES):
            approach = self._approaches.extension(row, homes, barred)
            if approach is None or (best and 2 * score(approach) >= best.cost):
                break
            link = approach.link
            barred.add(
                link.onu_id if approach.is_new_leg else self.sections.section_of[link.span.id]
            )
            if approach.anchor and approach.anchor.link.length < NEAR_M and not approach.nodes[1:]:
                continue  # That is a drop.
            tie, metres = (link.span.id, approach.nodes[0], homes), self.streets.metres(approach)
            # Where an extension has failed, one that is longer by more than a drop will too.
            is_longer = metres > self._failed_m.get(tie, np.inf) + self.streets.finder.reach_m
            if is_longer or not self._approaches.could_carry(approach):
                continue
            if job := self._tied_in(row, approach):
                best = _cheapest(best, job)
                break
            self._failed_m[tie] = min(metres, self._failed_m.get(tie, np.inf))
        best = _cheapest(best, self._with_own_onu(row, best.cost if best else np.inf))
        self._costs_alone[row] = best.cost if best else np.inf
        return best

    def _tied_in(self, row: int, approach: Approach) -> Job | None:
        editor = self.editor.copy()
        feeder = approach.link.source if approach.is_new_leg else None
        drop = self._draw(editor, row, approach, feeder)
        return self._equipped(editor, {row: drop}, approach.nodes)

    def _with_own_onu(self, row: int, to_beat: float) -> Job | None:
        """Return the job that puts an ONU beside a home's tap, if that could be the cheapest."""
        catalog, stock, homes = self._catalog, self._stock, self._homes([row])
        enough = (one for one in stock.onus if planned_homes(stock.capacity(one), catalog) >= homes)
        part = min(enough, key=lambda one: one.price, default=None)
        if part is None or part.price + stock.labour.add_onu >= to_beat:
            return None
        found = [*self._approaches.beside(row, 1), self._approaches.extension(row, 0, set())]
        approach = next((one for one in found if one and one.anchor), None)
        if approach is None or (fiber := self._approaches.fiber(approach)) is None:
            return None
        if part.price + stock.labour.add_onu + fiber.sheath + approach.estimate / 2 >= to_beat:
            return None
        editor, line = self.editor.copy(), fiber.line
        if approach.nodes:
            graph, first, _ = self.streets.graph_of(approach)
            route = self._extension(editor, approach, graph, []).route_only(self._survey, first)
            line = chained(line, route)
        onu = editor.add(
            Onu, geometry=end(line), type=part.name, site_id=site_at(editor, end(line))
        )
        trunk = lay_trunk(editor, onu, fiber.headend_id, line)
        drop = self._draw(editor, row, approach._replace(nodes=()), onu)
        if optic_for(trunk.length_m, catalog) is None:
            return None
        for supply in power_plant(Plant.of([onu], editor.before.crs), catalog).supplies.values():
            fields = {"geometry": onu.geometry, "at_id": onu.id, "site_id": onu.site_id}
            supply = editor.add(Supply, type=supply.type, **fields)
            editor.put(onu, supply_id=supply.id)
        job = self._equipped(editor, {row: drop}, approach.nodes)
        # To cut the routes for the sheath takes long, so that waits until the job is accepted.
        sheath = fiber.sheath + self._approaches.sheath_price(trunk.length_m - fiber.line.length)
        return job and job._replace(cost=round(job.cost + sheath + closures_price(catalog), 2))

    def _extension(
        self, editor: Editor, approach: Approach, graph: Graph, taps: list[NewTap]
    ) -> Extension:
        assert approach.anchor is not None
        site_at(editor, start(approach.anchor.link))
        return Extension(editor, graph, taps, list(range(len(graph.ends))))

    def _draw(self, editor: Editor, row: int, approach: Approach, feeder: Device | None) -> Drop:
        """Draw one home's drop, and any tap and extension, with placeholders for their parts."""
        anchor, line = approach.anchor, approach.drop
        easement = bool(self.streets.finder.judge(np.array([line]), np.array([row]))[1][0])
        is_block = bool(needs_terminal(np.array(self._homes([row])), self._catalog))
        if approach.nodes and anchor:
            graph, first, last = self.streets.graph_of(approach)
            drop = self._add_drop(editor, row, line, graph.site_kind[last] == PEDESTAL, easement)
            extension = self._extension(editor, approach, graph, [NewTap(last, is_block, [drop])])
            extension.put_sites(self._survey, [first])
            extension.branch(anchor._replace(node=first, link=chained(start(anchor.link))), feeder)
            return drop
        spot = start(line)
        drop = self._add_drop(editor, row, line, site_kind(editor, spot) == PEDESTAL, easement)
        tap = approach.tap
        if tap is None and anchor:
            place = {"geometry": spot, "site_id": site_at(editor, spot)}
            tap = editor.add(Tap, ports=None, value_db=None, terminal=is_block, **place)
            if feeder:
                add_span(editor, feeder.id, tap.id, chained(spot))
            else:
                cut_in(editor, anchor, tap)
        return editor.put(drop, tap_id=tap and tap.id)

    # Neighbours

    def groups(self, rows: Sequence[int]) -> list[Group]:
        """Return the sets of two or more premises that a design would put on one extension."""
        if len(rows) < 2:
            return []
        survey = replace(self._survey, premises=self.premises.iloc[rows].reset_index(drop=True))
        plant, spans = self.editor.plant(), fed_spans(self.editor.plant(), self._catalog)
        try:
            network = network_to(plant, survey, self._catalog, Reporter())
        except NoHomeServedError:
            return []
        graph, taps = network.graph, network.premises["tap"].to_numpy()
        anchors = find_anchors(network, survey, spans)
        edges, used = cheap_forest(network, anchors, network.taps.node.tolist(), self._catalog)
        tree = components(len(graph.xy), graph.ends[edges].reshape(-1, 2))
        groups = []
        for anchor in used:
            mine = np.flatnonzero(
                (taps >= 0) & (tree[network.taps.node[taps]] == tree[anchor.node])
            )
            own = [one for one in edges if tree[graph.ends[one, 0]] == tree[anchor.node]]
            members = {one: rows[one] for one in mine.tolist()}
            groups.append(Group(network, members, own, anchor.node, start(anchor.link)))
        return [one for one in groups if len(one.rows) > 1]

    def together(self, group: Group) -> Job | None:
        """Return the job that connects some neighbours, or None if each is better off alone."""
        sections, homes = self.sections, self._homes(group.rows.values())
        point = Point(group.network.graph.xy[group.node])
        for index in sorted(sections.spans.query(group.foot, "dwithin", NEAR_M))[:_TRIES]:
            link = sections.open_links[index]
            if sections.room(link.onu_id, link.leg_id) >= homes and not link.span.locked:
                editor = self.editor.copy()
                drops = self._draw_group(editor, group, anchor_on(link.span, group.node, point))
                if job := self._equipped(editor, drops):
                    return job

        def draw(editor: Editor, stand_in: Device) -> dict[int, Drop]:
            anchor = Anchor(group.node, "", 0.0, chained(group.foot, point))
            return self._draw_group(editor, group, anchor, stand_in)

        apart = np.inf
        if len(group.rows) <= _FEW:
            for row in sorted(set(group.rows.values()) - self._costs_alone.keys()):
                self._alone(row)
            apart = sum(self._costs_alone[row] for row in group.rows.values())
        if apart <= min((one.price for one in self._stock.onus), default=np.inf):
            return None
        job = self._fed_by_fiber(group.foot, draw)
        return job if job and job.cost < apart else None

    def _draw_group(
        self, editor: Editor, group: Group, anchor: Anchor, feeder: Device | None = None
    ) -> dict[int, Drop]:
        network, drops, taps = group.network, {}, dict[int, NewTap]()
        table = network.premises[["tap", "drop", "buried", "easement"]].to_numpy()
        for at, row in group.rows.items():
            tap, line, buried, easement = table[at]
            drops[row] = self._add_drop(editor, row, line, buried, easement)
            new = NewTap(int(network.taps.node[tap]), bool(network.taps.terminal[tap]), [])
            taps.setdefault(tap, new).drops.append(drops[row])
        extension = Extension(editor, network.graph, list(taps.values()), group.edges)
        extension.put_sites(self._survey, [group.node])
        extension.branch(anchor, feeder)
        return drops

    # Drawing, equipping and pricing

    def _homes(self, rows: Iterable[int]) -> int:
        return sum(int(self._rows[row][2]) for row in rows)

    def add_premise(self, editor: Editor, row: int, **fields: object) -> Premise:
        """Add the premise of a row."""
        point, address, homes, source = self._rows[row]
        own = {"address": address, "homes": int(homes), "homes_source": source}
        return editor.add(Premise, geometry=point, **own, **fields)

    def _add_drop(
        self, editor: Editor, row: int, line: LineString, buried: bool, easement: bool
    ) -> Drop:
        catalog, homes, inside = self._catalog, self._homes([row]), {}
        if catalog.inside and homes > 1 and needs_terminal(np.array(homes), catalog):
            footprint = self.premises["footprint"].iloc[row]
            ground_m2 = footprint.area if isinstance(footprint, shapely.Geometry) else 0.0
            block = wire_block(
                homes, catalog.inside.riser_m(homes, ground_m2), catalog, catalog.inside
            )
            amplifier = block.amplifier and block.amplifier.name
            inside = {"riser_m": block.riser_m, "block_amplifier": amplifier}
        premise = self.add_premise(editor, row, **inside)
        drop = editor.add(
            Drop,
            geometry=line,
            tap_id=None,
            premise_id=premise.id,
            cable=drop_for(round(line.length, 2), bool(buried), catalog).name,
            buried=bool(buried),
            easement=bool(easement),
        )
        editor.order("connect premise", drop, premise.address or premise.id)
        return drop

    def _equipped(
        self, editor: Editor, drops: dict[int, Drop], nodes: tuple[int, ...] = ()
    ) -> Job | None:
        """Choose the parts for what was drawn, and return the job if it breaks no rule."""
        was, ids = self.sections, {row: one.id for row, one in drops.items()}
        tap_id = editor.plant().drops[next(iter(ids.values()))].tap_id or ""
        if not equip_section(editor, was, self._stock, tap_id):
            return None
        leg, first = leg_of(editor, tap_id), spans_above(editor, tap_id)[0]
        arriving = Levels(PlantIndex.of(leg, self._catalog)).arriving
        moved = {
            key: float(arriving[key][HOT, TOP] - was.levels.arriving[key][HOT, TOP])
            for key in leg.amplifiers
            if key in was.plant.amplifiers
        }
        if not (self._is_sound(leg, first, moved) and self._powered(editor, leg)):
            return None
        relieve_sites(editor)
        for key, db in moved.items():
            if not leg.amplifiers[key].is_new:
                order_realignment(editor, leg.amplifiers[key], db)
        if all(one.is_new for one in (*leg.devices.values(), *leg.coax.values())):
            self._drop_orders(editor)
        return self._job(editor, ids, nodes, [one.id for one in leg.elements()])

    def _is_sound(self, leg: Plant, first: Span, moved: dict[str, float]) -> bool:
        """Tell whether a leg is free of new faults that the choice of its parts cannot see.

        Those are of reach, and of the noise of amplifiers that are new or starved. `moved` has
        the change in the input of each that was there.
        """
        was = self.sections
        is_as_quiet = all(
            key in moved and not (key in was.ailing and moved[key] < 0) for key in leg.amplifiers
        )
        if is_as_quiet and not self._catalog.rules.coax_reach_m:
            return True
        found = kinds_of(
            one
            for one in transmission_faults(leg, self._catalog)
            # The leg is out of sight of the ONU's other legs, its trunk and its supply.
            if one.rule != "power"
            and one.feature not in (first.from_id, "headend")
            and (one.feature, one.rule) != (first.id, "capacity")
        )
        known = next((was.feeder[key].leg_id for key in leg.devices if key in was.feeder), None)
        return not (found and found - (was.leg_faults(known) if known else set()))

    def _drop_orders(self, editor: Editor) -> None:
        """Take back a job's orders, since a leg of which nothing stands is priced as a design."""
        earlier = self.sections.plant.work_orders
        editor.remove(*(one for one in editor.all(WorkOrder) if one.id not in earlier))
        del editor.log[len(self.editor.log) :]

    def _powered(self, editor: Editor, leg: Plant) -> bool:
        """Give each new amplifier its feeder's supply, and add to the supplies if they fail."""
        was = self.sections
        new = [one for key, one in leg.amplifiers.items() if key not in was.plant.amplifiers]
        if not new or self._catalog.power is None:
            return True
        feeders = [
            was.plant.actives.get(one.from_id or "") for one in spans_above(editor, new[0].id)
        ]
        supply_id = next(one for one in reversed(feeders) if one).supply_id
        for amplifier in new:
            editor.put(amplifier, supply_id=supply_id)

        def has_faults() -> bool:
            plant = circuits_around(editor, [one.id for one in new])
            found = kinds_of(powering(PlantIndex.of(plant, self._catalog)).violations)
            used = {plant.amplifiers[one.id].supply_id for one in new}
            # A supply that is overloaded already cannot take more.
            return any(one not in was.power_faults or one[0] in used for one in found)

        if not has_faults():
            return True
        repower(editor, was.plant, (), only={one.id for one in new})
        return not has_faults()

    def _fed_by_fiber(
        self, foot: Point, draw: Callable[[Editor, Device], dict[int, Drop]]
    ) -> Job | None:
        """Return the job in which what `draw` draws is fed by new ONUs."""
        editor, was = self.editor.copy(), self.sections
        # Being locked and of no type, it cannot stay, so the planner sites and joins real ones.
        stand_in = editor.add(Onu, geometry=foot, locked=True)
        drops = draw(editor, stand_in)
        scope = Scope(onus=[stand_in.id], planned=was.planned)
        # The plant's own homes have no bearing on the new trees, and would slow every analysis.
        homes = [*was.plant.premises.values(), *was.plant.drops.values()]
        (bare := editor.copy()).remove(*homes)
        analysis, bare = plan_upgrade(was.plant, bare, Avoid(), Reporter(), site_onus, scope)
        if bare.get(Onu, stand_in.id):
            return None
        editor.adopt(bare.plant().changed(put=homes))
        editor.log, editor.redrawn, editor.cut_from = bare.log, bare.redrawn, bare.cut_from
        old = {one.id for one in was.plant.elements()}
        if any(one.feature not in old for one in analysis.violations) and any(
            one.feature not in old for one in transmission_faults(bare.plant(), self._catalog)
        ):
            return None
        self._drop_orders(editor)
        return self._job(editor, {row: one.id for row, one in drops.items()})

    def _job(
        self,
        editor: Editor,
        drops: dict[int, str],
        nodes: tuple[int, ...] = (),
        around: Collection[str] = (),
    ) -> Job:
        cost = added_cost(self.sections.plant, editor.plant(), self._catalog, around)
        return Job(editor, cost, drops, nodes)


def _cheapest(*jobs: Job | None) -> Job | None:
    return min(filter(None, jobs), key=lambda job: job.cost, default=None)
