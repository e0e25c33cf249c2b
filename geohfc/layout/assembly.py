"""Put survey, plant and costs together as a `Design`, back in longitude and latitude."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc import __version__
from geohfc.catalog import Catalog
from geohfc.layers import FORMAT, LAYERS
from geohfc.layout.bom import bills, cost_per_home
from geohfc.layout.building import Node
from geohfc.layout.effort import Effort
from geohfc.layout.features import Tables, tabulate
from geohfc.layout.floor import cost_floor
from geohfc.layout.service_areas import service_areas
from geohfc.layout.summary import summarise
from geohfc.network.model import Network
from geohfc.result import Design
from geohfc.sources.survey import Survey


def assemble(
    survey: Survey, network: Network, plant: list[Node], catalog: Catalog, effort: Effort
) -> Design:
    """Return the design. Its summary still lacks the run's notes and times."""
    tables = tabulate(network, plant, catalog) | _background(survey, network)
    bom, by_onu = bills(tables, plant, catalog)
    onus = tables["onus"]
    onus["cost"] = onus["id"].map(by_onu.groupby("onu_id")["cost"].sum())
    onus["cost_per_home"] = onus["cost"] / onus["homes"]
    tables["premises"]["cost_per_home"] = cost_per_home(tables, by_onu, catalog)
    tables["service_areas"] = _service_areas(tables)

    layers = {name: _finish(name, tables[name], survey.crs) for name in LAYERS}
    headend = layers["headend"].geometry.iloc[0]
    summary = {
        "format": FORMAT,
        "version": __version__,
        "name": survey.name,
        "method": effort.method,
        "seed": effort.seed,
        **summarise(tables, bom, cost_floor(network, bom, catalog), catalog),
        "headend": {"lat": round(headend.y, 7), "lon": round(headend.x, 7)},
        "attribution": survey.attribution,
    }
    return Design(
        **layers,
        bom=bom,
        bom_by_onu=by_onu,
        rejected=survey.rejected,
        summary=summary,
        catalog=catalog,
    )


def _background(survey: Survey, network: Network) -> Tables:
    streets = pd.DataFrame(survey.streets[["name", "highway", "geometry"]])
    return {
        "area": pd.DataFrame({"name": [survey.name], "geometry": [survey.area]}),
        "avoid": pd.DataFrame({"geometry": np.asarray(survey.avoid)}),
        "buildings": pd.DataFrame({"geometry": np.asarray(survey.buildings)}),
        "streets": streets.assign(island=network.islands),
    }


def _service_areas(tables: Tables) -> pd.DataFrame:
    onus = tables["onus"]

    def by_onu(layer: str, column: str) -> list[np.ndarray]:
        geometry, rows = (
            np.asarray(tables[layer]["geometry"]),
            tables[layer].groupby(column).indices,
        )
        return [geometry[rows[onu]] for onu in onus["id"]]

    homes = [shapely.get_coordinates(points) for points in by_onu("premises", "onu_id")]
    lines = zip(by_onu("coax", "onu_id"), by_onu("drops", "_onu_id"), strict=True)
    return onus[["homes", "cost", "cost_per_home"]].assign(
        id=[f"area-{number}" for number in range(1, len(onus) + 1)],
        onu_id=onus["id"],
        geometry=service_areas(homes, [np.concatenate(pair) for pair in lines]),
    )


def _finish(name: str, table: pd.DataFrame, crs: pyproj.CRS) -> gpd.GeoDataFrame:
    """Give a table its layer's fields, types and kind of geometry, and unproject it."""
    layer, table = LAYERS[name], table.reset_index(drop=True)
    columns = {field: _typed(table[field], field, kind) for field, kind in layer.fields.items()}
    if name == "premises":
        columns |= {own: table[own] for own in table if own not in columns and own != "geometry"}
    geometry = np.asarray(table["geometry"], dtype=object)
    if layer.geometry == "MultiPolygon" and len(geometry):
        parts, owners = shapely.get_parts(geometry, return_index=True)
        geometry = shapely.multipolygons(parts, indices=owners)
    frame = gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=crs), index=table.index)
    return frame.to_crs("EPSG:4326")


def _typed(column: pd.Series, field: str, kind: type) -> pd.Series:
    if kind is str:
        return column.astype(object).where(column.notna(), None)
    # Prices stay as the catalogue gives them.
    is_measured = kind is float and field != "cost_per_m"
    return column.astype(float).round(2) + 0.0 if is_measured else column.astype(kind)
