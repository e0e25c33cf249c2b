import csv
import io

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geohfc.core.progress import Reporter
from geohfc.sources.files import read_addresses
from tests.support.planner_files import EAST, NORTH, layer, placed, refusal, save, seeded, written

CLEAN = """id,address,units,lon,lat
007,1 Allée des Érables,1,2.4881,48.8931
008,2 Rue Léon,12,2.4882,48.8932
009,3 Rue Léon,2,2.4883,48.8933
"""
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def essentials(result):
    return result.premises[["user_id", "address", "homes", "geometry"]].to_wkt().to_numpy().tolist()


def test_a_clean_list(tmp_path):
    result = placed(written(tmp_path, CLEAN))
    assert result.premises["user_id"].tolist() == ["007", "008", "009"]
    assert result.premises["homes"].tolist() == [1, 12, 2]
    assert result.premises["street"].tolist() == ["Allée des Érables", "Rue Léon", "Rue Léon"]
    first = result.premises.to_crs(4326).geometry[0]
    assert (first.x, first.y) == pytest.approx((2.4881, 48.8931), abs=1e-6)
    assert "lon=lon, lat=lat, address=address, homes=units" in result.notes
    assert (result.warnings, len(result.rejected)) == ("", 0)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (SEMICOLONS, "cp1252"),
        ("sep=;\n" + SEMICOLONS, "utf-8"),
        (CLEAN.replace(",", "|"), "utf-8"),
        ("Address,,,,\nExported today; by hand\n\n" + CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\n\n,,,,\n"), "utf-8"),
        (CLEAN.replace("\n", ",,\n"), "utf-8"),
        (CLEAN.replace("address,units,lon,lat", " ADDRESS ,Unit Count,GPS_Long,Lat (°)"), "utf-8"),
        (CLEAN.replace(",12,", ', "12.0",').replace(",1,", ",NA,"), "utf-8"),
        (CLEAN.replace("2.4881,48.8931", "2°29'17.16\"E,N 48 53 35.16"), "utf-8"),
        ("\n".join(CLEAN.split("\n")[i] for i in (0, 3, 1, 2)), "utf-8"),
    ],
)
def test_an_ordinary_variant_reads_like_the_clean_list(tmp_path, text, encoding):
    variant = placed(written(tmp_path, text, "variant.csv", encoding))
    assert essentials(variant) == essentials(placed(written(tmp_path, CLEAN)))
    assert variant.rejected.empty


@pytest.mark.parametrize(
    "text",
    [CLEAN, CLEAN + ",,,,\n", CLEAN.replace("2 Rue Léon", '"2, Rue Léon"'), CLEAN + "010,x\n"],
)
def test_a_long_list_is_read_like_a_short_one(tmp_path, monkeypatch, text):
    short = placed(written(tmp_path, text))
    monkeypatch.setattr("geohfc.sources.files.spreadsheets._LONG", 0)
    long = placed(written(tmp_path, text))
    assert (essentials(long), long.warnings) == (essentials(short), short.warnings)


def test_too_many_premises_are_refused_before_any_is_placed(tmp_path, monkeypatch):
    monkeypatch.setattr("geohfc.sources.limits.MAX_PREMISES", 2)
    addresses = read_addresses(written(tmp_path, CLEAN), report=Reporter())
    addresses.require_few_enough(shapely.box(2, 48, 2.48825, 49))
    assert "has 3 premises" in refusal(addresses.require_few_enough, shapely.box(2, 48, 3, 49))


def test_a_guessed_code_page_is_said_and_can_be_overridden(tmp_path):
    path = written(tmp_path, "address,lon,lat\n1 Třída,2.488,48.893\n", encoding="cp1250")
    assert "--encoding" in placed(path).warnings
    told = placed(path, encoding="cp1250")
    assert (told.premises["address"][0], told.warnings) == ("1 Třída", "")


@pytest.mark.parametrize(
    ("header", "row", "address"),
    [
        ("LON,LAT,NUMBER,STREET,UNIT,CITY,HASH", "12,Elm St,4,X,ab", "12 Elm St"),
        ("lon,lat,numero,rep,nom_voie,x,y", "12,bis,Rue A,1000,2000", "12 bis Rue A"),
        ("Long,Lat,Add_Number,St_PreDir,St_Name,St_PosTyp", "12,North,Elm,Way", "12 North Elm Way"),
        ("POINT_X,POINT_Y,ADDRESS,STREET,TYPE,SUFFIX", "12,ELM,HOUSE,RD", "12 ELM RD"),
        ("X,Y,HouseNum,Street,Street_Type", "12.0,Elm St,St", "12 Elm St"),
        ("LONGITUDE,LATITUDE,NUMBER_FIRST,STREET_NAME,STREET_TYPE", "1,ELM,ROAD", "1 ELM ROAD"),
        ("LONGITUDE,LATITUDE,UPRN,X_COORDINATE,Y_COORDINATE", "100023336956,5000,6000", ""),
        ("lon,lat,House No,Address", "12,5th Avenue", "12 5th Avenue"),
        ("site_lon,site_lat,Address,Long_Name", "12 Elm St,Block 4", "12 Elm St"),
        ("Längengrad,Breitengrad,Straße,Haus-Nr.", "Ulmenweg,3", "3 Ulmenweg"),
    ],
)
def test_publishers_column_names(tmp_path, header, row, address):
    premise = placed(written(tmp_path, f"{header}\n2.488,48.893,{row}\n")).premises.iloc[0]
    assert (premise["address"], premise["homes"]) == (address, 1)


@pytest.mark.parametrize(
    "text",
    [
        'id,Geo Point\n1,"48.893, 2.488"\n',
        'id,Lat/Long\n1,"48,893; 2,488"\n',
        'id,Location\n1,"(48.893,2.488)"\n',
        "id,the_geom\n1,POINT Z (2.488 48.893 5)\n",
        f"id,geom\n1,{shapely.Point(2.488, 48.893).wkb_hex}\n",
    ],
)
def test_a_place_in_one_column(tmp_path, text):
    point = placed(written(tmp_path, text)).premises.to_crs(4326).geometry[0]
    assert (point.x, point.y) == pytest.approx((2.488, 48.893), abs=1e-6)


def test_columns_named_by_the_user_win(tmp_path):
    path = written(tmp_path, "Title\na,b,lon,lat,units,Total Homes Here\n2.488,48.893,5,5,9,3\n")
    result = placed(path, columns={"lon": "A", "lat": "b", "homes": "total homes here"})
    assert result.premises["homes"].tolist() == [3]
    no_count = placed(path, columns={"lon": "a", "lat": "b", "homes": ""})
    assert no_count.premises["homes"].tolist() == [1]


def test_a_likely_count_under_an_unusual_name_is_pointed_out(tmp_path):
    result = placed(written(tmp_path, "lon,lat,est_dwell_2020\n2.488,48.893,7\n"))
    assert "--column homes=est_dwell_2020" in result.warnings


@pytest.mark.parametrize("pair", ['"662,500.5","6,866,000"', '"662 500,5","6.866.000,0"'])
def test_projected_numbers_take_a_crs(tmp_path, pair):
    path = written(tmp_path, f"Easting,Northing\n{pair}\n")
    assert "--crs" in refusal(placed, path)
    assert placed(path, crs="EPSG:2154").premises.geometry[0] == shapely.Point(EAST + 0.5, NORTH)


def test_a_crs_meant_for_another_file_leaves_degrees_alone(tmp_path):
    path = written(tmp_path, CLEAN)
    assert essentials(placed(path, crs="EPSG:2154")) == essentials(placed(path))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lat,lon\n2.488,48.893\n", {}, "swapped"),
        ("lat,lon\n-122.4,37.7\n", {}, "swapped"),
        (f"x,y\n{NORTH},{EAST}\n", {"crs": "2154"}, "swapped"),
        ("lon,lat\n-2.488,48.893\n", {}, "no row in the area"),
        ("2.488,48.893\n2.489,48.894\n", {}, "Add a header row"),
        ("id,lat,other\n1,48.893,2.488\n", {}, "no lon"),
        ("lon,lat,LAT\n2.488,48.893,48.894\n", {}, "lat, LAT_2 could each be lat"),
        ("lon,lat\n2,488,48,893\n", {}, "row 2: it has 4 fields and the header has 2"),
        ("lon,lat\nabout 2,48\n", {}, "row 2: 'about 2' and '48' are not a pair"),
        ("lon,lat,units\n2.488,48.893,Apt A\n", {}, "row 2: units is 'Apt A'"),
        ('a,lon,lat\n"x,2.4,48.8\n"y",2.4,48.8\n', {}, 'line 2: a quote (") is opened'),
        (CLEAN[:-14], {}, "row 4: the file ends in the middle"),
        ("lon,lat\n", {}, "no rows"),
        (CLEAN, {"columns": {"homes": "flats"}}, "no column 'flats'"),
        ("address\n1 Elm St\n", {}, "Row 2: no coordinates"),
    ],
)
def test_an_unusable_list_is_refused_by_name_and_cause(tmp_path, text, options, message):
    said = refusal(placed, written(tmp_path, text), **options)
    assert "list.csv" in said
    assert message in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"flats": "units"}}, "'flats' is not a role"),
        ({"crs": "lambert"}, "--crs: 'lambert'"),
        ({"encoding": "ansi-ish"}, "not a text encoding"),
    ],
)
def test_a_bad_flag_is_named(tmp_path, options, message):
    assert message in refusal(placed, written(tmp_path, CLEAN), **options)


def test_every_row_is_placed_counted_outside_or_rejected_with_its_number(tmp_path):
    bad = {
        "a,,1,0,0": "0,0",
        "b,,1,48.893,2.488": "swapped",
        "c,,1,2.488,": "not a pair",
        "d,,1,2.488,148": "out of range",
        "e,,0,2.488,48.893": "no homes",
        "f,,2.5,2.488,48.893": "units is '2.5'",
        "g,,1,,": "no coordinates and no address",
        "h,5, Rue Léon,1,2.488,48.893": "6 fields",
    }
    outside = "i,,1,2.6,48.9\nj,,1,-177.5,-48.9\nk,,1,3,-90\n"
    result = placed(written(tmp_path, "Title\n" + CLEAN + "\n" + "\n".join(bad) + "\n" + outside))
    assert result.rejected["row"].tolist() == list(range(7, 15))
    assert result.rejected["id"].tolist() == list("abcdefgh")
    for reason, expected in zip(result.rejected["reason"], bad.values(), strict=True):
        assert expected in reason
    assert "3 rows made 3 premises with 15 homes; 3 rows outside the area" in result.notes
    assert "8 rows could not be placed" in result.warnings


@pytest.mark.parametrize(
    ("counts", "homes"), [(["1", "3", "1,200"], [1, 3, 1200]), (["1.000", "12.000"], [1, 12])]
)
def test_the_rest_of_a_column_settles_a_count(tmp_path, counts, homes):
    rows = "".join(f"2.48{i};48.893;{count}\n" for i, count in enumerate(counts))
    assert placed(written(tmp_path, "lon;lat;homes\n" + rows)).premises["homes"].tolist() == homes


UNITS = "id,key,address,unit,lon,lat\n" + "".join(
    f"0{row},{unit},1 Elm St,{unit},2.488,48.893\n" for row, unit in enumerate("ABCC")
)


def test_stacked_rows_are_one_premise_that_keeps_every_id(tmp_path):
    result = placed(written(tmp_path, UNITS))
    [premise] = result.premises.to_dict("records")
    assert (premise["homes"], premise["homes_source"]) == (4, "file rows")
    assert (premise["address"], premise["user_id"]) == ("1 Elm St", "00; 01; 02; 03")
    assert (
        "1 home from rows that repeat an earlier row's point, address and unit (5)"
        in result.warnings
    )


def test_rows_with_one_home_id_count_once(tmp_path):
    result = placed(written(tmp_path, UNITS), columns={"home_id": "key"})
    assert (result.premises["homes"].tolist(), result.warnings) == ([3], "")


def test_a_total_repeated_on_every_unit_is_pointed_out(tmp_path):
    text = "unit,units,lon,lat\nA,2,2.488,48.893\nB,2,2.488,48.893\n"
    assert "building's total" in placed(written(tmp_path, text)).warnings


def test_own_columns_keep_their_text_under_safe_names(tmp_path):
    text = "FID,Status,zip,ZIP,,user_status,lon,lat\n01,NA,02139,=1+1,1e5, x ,2.488,48.893\n"
    premise = placed(written(tmp_path, text.replace(" x ", '" x "'))).premises.iloc[0]
    own = ["user_FID", "user_Status_2", "zip", "ZIP_2", "column_5", "user_status"]
    assert premise[own].tolist() == ["01", "NA", "02139", "=1+1", "1e5", " x "]


def test_footprints_of_points_parcels_and_outlines(tmp_path):
    house, shed, other = (shapely.box(x, 20, x + w, 30) for x, w in ((5, 12), (20, 4), (100, 10)))
    parcel, outline = shapely.box(0, 0, 30, 40), shapely.box(200, 0, 210, 10)
    field = shapely.box(400, 0, 900, 500)
    shapes = [parcel, shapely.Point(105, 19), shapely.Point(150, 0), outline, field]
    path = save(layer(shapes), tmp_path / "mixed.gpkg")
    premises = placed(path, buildings=[shed, house, other]).premises
    expected = layer([house, other, None, outline, None]).geometry
    assert shapely.equals(premises["footprint"], expected).tolist() == [1, 1, 0, 1, 0]
    assert premises["footprint"].isna().tolist() == expected.isna().tolist()
    assert premises.geometry[0].within(expected[0])


def test_the_extent_holds_the_rows_but_not_a_stray(tmp_path):
    report = Reporter()
    path = written(tmp_path, CLEAN + "010,4 Rue Léon,1,-71.1,42.4\n")
    box = read_addresses(path, report=report).extent(report).shape
    assert box.bounds == pytest.approx((2.4874, 48.89265, 2.4890, 48.89375), abs=1e-4)
    assert "1 row far from the rest: 5" in report.warnings[0]


@seeded(40)
@given(
    rows=st.lists(
        st.tuples(st.integers(0, 3), st.integers(1, 40), st.text("aé0 ,;\t|\"'\n=", max_size=6)),
        min_size=1,
        max_size=6,
    ),
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Homes, 2020\n\n"]),
)
@pytest.mark.slow
def test_no_dialect_loses_a_home_or_changes_a_note(
    tmp_path, rows, delimiter, mark, encoding, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["note", "homes", "lon", "lat"])
    writer.writerows(
        [f"<{n}>", homes, f"2{mark}48{spot}", f"48{mark}893"] for spot, homes, n in rows
    )
    premises = placed(written(tmp_path, title + text.getvalue(), encoding=encoding)).premises
    stacks = [[row for row in rows if row[0] == spot] for spot in sorted({row[0] for row in rows})]
    assert premises["homes"].tolist() == [sum(row[1] for row in stack) for stack in stacks]
    notes = ["; ".join(dict.fromkeys(f"<{row[2]}>" for row in stack)) for stack in stacks]
    assert premises["note"].tolist() == notes
