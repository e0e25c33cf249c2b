"""``geohfc import``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from geohfc.cli.options import Dxf, Kmz, Pack, Prices, Units, Workbook, option

_HEADINGS = {
    "faults": ("Faults in the records", "No faults in the records."),
    "shortfalls": ("Short of the catalogue's rules", "It meets the catalogue's rules."),
}


def run(
    plant: Annotated[
        Path,
        typer.Argument(
            metavar="PLANT_FILE", help="A GeoPackage, a geodatabase, or a folder or zip of layers."
        ),
    ],
    mapping: Annotated[
        Path | None,
        option("FILE", "Its layers, fields and parts. Without it, a draft is printed."),
    ] = None,
    catalog: Annotated[
        list[Path] | None, option("FILE", "The plant's band, levels and parts, as TOML.")
    ] = None,
    prices: Prices = None,
    settings: Annotated[
        list[str] | None, option("KEY=VALUE", "One catalogue value, such as power=none.", "--set")
    ] = None,
    addresses: Annotated[list[Path] | None, option("FILE", "The homes.")] = None,
    osm: Annotated[
        list[Path] | None, option("FILE", "An OpenStreetMap extract, for streets and buildings.")
    ] = None,
    out: Annotated[Path, option("DIR", "The design folder.")] = Path("design"),
    strict: Annotated[
        bool,
        option(None, "Exit 1 if the records have faults. The folder is still written.", "--strict"),
    ] = False,
    pack: Pack = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
    workbook: Workbook = False,
    units: Units = None,
) -> None:
    """Read an operator's export of an existing plant, and write a design folder."""
    from geohfc.brownfield.importing import import_plant
    from geohfc.brownfield.importing.mapping import draft_mapping
    from geohfc.catalog.reading import parse_settings
    from geohfc.cli.console import printable, showing_progress
    from geohfc.core.progress import Reporter, Update
    from geohfc.output.folder import check_destination
    from geohfc.sources.price_list import priced_catalog

    sources = [*(catalog or ()), parse_settings(settings or ())]
    if mapping is None:
        with showing_progress() as progress:
            report = Reporter(progress)
            draft = draft_mapping(plant, priced_catalog(sources, prices, report), report)
            text = "Nothing was imported. Save this draft, complete it, and give it as --mapping."
            progress(Update("records", "note", text))
        print(draft, end="")
        return
    extras: dict[str, Any] = {"pack": pack, "dxf": dxf, "kmz": kmz, "workbook": workbook}
    check_destination(out, **extras)
    with showing_progress(units) as progress:
        design = import_plant(
            plant, mapping, catalog=sources, prices=prices, addresses=addresses, osm=osm,
            progress=progress,
        )  # fmt: skip
        progress(Update("export", "stage", "Writing the design folder"))
        design.save(out, units=units, **extras)
    print(printable("\n".join(_lines(design.summary, out))))
    if strict and design.summary["import"]["faults"]:
        raise typer.Exit(1)


def _lines(summary: dict[str, Any], folder: Path) -> Iterator[str]:
    from geohfc.output.headline import ONUS

    homes = summary["homes"]
    yield f"{'Homes passed':<22}{homes['served']:,} of {homes['total']:,}"
    yield from (f"{'':<22}{count:,} {why}" for why, count in homes["unserved"].items())
    yield f"{ONUS:<22}{summary['counts']['onus']:,}"
    for label in ("Amplifiers", "Splitters", "Taps"):
        yield f"{label:<22}{summary['counts'][label.lower()]:,}"
    for label in ("Coax", "Routes"):
        yield f"{label:<22}{summary['length_m'][label.lower()] / 1000:,.1f} km"
    for key, (heading, none) in _HEADINGS.items():
        rows = summary["import"][key]
        yield f"\n{heading:<42}{'Count':>7}{'Homes':>8}  First" if rows else f"\n{none}"
        for row in rows:
            first = ", ".join(row["ids"])
            yield f"  {row['kind']:<40}{row['features']:>7,}{row['homes']:>8,}  {first}"
    yield (
        f"\nFiles are in {folder}: open map.html in a browser, or design.qgz in QGIS. The layer "
        "violations lists each fault by id, and the column assumed says what was inferred."
    )
