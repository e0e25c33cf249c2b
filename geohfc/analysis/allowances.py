"""What a budget holds beside parts and routes. Each line follows from the other purchases."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from geohfc.analysis.purchases import Purchase
from geohfc.catalog import Catalog
from geohfc.catalog.outside_plant import Budget
from geohfc.catalog.prices import METRES
from geohfc.plant import DROP_CATEGORIES, Plant

CONTINGENCY = ("contingency", "drop contingency")
ALLOWANCES = ("allowance", "easement", *CONTINGENCY)
"""The categories of these lines, which a bill has even where their price is 0."""

_ITEMS = {
    "anchors": "anchors and bonding",
    "mains": "mains connection",
    "sweep": "sweep and activation",
    "easement": "easement",
    "backhaul": "backhaul to the headend",
}
_POLES = ("sites.pole", "sites.make_ready")


def with_allowances(bought: Iterable[Purchase], plant: Plant, catalog: Catalog) -> list[Purchase]:
    """Return a plant's purchases, and then the allowances that go with them."""
    purchases = list(bought)
    if (price := catalog.construction.traffic_per_m) is not None:
        line = "allowance", "traffic management", price, "construction.traffic_per_m"
        routes = [one for one in purchases if one.category == "construction"]
        purchases += [Purchase(one.element_id, *line, one.quantity, METRES) for one in routes]
    if (budget := catalog.budget) is not None:
        needs = [(*one, 1.0) for one in _needs(purchases, plant)]
        # A whole network's budget has every line, to show that none was overlooked.
        headends = [key for key, field, _ in needs if field == "backhaul"]
        needs += [(key, field, 0.0) for key in headends[:1] for field in _ITEMS]
        for key, field, count in needs:
            category = "easement" if field == "easement" else "allowance"
            priced = _ITEMS[field], getattr(budget, field), f"budget.{field}"
            purchases.append(Purchase(key, category, *priced, count))
        purchases += list(_contingency(purchases, budget))
    return purchases


def _needs(purchases: list[Purchase], plant: Plant) -> Iterator[tuple[str, str]]:
    """Yield each element that needs an allowance, with the name of its price."""
    # A supply that takes another's place has its mains already.
    swapped = {one.feature_id for one in plant.work_orders.values() if one.action == "swap supply"}
    for key, category, _, _, listed, *_ in purchases:
        if listed in _POLES:
            yield key, "anchors"
        elif category == "supply" and key not in swapped:
            yield key, "mains"
        elif category in ("onu", "amplifier"):
            yield key, "sweep"
    yield from (
        (key, "easement") for key, one in plant.drops.items() if one.is_new and one.easement
    )
    # An idle headend is not built. A trunk need not name the only one.
    feeding = {one.headend_id or next(iter(plant.headend), None) for one in plant.fiber.values()}
    feeding |= {one.from_id for one in plant.cables.values()}
    yield from (
        (key, "backhaul") for key, one in plant.headend.items() if one.is_new and key in feeding
    )


def _contingency(purchases: list[Purchase], budget: Budget) -> Iterator[Purchase]:
    """Yield each element's contingency, so that every job and every home bears its own."""
    costs: dict[tuple[str, str], float] = defaultdict(float)
    for one in purchases:
        category = "drop contingency" if one.category in DROP_CATEGORIES else "contingency"
        # With nothing to bear, one row will do.
        payer = one if budget.contingency_percent else purchases[0]
        costs[payer.element_id, category] += one.quantity * one.unit_cost
    line = "contingency, on each 100 of cost", budget.contingency_percent
    for (key, category), cost in costs.items():
        yield Purchase(key, category, *line, "budget.contingency_percent", cost / 100, "hundred")
