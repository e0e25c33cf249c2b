"""The ground that a design folder keeps, and how a new route would be built on it."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import LineString, Point

from geohfc.catalog import Catalog
from geohfc.core.arrays import Floats, Ints, Objects
from geohfc.core.lines import along, divided, end, start, stretch
from geohfc.plant import ASSUMED_POLE, POLE, Construction, Plant, Site, shapes
from geohfc.plant.avoid import ALL, DIGGING, POLES, Avoid, interior, need_of
from geohfc.plant.editor import SNAP_M, Editor
from geohfc.plant.terrain import Terrain
from geohfc.routing.construction import extension_method, method_without, site_rules, street_styles
from geohfc.routing.crossings import barrier_table, crossing_costs, duct_zone, kept_barriers
from geohfc.routing.existing_routes import BESIDE_M, PARALLEL
from geohfc.routing.obstacles import RIM_M
from geohfc.routing.verge_lines import PATH_FACTOR, VergeLines
from geohfc.routing.ways import EXISTING, EXTENSION, SPAN, STREET
from geohfc.sources.survey import PATHS, Survey

_STEP_M = 5.0
# A route changes its method this far outside an area that forbids it, so that no pole is inside.
_BERTH_M = 0.5
_STREET_FIELDS = ("name", "highway", "bridge", "tunnel")


class Ground:
    """A folder's streets, the operator's own routes and poles, and the areas to avoid."""

    def __init__(
        self, layers: Mapping[str, gpd.GeoDataFrame], crs: pyproj.CRS, catalog: Catalog
    ) -> None:
        self.layers, self._crs, self._catalog = layers, crs, catalog
        self.avoid, self._terrain = Avoid.of(layers, crs), Terrain(layers, crs)
        self._verge_lines: VergeLines | None = None

    @cached_property
    def survey(self) -> Survey:
        """The ground as a survey, with no premises."""
        layers, crs = self.layers, self._crs

        def drawn(name: str) -> gpd.GeoDataFrame:
            layer = layers[name][layers[name].geometry.notna()].to_crs(crs)
            return layer.set_geometry(layer.make_valid()).explode(ignore_index=True)

        streets = drawn("streets") if len(layers["streets"]) else drawn("routes")[["geometry"]]
        streets = streets[(streets.geom_type == "LineString") & (streets.length > 0)]
        blank = {"name": "", "highway": "", "bridge": False, "tunnel": False, "construction": ""}
        blank |= {"private": False}
        streets = streets.reindex(columns=[*blank, "cost_per_m", "geometry"]).reset_index(drop=True)
        streets = streets.fillna(blank).astype({"bridge": bool, "tunnel": bool})
        tips = [shapely.get_coordinates(shapely.get_point(streets.geometry, at)) for at in (0, -1)]
        junctions = np.unique(np.vstack(tips).round(2), axis=0, return_inverse=True)[1]
        streets["u"], streets["v"] = junctions.reshape(2, -1)
        closed, no_digging, no_poles = (gpd.GeoSeries(areas, crs=crs) for areas in self.avoid)
        return Survey(
            name="The design",
            crs=crs,
            area=shapely.box(*streets.total_bounds),
            streets=streets,
            buildings=drawn("buildings").geometry,
            premises=gpd.GeoDataFrame(geometry=[], crs=crs),
            barriers=kept_barriers(layers["barriers"], crs),
            existing=drawn("given_routes").geometry,
            avoid=closed,
            no_digging=no_digging,
            no_poles=no_poles,
            headend=None,
            rejected=pd.DataFrame(),
            attribution="",
            lots=drawn("lots").geometry,
            poles=drawn("given_poles").rename(columns={"pole_id": "id"})[["id", "geometry"]],
        )

    def unbuilt(self, plant: Plant) -> list[tuple[LineString, float]]:
        """Return the lines on which a `plant` may build a route, each with the price of a metre."""
        if self._catalog.streets is None or self.layers["streets"].empty:
            return self._centrelines()
        routes = shapes([one for one in plant.routes.values() if one.geometry])
        if self._verge_lines is None:
            survey = replace(self.survey, standing=gpd.GeoSeries(routes))
            self._verge_lines = VergeLines(survey, self._catalog)
        verges, ends = self._verge_lines, shapely.get_point(routes[:, None], [0, -1])
        hubs = shapes([*plant.onus.values(), *plant.cabinets.values(), *plant.headend.values()])
        spots = np.unique(shapely.get_coordinates(np.append(ends, hubs)), axis=0)
        links, prices = verges.links(shapely.points(spots))
        return list(zip([*verges.lines, *links], [*verges.prices, *prices], strict=True))

    def _centrelines(self) -> list[tuple[LineString, float]]:
        lines, styles = self._lines
        overhead = self._catalog.construction.overhead_per_m
        prices = np.array([(style.cost_per_m or 0.0) + overhead for style in styles])
        if len(self.avoid.no_digging) or len(self.avoid.no_poles):
            for row, (line, style) in enumerate(zip(lines, styles, strict=True)):
                parts = self.permitted(line, style)
                cost = sum(part.length * (how.cost_per_m or 0.0) for part, how in parts)
                prices[row] = cost / line.length + overhead
        roads = self._drawn("streets").reindex(columns=["highway"])["highway"]
        prices[np.flatnonzero(roads.isin(PATHS))] *= PATH_FACTOR
        kinds, methods = (np.array([one[at] for one in styles], dtype=object) for at in (0, 1))
        tolls = crossing_costs(lines, kinds, methods, self._terrain, self._catalog, bores=False)
        prices += tolls / shapely.length(lines)
        is_open = ~shapely.intersects(interior(self.avoid.closed, RIM_M), lines)
        return list(zip(lines[is_open], prices[is_open].tolist(), strict=True))

    def permitted(
        self, line: LineString, how: Construction
    ) -> list[tuple[LineString, Construction]]:
        """Cut a route where a barrier or an area forbids its method, and build that piece anew."""
        catalog, pieces = self._catalog, [(line, how)]
        duct = catalog.construction.tunnel
        is_strung = (
            need_of(how.kind, how.construction, catalog) == POLES != need_of(None, duct, catalog)
        )
        if is_strung and catalog.crossings is not None:
            zone = duct_zone(line, self._terrain, self.avoid.no_digging)
            pieces = pieces if zone is None else self._rebuilt(line, how, zone, duct)
        return [one for piece in pieces for one in self._clear_of_areas(*piece)]

    def _clear_of_areas(
        self, line: LineString, how: Construction
    ) -> list[tuple[LineString, Construction]]:
        need = need_of(how.kind, how.construction, self._catalog)
        areas = self.avoid.forbidding(need)
        areas = areas[shapely.intersects(areas, line)]
        if need is None or not len(areas) or not interior(areas, RIM_M).intersects(line):
            return [(line, how)]
        zone = shapely.union_all(areas).buffer(_BERTH_M)
        return self._rebuilt(line, how, zone, method_without(need, self._catalog))

    def _rebuilt(
        self, line: LineString, how: Construction, zone: shapely.Geometry, method: str
    ) -> list[tuple[LineString, Construction]]:
        """Cut a route at the rim of a zone, and give the pieces inside another method."""
        other = self._method(EXTENSION if how.kind == SPAN else how.kind, method)
        parts = shapely.get_parts(shapely.line_merge(line.intersection(zone), directed=True))
        marks = (along(line, tip(part)) for part in parts for tip in (start, end))
        runs = divided((0.0, line.length), marks, _BERTH_M / 2)
        pieces = [stretch(line, *run) for run in runs] if runs[1:] else [line]
        inside = shapely.contains(
            zone, shapely.line_interpolate_point(pieces, 0.5, normalized=True)
        )
        return [(one, other if is_in else how) for one, is_in in zip(pieces, inside, strict=True)]

    def pieces(self, line: LineString, editor: Editor) -> Iterator[tuple[LineString, Construction]]:
        """Cut a new route wherever the way to build it changes, and yield each piece with that."""
        points = shapely.get_coordinates(line.segmentize(_STEP_M))
        steps = np.diff(points, axis=0)
        stations = np.append(0.0, np.cumsum(np.hypot(*steps.T)))
        styles = [self._lines[1][row] if row >= 0 else None for row in self._beside(points, steps)]
        for _, first, last in _runs(styles)[1:-1]:
            # To turn a corner or cross the road is not to leave the street.
            if styles[first] is None and stations[last] - stations[first] < 2 * BESIDE_M:
                styles[first:last] = [styles[first - 1]] * (last - first)
        if self._catalog.streets:
            self._settle_ends(styles, points)
        runs = _runs(styles)
        for style, first, last in runs:
            piece = stretch(line, stations[first], stations[last]) if len(runs) > 1 else line
            for part in self._cut_at_gaps(piece):
                yield from self.permitted(part, self._by_poles(part, style, editor))

    def _settle_ends(self, styles: list[Construction | None], points: Floats) -> None:
        """Build like the rest an end that only crosses the road, or just overshoots its street."""
        if len(runs := _runs(styles)) < 2 or len(styles) < 3:
            return
        for (own, first, last), (style, *_) in ((runs[0], runs[1]), (runs[-1], runs[-2])):
            steps = shapely.points(points[first : last + 1])
            near = self._segments[0].query(steps, "dwithin", BESIDE_M)[0]
            is_across = own is None and len(set(near)) == len(steps)
            if style and (is_across or last - first == 1):
                styles[first:last] = [style] * (last - first)

    def _cut_at_gaps(self, line: LineString) -> list[LineString]:
        """Cut a line where it leaves the given poles, and where it comes back to them."""
        if self._catalog.streets is None or not (poles := list(self.poles_near(line))):
            return [line]
        at_m = np.sort(shapely.line_locate_point(line, poles))
        is_span = np.diff(at_m) <= site_rules(self._catalog).longest_span_m + SNAP_M
        marks = at_m[np.append(False, is_span) != np.append(is_span, False)]
        runs = divided((0.0, line.length), marks, SNAP_M)
        return [stretch(line, *run) for run in runs] if runs[1:] else [line]

    def _beside(self, points: Floats, steps: Floats) -> Ints:
        """Return for each step the row of the nearest line that it runs along, or -1."""
        segments, directions, owners = self._segments
        middles = shapely.points(points[:-1] + steps / 2)
        step, segment = segments.query(middles, "dwithin", BESIDE_M)
        shared = np.abs((steps[step] * directions[segment]).sum(axis=1))
        is_along = shared >= PARALLEL * np.hypot(*steps[step].T)
        step, segment = step[is_along], segment[is_along]
        gaps = shapely.distance(middles[step], segments.geometries[segment])
        gaps = np.abs(gaps - self._offsets[owners[segment]])
        is_street = np.array([self._lines[1][row].kind == STREET for row in owners[segment]], bool)
        # The last to be written wins: the operator's own route, and else the nearest verge.
        order, rows = np.lexsort((-gaps, ~is_street)), np.full(len(steps), -1)
        rows[step[order]] = owners[segment[order]]
        return rows

    def _by_poles(
        self, line: LineString, style: Construction | None, editor: Editor
    ) -> Construction:
        """Return a style as the poles leave it: strand needs some, or else new ones or a trench."""
        rules = self._catalog.construction
        if style is not None and (style.construction != rules.default or style.kind != STREET):
            return style
        sites = (one for one in editor.near(Site, line) if one.kind in (POLE, ASSUMED_POLE))
        poles = [*(one.geometry for one in sites), *self.poles_near(line)]
        at_m = np.sort(shapely.line_locate_point(line, poles)) if poles else np.array([np.inf])
        is_strung = max(at_m[0], line.length - at_m[-1]) <= SNAP_M and (
            np.diff(at_m).max(initial=0) <= site_rules(self._catalog).longest_span_m + SNAP_M
        )
        is_surveyed = len(self._poles) > 0
        if style is not None and (is_strung or not is_surveyed):
            return style
        if is_strung and not rules.extension:
            return self._method(SPAN if is_surveyed else EXTENSION, rules.default)
        if style is not None and rules.extension:
            return style
        return self._method(STREET if style else EXTENSION, extension_method(self._catalog))

    def poles_near(self, place: shapely.Geometry) -> dict[Point, object]:
        """Return the user's poles at a place, in use or not, each with any id that it has."""
        rows = np.sort(self._poles.query(place, "dwithin", SNAP_M))
        names = self.layers["given_poles"].iloc[rows].get("pole_id", [None] * len(rows))
        return dict(zip(self._poles.geometries[rows], names, strict=True))

    def _method(self, kind: str, method: str) -> Construction:
        return Construction(kind, method, float(self._catalog.construction.prices[method]))

    def _drawn(self, name: str) -> gpd.GeoDataFrame:
        lines = self.layers[name].to_crs(self._crs).explode()
        return lines[(lines.geom_type == "LineString") & (lines.length > 0)]

    @cached_property
    def _poles(self) -> shapely.STRtree:
        return shapely.STRtree(self.layers["given_poles"].to_crs(self._crs).geometry)

    @cached_property
    def _lines(self) -> tuple[Objects, list[Construction]]:
        streets, own = self._drawn("streets"), self._drawn("given_routes")
        table = pd.DataFrame(streets).reindex(
            columns=[*_STREET_FIELDS, "construction", "cost_per_m"]
        )
        table[["bridge", "tunnel"]] = table[["bridge", "tunnel"]].eq(True)
        rows = street_styles(table, self._catalog)[list(Construction._fields)].itertuples(False)
        existing = self._method(EXISTING, self._catalog.construction.existing)
        styles = [*itertools.starmap(Construction, rows), *[existing] * len(own)]
        return np.array([*streets.geometry, *own.geometry], dtype=object), styles

    @cached_property
    def _offsets(self) -> Floats:
        """By row of `_lines`: how far from it a design would build."""
        offsets = np.zeros(len(self._lines[0]))
        if rules := self._catalog.streets:
            roads = self._drawn("streets").reindex(columns=["highway"])["highway"]
            offsets[: len(roads)] = [rules.offset_m(road) for road in roads]
        return offsets

    @cached_property
    def _segments(self) -> tuple[shapely.STRtree, Floats, Ints]:
        points, owners = shapely.get_coordinates(self._lines[0], return_index=True)
        steps = np.diff(points, axis=0)
        starts = np.flatnonzero((owners[:-1] == owners[1:]) & steps.any(axis=1))
        segments = shapely.linestrings(np.stack([points[starts], points[starts + 1]], 1))
        directions = steps[starts] / np.hypot(*steps[starts].T)[:, None]
        return shapely.STRtree(segments), directions, owners[starts]


def _runs(styles: list[Construction | None]) -> list[tuple[Construction | None, int, int]]:
    """Return each style that follows another, with its first step and the one after its last."""
    edges = [0, *(at for at in range(1, len(styles)) if styles[at] != styles[at - 1]), len(styles)]
    return [(styles[first], first, last) for first, last in itertools.pairwise(edges)]


def avoid_table(avoid: Avoid) -> pd.DataFrame:
    """Return the layer `avoid`."""
    kinds = np.repeat([ALL, DIGGING, POLES], [len(areas) for areas in avoid]).astype(object)
    return pd.DataFrame({"forbids": kinds, "geometry": np.concatenate(avoid, dtype=object)})


def ground_tables(survey: Survey) -> dict[str, pd.DataFrame | gpd.GeoSeries]:
    """Return the layers of a folder from which a route can later be priced as the design would."""

    def as_lines(shapes: gpd.GeoSeries) -> pd.Series:
        parts = shapely.get_parts(np.asarray(shapes))
        parts = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
        return pd.Series(shapely.get_parts(parts[shapely.get_dimensions(parts) == 1]), dtype=object)

    return {
        "avoid": avoid_table(survey.areas_to_avoid),
        "barriers": barrier_table(survey.barriers),
        "given_routes": as_lines(survey.existing),
        "given_poles": pd.DataFrame(
            {"pole_id": survey.poles["id"], "geometry": survey.poles.geometry}
        ),
    }
