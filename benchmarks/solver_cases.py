"""The instances of the solver benchmarks, with their reference costs."""

import argparse
import csv
from pathlib import Path
from typing import NamedTuple

from geohfc import Instance, Solution, read_instance
from geohfc.solver.solution import broken_rule

_REFERENCES = {"paper": "reference.csv", "road": "reference.csv", "cmst": "best_known.csv"}


class Case(NamedTuple):
    """An instance and the best cost known for it."""

    instance: Instance
    reference: float
    file: str

    @property
    def label(self) -> str:
        """The name of the instance, and its capacity."""
        return f"{self.instance.name} Q={self.instance.coax_capacity}"

    def gap(self, solution: Solution) -> float:
        """Return by what percentage a solution, which must keep every rule, is dearer."""
        if fault := broken_rule(self.instance, solution):
            raise AssertionError(f"{self.label}: {fault}")
        return 100 * (solution.cost / self.reference - 1)


def cases(folder: Path, prefix: str, every: int) -> list[Case]:
    """Read one in `every` of the listed instances whose file names start with `prefix`."""
    with (folder / _REFERENCES[folder.name]).open(newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith(prefix)]
    return [
        Case(
            read_instance(folder / row["file"], capacity=int(row.get("capacity", 0)) or None),
            float(row["cost"]),
            row["file"],
        )
        for row in rows[::every]
    ]


def arguments(description: str | None) -> argparse.ArgumentParser:
    """Return a parser of the options that all solver benchmarks take."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder that holds paper/, road/ and cmst/")
    parser.add_argument("--every", type=int, default=1, help="take one instance in this many")
    return parser
