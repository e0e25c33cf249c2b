"""The taps at each site: what they cost, and which premises may share one."""

import numpy as np

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.stock import tap_for, usable_ports
from geohfc.core.arrays import Floats, Ints, Records
from geohfc.routing.distances import NONE
from geohfc.routing.network import Taps
from geohfc.routing.premises import most_homes_on_a_tap, needs_terminal
from geohfc.routing.tap_assignment import TENANT

# A tap also costs signal. About one amplifier makes up for this many of them.
_TAPS_PER_AMPLIFIER = 5
# Blocks of up to this many homes lose enough alike to share one tap's plug-ins.
_SMALL_BLOCK = 20


def tenants_of(homes: Ints, catalog: Catalog) -> Records:
    """Return what each premise asks of a tap: a port for each home, or one for a terminal."""
    terminal = needs_terminal(homes, catalog)
    tenants = np.zeros(len(homes), TENANT)
    tenants["homes"], tenants["ports"] = homes, np.where(terminal, 1, homes)
    large, most = terminal & (homes > _SMALL_BLOCK), most_homes_on_a_tap(catalog)
    tenants["sort"] = terminal.astype(np.int64) + large
    # Legs are filled a tap at a time, which is hard if taps are large.
    tenants["most_homes"] = np.select([large, terminal], [0, most // 2], most)
    return tenants


def tap_costs(catalog: Catalog) -> Floats:
    """Return the cost of a tap for each number of ports in use, from none to the most."""
    taps = (tap_for(ports, catalog) for ports in range(1, usable_ports(catalog) + 1))
    amplifier = (buyable(catalog.amplifiers, catalog) or catalog.amplifiers)[0]
    return np.array([0.0, *(tap.price + amplifier.price / _TAPS_PER_AMPLIFIER for tap in taps)])


def fill_taps(nodes: Ints, places: Ints, homes: Ints, catalog: Catalog) -> tuple[Taps, Ints]:
    """Return the taps, and that of each premise, which is at a place among those of its node.

    A premise whose place is `NONE` has a tap to itself.
    """
    tenants = tenants_of(homes, catalog)
    places = np.where(places == NONE, NONE - np.arange(len(places)), places)
    keys = np.column_stack([nodes, places])
    _, first, tap_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    in_use = np.bincount(tap_of, tenants["ports"]).astype(np.int64)
    sizes = [tap_for(ports, catalog).ports for ports in range(in_use.max(initial=0) + 1)]
    taps = Taps(
        node=nodes[first],
        homes=np.bincount(tap_of, homes).astype(np.int64),
        ports=np.array(sizes)[in_use],
        terminal=needs_terminal(homes[first], catalog),
    )
    return taps, tap_of
