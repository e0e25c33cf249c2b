from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest
import shapely

from geohfc.core.paths import readable_by_gdal, writable_by_gdal

POINT = gpd.GeoDataFrame({"id": ["a"]}, geometry=[shapely.Point(1, 2)], crs="EPSG:4326")


@pytest.mark.parametrize("name", ["New build!/x.gpkg", "a;b.gpkg", "é #1/x!.gpkg", "s3:x/y.gpkg"])
def test_layers_are_written_and_read_under_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    for layer in ("first", "second"):
        with writable_by_gdal(path) as file:
            pyogrio.write_dataframe(POINT, file, layer=layer)
    assert [file for file in Path().rglob("*") if file.is_file()] == [path]
    with readable_by_gdal(path) as file:
        assert list(pyogrio.list_layers(file)[:, 0]) == ["first", "second"]


def test_a_shapefile_is_read_with_its_other_files(tmp_path):
    (tmp_path / "plain").mkdir()
    POINT.to_file(tmp_path / "plain" / "v1.2.shp")
    folder = (tmp_path / "plain").rename(tmp_path / "New build!")
    with readable_by_gdal(folder / "v1.2.shp") as file:
        assert gpd.read_file(file).equals(POINT)
