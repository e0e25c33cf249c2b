"""``geohfc pack``."""

from pathlib import Path
from typing import Annotated

import typer

from geohfc.cli.options import Dxf, Units, option
from geohfc.core.errors import InputError


def run(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A design folder, or one of its phases.")
    ],
    only: Annotated[
        list[str] | None, option("ID", "An ONU or cabinet, for its area alone. May be repeated.")
    ] = None,
    title: Annotated[
        list[str] | None,
        option("FIELD=TEXT", "job, date, revision, designed, checked or approved."),
    ] = None,
    out: Annotated[Path, option("DIR", "Its folder. An earlier issue is replaced.")] = Path("pack"),
    dxf: Dxf = False,
    units: Units = None,
) -> None:
    """Issue pack.pdf, and crew.pdf with no prices, for all of a design or for part of it."""
    from geohfc.brownfield.updating.loading import load
    from geohfc.cli.console import printable

    if malformed := [pair for pair in title or () if "=" not in pair]:
        raise InputError(f"--title takes FIELD=TEXT, such as revision=B, not {malformed[0]!r}.")
    fields = {name.strip().lower(): text for name, text in (p.split("=", 1) for p in title or ())}
    design = load(folder)
    design.save_pack(out, only=only or (), title=fields, dxf=dxf, units=units)
    for warning in design.summary.get("pack_warnings", ()):
        typer.echo(f"Warning: {warning}", err=True)
    print(printable(f"Files are in {out}: pack.pdf for the office, and crew.pdf with no prices."))
