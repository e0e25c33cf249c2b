"""The comparison as one page, whose charts are plain HTML and need no script."""

from __future__ import annotations

import math
from importlib import resources
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote

import jinja2
import pandas as pd

if TYPE_CHECKING:
    from geohfc.scenarios.comparison import Comparison


class Group(NamedTuple):
    """Categories of the bill that a chart shows as one, with its fill and its text colour."""

    key: str
    label: str
    fill: str
    ink: str
    categories: tuple[str, ...]


# Okabe and Ito's colours, which colour-blind readers can tell apart.
COST_GROUPS = (
    Group("cost_construction", "Construction", "#0072b2", "#fff", ("construction",)),
    Group("cost_coax", "Coax", "#56b4e9", "#111", ("coax",)),
    Group("cost_fiber", "Fiber and optics", "#f0e442", "#111", ("fiber", "optic")),
    Group("cost_onus", "ONUs", "#d55e00", "#fff", ("onu",)),
    Group("cost_amplifiers", "Amplifiers", "#e69f00", "#111", ("amplifier",)),
    Group("cost_passives", "Taps and splitters", "#009e73", "#fff", ("splitter", "tap", "plug-in")),
    Group("cost_drops", "Drops and terminals", "#c5cbd3", "#111", ("terminal", "drop")),
)


def render_page(comparison: Comparison, table: pd.DataFrame, folders: dict[str, str]) -> str:
    """Return the page. It links to each design's files, in `folders` beside it."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"whole": "{:,.0f}".format, "short": _short, "signed": signed}
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    rows = table.reset_index().to_dict("records")
    for row in rows:
        row |= {
            "link": quote(folders[row["scenario"]]),
            "changes": comparison.changes[row["scenario"]],
        }
    alike = [row for row in rows[1:] if row["currency"] == rows[0]["currency"]]
    for row in alike:
        row["moves"] = [round(row[group.key] - rows[0][group.key]) for group in COST_GROUPS]
    return environment.from_string(template).render(
        title=comparison.title,
        rows=rows,
        alike=alike,
        groups=COST_GROUPS,
        failures=comparison.failures,
        currencies=table["currency"].unique().tolist(),
        attribution=next(iter(comparison.designs.values())).summary["attribution"],
    )


def signed(percent: float) -> str:
    """Return a change such as ``+4.2%``, or nothing if there is none to give."""
    return "" if math.isnan(percent) else f"{percent:+z.1f}%"


def _short(amount: float) -> str:
    if abs(amount) >= 999_500:
        return f"{amount / 1e6:,.2f}M"
    return f"{amount / 1e3:.0f}k" if abs(amount) >= 9_950 else f"{amount:,.0f}"
