import pytest

from geohfc import load_catalog
from geohfc.layout.districts import cut, join
from geohfc.layout.kit import make_kit
from geohfc.layout.tasks import Task, run
from tests.support.patches import assert_sound, bare_spine, grid


def redesign(district, catalog, seed):
    task = Task(
        patch=district.patch,
        layout=district.layout,
        kit=make_kit(catalog),
        method="auto",
        seed=seed,
        steps=200 * len(district.taps),
        time_limit=None,
    )
    return run(task, None)[0]


@pytest.mark.parametrize("seed", range(3))
def test_districts_redesigned_apart_join_into_one_sound_layout(seed):
    catalog = load_catalog({"rules": {"leg_homes": 30}})
    town = grid(catalog, 18, seed)
    layout, seams = bare_spine(town), set()
    for round_number in range(3):
        districts = cut(town, layout, 70, (seed, round_number))
        taps = [tuple(district.taps) for district in districts]
        assert sorted(sum(taps, ())) == list(range(len(town.loads)))
        assert 2 <= len(districts) <= 6
        seams.add(frozenset(taps))
        redesigned = [redesign(one, catalog, (seed, round_number)) for one in districts]
        layout = join(town, layout, districts, redesigned)
        assert_sound(town, layout, catalog)
    assert len(seams) > 1
