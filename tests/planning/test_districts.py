from dataclasses import replace

import numpy as np
import pytest

from geohfc import load_catalog
from geohfc.planning.coax_search import CoaxSearch
from geohfc.planning.districts import cut, join
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.tasks import Task, run
from tests.support.territories import assert_sound, bare_backbone, grid


def redesign(district, catalog, seed):
    task = Task(
        territory=district.territory,
        layout=district.layout,
        search=CoaxSearch(make_parts(catalog)),
        method="auto",
        seed=seed,
        steps=200 * len(district.taps),
        time_limit=None,
    )
    return run(task, None)[0]


def constrained(town):
    """Return the town with half its backbone locked, few hosts, and two of those required."""
    nodes, locked = np.arange(town.node_count), list(bare_backbone(town).backbone[::2])
    return replace(
        town,
        locked=np.isin(np.arange(len(town.ends)), locked),
        pinned=np.isin(nodes, town.ends[locked]),
        can_host=nodes % 5 == 0,
        must_host=np.isin(nodes, [40, 285]),
    )


@pytest.mark.parametrize("seed", range(3))
def test_districts_redesigned_apart_join_into_one_sound_layout(seed):
    catalog = load_catalog({"rules": {"leg_homes": 30}})
    town = constrained(grid(catalog, 18, seed)) if seed else grid(catalog, 18)
    layout, seams = bare_backbone(town), set()
    for round_number in range(4):
        districts = cut(town, layout, 70, (seed, round_number))
        taps = [tuple(district.taps) for district in districts]
        assert sorted(sum(taps, ())) == list(range(len(town.loads)))
        assert 2 <= len(districts) <= 6
        seams.add(frozenset(taps))
        redesigned = [redesign(one, catalog, (seed, round_number)) for one in districts]
        layout = join(town, layout, districts, redesigned)
        assert_sound(town, layout, catalog)
    assert len(seams) > 1
