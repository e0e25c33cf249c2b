"""What a budget assumes, what it leaves out, and the premises that are worth a field check."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import geopandas as gpd
import pandas as pd

from geohfc.analysis.allowances import ALLOWANCES
from geohfc.catalog import Catalog
from geohfc.catalog.defaults import default_values, format_2_rules
from geohfc.catalog.model import as_values
from geohfc.catalog.technologies import technology_of
from geohfc.catalog.values import OFF
from geohfc.core.units import units_of
from geohfc.core.wording import counted, listed
from geohfc.plant import ASSUMED_POLE, EXISTING, SERVED

_Layers = Mapping[str, gpd.GeoDataFrame]
_Summary = Mapping[str, Any]

NEVER_PRICED = ("the headend's building", "pole rent and replacement", "rock", "tax")
_GUESSED = ("floor_area", "footprint", "census")
_LISTED, _SHOWN, _RULES_SHOWN = 10, 2, 4


def caveats(layers: _Layers, bill: pd.DataFrame, catalog: Catalog) -> dict[str, Any]:
    """Return the summary's `assumptions`, `left_out` and `field_checks`."""
    needed = bill[bill["category"].isin(ALLOWANCES) & (bill["quantity"] > 0)]
    at_zero = needed.loc[needed["unit_cost"] == 0, "item"]
    off = _rules_off(as_values(catalog), default_values(), format_2_rules(), "")
    return {
        "assumptions": list(_assumed(layers, catalog)),
        "left_out": {
            "at_zero": list(dict.fromkeys(item.partition(",")[0] for item in at_zero)),
            "never_priced": list(NEVER_PRICED),
            "rules_off": [key for key in off if technology_of(catalog).reads(key)],
        },
        "field_checks": _field_checks(layers),
    }


def _assumed(layers: _Layers, catalog: Catalog) -> Iterator[str]:
    sites, routes = (
        layers[name][layers[name]["state"] != EXISTING] for name in ("sites", "routes")
    )
    if poles := (sites["kind"] == ASSUMED_POLE).sum():
        rules = catalog.construction
        is_all = set(rules.buried).isdisjoint([rules.default, *rules.roads.values()])
        which = ("all" if is_all else "some") + " streets"
        which = "new routes" if len(routes) < len(layers["routes"]) else which
        yield f"{which} are aerial, on {counted(poles, 'pole')} (no pole layer)"
    if len(routes) and catalog.streets is not None:
        yield "street widths"
    if len(routes) and catalog.crossings is not None and layers["barriers"].empty:
        yield "no railway, motorway or water (none in the data)"
    premises = layers["premises"]
    if homes := premises.loc[premises["homes_source"].isin(_GUESSED), "homes"].sum():
        yield f"{homes:,} homes, by estimate"


def _rules_off(ours: _Summary, usual: _Summary, off: _Summary, prefix: str) -> Iterator[str]:
    """Yield the key of each rule that the default has, and that is not in force here."""
    for name, value in ours.items():
        if value == usual.get(name, value):
            continue
        if isinstance(value, Mapping) and isinstance(usual[name], Mapping):
            inner = off[name] if isinstance(off.get(name), Mapping) else {}
            yield from _rules_off(value, usual[name], inner, f"{prefix}{name}.")
        elif value == OFF or (value in (0, 1) and value == off.get(name)):
            yield prefix + name


def _field_checks(layers: _Layers) -> dict[str, list[dict[str, Any]]]:
    premises, drops = pd.DataFrame(layers["premises"]), layers["drops"]
    lengths = drops[drops["state"] != EXISTING].groupby("premise_id")["length_m"].max()
    premises = premises.assign(drop_m=premises["id"].map(lengths).astype(float))
    is_new = (premises["state"] != EXISTING) | premises["drop_m"].notna()
    premises = premises[is_new & (premises["status"] == SERVED)]

    def most(among: pd.DataFrame, field: str, *more: str) -> list[dict[str, Any]]:
        rows = among.dropna(subset=field).nlargest(_LISTED, field)[["id", "address", field, *more]]
        records = rows.astype(object).where(rows.notna(), None).to_dict("records")
        return [{str(key): value for key, value in one.items()} for one in records]

    return {
        "dearest": most(premises, "cost_per_home"),
        "guessed": most(premises[premises["homes_source"].isin(_GUESSED)], "homes", "homes_source"),
        "longest_drops": most(premises, "drop_m"),
    }


def caveat_rows(summary: _Summary, *, as_ids: bool = False) -> list[tuple[str, str]]:
    """Return a summary's caveats as labels and short texts. An older summary has none.

    A premise is named by its address if it has one, unless a map is to link it `as_ids`.
    """
    cost, left_out = summary["cost"], summary.get("left_out", {})
    rows = [("Assumed", "; ".join(summary.get("assumptions", ())))]
    if (buried := cost.get("if_buried")) and cost["total"]:
        change = buried / cost["total"] - 1
        text = f"about {float(f'{buried:.3g}'):,.0f} {summary['currency']}, all connected"
        rows += [("Cost if buried", f"{text} ({change:+.0%})")] * bool(round(change, 2))
    if cost["total"]:
        rows += [
            ("Left out, at zero", ", ".join(left_out.get("at_zero", ()))),
            ("Never priced", ", ".join(left_out.get("never_priced", ()))),
        ]
    rows.append(("Rules that are off", listed(left_out.get("rules_off", []), _RULES_SHOWN)))
    return [(label, text) for label, text in (*rows, *_check_rows(summary, as_ids)) if text]


def _check_rows(summary: _Summary, as_ids: bool) -> Iterator[tuple[str, str]]:
    units, currency = units_of(summary), summary["currency"]
    checks: tuple[tuple[str, str, Callable[[_Summary], str]], ...] = (
        ("dearest", "the dearest", lambda one: f"{one['cost_per_home']:,.0f} {currency} a home"),
        ("guessed", "guessed homes", lambda one: counted(one["homes"], "home")),
        ("longest_drops", "longest drops", lambda one: units.length(one["drop_m"])),
    )
    for key, label, figure in checks:
        worst = summary.get("field_checks", {}).get(key, [])[:_SHOWN]
        names = (one["id"] if as_ids else one["address"] or one["id"] for one in worst)
        yield f"Check {label}", ", ".join(map("{} ({})".format, names, map(figure, worst)))
