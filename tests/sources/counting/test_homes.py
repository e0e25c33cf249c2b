import pytest

from tests.support.gathering import survey_of
from tests.support.osm_town import Town


@pytest.fixture
def town():
    """A street, and far along it one house, so that no survey is empty."""
    town = Town()
    town.street((-900, -20), (900, -20))
    town.building(-880, 0, building="house", addr__housenumber="far")
    return town


@pytest.fixture
def count(town, tmp_path):
    def counted():
        osm = town.write(tmp_path / "town.osm.pbf")
        premises = survey_of(bbox=town.bbox(-900, -500, 900, 500), osm=osm).premises
        premises = premises[premises.address != "far"]
        return sorted(zip(premises.address, premises.homes, premises.homes_source, strict=True))

    return counted


def at(number, **more):
    return {"addr__housenumber": number, "addr__street": "Elm", **more}


@pytest.mark.parametrize(
    ("size", "tags", "expected"),
    [
        ((10, 10), at(1), ("1 Elm", 1, "address")),
        ((10, 10), at("221-15"), ("221-15 Elm", 1, "address")),
        ((10, 10), at("1;3"), ("1 Elm; 3 Elm", 2, "address")),
        ((30, 8), at("3-7", addr__interpolation="odd"), ("3 Elm; 5 Elm; 7 Elm", 3, "address")),
        ((20, 8), at("5a-b", addr__interpolation="alphabetic"), ("5a Elm; 5b Elm", 2, "address")),
        ((10, 10), at(1, building="house", demolished__building="barn"), ("1 Elm", 1, "address")),
        ((72, 8), {"building": "house"}, ("", 10, "floor_area")),
        ((10, 10), {"building": "detached"}, ("", 1, "building")),
        ((10, 10), {}, ("", 1, "footprint")),
        ((10, 10), at(1, height=9), ("1 Elm", 1, "address")),
        ((15, 10), at(1, height="30'"), ("1 Elm", 1, "address")),
        ((15, 10), at(1, building="house", building__levels=3), ("1 Elm", 1, "address")),
        ((40, 15), at(1, building="apartments", building__flats=17), ("1 Elm", 17, "flats")),
        ((40, 15), {"building": "retail", "building__flats": 4}, ("", 4, "flats")),
        ((40, 15), at(1, addr__flats="1-12;14"), ("1 Elm", 13, "flats")),
        ((40, 15), {"building": "apartments", "building__levels": 5}, ("", 35, "floor_area")),
        ((40, 15), {"building": "apartments", "height": "16.5 m"}, ("", 35, "floor_area")),
        ((40, 15), {"building": "apartments", "building__levels": "?"}, ("", 21, "floor_area")),
        ((40, 15), {"building": "apartments", "building__flats": 1e9}, ("", 21, "floor_area")),
        ((40, 15), {"building__levels": 9}, ("", 64, "floor_area")),
        ((46, 10), {"building": "terrace"}, ("", 8, "floor_area")),
    ],
)
def test_one_building_is_counted_from_its_best_evidence(town, count, size, tags, expected):
    town.building(0, 0, *size, **tags)
    assert count() == [expected]


@pytest.mark.parametrize(
    ("size", "tags"),
    [
        ((10, 10), at(1, building="garage")),
        ((10, 10), {"building": "shed"}),
        ((10, 10), {"building": "no"}),
        ((10, 10), {"wall": "no"}),
        ((10, 10), at(1, shop="bakery")),
        ((40, 15), at(1, building="school", building__levels=4)),
        ((40, 15), at(1, historic="castle", building__levels=4)),
        ((40, 15), at(1, building="apartments", tourism="hotel")),
        ((10, 10), at(1, building="house", abandoned="yes")),
        ((10, 10), at(1, building="no", destroyed__building="house")),
        ((10, 10), at(1, building="proposed")),
        ((4, 5), {}),
        ((60, 60), at(1)),
    ],
)
def test_some_buildings_hold_no_home(town, count, size, tags):
    town.building(0, 0, *size, **tags)
    assert count() == []


@pytest.mark.parametrize("y", [0, -5, -12], ids=["inside", "on the wall", "at the gate"])
@pytest.mark.parametrize("tags", [{}, at(1)], ids=["plain outline", "addressed outline"])
def test_an_address_node_and_its_building_are_one_home(town, count, y, tags):
    town.building(0, 0, **tags)
    town.node(0, y, **at(1))
    assert count() == [("1 Elm", 1, "address")]


def test_homes_with_no_outline_count(town, count):
    town.node(0, 0, **at(1))
    town.node(300, 0, **at(1))
    town.node(50, 0, building="house")
    assert count() == [("", 1, "building"), ("1 Elm", 1, "address"), ("1 Elm", 1, "address")]


def test_each_door_of_a_row_is_a_premise(town, count):
    town.building(0, 0, 30, 10)
    for number in (1, 2, 3):
        town.node(10 * number - 20, -4, **at(number))
    assert count() == [(f"{number} Elm", 1, "address") for number in (1, 2, 3)]


def test_units_and_entrances_add_up(town, count):
    town.building(0, 0, 20, 10)
    for x, unit in enumerate("ABCC"):
        town.node(x, 0, **at(1, addr__unit=unit))
    town.building(100, 0, 40, 15, building="apartments")
    town.node(90, -7, entrance="yes", **at(2, addr__flats="1-20"))
    town.node(110, -7, entrance="yes", **at(2, addr__flats="21-36"))
    assert count() == [("1 Elm", 3, "units"), ("2 Elm", 36, "flats")]


def test_shops_are_no_homes_but_lend_their_address_to_the_flats_above(town, count):
    town.building(0, 0, 40, 15, building__levels=5)
    town.building(100, 0)
    for x in (-5, 0, 5):
        town.node(x, 0, shop="books", **at(1))
    town.node(100, 0, name="Acme Ltd", **at(2))
    town.node(200, 0, amenity="cafe", **at(3))
    assert count() == [("1 Elm", 35, "floor_area")]


@pytest.mark.parametrize("addressed", [True, False])
def test_back_yard_garages_are_left_out(town, count, addressed):
    for number in range(10):
        town.building(15 * number, 0, **(at(number) if addressed else {}))
        town.building(15 * number, 16, 6, 7)
    assert len(count()) == 10


def test_a_garage_with_a_copy_of_the_address_is_left_out(town, count):
    town.building(0, 0, **at(1))
    town.building(0, 16, 6, 7, **at(1))
    assert count() == [("1 Elm", 1, "address")]


def test_plain_houses_count_only_in_the_district_that_has_no_addresses(town, count):
    for number in range(10):
        town.building(15 * number, 0, **at(number))
        town.building(600 + 15 * number, 0)
    town.building(70, 30)
    assert [source for *_, source in count()] == ["footprint"] * 10 + ["address"] * 10


def test_plain_buildings_on_industrial_land_are_no_homes(town, count):
    town.rectangle(0, 0, 400, 400, landuse="industrial")
    town.rectangle(100, 0, 50, 50, landuse="residential")
    town.building(0, 0, **at(1))
    town.building(100, 0, **at(2))
    assert count() == [("2 Elm", 1, "address")]


def test_the_doors_of_a_large_plain_building_among_shops_are_no_homes(town, count):
    town.rectangle(0, 0, 300, 100, landuse="commercial")
    town.building(0, 0, 30, 20, **at("1;3"))
    town.building(100, 0, **at(5))
    assert count() == [("5 Elm", 1, "address")]


def test_a_large_home_is_a_villa_among_houses_and_a_block_in_an_estate(town, count):
    town.building(-500, 0, 30, 15, building="residential")
    for row in range(3):
        town.building(0, 30 * row, 30, 15, building="residential")
        town.building(500, 30 * row, 60, 10)
    assert [homes for _, homes, _ in count()] == [1, 13, 13, 13, 18, 18, 18]


def test_a_slab_takes_nearly_its_neighbours_levels(town, count):
    for row in range(3):
        town.building(0, 40 * row, 60, 10, building__levels=5)
    town.building(0, 120, 60, 10)
    assert [homes for _, homes, _ in count()] == [32, 35, 35, 35]


@pytest.mark.parametrize("outer_tags", [{}, {"building": "yes"}])
def test_a_courtyard_is_no_floor_area(town, count, outer_tags):
    rings = [town.rectangle(0, 0, 20, 20), town.rectangle(0, 0, 40, 40, **outer_tags)]
    town.multipolygon(rings, building="apartments", building__levels=4)
    assert count() == [("", 56, "floor_area")]


def test_an_outline_drawn_twice_is_one_home(town, count):
    town.building(0, 0, building="house")
    town.building(0, 0, building="house", **at(1))
    assert count() == [("1 Elm", 1, "address")]


@pytest.mark.parametrize(
    ("first", "last", "rule", "between"),
    [
        (1, 7, "odd", ["3", "5"]),
        (8, 2, "even", ["4", "6"]),
        (1, 4, "all", ["2", "3"]),
        (10, 22, "4", ["14", "18"]),
        ("5a", "5d", "alphabetic", ["5b", "5c"]),
        (1, 999_999, "all", []),
        ("one", 9, "odd", []),
    ],
)
def test_interpolation_fills_in_the_numbers_between(town, count, first, last, rule, between):
    town.node(0, 0, **at(first))
    town.node(90, 0, **at(last))
    town.way([(0, 0), (40, 0), (90, 0)], addr__interpolation=rule)
    assert [row for row in count() if row[2] != "address"] == [
        (f"{number} Elm", 1, "interpolation") for number in between
    ]


def test_a_range_of_numbers_that_are_only_set_aside_holds_no_home(town, count):
    town.node(0, -8, **at(101))
    town.node(200, -8, **at(199))
    town.way([(0, -8), (200, -8)], addr__interpolation="odd", addr__inclusion="potential")
    town.building(60, 5)
    assert count() == [("", 1, "footprint")]


@pytest.mark.parametrize("tags", [{"building": "ruins"}, {"removed__building": "house"}])
def test_an_address_goes_with_its_building_and_not_to_the_neighbour(town, count, tags):
    town.rectangle(0, 0, 10, 10, **tags)
    town.node(0, 0, **at(1))
    town.building(15, 0)
    assert count() == [("", 1, "footprint")]


def test_a_new_house_on_the_site_of_an_old_one_keeps_the_address(town, count):
    town.rectangle(0, 0, 12, 12, demolished__building="house")
    town.building(0, 0)
    town.node(0, 0, **at(1))
    assert count() == [("1 Elm", 1, "address")]


@pytest.mark.parametrize(
    ("doors", "expected"),
    [
        ([{"addr__flats": "1-20"}, {"addr__flats": "21-50"}], (50, "flats")),
        ([{"addr__flats": "1-20"}, {"addr__flats": "1-20"}], (20, "flats")),
        ([{"addr__flats": "1-9", "ref": "A"}, {"addr__flats": "1-9", "ref": "B"}], (18, "flats")),
        ([{"building__flats": 12}, {"building__flats": 12}], (24, "flats")),
        ([{"addr__flats": "1-20"}, at(2, addr__flats="21-30")], (30, "flats")),
        ([{"addr__flats": "1-3"}], (35, "floor_area")),
    ],
    ids=["staircases", "front and back", "lettered", "counts", "one numbered", "only one of them"],
)
def test_entrances_with_no_number_count_the_flats_of_their_block(town, count, doors, expected):
    town.building(0, 0, 40, 15, building="apartments", building__levels=5, **at(2))
    for x, tags in enumerate(doors):
        town.node(10 * x, -7.5, entrance="staircase", **tags)
    assert count() == [("2 Elm", *expected)]


@pytest.mark.parametrize("name", [{"name": "Oak"}, {}], ids=["named", "named by its street"])
def test_a_relation_names_the_street_of_its_houses(town, count, name):
    members = [
        ("way", town.street((0, -20), (0, 90), name="Oak"), "street"),
        ("way", town.building(20, 0, addr__housenumber=1), "house"),
        ("node", town.node(20, 60, addr__housenumber=3), "house"),
        ("way", town.building(-20, 0, **at(2)), "house"),
    ]
    town.relation(members, type="associatedStreet", **name)
    assert [address for address, *_ in count()] == ["1 Oak", "2 Elm", "3 Oak"]


@pytest.mark.parametrize("grounds", [False, True])
def test_a_police_station_has_no_flats(town, count, grounds):
    town.building(0, 0, 40, 15, building__levels=4, **at(1))
    if grounds:
        town.rectangle(0, 0, 80, 30, amenity="police")
    else:
        town.node(0, 0, amenity="police")
    assert count() == []


@pytest.mark.parametrize(
    ("width", "depth", "step", "homes"),
    [(6, 10, 6, 1), (14, 14, 14, 5), (14, 14, 30, 1)],
    ids=["terraced houses", "tenements", "detached houses"],
)
def test_party_walls_and_size_tell_a_tenement_from_a_house(town, count, width, depth, step, homes):
    for number in range(8):
        town.building(step * number, 0, width, depth, **at(number))
    assert [found for _, found, _ in count()] == [homes] * 8


@pytest.mark.parametrize(("row", "tags"), [(2, {}), (6, {"building__levels": 1})])
def test_a_duplex_or_a_row_of_bungalows_is_no_tenement(town, count, row, tags):
    for number in range(row):
        town.building(14 * number, 0, 14, 14, **at(number, **tags))
    assert [homes for _, homes, _ in count()] == [1] * row


def test_an_outline_twice_the_size_of_the_numbered_houses_is_a_pair(town, count):
    for number in range(12):
        town.building(8 * number, 0, 6, 9, **at(number))
        town.building(20 * number, 80, 12, 9)
    assert [homes for address, homes, _ in count() if not address] == [2] * 12


def test_where_each_flat_has_an_address_the_addresses_are_the_count(town, count):
    town.building(0, 0, 30, 12, building="apartments")
    for number in range(8):
        town.node(2 * number - 8, 0, **at(number))
    assert sum(homes for _, homes, _ in count()) == 8
