"""A design's summary in words, as the terminal, the map and the pack all give it.

A row is left out where the summary lacks its figure, as one of format 1 or of a faulty plant may.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from geohfc.core.units import units_of
from geohfc.core.wording import counted
from geohfc.output.looks import technology_in

Summary = Mapping[str, Any]
Rows = list[tuple[str, str]]

BEFORE_AFTER = "onus_before_after"
"""The name of an upgrade's table among a design's extra layers."""

ONUS = "Optical nodes (ONUs)"
"""For the first mention in any output: to many planners an ONU is the box in the home."""

PLACEHOLDERS = "Placeholder prices"

CATEGORY_NAMES = {
    "construction": "Construction",
    "engineering": "Engineering, permits",
    "crossing": "Crossings",
    "allowance": "Allowances",
    "contingency": "Contingency",
    "site": "Poles and pedestals",
    "placing": "Lashing further cables",
    "coax": "Coax",
    "fiber": "Fiber",
    "headend": "Headend ports",
    "closure": "Closures",
    "onu": "ONUs",
    "cabinet": "Cabinets",
    "optic": "Optics",
    "supply": "Power supplies",
    "amplifier": "Amplifiers",
    "splitter": "Splitters",
    "tap": "Taps",
    "plug-in": "Plug-ins",
    "fitting": "Fittings",
    "terminal": "Terminals",
    "inside": "Wiring in blocks",
    "materials": "Upgrade materials",
    "labour": "Upgrade labour",
    "drop": "Drops",
    "further drop": "Further drops",
    "drop cable": "Drop cable",
    "drop crossing": "Street crossings for drops",
    "easement": "Easements",
    "drop contingency": "Contingency on drops",
    "ont": "ONTs",
}
_ALWAYS_COUNTED = {
    "onus": ONUS,
    "amplifiers": "Amplifiers",
    "taps": "Taps",
    "cabinets": "Cabinets",
    "terminals": "Terminals",
}
_COUNTED_IF_ANY = {
    "olt_ports": "OLT ports, splitters",
    "onus_on_kept_rules": "ONUs on former rules",
    "supplies": "Power supplies",
    "closures": "Closures",
    "easements": "Easements",
    "work_orders": "Work orders",
}
_MEASURED = {
    "routes": "Routes",
    "coax": "Coax",
    "fiber": "Fiber trunks",
    "feeder": "Feeder cable",
    "distribution": "Distribution cable",
}
WORST = {
    "volts": ("Least voltage", "{:.1f} V", ("onus", "amplifiers"), 1),
    "loss_db": ("Greatest loss", "{:.1f} dB", ("premises",), -1),
    "margin_db": ("Least margin", "{:z.1f} dB", ("premises",), 1),
    "mer_db": ("Least MER", "{:.1f} dB", ("premises",), 1),
    "qam": ("Lowest modulation", "{}-QAM", ("premises",), 1),
    "down_gbps": ("Least capacity, down", "{:.1f} Gbit/s", ("onus", "cabinets"), 1),
    "up_gbps": ("Least capacity, up", "{:.2f} Gbit/s", ("onus", "cabinets"), 1),
}
"""By field: its label, its format, its layers, and 1 if the least is worst, else -1."""
_PURPOSE_NAMES = {"old faults": "To mend old faults", "change": "For the change"}
_STAGE_NAMES = {"art-cssc": "ART/CSSC"}


def homes_range(homes: Summary) -> str | None:
    """Return the likely range of a count, such as ``1,050 to 1,300``, unless it is certain."""
    low, high = homes.get("low"), homes.get("high")
    return None if low is None or high is None or low == high else f"{low:,} to {high:,}"


def range_note(summary: Summary) -> str:
    """Say how many homes the area likely holds. One headend's page has only the region's range."""
    if likely := homes_range(summary["homes"]):
        return f"The area likely holds {likely} homes."
    region = summary.get("homes_in_region", {})
    if likely := homes_range(region):
        return f"The region's {region['total']:,} homes are likely {likely}."
    return ""


def title(summary: Summary) -> str:
    """Return a design's name, with that of its scenario."""
    return ", ".join(filter(None, (summary["name"], summary.get("scenario"))))


def homes_passed(summary: Summary) -> str:
    """Return the homes passed, of those counted, and the range of that count."""
    homes = summary["homes"]
    likely = homes_range(homes)
    return f"{homes['served']:,} of {homes['total']:,}" + (f" (likely {likely})" if likely else "")


def plant_rows(summary: Summary) -> Rows:
    """Return how much there is of each kind of plant."""
    counts, metres, units = summary["counts"], summary["length_m"], units_of(summary)
    has = technology_in(summary).has
    measured = {key: name for key, name in _MEASURED.items() if key in metres}
    names = _ALWAYS_COUNTED | {
        key: name for key, name in _COUNTED_IF_ANY.items() if counts.get(key)
    }
    kept = summary.get("upgrade", {}).get("coax_kept")
    return [
        *_split(summary.get("rules", {})),
        *((name, f"{counts[key]:,}") for key, name in names.items() if has(key)),
        *((name, units.distance(metres[key])) for key, name in measured.items() if has(key)),
        *_filled(("Old coax kept", "{:.0%}", [kept])),
    ]


def _split(rules: Summary) -> Rows:
    """Return the class of optics and the split, if the rules have any."""
    ways, second = rules.get("split") or 0, rules.get("terminal_split") or 1
    how = f"cascaded, 1:{ways // second} then 1:{second}" if second > 1 else "centralised"
    return _filled(("Optics and split", "{}, 1:{} {}", [rules.get("optics"), ways, how]))


class Worst(NamedTuple):
    """One of a design's worst figures: the least of a field of some layers, or the greatest."""

    label: str
    text: str
    field: str
    value: float
    layers: tuple[str, ...]
    direction: int


def worst_figures(summary: Summary) -> list[Worst]:
    """Return each worst figure on its own, since no two need be at the same place."""
    worst = summary.get("worst") or {}
    return [
        Worst(label, form.format(worst[field]), field, worst[field], layers, direction)
        for field, (label, form, layers, direction) in WORST.items()
        if worst.get(field) is not None and (field != "qam" or worst[field])
    ]


def service_rows(summary: Summary) -> Rows:
    """Return the worst voltage, signal quality and capacity anywhere in the plant."""
    return [(one.label, one.text) for one in worst_figures(summary)]


def main_figures(summary: Summary) -> Rows:
    """Return the three figures that head a map, each before its words.

    An upgrade's cost is all of its bill, since the drops that it changes cannot wait for a sale.
    """
    homes, cost, currency = summary["homes"], summary["cost"], summary["currency"]
    figures = [(f"{homes['served']:,}", f"of {counted(homes['total'], 'home')}")]
    if not cost_rows(summary):
        return figures
    if summary.get("upgrade"):
        amount, each, words = cost["total"], cost["per_home"], (" to upgrade", "per home")
    else:
        amount = cost.get("to_pass", cost["total"])
        each = cost.get("per_home_passed", cost["per_home"])
        words = (" to pass" if cost.get("drops") else "", "per home passed")
    per_home = f"{each:,.0f}" if homes["served"] else "\N{EN DASH}"
    return [*figures, (f"{amount:,.0f}", currency + words[0]), (per_home, words[1])]


def cost_rows(summary: Summary) -> Rows:
    """Return the cost of passing the homes, of connecting them, and of both, if there is any."""
    cost, currency = summary["cost"], summary["currency"]
    if not cost["total"] and not summary.get("upgrade"):
        return []
    take_rate = summary["rules"].get("take_rate")

    def money(key: str, is_known: object = True) -> tuple[str, list[object]]:
        return "{:,.0f} {}", [cost.get(key) if is_known else None, currency]

    has_homes, has_drops = summary["homes"]["served"], cost.get("drops")
    is_partial = cost.get("homes") != has_homes and cost["total"]
    is_upgrade = summary.get("upgrade")
    return _filled(
        ("Cost, with drops" if has_drops else "Cost", *money("total", is_upgrade or not has_drops)),
        ("Cost to pass", *money("to_pass", has_drops)),
        ("Homes the work is for", "{:,}", [cost.get("homes") if is_partial else None]),
        ("Above least possible", "{}", [_most_to_save(summary)]),
        ("Cost per home passed", *money("per_home_passed", has_homes)),
        ("Cost per connection", *money("per_connection", has_homes and has_drops)),
        (f"Cost at {take_rate or 0:.0%} take rate", *money("at_take_rate", has_drops)),
        ("Cost, all connected", *money("total", has_drops and not is_upgrade)),
        *_purposes(cost, currency),
        (PLACEHOLDERS, "{}", [placeholder_share(summary)]),
    )


def placeholder_share(summary: Summary) -> str | None:
    """Say how much of the cost rests on the default's prices, and whether they were converted."""
    share, rate = summary["cost"].get("placeholder_share"), summary["cost"].get("usd_rate")
    if not share:
        return None if share is None else "none"
    figure = "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
    if summary["currency"].upper() == "USD":
        return f"{figure} of the cost"
    terms = f"at {rate:g} {summary['currency']} to the USD" if rate else "in USD, not converted"
    return f"{figure} of the cost, {terms}"


def _purposes(cost: Summary, currency: str) -> Iterator[tuple[str, str, list[object]]]:
    """Yield a row for each purpose of an upgrade's work, drops included."""
    for purpose, its in cost.get("by_purpose", {}).items():
        each = f", {its['per_home']:,.0f} a home for {its['homes']:,}" if its["homes"] else ""
        label = _PURPOSE_NAMES.get(purpose, f"For {purpose}")
        yield label, "{:,.0f} {}{}", [its["cost"], currency, each]


def _most_to_save(summary: Summary) -> str | None:
    """Say how much less the cost to pass could be. The bound holds the drops, as the total does."""
    cost, currency = summary["cost"], summary["currency"]
    if cost.get("lower_bound") is None:
        return None
    most = cost["total"] - cost["lower_bound"]
    share = most / (cost.get("to_pass") or cost["total"])
    outlets = technology_in(summary).outlets
    return f"at most {math.ceil(most):,} {currency} ({share:.1%}), for these {outlets}"


def placeholder_note(summaries: Mapping[str, Summary]) -> str:
    """Say in a sentence how much of each of several designs' costs rests on placeholders."""
    shares = {name: placeholder_share(summary) for name, summary in summaries.items()}
    if len(alike := set(shares.values())) == 1:
        return f"{PLACEHOLDERS}: {alike.pop()}."
    return f"{PLACEHOLDERS}. " + " ".join(f"{name}: {share}." for name, share in shares.items())


def value_rows(summary: Summary) -> Rows:
    """Return the NPV, if the summary has one."""
    npv = summary.get("finance", {}).get("npv")
    return _filled(("Net present value", "{:z,.0f} {}", [npv, summary["currency"]]))


def stage_rows(summary: Summary) -> Rows:
    """Return in one row the stages of the search, each with the cost to pass that it left."""
    stages = ", then ".join(
        _STAGE_NAMES.get(stage["name"], stage["name"])
        + (f" ({stage['steps']:,} steps)" if stage.get("steps") else "")
        + f" {stage['cost']:,.0f}"
        for stage in summary.get("stages", ())
    )
    return [("Cost to pass, by stage", f"{stages} {summary['currency']}")] if stages else []


def onu_changes(tables: Mapping[str, Any], summary: Summary) -> dict[str, dict[str, str]]:
    """Return each ONU's figures before and after an upgrade, from a design's extra layers."""
    figures: dict[str, tuple[str, Callable[[Any], str]]] = {
        "type": ("Type", str),
        "homes": ("Homes", "{:,.0f}".format),
        "legs": ("Legs", "{:.0f}".format),
        "amplifiers": ("Amplifiers", "{:.0f}".format),
        "cascade": ("Cascade", "N+{:.0f}".format),
        "coax_m": ("Coax", units_of(summary).length),
        "mer_db": ("Least MER, dB", "{:.1f}".format),
        "up_gbps": ("Up, Gbit/s", "{:.2f}".format),
    }
    changes = {}
    for _, record in tables[BEFORE_AFTER].iterrows() if BEFORE_AFTER in tables else ():
        row = record.dropna().to_dict()
        source = f", from {row['split_from']}" if "split_from" in row else ""
        words = {"Change": f"{row.get('change', '')}{source}"}
        for field, (label, worded) in figures.items():
            ends = (row.get(f"{field}_{end}") for end in ("before", "after"))
            texts = dict.fromkeys(worded(value) for value in ends if value is not None)
            words[label] = " → ".join(texts)
        changes[str(row.get("onu_id"))] = words
    return changes


def _filled(*rows: tuple[str, str, list[object]]) -> Rows:
    return [(label, form.format(*values)) for label, form, values in rows if None not in values]
