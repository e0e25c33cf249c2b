"""Homes, ports, fibers and traffic in a PON."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from geohfc.analysis.loads import premise_statuses
from geohfc.analysis.parts import named
from geohfc.analysis.placement import crowded_sites
from geohfc.analysis.plant_index import Results
from geohfc.analysis.pon.index import PonIndex
from geohfc.analysis.pon.wiring import is_block
from geohfc.analysis.splices import closure_count
from geohfc.analysis.trunks import busy_hour
from geohfc.catalog.pon import fibers_for
from geohfc.plant import NEW, SERVED, Terminal
from geohfc.plant.violations import Violation

CUT_OFF = "cut off from its cabinet"
FEEDER, DISTRIBUTION = "feeder", "distribution"

_Rows = dict[str, dict[str, Any]]


def loads(index: PonIndex) -> Results:
    """Return who owns and who hangs from each element, held against the catalogue's rules."""
    rows: _Rows = defaultdict(dict)
    terminals = index.plant.terminals.values()
    violations = [
        *_load_cables(index, rows),
        *_load_cabinets(index, rows),
        *_full_closures(index),
        *(fault for one in terminals for fault in _load_terminal(index, one, rows)),
        *_serve_premises(index, rows),
        *crowded_sites(
            index.plant, terminals, index.catalog.pon.site_terminals, lambda one: one.is_new
        ),
    ]
    return Results.of(rows, violations)


def _load_cables(index: PonIndex, rows: _Rows) -> Iterator[Violation]:
    for key, express in index.fibers.express.items():
        rows[key]["express_id"] = express
    for key, strands in index.fibers.strands.items():
        rows[key]["strands"] = strands
    for cable, _, target, cabinet in index.wiring.links:
        used, role = index.fibers.used[cable.id], DISTRIBUTION if cabinet else FEEDER
        homes = index.wiring.homes_behind[target]
        rows[cable.id] = {"fibers_used": used, "role": role, "cabinet_id": cabinet, "homes": homes}
        rows[cable.id]["sheath"] = index.fibers.sheaths.get(cable.id)
        if target in index.plant.terminals:
            rows[target]["cabinet_id"] = cabinet
        # Spare fibers are there to be used later, so only a new cable must have them.
        wanted = index.catalog.fiber.with_spares(used) if cable.is_new else used
        if cable.fibers and wanted > cable.fibers:
            spares = f", or {wanted} with spares" if used <= cable.fibers else ""
            yield _over(cable.id, f"has {cable.fibers} fibers, and needs {used}{spares}")
        elif cable.fibers and (highest := index.fibers.highest[cable.id]) > cable.fibers:
            text = f"has {cable.fibers} fibers, and too few in a row are free: it needs {highest}"
            yield _over(cable.id, text)
        part = index.parts.cables.get(cable.id)
        if part and cable.is_new and cable.length_m > part.reel_m:
            text = f"is {cable.length_m:,.0f} m long, and a reel has {part.reel_m:,.0f}"
            yield _over(cable.id, f"{text}; cut it at a closure")


def _load_cabinets(index: PonIndex, rows: _Rows) -> Iterator[Violation]:
    for key, load in index.fibers.cabinets.items():
        homes = index.wiring.homes_behind[key]
        rows[key] |= {"homes": homes, "fibers": load.fibers, "splitters": load.splitters}
        if (part := index.parts.cabinets.get(key)) and load.fibers > part.fibers:
            yield _over(key, f"ends {load.fibers} fibers; {part.name!r} holds {part.fibers}")


def _full_closures(index: PonIndex) -> Iterator[Violation]:
    """Yield each closure that stands, and lacks the room for its new splices."""
    cases = index.catalog.splicing.closures if index.catalog.splicing else ()
    made = Counter[str]()
    for joint in (one for one in index.fibers.joints if one.state != NEW):
        made[joint.closure_id] += joint.fibers
    # One with a phase was sized for them all.
    for closure in (one for one in index.plant.closures.values() if not (one.is_new or one.phase)):
        splices, case = index.fibers.splices[closure.id], named(closure.type, cases)
        if case and splices > case.splices * closure_count(made[closure.id], case.splices):
            yield _over(closure.id, f"needs {splices} splices; {case.name!r} holds {case.splices}")


def _load_terminal(index: PonIndex, terminal: Terminal, rows: _Rows) -> Iterator[Violation]:
    key, catalog = terminal.id, index.catalog
    drops = index.wiring.drops.get(key, ())
    used = sum(1 if terminal.block else max(premise.homes or 0, 1) for _, premise in drops)
    homes = index.wiring.homes_on(key)
    rows[key] |= {"homes": homes, "ports_used": used, "fibers": index.fibers.needed[key]}
    spare = catalog.pon.spare_ports if terminal.is_new else 0
    if (part := index.parts.terminals.get(key)) and part.ports != terminal.ports:
        ports = "empty" if terminal.ports is None else terminal.ports
        yield Violation(key, "data", f"ports is {ports}, and {part.name!r} has {part.ports}")
    elif terminal.ports is not None and used + spare > terminal.ports:
        to_spare = f", and {spare} must be spare" if used <= terminal.ports else ""
        yield _over(key, f"has {used} drops on {terminal.ports} ports{to_spare}")
    for drop, premise in drops:
        fibers, cable = (
            fibers_for(premise.homes or 0, terminal.split),
            index.parts.drops.get(drop.id),
        )
        if (premise.homes or 0) >= catalog.rules.terminal_homes and not terminal.block:
            yield _over(premise.id, f"has {premise.homes} homes, so {key} must be for blocks")
        elif is_block(premise, terminal) and cable and cable.fibers < fibers:
            yield _over(
                drop.id, f"{premise.id} needs {fibers} fibers; {cable.name!r} has {cable.fibers}"
            )


def _serve_premises(index: PonIndex, rows: _Rows) -> Iterator[Violation]:
    yield from premise_statuses(index.plant, index.wiring, rows, "terminal_id", CUT_OFF)
    for premise, _, _, cabinet in index.wiring.connections:
        rows[premise.id] |= {"status": SERVED, "cabinet_id": cabinet}
    most = index.catalog.pon.drop_m
    for drop in index.plant.drops.values():
        if drop.is_new and drop.length_m > most + 0.05:
            yield _over(drop.id, f"is {drop.length_m:.1f} m long; the limit is {most:g} m")


def traffic(index: PonIndex) -> Results:
    """Return what each OLT port of a cabinet carries, and what it needs at the busy hour."""
    use, optics = index.catalog.traffic, index.catalog.pon.optical_class
    rows, violations = {}, []
    for key, load in index.fibers.cabinets.items():
        subscribers = math.ceil(
            index.wiring.homes_behind[key] * index.catalog.rules.take_rate - 1e-9
        )
        rows[key] = {"subscribers": float(subscribers)}
        if use is None:
            continue
        on_port = math.ceil(subscribers / max(load.splitters, 1))
        rows[key] |= (hour := busy_hour(on_port, optics.down_mbps, optics.up_mbps, use))
        for way in ("down", "up"):
            if (need := hour[f"{way}_need_gbps"]) > (rate := hour[f"{way}_gbps"]) + 1e-9:
                text = (
                    f"{on_port} subscribers on a port need {1000 * need:,.0f} Mbit/s {way}, and "
                    f"{optics.name} carries {1000 * rate:,.0f}. Choose other pon.optics, a smaller "
                    "pon.split, or lower tiers under [traffic]."
                )
                violations.append(_over(key, text))
                break
    return Results.of(rows, violations)


def _over(element_id: str, message: str) -> Violation:
    return Violation(element_id, "capacity", message)
