"""Measure the design of neighbourhoods: time by stage, memory, gap, and the saving by `auto`.

Without a folder of data, the bundled samples are used.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from design_runs import Run, arguments, boxes, design, mean_figures, print_table

from geohfc.sources.samples import sample_names

Areas = dict[str, tuple[str, ...]]
# More than `auto` spends on any layout.
_RIVAL_TIME = "--time-limit=30"


class Trial(NamedTuple):
    """One area's runs by seed: ours, and any of the checkout beside it."""

    ours: Sequence[Run]
    beside: Sequence[Run] = ()

    @property
    def gap(self) -> float:
        """The mean gap of our designs."""
        return mean(run.summary["cost"]["gap"] for run in self.ours)

    @property
    def ratio(self) -> float:
        """Our time, as a share of the other checkout's."""
        return sum(run.seconds for run in self.ours) / sum(run.seconds for run in self.beside)

    @property
    def extra_cost(self) -> float:
        """How much more our designs cost to pass than the other checkout's, as a share."""
        return _to_pass(self.ours) / _to_pass(self.beside) - 1

    def stage_figures(self) -> dict[str, str]:
        """Return the mean cost and seconds of each stage of our layouts."""
        return {
            stages[0]["name"]: f"{mean(one['cost'] for one in stages):,.0f} in "
            f"{mean(one['seconds'] for one in stages):.2f} s"
            for stages in zip(*(run.summary["stages"] for run in self.ours), strict=True)
        }


def _to_pass(runs: Sequence[Run]) -> float:
    return mean(run.summary["cost"]["to_pass"] for run in runs)


def rows(
    areas: Areas, seeds: int, checkouts: dict[Path, Path | None], trials: dict[str, Trial]
) -> Iterator[dict[str, str]]:
    """Yield a row an area, and add its runs to `trials`. `checkouts` are by folder of designs.

    They take turns, so that a change in the machine's speed falls on both.
    """
    for name, words in areas.items():
        turns = [
            [
                design(out / name, *words, f"--seed={seed}", checkout=checkout)
                for out, checkout in checkouts.items()
            ]
            for seed in range(seeds)
        ]
        trial = trials[name] = Trial(*zip(*turns, strict=True))
        row = {"Area": name, **mean_figures(trial.ours), **trial.stage_figures()}
        if trial.beside:
            theirs = mean_figures(trial.beside)
            row |= {f"{key} beside": theirs[key] for key in ("Gap", "GB", "Whole run")}
            row |= {"Time ratio": f"{trial.ratio:.2f}", "Cost change": f"{trial.extra_cost:+.2%}"}
        yield row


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
    parser.add_argument("--seeds", type=int, default=1, help="give means over this many")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="time this source as well")
    parser.add_argument("--set", action="append", default=[], help="as for geohfc design")
    parser.add_argument("--against", metavar="METHOD", help="compare the cost with this method's")
    parser.add_argument("--cold", action="store_true", help="also time a first run, which compiles")
    options = parser.parse_args()
    if options.beside and not (options.beside / "geohfc" / "__main__.py").is_file():
        parser.error(f"{options.beside} is not a checkout of geohfc")
    known = boxes(options.data) if options.data else {n: (f"--sample={n}",) for n in sample_names()}
    settings = [f"--set={setting}" for setting in options.set]
    areas: Areas = {name: (*known[name], *settings) for name in options.areas or known}

    checkouts = {options.out: None}
    if options.beside:
        checkouts[options.out / "beside"] = options.beside
    for out, checkout in checkouts.items():
        design(out / "kotka", "--sample=kotka", checkout=checkout)  # so that no row compiles
    trials: dict[str, Trial] = {}
    print_table(rows(areas, options.seeds, checkouts, trials))
    print(f"\nThe mean gap is {mean(trial.gap for trial in trials.values()):.1%}.")
    if options.beside:
        print(f"The mean time ratio is {mean(one.ratio for one in trials.values()):.2f}.")
        print(f"The mean cost change is {mean(one.extra_cost for one in trials.values()):+.2%}.")
    if options.against:
        firsts = {name: trial.ours[0] for name, trial in trials.items()}
        print_table(savings(areas, firsts, options.against, options.out))
    if options.cold:
        for out, checkout in checkouts.items():
            cold = design(out / "kotka", "--sample=kotka", cold=True, checkout=checkout).seconds
            warm = design(out / "kotka", "--sample=kotka", checkout=checkout).seconds
            where = f" in {checkout}" if checkout else ""
            print(f"\nKotka takes {cold:.0f} s on a first run and {warm:.0f} s after{where}.")


if __name__ == "__main__":
    main()
