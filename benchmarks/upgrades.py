"""Measure upgrades against a plain baseline, against building anew, and against brute force.

usage: python benchmarks/upgrades.py [FOLDER] [--out DIR]
       python -m benchmarks.upgrades --tiny N

FOLDER is a design folder of an old plant. Without it, the Kotka sample is designed for 750 MHz.
"""

import argparse
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest import mock

import geohfc
from geohfc.brownfield.upgrading import command
from geohfc.brownfield.upgrading.command import upgrade_design
from geohfc.brownfield.upgrading.new_premises import Standing
from geohfc.brownfield.upgrading.onu_siting import Bar, Siting, site_onus
from geohfc.brownfield.upgrading.pareto_sets import Moves
from geohfc.brownfield.upgrading.part_choice import Choices
from geohfc.brownfield.upgrading.places import Place
from geohfc.brownfield.upgrading.planning import plan_upgrade
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.catalog import parts
from geohfc.core.progress import Reporter
from geohfc.plant import Amplifier, Tap

OLD_PLANT = {
    "rules": {"leg_homes": 300, "cascade": 4},
    "signal": {"downstream_mhz": [54, 750], "upstream_mhz": [5, 42], "onu_output_dbmv": 44,
               "tilt_db": 10},
    "amplifier": {"name": "750 MHz line extender", "gain_db": 30, "input_min_dbmv": 13,
                  "output_dbmv": 43},
    "other_amplifiers": [],
    "onus": [{"name": "750 MHz node", "capacity": 1000, "ports": 4, "price": 12500}],
}  # fmt: skip


def cases(old: geohfc.Design) -> dict[str, dict[str, Any]]:
    """Return the settings of each upgrade."""
    half = {one.name: {"capacity": int(old.onus["homes"].max()) // 2} for one in old.catalog.onus}
    return {
        "Mid split": {"band": "mid-split"},
        "High split": {"band": "high-split"},
        "ONUs of half the size": {"onus": half},
        "N+0 at mid split": {"band": "mid-split", "rules": {"cascade": 0}},
    }


def rated(old: geohfc.Design) -> dict[str, Any]:
    """Return settings which say that the taps and splitters pass 1218 MHz."""
    tables = {"taps": old.catalog.taps, "splitters": old.catalog.splitters}
    return {key: {one.name: {"top_mhz": 1218} for one in some} for key, some in tables.items()}


def on_its_own_cable() -> AbstractContextManager[object]:
    """Keep upgrades from using spare ports and from building routes for fiber."""
    return mock.patch.object(command, "plan_upgrade", lambda *given: plan_upgrade(*given[:-1]))


def halving(root: Place, moves: Moves, trunk_cost: Callable[[Place], float]) -> Siting | None:
    """Halve each part of a tree by homes until it can pass. Each new ONU gets its best site."""
    cuts: set[Place] = set()

    def sited(top: Place) -> Siting | None:
        bars = {Bar(one, is_cut=True) for one in top.below() if one not in cuts}
        return site_onus(top, moves, trunk_cost, bars)

    def homes(top: Place) -> dict[Place, int]:
        """Return the homes behind each place of the part that starts at `top`."""
        part, behind = [top], {}
        for place in part:
            part += [one for one in place.children if one not in cuts]
        for place in reversed(part):
            own = (
                moves.choices.outlets[place.device.id].homes if isinstance(place.device, Tap) else 0
            )
            behind[place] = own + sum(behind.get(one, 0) for one in place.children)
        return behind

    # A cut that is not needed is not made, so the halving can go on everywhere at once.
    while (siting := sited(root)) is None:
        more = set()
        for top in (root, *cuts):
            behind = homes(top)
            inner = [one for one in behind if one.starts_span and 0 < behind[one] < behind[top]]
            more.update(sorted(inner, key=lambda one: abs(2 * behind[one] - behind[top]))[:1])
        if not more:
            return None
        cuts |= more
    return siting


def baseline(old: geohfc.Design, settings: dict[str, Any]) -> geohfc.Design:
    """Keep an amplifier wherever there is one and the rules allow it, and halve what fails."""
    target, fits = target_catalog(old.catalog, [], [settings], Reporter()), Choices.fits

    def in_place(self: Choices, place: Place, source: Place, live: list[Place]) -> list[Any]:
        found = fits(self, place, source, live)
        if isinstance(place.device, Amplifier) and live and target.rules.cascade:
            return [one for one in found if isinstance(one.part, parts.Amplifier)]
        return found

    with mock.patch.object(Choices, "fits", in_place), on_its_own_cable():
        return upgrade_design(Standing(old), target, Reporter(), halving)


def measure(old: geohfc.Design, out: Path | None) -> None:
    """Print a row for each upgrade, and the cost of passing the same homes anew."""
    print(f"{old!r}, {len(old.amplifiers)} amplifiers")
    print("| Upgrade | ONUs | Amplifiers | Coax kept | Cost | Per home | Without remedies", end=" ")
    print("| Passives unrated | Baseline | Faults | CPU s |")
    for number, (name, asked) in enumerate(cases(old).items(), start=1):
        settings, started = asked | rated(old), time.process_time()
        after = geohfc.upgrade(old, settings=settings)
        seconds = time.process_time() - started
        # What the orders are for takes a search of its own, and changes no cost.
        with mock.patch.object(command, "set_purposes"):
            with on_its_own_cable():
                others = [geohfc.upgrade(old, settings=one) for one in (settings, asked)]
            others.append(baseline(old, settings))
        cost, totals = after.summary["cost"], (one.summary["cost"]["total"] for one in others)
        print(
            f"| {name} | {len(after.onus)} | {len(after.amplifiers)} "
            f"| {after.summary['upgrade']['coax_kept']:.1%} | {cost['total']:,.0f} "
            f"| {cost['per_home']:,.0f} | {' | '.join(f'{one:,.0f}' for one in totals)} "
            f"| {[len(one.violations) for one in (after, *others)]} | {seconds:.0f} |",
            flush=True,
        )
        if out:
            after.save(out / str(number))
    streets = old.streets if len(old.streets) else old.routes
    headend = old.summary["headend"]
    anew = geohfc.design(
        addresses=old.premises[["address", "homes", "geometry"]],
        streets=streets.geometry,
        headend=(headend["lat"], headend["lon"]),
    )
    homes, cost = anew.summary["homes"]["served"], anew.summary["cost"]["to_pass"]
    print(f"Passing {homes:,} homes anew: {cost:,.0f}")


def against_brute_force(count: int) -> None:
    """Print how many tiny plants get the optimum, and the worst excess."""
    from tests.support.upgrades import cheapest_by_trial, tiny_case, upgraded

    plants = [tiny_case(seed) for seed in range(count)]
    pairs = [(upgraded(*one).cost, cheapest_by_trial(*one)) for one in plants]
    excess = [cost / least - 1 for cost, least in pairs if abs(cost - least) > 0.05]
    print(f"{count - len(excess)} of {count} match; worst excess {max(excess, default=0):.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--out", type=Path, help="Save each upgrade under this folder.")
    parser.add_argument("--tiny", type=int, metavar="N")
    given = parser.parse_args()
    if given.tiny:
        against_brute_force(given.tiny)
    elif given.folder:
        measure(geohfc.load(given.folder), given.out)
    else:
        measure(geohfc.design(sample="kotka", catalog=OLD_PLANT), given.out)
