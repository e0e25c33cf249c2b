"""Whatever an address list holds that could change the count is used, or named in a warning."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from geohfc.core.progress import Reporter
from geohfc.sources.files import Conditions, address_columns, read_addresses
from tests.support.planner_files import layer, placed, refusal, save, written

BAG_STATES = ("gevormd", "in gebruik (niet ingemeten)", "ten onrechte opgevoerd")


def listing(folder, name="list.csv", spots=None, **columns):
    """Write columns of values, each row on a point of its own unless `spots` says which."""
    frame = pd.DataFrame(columns)
    spots = range(len(frame)) if spots is None else spots
    frame = frame.assign(lon=[2.488111 + 0.000137 * spot for spot in spots], lat=48.893111)
    frame.to_csv(folder / name, index=False)
    return folder / name


def homes(result):
    return result.premises["homes"].sum()


@pytest.mark.parametrize(
    ("columns", "kept", "named"),
    [
        ({"Zustand": ["bestehend", "abgerissen", "geplant"]}, 1, "abgerissen"),
        ({"F7": ["Single Family", "Commercial", "Mixed use: commercial"]}, 2, "Commercial"),
        ({"PropClass": ["Residential", "Non-Residential", "nonresidential"]}, 1, "PropClass"),
        (
            {"gebruiksdoel": ["woonfunctie", "winkelfunctie", "woonfunctie,winkelfunctie"]},
            2,
            "wink",
        ),
        ({"is_residential": ["Y", "N", "Y"]}, 2, "is_residential"),
        ({"RETIRED": [0, 1, 0]}, 2, "RETIRED"),
        ({"DATE_RETIRED": ["", "2019-03-01", "9999-12-31"]}, 2, "DATE_RETIRED"),
        ({"ALIAS_PRINCIPAL": ["P", "A", "P"]}, 2, "ALIAS_PRINCIPAL"),
        ({"ALIAS_PRINCIPAL": ["PRINCIPAL", "ALIAS", "PRINCIPAL"]}, 2, "ALIAS (1)"),
        ({"GNAF_PID": [*"abc"], "PRIMARY_SECONDARY": ["PRIMARY", "SECONDARY", ""]}, 2, "PRIMARY"),
        ({"ALIAS_PRIN": [*"PPP"], "PRIMARY_SE": [*"PSS"]}, 2, "PRIMARY_SE"),
        ({"numero": [1, 99999, 3], "nom_voie": ["Rue Verte"] * 3}, 2, "99999"),
        ({"Lifecycle": ["ACTIVE", "POTENTIAL", "Demolished"]}, 1, "POTENTIAL"),
        ({"status": [f"Verblijfsobject {state}" for state in BAG_STATES]}, 1, "ten onrechte"),
        ({"gebruiksdoel": ["celfunctie", "logiesfunctie", "logiesfunctie,woonfunctie"]}, 1, "cel"),
        ({"gebruiksdoel": ["gezondheidszorgfunctie", "woonfunctie", "woonfunctie"]}, 2, "zorg"),
        ({"address": ["1 Elm St", "2 Elm St", "Total:"], "homes": [1, 1, 2]}, 2, "Total"),
        ({"UPRN": [71, 72, 73], "CLASS": ["RD04", "CR08", "RG02"]}, 1, "CR08"),
        ({"LOGICAL_STATUS": [1, 3, 8]}, 1, "LOGICAL_STATUS"),
        ({"building_type_code": ["R", "X", "B"], "unit_count": [1, 1, 9]}, 2, "building_type"),
        ({"Name": ["Smith", "Pole 12", "Jones"]}, 2, "Pole 12"),
    ],
)
def test_rows_that_are_not_homes_are_left_out_and_listed(tmp_path, columns, kept, named):
    result = placed(listing(tmp_path, **columns))
    assert (homes(result), len(result.rejected)) == (kept, 3 - kept)
    assert named in result.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"locality": ["Church End", "Old Park", "Church End"]},
        {"rdlabel": ["Commercial St", "School Lane", "Home Farm Rd"]},
        {"customer_status": ["active", "inactive", "cancelled"]},
        {"use": ["Retirement home", "Historic house", "Mobile home"], "OCCUPIED": [*"YNY"]},
        {"hh_size": [1, 1, 4], "dwelling_type": [1, 1, 1], "END_DATE": ["1899-12-30"] * 3},
        {"status": ["Active"] * 3, "use": ["Residential"] * 3},
        {"floors": [1, 1, 3], "ward": [2, 2, 5], "seq": [1, 2, 3], "parcel": [0, 1, 2]},
        {"homes": [1, 1, 1], "homes_source": ["x"] * 3, "status": ["served", "retired", "far"]},
    ],
)
def test_ordinary_columns_raise_no_alarm(tmp_path, columns):
    result = placed(listing(tmp_path, **columns))
    assert (homes(result), result.warnings) == (3, "")


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ({"USE_CODE": [101, 101, 325]}, "USE_CODE is 101 (2), 325 (1)"),
        ({"kohteen_tila": ["K", "P", "K"]}, "kohteen_tila"),
        ({"status": ["Planned", "Live", "Planned"]}, "Planned (2)"),
        ({"use": ["House", "Pump house", "Residential vacant"]}, "Pump house (1), Residential vac"),
        ({"notes": ["", "Demolished in 2019", "Dog"]}, "Demolished in 2019"),
        ({"F4": ["", "School", ""]}, "School"),
        ({"primary_secondary": [*"PSS"]}, "primary_secondary"),
        ({"is_primary": [*"YNY"]}, "is_primary"),
        ({"Ajantasaisuus": ["voimassa", "lakkautettu", "voimassa"]}, "lakkautettu"),
        ({"ORGANISATION_NAME": ["", "Bakery Ltd", ""]}, "Bakery Ltd"),
        ({"Name": ["Elm House, 6 flats", "Lodge", "Barn End"]}, "6 flats"),
        ({"address": ["1 Elm St", "2-8 Elm St", "9 Elm St"]}, "2-8 Elm St"),
        ({"F5": ["", "", "12"]}, "--column homes=F5"),
        ({"uprn": [70, 70, 80]}, "second point"),
        ({"QX": [1, 1, 14]}, "--column homes=QX"),
        ({"Antal": [24, 8, 36]}, "--column homes=Antal"),
        ({"type": ["House", "Duplex", "House"]}, "Duplex"),
        ({"homes": [1, 1, 1], "use": ["House", "Shop", "House"]}, "Shop"),
    ],
)
def test_what_is_not_understood_is_counted_and_named(tmp_path, columns, named):
    result = placed(listing(tmp_path, **columns))
    assert homes(result) == 3
    assert named in result.warnings


@pytest.mark.parametrize(
    ("where", "kept"),
    [(["use=*"], 4), (["use=shop"], 1), (["use=R1,R2"], 2), (["use=R*", "use!=R2"], 1)],
)
def test_where_overrules_the_reading_of_its_field(tmp_path, where, kept):
    path = listing(tmp_path, use=["R1", "R2", "Shop", "House"])
    result = placed(path, where=Conditions(where))
    assert (homes(result), result.warnings) == (kept, "")


@pytest.mark.parametrize(("street", "address"), [("Am Hang", "4 a Am Hang"), ("12-3N-4W", "")])
def test_str_is_the_street_only_if_it_holds_names(tmp_path, street, address):
    path = listing(tmp_path, str=[street], hnr=[4], adz=["a"])
    assert placed(path).premises["address"].tolist() == [address]


def test_where_refuses_a_misspelt_value(tmp_path):
    path = listing(tmp_path, use=["R1", "R2"])
    assert "Select one of R1, R2" in refusal(placed, path, where=Conditions(["use=R1,R3"]))


def test_a_column_named_for_dwellings_is_the_count(tmp_path):
    assert homes(placed(listing(tmp_path, aantal_woningen=[1, 8]))) == 9
    rivals = placed(listing(tmp_path, units=[1, 8], est_households=[1, 6]))
    assert homes(rivals) == 9
    assert "est_households" in rivals.warnings


ELM = ["1 Elm St"] * 3


@pytest.mark.parametrize(
    ("columns", "spots", "count", "said"),
    [
        ({"address": ELM, "addr_id": [5] * 3, "provider_id": [1, 2, 3]}, [0] * 3, 3, "repeat"),
        ({"address": ELM, "addr_id": [5] * 3, "owner": [*"abc"]}, [0] * 3, 1, "repeat"),
        ({"address": ELM, "units": [6] * 3, "OBJECTID": [1, 2, 3]}, [0] * 3, 6, "repeat"),
        ({"address": ELM, "unit": [*"AAB"], "OBJECTID": [1, 2, 3]}, [0] * 3, 2, "repeat"),
        ({"address": ELM, "id": [1, 2, 3]}, [0] * 3, 3, "repeat"),
        ({"address": ELM[:2], "pos": ["entrance", "rooftop"]}, [0, 1], 1, "two points"),
        ({"address": ELM[:2]}, [0, 1], 2, "second point"),
        ({"address": ELM, "unit": [*"ABC"], "units": [4] * 3}, [0, 1, 2], 4, "total"),
        ({"address": [f"1 Elm St Apt {n}" for n in "ABC"], "units": [3] * 3}, [0] * 3, 3, "total"),
        ({"APN": ["7-1", "7-1", "7-2"], "units": [2, 2, 1]}, [0, 1, 2], 5, "total"),
    ],
)
def test_homes_that_are_given_twice(tmp_path, columns, spots, count, said):
    path = listing(tmp_path, spots=spots, **columns)
    result = placed(path)
    assert homes(result) == count
    assert said in result.warnings
    every_row = placed(path, columns={"home_id": ""})
    assert homes(every_row) == sum(columns.get("units", [1] * len(spots)))


def test_a_named_id_joins_two_points_but_a_flats_letter_does_not(tmp_path):
    doors = listing(tmp_path, key=[*"aabb"])
    assert homes(placed(doors, columns={"home_id": "key"})) == 2
    flats = listing(tmp_path, spots=[0, 0, 1, 1], key=[*"abab"])
    assert homes(placed(flats, columns={"home_id": "key"})) == 4


def test_each_point_of_a_multi_part_row_is_a_home_or_shares_the_count(tmp_path):
    rows = [shapely.MultiPoint([(x, y), (x + 20, y), (x + 40, y)]) for x, y in ((0, 0), (0, 50))]
    result = placed(layer(rows, homes=[None, 7]))
    assert sorted(result.premises["homes"]) == [1, 1, 1, 2, 2, 3]
    doors = placed(layer(rows[:1], address=["1 Elm St"]))
    assert homes(doors) == 1
    assert "several parts" in doors.warnings


def test_a_boundary_among_the_homes_is_no_home():
    result = placed(layer([shapely.box(-9, -9, 99, 99), shapely.Point(3, 7), shapely.Point(33, 7)]))
    assert homes(result) == 2
    assert "outline" in result.warnings


@pytest.mark.parametrize(
    ("header", "rows", "roles", "warned"),
    [
        ("ADDRESS,ZIP,PROP_LOC", "9 Far Rd,1,{} Elm St", {"address": "PROP_LOC"}, False),
        ("MAIL_ADDR,F3", "{} Far Rd,{} Elm St", {"address": "F3"}, False),
        ("ADDRESS,F3", "9 Far Rd,{} Elm St", {"address": "F3"}, True),
        ("ADDRESS,LOC_RD,NUM", "9 Far Rd,Elm St,{}", {"number": "NUM", "street": "LOC_RD"}, False),
        ("NUMBER,STREET,SITUS", "9,Far Rd,{} Elm St", {"address": "SITUS"}, False),
    ],
)  # fmt: skip
def test_the_owners_address_is_not_the_homes(tmp_path, header, rows, roles, warned):
    text = "\n".join([header, *(rows.replace("{}", str(number)) for number in (11, 12, 17))])
    report = Reporter()
    assert address_columns(written(tmp_path, text), report=report)[1] == roles
    assert bool(report.warnings) == warned


def test_a_geocoders_centroids_are_matched_or_named(tmp_path):
    streets = [f"1 {name} St" for name in ("Elm", "Oak", "Ash", "Fir")]
    assert (
        "4 different addresses"
        in placed(listing(tmp_path, spots=[0] * 4, address=streets)).warnings
    )
    path = listing(tmp_path, spots=[0, 0], address=streets[:2], location_type=["APPROXIMATE"] * 2)
    known = layer([shapely.Point(300, 0)], number=["1"], street=["Elm Street"])
    result = placed(path, known=known)
    assert result.premises.geometry[1] == known.geometry[0]
    assert "APPROXIMATE: 3" in result.warnings


def test_rounded_coordinates_are_named(tmp_path):
    text = "lon,lat\n2.488,48.893\n2.49,48.893\n2.487,48.89\n"
    assert "rounded to about 100 m" in placed(written(tmp_path, text)).warnings


def test_a_second_pair_of_coordinates_fills_gaps_or_is_named(tmp_path):
    text = "lon,lat,x,y\n2.48811,48.89311,2.48811,48.89311\n,,2.48911,48.89311\n"
    result = placed(written(tmp_path, text))
    assert (homes(result), result.warnings) == (2, "")
    text = "lon,lat,gps_lon,gps_lat\n2.48811,48.89311,2.49811,48.89311\n"
    assert "--column lon=gps_lon --column lat=gps_lat" in placed(written(tmp_path, text)).warnings


def test_the_extent_holds_the_whole_of_a_deep_parcel(tmp_path):
    parcel = layer([shapely.box(0, 0, 60, 700)])
    box = read_addresses(save(parcel, tmp_path / "a.gpkg"), report=Reporter()).extent(Reporter())
    assert box.shape.contains(parcel.to_crs(4326).geometry[0])
    assert "no building is mapped on 1 wide parcel" in placed(parcel).warnings


def test_several_lists_keep_their_own_columns_and_crs(tmp_path):
    first = listing(tmp_path, "north.csv", UNITS=[2, 0])
    second = layer([shapely.Point(5, 507)], dwellings=[5])
    far = gpd.GeoDataFrame(geometry=[shapely.Point(9, 45)], crs=4326)
    result = placed([first, second, far])
    assert sorted(result.premises["homes"]) == [2, 5]
    assert result.rejected["row"].tolist() == [f"{first}:3"]
    assert "The addresses frame (3): none of its homes is in the area" in result.warnings
