import pytest

from geohfc import InputError
from geohfc.solver.tsp import read_tsplib

POINTS = """NAME : three
TYPE : TSP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 30 40.2
EOF
"""
MATRIX = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "cities.tsp"
        path.write_bytes(text.encode(encoding))
        return read_tsplib(path).tolist()

    return read


@pytest.mark.parametrize(
    ("kind", "row"), [("EUC_2D", [0, 3, 50]), ("CEIL_2D", [0, 3, 51]), ("ATT", [0, 1, 16])]
)
def test_each_metric_rounds_in_its_own_way(read, kind, row):
    assert read(POINTS.replace("EUC_2D", kind))[0] == row


def test_geo_reads_degrees_and_minutes(read):
    # A degree is 111.3 km, so 1.30 is 167.0 km and -0.45 is 83.5 km. TSPLIB truncates and adds 1.
    text = POINTS.replace("EUC_2D", "GEO").replace("2.5 0", "1.30 0").replace("30 40.2", "0 -0.45")
    assert read(text)[0] == [0, 167, 84]


@pytest.mark.parametrize(
    ("form", "weights"),
    [
        ("FULL_MATRIX", "9999 1 2 3\n1 9999 4 5 2 4\n9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0\nDISPLAY_DATA_SECTION\n1 0 0\nEOF"),
    ],
)
def test_every_format_of_weights(read, form, weights):
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert read(MATRIX.format(form, weights)) == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (POINTS.replace("\n", "\r\n"), "utf-16"),
        (POINTS.replace("three", "Grötschel"), "cp1252"),
        (POINTS.replace(" : ", ":").replace("TSP", "TSP (a remark)").lower(), "utf-8-sig"),
        (POINTS.replace("1 0 0\n", "").replace("EOF", "\n\t1\t0.0e+00  0"), "utf-8"),
    ],
)
def test_other_spellings_read_the_same(read, text, encoding):
    assert read(text, encoding) == read(POINTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("NAME : x", "EDGE_WEIGHT_TYPE is missing"),
        (POINTS.replace(": TSP", ": ATSP"), "TYPE is 'ATSP'"),
        (POINTS.replace("EUC_2D", "XRAY1"), "EDGE_WEIGHT_TYPE is 'XRAY1'"),
        (POINTS.replace(": 3", ": 4"), "city 4 has no coordinates"),
        (POINTS.replace(": 3", ": 2"), "Line 8 has city 3"),
        (POINTS.replace(": 3", ": 99999"), "DIMENSION is '99999'"),
        (POINTS.replace("2 2.5", "1 2.5"), "Line 7 gives city 1 a second time"),
        (POINTS.replace("2.5", "2,5"), "Line 7 has '2,5'"),
        (POINTS.replace("2.5", "nan"), "Line 7 has 'nan'"),
        (POINTS.replace("2.5 0", "2.5"), "Line 7 has 2 values"),
        (POINTS.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "Line 9: FIXED_EDGES_SECTION"),
        (POINTS.replace("NODE_COORD_SECTION\n", ""), "Line 5 is '1 0 0'"),
        (POINTS + POINTS, "Line 10 comes after EOF"),
        (MATRIX.format("UPPER_ROW", "1 2 3 4 5"), "has 5 numbers, but UPPER_ROW .* takes 6"),
        (MATRIX.format("UPPER_ROW", "1 2 3 -4 5 6"), "City 2 to city 3 weighs -4"),
        (MATRIX.format("FULL_MATRIX", "0 2" + " 1" * 14), "City 1 to city 2 weighs 2, .* back 1"),
    ],
)
def test_faults_name_the_file_and_the_place(read, text, message):
    with pytest.raises(InputError, match=f"cities.tsp: .*{message}"):
        read(text)
