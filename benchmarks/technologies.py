"""Design each area as HFC and as a PON, and set the PON's cost beside published ones.

Without a folder of data, the bundled samples are used. Streets are aerial by default, so also
run it with `--set construction.default=underground`.
"""

from collections.abc import Callable
from pathlib import Path
from statistics import mean

import geopandas as gpd
from design_runs import Run, arguments, boxes, design, print_table

from geohfc.sources.samples import sample_names

TECHNOLOGIES = ("hfc", "pon")
# Cartesian's study of 2019: the least homes a square mile, and the USD to pass one with fiber.
_PUBLISHED = ((1525, 668), (767, 1313), (302, 2187), (63, 3656))
_METRES_A_MILE = 1609.344
# Land further than this from any home needs no cable.
_NEAR_M = 100
# What any cable would need, of either technology.
_ROUTE = ("construction", "crossing", "engineering", "site", "allowance")

Pair = tuple[Run, ...]


def beside(name: str, pair: Pair) -> dict[str, str]:
    """Return a row in which each cell has HFC's figure and then the PON's."""
    columns: dict[str, Callable[[Run], str]] = {
        "Homes served": lambda run: f"{run.summary['homes']['served']:,}",
        "Violations": lambda run: str(run.summary["violations"]),
        "Seconds": lambda run: f"{run.seconds:.1f}",
        "GB": lambda run: f"{run.gigabytes:.2f}",
        "Gap": lambda run: f"{run.summary['cost']['gap']:.1%}",
        "Per home passed": lambda run: f"{run.summary['cost']['per_home_passed']:,.0f}",
    }
    return {"Area": name} | {key: " / ".join(map(cell, pair)) for key, cell in columns.items()}


def against_published(name: str, run: Run, folder: Path) -> dict[str, str]:
    """Return a PON's cost a home, what it is made of, and the published cost at its density."""
    homes, cost = run.summary["homes"]["served"], run.summary["cost"]
    area, premises = (gpd.read_file(folder / "design.gpkg", layer=n) for n in ("area", "premises"))
    crs = area.estimate_utm_crs()
    whole = area.to_crs(crs).union_all()
    settled = premises.to_crs(crs).buffer(_NEAR_M).union_all() & whole
    density, near = (
        run.summary["homes"]["total"] * _METRES_A_MILE**2 / land.area for land in (whole, settled)
    )
    published = next((price for least, price in _PUBLISHED if density >= least), None)
    route = sum(cost["by_category"].get(category, 0.0) for category in _ROUTE)
    return {
        "Area": name,
        "Homes a square mile": f"{density:,.0f}",
        "On settled land": f"{near:,.0f}",
        "Route a home, m": f"{run.summary['length_m']['routes'] / homes:.1f}",
        "Route, a home": f"{route / homes:,.0f}",
        "The rest, a home": f"{(cost['to_pass'] - route) / homes:,.0f}",
        "Per home passed": f"{cost['per_home_passed']:,.0f}",
        "Published": f"{published:,}" if published else "",
        "Ratio": f"{cost['per_home_passed'] / published:.2f}" if published else "",
        "Per connection": f"{cost['per_connection']:,.0f}",
    }


def main() -> None:
    """Print the tables."""
    parser = arguments(__doc__)
    parser.add_argument("--areas", nargs="+", help="only these")
    parser.add_argument("--set", action="append", default=[], help="as for geohfc design")
    options = parser.parse_args()
    known = boxes(options.data) if options.data else {n: (f"--sample={n}",) for n in sample_names()}
    settings = [f"--set={setting}" for setting in options.set]
    pairs: dict[str, Pair] = {}

    def both(name: str, *words: str) -> Pair:
        return tuple(
            design(options.out / f"{name}-{one}", *words, f"--technology={one}")
            for one in TECHNOLOGIES
        )

    def row(name: str) -> dict[str, str]:
        pairs[name] = both(name, *known[name], *settings)
        return beside(name, pairs[name])

    both("kotka", "--sample=kotka")  # so that no row compiles
    print("Each cell is HFC / PON.")
    print_table(map(row, options.areas or known))
    time = mean(pon.seconds / hfc.seconds for hfc, pon in pairs.values())
    memory = mean(pon.gigabytes / hfc.gigabytes for hfc, pon in pairs.values())
    print(f"\nOn average a PON takes {time:.2f} of HFC's time, and {memory:.2f} of its memory.")
    print_table(
        against_published(name, pon, options.out / f"{name}-pon")
        for name, (_, pon) in pairs.items()
    )


if __name__ == "__main__":
    main()
