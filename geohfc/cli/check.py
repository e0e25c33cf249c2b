"""``geohfc check``."""

from __future__ import annotations

import dataclasses
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geohfc.cli.options import option
from geohfc.core.wording import listed

if TYPE_CHECKING:
    from geohfc.analysis.check import Audit

_HEADINGS = {
    "data": "Fields and parts",
    "topology": "Topology",
    "geometry": "Geometry",
    "capacity": "Capacity",
    "signal": "Signal",
    "power": "Powering",
    "cost": "Cost",
    "record": "Stored figures that are out of date",
}
# One edit puts every stored level behind it out of date, which would bury what is broken.
_MOST_RECORDS = 10


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A design folder.")],
    everything: Annotated[
        bool, option(None, "List every stored figure that is out of date.", "--all")
    ] = False,
    as_json: Annotated[bool, option(None, "Print the result as JSON.", "--json")] = False,
) -> None:
    """Recompute a design's topology, capacities, levels, powering and cost, and list violations."""
    from geohfc.analysis.check import audit
    from geohfc.cli.console import printable

    result = audit(folder)
    if as_json:
        print(json.dumps(dataclasses.asdict(result)))
    else:
        print(printable("\n".join(_lines(result, everything))))
    if result.violations:
        raise typer.Exit(1)


def _lines(result: Audit, everything: bool) -> Iterator[str]:
    for rule, group in itertools.groupby(result.violations, lambda violation: violation.rule):
        violations = list(group)
        shown = violations[:_MOST_RECORDS] if rule == "record" and not everything else violations
        yield f"{_HEADINGS[rule]} ({len(violations):,})"
        yield from (f"  {violation}" for violation in shown)
        if len(shown) < len(violations):
            yield f"  and {len(violations) - len(shown):,} more, which --all lists"
        yield ""
    if left := result.on_kept_rules:
        yield f"Not upgraded, and so held to their kept_rules: {listed(left, 10)}."
    count = len(result.violations)
    verdict = {0: "No violations", 1: "1 violation"}.get(count, f"{count:,} violations")
    yield f"{verdict}. Recomputed: {result.homes:,} homes, {result.cost:,.0f} {result.currency}."
