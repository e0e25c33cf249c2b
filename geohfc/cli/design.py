"""``geohfc design``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from geohfc.cli.options import PRICES, option, taking_inputs

_rules = partial(option, panel="Rules and prices")
_search = partial(option, panel="Search")
_output = partial(option, panel="Output")


@taking_inputs
def run(
    inputs: dict[str, Any],
    technology: Annotated[
        str | None, _rules("hfc|pon|both", "pon is fiber to the home, and both compares the two.")
    ] = None,
    catalog: Annotated[
        list[Path] | None, _rules("FILE", "TOML laid over the default: see geohfc catalog.")
    ] = None,
    prices: Annotated[Path | None, _rules("FILE", PRICES)] = None,
    settings: Annotated[
        list[str] | None,
        _rules("KEY=VALUE", "One catalogue value, such as rules.cascade=0.", "--set"),
    ] = None,
    build: Annotated[
        str, _rules("all|worthwhile", "Pass every home, or those that give the greatest NPV.")
    ] = "all",
    method: Annotated[
        str,
        _search("NAME", "auto, ew, ew-greedy, ew-exact, art-greedy, art-exact, lagrangian, mip."),
    ] = "auto",
    time_limit: Annotated[
        float | None, _search("S", "Seconds to search. Without it, runs repeat exactly.")
    ] = None,
    seed: Annotated[int, _search("N", "Another seed gives another design.")] = 0,
    workers: Annotated[int | None, _search("N", "Dask workers on this machine.")] = None,
    scheduler: Annotated[str | None, _search("ADDRESS", "A running Dask cluster.")] = None,
    out: Annotated[Path, _output("DIR", "The design folder.")] = Path("design"),
    kmz: Annotated[bool, _output(None, "Add design.kmz.", "--kmz")] = False,
    workbook: Annotated[bool, _output(None, "Add bom.xlsx.", "--workbook")] = False,
    pack: Annotated[bool, _output(None, "Add pack.pdf, the construction pack.", "--pack")] = False,
    dxf: Annotated[bool, _output(None, "Add design.dxf, for CAD.", "--dxf")] = False,
    units: Annotated[
        str | None, _output("metric|us", "With us, lengths are shown in feet and miles.")
    ] = None,
) -> None:
    """Design the network for an area, and write a design folder."""
    from geohfc.catalog.reading import parse_settings
    from geohfc.cli.console import print_summary, showing_progress
    from geohfc.core.progress import Update
    from geohfc.core.workers import sharing_workers
    from geohfc.output.folder import check_destination
    from geohfc.planning.pipeline import design
    from geohfc.planning.regions import discard_kept

    extras: dict[str, Any] = {"kmz": kmz, "workbook": workbook, "pack": pack, "dxf": dxf}
    sources, resume_dir = [*(catalog or ()), parse_settings(settings or ())], out / ".districts"
    if technology == "both":
        from geohfc.cli.compare import run_comparison
        from geohfc.planning.effort import Effort
        from geohfc.scenarios.technologies import compare_area

        effort = Effort(method, time_limit, seed, workers, scheduler, build=build)
        with sharing_workers(workers, scheduler):
            run_comparison(
                partial(compare_area, inputs, sources, prices, effort), out, units, extras
            )
        return
    check_destination(out, **extras)
    with showing_progress(units) as progress, sharing_workers(workers, scheduler):
        result = design(
            **inputs,
            catalog=sources,
            technology=technology,
            prices=prices,
            build=build,
            method=method,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            resume_dir=resume_dir,
            progress=progress,
        )
        progress(Update("export", "stage", "Writing the design folder"))
        result.save(out, units=units, **extras)
    discard_kept(resume_dir)
    print_summary(result.summary, out)
