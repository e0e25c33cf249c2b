"""Read parcels, without those that are streets: cable crosses a street with nobody's leave."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.arrays import Bools, Objects
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted
from geohfc.sources.files import vocabulary
from geohfc.sources.files.clipping import Scope
from geohfc.sources.files.geocoding import STREET_TYPES, short_form
from geohfc.sources.files.overlays import polygon_layers, without_frames
from geohfc.sources.files.row_filters import RowFilter, Verdict
from geohfc.sources.files.vocabulary import Words
from geohfc.sources.survey import PATHS

# Columns in which "Alley" or "Highway" is part of an address, a surname, or what lies beside a lot.
_OF_SOMETHING_ELSE = vocabulary.NAME_FIELDS | Words(
    "st str rd road suf* sfx situs* mail* style bldg own* grantor grantee access* front* zon*",
    "influ* traffic view",
)
_ROW, _OTHER_HOUSES = Words("row"), Words("detached semi twin")
# The ground of a street is within this of its centreline, and a verge is no wider than this.
_HALF_STREET_M, _VERGE_M = 20.0, 5.0
_MOSTLY = 0.8
# A stray address point may lie in the street, but not one in every so many metres.
_STRAY_M = 200.0
# A lane that so many lots touch is nobody's driveway.
_LOTS_ON_A_LANE = 6


class _Parcels(RowFilter):
    def judge(self, column: str, tally: Counter[str], rows: int) -> Verdict | None:
        """Find "ROW" or "Road" in any field about the parcel itself: even its number."""
        states = super().judge(column, tally, rows)
        roads = set(filter(vocabulary.ROADWAY.is_all_of, tally))
        if roads and any(map(_OTHER_HOUSES.said_in, tally)):
            roads = {value for value in roads if not _ROW.is_all_of(value)}
        if (
            not roads
            or _OF_SOMETHING_ELSE.named_in(column)
            or 2 * sum(map(tally.__getitem__, roads)) > rows
        ):
            return states
        if any(short_form(value) in STREET_TYPES for value in tally.keys() - roads):
            return states
        return lambda value: value not in roads and (states is None or states(value) is not False)


_LOTS = _Parcels("lots", "taken as lots", absent=vocabulary.ENDED, telling=Words())


def read_lots(sources: Sequence[Any], scope: Scope) -> gpd.GeoSeries:
    """Return `Survey.lots`. A condominium's flats often each repeat their lot: it is kept once."""
    layers = polygon_layers(sources, "lots", scope, row_filter=_LOTS)
    if not scope.where.keeps_all("lots"):
        layers = [without_frames(layer, scope.report) for layer in layers]
    lots = gpd.GeoSeries([part for layer in layers for part in layer.parts], crs=scope.local)
    return lots[~lots.normalize().to_wkb().duplicated()].reset_index(drop=True)


def without_streets(
    lots: gpd.GeoSeries, streets: gpd.GeoDataFrame, premises: gpd.GeoDataFrame, report: Reporter
) -> gpd.GeoSeries:
    """Return the lots but for those whose shape shows them to be a street or its verge."""
    if lots.empty:
        return lots
    shapes, tree = lots.to_numpy(), shapely.STRtree(lots.to_numpy())
    homes = np.bincount(tree.query(premises.geometry, "within")[1], minlength=len(lots))
    bare = np.flatnonzero(homes <= shapely.length(shapes) / 2 / _STRAY_M)
    roads = streets[~streets["highway"].isin(PATHS)]
    public = roads.geometry[roads["highway"] != "service"].to_numpy()
    neighbours = np.bincount(tree.query(shapes[bare], "dwithin", 1)[0], minlength=len(bare)) - 1
    lanes = bare[neighbours >= _LOTS_ON_A_LANE]
    is_street = np.zeros(len(lots), bool)
    is_street[bare] = _follow(shapes[bare], public)
    is_street[lanes] |= _follow(shapes[lanes], roads.geometry.to_numpy())
    if is_street.any():
        report.warn(
            f"--lots: left out {counted(is_street.sum(), 'parcel')} that a street runs along, as "
            "the street's own ground. If such a street is private, its easements are not counted. "
            'To keep all, pass --where "lots.FIELD=*" with any of the layer\'s fields.'
        )
    return lots[~is_street].reset_index(drop=True)


def _follow(lots: Objects, roads: Objects) -> Bools:
    """Tell which lots lie along a road that runs within them, or are a thin strip beside one."""
    tree, found = shapely.STRtree(roads), np.zeros(len(lots), bool)
    areas, lengths = shapely.area(lots), shapely.length(lots) / 2
    is_thin = (areas < _VERGE_M * lengths) & (lengths > 2 * _HALF_STREET_M)
    for index in np.union1d(tree.query(lots, "intersects")[0], np.flatnonzero(is_thin)):
        lot = lots[index]
        lines = roads[tree.query(lot, "dwithin", _HALF_STREET_M)]
        lines = lines if is_thin[index] else shapely.intersection(lines, lot)
        if shapely.length(lines).sum() * 2 * _HALF_STREET_M > areas[index]:
            ground = shapely.union_all(shapely.buffer(lines, _HALF_STREET_M, quad_segs=2))
            found[index] = lot.intersection(ground).area > _MOSTLY * areas[index]
    return found
