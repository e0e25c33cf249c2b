"""``geohfc survey``."""

from pathlib import Path
from typing import Annotated, Any

from geohfc.cli.options import option, taking_inputs


@taking_inputs
def run(
    inputs: dict[str, Any],
    out: Annotated[Path, option("DIR", "The survey folder.", panel="Output")] = Path("survey"),
) -> None:
    """Count an area's homes, and write them with a map, to correct before designing."""
    from geohfc.cli.console import printable, showing_progress
    from geohfc.output.headline import homes_range
    from geohfc.output.survey.folder import GEOPACKAGE, check_destination
    from geohfc.planning.home_count import survey

    check_destination(out)
    with showing_progress() as progress:
        count = survey(**inputs, progress=progress)
        count.save(out)
    homes = count.summary["homes"]
    likely = f" (likely {shown})" if (shown := homes_range(homes)) else ""
    print(f"Homes     {homes['total']:,}{likely}\nPremises  {len(count.premises):,}\n")
    print(
        printable(
            f"Files are in {out}: open map.html in a browser. Correct the premises layer of "
            f"{GEOPACKAGE} in QGIS, then design the same area with --addresses {out / GEOPACKAGE}."
        )
    )
