"""The places along a drawn span where an amplifier could be added."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.plant import Plant, Span

_ON_SPAN_M = 0.9
# With no rule on sites, an amplifier may stand anywhere, which is taken to be this often.
_ANYWHERE_M = 10.0


class Spot(NamedTuple):
    """A place at a `share` of a span's length: a site that is there, or else a new one."""

    share: float
    site_id: str | None = None
    cost: float = 0.0


class Spots:
    """Finds the spots along a plant's spans."""

    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        self._rules, self._site_ids = catalog.sites, list(plant.sites)
        self._sites = shapely.STRtree([site.geometry for site in plant.sites.values()])
        bridges = (
            r for r in plant.routes.values() if r.construction == catalog.construction.bridge
        )
        self._bridges = shapely.STRtree([route.geometry for route in bridges])

    def along(self, span: Span) -> list[Spot]:
        """Return a span's spots in order: its sites, and new pedestals in long gaps."""
        line = span.geometry
        if span.locked or not isinstance(line, shapely.LineString) or line.length == 0:
            return []
        near = self._sites.query(line, "dwithin", _ON_SPAN_M)
        metres = shapely.line_locate_point(line, self._sites.geometries[near]).tolist()
        spots = [
            Spot(along / line.length, self._site_ids[row])
            for along, row in zip(metres, near.tolist(), strict=True)
            if _ON_SPAN_M < along < line.length - _ON_SPAN_M
        ]
        for start, end in pairwise(sorted([0.0, 1.0, *(spot.share for spot in spots)])):
            spots += self._in_gap(line, start, end)
        return sorted(spots, key=lambda spot: spot.share)

    def _in_gap(self, line: shapely.LineString, start: float, end: float) -> list[Spot]:
        rules, gap_m = self._rules, (end - start) * line.length
        if rules and gap_m <= rules.longest_span_m:
            return []
        pieces = int(np.ceil(gap_m / (rules.spacing_m if rules else _ANYWHERE_M)))
        shares = np.linspace(start, end, pieces + 1)[1:-1]
        points = shapely.line_interpolate_point(line, shares, normalized=True)
        shares = np.delete(shares, self._bridges.query(points, "dwithin", _ON_SPAN_M)[0])
        return [Spot(share, None, rules.pedestal if rules else 0.0) for share in shares.tolist()]
