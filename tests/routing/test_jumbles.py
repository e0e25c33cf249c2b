import numpy as np
import pytest
import shapely

from tests.support.networks import checked_network, statuses
from tests.support.surveys import house, street, survey


def jumble(seed):
    """Streets, homes, obstacles, poles, lots and ONU sites, thrown down at random."""
    random = np.random.default_rng(seed)

    def spot():
        return tuple(random.integers(1, 9, size=2) * 80.0)

    def line():
        return shapely.LineString(random.uniform(30, 700, (3, 2)))

    def road():
        highway = random.choice(["residential", "residential", "service", "path"])
        method = random.choice(["", "", "", "underground"])
        bridge = random.random() < 0.15
        return street(spot(), spot(), spot(), highway=highway, bridge=bridge, construction=method)

    streets = [road() for _ in range(10)]
    houses = [
        house(*random.uniform(0, 800, 2), random.integers(1, 8), size=random.choice([0, 12]))
        for _ in range(20)
    ]
    lines = np.array([row["geometry"] for row in streets])
    kerbs = shapely.get_coordinates(shapely.segmentize(lines[shapely.length(lines) > 0], 35))
    kerbs = kerbs[random.random(len(kerbs)) < 0.8]
    extras = {
        "barriers": [line()],
        "existing": [line(), line()],
        "avoid": [shapely.Point(spot()).buffer(50)],
        "poles": kerbs + random.choice([0, 6]) * random.normal(size=kerbs.shape),
        "lots": [row["geometry"].buffer(30, cap_style="square") for row in houses],
        "onu_sites": [(*random.uniform(0, 800, 2), False) for _ in range(3)] + [(*spot(), False)],
    }
    given = {name: some for name, some in extras.items() if random.random() < 0.5}
    return survey(streets, houses, **given)


@pytest.mark.parametrize("seed", range(12))
def test_any_jumble_gives_a_sound_network(seed):
    assert "served" in statuses(checked_network(jumble(seed), extension_m=[1000, 120][seed % 2]))
