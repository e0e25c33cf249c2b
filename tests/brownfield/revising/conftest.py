from itertools import pairwise

import pytest

from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from tests.support.surveys import house, street, survey

SMALL_ONUS = {"onus": {"small": {"capacity": 24}, "large": {"stocked": False}}}


@pytest.fixture(scope="session")
def town():
    """High Street has one ONU's homes west of the headend, and another's east of it.

    Back Lane leaves it at x = 100 and joins it again at x = 500. It ends at x = 900.
    """
    stops = [-400, 0, 100, 500, 900]
    streets = [street((a, 0), (b, 0)) for a, b in pairwise(stops)]
    streets.append(street((100, 0), (100, 200), (500, 200), (500, 0)))
    west = [house(x, y) for x in range(-380, -100, 30) for y in (-15, 15)]
    east = [house(x, y) for x in (160, 190, 220, 400, 430, 560, 590, 800, 830) for y in (-15, 15)]
    catalog = load_catalog(SMALL_ONUS, {"rules": {"extension_m": 0}})
    ground = survey(streets, west + east, headend=(0, 0))
    design = design_survey(ground, catalog, Effort("ew"), Reporter())
    design.taps["crew"] = "A-" + design.taps["id"]
    return design
