"""What joins each home to its tap: the drop, and a block's terminal and amplifier."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import shapely

from geohfc.analysis.inside_wiring import block_of
from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.homes import Home
from geohfc.brownfield.importing.lines import measured
from geohfc.catalog import Catalog
from geohfc.catalog.stock import cheapest
from geohfc.core.lines import chained
from geohfc.planning.estimator.wiring import wire_block
from geohfc.plant import EXISTING, Drop, Element, Plant, Premise, Tap


def connections(
    plant: Plant, homes: list[Home], catalog: Catalog, account: Account
) -> Iterator[Element]:
    """Yield the premises and their drops, and the taps as those show them to be."""
    served = defaultdict(list)
    for home in homes:
        served[home.tap_id].append(home.premise.homes or 0)
    taps = {key: _tap(tap, served[key], catalog, account) for key, tap in plant.taps.items()}
    yield from taps.values()
    for home in homes:
        premise = home.premise
        if tap := taps.get(home.tap_id or ""):
            yield _drop(home, tap, catalog, account)
            if tap.terminal and (premise.homes or 0) > 1:
                premise = _amplified(premise, catalog, account)
        yield premise


def _tap(tap: Tap, homes: list[int], catalog: Catalog, account: Account) -> Tap:
    has_block = max(homes, default=0) >= catalog.rules.terminal_homes
    # Flats that outnumber the ports must share one, however small the building.
    must_share = tap.ports is not None and len(homes) <= tap.ports < sum(homes)
    if not tap.terminal and (has_block or must_share):
        tap = replace(tap, terminal=True)
        account.assume(tap.id, "Taps taken to feed a block through a terminal", "its terminal")
    if tap.ports is None:
        used = len(homes) if tap.terminal else sum(homes)
        fitting = [
            family.ports
            for family in catalog.taps
            if family.ports >= used and any(v.value_db == tap.value_db for v in family.values)
        ]
        if fitting:
            tap = replace(tap, ports=min(fitting))
            account.assume(tap.id, "Taps given the fewest ports that would do", "its ports")
            account.fault(tap.id, "data", f"its ports are missing, and are taken to be {tap.ports}")
    return tap


def _drop(home: Home, tap: Tap, catalog: Catalog, account: Account) -> Drop:
    if home.drop:
        record, drawn = home.drop
        key, values = record.id, record.values
        line = chained(*filter(None, (tap.geometry, drawn)))
    else:
        key, values = account.new_id(Drop.prefix), {}
        line = shapely.shortest_line(tap.geometry or home.wall, home.wall)
        account.assume(key, "Drops drawn straight from the tap", "its course")
    fields = measured(line, values.get("length_m"))
    if (cable := values.get("cable")) is None:
        metres = fields["length_m"]
        cable = cheapest(catalog.drops, lambda one: metres - one.max_m, lambda one: one.max_m).name
        account.assume(key, "Drops taken to be of the lightest cable that reaches", "its cable")
    fields |= {"tap_id": tap.id, "premise_id": home.premise.id}
    return Drop(id=key, state=EXISTING, cable=cable, **fields)


def _amplified(block: Premise, catalog: Catalog, account: Account) -> Premise:
    """Give a block the least amplifier that makes up its loss, if it could not work without."""
    if (inside := catalog.inside) is None:
        return block
    riser_m = block_of(block, inside).riser_m
    if not (part := wire_block(block.homes or 1, riser_m, catalog, inside, stands=True).amplifier):
        return block
    account.assume(block.id, "Blocks taken to have an amplifier inside", "its block amplifier")
    return replace(block, block_amplifier=part.name)
