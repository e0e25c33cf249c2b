"""``geohfc compare``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geohfc.cli.options import option
from geohfc.core.errors import InputError

if TYPE_CHECKING:
    from geohfc.core.progress import Update
    from geohfc.scenarios import Comparison
    from geohfc.scenarios.rivals import Rivals

    Listener = Callable[[Update], None]

_HEADINGS = {
    "Homes": "homes_served",
    "Optical\nnodes\n(ONUs)": "onus",
    "Amps": "amplifiers",
    "Per home\npassed": "per_home_passed",
    "Per\nconnection": "per_connection",
    "At take\nrate": "at_take_rate",
    "Cost": "cost",
}
_RETURNS = ("Net present value", "Rate of return (IRR)", "Payback")


def run(
    scenarios: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIOS.toml]", help="A scenario file.")
    ] = None,
    sample: Annotated[str | None, option("NAME", "Run a sample's own scenarios: kotka.")] = None,
    out: Annotated[Path, option("DIR", "The folder for the designs and the comparison.")] = Path(
        "comparison"
    ),
    workers: Annotated[int | None, option("N", "Dask workers on this machine.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "A running Dask cluster.")] = None,
    units: Annotated[str | None, option("metric|us", "Show feet and miles with us.")] = None,
) -> None:
    """Design one area under several scenarios, and compare their costs."""
    from geohfc.core.progress import Update
    from geohfc.scenarios import compare

    file = _scenario_file(scenarios, sample)

    def compared(progress: Listener) -> Comparison:
        if sample is not None:
            progress(Update("survey", "stage", f"Reading {file}, which you can copy and edit"))
        return compare(file, workers=workers, scheduler=scheduler, progress=progress)

    run_comparison(compared, out, units, {})


def run_comparison(
    make: Callable[[Listener], Comparison], out: Path, units: str | None, extras: dict[str, Any]
) -> None:
    """Make a comparison, save it and print it. Fail if a scenario could not be designed."""
    from geohfc.cli.console import printable, showing_progress
    from geohfc.core.progress import Update
    from geohfc.output.destination import require_room
    from geohfc.scenarios.comparison import PAGE, TABLE

    require_room(out, (PAGE, TABLE))
    with showing_progress(units) as progress:
        comparison = make(progress)
        progress(Update("export", "stage", "Writing the designs and the comparison"))
        comparison.save(out, units=units, **extras)
    if rivals := comparison._rivals:
        _print_rivals(rivals)
    if rivals is None or len(comparison.changes) > 2:
        print(end="\n" * bool(rivals))
        _print_table(comparison)
        _print_returns(comparison)
    print(printable(f"\nFiles are in {out}: open {PAGE} in a browser."))
    if comparison.failures:
        raise typer.Exit(1)


def _scenario_file(file: Path | None, sample: str | None) -> Path:
    from geohfc.sources.samples import find_sample

    if file is not None and sample is None:
        return file
    if file is not None or sample is None:
        raise InputError("Give either a scenario file or --sample kotka.")
    if not (bundled := find_sample(sample).area.with_name("scenarios.toml")).is_file():
        raise InputError(f"The sample {sample} has no scenario file. Use --sample kotka.")
    return bundled


def _print_rivals(rivals: Rivals) -> None:
    from geohfc.cli.console import print_rows, printable
    from geohfc.output.headline import placeholder_note
    from geohfc.scenarios.turning import nearest_turn, turns

    found = turns(rivals)
    safety = nearest_turn(found, rivals.catalog.finance.doubt_in_prices)
    print(printable(f"{rivals.verdict}\n{rivals.reason}\n{safety}\n"))
    rows = [[row.label, *row.texts] for row in rivals.rows()]
    _print([side.name for side in rivals.sides], rows, f"In {rivals.catalog.currency}")
    print(printable(f"\nAny one of these would turn the answer to {rivals.ranked[1].name}:"))
    print_rows([(f"  {printable(one.label)}", one.change) for one in found])
    prices = placeholder_note({side.name: side.design.summary for side in rivals.sides})
    print(printable("\n".join(["", prices, *rivals.cautions()])))


def _print_table(comparison: Comparison) -> None:
    from geohfc.cli.console import printable
    from geohfc.output.headline import homes_range, placeholder_note
    from geohfc.scenarios.page import CAP_NOTE, change, figure, left_out

    lines = []
    rows, first = comparison.table, next(iter(comparison.designs.values())).summary
    headings = [*_HEADINGS, "Change"]
    if rows["cabinets"].any():  # a column of their own would leave the names no room
        rows, headings[1] = rows.assign(onus=rows["onus"] + rows["cabinets"]), "ONUs,\ncabi-\nnets"
    for place, row in enumerate(rows.itertuples()):
        cells = [row.Index, *(figure(getattr(row, key)) for key in _HEADINGS.values())]
        foreign = [row.currency] if row.currency != first["currency"] else []
        changes = change(row.change_percent, row.homes_change) if place else []
        cells.append("\n".join([*foreign, *changes]).replace(" ", "\n"))
        lines.append(cells)
    _print(
        headings,
        [*lines, *([f"{name}: not designed"] for name in comparison.failures)],
    )
    likely = homes_range(first["homes"])
    doubt = f" The area likely holds {likely} homes." if likely else ""
    print(printable(f"Cost is in {first['currency']}, with a drop to each home passed.{doubt}"))
    for name, design in comparison.designs.items():
        if some := left_out(design.summary):
            print(printable(f"{name} {some}."))
    if any(design.catalog.rules.max_cost_per_home for design in comparison.designs.values()):
        print(CAP_NOTE)
    print(printable(placeholder_note({n: one.summary for n, one in comparison.designs.items()})))


def _print_returns(comparison: Comparison) -> None:
    from geohfc.appraisal.wording import finance_rows
    from geohfc.cli.console import printable

    summaries = {name: one.summary for name, one in comparison.designs.items()}
    if cases := {name: one for name, one in summaries.items() if "finance" in one}:
        print()
        rows = {name: dict(finance_rows(summary)) for name, summary in cases.items()}
        _print(
            _RETURNS, [[name, *(row[label] for label in _RETURNS)] for name, row in rows.items()]
        )
        cautions = (text for summary in cases.values() for text in summary["finance"]["cautions"])
        print(*map(printable, dict.fromkeys(cautions)), sep="\n")


def _print(headings: Sequence[str], rows: list[list[str]], corner: str = "Scenario") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from geohfc.cli.console import printable

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(Text(printable(corner)), overflow="fold")
    for heading in headings:
        table.add_column(Text(printable(heading)), justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(highlight=False).print(table)
