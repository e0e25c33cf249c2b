"""Edit a small design's layers as a planner would in QGIS, in metres and in memory."""

import itertools

import geopandas as gpd
import pandas as pd
import shapely
from shapely.ops import substring

from geohfc.analysis import analyse
from geohfc.analysis.order_costs import analyse_edit
from geohfc.brownfield.updating.edits import complete
from geohfc.catalog import load_catalog
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.plant.layers import LAYERS
from tests.support.plants import CRS

FACTS = {"name": "Street", "method": "auto", "seed": 0, "attribution": ""}
# The plant is on the verge of these, and does not enter the side street, whose verge is x = 300.
STREETS = [[(0, -5), (295, -5)], [(295, -5), (600, -5)], [(295, -5), (295, 400)]]


def design_of(plant, catalog=None):
    streets = {"highway": "residential", "geometry": [shapely.LineString(xy) for xy in STREETS]}
    tables = {
        "streets": pd.DataFrame(streets),
        "area": gpd.GeoSeries([shapely.box(0, -50, 600, 50)]),
    }
    setting = Setting(background=background_layers(tables, CRS), facts=FACTS)
    return assemble(analyse(plant, catalog or load_catalog()), setting)


def shape(*points):
    return shapely.Point(points[0]) if len(points) == 1 else shapely.LineString(points)


class Edits:
    """A design's layers, and after `update` its `plant`, `changes` and `analysis`."""

    def __init__(self, design):
        self.catalog = design.catalog
        self.layers = {name: getattr(design, name).to_crs(CRS) for name in LAYERS}

    def add(self, layer, *points, **fields):
        frame = self.layers[layer]
        row = gpd.GeoDataFrame([fields], geometry=[shape(*points)], crs=CRS)
        self.layers[layer] = pd.concat([frame, row], ignore_index=True)

    def copy(self, name, *points):
        layer, row = self._find(name)
        self.add(layer, *points, **self.layers[layer].loc[row].drop("geometry"))

    def split(self, name, *shares, **fields):
        """Cut a line as Split Features does. `fields` are typed into the new pieces."""
        layer, row = self._find(name)
        whole = self.layers[layer].loc[row].copy()
        marks = itertools.pairwise([0, *shares, 1])
        first, *others = (substring(whole.geometry, *pair, True).coords for pair in marks)
        self.set(name, *first)
        for piece in reversed(others):
            self.add(layer, *piece, **{**whole.drop("geometry"), **fields})

    def set(self, name, *points, **fields):
        layer, row = self._find(name)
        for field, value in (fields | ({"geometry": shape(*points)} if points else {})).items():
            self.layers[layer].at[row, field] = value

    def delete(self, *names):
        for layer, row in map(self._find, names):
            self.layers[layer] = self.layers[layer].drop(index=row)

    def update(self):
        editor, self.faults = complete(self.layers, self.catalog)
        self.analysis = analyse_edit(editor)
        self.plant, self.changes = editor.plant(), "\n".join(map(str, editor.log))
        self.locks = editor.broken_locks()
        return self

    def broken(self, but=("signal",)):
        found = (*self.faults, *self.analysis.violations)
        return [str(violation) for violation in found if violation.rule not in but]

    def spans(self):
        return {(s.from_id, s.to_id): round(s.length_m) for s in self.plant.coax.values()}

    def route_m(self):
        return sum(route.length_m for route in self.plant.routes.values())

    def _find(self, name):
        for layer, frame in self.layers.items():
            if "id" in frame and (frame["id"] == name).any():
                return layer, frame.index[frame["id"] == name][0]
        raise KeyError(name)
