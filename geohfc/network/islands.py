"""Streets that no street joins to the headend."""

import geopandas as gpd
import numpy as np
import shapely

from geohfc.network.access import Reach
from geohfc.network.distances import Roads, components
from geohfc.progress import Reporter
from geohfc.sources.survey import PATHS, Survey
from geohfc.support.arrays import Bools, Ints


def street_ends(streets: gpd.GeoDataFrame) -> Ints:
    """Return each street's two junctions, numbered from zero."""
    ids = streets[["u", "v"]].to_numpy(dtype=np.int64)
    return np.unique(ids, return_inverse=True)[1].reshape(-1, 2)


def find_islands(survey: Survey, reach: Reach, headend: int, report: Reporter) -> Bools:
    """Tell which streets no street joins to the headend's, and report the roads among them."""
    streets, ends = survey.streets, street_ends(survey.streets)
    label = components(ends.max() + 1, ends)
    ways = reach.ways.only(reach.usable)
    # The first nodes of the ways are these junctions. The headend's street is the first reached.
    metres = Roads(len(ways.xy), ways.ends, ways.length).forest([headend]).distance[: len(label)]
    islands: Bools = label[ends[:, 0]] != label[metres.argmin()]
    shown = np.flatnonzero(islands & ~streets["highway"].isin(PATHS).to_numpy())
    shown = shown[shapely.intersects(survey.area, np.asarray(streets.geometry)[shown])]
    if len(shown):
        groups, length = len(set(label[ends[shown, 0]])), streets.length.iloc[shown].sum()
        report.note(
            f"{length:,.0f} m of street, in {groups:,} {'piece' if groups == 1 else 'pieces'}, "
            "is cut off from the headend. The streets layer marks it as island."
        )
    return islands
