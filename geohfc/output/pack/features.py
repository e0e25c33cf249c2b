"""The rows of a design's layers as the pack draws them, and the parts that those layers play."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pyproj
import shapely

from geohfc.core.geometry import drawable
from geohfc.plant import EXISTING
from geohfc.plant.guesses import ASSUMED, guess_in
from geohfc.plant.layers import LAYERS

DEVICES = ("onus", "cabinets", "amplifiers", "splitters", "taps", "terminals")
FITTINGS = "power_fittings"
"""No layer of a design: what `power_fittings` works out."""
EQUIPMENT = ("headend", *DEVICES, "closures", "supplies", FITTINGS)
LINKS = ("coax", "cables")
"""The cables that carry signal from one device to the next."""
LINES = ("fiber", "power_cables", *LINKS)
CABLES = ("routes", *LINES, "drops")
MONEY = ("cost", "cost_per_home", "cost_per_m", "labour", "materials")
"""The fields that are prices or costs."""
_DIMENSIONS = {"Point": 0, "LineString": 1, "MultiPolygon": 2}


@dataclass(frozen=True, eq=False)
class Feature:
    """One row of a layer. A field that is empty or absent is None, and so may the shape be."""

    layer: str
    fields: dict[str, Any]
    shape: shapely.Geometry | None

    def __getitem__(self, field: str) -> Any:
        return self.fields.get(field)

    @property
    def name(self) -> str:
        """Its id, as text."""
        return str(self["id"] or "no id")

    @property
    def is_new(self) -> bool:
        """Whether it has yet to be built."""
        return bool(self["state"] != EXISTING)

    @property
    def middle(self) -> shapely.Geometry | None:
        """Its point, or the one halfway along it."""
        is_line = self.shape is not None and self.layer in CABLES
        return (
            shapely.line_interpolate_point(self.shape, 0.5, normalized=True)
            if is_line
            else self.shape
        )

    @property
    def assumed(self) -> str:
        """What is only guessed of it, if anything."""
        return guess_in(self[ASSUMED])


def features_of(name: str, layer: gpd.GeoDataFrame, crs: pyproj.CRS) -> list[Feature]:
    """Return the rows of a layer, in `crs`."""
    shapes = drawable(layer.to_crs(crs))
    dimensions = _DIMENSIONS[LAYERS[name].geometry]
    shapes[shapely.get_dimensions(shapes) != dimensions] = None
    if dimensions == 0:
        shapes = shapely.centroid(shapes)
    table = layer.drop(columns=layer.geometry.name).astype(object)
    rows = table.where(table.notna(), None).to_numpy().tolist()
    columns = list(table.columns)
    return [
        Feature(name, dict(zip(columns, row, strict=True)), shape)
        for row, shape in zip(rows, shapes, strict=True)
    ]
