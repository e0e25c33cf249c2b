"""Homes, ports, cascade and reach."""

from collections import Counter

from geohfc.audit.findings import NEAR_M, Feature, Findings
from geohfc.audit.reading import Plant
from geohfc.audit.topology import SPLICE, Wiring
from geohfc.catalog.outside import Rules


def check_capacities(plant: Plant, wiring: Wiring, found: Findings) -> int:
    """Hold every load against its limit. Return the homes that coax joins to an ONU."""
    rules = plant.catalog.rules
    homes: Counter[str] = Counter()
    for span, source, target, _, leg in reversed(wiring.links):
        homes[target.id] += wiring.homes_on(target)
        homes[source.id] += homes[target.id]
        found.compare(span, homes=homes[target.id])
        if span is leg and homes[target.id] > rules.leg_homes:
            text = f"its leg has {homes[target.id]} homes; the limit is {rules.leg_homes}"
            found.add(span.id, "capacity", text)
    legs = Counter(link.onu.id for link in wiring.links if link.span is link.leg)
    for onu in plant["onus"]:
        _check_onu(onu, homes[onu.id], legs[onu.id], found)
    for tap in plant["taps"]:
        _check_tap(tap, wiring, rules, found)
    for drop in plant["drops"]:
        longest = min(rules.drop_m, drop.part.max_m) if drop.part else rules.drop_m
        if drop.metres > longest + 0.05:
            text = f"is {drop.metres:.1f} m long; the limit for {drop.cable} is {longest:g} m"
            found.add(drop.id, "capacity", text)
    _check_depths(wiring, rules, found)
    _check_owners(wiring, found)
    return sum(homes[onu.id] for onu in plant["onus"])


def _check_onu(onu: Feature, homes: int, legs: int, found: Findings) -> None:
    found.compare(onu, homes=homes, legs=legs)
    if (model := onu.part) is None:
        return
    found.compare(onu, capacity=model.capacity, ports=model.ports)
    if homes > model.capacity:
        found.add(onu.id, "capacity", f"has {homes} homes; {model.name!r} holds {model.capacity}")
    if legs > model.ports:
        found.add(onu.id, "capacity", f"has {legs} legs; {model.name!r} has {model.ports} ports")


def _check_tap(tap: Feature, wiring: Wiring, rules: Rules, found: Findings) -> None:
    drops = wiring.drops.get(tap.id, [])
    found.compare(tap, homes=wiring.homes_on(tap))
    if tap.ports is not None and len(drops) > tap.ports:
        found.add(tap.id, "capacity", f"has {len(drops)} drops on {tap.ports:g} ports")
    for _, premise in drops:
        if premise.homes is None:
            continue
        if premise.homes < 1:
            found.add(premise.id, "data", f"homes is {premise.homes:g}, and must be 1 or more")
        elif premise.homes >= rules.terminal_homes and not tap.terminal:
            text = f"has {premise.homes:g} homes, which need a building terminal on {tap.id}"
            found.add(premise.id, "capacity", text)


def _check_depths(wiring: Wiring, rules: Rules, found: Findings) -> None:
    depths: dict[str, tuple[int, float]] = {}
    for span, source, target, onu, _ in wiring.links:
        cascade, reach = depths.get(source.id, (0, 0.0))
        cascade, reach = cascade + (target.layer == "amplifiers"), reach + span.metres
        depths[target.id] = cascade, reach
        if target.layer == "amplifiers":
            found.compare(target, cascade=cascade)
            if cascade > rules.cascade:
                text = f"is amplifier {cascade} in a row; the limit is {rules.cascade}"
                found.add(target.id, "capacity", text)
        elif target.layer == "taps" and rules.coax_reach_m and reach > rules.coax_reach_m + NEAR_M:
            text = f"is {reach:,.0f} m of coax from {onu.id}; the limit is {rules.coax_reach_m:g} m"
            found.add(target.id, "capacity", text)


def _check_owners(wiring: Wiring, found: Findings) -> None:
    for span, _, target, onu, leg in wiring.links:
        for feature in [span] if target.layer == SPLICE else [span, target]:
            found.compare(feature, onu_id=onu.id, leg_id=getattr(leg, "leg_id", None))
        for _, premise in wiring.drops.get(target.id, ()):
            found.compare(premise, onu_id=onu.id)
