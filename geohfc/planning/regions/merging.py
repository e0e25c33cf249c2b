"""Join the headends' finished layers end to end, and put the user's text back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geohfc.analysis.bill import CATEGORIES, totalled
from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools
from geohfc.output.design import Design
from geohfc.output.frames import finished
from geohfc.output.results import vouched_for
from geohfc.output.summary import summarise
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import setting_of
from geohfc.planning.regions.serialization import Parcel
from geohfc.planning.regions.sharing import Share
from geohfc.planning.regions.tasks import PLANT_LAYERS, problems_in
from geohfc.plant import NEW
from geohfc.plant.design_data import LON_LAT
from geohfc.routing.distances import components
from geohfc.routing.headend import street_ends
from geohfc.routing.premises import UNPROFITABLE, require_served
from geohfc.sources.files.own_terms import term_columns
from geohfc.sources.survey import Survey

_SURVEYED = ["address", "street", "homes", "homes_source", "footprint", "geometry"]


@dataclass(frozen=True)
class _Totals:
    catalog: Catalog
    bom: pd.DataFrame
    homes: int

    @property
    def cost(self) -> float:
        return round(float(self.bom["cost"].sum()), 2)


def merge(
    region: Survey,
    shares: Sequence[Share],
    outcomes: Sequence[Parcel],
    catalog: Catalog,
    effort: Effort,
) -> Design:
    """Return the design of the whole region. Nothing is analysed again, as nothing is shared."""
    plant = {name: _appended(outcomes, name) for name in PLANT_LAYERS}
    plant["headend"] = _headends(plant["headend"], region)
    plant["premises"] = _premises(plant["premises"], region, shares)
    plant["sites"] = _sites(plant["sites"], region)
    if not (status := plant["premises"]["status"]).isin(UNPROFITABLE).any():
        require_served(status.to_numpy(), region.premises["homes"].to_numpy())

    setting = setting_of(region, _islands(region, shares, outcomes), effort, {})
    layers = {name: gpd.GeoDataFrame(table, crs=LON_LAT) for name, table in plant.items()}
    layers |= setting.background
    lines = _appended(outcomes, "bom")
    bom = totalled(lines.assign(category=pd.Categorical(lines["category"], CATEGORIES)))
    totals = _Totals(catalog, bom, sum(one.facts["served"] for one in outcomes))
    bounds = [one.facts["lower_bound"] for one in outcomes]
    # Each part has held its bound against its cost, so only cents of rounding are cut off here.
    bound = None if None in bounds else min(round(sum(bounds), 2), totals.cost)
    design = Design(
        **layers,
        bom=bom,
        bom_by_onu=_appended(outcomes, "bom_by_onu"),
        rejected=region.rejected,
        summary=summarise(layers, totals, setting, bound) | {"stages": _stages(outcomes)},
        catalog=catalog,
        _problems=tuple(problem for one in outcomes for problem in problems_in(one)),
    )
    return vouched_for(design)


def _stages(outcomes: Sequence[Parcel]) -> list[dict[str, Any]]:
    """Add up each stage's cost and seconds. A headend that serves no home has no stages."""
    by_stage = zip(*filter(None, (one.facts["stages"] for one in outcomes)), strict=True)
    return [
        parts[0] | {key: round(sum(part[key] for part in parts), 2) for key in ("cost", "seconds")}
        for parts in by_stage
    ]


def _appended(outcomes: Sequence[Parcel], name: str) -> pd.DataFrame:
    # An empty table's columns may be of another type.
    tables = [one.tables[name] for one in outcomes]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _headends(built: pd.DataFrame, region: Survey) -> pd.DataFrame:
    """Return every headend, in the file's order. An idle one stands where the user put it."""
    given = pd.DataFrame(region.headends)
    layer = pd.DataFrame(finished("headend", given.assign(state=NEW), region.crs))
    shapes = np.array(layer["geometry"], dtype=object)
    shapes[pd.Index(layer["id"]).get_indexer(built["id"])] = np.asarray(built["geometry"])
    layer["geometry"] = gpd.array.from_shapely(shapes)
    return _with_own(layer, given.drop(columns=["id", "geometry"]))


def _premises(built: pd.DataFrame, region: Survey, shares: Sequence[Share]) -> pd.DataFrame:
    """Return the premises in the survey's order."""
    order = np.argsort(np.concatenate([share.premises for share in shares]))
    layer, given = built.iloc[order].reset_index(drop=True), pd.DataFrame(region.premises)
    layer["address"] = pd.Series(given["address"].to_numpy(object, na_value=None), dtype=object)
    # A headend hands back the terms that it was given, and adds columns of its own.
    layer = layer.drop(columns=term_columns(given), errors="ignore")
    return _with_own(layer, given.drop(columns=[*_SURVEYED, *layer], errors="ignore"))


def _sites(built: pd.DataFrame, region: Survey) -> pd.DataFrame:
    poles = pd.DataFrame(region.poles).drop(columns=["id", "geometry"]).reset_index(drop=True)
    rows = built.get("row", pd.Series(index=built.index)).fillna(-1).astype(int)
    return _with_own(built.drop(columns="row", errors="ignore"), poles.reindex(rows))


def _with_own(layer: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    ours = layer.drop(columns="geometry")
    return pd.concat([ours, own.set_axis(layer.index), layer["geometry"]], axis=1)


def _islands(region: Survey, shares: Sequence[Share], outcomes: Sequence[Parcel]) -> Bools:
    """Tell which of the region's streets no headend is joined to."""
    islands = np.ones(len(region.streets), dtype=np.bool_)
    for share, outcome in zip(shares, outcomes, strict=True):
        if len(cut_off := outcome.tables["streets"]["island"].to_numpy(np.bool_)):
            islands[share.streets[~cut_off]] = False
    # A seam between two headends may cut off a piece of one's share, though streets join it.
    ends = street_ends(region.streets)
    label = components(ends.max() + 1, ends)[ends[:, 0]]
    return ~np.isin(label, label[~islands])
