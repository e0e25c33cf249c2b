"""Values that are each possible alone, and impossible together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geohfc.catalog.model import Catalog

PART_LISTS = ("onus", "cables", "drops", "taps", "splitters", "sheaths", "optics")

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


def contradictions(catalog: Catalog) -> Iterator[str]:
    """Yield a sentence, led by the key, for each contradiction."""
    yield from _repeats(catalog)
    yield from _unpriced_methods(catalog)
    for road in catalog.construction.roads:
        if road not in ROAD_CLASSES:
            yield f"construction.roads.{road}: not a road class ({', '.join(ROAD_CLASSES)})"
    yield from _impossible_levels(catalog)
    yield from _unusable_losses(catalog)
    longest = max(drop.max_m for drop in catalog.drops)
    if catalog.rules.drop_m > longest:
        yield f"rules.drop_m: no drop cable reaches past {longest:g} m; raise a max_m in drops"
    if catalog.fiber.loss_db(0) >= max(optic.budget_db for optic in catalog.optics):
        yield "optics: no budget_db covers even the splices, connectors and margin of [fiber]"


def _repeats(catalog: Catalog) -> Iterator[str]:
    for key in PART_LISTS:
        [(name, count)] = Counter(part.name for part in getattr(catalog, key)).most_common(1)
        if count > 1:
            yield f"{key}: {count} parts are named {name!r}; give each its own name"
    if len({tap.ports for tap in catalog.taps}) < len(catalog.taps):
        yield "taps: two families have the same number of ports; merge their values"
    for tap in catalog.taps:
        if len({value.value_db for value in tap.values}) < len(tap.values):
            yield f"taps.{tap.name}.values: a value_db is listed twice"
        if not any(value.through_db for value in tap.values):
            yield f"taps.{tap.name}.values: every value ends the line; give one a through_db"


def _unpriced_methods(catalog: Catalog) -> Iterator[str]:
    table = catalog.construction
    methods = table.model_dump(exclude={"roads", "prices"}, exclude_none=True)
    methods |= {f"roads.{road}": method for road, method in table.roads.items()}
    for key, method in methods.items():
        if method not in table.prices:
            known = ", ".join(table.prices)
            yield f"construction.{key}: {method!r} is not in construction.prices ({known})"


def _impossible_levels(catalog: Catalog) -> Iterator[str]:
    signal, amplifier = catalog.signal, catalog.amplifier
    for low, high in _ASCENDING_LEVELS:
        if getattr(signal, low) > getattr(signal, high):
            yield f"signal.{low}: must not be above signal.{high}"
    edges = [*signal.upstream_mhz, *signal.downstream_mhz]
    if edges != sorted(set(edges)):
        yield "signal.downstream_mhz: must rise, and lie above signal.upstream_mhz, which must too"
    if amplifier.input_min_dbmv >= amplifier.output_dbmv:
        yield "amplifier.input_min_dbmv: must be below amplifier.output_dbmv"


def _loss_tables(catalog: Catalog) -> Iterator[tuple[str, Mapping[float, float]]]:
    for key in ("cables", "drops"):
        for cable in getattr(catalog, key):
            yield f"{key}.{cable.name}.loss_db_per_100m", cable.loss_db_per_100m
    for splitter in catalog.splitters:
        yield f"splitters.{splitter.name}.through_db", splitter.through_db
        yield f"splitters.{splitter.name}.branch_db", splitter.branch_db
    for tap in catalog.taps:
        for value in tap.values:
            if value.through_db:
                yield f"taps.{tap.name}.values: {value.value_db:g} dB", value.through_db


def _unusable_losses(catalog: Catalog) -> Iterator[str]:
    low, high = catalog.signal.upstream_mhz[1], catalog.signal.downstream_mhz[1]
    for key, losses in _loss_tables(catalog):
        if min(losses) > low or max(losses) < high:
            yield f"{key}: the frequencies must span {low:g} to {high:g} MHz; add the missing end"
        if min(losses.values()) == 0:
            yield f"{key}: a loss must be above 0 dB"
