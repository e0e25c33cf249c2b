import json

import numpy as np
import pytest

from geohfc import InputError, read_instance

ONU = {"name": "größer", "capacity": 10, "fixed_cost": 10, "distance_factor": 1.1}
JSON = {
    "coordinates": [[0, 0], [3, 4], [-3, 4]],
    "demand": [0, 1, 2],
    "coax_capacity": 4,
    "onu_types": [ONU],
}
TC = "   2   5\r\n1000  80\r\n 105\r\n  801000  31\r\n 105  311000\r\n"
CM = "3 \n 0 7 0 \n 7 0 \n 12345 0 12345 0 \n"


def write(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_with_coordinates(tmp_path, encoding):
    instance = read_instance(
        write(tmp_path, "a.json", json.dumps(JSON, ensure_ascii=False), encoding)
    )
    assert instance.distances.tolist() == [[0, 5, 5], [5, 0, 6], [5, 6, 0]]
    assert (instance.name, instance.root, instance.onu_types[0].name) == ("a", 0, "größer")


def test_json_with_distances_rules_and_overrides(tmp_path):
    rules = {"reach": 9, "headend_coax": False, "onu_site_on_leg": True}
    fields = (
        JSON | rules | {"distances": np.ones((3, 3)).tolist(), "onu_types": [ONU | {"ports": 2}]}
    )
    path, demands = write(tmp_path, "a", json.dumps(fields)), write(tmp_path, "d", "5\n6\n")
    instance = read_instance(path, capacity=7, demands=demands)
    assert {name: getattr(instance, name) for name in rules} == rules
    assert (instance.distances[1, 2], instance.onu_types[0].ports) == (1, 2)
    assert (instance.coax_capacity, instance.demand.tolist()) == (7, [0, 5, 6])


def test_decimal_demands_are_counted_exactly(tmp_path):
    fields = JSON | {"demand": [0, 0.1, 0.2], "coax_capacity": 0.3}
    instance = read_instance(write(tmp_path, "a.json", json.dumps(fields)))
    assert (instance.demand.tolist(), instance.coax_capacity) == ([0, 1, 2], 3)
    assert instance.onu_types[0].capacity == 100


@pytest.mark.parametrize("text", [TC, TC.replace("\r", ""), "2 5\n0 80 105\n80 0 31\n105 31 0"])
def test_tc_fields_may_touch(tmp_path, text):
    instance = read_instance(write(tmp_path, "tc2.dat", text))
    assert instance.distances.tolist() == [[0, 80, 105], [80, 0, 31], [105, 31, 0]]
    assert (instance.root, instance.coax_capacity, instance.demand.tolist()) == (2, 5, [1, 1, 0])


def test_cm_finds_its_demands_beside_it(tmp_path):
    path = write(tmp_path, "cm3r1.dat", CM)
    with pytest.raises(InputError, match="--capacity"):
        read_instance(path)
    with pytest.raises(InputError, match=r"no priz3r\.dat beside it.*--demands"):
        read_instance(path, capacity=9)
    write(tmp_path, "priz3r.dat", " 4 5 \n")
    instance = read_instance(path, capacity=9)
    assert instance.distances.tolist() == [[0, 7, 0], [7, 0, 12345], [0, 12345, 0]]
    assert instance.demand.tolist() == [4, 5, 0]
    with pytest.raises(InputError, match="has 3 numbers"):
        read_instance(path, capacity=9, demands=write(tmp_path, "other", "1 2 3"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        (json.dumps(JSON)[:-9], "Line 1, column"),
        ("[1, 2]", "Give an object"),
        ("[" * 100_000, "too deep"),
        ('{"demand": [0], "demand": [0]}', "'demand' is given twice"),
        (json.dumps(JSON | {"onu_type": []}), "Did you mean 'onu_types'"),
        (json.dumps(JSON | {"demand": None}), "has no 'demand'"),
        (json.dumps(JSON | {"demand": [0, "1", 1]}), "demand of site 1 is '1'"),
        (json.dumps(JSON | {"demand": [0, 1 / 3, 1]}), "at most 6 decimals"),
        (json.dumps(JSON | {"coordinates": None}), "neither"),
        (json.dumps(JSON | {"coordinates": [[0, 0], [1], [2, 2]]}), r"coordinates\[1\] has 1"),
        (json.dumps(JSON | {"headend_coax": "no"}), "true or false"),
        (json.dumps(JSON | {"onu_types": [{"name": "a"}]}), r"onu_types\[0\] has no 'capacity'"),
        (TC[:-16], "or 9 numbers, but 6 follow"),
        (TC.replace(" 105", " 1o5", 1), "Line 3 has '1o5'"),
        ("999999 5\n1 2", "Give from 1 to 5,000"),
    ],
)
def test_a_fault_names_the_file_and_the_place(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"bad\.dat: .*{words}"):
        read_instance(write(tmp_path, "bad.dat", text))


def test_a_missing_or_binary_file(tmp_path):
    with pytest.raises(InputError, match=r"gone\.json: no such file"):
        read_instance(tmp_path / "gone.json")
    with pytest.raises(InputError, match="not a text file"):
        read_instance(write(tmp_path, "a.zip", "PK\x03\x04\xff\x80", "latin-1"))


@pytest.mark.parametrize("text", [json.dumps(JSON), TC])
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, text):
    rng, refusals = np.random.default_rng(0), []
    for at in rng.integers(len(text), size=300):
        damaged = text[:at] + rng.choice(list('0 9-.e"[]{},\n²')) + text[at + rng.integers(3) :]
        try:
            read_instance(write(tmp_path, "a.dat", damaged))
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all("a.dat: " in message for message in refusals)
