"""``geohfc update``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from geohfc.cli.options import Dxf, Kmz, Pack, Workbook, option

# One edit can break every level behind it, and the first lines hold the causes.
_MOST_LINES = 25
_BEFORE_EQUIP = "With --equip, parts are picked again on the legs that no longer work."
_AFTER_EQUIP = "No parts were found to mend the rest. Try larger cable, or an ONU closer by."


def run(
    folder: Annotated[Path, Argument(metavar="DIR", help="A design folder that was edited.")],
    equip: Annotated[
        bool, option(None, "Pick parts again where they no longer work.", "--equip")
    ] = False,
    pack: Pack = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
    workbook: Workbook = False,
    units: Annotated[
        str | None, option("metric|us", "Of lengths shown. By default, as before.")
    ] = None,
) -> None:
    """Recompute a design after edits in QGIS, and bring its map, bill and the rest up to date."""
    from geohfc.brownfield.updating import update
    from geohfc.catalog import technology_of
    from geohfc.cli.console import print_summary, showing_progress

    with showing_progress() as progress:
        design = update(
            folder, equip=equip, pack=pack, dxf=dxf, kmz=kmz, workbook=workbook, units=units,
            progress=progress,
        )  # fmt: skip
    _print_list("Changes made for you", design.summary.get("changes", []), "summary.json")
    faults = design.violations
    lines = (faults["feature_id"] + ": " + faults["message"]).tolist()
    _print_list("Violations", lines, "the map and in the layer violations")
    print_summary(design.summary, folder)
    if lines:
        if faults["rule"].isin(["data", "capacity", "signal", "power"]).any():
            print(technology_of(design.catalog).worded(_AFTER_EQUIP if equip else _BEFORE_EQUIP))
        raise Exit(1)


def _print_list(heading: str, lines: list[str], rest_in: str) -> None:
    from geohfc.cli.console import printable

    if lines:
        print(f"{heading} ({len(lines):,})")
        print(printable("\n".join(f"  {line}" for line in lines[:_MOST_LINES])))
        if rest := len(lines[_MOST_LINES:]):
            print(f"  and {rest:,} more, in {rest_in}")
        print()
