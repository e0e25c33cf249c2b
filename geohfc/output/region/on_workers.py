"""Have a run's own workers write the large files of a region."""

import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd

from geohfc.core.workers import Pool
from geohfc.output.geojson import write_geojson
from geohfc.output.geopackage import write_geopackage
from geohfc.output.qgis.project import write_project
from geohfc.output.region import write_maps
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import GEOPACKAGE, LAYERS, PROJECT


def write_on_workers(design: DesignData, folder: Path, pool: Pool) -> None:
    """Write the GeoPackage and its project, the GeoJSON and the maps, on local workers."""
    folder = folder.absolute()
    # Each layer is pickled once for both its tasks, and never passes through the scheduler.
    with TemporaryDirectory(dir=folder.parent, ignore_cleanup_errors=True) as scratch:
        stored = {name: Path(scratch, name) for name in LAYERS}
        for name, path in stored.items():
            path.write_bytes(pickle.dumps(getattr(design, name)))
        bare = replace(design, **{name: getattr(design, name).iloc[:0] for name in LAYERS})
        largest_first = sorted(LAYERS, key=lambda name: -stored[name].stat().st_size)
        tasks = [partial(_for_qgis, bare, stored, folder)] + [
            partial(_geojson, stored[name], folder / "geojson" / f"{name}.geojson")
            for name in largest_first
        ]
        write_maps(design, folder, pool, tasks)


def _for_qgis(bare: DesignData, stored: dict[str, Path], folder: Path) -> None:
    # A worker that died may have begun it.
    for leftover in folder.glob(f"{GEOPACKAGE}*"):
        leftover.unlink()
    design = replace(bare, **{name: _layer(file) for name, file in stored.items()})
    write_geopackage(design, folder / GEOPACKAGE)
    write_project(design, GEOPACKAGE, folder / PROJECT)


def _geojson(stored: Path, path: Path) -> None:
    write_geojson(_layer(stored), path)


def _layer(stored: Path) -> gpd.GeoDataFrame:
    return pickle.loads(stored.read_bytes())
