"""Which of a catalogue's values are money, and the key, name and unit of each."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

METRES, EACH = "m", "each"
KeyPath = tuple[str, ...]

# A star stands for the name of a part or a method.
_PRICES = {
    "construction.prices.*": ("Construction, {}", METRES),
    "construction.engineering_per_m": ("Engineering", METRES),
    "construction.permits_per_m": ("Permits", METRES),
    "construction.further_cable_per_m": ("Labour for each further cable on a route", METRES),
    "construction.traffic_per_m": ("Traffic management", METRES),
    "sites.make_ready": ("Make-ready on a pole", EACH),
    "sites.pole": ("New pole", EACH),
    "sites.pedestal": ("Pedestal", EACH),
    "crossings.street": ("Bore under a street", EACH),
    "crossings.kerb_per_m": ("Trench for drops along the far kerb", METRES),
    "crossings.railway": ("Railway crossing", EACH),
    "crossings.motorway": ("Motorway crossing", EACH),
    "crossings.water": ("Water crossing", EACH),
    "crossings.private_road_per_m": ("Wayleave on a private road", METRES),
    "budget.anchors": ("Anchors and bonding, for each pole", EACH),
    "budget.mains": ("Mains connection for a power supply", EACH),
    "budget.sweep": ("Sweep and activation of an ONU or an amplifier", EACH),
    "budget.easement": ("Easement for a drop", EACH),
    "budget.backhaul": ("Backhaul to a new headend", EACH),
    "budget.contingency_percent": ("Contingency, on all other costs", "%"),
    "cables.*.price": ("Coax, {}", METRES),
    "sheaths.*.price": ("Fiber sheath, {}", METRES),
    "splicing.closures.*.price": ("Fiber closure, {}", EACH),
    "splicing.handhole": ("Handhole for a buried closure", EACH),
    "splicing.reopen": ("Labour to reopen a closure", EACH),
    "onus.*.price": ("Optical node (ONU), {}", EACH),
    "optics.*.price": ("Pair of optics, {}", EACH),
    "power.supplies.*.price": ("Power supply, {}", EACH),
    "amplifier.price": ("Amplifier, the ordinary one", EACH),
    "other_amplifiers.*.price": ("Amplifier, {}", EACH),
    "amplifier_plug_ins.price": ("Plug-in for an amplifier", EACH),
    "splitters.*.price": ("Passive, {}", EACH),
    "taps.*.price": ("Tap, {}", EACH),
    "plug_ins.price": ("Plug-in for a tap", EACH),
    "drops.*.price": ("Aerial drop, {}", EACH),
    "drops.*.price_per_m": ("Aerial drop cable, {}", METRES),
    "drops.*.buried_price": ("Buried drop, {}", EACH),
    "drops.*.buried_price_per_m": ("Buried drop cable, {}", METRES),
    "terminal.price": ("Building terminal", EACH),
    "inside.splitters.*.price": ("In a block, {}", EACH),
    "inside.risers.*.price": ("In a block, {}", METRES),
    "inside.amplifiers.*.price": ("In a building, {}", EACH),
    "fittings.connector": ("Hardline connector", EACH),
    "fittings.adapter": ("Housing adapter", EACH),
    "fittings.line_terminator": ("Line terminator", EACH),
    "fittings.port_terminator": ("Port terminator", EACH),
    "fittings.inserter": ("Power inserter", EACH),
    "fittings.splice": ("Splice of one fiber", EACH),
    "fittings.headend_port": ("Headend port", EACH),
    "pon.classes.*.port_price": ("PON: OLT port, {}", EACH),
    "pon.classes.*.ont_price": ("PON: ONT, {}", EACH),
    "pon.cabinets.*.price": ("PON: {}", EACH),
    "pon.splitters.*.price": ("PON: splitter, {}", EACH),
    "pon.cables.*.price": ("PON: cable, {}", METRES),
    "pon.terminals.*.price": ("PON: {}", EACH),
    "pon.opening_price": ("PON: opening a sheath at a terminal", EACH),
    "pon.entry_price": ("PON: entry terminal of a block", EACH),
    "pon.inside_price_per_m": ("PON: fiber in a block", METRES),
    "pon.drops.*.price": ("PON: aerial {}", EACH),
    "pon.drops.*.price_per_m": ("PON: cable of an aerial {}", METRES),
    "pon.drops.*.buried_price": ("PON: buried {}", EACH),
    "pon.drops.*.buried_price_per_m": ("PON: cable of a buried {}", METRES),
    "upgrade.add_onu": ("Labour to add an ONU", EACH),
    "upgrade.swap_onu": ("Labour to swap an ONU", EACH),
    "upgrade.add_amplifier": ("Labour to add an amplifier", EACH),
    "upgrade.swap_amplifier": ("Labour to swap an amplifier", EACH),
    "upgrade.move_amplifier": ("Labour to move an amplifier", EACH),
    "upgrade.turn_amplifier": ("Labour to turn an amplifier", EACH),
    "upgrade.realign_amplifier": ("Labour to realign an amplifier", EACH),
    "upgrade.move_supply": ("Labour to move a power supply", EACH),
    "upgrade.add_passive": ("Labour to add a passive", EACH),
    "upgrade.swap_passive": ("Labour to swap a passive", EACH),
    "upgrade.turn_passive": ("Labour to turn a passive", EACH),
    "upgrade.replug_tap": ("Labour to change a tap's plug-ins", EACH),
    "upgrade.remove": ("Labour to remove a device", EACH),
    "upgrade.cut": ("Labour to cut a leg", EACH),
    "upgrade.refit_building": ("Labour to refit a block", EACH),
    "upgrade.recable_per_m": ("Labour to lash new coax", METRES),
    "upgrade.recable_buried_per_m": ("Labour to bury new coax", METRES),
    "upgrade.splice_price": ("Coax splice", EACH),
    "upgrade.reissue": ("Least saving for which revise replans an ONU's area", EACH),
    "finance.revenue_per_month": ("Revenue from a subscriber", "month"),
    "finance.gained_per_month": ("Revenue that an upgrade gains from a subscriber", "month"),
    "finance.connect_per_subscriber": ("Modem and sale, for a subscriber", EACH),
    "finance.subsidy_per_home": ("Subsidy for a home passed", EACH),
    "finance.electricity_per_kwh": ("Electricity", "kWh"),
}


class Price(NamedTuple):
    """One money figure. Prices of one `kind` differ only in the part or method that they name."""

    path: KeyPath
    kind: str
    item: str
    unit: str
    amount: float


def prices_in(values: Mapping[str, Any]) -> dict[str, Price]:
    """Return by key the prices in a catalogue's values, which may be partial or faulty."""
    found = {}
    for kind, (item, unit) in _PRICES.items():
        steps = kind.split(".")
        for path, amount in _reached(values, steps, ()):
            name = path[steps.index("*")] if "*" in steps else ""
            found[key_of(*path)] = Price(path, kind, item.format(name), unit, amount)
    return found


def _reached(value: Any, steps: list[str], path: KeyPath) -> Iterator[tuple[KeyPath, float]]:
    if steps:
        for name, inner in _by_name(value).items():
            if steps[0] in ("*", name):
                yield from _reached(inner, steps[1:], (*path, str(name)))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value


def _by_name(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, list | tuple):
        return {str(part.get("name")): part for part in value if isinstance(part, Mapping)}
    return value if isinstance(value, Mapping) else {}


@cache
def key_of(*path: str) -> str:
    """Return a value's key as ``--set`` takes it, such as ``cables.".500".price``."""
    quoted = (f"'{step}'" if '"' in step else f'"{step}"' if "." in step else step for step in path)
    return ".".join(quoted)


def path_of(key: str) -> KeyPath:
    """Return the steps of a key. A part's name needs no quotes, even if it begins with a dot."""
    steps = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|(\.?[^.]+))\s*\.?""", key)
    return tuple("".join(step).strip() for step in steps) or (key,)


def nested(path: KeyPath, value: Any) -> Any:
    """Return the tables that hold one value at `path`."""
    return {path[0]: nested(path[1:], value)} if path else value
