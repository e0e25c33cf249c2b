import pytest
import shapely

import geohfc
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources import files
from geohfc.sources.headends import in_contention
from geohfc.sources.projection import Projection

AREA = shapely.box(26.9, 60.5, 26.92, 60.51)


def read(tmp_path, text):
    (path := tmp_path / "hubs.csv").write_text(text)
    report = Reporter()
    scope = files.Scope(shapely.box(0, 0, 1, 1), Projection.centred_on(AREA).crs, report)
    return in_contention(files.read_headends([path], scope), AREA, report), report.warnings


def test_ids_and_columns_are_the_files_own(tmp_path):
    rows = "Hub ID,state,lat,lon\n007,ME,60.5,26.9\n,NH,60.51,26.92\npremise-1,VT,60.5,26.91\n"
    found, _ = read(tmp_path, rows)
    assert found["id"].tolist() == ["007", "headend-1", "headend premise-1"]
    assert found["user_state"].tolist() == ["ME", "NH", "VT"]
    assert found.geometry[0].equals(shapely.Point(26.9, 60.5))


def test_a_headend_that_could_win_no_home_is_left_out_by_name(tmp_path):
    found, warnings = read(tmp_path, "id,lat,lon\nhere,60.5,26.9\nyonder,60.9,26.9\n")
    assert found["id"].tolist() == ["here"]
    assert "yonder" in warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,60.5,26.9\na,60.51,26.9", "row 3: id is 'a', as at .*hubs.csv, row 2"),
        ("a,60.5,26.9\nb,,26.9", "row 3: this headend has no position"),
        ("a,26.9,60.5", "swapped"),
        ("a,50,10", "km from the area"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, f"id,lat,lon\n{rows}\n")


def test_headend_and_headends_together_are_refused():
    with pytest.raises(InputError, match="Both --headend and --headends"):
        geohfc.design(sample="kotka", headend=(60.5, 26.9), headends="hubs.csv")
