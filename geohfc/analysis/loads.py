"""Homes, ports, cascade, reach, and the sizes of cable on a leg."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.analysis.wiring import NO_DROP, Joins, Link
from geohfc.catalog.limits import most_homes_by_traffic
from geohfc.plant import SERVED, Amplifier, Onu, Plant, Span, Tap
from geohfc.plant.violations import NEAR_M, Violation

CUT_OFF = "cut off from its ONU"

_Rows = dict[str, dict[str, Any]]


def loads(index: PlantIndex) -> Results:
    """Return who owns and who hangs from each element, held against the catalogue's rules.

    A device's `coax_share_m` is the coax that one home behind it accounts for, if each span is
    shared equally among its homes.
    """
    rows: _Rows = defaultdict(dict)
    homes = index.wiring.homes_behind
    violations = [
        *_follow_links(index, homes, rows),
        *_load_onus(index, homes, rows),
        *_mixed_cables(index),
        *_load_taps(index, rows),
        *_serve_premises(index, rows),
    ]
    return Results.of(rows, violations)


def _follow_links(index: PlantIndex, homes: Counter[str], rows: _Rows) -> Iterator[Violation]:
    for link in index.wiring.links:
        span, source, target, onu_id, leg_id = link
        above, carried = rows[source.id], homes[target.id]
        rows[span.id] = {"onu_id": onu_id, "leg_id": leg_id, "homes": carried}
        rows[target.id] = {
            "onu_id": onu_id,
            "leg_id": leg_id,
            "cascade": above.get("cascade", 0) + isinstance(target, Amplifier),
            "reach_m": above.get("reach_m", 0.0) + span.length_m,
            "coax_share_m": above.get("coax_share_m", 0.0) + span.length_m / max(carried, 1),
        }
        yield from _check_link(index, link, carried, rows[target.id])


def _check_link(
    index: PlantIndex, link: Link, homes: int, row: dict[str, Any]
) -> Iterator[Violation]:
    rules, target, reach = index.catalog.rules, link.target, row["reach_m"]
    if isinstance(link.source, Onu) and homes > rules.leg_homes:
        yield _over(link.span.id, f"its leg has {homes} homes; the limit is {rules.leg_homes}")
    elif isinstance(link.source, Onu):
        most = index.most_homes(rules.leg_homes, link.onu_id, link.leg_id)
        if homes > most:
            yield _over(link.span.id, f"its leg has {homes} homes; {_to_grow(most, rules.fill)}")
    if isinstance(target, Amplifier) and row["cascade"] > rules.cascade:
        text = f"is amplifier {row['cascade']} in a row; the limit is {rules.cascade}"
        yield _over(target.id, text)
    if isinstance(target, Tap) and rules.coax_reach_m and reach > rules.coax_reach_m + NEAR_M:
        text = f"is {reach:,.0f} m of coax from {link.onu_id}"
        yield _over(target.id, f"{text}; the limit is {rules.coax_reach_m:g} m")


def _load_onus(index: PlantIndex, homes: Counter[str], rows: _Rows) -> Iterator[Violation]:
    by_traffic, fill = most_homes_by_traffic(index.catalog), index.catalog.rules.fill
    for key in index.plant.onus:
        legs = len(index.wiring.leaving[key])
        rows[key] = {"homes": homes[key], "legs": legs}
        if (model := index.parts.onus.get(key)) is None:
            continue
        rows[key] |= {"capacity": model.capacity, "ports": model.ports}
        if homes[key] > model.capacity:
            yield _over(key, f"has {homes[key]} homes; {model.name!r} holds {model.capacity}")
        limit = min(model.capacity, by_traffic)
        if (most := index.most_homes(limit, key)) < homes[key] <= limit:
            yield _over(key, f"has {homes[key]} homes; {_to_grow(most, fill)}")
        if legs > model.ports:
            yield _over(key, f"has {legs} legs; {model.name!r} has {model.ports} ports")


def _to_grow(most: float, fill: float) -> str:
    return f"a plan may have {most:.0f}, to leave room to grow (rules.fill = {fill:g})"


def new_cables(index: PlantIndex) -> defaultdict[str, list[Span]]:
    """Return by leg the spans of new, known cable. What joins two housings on a site is none."""
    legs = defaultdict(list)
    for link in index.wiring.links:
        if link.span.is_new and link.span.length_m >= NEAR_M and link.span.id in index.parts.cables:
            legs[link.leg_id].append(link.span)
    return legs


def _mixed_cables(index: PlantIndex) -> Iterator[Violation]:
    if (most := index.catalog.rules.leg_cables) is None:
        return
    for spans in new_cables(index).values():
        if len(sizes := sorted({str(span.cable) for span in spans})) > most:
            text = f"its leg has {len(sizes)} sizes of new cable ({', '.join(sizes)})"
            yield _over(spans[0].id, f"{text}; the limit is {most}")


def _load_taps(index: PlantIndex, rows: _Rows) -> Iterator[Violation]:
    rules = index.catalog.rules
    for tap in index.plant.taps.values():
        premises = [premise for _, premise in index.wiring.drops.get(tap.id, ())]
        used = index.ports_used(tap)
        rows[tap.id] |= {"homes": index.wiring.homes_on(tap), "ports_used": used}
        # Spare ports are there to be used later, so only a new tap must have them.
        spare = rules.spare_ports if index.is_fresh(tap) else 0
        if tap.ports is not None and used + spare > tap.ports:
            to_spare = f", and {spare} must be spare" if used <= tap.ports else ""
            yield _over(tap.id, f"has {used} drops on {tap.ports:g} ports{to_spare}")
        for premise in premises:
            if (premise.homes or 0) >= rules.terminal_homes and not tap.terminal:
                text = f"has {premise.homes} homes, which need a building terminal on {tap.id}"
                yield _over(premise.id, text)


def premise_statuses(
    plant: Plant, wiring: Joins, rows: _Rows, outlet_field: str, cut_off: str
) -> Iterator[Violation]:
    """Give each premise its outlet, and the status that it has unless a hub reaches it."""
    for premise in plant.premises.values():
        is_owed = premise.status in (SERVED, None, cut_off)
        rows[premise.id] = {"status": NO_DROP if is_owed else premise.status}
        if premise.homes is None or premise.homes < 1:
            fault = "empty" if premise.homes is None else f"{premise.homes}, and must be 1 or more"
            yield Violation(premise.id, "data", f"homes is {fault}")
    for outlet, drops in wiring.drops.items():
        for _, premise in drops:
            rows[premise.id] = {"status": cut_off, outlet_field: outlet}


def _serve_premises(index: PlantIndex, rows: _Rows) -> Iterator[Violation]:
    yield from premise_statuses(index.plant, index.wiring, rows, "tap_id", CUT_OFF)
    for premise, _, _, link in index.connections:
        rows[premise.id] |= {"status": SERVED, "onu_id": link.onu_id}
    most = index.catalog.rules.drop_m
    for drop in index.plant.drops.values():
        longest = min(most, cable.max_m) if (cable := index.parts.drops.get(drop.id)) else most
        # The longest drop is a rule for building. One that is there need only carry the signal.
        if drop.is_new and drop.length_m > longest + 0.05:
            text = f"is {drop.length_m:.1f} m long; the limit for {drop.cable} is {longest:g} m"
            yield _over(drop.id, text)


def _over(element_id: str, message: str) -> Violation:
    return Violation(element_id, "capacity", message)
