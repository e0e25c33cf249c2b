"""From sited taps to the network that a layout is given."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from geohfc.catalog import Catalog
from geohfc.network.contraction import contract
from geohfc.network.distances import NONE
from geohfc.network.drops import DropFinder
from geohfc.network.easements import needs_easement
from geohfc.network.following import drop_lines
from geohfc.network.model import Network
from geohfc.network.pole_lines import PoleLines
from geohfc.network.required import backbone_through, led_on_to_taps
from geohfc.network.siting import Siting
from geohfc.network.taps import fill_taps
from geohfc.plant import PEDESTAL
from geohfc.support.arrays import Bools, Objects


class Service(NamedTuple):
    """The pole lines, the taps and drops on them, and each premise's status."""

    lines: PoleLines
    siting: Siting
    status: Objects


def finish(
    premises: gpd.GeoDataFrame, service: Service, finder: DropFinder,
    islands: Bools, onus_anywhere: bool, catalog: Catalog,
) -> Network:  # fmt: skip
    """Return the network. ONUs keep to any listed places, unless `onus_anywhere`."""
    lines, siting, status = service
    terminals, served = np.append(lines.fixed, siting.node), siting.turnoffs.premise
    graph, node, edge = contract(
        lines.ways, lines.sites, np.append(terminals, lines.onu_nodes), catalog
    )
    if len(lines.onu_nodes) and not onus_anywhere:
        graph = replace(graph, can_host=np.isin(np.arange(len(graph.xy)), node[lines.onu_nodes]))
    headend, tap_nodes = int(node[lines.fixed[0]]), node[siting.node]
    drops, followed = drop_lines(lines.ways, siting)
    sited = np.unique(edge[siting.tree.paths_to(terminals)])
    required = led_on_to_taps(graph, sited, np.unique(edge[followed]), node[terminals])
    routes = backbone_through(graph, required, node[terminals], catalog)
    taps, tap_of = fill_taps(tap_nodes, siting.place, premises["homes"].to_numpy()[served], catalog)

    def by_premise(values: Objects, otherwise: object) -> Objects:
        column = np.full(len(premises), otherwise, dtype=values.dtype)
        column[served] = values
        return column

    easement = needs_easement(lines.ways, finder, served, siting.node, drops, siting.turnoffs.line)
    return Network(
        graph=graph,
        headend=headend,
        taps=taps,
        premises=premises.assign(
            status=status,
            tap=by_premise(tap_of, NONE),
            drop=by_premise(drops, None),
            easement=by_premise(easement, False),
            buried=by_premise(graph.site_kind[tap_nodes] == PEDESTAL, False),
        ),
        backbone=routes.backbone,
        required=required,
        required_onus=np.unique(node[lines.fixed[1:]]),
        backbone_bound=routes.bound,
        premium=routes.premium,
        islands=islands,
    )
