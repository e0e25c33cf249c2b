"""``geohfc serve``."""

from __future__ import annotations

import sys
import threading
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from geohfc.cli.options import Prices, option
from geohfc.core.errors import MissingExtraError


def run(
    osm: Annotated[
        Path | None,
        option("FILE", "Work offline, on an OpenStreetMap extract."),
    ] = None,
    sample: Annotated[str | None, option("NAME", "Work offline, on kotka or helsinki.")] = None,
    catalog: Annotated[Path | None, option("FILE", "The rules and prices to start from.")] = None,
    prices: Prices = None,
    overpass_url: Annotated[str | None, option("URL", "Another Overpass server.")] = None,
    tiles_url: Annotated[
        str, option("URL", "The map tiles to offer when there is no OSM file.")
    ] = "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default 8765, or any that is free."),
    ] = None,
    browser: Annotated[
        bool, option(None, "Open the page in a browser, when run from a terminal.")
    ] = True,
    out: Annotated[
        Path | None,
        option("DIR", "Keep designs and uploads here, for the next time too."),
    ] = None,
) -> None:
    """Serve a local page on which to design, import, upgrade, quote, revise and appraise."""
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise MissingExtraError.for_feature("geohfc serve", "serve")
    import webbrowser

    from geohfc.cli.console import showing_progress
    from geohfc.core.progress import Reporter
    from geohfc.desk.app import serve
    from geohfc.desk.setup import prepare

    def announce(url: str) -> None:
        print(f"The desk is at {url}", flush=True)
        fate = f"are kept in {out}" if out else "are then deleted; --out DIR would keep them"
        print(f"Ctrl-C stops it. Its designs {fate}.", file=sys.stderr)
        if browser and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    with showing_progress() as progress:
        report = Reporter(progress)
        setup = prepare(osm, sample, catalog, overpass_url, tiles_url, out, prices, report)
    serve(setup, port, announce)
