"""Everything that a plant's new elements need bought or done."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from geohfc.analysis.crossings import kerb_trenches
from geohfc.analysis.inside_wiring import block_of
from geohfc.analysis.plant_index import Basis, PlantIndex
from geohfc.analysis.routes import construction_price
from geohfc.analysis.splices import closure_count, splices_by_closure
from geohfc.catalog import Catalog
from geohfc.catalog.inside_wiring import Inside
from geohfc.catalog.outside_plant import Fittings
from geohfc.catalog.parts import DropPart
from geohfc.catalog.prices import EACH, METRES, key_of
from geohfc.catalog.values import Part
from geohfc.plant import (
    ASSUMED_POLE,
    PEDESTAL,
    POLE,
    Device,
    Drop,
    Hardline,
    Plant,
    Premise,
    Tap,
    Trunk,
    listed,
)
from geohfc.plant.route_occupancy import RouteOccupancy

BY_THE_METRE = (
    "re-cable span",
    "run cable",
    "run coax",
    "run second cable",
    "run tie cable",
    "share power",
)
"""The work orders whose labour is billed by the length of their cable."""

# Two housings this close are screwed together, with no cable between them.
_ADAPTER_M = 0.005
_TAP_PLUG_INS = {
    "pad_db": "pad",
    "equalizer_db": "equalizer",
    "simulator_db": "cable simulator",
    "return_pad_db": "return pad",
}
_AMPLIFIER_PLUG_INS = {
    "pad_db": "pad",
    "interstage_pad_db": "pad",
    "equalizer_db": "equalizer",
    "return_pad_db": "pad",
    "return_equalizer_db": "return equalizer",
}


class Purchase(NamedTuple):
    """Some quantity of one item, for one element.

    `key` is that of its price in the catalogue. A work order's or a route's own price has none.
    """

    element_id: str
    category: str
    item: str
    unit_cost: float
    key: str
    quantity: float = 1.0
    unit: str = EACH


def purchases(index: PlantIndex, alignment: pd.DataFrame) -> Iterator[Purchase]:
    """Yield every purchase of an HFC plant. `alignment` has each amplifier's plug-ins."""
    yield from ground_purchases(index)
    yield from hfc_purchases(index, alignment)


def ground_purchases(index: Basis) -> Iterator[Purchase]:
    """Yield what any technology pays for: routes, crossings, sites and work orders."""
    yield from _routes(index)
    yield from _crossings(index)
    yield from _sites(index)
    yield from _orders(index)


def _orders(index: Basis) -> Iterator[Purchase]:
    """Yield the labour and materials of the work orders, and cable work at its mean rate."""
    orders, cables = index.plant.work_orders, {**index.plant.hardline, **index.plant.cables}
    labour, metres, by_length = defaultdict[str, float](float), defaultdict[str, float](float), []
    for key, order in orders.items():
        action, cable = order.action or "other work", cables.get(order.feature_id or "")
        if order.labour > 0 and action in BY_THE_METRE and cable and cable.length_m >= 1:
            labour[action] += order.labour
            metres[action] += cable.length_m
            by_length.append((key, action, order.labour))
        elif order.labour:
            yield Purchase(key, "labour", action, order.labour, "")
        if order.materials:
            yield Purchase(key, "materials", action, order.materials, "")
    for key, action, cost in by_length:
        rate = round(labour[action] / round(metres[action], 2), 9)
        yield Purchase(key, "labour", action, rate, "", cost / rate, METRES)


def hfc_purchases(index: PlantIndex, alignment: pd.DataFrame) -> Iterator[Purchase]:
    """Yield the purchases of an HFC plant's own parts."""
    yield from _sheaths(index)
    yield from _cables(index)
    plant, catalog = index.plant, index.catalog
    yield from closure_purchases(plant, catalog, splices_by_closure(plant, catalog))
    yield from _reopenings(plant, catalog)
    yield from _devices(index)
    yield from _taps(index)
    yield from _amplifier_plug_ins(index, alignment)
    yield from _drops(index)
    if index.catalog.inside is not None:
        yield from _blocks(index, index.catalog.inside)
    if index.catalog.fittings is not None:
        yield from (one for one in _fittings(index, index.catalog.fittings) if one.quantity > 0)


def further_cables(plant: Plant, catalog: Catalog, occupancy: RouteOccupancy) -> Iterator[Purchase]:
    """Yield the labour of each new cable on a route, but for one that the route's price holds.

    On a route that stands, a cable with a work order has its labour there.
    """
    if not (price := catalog.construction.further_cable_per_m):
        return
    ordered = {order.feature_id for order in plant.work_orders.values() if order.labour}
    for route in occupancy.routes:
        count = sum(
            not isinstance(one, Trunk) and one.is_new and not (route.stands and one.id in ordered)
            for one in occupancy.carries.get(route.id, ())
        )
        if (count := count + route.is_new * (len(listed(route.sheath)) - 1)) > 0:
            yield Purchase(
                route.id, "placing", "further cable on a route", price,
                "construction.further_cable_per_m", count * route.length_m, METRES,
            )  # fmt: skip


def priced(part: Part, *table: str) -> tuple[str, float, str]:
    """Return the name, the price and the price's key of a part in a list."""
    return part.name, part.price, key_of(*table, part.name, "price")


def _routes(index: Basis) -> Iterator[Purchase]:
    catalog = index.catalog
    overheads = {
        "engineering": catalog.construction.engineering_per_m,
        "permits": catalog.construction.permits_per_m,
    }
    for key, route in index.plant.routes.items():
        if not route.is_new:
            continue
        if route.construction is not None:
            method, price = route.construction, construction_price(route, index) or 0.0
            is_known = method in catalog.construction.prices
            listing = key_of("construction", "prices", method) if is_known else ""
            yield Purchase(key, "construction", method, price, listing, route.length_m, METRES)
        for item, price in overheads.items():
            if price:
                listing = f"construction.{item}_per_m"
                yield Purchase(key, "engineering", item, price, listing, route.length_m, METRES)


def _sheaths(index: PlantIndex) -> Iterator[Purchase]:
    slack = 1 + (index.catalog.fittings.fiber_slack if index.catalog.fittings else 0)
    for key, route in index.plant.routes.items():
        for sheath in index.parts.sheaths.get(key, ()) if route.is_new else ():
            yield Purchase(key, "fiber", *priced(sheath, "sheaths"), route.length_m * slack, METRES)


def _crossings(index: Basis) -> Iterator[Purchase]:
    for one in index.crossings:
        category = "drop crossing" if one.feature_id in index.plant.drops else "crossing"
        yield Purchase(one.feature_id, category, *one.line)
    if (prices := index.catalog.crossings) is not None:
        line = "trench along the far kerb", prices.kerb_per_m, "crossings.kerb_per_m"
        for key, metres in kerb_trenches(index.plant, index.catalog):
            yield Purchase(key, "drop crossing", *line, metres, METRES)


def _sites(index: Basis) -> Iterator[Purchase]:
    if (prices := index.catalog.sites) is None:
        return
    new = {
        POLE: ("new pole", prices.pole, "sites.pole"),
        ASSUMED_POLE: ("make-ready, assumed pole", prices.make_ready, "sites.make_ready"),
        PEDESTAL: ("pedestal", prices.pedestal, "sites.pedestal"),
    }
    for key, site in index.plant.sites.items():
        if site.is_new and site.kind in new:
            yield Purchase(key, "site", *new[site.kind])
        elif site.make_ready:
            yield Purchase(key, "site", "make-ready", prices.make_ready, "sites.make_ready")


def _cables(index: PlantIndex) -> Iterator[Purchase]:
    fittings = index.catalog.fittings
    for cable in _new_hardline(index):
        if part := index.parts.cables.get(cable.id):
            metres = cable.length_m * (1 + (fittings.coax_slack if fittings else 0))
            yield Purchase(cable.id, "coax", *priced(part, "cables"), metres, METRES)


def _new_hardline(index: PlantIndex) -> Iterator[Hardline]:
    return (cable for cable in index.plant.hardline.values() if cable.is_new)


def closure_purchases(
    plant: Plant, catalog: Catalog, splices: Mapping[str, int]
) -> Iterator[Purchase]:
    """Yield each new closure, with its slack and any handhole. `splices` is by closure."""
    if (rules := catalog.splicing) is None:
        return
    sheaths = {one.name: one for one in catalog.sheaths}
    for key, closure in plant.closures.items():
        if not closure.is_new:
            continue
        if case := next((one for one in rules.closures if one.name == closure.type), None):
            count = closure_count(splices.get(key, 0), case.splices)
            yield Purchase(key, "closure", *priced(case, "splicing", "closures"), count)
        if closure.buried:
            yield Purchase(key, "closure", "handhole", rules.handhole, "splicing.handhole")
        if sheath := sheaths.get(closure.sheath or ""):
            yield Purchase(key, "fiber", *priced(sheath, "sheaths"), rules.slack_m, METRES)


def _reopenings(plant: Plant, catalog: Catalog) -> Iterator[Purchase]:
    """Yield one visit to each closure that stands, for the first new trunk that is spliced there.

    The price of a closure covers all the phases that it was planned for.
    """
    if (rules := catalog.splicing) is None:
        return
    waiting = {key: one for key, one in plant.closures.items() if not one.is_new}
    for key, trunk in plant.fiber.items():
        for name in listed(trunk.closure_id) if trunk.is_new else ():
            if (closure := waiting.get(name)) and not (closure.phase and trunk.phase):
                del waiting[name]
                yield Purchase(key, "closure", "reopen closure", rules.reopen, "splicing.reopen")


def _devices(index: PlantIndex) -> Iterator[Purchase]:
    plant, parts = index.plant, index.parts
    for category, elements, found, table in (
        ("onu", plant.onus, parts.onus, ["onus"]),
        ("optic", plant.fiber, parts.optics, ["optics"]),
        ("amplifier", plant.amplifiers, parts.amplifiers, ["other_amplifiers"]),
        ("splitter", plant.splitters, parts.splitters, ["splitters"]),
        ("supply", plant.supplies, parts.supplies, ["power", "supplies"]),
    ):
        for key, part in found.items():
            if elements[key].is_new and part == index.catalog.amplifier:
                yield Purchase(key, category, part.name, part.price, "amplifier.price")
            elif elements[key].is_new:
                yield Purchase(key, category, *priced(part, *table))


def _taps(index: PlantIndex) -> Iterator[Purchase]:
    catalog, terminal = index.catalog, index.catalog.terminal
    for key, tap in index.plant.taps.items():
        # A terminal is on the building, so it outlives a tap that is swapped.
        for _, premise in index.wiring.drops.get(key, ()):
            if tap.terminal and premise.is_new and index.is_block(premise, tap):
                yield Purchase(key, "terminal", terminal.name, terminal.price, "terminal.price")
        if not tap.is_new:
            continue
        if (family := index.parts.taps.get(key)) and tap.value_db is not None:
            name, price, listing = priced(family, "taps")
            yield Purchase(key, "tap", f"{name} {tap.value_db:g} dB", price, listing)
        for field, name in _TAP_PLUG_INS.items():
            if value := getattr(tap, field):
                # Without fittings the bill is a budget, and lists no values to order.
                item = f"{name} {value:g} dB" if catalog.fittings else name
                yield Purchase(key, "plug-in", item, catalog.plug_ins.price, "plug_ins.price")


def _amplifier_plug_ins(index: PlantIndex, alignment: pd.DataFrame) -> Iterator[Purchase]:
    if (stock := index.catalog.amplifier_plug_ins) is None:
        return
    for key, values in alignment.to_dict("index").items():
        if index.plant.amplifiers[key].is_new:
            for field, name in _AMPLIFIER_PLUG_INS.items():
                if pd.notna(value := values.get(field)):
                    item = f"amplifier {name} {value:g} dB"
                    yield Purchase(key, "plug-in", item, stock.price, "amplifier_plug_ins.price")


def _drops(index: PlantIndex) -> Iterator[Purchase]:
    plant = index.plant
    for key, part in index.parts.drops.items():
        if not (drop := plant.drops[key]).is_new:
            continue
        premise, tap = plant.premises.get(drop.premise_id or ""), plant.taps.get(drop.tap_id or "")
        cables = index.ports_taken(premise, tap) if premise and tap and index.catalog.inside else 1
        yield from drop_purchases(drop, part, cables, "drops")


def drop_purchases(drop: Drop, part: DropPart, cables: int, *table: str) -> Iterator[Purchase]:
    """Yield a drop of some `cables` side by side, of a part in the list at `table`."""
    key = drop.id
    item = f"{part.name}, buried" if drop.buried else part.name
    piece, metre = part.prices(drop.buried)
    by_piece, by_metre = (key_of(*table, part.name, f) for f in part.price_fields(drop.buried))
    yield Purchase(key, "drop", item, piece, by_piece)
    if cables > 1:
        yield Purchase(key, "further drop", item, piece, by_piece, cables - 1)
    if metre:
        yield Purchase(key, "drop cable", item, metre, by_metre, cables * drop.length_m, METRES)


def _blocks(index: PlantIndex, inside: Inside) -> Iterator[Purchase]:
    for tap_id, drops in index.wiring.drops.items():
        for _, premise in drops:
            if premise.is_new and index.is_block(premise, index.plant.taps[tap_id]):
                yield from _block_wiring(premise, inside)
            if premise.is_new and (part := index.parts.block_amplifiers.get(premise.id)):
                yield Purchase(premise.id, "inside", *priced(part, "inside", "amplifiers"))


def _block_wiring(premise: Premise, inside: Inside) -> Iterator[Purchase]:
    block = block_of(premise, inside)
    for splitter, count in block.splitters:
        yield Purchase(premise.id, "inside", *priced(splitter, "inside", "splitters"), count)
    # Each flat has a cable of its own, on average half as long as the longest.
    metres = (premise.homes or 0) * block.riser_m / 2
    yield Purchase(premise.id, "inside", *priced(block.riser, "inside", "risers"), metres, METRES)


def _fittings(index: PlantIndex, prices: Fittings) -> Iterator[Purchase]:
    plant, fiber = index.plant, index.catalog.fiber

    def fitting(key: str, item: str, field: str, count: int = 1) -> Purchase:
        return Purchase(key, "fitting", item, getattr(prices, field), f"fittings.{field}", count)

    for cable in _new_hardline(index):
        if cable.length_m < _ADAPTER_M:
            yield fitting(cable.id, "housing adapter", "adapter")
        elif cable.id in index.parts.cables:
            yield fitting(cable.id, f"{cable.cable} connector", "connector", 2)
    for key, device in plant.devices.items():
        if device.is_new:
            open_outputs = _outputs(index, device) - len(index.wiring.leaving[key])
            yield fitting(key, "line terminator", "line_terminator", open_outputs)
        if device.is_new and isinstance(device, Tap):
            free = (device.ports or 0) - index.ports_used(device)
            yield fitting(key, "port terminator", "port_terminator", free)
    for key, count in _inserters(index):
        yield fitting(key, "power inserter", "inserter", count)
    for key, trunk in plant.fiber.items():
        if trunk.is_new:
            closures = len(listed(trunk.closure_id)) if index.catalog.splicing else 0
            splices = fiber.fibers_per_onu * (closures or fiber.splices(trunk.length_m))
            yield fitting(key, "fiber splice", "splice", splices)
            yield Purchase(
                key, "headend", "headend port", prices.headend_port, "fittings.headend_port"
            )


def _inserters(index: PlantIndex) -> Iterator[tuple[str, int]]:
    """Yield each supply and power cable with the inserters that it adds. A device takes one."""
    plant, fitted = index.plant, set[str | None]()
    yield from ((key, one.is_new) for key, one in plant.supplies.items())
    for cable in sorted(plant.power_cables.values(), key=lambda one: one.is_new):
        ends = {cable.from_id, cable.to_id}
        yield cable.id, cable.is_new * (len(ends - fitted) if index.catalog.shared_power else 1)
        fitted |= ends


def _outputs(index: PlantIndex, device: Device) -> int:
    if onu := index.parts.onus.get(device.id):
        return onu.ports
    plate = index.parts.faceplates.get(device.id)
    return 0 if plate and plate.through_db is None else index.parts.outputs(device) or 0
