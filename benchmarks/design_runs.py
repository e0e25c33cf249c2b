"""Run `geohfc design` as a user would, in a process of its own, and measure it."""

import argparse
import contextlib
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import psutil

STAGES = ("survey", "network", "layout", "plant", "export")
_SAMPLING_SECONDS = 0.2
_METRES_A_MILE = 1609.344


class Run(NamedTuple):
    """A design's summary, with the wall time and peak memory of all its processes."""

    summary: dict[str, Any]
    seconds: float
    gigabytes: float

    @property
    def without_drops(self) -> float:
        """The cost that a layout can change, and that of the taps."""
        return self.summary["cost"]["total"] - self.summary["cost"]["drops"]

    def figures(self) -> dict[str, str]:
        """Return the columns that describe any run."""
        return mean_figures([self])


def mean_figures(runs: Sequence[Run]) -> dict[str, str]:
    """Return the columns that describe any run, as means over `runs`. Memory is the most of any."""

    def of(section: str, key: str) -> float:
        return mean(run.summary[section][key] for run in runs)

    actives = of("counts", "onus") + of("counts", "amplifiers")
    return {
        "Homes": f"{of('homes', 'total'):,.0f}",
        "Served": f"{of('homes', 'served') / of('homes', 'total'):.1%}",
        "Taps": f"{of('counts', 'taps'):,.0f}",
        "Actives per mile": f"{actives * _METRES_A_MILE / of('length_m', 'routes'):.1f}",
        "Per home passed": f"{of('cost', 'per_home_passed'):,.0f}",
        "Gap": f"{of('cost', 'gap'):.1%}",
        **{stage.title(): f"{of('seconds', stage):.1f}" for stage in STAGES},
        "Whole run": f"{mean(run.seconds for run in runs):.1f}",
        "GB": f"{max(run.gigabytes for run in runs):.2f}",
    }


def design(out: Path, *words: str, cold: bool = False, checkout: Path | None = None) -> Run:
    """Design into `out`. A `cold` run has no compiled code to load.

    With a `checkout`, its source is run, and any path among the `words` must be absolute.
    """
    command = [sys.executable, "-m", "geohfc", "design", "--out", str(out.absolute()), *words]
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile("w+") as log:
        environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=log, stderr=log, env=environment, cwd=checkout)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                process.wait(_SAMPLING_SECONDS)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            print(log.read(), file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, command)
    return Run(json.loads((out / "summary.json").read_text("utf-8")), seconds, peak / 1e9)


def boxes(data: Path) -> dict[str, tuple[str, str]]:
    """Return the --osm and --bbox options of each area."""
    with (data / "areas.csv").open(newline="") as table:
        return {
            row["name"]: (f"--osm={data.absolute() / 'osm' / row['file']}", f"--bbox={row['bbox']}")
            for row in csv.DictReader(table)
        }


def print_table(rows: Iterable[dict[str, str]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    for number, row in enumerate(rows):
        if not number:
            print(f"\n| {' | '.join(row)} |\n|---|{'--:|' * (len(row) - 1)}")
        print(f"| {' | '.join(row.values())} |", flush=True)


def arguments(description: str | None) -> argparse.ArgumentParser:
    """Return a parser of the options that the benchmarks of designs share."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, nargs="?", help="a folder with areas.csv and osm/")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), help="for designs")
    return parser
