"""Several designs of one area, side by side."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from geohfc.output.design import Design
from geohfc.output.destination import replacing, require_room
from geohfc.output.folder import check_destination
from geohfc.output.tables import write_csv
from geohfc.scenarios.page import COST_GROUPS, render_page

PAGE, TABLE = "comparison.html", "comparison.csv"
_COST_FIGURES = ("to_pass", "per_home_passed", "per_connection", "at_take_rate")
_WORST_FIGURES = ("volts", "mer_db", "down_gbps", "up_gbps")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The result of `compare`. Each mapping is by scenario name, in the file's order.

    Attributes
    ----------
    designs
        The `Design` of each scenario that has one.
    failures
        The reason for each scenario that has none.
    changes
        For every scenario, the keys that it sets, as ``"key = value"``.
    """

    title: str
    designs: dict[str, Design]
    failures: dict[str, str]
    changes: dict[str, tuple[str, ...]]

    def __repr__(self) -> str:
        return f"<Comparison of {self.title!r}: {', '.join(self.designs)}>"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each design: its homes, plant and cost, that cost in groups, and its service.

        `change_percent` is against the first row, and is NaN where the currencies differ.
        """
        first = next(iter(self.designs.values())).summary
        rows = [_row(design.summary, first) for design in self.designs.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.designs), name="scenario"))

    def save(self, folder: str | PathLike[str], *, units: str | None = None) -> None:
        """Write each scenario's design folder, ``comparison.csv`` and ``comparison.html``.

        `units` is as for `Design.save`.
        """
        root, folders = Path(folder), _folder_names(list(self.changes))
        require_room(root, (PAGE, TABLE))
        for name in self.designs:
            check_destination(root / folders[name])
        for name, design in self.designs.items():
            design.save(root / folders[name], units=units)
        table = self.table
        summaries = {name: design.summary for name, design in self.designs.items()}
        page = render_page(
            self.title,
            table,
            summaries,
            changes=self.changes,
            failures=self.failures,
            folders=folders,
        )
        table = table.assign(folder=table.index.map(folders)).convert_dtypes()
        table = table.reindex(pd.Index(list(self.changes), name="scenario"))
        table["error"] = pd.Series(self.failures, dtype=object)
        with replacing(root) as fresh:
            write_csv(table.reset_index(), fresh / TABLE)
            (fresh / PAGE).write_text(page, "utf-8")


def _row(summary: dict[str, Any], first: dict[str, Any]) -> dict[str, Any]:
    cost, counts, metres = summary["cost"], summary["counts"], summary["length_m"]
    reference = first["cost"]["total"] if summary["currency"] == first["currency"] else 0
    groups = {
        group.key: round(sum(cost["by_category"].get(name, 0.0) for name in group.categories), 2)
        for group in COST_GROUPS
    }
    return {
        "homes": summary["homes"]["total"],
        "homes_served": summary["homes"]["served"],
        **{name: counts[name] for name in ("onus", "amplifiers", "taps")},
        **{f"{name}_km": round(metres[name] / 1000, 2) for name in ("routes", "coax", "fiber")},
        "currency": summary["currency"],
        "cost": cost["total"],
        "cost_per_home": cost["per_home"],
        "change_percent": round(100 * cost["total"] / reference - 100, 2)
        if reference
        else float("nan"),
        "lower_bound": cost["lower_bound"],
        **groups,
        **{key: cost.get(key) for key in _COST_FIGURES},
        "take_rate": summary["rules"].get("take_rate"),
        **{f"homes_{end}": summary["homes"].get(end) for end in ("low", "high")},
        **{name: counts.get(name, 0) for name in ("supplies", "easements", "work_orders")},
        **{f"least_{key}": (summary.get("worst") or {}).get(key) for key in _WORST_FIGURES},
        "violations": summary.get("violations", 0),
    }


def _folder_names(names: list[str]) -> dict[str, str]:
    """Give each name a folder of its own that any file system takes."""
    folders: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w+]+", "-", name.lower())[:60].strip("-") or "scenario"
        if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem):  # Windows keeps these for devices
            stem += "-design"
        choices = (stem if n == 1 else f"{stem}-{n}" for n in range(1, len(names) + 1))
        folders[name] = next(choice for choice in choices if choice not in folders.values())
    return folders
