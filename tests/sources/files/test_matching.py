import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geohfc.sources.files.geocoding import Gazetteer
from tests.support.planner_files import EAST, layer, placed, seeded, written

ADDRESSES = [
    ("12", "North Main Street", "02139", "Alton"),
    ("12A", "North Main Street", "", ""),
    ("14", "Elm Street", "", ""),
    ("14", "Elm Avenue", "", ""),
    ("3 bis", "Allée de l'Église", "", ""),
    ("7", "Mühlenstraße", "", ""),
    ("215-10", "93rd Avenue", "", ""),
    ("20;22", "Saint John's Road", "", ""),
    ("5", "Oak Lane", "11111", "Alton"),
    ("5", "Oak Lane", "22222", "Barton"),
    ("9", "Broadway", "", ""),
    ("8", "E Street", "", ""),
    ("4", "Straße des 17. Juni", "", ""),
    ("10 к2 к3", "улица Правды", "", ""),
    ("2", "Theodor-Heuss-Straße", "", ""),
    ("2", "Rue Victor Hugo", "", ""),
    ("2", "Burg. de Withstraat", "", ""),
    ("2", "Storgatan", "", ""),
    ("2", "New Mill Creek Road", "", ""),
    ("2", "Karl-Marx-Straße", "", ""),
    ("2", "Kurt-Marx-Straße", "", ""),
]
KNOWN = layer(
    [shapely.Point(200 * row - 1500, 0) for row in range(len(ADDRESSES))],
    **dict(
        zip(["number", "street", "postcode", "city"], zip(*ADDRESSES, strict=True), strict=True)
    ),
)


def row_of(address="", number="", street="", postcode="", city=""):
    match = Gazetteer(KNOWN).find(address, number, street, postcode, city)
    return match.reason or round((match.point.x - EAST + 1500) / 200)


@pytest.mark.parametrize(
    ("address", "row"),
    [
        ("12 N. MAIN ST", 0),
        ("12 Main St N, Alton, MA 02139-4307", 0),
        ("12 N Main St Alton MA 02139", 0),
        ("12 N Main St Apt 4", 0),
        ("Flat 2, 12 North Main Street", 0),
        ("Rose Cottage, 12 North Main Street", 0),
        ("12 a North Main St", 1),
        ("12-A N Main St #3", 1),
        ("014 elm st.", 2),
        ("14 Elm Ave", 3),
        ("3BIS, ALL EGLISE", 4),
        ("3 bis allee de l eglise 93140 Bondy", 4),
        ("Muehlenstr. 7", 5),
        ("Muhlen Strasse 7, 52062 Aachen", 5),
        ("215-10 93 Ave", 6),
        ("22 St Johns Rd", 7),
        ("5 Oak Ln, Barton 22222", 9),
        ("9 Broadway, Alton", 10),
        ("8 E St", 11),
        ("Straße des 17. Juni 4", 12),
        ("ул. Правды, 10к2 к3", 13),
        ("Th.-Heuss-Str. 2", 14),
        ("2 R VICTOR HUGO", 15),
        ("2 rue V. Hugo", 15),
        ("Burgemeester de Withstr 2", 16),
        ("Storg. 2", 17),
        ("2 NEW MILL CRK RD", 18),
    ],
)
def test_one_line_addresses_match_however_they_are_spelt(address, row):
    assert row_of(address) == row


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ("13 N Main St", "no number 13 on North Main Street"),
        ("12B N Main St", "no number 12B"),
        ("12 1/2 N Main St", "no number 12 1/2"),
        ("3 Allée de l'Église", "no number 3"),
        ("Mühlenstraße 7 a", "no number 7 a"),
        ("Mühlenstraße 7-9", "no number 7-9"),
        ("21510 93rd Ave", "no number 21510"),
        ("12 S Main St", "street is not in"),
        ("12 Main St", "street is not in"),
        ("14 Elm Street North", "street is not in"),
        ("14 Elm St Extension", "street is not in"),
        ("14 Old Elm St", "street is not in"),
        ("9 Broadway Terrace", "street is not in"),
        ("2 N. Mill Creek Rd", "street is not in"),
        ("Theo-Heuss-Str. 2", "street is not in"),
        ("Mühlstr. 7", "street is not in"),
        ("K.-Marx-Str. 2", "could be on Karl"),
        ("14 Elm", "could be on Elm Avenue or Elm Street"),
        ("5 Oak Lane", "several places"),
        ("12 N Main St, Carlton 99999", "has it in 02139"),
        ("Apt 14, Elm Street", "no house number"),
    ],
)
def test_a_doubtful_address_is_not_matched(address, reason):
    assert reason in row_of(address)


def test_a_postcode_or_a_town_breaks_a_tie():
    assert row_of(number="5", street="Oak Ln", postcode="11111") == 8
    assert row_of(number="5", street="Oak Ln", city="BARTON") == 9
    assert row_of(number="12", street="N Main St", postcode="2139") == 0


def test_a_misspelt_street_is_suggested_and_not_matched():
    assert "the nearest is Broadway" in row_of(number="9", street="Brodway")


@seeded(100)
@given(st.from_regex(r"[1-3]{1,3}(-[12]|/[12]| ?[ab]| bis)?", fullmatch=True), st.booleans())
@pytest.mark.slow
def test_no_other_house_number_ever_matches(number, first):
    numbers = ["1", "12", "1-2", "1/2", "12a", "2 bis"]
    known = layer([shapely.Point(x, 0) for x in range(6)], number=numbers, street="Elm Street")
    address = f"{number} Elm St" if first else f"Elm St {number}"
    point = Gazetteer(known).find(address, "", "", "", "").point
    found = point and numbers[round(point.x - EAST)]
    assert found == {"12 a": "12a"}.get(number, number if number in numbers else None)


def test_a_list_with_and_without_coordinates(tmp_path):
    text = (
        "address,lon,lat\n14 Elm St Apt 1,,\n14 Elm St Apt 2,NA,NA\n15 Elm St,,\nX,2.488,48.893\n"
    )
    result = placed(written(tmp_path, text), known=KNOWN)
    assert result.premises["homes"].tolist() == [2, 1]
    assert result.premises.geometry[0] == KNOWN.geometry[2]
    assert result.premises["street"][0] == "Elm Street"
    assert result.rejected["row"].tolist() == [4]
    assert "matched 2 of 3 rows" in result.notes


def test_one_column_of_addresses_with_bare_commas(tmp_path):
    result = placed(written(tmp_path, "Address\n14 Elm St, Alton\n9 Broadway\n"), known=KNOWN)
    assert result.premises["address"].tolist() == ["14 Elm St, Alton", "9 Broadway"]
