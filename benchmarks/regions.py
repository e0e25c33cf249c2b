"""Design a region of tiled copies of one extract, on one Dask worker and on more.

The tiles stand side by side, and roads join each to the next, so that catchments cross the joins.
The client's share of all CPU seconds is the serial part, since the workers do the rest.
"""

import argparse
import contextlib
import hashlib
import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from design_runs import STAGES, print_table
from tiling import Tiles, write_headends, write_region

_SAMPLING_SECONDS = 0.25


class Run(NamedTuple):
    """A design's folder and wall time. A sample is the time, and the client's and workers' CPU."""

    folder: Path
    seconds: float
    samples: np.ndarray
    client_gb: float
    workers_gb: list[float]

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return json.loads((self.folder / "summary.json").read_text("utf-8"))

    def digest(self) -> str:
        """Return a digest of every layer and of the bill."""
        files = [*sorted(self.folder.glob("geojson/*")), self.folder / "bom.csv"]
        return hashlib.sha256(
            b"".join(hashlib.sha256(f.read_bytes()).digest() for f in files)
        ).hexdigest()

    def cpu_by_stage(self) -> dict[str, np.ndarray]:
        """Return the client's and the workers' CPU seconds, by when they were spent."""
        seconds, end = self.summary["seconds"], (self.folder / "summary.json").stat().st_mtime
        starts = end - np.cumsum([seconds[stage] for stage in STAGES[::-1]])[::-1]
        times = [0, *starts, math.inf]
        used = [np.interp(times, self.samples[:, 0], one, left=0) for one in self.samples.T[1:]]
        return dict(zip(("start", *STAGES), np.diff(used).T, strict=True))


def design(folder: Path, *words: str) -> Run:
    """Run the command, and watch its processes."""
    command = [sys.executable, "-m", "geohfc", "design", f"--out={folder}", *words]
    cpu, peaks, samples, started = {}, {}, [], time.perf_counter()
    with folder.with_suffix(".log").open("w") as log:
        client = psutil.Popen(command, stdout=log, stderr=log)
        while client.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in (client, *client.children()):
                    if process is client or "spawn_main" in " ".join(process.cmdline()):
                        cpu[process.pid] = sum(process.cpu_times()[:2])
                        peaks[process.pid] = max(peaks.get(process.pid, 0), _peak_gb(process))
                samples.append((time.time(), cpu[client.pid], sum(cpu.values()) - cpu[client.pid]))
            time.sleep(_SAMPLING_SECONDS)
    if client.returncode:
        print(folder.with_suffix(".log").read_text(), file=sys.stderr)
        raise subprocess.CalledProcessError(client.returncode, command)
    seconds = time.perf_counter() - started
    return Run(folder, seconds, np.array(samples), peaks.pop(client.pid), [*peaks.values()])


def _peak_gb(process: psutil.Process) -> float:
    """Return the most memory that a process has held, where Linux tells it, or what it holds."""
    with contextlib.suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    return process.memory_info().rss / 1e9


def _figures(run: Run, first: Run) -> dict[str, str]:
    summary, (_, client, workers) = run.summary, run.samples[-1]
    return {
        "Homes": f"{summary['homes']['total']:,}",
        "Served": f"{summary['homes']['served'] / summary['homes']['total']:.1%}",
        "Violations": str(summary["violations"]),
        "Per home passed": f"{summary['cost']['per_home_passed']:,.0f}",
        "Seconds": f"{run.seconds:.0f}",
        "Speed-up": f"{first.seconds / run.seconds:.2f}",
        "CPU seconds": f"{client + workers:.0f}",
        "Serial share": f"{client / (client + workers):.1%}",
        "Client, GB": f"{run.client_gb:.2f}",
        "Workers, GB": ", ".join(f"{peak:.2f}" for peak in run.workers_gb),
        "Same design": "" if run is first else "yes" if run.digest() == first.digest() else "NO",
    }


def _stages(run: Run) -> dict[str, str]:
    seconds = run.summary["seconds"]
    seconds["start"] = run.seconds - seconds["total"]
    return {
        stage.title(): f"{seconds[stage]:.1f} ({client:.1f} + {workers:.1f})"
        for stage, (client, workers) in run.cpu_by_stage().items()
    }


def main() -> None:
    """Print a row for each run, and then its wall seconds and CPU seconds by stage."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path, help="an .osm.pbf file that states its bounds")
    parser.add_argument("--tiles", type=int, default=2)
    parser.add_argument("--side", type=int, default=2, help="its square is the headends a tile")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), help="for designs")
    parser.add_argument("--also", nargs=argparse.REMAINDER, default=[], help="options of design")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    name = f"{options.extract.name.partition('.')[0]}-{options.tiles}"
    osm, headends = options.out / f"{name}.osm.pbf", options.out / f"{name}.csv"
    tiles = Tiles.of(options.extract, options.tiles)
    if not osm.exists():
        write_region(options.extract, tiles, draft := options.out / "draft.osm.pbf")
        draft.rename(osm)
    count = write_headends(tiles, options.side, headends)
    words = [f"--osm={osm}", f"--bbox={tiles.bbox}", f"--headends={headends}", *options.also]
    by_stage = []

    def rows() -> Iterator[dict[str, str]]:
        for seed in range(options.seeds):
            runs = []
            for workers in options.workers:
                folder = options.out / f"{name}-seed{seed}-on{workers}"
                runs.append(design(folder, *words, f"--seed={seed}", f"--workers={workers}"))
                label = {"Seed": str(seed), "Workers": str(workers)}
                by_stage.append(label | _stages(runs[-1]))
                yield label | {"Headends": str(count)} | _figures(runs[-1], runs[0])

    design(options.out / "kotka", "--sample=kotka")  # so that no row pays for compiling
    print_table(rows())
    print("\nWall seconds, and in brackets the CPU seconds of the client and of the workers:")
    print_table(by_stage)


if __name__ == "__main__":
    main()
