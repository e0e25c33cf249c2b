"""The GeoPackage: every layer, with the style that QGIS gives it when it is added."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geohfc.core.gdal import configured
from geohfc.core.paths import writable_by_gdal
from geohfc.output.qgis.styles import layer_styles
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import LAYERS

STYLES = "layer_styles"
OUR_STYLE = "geohfc"
"""The description of each style that geohfc stores. QGIS writes another when a user saves one."""


def write_geopackage(design: DesignData, path: Path) -> None:
    """Write a design as a new GeoPackage."""
    layers = {name: (getattr(design, name), layer.geometry) for name, layer in LAYERS.items()}
    own = {name: (frame, None) for name, frame in design.extra_layers.items()}
    write_layers(layers | own, layer_styles(design), path)


def write_layers(
    layers: Mapping[str, tuple[pd.DataFrame, str | None]], styles: dict[str, Element], path: Path
) -> None:
    """Write frames, each with its geometry type if known, and add styles to any that are there.

    A new file is of version 1.3, because older QGIS warns of 1.4.
    """
    try:
        with writable_by_gdal(path) as file, _synced_once(file):
            for name, (frame, geometry_type) in layers.items():
                pyogrio.write_dataframe(
                    frame,
                    file,
                    layer=name,
                    driver="GPKG",
                    geometry_type=geometry_type,
                    promote_to_multi=False,  # said, so that pyogrio need not survey the shapes
                    dataset_options={"VERSION": "1.3"},
                )
            table = _style_table(styles)
            pyogrio.write_dataframe(table, file, layer=STYLES, driver="GPKG", append=True)
    except (DataLayerError, DataSourceError) as error:
        # This is how GDAL reports a full disk.
        raise OSError(str(error)) from error


@contextlib.contextmanager
def _synced_once(file: Path) -> Iterator[None]:
    """Wait for the disk at the end, and not several times a layer. The file is only a draft."""
    with configured(OGR_SQLITE_SYNCHRONOUS="OFF", OGR_SQLITE_JOURNAL="MEMORY"):
        yield
    with file.open("r+b") as written:
        os.fsync(written.fileno())


def _style_table(styles: dict[str, Element]) -> pd.DataFrame:
    # QGIS matches the catalog and schema against "", which NULL does not equal.
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": "geom",
            "styleName": list(styles),
            "styleQML": [tostring(style, "unicode") for style in styles.values()],
            "styleSLD": "",
            "useAsDefault": True,
            "description": OUR_STYLE,
            "owner": "",
            "ui": "",
            "update_time": pd.Series([pd.NaT] * len(styles), dtype="datetime64[ms]"),
        }
    )
