"""The poles and pedestals of a finished layout."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from geohfc.network.model import NO_SITE, Graph
from geohfc.plant import EXISTING, KINDS, NEW, PEDESTAL, Ids, Site
from geohfc.sources.survey import Survey

# A pole keeps its own id, unless that could be taken for one of ours.
_OUR_ID = re.compile(rf"({'|'.join(kind.prefix for kind in KINDS)}|area|leg)(-[\d-]+)?")


def sites_by_node(
    survey: Survey, graph: Graph, edges: list[int], device_nodes: Iterable[int], ids: Ids
) -> dict[int, Site]:
    """Return each pole that one of the built `edges` touches, and each site that has a device."""
    touched = np.unique(graph.ends[edges])
    poles = touched[~np.isin(graph.site_kind[touched], [PEDESTAL, NO_SITE])]
    names = _pole_ids(survey)
    sites = {}
    for node in sorted({*poles.tolist(), *device_nodes}):
        is_given = graph.pole[node] >= 0
        sites[node] = Site(
            id=(is_given and names[graph.pole[node]]) or ids.new(Site),
            geometry=shapely.Point(graph.xy[node]),
            kind=graph.site_kind[node],
            state=EXISTING if is_given else NEW,
            make_ready=bool(is_given and graph.site_cost[node] > 0),
        )
    return sites


def pole_columns(survey: Survey, graph: Graph, sites: dict[int, Site]) -> pd.DataFrame:
    """Return the user's own columns for each given pole among `sites`, by its id."""
    rows = {site.id: graph.pole[node] for node, site in sites.items() if graph.pole[node] >= 0}
    own = pd.DataFrame(survey.poles).drop(columns=["id", "geometry"])
    return own.iloc[list(rows.values())].set_axis(list(rows))


def _pole_ids(survey: Survey) -> list[str | None]:
    names = [name if isinstance(name, str) else None for name in survey.poles["id"]]
    return [f"pole {name}" if name and _OUR_ID.fullmatch(name) else name for name in names]
