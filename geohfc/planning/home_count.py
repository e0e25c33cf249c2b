"""Counting an area's homes without designing for them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc import __version__
from geohfc.core.progress import Reporter, Update
from geohfc.output.survey import LAYERS
from geohfc.plant.layers import FORMAT
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs, with_input_keywords
from geohfc.sources.survey import Survey

if TYPE_CHECKING:
    import folium


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HomeCount:
    """The homes of an area, with the ground that they stand on. Layers are in EPSG:4326.

    Attributes
    ----------
    premises
        Points with `id`, `address`, `street`, `homes` and `homes_source`. `design` takes them,
        corrected or not, as `addresses`.
    unmapped
        Residential land on which no building is mapped.
    rejected
        Rows of the address file that could not be placed, with `row` and `reason`.
    summary
        The content of ``summary.json``.
    """

    area: gpd.GeoDataFrame
    unmapped: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    premises: gpd.GeoDataFrame
    rejected: pd.DataFrame
    summary: dict[str, Any]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the survey folder. Files that were edited there are set aside, never lost.

        Raises
        ------
        InputError
            If the folder cannot be written to, holds a design, or has a file in the way.
        """
        from geohfc.output.survey.folder import save

        save(self._layers(), self.rejected, self.summary, Path(folder))

    def map(self) -> folium.Map:
        """Return the interactive map of ``map.html``."""
        from geohfc.output.survey.drawing import survey_map

        return survey_map(self._layers(), self.summary)

    def _layers(self) -> dict[str, gpd.GeoDataFrame]:
        return {name: getattr(self, name) for name in LAYERS}

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())

    def __repr__(self) -> str:
        homes = self.summary["homes"]
        return (
            f"<HomeCount {self.summary['name']!r}: {homes['total']:,} homes, "
            f"likely {homes['low']:,} to {homes['high']:,}>"
        )


@with_input_keywords
def survey(
    area: Any = None, *, progress: Callable[[Update], None] | None = None, **options: Any
) -> HomeCount:
    """Count the homes in an area, as `design` would, and stop there.

    It takes the area and data arguments of `design`, and `progress`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.
    ServiceError
        If Overpass or Nominatim fails.
    """
    inputs, report = Inputs(area=area, **options), Reporter(progress)
    with report.stage("survey", "Gathering streets and addresses"):
        found = gather(inputs, report)
    return HomeCount(
        **_layers(found), rejected=found.rejected, summary=_summary(found) | report.record()
    )


def _layers(found: Survey) -> dict[str, gpd.GeoDataFrame]:
    premises = found.premises.drop(columns="footprint")
    premises.insert(0, "id", [f"premise-{number + 1}" for number in range(len(premises))])
    tables = {
        "area": {"name": [found.name], "geometry": _multiple([found.area])},
        "unmapped": {"geometry": _multiple(found.unmapped)},
        "buildings": {"geometry": _multiple(found.buildings)},
        "streets": found.streets[["name", "highway", "geometry"]],
        "premises": premises,
    }
    return {
        name: gpd.GeoDataFrame(table, geometry="geometry", crs=found.crs).to_crs(4326)
        for name, table in tables.items()
    }


def _multiple(polygons: Any) -> Any:
    """Return polygons as MultiPolygons, since a layer has one type of geometry."""
    parts, owners = shapely.get_parts(np.asarray(polygons, dtype=object), return_index=True)
    return shapely.multipolygons(parts, indices=owners) if len(parts) else parts


def _summary(found: Survey) -> dict[str, Any]:
    by_source = found.premises.groupby("homes_source")["homes"].sum().sort_values(ascending=False)
    total = int(by_source.sum())
    low, high = found.homes_range or (total, total)
    return {
        "format": FORMAT,
        "version": __version__,
        "name": found.name,
        "attribution": found.attribution,
        "homes": {"total": total, "low": low, "high": high, "by_source": by_source.to_dict()},
        "counts": {"premises": len(found.premises)},
    }
