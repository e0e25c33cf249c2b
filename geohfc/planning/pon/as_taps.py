"""A PON's catalogue in the terms that routing reads, so that terminals are sited as taps are."""

from functools import cache
from typing import Any

from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.parts import Drop, Tap
from geohfc.catalog.pon import FiberDrop
from geohfc.catalog.stock import fiber_drop_for, needed
from geohfc.planning.pon.prices import Prices


class _AsTaps(Catalog):
    @property
    def longest_trunk_m(self) -> float:
        return Prices.of(self).longest_route_m


def as_taps(catalog: Catalog) -> Catalog:
    """Return the catalogue with a tap for each terminal, and the PON's drops, rules and cables."""
    pon, prices, usual = catalog.pon, Prices.of(catalog), load_catalog()
    lead_in = max(one.fibers for one in needed(pon.drops, "pon.drops", catalog))
    fibers = min(lead_in, prices.most_fibers, prices.most_in_a_cabinet)
    homes = min(pon.entry_homes, fibers * pon.terminal_split)
    rules = {
        "leg_homes": homes,
        "fill": 1,
        "drop_m": pon.drop_m,
        "spare_ports": pon.spare_ports,
        "site_taps": pon.site_terminals,
    }
    taps = [
        Tap.model_construct(name=one.name, ports=one.ports, price=prices.terminal(one), values=())
        for one in sorted(needed(pon.terminals, "pon.terminals", catalog), key=lambda t: t.price)
    ]
    # Whatever the user stocks for HFC must not bind a PON, and no terminal calls for an amplifier.
    parts: dict[str, Any] = {
        "rules": catalog.rules.model_copy(update=rules),
        "signal": usual.signal,
        "noise": None,
        "onus": (usual.onus[0].model_copy(update={"capacity": homes}),),
        "amplifier": usual.amplifier.model_copy(update={"price": 0.0}),
        "other_amplifiers": (),
        "taps": tuple(taps),
        "drops": (drop_for(1, 0.0, False, catalog),),
        "cables": (),
        "sheaths": prices.cables,
    }
    return _AsTaps.model_construct(**dict(catalog) | parts)


def drop_for(fibers: int, length_m: float, buried: bool, catalog: Catalog) -> Drop:
    """Return the cheapest drop with so many fibers."""
    return _as_coax(fiber_drop_for(fibers, length_m, buried, catalog), catalog.pon.drop_m)


@cache
def _as_coax(part: FiberDrop, max_m: float) -> Drop:
    return Drop.model_construct(**dict(part), max_m=max_m)
