import dataclasses

import pandas as pd
import pytest
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.output.results import vouched_for
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from tests.support.surveys import house, street, survey

MARKUP = """</script><!-- <img src=x onerror=alert(1)> {{7*7}} {% x %} ${a} `b` \\n &amp; ]]> "'"""
FORMULA = "=HYPERLINK(1)"


@pytest.fixture(scope="session")
def markup():
    """Text that HTML, XML, JavaScript or a template would take for its own."""
    return MARKUP


@pytest.fixture(scope="session")
def design_of():
    """Design a survey quickly, with no route off the streets."""
    catalog = load_catalog({"rules": {"extension_m": 0}})
    effort = Effort("ew", None, 0, None, None, None)
    return lambda surveyed: design_survey(surveyed, catalog, effort, Reporter())


@pytest.fixture(scope="session")
def awkward(design_of):
    """A street of eight homes and one out of reach, with awkward text wherever text can go."""
    addresses = [
        MARKUP, FORMULA, "12 Rue de l'Église", "120 Rue de l'Église", "5 Große Straße",
        "東京都港区芝公園4", "bell\x07 and\u2028line", "", "1 Far Lane",
    ]  # fmt: skip
    spots = [*((30 + 40 * i, 20 if i % 2 else -20) for i in range(8)), (150, 400)]
    houses = [
        house(*spot) | {"address": address, "<b>account": f"00{i}", "cost": 2**60 + i}
        for i, (spot, address) in enumerate(zip(spots, addresses, strict=True))
    ]
    streets = [street((0, 0), (350, 0), name=MARKUP), street((140, 390), (160, 390))]
    courtyard = shapely.box(40, 100, 100, 160).difference(shapely.box(60, 120, 80, 140))
    surveyed = dataclasses.replace(
        survey(streets, houses, headend=(0, 0), avoid=[courtyard]),
        name=f"{MARKUP} $^$",
        attribution=MARKUP,
        rejected=pd.DataFrame({"row": [7], "reason": ["no match"], "@note": [FORMULA]}),
    )
    design = design_of(surveyed)
    for bill in (design.bom, design.bom_by_onu):
        bill.loc[0, "item"] = FORMULA
    return vouched_for(design)


@pytest.fixture(scope="session")
def awkward_folder(awkward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("designs") / "awkward é #1"
    awkward.save(folder, kmz=True, workbook=True)
    return folder
