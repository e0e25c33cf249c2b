"""The splice plan of a design, as a table."""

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
