"""The taps at each site: what they cost, and which premises share one."""

import numpy as np

from geohfc.catalog import Catalog
from geohfc.network.model import Taps
from geohfc.network.premises import most_homes_on_a_tap, needs_terminal
from geohfc.support.arrays import Floats, Ints

# A tap also costs signal. About one amplifier makes up for this many of them.
_TAPS_PER_AMPLIFIER = 5


def shared_ports(homes: Ints, catalog: Catalog) -> Ints:
    """Return the ports that each premise takes on a shared tap. A terminal has a tap to itself."""
    return np.where(needs_terminal(homes, catalog), 0, homes)


def site_costs(most_ports: int, catalog: Catalog) -> Floats:
    """Return the cost of the taps at one site, for each number of ports up to `most_ports`."""
    room = _room(catalog)
    overhead = catalog.amplifier.price / _TAPS_PER_AMPLIFIER
    prices = [min(t.price for t in catalog.taps if t.ports >= n) for n in range(1, room + 1)]
    one_tap = np.append(0.0, np.array(prices) + overhead)
    full, rest = np.divmod(np.arange(most_ports + 1), room)
    return np.asarray(full * one_tap[room] + one_tap[rest])


def fill_taps(nodes: Ints, homes: Ints, catalog: Catalog) -> tuple[Taps, Ints]:
    """Put premises on taps at their `nodes`, largest first. Also return each premise's tap."""
    terminal, room = needs_terminal(homes, catalog), _room(catalog)
    tap_of = np.empty(len(nodes), dtype=np.int64)
    loads: list[int] = []
    shared: dict[int, list[int]] = {}
    for premise in np.lexsort((-homes, nodes)):
        here = [] if terminal[premise] else shared.setdefault(nodes[premise], [])
        tap = next((tap for tap in here if loads[tap] + homes[premise] <= room), len(loads))
        if tap == len(loads):
            here.append(tap)
            loads.append(0)
        loads[tap] += homes[premise]
        tap_of[premise] = tap
    first = np.unique(tap_of, return_index=True)[1]
    sizes = np.unique([tap.ports for tap in catalog.taps])
    ports = sizes[np.searchsorted(sizes, np.where(terminal[first], 1, loads))]
    taps = Taps(node=nodes[first], homes=np.array(loads), ports=ports, terminal=terminal[first])
    return taps, tap_of


def _room(catalog: Catalog) -> int:
    return min(max(tap.ports for tap in catalog.taps), most_homes_on_a_tap(catalog))
