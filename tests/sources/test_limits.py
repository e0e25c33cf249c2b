import pytest
import shapely

from geohfc import InputError
from geohfc.sources import limits

LIECHTENSTEIN = shapely.box(9.47, 47.04, 9.64, 47.28)
GREATER_LONDON = shapely.box(-0.52, 51.28, 0.34, 51.70)


def test_whole_towns_pass():
    assert limits.check_area(LIECHTENSTEIN) is None
    assert limits.check_area(GREATER_LONDON) is None


@pytest.mark.parametrize(
    ("area", "message"),
    [
        (shapely.box(2, 48, 4, 49), "the limit is 10,000 km²"),
        (shapely.box(2, 48, 8, 48.001), "corner to corner"),
        (shapely.box(-100, -80, 100, 80), "corner to corner"),
        (shapely.box(179.9, -17, 180.1, -16.9), "antimeridian"),
        (shapely.box(-179.9, -17, 179.9, -16.9), "antimeridian"),
        (shapely.box(2, 88, 2.1, 88.1), "past latitude 85"),
    ],
)
def test_an_area_past_a_limit_is_refused_by_name(area, message):
    with pytest.raises(InputError, match=message):
        limits.check_area(area)


def test_too_many_premises():
    with pytest.raises(InputError, match="list has 1,000,001 premises"):
        limits.check_premises(limits.MAX_PREMISES + 1, "list")


def test_a_file_that_is_empty_or_too_large(tmp_path):
    (tmp_path / "a").touch()
    with pytest.raises(InputError, match="is empty"):
        limits.check_file(tmp_path / "a")
    (tmp_path / "a").write_bytes(bytes(2_000_000))
    with pytest.raises(InputError, match="is 2 MB, and the limit is 1 MB"):
        limits.check_file(tmp_path / "a", most_bytes=1_000_000)
