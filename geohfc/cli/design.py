"""``geohfc design``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geohfc.errors import InputError


def _option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


AREA, DATA, RULES, SEARCH, OUTPUT = "Area", "Data", "Rules and prices", "Search", "Output"


def run(
    area: Annotated[
        Path | None, typer.Argument(metavar="[AREA_FILE]", help="A file of polygons.")
    ] = None,
    bbox: Annotated[str | None, _option(AREA, "W,S,E,N", "A box, in degrees.")] = None,
    place: Annotated[
        str | None,
        _option(
            AREA,
            "NAME",
            "A place to look up in Nominatim, under its usage policy: "
            "https://operations.osmfoundation.org/policies/nominatim",
        ),
    ] = None,
    sample: Annotated[str | None, _option(AREA, "NAME", "kotka or helsinki.")] = None,
    select: Annotated[
        list[str] | None, _option(AREA, "FIELD=VALUE", "Pick features of the area file.")
    ] = None,
    headend: Annotated[
        str | None, _option(AREA, "LAT,LON", "By default, a central junction.")
    ] = None,
    osm: Annotated[
        Path | None, _option(DATA, "FILE", "An OpenStreetMap extract, in place of Overpass.")
    ] = None,
    addresses: Annotated[
        Path | None, _option(DATA, "FILE", "An address list, in place of OSM's premises.")
    ] = None,
    column: Annotated[
        list[str] | None, _option(DATA, "ROLE=NAME", "Name a column of the address list.")
    ] = None,
    encoding: Annotated[str | None, _option(DATA, "NAME", "The address list's encoding.")] = None,
    streets: Annotated[
        Path | None, _option(DATA, "FILE", "A line layer, in place of OSM's streets.")
    ] = None,
    street_cost_field: Annotated[
        str | None, _option(DATA, "FIELD", "Its field with a construction method or price a metre.")
    ] = None,
    crs: Annotated[
        str | None, _option(DATA, "CRS", "The CRS of files that state none.", "--crs")
    ] = None,
    existing: Annotated[Path | None, _option(DATA, "FILE", "Ducts or strand to reuse.")] = None,
    avoid: Annotated[Path | None, _option(DATA, "FILE", "Polygons that no route enters.")] = None,
    overpass_url: Annotated[str | None, _option(DATA, "URL", "Another Overpass server.")] = None,
    nominatim_url: Annotated[str | None, _option(DATA, "URL", "Another Nominatim server.")] = None,
    refresh: Annotated[
        bool, _option(DATA, None, "Fetch again what is cached.", "--refresh")
    ] = False,
    catalog: Annotated[
        Path | None, _option(RULES, "FILE", "TOML laid over the default: see geohfc catalog.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option(RULES, "KEY=VALUE", "One catalogue value, such as rules.cascade=0.", "--set"),
    ] = None,
    method: Annotated[
        str,
        _option(
            SEARCH, "NAME", "auto, ew, ew-greedy, ew-exact, art-greedy, art-exact, lagrangian, mip."
        ),
    ] = "auto",
    time_limit: Annotated[
        float | None, _option(SEARCH, "S", "Seconds to search. Without it, runs repeat exactly.")
    ] = None,
    seed: Annotated[int, _option(SEARCH, "N", "Another seed gives another design.")] = 0,
    workers: Annotated[int | None, _option(SEARCH, "N", "Dask workers on this machine.")] = None,
    scheduler: Annotated[str | None, _option(SEARCH, "ADDRESS", "A running Dask cluster.")] = None,
    out: Annotated[Path, _option(OUTPUT, "DIR", "The design folder.")] = Path("design"),
    kmz: Annotated[bool, _option(OUTPUT, None, "Add design.kmz.", "--kmz")] = False,
    workbook: Annotated[bool, _option(OUTPUT, None, "Add bom.xlsx.", "--workbook")] = False,
) -> None:
    """Design the network for an area, and write a design folder."""
    from geohfc.catalog.reading import load_catalog, parse_settings
    from geohfc.cli.console import print_summary, showing_progress
    from geohfc.export.folder import check_destination
    from geohfc.layout import checkpoints
    from geohfc.pipeline import design
    from geohfc.progress import Update

    check_destination(out, kmz=kmz, workbook=workbook)
    resume_dir = out / ".districts"
    with showing_progress() as progress:
        result = design(
            area,
            bbox=_numbers("--bbox", bbox, "W,S,E,N"),
            place=place,
            sample=sample,
            select=select or (),
            osm=osm,
            addresses=addresses,
            columns=_columns(column or []),
            encoding=encoding,
            streets=streets,
            street_cost_field=street_cost_field,
            crs=crs,
            headend=_numbers("--headend", headend, "LAT,LON"),
            existing=existing,
            avoid=avoid,
            overpass_url=overpass_url,
            nominatim_url=nominatim_url,
            refresh=refresh,
            catalog=load_catalog(catalog, parse_settings(settings) if settings else None),
            method=method,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            resume_dir=resume_dir,
            progress=progress,
        )
        progress(Update("export", "stage", "Writing the design folder"))
        result.save(out, kmz=kmz, workbook=workbook)
    checkpoints.discard(resume_dir)
    print_summary(result.summary, out)


def _numbers(flag: str, text: str | None, form: str) -> Any:
    if text is None:
        return None
    try:
        numbers = tuple(float(word) for word in text.split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != len(form.split(",")):
        raise InputError(f"{flag} takes {form} in degrees, with decimal points, not {text!r}.")
    return numbers


def _columns(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--column takes ROLE=NAME, such as homes=UNITS, not {pair!r}.")
    return {role.strip(): name for role, _, name in (pair.partition("=") for pair in pairs)}
