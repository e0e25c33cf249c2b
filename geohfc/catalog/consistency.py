"""Values that are each possible alone, and impossible together."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from geohfc.catalog.limits import level_limits, modem_least_dbmv, transmit_window_dbmv
from geohfc.catalog.stock import buyable
from geohfc.catalog.tables import PART_LISTS, Tables

ROAD_CLASSES = (
    "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link", "tertiary",
    "tertiary_link", "unclassified", "residential", "living_street", "service", "pedestrian",
    "road", "busway", "footway", "path", "cycleway", "bridleway", "steps", "track",
)  # fmt: skip

_ASCENDING_LEVELS = (
    ("port_min_dbmv", "port_aim_dbmv"),
    ("port_aim_dbmv", "port_max_dbmv"),
    ("port_bottom_min_dbmv", "port_max_dbmv"),
    ("port_min_dbmv", "onu_output_dbmv"),
    ("modem_min_dbmv", "modem_max_dbmv"),
    ("upstream_input_dbmv", "transmit_max_dbmv"),
)


def contradictions(catalog: Tables) -> Iterator[str]:
    """Yield a sentence, led by the key, for each contradiction."""
    yield from _repeats(catalog)
    yield from _unpriced_methods(catalog)
    by_road: dict[str, Iterable[str]] = {"construction.roads": catalog.construction.roads}
    by_road["streets.widths_m"] = catalog.streets.widths_m if catalog.streets else ()
    for key, roads in by_road.items():
        for road in (one for one in roads if one not in ROAD_CLASSES):
            yield f"{key}.{road}: not a road class ({', '.join(ROAD_CLASSES)})"
    yield from _unknown_modulations(catalog)
    yield from _impossible_levels(catalog)
    yield from _impossible_margins(catalog)
    yield from _unusable_losses(catalog)
    yield from catalog.pon.contradictions()
    longest = max(drop.max_m for drop in catalog.drops)
    if catalog.rules.drop_m > longest:
        yield f"rules.drop_m: no drop cable reaches past {longest:g} m; raise a max_m in drops"
    if catalog.rules.spare_ports >= max(tap.ports for tap in catalog.taps):
        yield "rules.spare_ports: must be below the ports of the largest tap"
    if catalog.fiber.loss_db(0) >= max(optic.budget_db for optic in catalog.optics):
        yield "optics: no budget_db covers even the splices, connectors and margin of [fiber]"


def _repeats(catalog: Tables) -> Iterator[str]:
    lists = {key: getattr(catalog, key) for key in PART_LISTS}
    lists["other_amplifiers"] = catalog.amplifiers
    lists["power.supplies"] = catalog.power.supplies if catalog.power else ()
    lists["splicing.closures"] = catalog.splicing.closures if catalog.splicing else ()
    lists["inside.amplifiers"] = catalog.inside.amplifiers if catalog.inside else ()
    for key, parts in lists.items():
        for name, count in Counter(part.name for part in parts).most_common(1):
            if count > 1:
                yield f"{key}: {count} parts are named {name!r}; give each its own name"
    stocked = buyable(catalog.taps, catalog)
    if len({tap.ports for tap in stocked}) < len(stocked):
        yield "taps: two families have the same number of ports; merge their values"
    for tap in catalog.taps:
        if len({value.value_db for value in tap.values}) < len(tap.values):
            yield f"taps.{tap.name}.values: a value_db is listed twice"
        if tap in stocked and not any(value.through_db for value in tap.values):
            yield f"taps.{tap.name}.values: every value ends the line; give one a through_db"


def _unpriced_methods(catalog: Tables) -> Iterator[str]:
    table = catalog.construction
    kinds = {"default", "bridge", "tunnel", "existing", "extension"}
    methods = table.model_dump(include=kinds, exclude_none=True)
    methods |= {f"buried[{place}]": method for place, method in enumerate(table.buried, 1)}
    methods |= {f"roads.{road}": method for road, method in table.roads.items()}
    for key, method in methods.items():
        if method not in table.prices:
            known = ", ".join(table.prices)
            yield f"construction.{key}: {method!r} is not in construction.prices ({known})"


def _unknown_modulations(catalog: Tables) -> Iterator[str]:
    if (noise := catalog.noise) is not None:
        for table in (noise, noise.in_band(catalog.signal.downstream_mhz[1])):
            known = dict.fromkeys(modulation.qam for modulation in table.modulations)
            orders = {"qam": table.qam, "block_qam": table.block_qam}
            if table.qam != noise.qam:
                orders["extended_qam"] = orders.pop("qam")
            for key in (key for key, qam in orders.items() if qam not in known):
                yield f"noise.{key}: must be one of {', '.join(map(str, known))}"


def _impossible_levels(catalog: Tables) -> Iterator[str]:
    signal = catalog.signal
    for low, high in _ASCENDING_LEVELS:
        if getattr(signal, low) > getattr(signal, high):
            yield f"signal.{low}: must not be above signal.{high}"
    edges = [*signal.upstream_mhz, *signal.downstream_mhz]
    if edges != sorted(set(edges)):
        yield "signal.downstream_mhz: must rise, and lie above signal.upstream_mhz, which must too"
    for amplifier in catalog.amplifiers:
        is_other = amplifier is not catalog.amplifier
        key = f"other_amplifiers.{amplifier.name}" if is_other else "amplifier"
        if amplifier.input_min_dbmv >= amplifier.output_dbmv:
            yield f"{key}.input_min_dbmv: must be below {key}.output_dbmv"


def _impossible_margins(catalog: Tables) -> Iterator[str]:
    least, most = transmit_window_dbmv(catalog)
    if least >= most:
        yield f"margins.transmit_min_dbmv: must be below {most:.1f}, the most that a modem may send"
    if modem_least_dbmv(catalog, in_block=False) > catalog.signal.modem_max_dbmv:
        yield "signal.modem_max_dbmv: must not be below the level that noise.qam needs"
    margins = catalog.margins
    held, aim = level_limits(catalog), margins.transmit_aim_dbmv if margins else None
    if aim is not None and least < most and aim <= held.transmit_min:
        yield f"margins.transmit_aim_dbmv: must be above {held.transmit_min:g}, a new modem's least"
    if min(held.port_max - held.port_min, held.modem_max - held.house_min, held.tilt) < 0:
        yield "margins.tolerance_db: leaves no level between the limits of a port or a modem"
    if margins and margins.cold_c > margins.hot_c:
        yield "margins.cold_c: must not be above margins.hot_c"
    if catalog.power and catalog.power.floor_volts >= catalog.power.volts:
        yield f"power.volts: must be above {catalog.power.floor_volts:g}, its power.least_volts"


def _loss_tables(catalog: Tables) -> Iterator[tuple[str, Mapping[float, float]]]:
    for key in ("cables", "drops"):
        for cable in getattr(catalog, key):
            yield f"{key}.{cable.name}.loss_db_per_100m", cable.loss_db_per_100m
    # A part that cannot carry the band needs no figures for it.
    for splitter in (part for part in catalog.splitters if part.carries(catalog.signal)):
        yield f"splitters.{splitter.name}.through_db", splitter.through_db
        if splitter.branch_db:
            yield f"splitters.{splitter.name}.branch_db", splitter.branch_db
    for tap in (part for part in catalog.taps if part.carries(catalog.signal)):
        for value in tap.values:
            if value.through_db:
                yield f"taps.{tap.name}.values: {value.value_db:g} dB", value.through_db


def _unusable_losses(catalog: Tables) -> Iterator[str]:
    low, high = catalog.signal.upstream_mhz[1], catalog.signal.downstream_mhz[1]
    for key, losses in _loss_tables(catalog):
        if min(losses) > low or max(losses) < high:
            yield f"{key}: the frequencies must span {low:g} to {high:g} MHz; add the missing end"
        if min(losses.values()) == 0:
            yield f"{key}: a loss must be above 0 dB"
