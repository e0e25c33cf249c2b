"""The GeoPackage: every layer, with the style that QGIS gives it when it is added."""

from pathlib import Path

import pyogrio

from geohfc.layers import LAYERS
from geohfc.result import Design


def write_geopackage(design: Design, path: Path) -> None:
    """Write a new GeoPackage, of version 1.3 because older QGIS warns of 1.4."""
    for name, layer in LAYERS.items():
        pyogrio.write_dataframe(
            getattr(design, name),
            path,
            layer=name,
            driver="GPKG",
            geometry_type=layer.geometry,
            dataset_options={"VERSION": "1.3"},
        )
