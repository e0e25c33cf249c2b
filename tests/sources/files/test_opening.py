import gzip
import json

import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geohfc import InputError
from geohfc.core.progress import Reporter
from geohfc.sources import limits
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.table import Request
from tests.support.planner_files import (
    FORMATS,
    layer,
    placed,
    refusal,
    save,
    seeded,
    written,
    zipped,
)

POINTS = [shapely.Point(0, 0), shapely.Point(50, 10), shapely.Point(90, 20)]
HOMES = layer(POINTS, ref=["007", "008", "009"], street=["Allée", "Żabia", "Elm"], units=[1, 12, 2])


def feature(**properties):
    point = {"type": "Point", "coordinates": [2.488, 48.893]}
    return {"type": "Feature", "geometry": point, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_premises(tmp_path, kind):
    result = placed(save(HOMES, tmp_path / f"homes.{kind}"))
    assert result.premises.geometry.tolist() == HOMES.geometry.tolist()
    for ours, theirs in (("ref", "ref"), ("street", "street"), ("homes", "units")):
        assert result.premises[ours].tolist() == HOMES[theirs].tolist()
    assert result.warnings == ""


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind != "csv"])
@pytest.mark.parametrize("share", [0, 0.5, 0.9])
def test_a_truncated_file_is_refused(tmp_path, kind, share):
    path = save(HOMES, tmp_path / f"homes.{kind}")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert path.name in refusal(placed, path)


@pytest.fixture(scope="module")
def every_format(tmp_path_factory):
    kinds = [kind for kind in FORMATS if kind != "shp"]
    paths = [save(HOMES, tmp_path_factory.mktemp(kind) / f"homes.{kind}") for kind in kinds]
    return {path.name: path.read_bytes() for path in paths}


@seeded(60)
@given(st.data())
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, every_format, data):
    name = data.draw(st.sampled_from(sorted(every_format)))
    content = bytearray(every_format[name])
    start = data.draw(st.integers(0, 99)) * len(content) // 100
    content[start : start + 4] = data.draw(st.binary(max_size=4))
    (tmp_path / name).write_bytes(content)
    try:
        outcome = placed(tmp_path / name).notes
    except InputError as error:
        outcome = str(error)
    assert name in outcome


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
        ("a.geojson", b"<!DOCTYPE html><html><body>Not found", "web page"),
        ("a.gpkg", b"lon,lat\n1,2\n", "not a .gpkg file"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
        ("a.osm", b"<osm version='0.6'/>", "--osm"),
        ("a.json", b'{"error": 400}', "not GeoJSON"),
        ("a.json", collection(feature(), exceededTransferLimit=True).encode(), "first page"),
        ("a.json", collection(feature(), feature() | {"type": "feat"}).encode(), "1 of its 2"),
        ("a.json", collection(feature(), crs={"type": "link", "properties": {}}).encode(), "link"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_named_for_what_it_is(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    assert message in refusal(placed, tmp_path / name)


def test_a_missing_file_and_a_folder(tmp_path):
    assert "no such file" in refusal(placed, tmp_path / "absent.csv")
    assert "is a folder" in refusal(placed, tmp_path)


def test_one_feature_a_line_in_gzip(tmp_path):
    lines = "\n".join(json.dumps(feature(number=n, street="Elm St")) for n in ("1", "2"))
    (tmp_path / "a.geojson.gz").write_bytes(gzip.compress(lines.encode()))
    assert placed(tmp_path / "a.geojson.gz").premises["address"].tolist() == ["1 Elm St; 2 Elm St"]


def test_features_with_no_shapes_are_placed_by_their_columns(tmp_path):
    text = collection(feature(lon=2.488, lat=48.893, units=4) | {"geometry": None})
    assert placed(written(tmp_path, text, "a.geojson")).premises["homes"].tolist() == [4]


@pytest.mark.parametrize("kind", ["gpkg", "shp", "parquet"])
def test_punctuation_in_a_path(tmp_path, kind):
    save(HOMES, tmp_path / f"a.{kind}")
    for file in tmp_path.glob("a.*"):
        file.rename(tmp_path / f"new! #2; é 50%{file.suffix}")
    assert len(placed(tmp_path / f"new! #2; é 50%.{kind}").premises) == 3


def test_ids_dates_and_long_integers_stay_as_written(tmp_path):
    first = feature(key=2**53 + 1, day="2020/01/02", mixed="007", flag=True) | {"id": 41}
    second = feature(key=None, mixed=8, flag=None) | {"id": 42}
    premise = placed(written(tmp_path, collection(first, second), "a.geojson")).premises.iloc[0]
    assert premise[["user_id", "key", "day", "mixed", "flag"]].tolist() == [
        "41; 42", "9007199254740993", "2020/01/02", "007; 8", "True"
    ]  # fmt: skip


def test_a_geopackage_key_is_the_users_id(tmp_path):
    HOMES.assign(OBJECTID=[5, 7, 9]).to_file(tmp_path / "a.gpkg", FID="OBJECTID")
    assert placed(tmp_path / "a.gpkg").premises["OBJECTID"].tolist() == ["5", "7", "9"]


def test_the_layer_of_the_right_kind_is_read_and_a_tie_is_refused(tmp_path):
    path = tmp_path / "town.gpkg"
    layer([shapely.LineString([(0, 0), (9, 9)])]).to_file(path, layer="roads")
    HOMES.to_file(path, layer="homes")
    assert "read homes" in placed(path).notes
    HOMES[:1].to_file(path, layer="more_homes")
    assert "homes, more_homes" in refusal(placed, path)
    assert len(placed(tmp_path / "town.gpkg#More Homes").premises) == 1
    assert "no 'farms'" in refusal(placed, tmp_path / "town.gpkg#farms")


@pytest.mark.parametrize("title", ["", "Survey of May\n", "Survey,May\n"])
@pytest.mark.parametrize("header", [",pituus,leveys", "tunnus,pituus,"])
def test_a_header_with_a_blank_cell_and_no_known_name_keeps_every_row(tmp_path, title, header):
    (tmp_path / "a.csv").write_text(f"{title}{header}\nA,2.488,48.893\nB,2.489,48.893\nC,3,48\n")
    [table] = open_tables([tmp_path / "a.csv"], Request((0,), Reporter()))
    assert table.cells["pituus"].tolist() == ["2.488", "2.489", "3"]


def test_a_workbook_with_notes_a_title_and_formatted_zeros(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    book.active.append(["Nothing here"])
    sheet = book.create_sheet("Homes")
    for row in (["Survey"], [], [None, "zip", "lon", "lat"], [None, 2139, 2.488, "48,893"]):
        sheet.append(row)
    sheet["B4"].number_format = "00000"
    sheet.append([None, 1, "=C4", "=D4"])
    book.save(tmp_path / "a.xlsx")
    result = placed(tmp_path / "a.xlsx")
    assert result.premises["zip"].tolist() == ["02139"]
    assert result.rejected["row"].tolist() == [5]
    assert "formulas have no saved value" in result.warnings


def test_kml_folders_are_read_together(tmp_path):
    folders = "".join(
        f"<Folder><name>{n}</name><Placemark><name>é{n}</name><Point><coordinates>2.48{n},48.893,0"
        "</coordinates></Point></Placemark></Folder>"
        for n in (1, 2)
    )
    text = f'<?xml version="1.0" encoding="ISO-8859-1"?><kml><Document>{folders}</Document></kml>'
    result = placed(written(tmp_path, text, "a.kml", "latin-1"))
    assert (result.premises["Name"].tolist(), result.warnings) == (["é1", "é2"], "")


def test_a_plain_parquet_table_and_a_zipped_csv(tmp_path):
    table = pd.DataFrame({"lon": [2.488], "lat": [48.893], "homes": [3]})
    table.to_parquet(tmp_path / "a.parquet")
    table.to_csv(tmp_path / "a.csv", index=False)
    archive = zipped(tmp_path / "a.zip", [tmp_path / "a.csv", written(tmp_path, "Hi", "read.txt")])
    for path in (tmp_path / "a.parquet", archive):
        assert placed(path).premises["homes"].tolist() == [3]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_state_its_encoding(tmp_path, encoding):
    HOMES[:1].to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert placed(tmp_path / "a.shp").premises["street"].tolist() == ["Allée"]


def test_a_shapefile_short_of_its_parts(tmp_path):
    path = save(HOMES, tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    assert "--crs" in refusal(placed, path)
    assert placed(path, crs="EPSG:2154").premises.geometry.tolist() == HOMES.geometry.tolist()
    (tmp_path / "a.dbf").write_bytes((tmp_path / "a.dbf").read_bytes()[:-40])
    assert ".dbf file is cut short" in refusal(placed, path)
    (tmp_path / "a.shx").unlink()
    assert ".shx file is missing" in refusal(placed, path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(b"RGF", b"R\xe9seau", "CRS is garbled"), (b"Lambert_Conformal", b"Unknown", "--crs")],
)
def test_a_shapefile_whose_crs_cannot_be_used(tmp_path, old, new, message):
    path, prj = save(HOMES, tmp_path / "a.shp"), tmp_path / "a.prj"
    prj.write_bytes(prj.read_bytes().replace(old, new))
    assert message in refusal(placed, path)


@pytest.mark.parametrize("kind", ["csv", "gpkg", "parquet", "xlsx"])
def test_too_many_rows(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    assert "more than 2 rows" in refusal(placed, save(HOMES, tmp_path / f"a.{kind}"))


def test_an_archive_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("geohfc.sources.files.formats.MAX_LAYER_BYTES", 1000)
    archive = zipped(tmp_path / "a.zip", [written(tmp_path, "lon,lat\n" * 200)])
    assert "unpacks to more than" in refusal(placed, archive)
