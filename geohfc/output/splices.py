"""The splice plan of a design, as a table."""

import numpy as np
import pandas as pd

from geohfc.analysis.splices import splice_rows
from geohfc.catalog.technologies import technology_of
from geohfc.plant.design_data import DesignData
from geohfc.plant.from_layers import local_crs, plant_from
from geohfc.plant.layers import LAYERS


def splice_table(design: DesignData) -> pd.DataFrame:
    """Return a row for each spliced fiber, as in ``splices.csv``."""
    analysis = technology_of(design.catalog).analyse
    crs = local_crs({name: getattr(design, name) for name in LAYERS})
    plant, _ = plant_from({name: getattr(design, name) for name in analysis.SPLICED}, crs)
    return splice_rows(analysis.joints(plant, design.catalog), design.catalog)


def splice_runs(splices: pd.DataFrame, *alike: str) -> pd.DataFrame:
    """Return a row for each run of fibers that are spliced in order, from one tube to another.

    It is the run's first row, with its `count` and each side's `last_colour`. A run also ends
    where one of the columns `alike` changes.
    """
    same = splices[["closure_id", "in_cable", "in_tube", "out_cable", "out_tube", *alike]]
    steps = splices[["in_fiber", "out_fiber"]].astype(float).diff()
    starts = np.flatnonzero((same != same.shift()).any(axis=1) | (steps != 1).any(axis=1))
    counts = np.diff(starts, append=len(splices))
    last = splices.iloc[starts + counts - 1]
    colours = {f"{end}_last_colour": last[f"{end}_colour"].to_numpy() for end in ("in", "out")}
    return splices.iloc[starts].assign(count=counts, **colours)
