"""The few words that stand beside a feature on a drawing."""

import re

from geohfc.core.units import Units
from geohfc.output.pack.features import FITTINGS, Feature

PLUG_INS = {
    "pad_db": "P",
    "equalizer_db": "EQ",
    "interstage_pad_db": "IP",
    "simulator_db": "CS",
    "return_pad_db": "RP",
    "return_equalizer_db": "REQ",
}
PLUG_IN_KEY = (
    "Plug-ins, in dB: P pad, EQ equalizer, IP interstage pad, CS cable simulator, RP return pad, "
    "REQ return equalizer."
)
GUESS = "(?)"
GUESS_KEY = f"{GUESS} marks what is assumed, not surveyed."
_HOUSE_NUMBER = re.compile(r"^\d[\w/-]{0,6}(?=[\s,]|$)|(?<=\s)\d[\w/-]{0,6}(?=,|$)")


def figure(value: float | None, digits: int = 1) -> str:
    """Return a number, or nothing for one that is not known."""
    return "" if value is None else f"{value:z,.{digits}f}"


def joined(*parts: str | None, by: str = " ") -> str:
    """Join the parts that are not empty."""
    return by.join(filter(None, parts))


def name(feature: Feature) -> str:
    """Return a feature's id, marked if anything of it is guessed."""
    return joined(feature.name, feature.assumed and GUESS)


def inside(device: Feature) -> str:
    """Return what is written inside a symbol: a tap's value, or a terminal's ports."""
    if (field := {"taps": "value_db", "terminals": "ports"}.get(device.layer)) is None:
        return ""
    return "?" if device[field] is None else f"{device[field]:g}"


def split(feature: Feature) -> str:
    """Return the ratio of a PON's splitter, if there is one."""
    return f"1:{feature['split']:g}" if (feature["split"] or 0) > 1 else ""


def plug_ins(device: Feature) -> str:
    """Return a tap's or an amplifier's plug-ins, such as ``P2 EQ6``."""
    return joined(*(f"{code}{device[key]:g}" for key, code in PLUG_INS.items() if device[key]))


def part(device: Feature) -> str:
    """Return what a crew must know of a device beyond its symbol."""
    if device.layer in ("work_orders", "crossings", FITTINGS):
        return str(device["action"] or device["detail"] or device["kind"] or "")
    return joined(None if inside(device) else device["type"], plug_ins(device), split(device))


def cable(line: Feature, units: Units) -> str:
    """Return a cable's length and size."""
    length = None if line["length_m"] is None else units.length(line["length_m"])
    size = line["cable"] or (line["fibers"] and f"{line['fibers']:g}f") or None
    return joined(length, size, "power" * (line.layer == "power_cables"), line.assumed and GUESS)


def label(line: Feature, units: Units) -> str:
    """Return what a map says of a cable. One of fibers has its id, which the splice plan uses."""
    return joined(line["fibers"] and line.name, cable(line, units), by=", ")


def house(premise: Feature) -> str:
    """Return a building's number in its street, and its homes if it has several.

    One with no address has its id, as in the tables.
    """
    number, homes = _HOUSE_NUMBER.search(premise["address"] or ""), premise["homes"] or 0
    known_as = number[0] if number else None if premise["address"] else premise["id"]
    return joined(known_as, f"({homes:.0f})" if homes > 1 else None)
