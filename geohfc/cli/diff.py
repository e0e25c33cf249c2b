"""``geohfc diff``."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geohfc.cli.options import Dxf, Kmz, Units, option
from geohfc.core.units import units_named

if TYPE_CHECKING:
    from geohfc.output.difference import Difference

_MOST_ROWS = 40


def run(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A design folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The one to compare with it.")],
    as_json: Annotated[bool, option(None, "Print the ids and the cost as JSON.", "--json")] = False,
    out: Annotated[Path | None, option("DIR", "Write diff.csv and the map, diff.html.")] = None,
    pack: Annotated[bool, option(None, "Add a pack of the changed sheets.", "--pack")] = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
    workbook: Annotated[bool, option(None, "Add diff.xlsx.", "--workbook")] = False,
    units: Units = None,
) -> None:
    """Show what was added, removed and changed between two designs, and what that costs."""
    from geohfc.brownfield.differencing import diff
    from geohfc.cli.console import printable
    from geohfc.output.difference import check_destination

    extras = {"workbook": workbook, "pack": pack, "dxf": dxf, "kmz": kmz}
    out = out or (Path("changes") if any(extras.values()) else None)
    units_named(units)
    if out:
        check_destination(out, **extras)
    found = diff(old, new)
    if out:
        found.save(out, units=units, **extras)
    if as_json:
        keys = ("added", "removed", "changed", "cost", "built_cost")
        print(json.dumps({key: getattr(found, key) for key in keys}))
        return
    print(printable("\n".join([*_fields(found, units), *totals(found)])))
    if out:
        print(printable(f"\nFiles are in {out}: open diff.html in a browser."))


def _fields(found: Difference, units: str | None) -> Iterator[str]:
    glossed = units_named(units or found._new.summary.get("units")).glossed
    rows = found.table[~found.table["change"].isin(["built", "repriced"])]
    rows = rows.astype(object).where(rows.notna(), None)
    for row in rows.head(_MOST_ROWS).itertuples():
        what = row.old or row.new or ""
        if row.field not in (None, "geometry"):
            old, new = ("empty" if one is None else one for one in (row.old, row.new))
            what = f"{row.field}: {old} to {new}"
        what = glossed(str(what))
        cost = f"{row.cost:+z,.0f}" if row.cost else ""
        yield f"{row.id or row.layer:<14} {row.change:<8} {what:<44} {cost:>10}".rstrip()
    if len(rows) > _MOST_ROWS:
        yield f"and {len(rows) - _MOST_ROWS:,} more rows, which --out writes to diff.csv"
    yield from [""] * bool(len(rows))


def totals(found: Difference) -> Iterator[str]:
    """Yield the lines of a table of the changes by layer, and then of their cost."""
    table, is_priced = found.by_layer(), found.cost is not None
    if len(table):
        yield (
            f"{'':<14}"
            + "".join(f"{name.capitalize():>9}" for name in table.columns[:-1])
            + (f"{found.currency:>12}" if is_priced else "")
        )
    else:
        yield "No feature differs."
    for layer, *counts, cost in table.itertuples():
        cells = "".join(f"{count:>9,}" if count else " " * 9 for count in counts)
        yield f"{layer:<14}{cells}" + (f"{cost:>+z12,.0f}" if is_priced and cost else "")
    if found.cost is None:
        yield "The two bills are in different currencies."
        return
    if found.built_cost:
        yield f"{'The whole job':<50}{found.cost + found.built_cost:>+z12,.0f}"
        yield f"{'Built since, and off the bill':<50}{-found.built_cost:>+z12,.0f}"
    yield f"{'The bill':<50}{found.cost:>+z12,.0f}"
