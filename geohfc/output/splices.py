"""The splice plan of a design, as a table."""

import pandas as pd

from geohfc.analysis.splices import splice_rows, trunk_joints
from geohfc.plant import Trunk
from geohfc.plant.design_data import DesignData
from geohfc.plant.from_layers import values_of

_FIELDS = ("id", "onu_id", "closure_id", "strands", "state")


def splice_table(design: DesignData) -> pd.DataFrame:
    """Return a row for each spliced fiber, as in ``splices.csv``."""
    layer = design.fiber.reindex(columns=list(_FIELDS))
    rows = zip(*(values_of(layer[field], str) for field in _FIELDS), strict=True)
    trunks = (
        Trunk(geometry=None, length_m=0, optic=None, **dict(zip(_FIELDS, row, strict=True)))
        for row in rows
    )
    return splice_rows(trunk_joints(trunks, design.catalog), design.catalog)
