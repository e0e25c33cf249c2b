"""RFC 7946 GeoJSON, a feature a line."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

_DECIMALS = 7  # about a centimetre


def write_geojson(layer: gpd.GeoDataFrame, path: Path) -> None:
    """Write one layer. Whole columns are encoded at once, several times faster than by GDAL."""
    rounded = shapely.transform(layer.geometry.to_numpy(), lambda xy: xy.round(_DECIMALS))
    geometries = shapely.to_geojson(shapely.orient_polygons(rounded))
    features = ",\n".join(
        f'{{"type":"Feature","properties":{properties},"geometry":{geometry or "null"}}}'
        for properties, geometry in zip(_properties(layer), geometries, strict=True)
    )
    text = f'{{"type":"FeatureCollection","name":"{path.stem}","features":[\n{features}\n]}}\n'
    path.write_text(text, "utf-8")


def _properties(layer: gpd.GeoDataFrame) -> list[str]:
    table = pd.DataFrame(layer)
    del table["geometry"]
    if table.empty:
        return ["{}"] * len(table)
    lines: str = table.to_json(orient="records", lines=True, force_ascii=False, date_format="iso")
    return lines.rstrip("\n").split("\n")
