"""The ways from standing coax to one new home, which do not depend on what else is listed."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.analysis.losses import HOT, TOP
from geohfc.analysis.wiring import Link
from geohfc.brownfield.upgrading.new_drops import BESIDE_M, drop_along
from geohfc.brownfield.upgrading.places import shape_of
from geohfc.brownfield.upgrading.sections import Sections
from geohfc.brownfield.upgrading.tie_in_points import LONGEST_LINK_M, Anchor, anchor_on
from geohfc.catalog import Catalog, buyable
from geohfc.catalog.stock import drop_for, sheaths_for, tap_for, usable_ports
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.lines import along, chained, start, stretch
from geohfc.core.progress import Reporter
from geohfc.plant import SERVED, Onu, Site, Tap, shapes
from geohfc.plant.trunks import TrunkMap, TrunkWay
from geohfc.plant.violations import NEAR_M
from geohfc.routing.areas_to_avoid import blame_areas, permitted
from geohfc.routing.build import priced_ways
from geohfc.routing.construction import cheapest_cable_per_m, extra_per_m, site_rules
from geohfc.routing.contraction import contract
from geohfc.routing.coverage import cover
from geohfc.routing.crossings import with_tolls
from geohfc.routing.distances import NONE, Forest, Roads
from geohfc.routing.drop_lines import DropFinder
from geohfc.routing.given_poles import distinct_poles
from geohfc.routing.lots import land_of
from geohfc.routing.network import Graph
from geohfc.routing.obstacles import Obstacles
from geohfc.routing.offroad_access import Access, with_roads_from
from geohfc.routing.pole_lines import led_beside, with_sites, with_spurs
from geohfc.routing.premises import NO_CLEAR_ROUTE, needs_terminal
from geohfc.routing.sites import price_sites
from geohfc.routing.verges import Verges
from geohfc.routing.ways import EXISTING, Ways
from geohfc.sources.survey import Survey

# A home's drop may leave the street at so many of the places nearest to it.
_TURNOFFS = 10
# A drop from standing coax is tried only at the best few, since a longer one saves no route.
_TURNOFFS_BESIDE = 4
# Cables this much further off than the nearest are on the same poles.
_SAME_ROUTE_M = 2.0


class Approach(NamedTuple):
    """One way to reach a home from the coax of a `link`.

    Attributes
    ----------
    estimate, dislike
        About the least that it can cost, and what its drop's drawbacks are worth in money.
    drop
        From the tap to the wall.
    tap
        A tap that is there, if the drop takes one of its ports.
    anchor
        Otherwise where the new tap, or the extension, is cut in.
    nodes
        The extension's nodes among the ways, from the anchor to the tap.
    is_new_leg
        Whether the extension starts at a spare port of the link's ONU.
    """

    estimate: float
    dislike: float
    link: Link
    drop: LineString
    tap: Tap | None = None
    anchor: Anchor | None = None
    nodes: tuple[int, ...] = ()
    is_new_leg: bool = False


class Streets:
    """The ways that cable may take from a plant to a survey's premises, found once for them all.

    `status` has, by premise, `SERVED` or the reason why no way leads there.
    """

    def __init__(self, survey: Survey, spans: Objects, catalog: Catalog, report: Reporter) -> None:
        survey = replace(survey, standing=gpd.GeoSeries(spans))
        coax = shapely.get_coordinates(shapely.get_point(spans, -1))
        premises, self.catalog = survey.premises, catalog
        self.obstacles = Obstacles(survey)
        access = Access(self.obstacles, land_of(survey, premises), catalog)
        # Lots that are guessed from the list would make one home's drop depend on the others.
        self.finder = DropFinder(premises, self.obstacles, access.land, catalog).on_known_land()
        ways = priced_ways(survey, access, report)
        if not (roads := ways.tap_sites & ways.touched(~ways.trait("path"))).any():
            ways, roads = replace(ways, styles=ways.styles.assign(path=False)), ways.tap_sites
        gaps, nodes = ways.nearest(roads, coax)
        beside = gaps <= gaps.min() + LONGEST_LINK_M
        middle = shapely.get_coordinates(premises.geometry).mean(axis=0)
        root = int(nodes[beside][np.hypot(*(coax[beside] - middle).T).argmin()])
        crowded = np.zeros(len(premises), np.bool_)
        reach = with_roads_from(ways, nodes[beside])
        # Which homes count as remote, and get a way over open ground, depends on the others too.
        coverage = cover(reach, root, self.finder, access, crowded, shortcuts=False)
        ways, self.status = coverage.ways, coverage.status
        poles = distinct_poles(np.asarray(survey.poles.geometry), np.asarray(survey.existing))
        self._has_poles = len(poles.row) > 0
        self._verges = verges = Verges(ways, self.obstacles, access.land)
        ways = led_beside(ways, verges, survey, poles, None, np.array([root]), catalog)
        ways = permitted(ways, self.obstacles, catalog)
        if catalog.streets:
            ways = with_spurs(verges.without_unfit_stations(ways), coverage, self.finder, verges)
            ways = with_tolls(ways, self.obstacles.terrain, catalog)
        self.ways = ways
        hopeful = np.flatnonzero(self.status == SERVED)
        drops = self.finder.find(ways, ways.tap_sites, hopeful, _TURNOFFS)
        self.status[np.setdiff1d(hopeful, drops.premise)] = NO_CLEAR_ROUTE
        blame_areas(self.status, survey, access, ways.xy[root], self.finder.points)
        self._drops = drops = drops.only(np.lexsort((drops.cost, drops.premise)))
        self._first = np.searchsorted(drops.premise, np.arange(len(premises) + 1))
        self._lines = self.finder.lines(ways.xy[drops.node], drops.premise)
        rules, stands = site_rules(catalog), ways.trait("kind") == EXISTING
        poles_per_m = ways.aerial * rules.make_ready / rules.spacing_m
        lashing = catalog.upgrade.recable_per_m + cheapest_cable_per_m(catalog)
        built = ways.weights(extra_per_m(catalog)) + poles_per_m * ways.length
        self.weights = np.where(stands, lashing * ways.length, built)

    def turnoffs(self, row: int) -> Iterator[tuple[int, LineString, float]]:
        """Yield each node from which a premise's drop may leave, its line, and its dislike."""
        for one in range(self._first[row], self._first[row + 1]):
            dislike = self._drops.cost[one] - self._drops.cost[self._first[row]]
            yield int(self._drops.node[one]), self._lines[one], float(dislike)

    def passed_by(self, nodes: tuple[int, ...]) -> Ints:
        """Return the premises whose best drop leaves from one of `nodes`."""
        best = self._first[:-1][np.diff(self._first) > 0]
        return np.asarray(self._drops.premise[best[np.isin(self._drops.node[best], nodes)]])

    def metres(self, approach: Approach) -> float:
        """Return the length of an extension."""
        return float(np.hypot(*np.diff(self.ways.xy[list(approach.nodes)], axis=0).T).sum())

    def graph_of(self, approach: Approach) -> tuple[Graph, int, int]:
        """Return an extension with its poles, and its first and last nodes."""
        assert approach.anchor is not None
        ways, nodes = self.ways, np.array(approach.nodes)
        arcs = self._roads.arcs
        if len(nodes) > 1:
            segments = arcs.edge[self._roads.arc_between(nodes[:-1], nodes[1:])]
        else:
            segments = arcs.edge[arcs.first[nodes]]
        xy, pole = ways.xy[nodes], ways.pole[nodes]
        foot = shapely.get_coordinates(start(approach.anchor.link))
        if approach.anchor.link.length >= NEAR_M or len(nodes) == 1:
            xy, pole = np.vstack([foot, xy]), np.append(NONE, pole)
            segments = np.append(segments[0], segments)[: len(nodes)]
        xy[0] = foot[0]
        used, style = np.unique(ways.style[segments], return_inverse=True)
        count = len(xy)
        ends = np.column_stack([np.arange(count - 1), np.arange(1, count)])
        path = Ways(
            xy, np.ones(count, bool), pole != NONE, pole, ends, style, ways.styles.iloc[used]
        )
        path = with_sites(
            path, self._verges, np.array([0, count - 1]), self._has_poles, self.catalog
        )
        sites = price_sites(path, self._has_poles, self.catalog)
        graph, node, _ = contract(path, sites, np.array([0, count - 1]), self.catalog)
        return graph, int(node[0]), int(node[count - 1])

    @cached_property
    def _roads(self) -> Roads:
        return Roads(len(self.ways.xy), self.ways.ends, self.weights)


class Fiber(NamedTuple):
    """A trunk's way along the plant's routes, and what its `sheath` would cost there."""

    headend_id: str
    line: LineString
    sheath: float


class _Ties(NamedTuple):
    """By place where an extension may start: its node, its link's row, and its price."""

    node: Ints
    link: Ints
    price: Floats
    is_new_leg: Bools


class Approaches:
    """The ways to each premise of some `streets` from the `sections` of a plant."""

    def __init__(self, streets: Streets, sections: Sections) -> None:
        self._streets, self._sections, self._catalog = streets, sections, sections.catalog
        self._links = sections.open_links
        self._sites: list[Site] = [one for one in sections.plant.sites.values() if one.geometry]
        self._site_index = shapely.STRtree(shapes(self._sites))
        self._taps = shapely.STRtree(shapes(list(sections.plant.taps.values())))
        self._forests: dict[bytes, tuple[Forest, Ints]] = {}
        self._trunk_ways: dict[int, TrunkWay | None] = {}

    def beside(self, row: int, homes: int) -> list[Approach]:
        """Return the best drop from each tap in reach, and from a new tap in each section."""
        best: dict[str, Approach] = {}
        sections, longest_m = self._sections, self._streets.finder.reach_m
        for _, line, dislike in self._near_coax(row):
            for index in sorted(sections.spans.query(start(line), "dwithin", BESIDE_M)):
                link = self._links[index]
                for price, spot, tap in self._tap_places(link, start(line), homes):
                    drop = drop_along(shape_of(link.span), spot, line)
                    if drop.length > longest_m or (tap is None and self._is_full(spot)):
                        continue
                    price += self._drop_price(drop, homes)
                    anchor = Anchor(NONE, link.span.id, along(link.span.geometry, spot), drop)
                    found = Approach(price, dislike, link, drop, tap, None if tap else anchor)
                    key = tap.id if tap else sections.section_of[link.span.id]
                    best[key] = min(best.get(key, found), found, key=score)
        return sorted(best.values(), key=score)

    def _near_coax(self, row: int) -> Iterator[tuple[int, LineString, float]]:
        spans, turnoffs = self._sections.spans, self._streets.turnoffs(row)
        near = (one for one in turnoffs if len(spans.query(start(one[1]), "dwithin", BESIDE_M)))
        return itertools.islice(near, _TURNOFFS_BESIDE)

    def _tap_places(
        self, link: Link, turn: Point, homes: int
    ) -> Iterator[tuple[float, Point, Tap | None]]:
        """Yield each tap at the ends of a span, and each place for a new one, with its price."""
        catalog, study, line = self._catalog, self._sections.study, shape_of(link.span)
        is_block = bool(needs_terminal(np.array(homes), catalog))
        for tap in link[1:3]:
            if isinstance(tap, Tap) and not (tap.terminal or is_block):
                used = study.ports_used(tap) + homes
                spare = catalog.rules.spare_ports * tap.is_new
                if used + spare <= (tap.ports or 0):
                    yield 0.0, tap.geometry, tap
                elif used <= usable_ports(catalog) and not tap.locked:
                    price = tap_for(used, catalog).price + catalog.upgrade.swap_passive
                    yield price, tap.geometry, tap
        if link.span.locked:
            return
        price = self._tap_price(1 if is_block else homes)
        near = self._site_index.query(line, "dwithin", NEAR_M / 2)
        for point in (*shapely.get_point(line, [0, -1]), *self._site_index.geometries[near]):
            yield price, line.interpolate(along(line, point)) if line.length else point, None
        if line.length:
            site = site_rules(catalog)
            yield (
                price + min(site.make_ready, site.pedestal),
                line.interpolate(along(line, turn)),
                None,
            )

    def _is_full(self, spot: Point) -> bool:
        """Tell whether as many taps stand at a place as one site may hold."""
        most = self._catalog.rules.site_taps
        return most is not None and len(self._taps.query(spot, "dwithin", NEAR_M)) >= most

    def _tap_price(self, ports: int) -> float:
        return tap_for(ports, self._catalog).price + self._catalog.upgrade.add_passive

    def _drop_price(self, drop: LineString, homes: int) -> float:
        cables = 1 if needs_terminal(np.array(homes), self._catalog) else homes
        return cables * drop_for(drop.length, False, self._catalog).cost(drop.length, False)

    def extension(self, row: int, homes: int, barred: set[str]) -> Approach | None:
        """Return the cheapest extension from a leg with room for `homes`, or from a spare port.

        `barred` has sections, and ONUs whose spare ports are not to be used.
        """
        ties, (rooms, names) = self._ties, self._rooms
        is_open = (rooms >= homes) & ~np.isin(names, list(barred))
        if not is_open.any():
            return None
        forest, chosen = self._forest(is_open)
        found = [
            (forest.distance[node] + self._drop_price(line, homes) + dislike, node, line, dislike)
            for node, line, dislike in self._streets.turnoffs(row)
            if not self._is_full(start(line))
        ]
        if not found:
            return None
        total, node, line, dislike = min(found, key=lambda one: one[0])
        if not np.isfinite(total):
            return None
        nodes = [node]
        while (above := int(forest.parent[nodes[-1]])) != len(forest.parent) - 1:
            nodes.append(above)
        tie = chosen[forest.edge[nodes[-1]] - len(self._streets.weights)]
        link, point = self._links[ties.link[tie]], Point(self._streets.ways.xy[nodes[-1]])
        anchor = anchor_on(link.span, nodes[-1], point)
        if is_new_leg := bool(ties.is_new_leg[tie]):
            anchor = Anchor(nodes[-1], link.span.id, 0.0, chained(link.source.geometry, point))
        estimate = total - dislike + self._tap_price(1)
        return Approach(estimate, dislike, link, line, None, anchor, tuple(nodes[::-1]), is_new_leg)

    def could_carry(self, approach: Approach) -> bool:
        """Tell whether an extension is in reach of the best cable and every amplifier allowed."""
        catalog, sections, source = self._catalog, self._sections, approach.link.source.id
        levels = sections.levels
        level = levels.leaving.get(source, levels.arriving.get(source))
        assert level is not None
        cables = buyable(catalog.cables, catalog)
        per_m = min(levels.losses.per_metre(one)[HOT, TOP] for one in cables)
        gain = max((one.gain_db for one in buyable(catalog.amplifiers, catalog)), default=0.0)
        amplifiers = max(catalog.rules.cascade - sections.cascade[source], 0)
        loss = per_m * self._streets.metres(approach)
        return bool(level[HOT, TOP] + amplifiers * gain - loss >= catalog.signal.port_min_dbmv)

    def fiber(self, approach: Approach) -> Fiber | None:
        """Return the cheapest way for a trunk to an approach's anchor, if there is any."""
        assert approach.anchor is not None
        (trunks, costs), found = self._trunks, []
        span, at_m = shape_of(approach.link.span), approach.anchor.at_m
        row = 2 * self._links.index(approach.link)
        for point, from_m in ((row, 0.0), (row + 1, span.length)):
            found.append((costs[point] + self._lashing * abs(at_m - from_m), point, from_m))
        cost, point, from_m = min(found)
        if point not in self._trunk_ways:
            self._trunk_ways[point] = trunks.ways([point]).get(point)
        if (way := self._trunk_ways[point]) is None:
            return None
        line = chained(way.line, stretch(span, from_m, at_m), start(approach.anchor.link))
        return Fiber(way.headend_id, line, float(cost))

    def sheath_price(self, metres: float) -> float:
        """Return the price of one ONU's sheath on a new route."""
        catalog = self._catalog
        slack = 1 + (catalog.fittings.fiber_slack if catalog.fittings else 0)
        sheaths = sheaths_for(catalog.fiber.fibers_per_onu, catalog)
        return metres * slack * sum(one.price for one in sheaths)

    @property
    def _lashing(self) -> float:
        rules = self._catalog.construction
        return self.sheath_price(1.0) + rules.prices[rules.existing] + rules.overhead_per_m

    @cached_property
    def _trunks(self) -> tuple[TrunkMap, Floats]:
        """The ways for fiber to both ends of each link, and their costs."""
        ends = shapely.get_point(self._sections.spans.geometries[:, None], [0, -1])
        trunks = TrunkMap(self._sections.plant, self._catalog, ends.ravel().tolist())
        return trunks, trunks.reach(trunks.prices)[0]

    def _forest(self, is_open: Bools) -> tuple[Forest, Ints]:
        """Return the cheapest ways from some ties, hung from one last node, and those ties."""
        if (key := np.packbits(is_open).tobytes()) not in self._forests:
            if len(self._forests) >= 64:
                del self._forests[next(iter(self._forests))]
            ways, ties, chosen = self._streets.ways, self._ties, np.flatnonzero(is_open)
            plant = len(ways.xy)
            starts = np.column_stack([np.full(len(chosen), plant), ties.node[chosen]])
            weights = np.append(self._streets.weights, ties.price[chosen])
            roads = Roads(plant + 1, np.vstack([ways.ends, starts]), weights)
            self._forests[key] = roads.forest([plant]), chosen
        return self._forests[key]

    @cached_property
    def _rooms(self) -> tuple[Floats, np.ndarray]:
        """By tie: the homes that there is room for, and its section or else its ONU."""
        sections, ties = self._sections, self._ties
        by_link = [
            [
                (sections.room(one.onu_id, one.leg_id), sections.section_of[one.span.id]),
                (sections.room(one.onu_id), one.onu_id),
            ]
            for one in self._links
        ]
        pairs = [
            by_link[row][new] for row, new in zip(ties.link, ties.is_new_leg.tolist(), strict=True)
        ]
        return np.array([one[0] for one in pairs]), np.array([one[1] for one in pairs], dtype=str)

    @cached_property
    def _ties(self) -> _Ties:
        ways, catalog, study = self._streets.ways, self._catalog, self._sections.study
        nodes = np.flatnonzero(ways.touched(~ways.trait("off_grade")))
        points, spans = shapely.points(ways.xy[nodes]), self._sections.spans
        near, link = spans.query(points, "dwithin", LONGEST_LINK_M)
        lines = shapely.shortest_line(spans.geometries[link], points[near])
        metres, least = shapely.length(lines), np.full(len(nodes), np.inf)
        np.minimum.at(least, near, metres)
        kept = metres <= least[near] + _SAME_ROUTE_M
        kept &= ~np.array([one.span.locked for one in self._links], bool)[link]
        long = np.flatnonzero(kept & (metres >= NEAR_M))
        kept[long] = ~self._streets.obstacles.blocks_route(lines[long])
        near, link, lines = near[kept], link[kept], lines[kept]
        # A link that ends a line needs no splitter, and one beside a device no site of its own.
        feet, drawn = shapely.get_point(lines, 0), spans.geometries[link]
        at_start, at_end = (
            shapely.dwithin(feet, shapely.get_point(drawn, end), NEAR_M) for end in (0, -1)
        )
        is_last = np.array([not study.wiring.leaving[one.target.id] for one in self._links], bool)
        price = np.where(at_end & is_last[link], 0.0, self._tap_price(1))
        price += ~(at_start | at_end) * site_rules(catalog).make_ready
        # It cuts across whatever lies between the coax and the street, so streets are preferred.
        per_m = 1.5 * self._streets.weights.sum() / ways.length.sum()
        ties = [(nodes[near], link, price + per_m * metres[kept], np.zeros(len(link), bool))]
        legs = defaultdict[str, list[int]](list)
        for row, one in enumerate(self._links):
            legs[one.source.id] += [row] if isinstance(one.source, Onu) else []
        for key, part in study.parts.onus.items():
            if legs[key] and len(study.wiring.leaving[key]) < part.ports:
                gaps = shapely.distance(points, study.plant.onus[key].geometry)
                close = np.flatnonzero(gaps <= LONGEST_LINK_M)
                rows = np.full(len(close), legs[key][0])
                ties.append((nodes[close], rows, per_m * gaps[close], rows >= 0))
        return _Ties(*map(np.concatenate, zip(*ties, strict=True)))


def score(approach: Approach) -> float:
    """Return what an approach is ranked by before it is priced."""
    return approach.estimate + approach.dislike
