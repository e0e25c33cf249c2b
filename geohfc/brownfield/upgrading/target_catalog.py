"""The catalogue that an upgrade is held to."""

from collections.abc import Mapping, Sequence
from typing import Any

from geohfc.brownfield.upgrading.legacy_parts import band_of, spanning
from geohfc.catalog import Catalog, CatalogSource, buyable, load_catalog
from geohfc.catalog.doubts import warn_of_relabelling
from geohfc.catalog.model import FORMAT, as_values
from geohfc.catalog.parts import Active
from geohfc.catalog.technologies import require_same
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.price_list import PriceList, load_priced

Settings = Mapping[str, Any] | PriceList

_LAUNCH = ("onu_output_dbmv", "tilt_db", "upstream_input_dbmv")
_OPTIONAL = ("margins", "noise", "traffic", "power", "inside")


def target_catalog(
    own: Catalog,
    files: Sequence[CatalogSource | PriceList],
    settings: Sequence[Settings],
    report: Reporter,
) -> Catalog:
    """Return `files` laid over the default, or else the design's `own`, with `settings` on top."""
    if files:
        target = load_priced([*files, *settings], report)
    else:
        restocked = _restocked(own, _band_after(own, settings), report)
        target = load_priced([own, restocked, *settings], report)
        warn_of_relabelling(own, target, report)
    require_same(own, target)
    if changes := _rule_changes(own, target):
        report.note(f"New rules: {'; '.join(changes)}.")
    if off := [name for name in _OPTIONAL if getattr(target, name) is None]:
        report.note(
            f"The catalogue leaves out {', '.join(off)}, so the upgrade does too. To be held to "
            "them, give --catalog the file that geohfc catalog prints."
        )
    return target


def _band_after(own: Catalog, settings: Sequence[Settings]) -> Catalog:
    """Return the default catalogue in the band that `settings` give to a design's own."""
    edges = {key: getattr(own.signal, key) for key in ("downstream_mhz", "upstream_mhz")}
    changes = []
    for setting in (one for one in settings if isinstance(one, Mapping)):
        change = {"band": setting["band"]} if "band" in setting else {}
        if isinstance(signal := setting.get("signal"), Mapping):
            change["signal"] = {key: signal[key] for key in edges if key in signal}
        changes.append(change)
    try:
        return load_catalog({"signal": edges}, *changes)
    except InputError:
        return own  # The fault is told when the settings are read whole.


def _restocked(own: Catalog, band: Catalog, report: Reporter) -> dict[str, Any]:
    """Return the default's parts for those of a catalogue that a new `band` leaves behind."""
    if band_of(band) == band_of(own):
        return {}
    today, top = load_catalog(), band_of(band)[1]
    # Actives made for a band narrower than today's are not sold for a wider one.
    is_dated = band_of(own)[1] < min(top, band_of(today)[1])

    def suits(part: Active) -> bool:
        return bool(buyable([part], band)) and not (is_dated and part.top_mhz is None)

    values, usual = as_values(own), as_values(today)
    # With a format, the default's prices in it stay placeholders, as in a printed catalogue.
    change: dict[str, Any] = {"format": FORMAT}
    brought: list[str] = []
    if not suits(own.amplifier):
        change["amplifier"] = usual["amplifier"]
        brought.append(today.amplifier.name)
    for key in ("onus", "other_amplifiers"):
        pairs = list(zip(getattr(own, key), values[key], strict=True))
        kept = [value for part, value in pairs if suits(part) and part.name not in brought]
        lost = {part.name for part, _ in pairs if part.stocked and not suits(part)}
        is_bare = not kept and (key == "onus" or bool(lost))
        new = [value for value in usual[key] if is_bare or value["name"] in lost]
        change[key] = kept + new
        brought += [value["name"] for value in new]
    for key in ("cables", "drops", "taps", "splitters"):
        change[key] = [spanning(value, band) for value in values[key]]
        if not any(one["stocked"] and one.get("top_mhz", top) >= top for one in change[key]):
            change[key] = usual[key]
            brought.append(key)
    if is_dated:
        change["signal"] = {key: usual["signal"][key] for key in _LAUNCH}
    if brought:
        report.note(
            "The design's catalogue has parts that are not made for the new band, so these come "
            f"from the default one: {', '.join(brought)}."
        )
    return change


def _rule_changes(old: Catalog, new: Catalog) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return "-".join(map(shown, value))
        return "none" if value is None else f"{value:g}"

    keys = [("signal", "downstream_mhz"), ("signal", "upstream_mhz")]
    keys += [("rules", key) for key in type(old.rules).model_fields]
    changes = [
        f"{table}.{key} {shown(after)} (was {shown(before)})"
        for table, key in keys
        if (before := getattr(getattr(old, table), key))
        != (after := getattr(getattr(new, table), key))
    ]
    added = [name for name in _OPTIONAL if getattr(old, name) is None and getattr(new, name)]
    return changes + [f"{', '.join(added)} now in force"] * bool(added)
