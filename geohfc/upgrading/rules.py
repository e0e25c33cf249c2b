"""The catalogue that an upgrade is held to."""

from collections.abc import Mapping, Sequence
from typing import Any

from geohfc.catalog import Catalog, CatalogSource, buyable, load_catalog
from geohfc.catalog.model import as_values
from geohfc.catalog.parts import Active
from geohfc.progress import Reporter
from geohfc.upgrading.heritage import band_of, spanning

_LAUNCH = ("onu_output_dbmv", "tilt_db", "upstream_input_dbmv")
_OPTIONAL = ("margins", "noise", "traffic", "power", "inside")


def target_catalog(
    own: Catalog, files: Sequence[CatalogSource], settings: Mapping[str, Any], report: Reporter
) -> Catalog:
    """Return `files` laid over the default, or else the folder's `own`, with `settings` on top."""
    if files:
        target = load_catalog(*files, settings)
    else:
        target = load_catalog(own, _restocked(own, settings, report), settings)
    if changes := _rule_changes(own, target):
        report.note(f"New rules: {'; '.join(changes)}.")
    if off := [name for name in _OPTIONAL if getattr(target, name) is None]:
        report.note(
            f"The catalogue leaves out {', '.join(off)}, so the upgrade does too. To be held to "
            "them, give --catalog the file that geohfc catalog prints."
        )
    return target


def _restocked(own: Catalog, settings: Mapping[str, Any], report: Reporter) -> dict[str, Any]:
    """Return the default's parts for those of a catalogue that a new band leaves behind."""
    band = {key: settings[key] for key in ("band", "signal") if key in settings}
    today = load_catalog()
    if isinstance(band.get("signal"), Mapping):
        band["signal"] = {k: v for k, v in band["signal"].items() if k.endswith("_mhz")}
    edges = {key: getattr(own.signal, key) for key in ("downstream_mhz", "upstream_mhz")}
    probe = load_catalog({"signal": edges}, type(settings)(band)) if band else own  # type: ignore[call-arg]
    if band_of(probe) == band_of(own):
        return {}
    # Actives made for a band narrower than today's are not sold for a wider one.
    is_dated = band_of(own)[1] < min(band_of(probe)[1], band_of(today)[1])

    def suits(part: Active) -> bool:
        return bool(buyable([part], probe)) and not (is_dated and part.top_mhz is None)

    values, usual = as_values(own), as_values(today)
    change: dict[str, Any] = {
        key: [spanning(part, probe) for part in values[key]]
        for key in ("cables", "drops", "taps", "splitters")
    }
    brought: list[str] = []
    if not suits(own.amplifier):
        change["amplifier"] = usual["amplifier"]
        brought.append(today.amplifier.name)
    for key in ("onus", "other_amplifiers"):
        kept = [
            value for part, value in zip(getattr(own, key), values[key], strict=True) if suits(part)
        ]
        lost = {value["name"] for value in values[key] if value not in kept}
        new = [value for value in usual[key] if value["name"] in lost or (lost and not kept)]
        change[key] = [value for value in kept if value["name"] not in brought] + new
        brought += [value["name"] for value in new]
    for key in ("taps", "splitters"):
        if not any(
            one.get("stocked") and one.get("top_mhz", 1e9) >= band_of(probe)[1]
            for one in change[key]
        ):
            change[key] = usual[key]
            brought.append(key)
    if is_dated:
        change["signal"] = {key: usual["signal"][key] for key in _LAUNCH}
    if brought:
        report.note(
            "The folder's catalogue has parts that are not made for the new band, so these come "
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
