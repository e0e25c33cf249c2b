"""Measure the design of neighbourhoods: time by stage, memory, gap, and the saving by `auto`.

Without a folder of data, the bundled samples are used.
"""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from design_runs import Run, arguments, boxes, design, print_table

from geohfc.sources.samples import sample_names

Areas = dict[str, tuple[str, ...]]
# More than `auto` spends on any layout.
_RIVAL_TIME = "--time-limit=30"


def savings(areas: Areas, runs: dict[str, Run], method: str, out: Path) -> Iterator[dict[str, str]]:
    """Yield a row an area that compares `auto` with `method`, without drops, then the mean."""
    saved = []
    for name, run in runs.items():
        other = design(out / f"{name}-{method}", *areas[name], f"--method={method}", _RIVAL_TIME)
        saved.append(1 - run.without_drops / other.without_drops)
        yield {
            "Area": name,
            "`auto`": f"{run.without_drops:,.0f}",
            f"`{method}`": f"{other.without_drops:,.0f}",
            "Saving": f"{saved[-1]:.1%}",
        }
    yield {"Area": "Mean", "auto": "", "other": "", "Saving": f"{mean(saved):.1%}"}


def main() -> None:
    """Print the tables."""
    parser = arguments(__doc__)
    parser.add_argument("--areas", nargs="+", help="only these")
    parser.add_argument("--against", metavar="METHOD", help="compare the cost with this method's")
    parser.add_argument("--cold", action="store_true", help="also time a first run, which compiles")
    options = parser.parse_args()
    areas: Areas = {name: (f"--sample={name}",) for name in sample_names()}
    areas = dict(boxes(options.data)) if options.data else areas

    design(options.out / "kotka", "--sample=kotka")  # so that no row pays for compiling
    runs = {name: design(options.out / name, *areas[name]) for name in options.areas or areas}
    print_table({"Area": name, **run.figures()} for name, run in runs.items())
    if options.against:
        print_table(savings(areas, runs, options.against, options.out))
    if options.cold:
        cold = design(options.out / "kotka", "--sample=kotka", cold=True).seconds
        warm = design(options.out / "kotka", "--sample=kotka").seconds
        print(f"\nKotka takes {cold:.0f} s on a first run and {warm:.0f} s after.")


if __name__ == "__main__":
    main()
