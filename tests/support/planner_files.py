"""Write a planner's layer in every format, and read address lists into a small French town."""

import zipfile
from types import SimpleNamespace

import geopandas as gpd
import pyproj
import pytest
import shapely
from hypothesis import HealthCheck, settings

from geohfc import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.files import place_addresses, read_addresses

LOCAL = pyproj.CRS(2154)
EAST, NORTH = 662_500, 6_866_000  # About longitude 2.4886, latitude 48.8929.
TOWN = shapely.box(EAST - 2000, NORTH - 2000, EAST + 2000, NORTH + 2000)
FORMATS = ["geojson", "gpkg", "shp", "zip", "kml", "kmz", "parquet", "fgb", "csv", "xlsx"]
LONLAT_ONLY = {"kml", "kmz", "csv", "xlsx"}


def seeded(examples):
    quiet = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
    return settings(
        derandomize=True, database=None, deadline=None, max_examples=examples,
        suppress_health_check=quiet,
    )  # fmt: skip


def layer(shapes, **fields):
    """Return shapes, given in metres from the middle of the town, as a frame."""
    placed = gpd.GeoSeries(shapes, crs=LOCAL).translate(EAST, NORTH)
    return gpd.GeoDataFrame(fields, geometry=placed)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
    return path


def save(frame, path):
    """Write a frame in the format of the path's suffix, and return the path."""
    kind = path.suffix[1:]
    frame = frame.to_crs(4326) if kind in LONLAT_ONLY else frame
    if kind in ("zip", "kmz"):
        (path.parent / "parts").mkdir()
        save(frame, path.parent / "parts" / ("layer.shp" if kind == "zip" else "doc.kml"))
        zipped(path, sorted((path.parent / "parts").iterdir()))
    elif kind == "parquet":
        frame.to_parquet(path)
    elif kind == "csv":
        frame.to_wkt(rounding_precision=-1).to_csv(path, index=False)
    elif kind == "xlsx":
        frame.to_wkt(rounding_precision=-1).to_excel(path, index=False)
    else:
        frame.to_file(path, driver="LIBKML" if kind == "kml" else None)
    return path


def written(folder, text, name="list.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def placed(path, known=None, buildings=(), **options):
    """Return the premises, the rejected rows and the report of an address list."""
    report = Reporter()
    premises, rejected, _ = place_addresses(
        read_addresses(*(path if isinstance(path, list) else [path]), report=report, **options),
        area=TOWN,
        local=LOCAL,
        known=layer([], number=[], street=[]) if known is None else known,
        buildings=layer(list(buildings)).geometry,
        report=report,
    )
    notes, warnings = "\n".join(report.notes), "\n".join(report.warnings)
    return SimpleNamespace(premises=premises, rejected=rejected, notes=notes, warnings=warnings)


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)
