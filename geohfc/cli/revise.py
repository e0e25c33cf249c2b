"""``geohfc revise``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geohfc.cli.diff import totals
from geohfc.cli.options import (
    Columns,
    Dxf,
    Kmz,
    NewHomes,
    NewStreets,
    Pack,
    Prices,
    Units,
    Workbook,
    named_columns,
    option,
)
from geohfc.core.errors import InputError


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A design folder.")],
    built: Annotated[
        list[str] | None, option("ONU_ID", "An ONU whose whole area is built. May be repeated.")
    ] = None,
    addresses: NewHomes = None,
    columns: Columns = None,
    crs: Annotated[str | None, option("CRS", "The CRS of files that state none.")] = None,
    avoid: Annotated[
        list[Path] | None,
        option("FILE", "More polygons to avoid. A field forbids may say digging or poles."),
    ] = None,
    osm: NewStreets = None,
    prices: Prices = None,
    settings: Annotated[
        list[str] | None, option("KEY=VALUE", "One change to the catalogue.", "--set")
    ] = None,
    out: Annotated[Path, option("DIR", "The revised design's folder.")] = Path("revision"),
    pack: Pack = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
    workbook: Workbook = False,
    units: Units = None,
) -> None:
    """Change a job that is partly built. What stands stays, and so does most of the plan."""
    from geohfc.brownfield.revising import revise
    from geohfc.cli.console import print_summary, printable, showing_progress
    from geohfc.core.progress import Update
    from geohfc.output.folder import check_destination

    if out.resolve() == folder.resolve():
        raise InputError(
            f"--out {out} would replace the design that was issued. Name another folder."
        )
    extras: dict[str, Any] = {"pack": pack, "dxf": dxf, "kmz": kmz, "workbook": workbook}
    check_destination(out, **extras)
    with showing_progress(units) as progress:
        design = revise(
            folder, built=built or (), addresses=addresses, columns=named_columns(columns or []),
            crs=crs, avoid=avoid, osm=osm, prices=prices, settings=settings or (),
            progress=progress,
        )  # fmt: skip
        progress(Update("export", "stage", "Writing the design folder"))
        design.save(out, units=units, **extras)
    print(printable("\n".join(totals(design.difference))), end="\n\n")
    print_summary(design.summary, out)
    print("The changes are in diff.csv, and on the map diff.html.")
    if len(design.violations):
        raise typer.Exit(1)
