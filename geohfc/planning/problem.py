"""A network under a catalogue, in the forms that the search and the building both read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from geohfc.catalog import Catalog
from geohfc.planning.coax_search import CoaxSearch
from geohfc.planning.estimator.loads import Connection
from geohfc.planning.estimator.parts import binding_limits, make_parts, with_cables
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
        territory = SearchGraph.whole(network, loads).without_labour(catalog)
        return cls(network, catalog, parts, connections, territory)

    @property
    def search(self) -> CoaxSearch:
        """How its layouts are priced and improved."""
        return CoaxSearch(self.parts)

    def notes(self) -> Iterator[str]:
        """Yield a sentence for each rule that noise, traffic or stock makes tighter."""
        return binding_limits(self.catalog)

    def for_life(self, factor: float) -> "Problem":
        """Return the problem with its ONUs and amplifiers so many times dearer."""
        parts, catalog = self.parts, self.catalog
        onus, amplifiers, rules = parts.onus.copy(), parts.amplifiers.copy(), parts.rules.copy()
        for prices in (onus["price"], amplifiers["price"], rules["amplifier_price"]):
            prices *= factor
        dearer = parts._replace(onus=onus, amplifiers=amplifiers, rules=rules)
        return replace(self, parts=with_cables(dearer, parts.cables["buyable"] != 0, catalog))
