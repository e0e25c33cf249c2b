"""Order each area's build under budgets, and hold the phases against the whole."""

import argparse
import csv
import time
from pathlib import Path

import geohfc

TERMS = {"finance": {"revenue_per_month": 65}, "rules": {"take_rate": 0.4}}
PLANS = {"a third": [1 / 3], "four of 15%": [0.15] * 4}


def rows(name: str, design: geohfc.Design) -> list[str]:
    """Return a line of the table for each plan, whose budgets are shares of the cost to pass."""
    whole, lines = design.summary["cost"]["to_pass"], []
    for plan, shares in PLANS.items():
        started = time.process_time()
        appraisal = geohfc.appraise(design, settings=TERMS, budgets=[whole * one for one in shares])
        seconds, finance = time.process_time() - started, appraisal.summary["finance"]
        phases = finance["phases"]
        cells = (
            name,
            plan,
            " + ".join(f"{one['homes']:,}" for one in phases),
            f"{sum(one['to_pass'] for one in phases) / whole - 1:.2%}",
            f"{finance['gap']:.2%}",
            str(sum(len(one.violations) for one in appraisal.phases.values())),
            f"{seconds:.1f}",
        )
        lines.append(f"| {' | '.join(cells)} |")
    return lines


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds areas.csv, and the files that it names")
    parser.add_argument("areas", nargs="*", help="by default, all")
    given = parser.parse_args()
    print("| Area | Budgets | Homes by phase | Above the whole | Gap | Violations | CPU seconds |")
    print("|---|---|---|--:|--:|--:|--:|")
    for area in csv.DictReader((given.data / "areas.csv").read_text("utf-8").splitlines()):
        if area["name"] in given.areas or not given.areas:
            bbox = tuple(map(float, area["bbox"].split(",")))
            osm = next(given.data.rglob(area["file"]))
            design = geohfc.design(bbox=bbox, osm=osm)
            print(*rows(area["name"].title(), design), sep="\n", flush=True)


if __name__ == "__main__":
    main()
