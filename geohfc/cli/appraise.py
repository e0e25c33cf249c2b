"""``geohfc appraise``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geohfc.cli.options import Dxf, Kmz, Pack, option


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Any design folder.")],
    settings: Annotated[
        list[str] | None,
        option("KEY=VALUE", "One change, such as finance.revenue_per_month=65.", "--set"),
    ] = None,
    budgets: Annotated[
        list[float] | None,
        option("AMOUNT", "The most to spend in a year. Repeat it for each year.", "--budget"),
    ] = None,
    out: Annotated[Path, option("DIR", "The appraised design's folder.")] = Path("appraisal"),
    pack: Pack = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
    workbook: Annotated[bool, option(None, "Add bom.xlsx, with the cash flow as formulas.")] = True,
    units: Annotated[str | None, option("metric|us", "Show feet and miles with us.")] = None,
) -> None:
    """Work out a design's cash flow, payback and subsidy gap, in all and by ONU or cabinet."""
    from geohfc.appraisal import appraise
    from geohfc.appraisal.command import PAGE
    from geohfc.appraisal.wording import DOUBTS, finance_rows, phase_rows, verdict
    from geohfc.cli.console import print_rows, printable, showing_progress
    from geohfc.core.progress import Update
    from geohfc.output.folder import check_destination

    extras: dict[str, Any] = {"pack": pack, "dxf": dxf, "kmz": kmz, "workbook": workbook}
    check_destination(out, **extras)
    with showing_progress(units) as progress:
        appraisal = appraise(
            folder, settings=settings or (), budgets=budgets or (), progress=progress
        )
        progress(Update("export", "stage", "Writing the design folder"))
        appraisal.save(out, units=units, **extras)
    summary = appraisal.summary
    largest = [("Matters most", DOUBTS[one["name"]]) for one in summary["finance"]["sensitivity"]]
    print(printable(f"{verdict(summary)}\n"))
    print_rows([*finance_rows(summary), *largest[:1]])
    if phases := phase_rows(summary):
        print()
        print_rows(phases)
    print(printable(f"\nFiles are in {out}: open {PAGE} in a browser."))
