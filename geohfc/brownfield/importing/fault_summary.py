"""Tell the faults of the records from the shortfalls of the plant, and sum up each by kind."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from geohfc.analysis import Analysis, Violation

RECORD_RULES = "data", "topology", "geometry"
_SHOWN = 3
# The import names the cable that is at fault, and the analysis says the same in other words.
_TOLD_TWICE = re.compile(r"^is fed by both|^runs into|^(from|to)_id is empty")

# The first that matches a message names its kind.
_KINDS = {
    r"closes a loop": "loops",
    r"no span feeds": "branches that nothing feeds",
    r"loose end": "cables with a loose end",
    r"feeds nothing": "devices that feed nothing",
    r"takes another splitter|ends the line": "devices with too many cables",
    r"not in the catalogue": "parts that the catalogue lacks",
    r"not in the records|is not drawn|no fiber|fiber trunks": "things that the records lack",
    r"repeats the id|recorded again|has no id": "ids that are missing or repeated",
    r"best fits the taps": "splitters with no type",
    r"is missing|is empty|which is no|length is 0|no usable": "values that are missing",
    r"is recorded as": "lengths that differ from the drawing",
    r"^port at": "tap ports out of range",
    r"^modem at": "modems out of range downstream",
    r"^modem's transmit": "modems that transmit out of range",
    r"^tilt": "modems with too much tilt",
    r"^MER": "modems with too much noise",
    r"^input at|^upstream loss": "amplifiers short of signal or gain",
    r"Mbit/s": "ONUs short of bandwidth",
    r"its leg has|holds|legs;": "legs or ONUs over capacity",
    r"in a row|of coax from": "cascades or legs too long",
    r"drops on": "taps short of ports",
}


def with_homes_on_lines(analysis: Analysis) -> Analysis:
    """Count behind a trunk, a loop or a loose cable the homes of the device that it ends at."""
    plant, behind = analysis.plant, analysis.homes_behind
    ends = {key: span.to_id for key, span in plant.coax.items()}
    ends |= {key: trunk.onu_id for key, trunk in plant.fiber.items()}
    more = {key: behind.get(device or "", 0) for key, device in ends.items()}
    return replace(analysis, tree=replace(analysis.tree, homes_behind=more | dict(behind)))


def faults_by_kind(
    analysis: Analysis, faults: Iterable[Violation]
) -> dict[str, list[dict[str, Any]]]:
    """Return `faults` of the records and `shortfalls`, as rows with a kind, a count and homes."""
    groups: dict[tuple[bool, str], dict[str, None]] = defaultdict(dict)
    for violation in (*faults, *analysis.violations):
        if _TOLD_TWICE.search(violation.message):
            continue
        groups[violation.rule in RECORD_RULES, _kind(violation)][violation.feature] = None
    above = _above(analysis)
    rows: dict[str, list[dict[str, Any]]] = {"faults": [], "shortfalls": []}
    for (is_fault, kind), ids in groups.items():
        homes = sum(analysis.homes_behind.get(key, 0) for key in ids if _is_top(key, ids, above))
        row = {"kind": kind, "features": len(ids), "homes": homes, "ids": list(ids)[:_SHOWN]}
        rows["faults" if is_fault else "shortfalls"].append(row)
    return {name: sorted(found, key=lambda row: -row["homes"]) for name, found in rows.items()}


def _kind(violation: Violation) -> str:
    matching = (kind for words, kind in _KINDS.items() if re.search(words, violation.message))
    return next(matching, f"other matters of {violation.rule}")


def _above(analysis: Analysis) -> dict[str, str | None]:
    """Return by premise, drop, device and span the element that feeds it."""
    plant, above = analysis.plant, dict[str, str | None]()
    for span in plant.coax.values():
        above[span.id] = span.from_id
        above.setdefault(span.to_id or "", span.id)
    for drop in plant.drops.values():
        above |= {drop.id: drop.tap_id, drop.premise_id or "": drop.id}
    return above


def _is_top(key: str, among: dict[str, None], above: dict[str, str | None]) -> bool:
    """Tell that none of the others feeds this element, so that its homes count once."""
    seen = {key}
    while (key := above.get(key) or "") and key not in seen:
        if key in among:
            return False
        seen.add(key)
    return True
