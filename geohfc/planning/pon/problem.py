"""A network under a PON's catalogue, in the forms that the search and the building both read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.catalog.pon import fibers_for
from geohfc.planning.estimator.loads import Block, Connection
from geohfc.planning.layout import SearchGraph
from geohfc.planning.pon.as_taps import drop_for
from geohfc.planning.pon.points import LOAD
from geohfc.planning.pon.prices import Prices
from geohfc.planning.pon.rerouting import straightened
from geohfc.planning.pon.search import PonSearch
from geohfc.planning.tap_loads import ground_m2
from geohfc.planning.trees import forest_along
from geohfc.plant import PEDESTAL
from geohfc.routing.network import Network


@dataclass(frozen=True)
class PonProblem:
    """What a layout must serve, and with what. `connections` is by row of the premises."""

    network: Network
    catalog: Catalog
    search: PonSearch
    connections: dict[int, Connection]
    territory: SearchGraph

    @classmethod
    def of(cls, network: Network, catalog: Catalog) -> "PonProblem":
        """Work out what each terminal needs, and bring the furthest within reach if a way does."""
        prices, connections = Prices.of(catalog), _connections(network, catalog)
        taps, split = network.taps, catalog.pon.terminal_split
        loads = np.zeros(len(taps.node), LOAD)
        loads["node"], loads["homes"] = taps.node, taps.homes
        loads["buried"] = network.graph.site_kind[taps.node] == PEDESTAL
        loads["fibers"] = np.where(taps.terminal, 0, -(-taps.ports // split))
        homes = network.premises["homes"].to_numpy()
        for row, one in connections.items():
            loads["fibers"][one.tap] += taps.terminal[one.tap] * fibers_for(homes[row], split)
            metres = one.length_m + (one.block.riser_m if one.block else 0.0)
            loads["beyond_m"][one.tap] = max(loads["beyond_m"][one.tap], metres)

        territory = SearchGraph.whole(network, loads).without_labour(catalog)
        reach_m = prices.likely_route_m(prices.splits[-1]) - loads["beyond_m"]
        backbone, direct = straightened(territory, network.backbone, reach_m)
        territory.locked[direct] = True
        loads["depth_m"] = forest_along(territory, backbone, [territory.root]).distance[taps.node]
        loads["most_m"] = np.maximum(reach_m, loads["depth_m"] + 1)
        search = PonSearch(prices, float(taps.homes.sum() / loads["fibers"].sum()))
        return cls(replace(network, backbone=backbone), catalog, search, connections, territory)

    def notes(self) -> Iterator[str]:
        """Yield nothing: the summary gives the class and the split."""
        yield from ()

    def for_life(self, factor: float) -> "PonProblem":
        """Return the problem with its OLT ports so many times dearer."""
        prices = replace(self.search.prices, port=factor * self.search.prices.port)
        return replace(self, search=replace(self.search, prices=prices))


def _connections(network: Network, catalog: Catalog) -> dict[int, Connection]:
    premises, inside = network.premises, catalog.inside
    taps, homes, buried = (premises[name].tolist() for name in ("tap", "homes", "buried"))
    lengths = shapely.length(premises["drop"].to_numpy(object)).round(2).tolist()
    connections, grounds = {}, ground_m2(network).tolist()
    for row in np.flatnonzero(premises["tap"] >= 0).tolist():
        in_block, block = bool(network.taps.terminal[taps[row]]), None
        if in_block and inside:
            block = Block(homes[row], inside.riser_m(homes[row], grounds[row]), None)
        fibers = fibers_for(homes[row], catalog.pon.terminal_split) if in_block else 1
        cable = drop_for(fibers, lengths[row], buried[row], catalog)
        connections[row] = Connection(taps[row], cable, lengths[row], in_block, block)
    return connections
