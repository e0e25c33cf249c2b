"""Files that hold more than one thing, and the formats of CAD and older GIS."""

import sqlite3
from contextlib import closing

import openpyxl
import pyogrio
import pytest
import shapely
from openpyxl.styles import Font

from geohfc.core.progress import Reporter
from geohfc.sources.files import Scope, read_existing, read_poles
from tests.support.planner_files import LOCAL, TOWN, layer, placed, refusal, save, written, zipped

HOMES = layer([shapely.Point(3, 7), shapely.Point(53, 17)], ref=["007", "008"], units=[1, 12])
TABLE = "lon,lat,units\n2.48811,48.89311,3\n2.48911,48.89311,4\n"


def counts(path, **options):
    return placed(path, **options).premises["homes"].tolist()


@pytest.mark.parametrize("suffix", ["tab", "mif", "gml"])
def test_older_formats_alone_and_zipped(tmp_path, suffix):
    HOMES.to_crs(4326).to_file(tmp_path / f"a.{suffix}")
    archive = zipped(tmp_path / "b.zip", sorted(tmp_path.glob("a.*")))
    for path in (tmp_path / f"a.{suffix}", archive):
        result = placed(path)
        assert result.premises[["ref", "homes"]].to_numpy().tolist() == [["007", 1], ["008", 12]]
        assert result.premises.distance(HOMES).max() < 0.2
        assert result.warnings == ""


def test_a_shapefile_with_suffixes_in_mixed_case(tmp_path):
    save(HOMES, tmp_path / "a.shp")
    for file in tmp_path.glob("a.*"):
        file.rename(file.with_suffix(file.suffix.title()))
    assert counts(tmp_path / "a.Shp") == [1, 12]


def test_a_table_in_a_zip_whatever_its_suffix_or_company(tmp_path):
    save(layer([shapely.box(-500, -500, 500, 500)]), tmp_path / "phase2.shp")
    table, notes = written(tmp_path, TABLE, "export.dat"), written(tmp_path, "a,b\nc,d", "README")
    result = placed(zipped(tmp_path / "a.zip", [*tmp_path.glob("phase2.*"), table, notes]))
    assert result.premises["homes"].tolist() == [3, 4]
    assert "may matter: phase2." in result.warnings


def test_a_table_of_counts_beside_a_layer_is_named(tmp_path):
    path = save(HOMES.drop(columns="units"), tmp_path / "a.gpkg")
    pyogrio.write_dataframe(HOMES[["ref", "units"]], path, layer="sheet1")
    assert "may matter: sheet1" in placed(path).warnings


def test_a_surveys_own_geopackage_comes_back_without_a_word(tmp_path):
    premises = HOMES.assign(homes=[3, 3], homes_source="size", status=["served", "too far"])
    premises.to_file(tmp_path / "a.gpkg", layer="premises")
    layer([shapely.box(0, 0, 9, 9)]).to_file(tmp_path / "a.gpkg", layer="buildings")
    result = placed(tmp_path / "a.gpkg")
    assert (result.premises["homes"].tolist(), result.warnings) == ([3, 3], "")


def test_rows_that_excel_hides_or_strikes_out(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Older")):
        sheet.append(["lon", "lat", "units"])
        for count in (1, 2, 4):
            sheet.append([2.48811 + count / 1000, 48.89311, count])
    sheet.sheet_state = "hidden"
    book.active.row_dimensions[2].hidden = True
    for cell in book.active[3]:
        cell.font = Font(strike=True)
    book.save(tmp_path / "a.xlsx")
    result = placed(tmp_path / "a.xlsx")
    assert result.premises["homes"].tolist() == [4]
    for said in ("filtered out: 2", "struck out: 3", "Older (hidden)"):
        assert said in result.warnings


def kml(tmp_path, **folders):
    marks = {
        name: "".join(
            f"<Placemark><description><![CDATA[{text}]]></description><Point><coordinates>"
            f"2.48{len(name)}{n}1,48.89311</coordinates></Point></Placemark>"
            for n, text in enumerate(texts)
        )
        for name, texts in folders.items()
    }
    body = "".join(f"<Folder><name>{name}</name>{each}</Folder>" for name, each in marks.items())
    return written(tmp_path, f"<kml><Document>{body}</Document></kml>", "a.kml")


@pytest.mark.parametrize(
    "balloon",
    [
        "<table><tr><td>7</td></tr><tr><td><table><tr><th>Units</th>\n<td><b>6</b></td></tr>"
        "</table></td></tr></table>",
        "Owner: Lee<br>Units: 6<br/>See http://example.org",
        "Use = House; Units = 6",
    ],
)
def test_a_count_in_a_kml_description(tmp_path, balloon):
    assert counts(kml(tmp_path, homes=[balloon, ""])) == [6, 1]


def test_kml_folders_go_to_the_input_that_they_are_named_for(tmp_path):
    path = kml(tmp_path, Houses=["", ""], Poteaux=[""], Misc=[""])
    result = placed(path)
    assert len(result.premises) == 3
    assert "left out 1 feature whose folder is Poteaux" in result.warnings
    assert "took every folder of Houses (2), Misc (1)" in result.warnings
    assert counts(tmp_path / "a.kml#houses") == [1, 1]
    assert "Houses, Poteaux, Misc" in refusal(placed, tmp_path / "a.kml#flats")
    poles = read_poles([path], Scope(TOWN, LOCAL, Reporter()))
    assert poles["folder"].tolist() == ["Poteaux", "Misc"]


def test_the_layers_of_a_drawing(tmp_path):
    lines = [shapely.LineString([(0, y), (100, y)]) for y in (0, 10, 20)]
    layer(lines, Layer=["DUCT", "DUCT_PROPOSED", "ROAD_EDGE"]).to_file(tmp_path / "a.dxf")
    report = Reporter()
    owned = read_existing([tmp_path / "a.dxf"], Scope(TOWN, LOCAL, report, "EPSG:2154"))
    assert owned.length.round().tolist() == [100]
    assert len(report.warnings) == 2


def test_arcs_in_wkt_become_short_lines(tmp_path):
    x, y = TOWN.centroid.coords[0]
    arc = f"SRID=2154;CIRCULARSTRING({x - 50} {y},{x} {y + 50},{x + 50} {y})"
    path = written(tmp_path, f'wkt\n"{arc}"\n"SRID=2154;LINESTRING({x} {y},{x} {y + 9})"\n')
    assert read_existing([path], Scope(TOWN, LOCAL, Reporter())).length.round().tolist() == [157, 9]


def test_a_geopackage_that_was_zipped_while_open_has_its_last_edits(tmp_path):
    path = tmp_path / "ducts.gpkg"
    layer([shapely.LineString([(0, 0), (x, 0)]) for x in (10, 20)]).to_file(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; DELETE FROM ducts WHERE fid = 2")
        whole = zipped(tmp_path / "whole.zip", sorted(tmp_path.iterdir()))
        alone = zipped(tmp_path / "alone.zip", [path])
    report = Reporter()
    assert read_existing([whole], Scope(TOWN, LOCAL, report)).length.round().tolist() == [10]
    assert not report.warnings
    read_existing([alone], Scope(TOWN, LOCAL, report))
    assert "last edits may be missing" in report.warnings[0]
