"""A network under a catalogue, in the forms that the search and the building both read."""

from dataclasses import dataclass, replace

from geohfc.catalog import Catalog
from geohfc.planning.estimator.loads import Connection
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.estimator.records import Parts
from geohfc.planning.layout import SearchGraph
from geohfc.planning.tap_loads import (
    connections_of,
    levelled_blocks,
    network_loads,
    require_feedable,
)
from geohfc.routing.network import Network


@dataclass(frozen=True)
class Problem:
    """What a layout must serve, and with what. `connections` is by row of the premises."""

    network: Network
    catalog: Catalog
    parts: Parts
    connections: dict[int, Connection]
    territory: SearchGraph

    @classmethod
    def of(cls, network: Network, catalog: Catalog) -> "Problem":
        """Work out what each tap needs. Raise `InputError` if no layout could give it."""
        parts, connections = make_parts(catalog), connections_of(network, catalog)
        loads = network_loads(network, connections, catalog, parts)
        if changed := levelled_blocks(connections, loads, catalog):
            connections |= changed
            loads = network_loads(network, connections, catalog, parts)
        require_feedable(network, loads, catalog, parts)
        whole = SearchGraph.whole(network, loads)
        # The parts charge every cable its labour, which a route's price holds for the first.
        bare = whole.build_cost - catalog.construction.cable_labour_per_m * whole.length
        return cls(network, catalog, parts, connections, replace(whole, build_cost=bare.clip(0)))
