"""A design's features in a projected CRS, in metres, ready to be looked up and drawn."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geohfc.core.geometry import drawable
from geohfc.core.units import units_of
from geohfc.output.other_onus import left_alone
from geohfc.plant import EXISTING
from geohfc.plant.design_data import DesignData
from geohfc.plant.guesses import ASSUMED, guess_in
from geohfc.plant.layers import LAYERS

DEVICES = ("onus", "amplifiers", "splitters", "taps")
EQUIPMENT = ("headend", *DEVICES, "supplies")
CABLES = ("routes", "fiber", "power_cables", "coax", "drops")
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
    def assumed(self) -> str:
        """What is only guessed of it, if anything."""
        return guess_in(self[ASSUMED])


class Plan:
    """The layers of a design, in the UTM zone of its middle."""

    def __init__(self, design: DesignData) -> None:
        self.design, self.catalog, self.summary = design, design.catalog, design.summary
        self.units = units_of(design.summary)
        self.crs = _utm_zone(design)
        self._layers = {name: _features(name, getattr(design, name), self.crs) for name in LAYERS}
        self._trees: dict[str, shapely.STRtree] = {}
        self._indexes: dict[tuple[str, str], dict[Any, list[Feature]]] = {}

    def all(self, *layers: str) -> list[Feature]:
        """Return every feature of some layers."""
        return [feature for layer in layers for feature in self._layers[layer]]

    def shapes(self, *layers: str) -> list[shapely.Geometry]:
        """Return the shapes of those that have one."""
        return [feature.shape for feature in self.all(*layers) if feature.shape is not None]

    def where(self, field: str, value: object, *layers: str) -> list[Feature]:
        """Return the features whose `field` holds `value`."""
        for layer in layers:
            if (layer, field) not in self._indexes:
                index = self._indexes[layer, field] = defaultdict(list)
                for feature in self._layers[layer]:
                    index[feature[field]].append(feature)
        return [one for layer in layers for one in self._indexes[layer, field].get(value, ())]

    def violations(self) -> list[Feature]:
        """Return the violations, but for those of ONUs that an upgrade left alone."""
        others = left_alone(self.design)
        return [one for one in self.all("violations") if one["feature_id"] not in others]

    def assumed(self) -> list[Feature]:
        """Return the plant of which something is guessed."""
        return [one for one in self.all(*EQUIPMENT, *CABLES, "sites", "premises") if one.assumed]

    def device(self, key: str | None) -> Feature | None:
        """Return the device with that id, if there is one."""
        return next(iter(self.where("id", key, *DEVICES)), None) if key else None

    def within(self, area: shapely.Geometry, layer: str) -> list[Feature]:
        """Return the features of a layer that meet `area`."""
        features = self._layers[layer]
        if layer not in self._trees:
            self._trees[layer] = shapely.STRtree([feature.shape for feature in features])
        return [features[row] for row in np.sort(self._trees[layer].query(area, "intersects"))]


def _utm_zone(design: DesignData) -> pyproj.CRS:
    names = ("taps", "premises", "onus", "headend", "coax", "area")
    spots = (shapely.get_coordinates(drawable(getattr(design, name))) for name in names)
    points = next((some for some in spots if len(some)), np.zeros((1, 2)))
    lon, lat = points[np.argsort(points[:, 0])[len(points) // 2]]
    return pyproj.CRS.from_epsg((32600 if lat >= 0 else 32700) + int((lon + 180) // 6) % 60 + 1)


def _features(name: str, layer: gpd.GeoDataFrame, crs: pyproj.CRS) -> list[Feature]:
    shapes = drawable(layer.to_crs(crs))
    dimensions = _DIMENSIONS[LAYERS[name].geometry]
    shapes[shapely.get_dimensions(shapes) != dimensions] = None
    if dimensions == 0:
        shapes = shapely.centroid(shapes)
    table = layer.drop(columns=layer.geometry.name).astype(object)
    rows = table.where(table.notna(), None).to_numpy().tolist()
    return [
        Feature(name, dict(zip(table.columns, row, strict=True)), shape)
        for row, shape in zip(rows, shapes, strict=True)
    ]
