"""``geohfc compare``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geohfc.errors import InputError

if TYPE_CHECKING:
    from geohfc.scenarios import Comparison


def run(
    scenarios: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIOS.toml]", help="A scenario file.")
    ] = None,
    sample: Annotated[
        str | None, typer.Option(metavar="NAME", help="Run a sample's own scenarios: kotka.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the designs and the comparison.")
    ] = Path("comparison"),
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Dask workers on this machine.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask cluster.")
    ] = None,
) -> None:
    """Design one area under several scenarios, and compare their costs."""
    from geohfc.cli.console import printable, showing_progress
    from geohfc.export.destination import require_room
    from geohfc.progress import Update
    from geohfc.scenarios import compare
    from geohfc.scenarios.comparison import PAGE, TABLE

    file = _scenario_file(scenarios, sample)
    require_room(out, (PAGE, TABLE))
    with showing_progress() as progress:
        if sample is not None:
            progress(Update("survey", "stage", f"Reading {file}, which you can copy and edit"))
        comparison = compare(file, workers=workers, scheduler=scheduler, progress=progress)
        progress(Update("export", "stage", "Writing the designs and the comparison"))
        comparison.save(out)
    _print_table(comparison)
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


def _print_table(comparison: Comparison) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from geohfc.cli.console import printable
    from geohfc.scenarios.page import signed

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Scenario", overflow="fold")
    for heading in ("Homes", "ONUs", "Amps", "Cost", "A home", "Change"):
        table.add_column(heading, justify="right", no_wrap=True)
    for place, row in enumerate(comparison.table.itertuples()):
        cells = [row.Index, *(f"{n:,}" for n in (row.homes_served, row.onus, row.amplifiers))]
        cells += [f"{row.cost:,.0f} {row.currency}", f"{row.cost_per_home:,.0f}"]
        cells.append(signed(row.change_percent) if place else "")
        table.add_row(*(Text(printable(cell)) for cell in cells))
    for name in comparison.failures:
        table.add_row(Text(printable(name)), "", "", "", "not designed")
    Console(highlight=False).print(table)
