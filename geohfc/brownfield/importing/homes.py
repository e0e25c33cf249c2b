"""The premises, the tap that serves each, and its drop: by a field, as drawn, or by distance."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from geohfc.analysis.inside_wiring import block_of
from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.mapping import PlantMapping
from geohfc.brownfield.importing.records import Record, Records, measured, referred, single_lines
from geohfc.catalog import Catalog
from geohfc.catalog.stock import cheapest
from geohfc.core.errors import InputError
from geohfc.core.geometry import Nearby
from geohfc.core.lines import chained, end, start
from geohfc.core.wording import listed
from geohfc.planning.estimator.loads import wire_block
from geohfc.plant import EXISTING, Drop, Element, Plant, Premise, Tap
from geohfc.sources.files.table import name_key, tidy

NO_TAP, NO_PORT = "no tap in reach", "no free port in reach"
_OURS = {"address", "street", "homes", "homes_source", "footprint", "geometry"}
# A drop ends at the wall, and the premise's point is somewhere inside.
_WALL_TO_POINT_M = 30.0
_FARTHEST_NAMED_M = 300.0
# Dearer than any chain of swaps, so that a premise goes without only if it must.
_UNASSIGNED_M = 1e6
Choices = Sequence[Sequence[tuple[float, int]]]


@dataclass
class Home:
    """A premise, the shape that its drop runs to, its tap, and any record and line of its drop."""

    premise: Premise
    wall: shapely.Geometry
    tap_id: str | None = None
    drop: tuple[Record, shapely.LineString] | None = None


def find_homes(
    plant: Plant,
    premises: gpd.GeoDataFrame | None,
    records: Records,
    mapping: PlantMapping,
    catalog: Catalog,
    account: Account,
) -> list[Home]:
    """Return every home with its tap, or with a status that says why it has none."""
    if premises is None:
        homes = list(_at_taps(records, account))
    else:
        homes = list(_listed(premises, records, _tap_column(premises, mapping), account))
    _follow_drops(homes, plant, records, mapping.snap_m, account)
    _join_nearest(homes, plant, catalog, account)
    return homes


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


def _assigned_taps(choices: Choices, needs: Sequence[int], free: Sequence[int]) -> list[int | None]:
    """Return each premise's tap, or None.

    Parameters
    ----------
    choices, needs
        By premise: the distance and position of each tap in reach, and the ports that it takes.
    free
        By tap: its free ports.
    """
    taps_taken: list[int | None] = [None] * len(needs)
    left = list(free)
    # The few that take several ports must have them on one tap, so they choose first.
    for premise in sorted(range(len(needs)), key=lambda premise: -needs[premise]):
        if needs[premise] > 1:
            tap = next((tap for _, tap in choices[premise] if left[tap] >= needs[premise]), None)
            if tap is not None:
                taps_taken[premise] = tap
                left[tap] -= needs[premise]
    singles = [premise for premise, need in enumerate(needs) if need == 1]
    for premise, tap in zip(singles, _matched([choices[p] for p in singles], left), strict=True):
        taps_taken[premise] = tap
    return taps_taken


def _tap_column(premises: gpd.GeoDataFrame, mapping: PlantMapping) -> str | None:
    """Return the column of tap ids. One that is named like a field of ours has a prefix by now."""
    own = [column for column in premises if column not in _OURS]
    if (name := mapping.premises.get("tap_id")) is None or not own:
        return None
    for column in own:
        if name_key(column) in (name_key(name), name_key(f"user_{name}")):
            return str(column)
    raise InputError(
        f"{mapping.name}: premises.tap_id: the address list has no column {name!r}. It has "
        f"{listed((column.removeprefix('user_') for column in own), 40)}. Name one of those, or "
        "leave the key out to join homes to the nearest taps."
    )


def _listed(
    premises: gpd.GeoDataFrame, records: Records, column: str | None, account: Account
) -> Iterator[Home]:
    for row in premises.to_dict("records"):
        premise = Premise(
            id=account.new_id(Premise.prefix),
            geometry=row["geometry"],
            state=EXISTING,
            homes=int(row["homes"]),
            address=row["address"] or None,
            homes_source=row["homes_source"],
        )
        account.own[premise.id] = {key: row[key] for key in row if key not in _OURS}
        names = [*filter(None, map(tidy, row[column].split("; ")))] if column else []
        taps = [_named_tap(premise, name, records, account) for name in names]
        yield from _shared(premise, row["footprint"] or row["geometry"], taps, account)


def _named_tap(premise: Premise, name: str, records: Records, account: Account) -> str | None:
    tap = records.named(name, ("taps",), premise.geometry)
    if tap is None:
        account.fault(premise.id, "topology", f"its tap {name} is not in the records")
    elif (gap := shapely.distance(tap.geometry, premise.geometry)) > _FARTHEST_NAMED_M:
        account.fault(premise.id, "geometry", f"is {gap:,.0f} m from its tap, {tap.id}")
    return tap.id if tap else None


def _shared(
    premise: Premise, wall: shapely.Geometry, taps: list[str | None], account: Account
) -> Iterator[Home]:
    """Yield a premise, in equal parts if its rows name several taps."""
    taps = taps[: premise.homes] or [None]
    each, more = divmod(premise.homes or 0, len(taps))
    for number, tap_id in enumerate(taps):
        key = account.new_id(premise.id, "/", 2) if number else premise.id
        account.own[key] = account.own[premise.id]
        if len(taps) > 1:
            what = "Premises on one spot, whose homes were shared equally among their taps"
            account.assume(key, what, "its share of the homes")
        yield Home(replace(premise, id=key, homes=each + (number < more)), wall, tap_id)


def _at_taps(records: Records, account: Account) -> Iterator[Home]:
    """With no list of homes, take the count that each tap gives."""
    for tap in records.of("taps"):
        if (count := tap.values.get("homes")) and tap.geometry:
            is_block = count > tap.values.get("ports", count) or tap.values.get("terminal")
            for homes in [count] if is_block else [1] * count:
                key = account.new_id(Premise.prefix)
                account.assume(key, "Premises known only by a tap's count, put at it", "its place")
                fields: dict[str, Any] = {
                    "homes": homes,
                    "homes_source": "tap count",
                    "state": EXISTING,
                }
                yield Home(Premise(id=key, geometry=tap.geometry, **fields), tap.geometry, tap.id)


def _follow_drops(
    homes: list[Home], plant: Plant, records: Records, snap_m: float, account: Account
) -> None:
    taps = list(plant.taps.values())
    near_taps, near_homes = Nearby(tap.geometry for tap in taps), Nearby(h.wall for h in homes)
    used = Counter[str]()
    for record in records.of("drops"):
        named, ways = referred(record, "tap_id", ("taps",), records, account), []
        for drawn in single_lines(record, float("inf"), account):
            for line in (drawn, shapely.reverse(drawn)):
                found = [(gap, taps[i]) for gap, i in near_taps.within(start(line), snap_m)]
                if named and named.geometry:
                    found = [(start(line).distance(named.geometry), plant.taps[named.id])]
                ways += [
                    (round(gap, 1), used[tap.id] >= (tap.ports or 0), tap.id, line)
                    for gap, tap in found
                ]
        _, _, tap_id, line = min(ways, key=lambda way: way[:2], default=(0, 0, None, None))
        close = (homes[i] for _, i in near_homes.within(line and end(line), _WALL_TO_POINT_M))
        home = next((one for one in close if not one.drop), None)
        if tap_id is None or home is None:
            lacking = "tap" if tap_id is None else "premise of its own"
            account.fault(record.id, "topology", f"reaches no {lacking}, and is left out")
        elif home.tap_id not in (None, tap_id):
            text = f"is drawn from {tap_id}, but its premise names {home.tap_id}; it is left out"
            account.fault(record.id, "topology", text)
        else:
            home.tap_id, home.drop = tap_id, (record, line)
            used[tap_id] += 1


def _join_nearest(homes: list[Home], plant: Plant, catalog: Catalog, account: Account) -> None:
    """Give homes with no tap the free ports in reach, with the least drop cable in all."""

    def ports(home: Home) -> int:
        count = home.premise.homes or 1
        return 1 if count >= catalog.rules.terminal_homes else count

    taps = list(plant.taps.values())
    most = max(family.ports for family in catalog.taps)
    free = Counter({tap.id: tap.ports or most for tap in taps})
    for home in homes:
        free[home.tap_id or ""] -= ports(home)
    waiting = [home for home in homes if home.tap_id is None]
    nearby, reach_m = Nearby(tap.geometry for tap in taps), max(d.max_m for d in catalog.drops)
    choices = [nearby.within(home.wall, reach_m) for home in waiting]
    assigned = _assigned_taps(
        choices, [*map(ports, waiting)], [max(free[tap.id], 0) for tap in taps]
    )
    for home, in_reach, chosen in zip(waiting, choices, assigned, strict=True):
        if chosen is None:
            home.premise = replace(home.premise, status=NO_PORT if in_reach else NO_TAP)
        else:
            home.tap_id = taps[chosen].id
            what = f"Premises joined to the nearest tap with a free port within {reach_m:g} m"
            account.assume(home.premise.id, what, "its tap")


def _matched(choices: Choices, free: Sequence[int]) -> list[int | None]:
    """Assign as many as can be, one to a port, with the least distance in all."""
    if not choices:
        return []
    ports = np.minimum(free, len(choices)).astype(int)
    owners = np.repeat(np.arange(len(ports)), ports).tolist()
    first = np.cumsum(ports) - ports
    links = [(_UNASSIGNED_M, row, len(owners) + row) for row in range(len(choices))]
    # No link may weigh 0, which SciPy would take for none.
    links += [
        (1 + metres, row, first[tap] + port)
        for row, taps in enumerate(choices)
        for metres, tap in taps
        for port in range(ports[tap])
    ]
    weights, rows, columns = zip(*links, strict=True)
    graph = coo_array((weights, (np.array(rows, np.int32), np.array(columns, np.int32))))
    chosen = min_weight_full_bipartite_matching(graph.tocsr())[1]
    return [owners[port] if port < len(owners) else None for port in chosen]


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
