"""The comparison as one page, whose charts are plain HTML and need no script."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2
import pandas as pd

from geohfc.appraisal.wording import finance_rows
from geohfc.core.units import units_of
from geohfc.core.wording import counted, short_amount
from geohfc.output.headline import ONUS, homes_range, placeholder_note
from geohfc.plant import DROP_CATEGORIES
from geohfc.scenarios.rivals import Rivals
from geohfc.scenarios.sketches import sketches
from geohfc.scenarios.turning import nearest_turn, turns


class Group(NamedTuple):
    """Categories of the bill that a chart shows as one, with its fill and its text colour."""

    key: str
    label: str
    fill: str
    ink: str
    categories: tuple[str, ...]


# Okabe and Ito's colours, which colour-blind readers can tell apart, and four of Paul Tol's.
COST_GROUPS = (
    Group("cost_construction", "Construction and sites", "#0072b2", "#fff",
          ("construction", "crossing", "engineering", "placing", "site", "allowance",
           "contingency")),
    Group("cost_coax", "Coax, fittings and splices", "#56b4e9", "#111", ("coax", "fitting")),
    Group("cost_fiber", "Fiber and headend", "#f0e442", "#111",
          ("fiber", "closure", "optic", "headend")),
    Group("cost_onus", ONUS, "#d55e00", "#fff", ("onu",)),
    Group("cost_cabinets", "Cabinets", "#cc79a7", "#111", ("cabinet",)),
    Group("cost_amplifiers", "Amplifiers", "#e69f00", "#111", ("amplifier",)),
    Group("cost_passives", "Taps and splitters", "#009e73", "#fff", ("splitter", "tap", "plug-in")),
    Group("cost_drops", "Drops and terminals", "#c5cbd3", "#111",
          ("terminal", *(name for name in DROP_CATEGORIES if name != "ont"))),
    Group("cost_onts", "ONTs", "#44aa99", "#111", ("ont",)),
    Group("cost_power", "Power supplies", "#882255", "#fff", ("supply",)),
    Group("cost_inside", "Wiring in blocks", "#ddcc77", "#111", ("inside",)),
    Group("cost_work", "Upgrade work", "#332288", "#fff", ("labour", "materials")),
)  # fmt: skip

# By column of the table: its heading and its digits. One that no design has is left out.
_PLANT = {
    "onus": ("ONUs", 0), "amplifiers": ("Amplifiers", 0), "supplies": ("Supplies", 0),
    "cabinets": ("Cabinets", 0), "olt_ports": ("OLT ports", 0), "routes_km": ("Routes, {}", 1),
    "coax_km": ("Coax, {}", 1), "cables_km": ("PON cable, {}", 1), "easements": ("Easements", 0),
    "least_volts": ("Volts", 1), "least_mer_db": ("MER, dB", 1), "most_loss_db": ("Loss, dB", 1),
    "least_down_gbps": ("Down, Gbit/s", 1), "least_up_gbps": ("Up, Gbit/s", 2),
    "violations": ("Violations", 0),
}  # fmt: skip

CAP_NOTE = (
    "max_cost_per_home caps what a branch's own route and cable cost for each home on it. The "
    "costs per home shown have equipment and shared plant too, so they may be above the cap."
)


def render_page(
    title: str,
    table: pd.DataFrame,
    summaries: Mapping[str, Mapping[str, Any]],
    *,
    changes: Mapping[str, Sequence[str]],
    failures: Mapping[str, str],
    folders: Mapping[str, str],
    rivals: Rivals | None = None,
) -> str:
    """Return the page, from mappings by scenario. It links to the `folders` beside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    first = next(iter(summaries.values()))
    units = units_of(first)
    environment.filters |= {
        "whole": "{:z,.0f}".format,
        "figure": figure,
        "short": short_amount,
    }
    plant = table[[key for key in _PLANT if table[key].any() or key == "violations"]].astype(float)
    plant[plant.filter(like="_km").columns] *= 1000 / units.long_m
    groups = [group for group in COST_GROUPS if table[group.key].any()]
    rows = table.reset_index().to_dict("records")
    for row in rows:
        name = row["scenario"]
        row |= {"link": quote(folders[name]), "changes": changes[name]}
        row["plant"] = [
            figure(one, _PLANT[key][1]) for key, one in plant.loc[name].to_dict().items()
        ]
        row["likely"] = homes_range(summaries[name]["homes"])
        row["change"] = change(row["change_percent"], row["homes_change"])
        row["left_out"] = left_out(summaries[name])
        finance = summaries[name].get("finance")
        row["returns"] = dict(finance_rows(summaries[name])) if finance else {}
        row["cautions"] = finance["cautions"] if finance else []
        row["cap"] = summaries[name]["rules"].get("max_cost_per_home")
    alike = [row for row in rows[1:] if row["currency"] == rows[0]["currency"]]
    for row in alike:
        row["moves"] = [round(row[group.key] - rows[0][group.key]) for group in groups]
    found = turns(rivals) if rivals else []
    return environment.get_template("page.html").render(
        title=title,
        rows=rows,
        alike=alike,
        groups=groups,
        measures=list(dict.fromkeys(label for row in rows for label in row["returns"])),
        cap_note=CAP_NOTE if any(row["cap"] for row in rows) else None,
        failures=failures,
        currencies=table["currency"].unique().tolist(),
        placeholders=placeholder_note(summaries),
        plant=[_PLANT[key][0].format(units.long) for key in plant.columns],
        rivals=rivals,
        turns=found,
        nearest=nearest_turn(found, rivals.catalog.finance.doubt_in_prices) if rivals else "",
        maps=sketches(rivals) if rivals else [],
        links={name: quote(folder) for name, folder in folders.items()},
        attribution=first["attribution"],
    )


def left_out(summary: Mapping[str, Any]) -> str:
    """Say how many of the area's homes a scenario does not pass, if any."""
    homes = summary["homes"]["total"] - summary["homes"]["served"]
    return f"leaves out {counted(homes, 'home')}" if homes else ""


def change(percent: float, homes: int) -> list[str]:
    """Return a change in cost, such as ``-4.2%``, and then any change in the homes passed."""
    cost = [] if math.isnan(percent) else [f"{percent:+z.1f}%"]
    return cost + ([f"{homes:+,} home{'s' * (abs(homes) > 1)}"] if homes else [])


def figure(value: float, digits: int = 0) -> str:
    """Return a number, or nothing for one that a design has not."""
    return "" if pd.isna(value) else f"{value:,.{digits}f}"
