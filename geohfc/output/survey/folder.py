"""Which files a survey folder holds."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from geohfc.core.errors import InputError
from geohfc.output.destination import replacing, require_room
from geohfc.output.folder import write_summary
from geohfc.output.survey import LAYERS
from geohfc.plant.layers import GEOPACKAGE as DESIGN_GEOPACKAGE
from geohfc.plant.layers import MAP, REJECTED, SUMMARY

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

GEOPACKAGE = "survey.gpkg"
_FILES = (GEOPACKAGE, MAP, SUMMARY, *(f"geojson/{name}.geojson" for name in LAYERS))


def check_destination(folder: Path) -> None:
    """Raise `InputError` if a survey could not be saved in `folder`. Writes nothing."""
    require_room(folder, _FILES)
    if (folder / DESIGN_GEOPACKAGE).exists():
        raise InputError(
            f"{folder} holds a design, which a survey would replace. Choose another folder "
            "with --out."
        )


def save(
    layers: dict[str, gpd.GeoDataFrame],
    rejected: pd.DataFrame,
    summary: dict[str, Any],
    folder: Path,
) -> None:
    """Write the survey folder."""
    # Loaded here so that `check_destination` answers at once.
    from geohfc.output.geojson import write_geojson
    from geohfc.output.geopackage import write_layers
    from geohfc.output.survey.drawing import layer_styles, survey_map
    from geohfc.output.tables import write_csv

    check_destination(folder)
    with replacing(folder) as fresh:
        typed = {name: (layers[name], geometry) for name, geometry in LAYERS.items()}
        write_layers(typed, layer_styles(), fresh / GEOPACKAGE)
        survey_map(layers, summary).save(fresh / MAP)
        (fresh / "geojson").mkdir()
        for name, layer in layers.items():
            write_geojson(layer, fresh / "geojson" / f"{name}.geojson")
        if len(rejected):
            write_csv(rejected, fresh / REJECTED)
        write_summary(summary, fresh)
