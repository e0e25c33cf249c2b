"""``geohfc upgrade``."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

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

if TYPE_CHECKING:
    from geohfc.output.design import Design

_MOST_FAULTS = 15


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A design folder, or an import.")],
    catalog: Annotated[
        list[Path] | None, option("FILE", "TOML laid over the default, in place of the folder's.")
    ] = None,
    prices: Prices = None,
    settings: Annotated[
        list[str] | None, option("KEY=VALUE", "One change, such as band=high-split.", "--set")
    ] = None,
    only: Annotated[
        list[str] | None, option("ONU_ID", "Work on this ONU. The others keep their former rules.")
    ] = None,
    addresses: NewHomes = None,
    columns: Columns = None,
    crs: Annotated[str | None, option("CRS", "The CRS of a list that states none.")] = None,
    osm: NewStreets = None,
    overbuild: Annotated[
        bool, option(None, "Compare with a PON on the plant's own poles and ducts.", "--overbuild")
    ] = False,
    out: Annotated[Path, option("DIR", "The upgraded design's folder.")] = Path("upgrade"),
    pack: Pack = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
    workbook: Workbook = False,
    units: Units = None,
) -> None:
    """Find the least-cost work that makes a standing plant meet new rules, or pass new homes."""
    from geohfc.brownfield.upgrading import upgrade
    from geohfc.cli.console import print_summary, printable, showing_progress
    from geohfc.core.progress import Update
    from geohfc.output.folder import check_destination
    from geohfc.output.other_onus import left_alone

    written = [out, *(out / name for name in ("upgrade", "overbuild") if overbuild)]
    if folder.resolve() in [one.resolve() for one in written]:
        raise InputError(
            f"--out {out} would replace the record of the plant as it stands. Name another folder."
        )
    extras: dict[str, Any] = {"pack": pack, "dxf": dxf, "kmz": kmz, "workbook": workbook}
    homes: dict[str, Any] = {
        "addresses": addresses,
        "columns": named_columns(columns or []),
        "crs": crs,
        "osm": osm,
    }
    if overbuild:
        from geohfc.cli.compare import run_comparison
        from geohfc.scenarios.technologies import compare_plant

        if only:
            raise InputError("--overbuild is of the whole plant. Leave out --only.")
        compared = partial(compare_plant, folder, homes, catalog, prices, settings or ())
        run_comparison(compared, out, units, extras)
        return
    check_destination(out, **extras)
    with showing_progress(units) as progress:
        design = upgrade(
            folder,
            catalog=catalog,
            prices=prices,
            settings=settings or (),
            only=only,
            progress=progress,
            **homes,
        )
        progress(Update("export", "stage", "Writing the design folder"))
        design.save(out, units=units, **extras)
    left = design.violations[~design.violations["feature_id"].isin(left_alone(design))]
    faults = (left["feature_id"] + ": " + left["message"]).tolist()
    print(printable("\n".join([*_work(design.summary), *_unmended(faults), *_notes(design)])))
    print_summary(design.summary, out)
    if faults:
        raise typer.Exit(1)


def _work(summary: dict[str, Any]) -> Iterator[str]:
    facts = summary["upgrade"]
    if not facts["actions"]:
        yield "No work orders.\n" if summary["violations"] else "The plant passes as it stands.\n"
        return
    yield f"{'Work':<22}{'Orders':>7}{summary['currency']:>12}"
    for action, figures in facts["actions"].items():
        yield f"  {action:<20}{figures['count']:>7,}{figures['cost']:>12,.0f}"
    yield f"{facts['coax_kept']:.1%} of the coax is kept.\n"


def _notes(design: "Design") -> Iterator[str]:
    if checks := design.work_orders["field_check"].count():
        yield f"Orders that rest on a guess, and ask for a field check: {checks:,}\n"
    if elsewhere := design.summary["upgrade"].get("faults_elsewhere"):
        yield f"Faults that the other ONUs had already, which check lists: {elsewhere:,}\n"


def _unmended(faults: list[str]) -> Iterator[str]:
    if faults:
        yield f"Faults that are left ({len(faults):,})"
        yield from (f"  {fault}" for fault in faults[:_MOST_FAULTS])
        yield f"  and {len(faults) - _MOST_FAULTS:,} more\n" if faults[_MOST_FAULTS:] else ""
