"""Trees of coax as conductors, and the supplies that can feed them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from geohfc.analysis.parts import part_of
from geohfc.catalog import Catalog, buyable
from geohfc.catalog.parts import Active, Hardline, LinePart
from geohfc.catalog.transmission import Power
from geohfc.catalog.transmission import Supply as SupplyPart
from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.errors import InputError
from geohfc.plant import Plant, Supply
from geohfc.routing.distances import adjacency, components

Cable = tuple[str, str, Hardline | None, float]
"""The devices at its ends, its size if known, and its metres."""

# No cable has less, so that a device is on a path exactly when the two parts of it add up.
_LEAST_OHMS = 1e-6
_MOST_ROUNDS, _SETTLED_VOLTS, _GUARD_VOLTS = 60, 1e-4, 0.01
_UNKNOWN_PART = LinePart(name="unknown", price=0, passing_a=1e6)


class Feed(NamedTuple):
    """A supply that can feed a circuit from device number `at`, and what it adds to the bill."""

    cost: float
    part: SupplyPart
    at: int


@dataclass(frozen=True)
class Circuit:
    """Connected devices that one supply is to feed.

    Attributes
    ----------
    ids, is_active, loads_va, passing_a
        By device.
    ohms
        The hot loop resistance between each two devices.
    supply
        One that it already has.
    """

    ids: tuple[str, ...]
    is_active: Bools
    loads_va: Floats
    passing_a: Floats
    ohms: Floats
    supply: Supply | None = None

    @classmethod
    def of(
        cls, devices: Mapping[str, LinePart], cables: Iterable[Cable], catalog: Catalog
    ) -> "Circuit":
        """Return the circuit of a tree of `cables` between `devices`, which are given by id."""
        rows, cables = {name: row for row, name in enumerate(devices)}, list(cables)
        ends = [(rows[start], rows[end]) for start, end, _, _ in cables]
        graph = adjacency(len(rows), ends, [loop_ohms(*cable[2:], catalog) for cable in cables])
        parts = list(devices.values())
        return cls(
            ids=tuple(devices),
            is_active=np.array([isinstance(part, Active) for part in parts]),
            loads_va=np.array([getattr(part, "load_va", 0.0) for part in parts], np.float64),
            passing_a=np.array([part.passing_a for part in parts], np.float64),
            ohms=shortest_path(graph, method="D"),
        )

    def part(self, keep: Bools) -> "Circuit":
        """Return some connected devices, with the supply if it is at one of them."""
        ids = tuple(name for name, kept in zip(self.ids, keep, strict=True) if kept)
        columns = self.is_active[keep], self.loads_va[keep], self.passing_a[keep]
        supply = self.supply if self.supply and self.supply.at_id in ids else None
        return Circuit(ids, *columns, self.ohms[np.ix_(keep, keep)], supply)

    def joined(self, other: "Circuit", start: str, end: str, ohms: float) -> "Circuit":
        """Return both circuits as one, with a cable from our `start` to the other's `end`."""
        across = self.ohms[self.ids.index(start), :, None] + ohms + other.ohms[other.ids.index(end)]
        return Circuit(
            self.ids + other.ids,
            np.concatenate([self.is_active, other.is_active]),
            np.concatenate([self.loads_va, other.loads_va]),
            np.concatenate([self.passing_a, other.passing_a]),
            np.block([[self.ohms, across], [across.T, other.ohms]]),
            self.supply or other.supply,
        )

    def beyond(self, source: int) -> Bools:
        """Tell, for two devices, whether the way from `source` to the second holds the first."""
        detour = self.ohms[source, :, None] + self.ohms - self.ohms[source]
        return np.asarray(detour < _LEAST_OHMS)


def copper_groups(plant: Plant) -> dict[str, int]:
    """Return, for each device, a number that it shares with all that cable joins it to."""
    rows = {name: row for row, name in enumerate(plant.devices)}
    pairs = (
        (rows.get(one.from_id or ""), rows.get(one.to_id or "")) for one in plant.hardline.values()
    )
    ends = np.array([pair for pair in pairs if None not in pair], np.int64).reshape(-1, 2)
    return dict(zip(rows, components(len(rows), ends).tolist(), strict=True))


def circuits_of(plant: Plant, catalog: Catalog) -> list[Circuit]:
    """Return each set of devices that cable joins, and that holds an active."""
    group, sizes = copper_groups(plant), {cable.name: cable for cable in catalog.cables}
    devices: dict[int, dict[str, LinePart]] = defaultdict(dict)
    cables: dict[int, list[Cable]] = defaultdict(list)
    for name, device in plant.devices.items():
        devices[group[name]][name] = part_of(device, catalog) or _UNKNOWN_PART
    for line in plant.hardline.values():
        if line.from_id and line.to_id and {line.from_id, line.to_id} <= group.keys():
            size = sizes.get(line.cable or "")
            cables[group[line.from_id]].append((line.from_id, line.to_id, size, line.length_m))
    circuits = (Circuit.of(devices[number], cables[number], catalog) for number in devices)
    return [circuit for circuit in circuits if circuit.is_active.any()]


def loop_ohms(cable: Hardline | None, metres: float, catalog: Catalog) -> float:
    """Return a cable's loop resistance when hot."""
    per_km = cable.loop_ohm_per_km * _power(catalog).hot_resistance if cable else 0.0
    return max(per_km * metres / 1000, _LEAST_OHMS)


def best_feed(circuit: Circuit, catalog: Catalog) -> Feed | None:
    """Return the cheapest supply that holds every limit, where it leaves the most volts.

    One that the circuit has already is free. It stays where it is if it can, or if it must.
    """
    power, present = _power(catalog), circuit.supply
    inserter = catalog.fittings.inserter if catalog.fittings else 0.0
    # One that takes the place of a supply that stands has its mains already.
    mains = catalog.allowances.mains * (present is None or present.is_new)
    stock = [(one.price + inserter + mains, one) for one in buyable(power.supplies, catalog)]
    sources, home = np.flatnonzero(circuit.is_active), None
    if present is not None:
        home = circuit.ids.index(present.at_id or "")
        owned = [(0.0, one) for one in power.supplies if one.name == present.type]
        stock = owned if present.locked else owned + stock
        can_move = present.is_new and not present.locked
        sources = np.union1d(sources, [home]) if can_move else np.array([home])
    largest_a = power.loading * max((one.rated_a for _, one in stock), default=-1)
    if circuit.loads_va.sum() / power.volts > largest_a:
        return None
    amps, volts = _flows(circuit, sources, power)
    options = [
        (price, sources[row] != home, -volts[row], row, number)
        for number, (price, one) in enumerate(stock)
        for row in np.flatnonzero(amps.sum(axis=1) <= power.loading * one.rated_a).tolist()
    ]
    for price, _, _, row, number in sorted(options):
        if _passes(circuit, int(sources[row]), amps[row]):
            return Feed(price, stock[number][1], int(sources[row]))
    return None


def amps_from(circuit: Circuit, source: int, catalog: Catalog) -> float:
    """Return the current of a supply at one device. It is infinite where a limit would break."""
    amps = _flows(circuit, np.array([source]), _power(catalog))[0][0]
    return (
        float(amps.sum()) if np.isfinite(amps).all() and _passes(circuit, source, amps) else np.inf
    )


def divided(circuit: Circuit, catalog: Catalog) -> list[Circuit]:
    """Cut a circuit until one supply can feed each piece."""
    if best_feed(circuit, catalog) is not None:
        return [circuit]
    # A supply that cannot even feed its own device is given up.
    if not (cuts := _cuts(circuit)):
        if circuit.supply is not None:
            return divided(replace(circuit, supply=None), catalog)
        raise InputError(
            f"No stocked supply can feed even one load of {circuit.loads_va.sum():g} VA. Add a "
            "larger one to power.supplies, or raise power.volts."
        )

    def rank(pieces: tuple[Circuit, Circuit]) -> tuple[float, float, float]:
        feeds = [best_feed(piece, catalog) for piece in pieces]
        unfed = [p.loads_va.sum() for p, feed in zip(pieces, feeds, strict=True) if feed is None]
        # Of equals, the one that leaves the least load over is the likeliest to share a supply.
        least = min(piece.loads_va.sum() for piece in pieces)
        return sum(unfed), sum(feed.cost for feed in feeds if feed), least

    best = min(((circuit.part(side), circuit.part(~side)) for side in cuts), key=rank)
    return [piece for half in best for piece in divided(half, catalog)]


def supplies_cost(circuits: Iterable[Circuit], catalog: Catalog) -> float:
    """Return the cost of a supply for each of some circuits that `divided` made."""
    return sum(feed.cost for circuit in circuits if (feed := best_feed(circuit, catalog)))


def _power(catalog: Catalog) -> Power:
    assert catalog.power is not None
    return catalog.power


def _cuts(circuit: Circuit) -> list[Bools]:
    """Return the devices on one side of each cut that parts the actives in a different way."""
    root = int(np.argmax(circuit.is_active))
    sides = {side[circuit.is_active].tobytes(): side for side in circuit.beyond(root)}
    return [side for side in sides.values() if side[circuit.is_active].any() and not side[root]]


def _flows(circuit: Circuit, sources: Ints, power: Power) -> tuple[Floats, Floats]:
    """Return, by source, each active's amps and the least volts. Amps are infinite where it fails.

    The ways from a source to two loads share half of their sum, less the way between the two.
    """
    actives = np.flatnonzero(circuit.is_active)
    away, between = circuit.ohms[np.ix_(sources, actives)], circuit.ohms[np.ix_(actives, actives)]
    floor, volts = power.floor_volts + _GUARD_VOLTS, np.full(away.shape, float(power.volts))
    for _ in range(_MOST_ROUNDS):
        amps = circuit.loads_va[actives] / volts
        total, moment = amps.sum(axis=1, keepdims=True), (away * amps).sum(axis=1, keepdims=True)
        # Volts only fall from round to round, so one at the floor has failed for good.
        lower = np.maximum(power.volts - (moment + away * total - amps @ between) / 2, floor)
        is_settled, volts = (volts - lower).max(axis=1, initial=0) < _SETTLED_VOLTS, lower
        if is_settled.all():
            break
    least = volts.min(axis=1, initial=power.volts)
    works = is_settled & (least > floor)
    return np.where(works[:, None], circuit.loads_va[actives] / volts, np.inf), least


def _passes(circuit: Circuit, source: int, amps: Floats) -> bool:
    """Tell whether every device can pass the current of the actives beyond it."""
    if amps.sum() <= circuit.passing_a.min():
        return True
    beyond = circuit.beyond(source) & ~np.eye(len(circuit.ids), dtype=bool)
    return bool((beyond[:, circuit.is_active] @ amps <= circuit.passing_a).all())
