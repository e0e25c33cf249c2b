"""The plant as it stands, and its parts, brought under a new catalogue."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeGuard

from geohfc.analysis.losses import loss_at
from geohfc.analysis.parts import Parts
from geohfc.catalog import Catalog, buyable, load_catalog, onu_output_dbmv, parts
from geohfc.catalog.model import as_values
from geohfc.catalog.values import Part
from geohfc.plant import EXISTING, Element, Plant, Site, joined
from geohfc.plant.work_orders import SPLICE

# These say nothing of how a part that is already there behaves.
_TERMS = {"price", "stocked", "price_per_m", "buried_price", "buried_price_per_m", "max_m"}


def band_of(catalog: Catalog) -> tuple[float, float]:
    """Return the tops of a catalogue's upstream and downstream bands."""
    return catalog.signal.upstream_mhz[1], catalog.signal.downstream_mhz[1]


def as_built(plant: Plant) -> Plant:
    """Return a plant in which all that was planned has been built, and paid for."""

    def built(element: Element) -> Element:
        done: dict[str, Any] = {"make_ready": False} if isinstance(element, Site) else {}
        return replace(element, state=EXISTING, **done)

    kept = (one for one in plant.elements() if one.id not in plant.work_orders)
    return plant.holding(map(built, kept))


def inherited(plant: Plant, old: Catalog, new: Catalog) -> tuple[Plant, Catalog]:
    """Return `new` with the plant's own parts added as unstocked, and the plant that names them.

    A part whose name `new` gives to something else is renamed.
    """
    found, values = Parts(plant, old), as_values(new)
    lists: list[tuple[Mapping[str, Part], str, Iterable[Part], list[Any] | None]] = [
        (found.onus, "type", new.onus, values["onus"]),
        (found.amplifiers, "type", new.amplifiers, values["other_amplifiers"]),
        (found.splitters, "type", new.splitters, values["splitters"]),
        (found.taps, "type", new.taps, values["taps"]),
        (found.cables, "cable", new.cables, values["cables"]),
        (found.drops, "cable", new.drops, values["drops"]),
        (found.optics, "optic", new.optics, values["optics"]),
    ]
    if new.power:
        lists.append((found.supplies, "type", new.power.supplies, values["power"]["supplies"]))
    if new.inside:
        amplifiers = new.inside.amplifiers, values["inside"]["amplifiers"]
        lists.append((found.block_amplifiers, "block_amplifier", *amplifiers))
    elements: dict[str, Any] = {one.id: one for one in plant.elements()}
    for used, field, known, listed in lists:
        names = _merge(used.values(), known, listed, old, new)
        for key, part in used.items():
            elements[key] = replace(elements[key], **{field: names[part.name]})
    sheaths = [part for several in found.sheaths.values() for part in several]
    names = _merge(sheaths, new.sheaths, values["sheaths"], old, new)
    for key, several in found.sheaths.items():
        elements[key] = replace(
            plant.routes[key], sheath=joined([names[one.name] for one in several])
        )
    _stock_splice(values["splitters"], new)
    return plant.holding(elements.values()), load_catalog(values)


def spanning(values: dict[str, Any], catalog: Catalog) -> dict[str, Any]:
    """Return a part's values with loss tables that span a catalogue's band, or a `top_mhz`.

    Cable's loss follows the square root of frequency. A passive's is not guessed past its table.
    """
    split, top = band_of(catalog)

    def reaching(table: dict[Any, float], edges: Iterable[float]) -> dict[float, float]:
        known = {float(mhz): db for mhz, db in table.items()}
        beyond = (mhz for mhz in edges if not min(known) <= mhz <= max(known))
        return known | {mhz: max(round(loss_at(known, mhz), 2), 0.01) for mhz in beyond}

    if "loss_db_per_100m" in values:
        return values | {"loss_db_per_100m": reaching(values["loss_db_per_100m"], (split, top))}
    holders = [dict(one) for one in values.get("values", [values])]
    tops = []
    for holder in holders:
        for key in holder.keys() & {"through_db", "branch_db"}:
            holder[key] = reaching(holder[key], [split])
            tops.append(max(holder[key]))
    values = values | {"values": holders} if "values" in values else holders[0]
    if min(tops, default=top) < top:
        return values | {"top_mhz": min(*tops, values.get("top_mhz", top))}
    return values


def _merge(
    used: Iterable[Part], known: Iterable[Part], listed: Any, old: Catalog, new: Catalog
) -> dict[str, str]:
    """Add to `listed` the parts that it lacks. Return each one's name there, by its former name."""
    by_name, names = {part.name: part for part in known}, {}
    for name, part in {part.name: part for part in used}.items():
        own = _as_it_stands(part, by_name.get(name), old, new)
        while own.name in by_name and _figures(own) != _figures(by_name[own.name]):
            own = own.model_copy(update={"name": f"old {own.name}"})
        names[name] = own.name
        if own.name not in by_name:
            by_name[own.name] = own
            listed.append(spanning(own.model_dump(exclude_none=True), new) | {"stocked": False})
    return names


def _as_it_stands(part: Part, namesake: Part | None, old: Catalog, new: Catalog) -> Part:
    """Spell out what a part took from its own catalogue, where the new one would say otherwise."""
    stated: dict[str, Any] = {}
    (split, top), (new_split, new_top) = band_of(old), band_of(new)
    if isinstance(part, parts.Active) and (split != new_split or top < new_top):
        # It could be had for any band, and was bought for this one.
        stated |= {"split_mhz": part.split_mhz or split, "top_mhz": part.top_mhz or top}
    if _is_passive(part):
        stated["top_mhz"] = _rating(part, namesake, old, new)
    if isinstance(part, parts.Onu):
        if onu_output_dbmv(part, old) != onu_output_dbmv(part, new):
            stated["output_dbmv"] = onu_output_dbmv(part, old)
        # The homes that an ONU may pass are the planner's rule, and no figure of the box.
        largest = max((one.capacity for one in buyable(new.onus, new)), default=part.capacity)
        is_listed = isinstance(namesake, parts.Onu)
        stated["capacity"] = (
            getattr(namesake, "capacity", 0) if is_listed else min(part.capacity, largest)
        )
    return part.model_copy(update=stated)


def _is_passive(part: Part | None) -> TypeGuard[parts.Tap | parts.Splitter]:
    return isinstance(part, parts.Tap | parts.Splitter) and part.name != SPLICE


def _rating(
    part: parts.LinePart, namesake: Part | None, old: Catalog, new: Catalog
) -> float | None:
    """Return the lower of the `top_mhz` that two catalogues state, or else the old band's top."""
    stated = [one.top_mhz for one in (part, namesake) if _is_passive(one) and one.top_mhz]
    top = band_of(old)[1]
    return min(stated, default=top if top < band_of(new)[1] else None)


def unrated(plant: Plant, old: Catalog, new: Catalog) -> dict[str, str]:
    """Return, by id, the part of each passive that is only assumed not to pass the `new` band."""
    found, listed = Parts(plant, old), {one.name: one for one in (*new.taps, *new.splitters)}
    return {
        key: part.name
        for key, part in found.devices.items()
        if _is_passive(part)
        and band_of(old)[1] < band_of(new)[1]
        and not (part.top_mhz or listed.get(part.name, part).top_mhz)
    }


def _figures(part: Part) -> dict[str, Any]:
    return part.model_dump(exclude=_TERMS)


def _stock_splice(splitters: list[dict[str, Any]], catalog: Catalog) -> None:
    prices = catalog.upgrade
    listed = next((one for one in splitters if one["name"] == SPLICE), None)
    if listed is None:
        losses = dict.fromkeys((1.0, max(band_of(catalog)[1], 3000.0)), prices.splice_db)
        splitters.append(listed := {"name": SPLICE, "branches": 0, "through_db": losses})
    if not listed.get("stocked"):
        listed |= {"stocked": True, "price": prices.splice_price}
