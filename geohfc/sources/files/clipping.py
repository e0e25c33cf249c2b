"""Bring the layers that lie over the area into its CRS, and cut them to its surroundings."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from shapely import Geometry

from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files.column_roles import locator_roles
from geohfc.sources.files.coordinates import locate
from geohfc.sources.files.crs import LONLAT, reproject, swap_axes
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.row_filters import (
    Conditions,
    RowFilter,
    reasons_of,
    report_left_out,
    ruled_out,
)
from geohfc.sources.files.shapes import POINTS, drawn, lonlat_parts
from geohfc.sources.files.table import Request, Table


class Layer(NamedTuple):
    """Single points, lines or polygons in the local CRS, and the row of `table` that owns each.

    `table` has only the rows in reach. `decided` are the fields by which --where has chosen.
    """

    table: Table
    parts: Objects
    owners: Ints
    decided: Collection[str] = ()

    def text(self, column: str | None) -> Objects:
        """Return a column's value for each part."""
        values: Objects = self.table.text(column)[self.owners]
        return values

    def kept(self, wanted: Bools) -> "Layer":
        """Return the layer with only those of the `wanted` rows that have a part."""
        parts = wanted[self.owners]
        rows, owners = np.unique(self.owners[parts], return_inverse=True)
        table = self.table.kept(np.isin(np.arange(len(wanted)), rows))
        return Layer(table, self.parts[parts], owners, self.decided)


@dataclass(frozen=True)
class Scope:
    """The ground that a design may use: `within`, in the CRS `local`.

    `crs` is that of files that state none.
    """

    within: Geometry
    local: pyproj.CRS
    report: Reporter
    crs: str | None = None
    where: Conditions = field(default_factory=Conditions)

    def layers(
        self, sources: Sequence[Any], option: str, dimension: int, margin_m: float = 0
    ) -> Iterator[Layer]:
        """Yield of each source the shapes of one dimension that are within a margin of reach."""
        reach = self.within.envelope.buffer(margin_m) if margin_m else self.within
        for whole in open_tables(sources, Request((dimension,), self.report, option=option)):
            table, decided = self.where.applied(whole, option, self.report)
            table = self.points(table) if dimension == POINTS else drawn(table, dimension)
            parts, owners = self._near(table, dimension, reach)
            self._report_reach(table, parts, owners)
            yield Layer(table, parts, owners, decided).kept(np.ones(len(table.cells), bool))

    def filtered(self, layer: Layer, row_filter: RowFilter) -> Layer:
        """Return a layer without the features that its own fields rule out."""
        exclusions = ruled_out(layer.table, row_filter, self.report, layer.decided)
        report_left_out(layer.table, exclusions, row_filter, self.report)
        return layer.kept(reasons_of(exclusions, len(layer.table.cells)) == "")

    def _report_reach(self, table: Table, parts: Objects, owners: Ints) -> None:
        total = counted(len(table.cells), "feature")
        shapely.prepare(self.within)
        if near := len(np.unique(owners[shapely.intersects(self.within, parts)])):
            self.report.note(f"{table.name}: {near:,} of {total} in reach.")
        else:
            self.report.warn(
                f"{table.name}: nothing in it is in or beside the area. Check its CRS."
            )

    def points(self, table: Table) -> Table:
        """Return a table with shapes, which may come from its columns of coordinates."""
        if table.has_shapes:
            return table
        roles = locator_roles(table)
        if not roles:
            raise InputError(
                f"{table.name} has no points: none of its columns ({listed(table.cells, 20)}) "
                "holds coordinates. Name two of them lon and lat, or x and y."
            )
        shapes, crs, _ = locate(table, roles, self.crs, self.report)
        return replace(table, shapes=shapes, crs=crs)

    def _near(self, table: Table, dimension: int, reach: Geometry) -> tuple[Objects, Ints]:
        parts, owners = lonlat_parts(table, dimension, self.crs, self.report)
        window = reproject(np.array(shapely.segmentize(reach, 1000)), self.local, LONLAT)[()]
        shapely.prepare(window)
        near = shapely.intersects(window, parts)
        if not near.any() and shapely.intersects(window, swap_axes(parts)).any():
            raise InputError(
                f"{table.name}: its coordinates are swapped: it reaches the area only with "
                "longitude and latitude exchanged. Export it with longitude first."
            )
        parts, owners = reproject(parts[near], LONLAT, self.local), owners[near]
        for position in owners[~np.isfinite(shapely.length(parts))][:1]:
            raise InputError(f"{table.place(position)}: a vertex is half the globe away. Mend it.")
        return parts, owners
