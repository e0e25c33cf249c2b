"""What a catalogue allows, but its user may not have meant."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import median

from geohfc.catalog.defaults import default_values
from geohfc.catalog.model import DOLLARS, Catalog
from geohfc.catalog.placeholders import OWN, PLACEHOLDER, price_sources
from geohfc.catalog.prices import Price, key_of, prices_in
from geohfc.catalog.tables import ASSUMED_FIGURES, PART_LISTS
from geohfc.catalog.technologies import technology_of
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed

_LEAD = "Catalogue: "
_FAR = 100
_FEWEST_FOR_A_RATE = 5
# The order of magnitude of a dollar. No price is converted with these.
_ROUGH_RATES = {
    1: "USD EUR GBP CHF CAD AUD NZD SGD $ € £",
    10: "SEK NOK DKK CZK MXN ZAR CNY HKD BRL",
    100: "JPY INR ISK RSD KES PKR BDT PHP ¥",
    1000: "KRW CLP ARS NGN COP HUF",
    10_000: "IDR VND PYG UZS",
}


def warn_of_doubts(catalog: Catalog, report: Reporter, methods: Iterable[object] = ()) -> list[str]:
    """Give and return the warnings. `methods` are the construction that the user's layers name."""
    warnings = [_LEAD + doubt for doubt in _doubts(catalog, methods)]
    for warning in warnings:
        report.warn(warning)
    return warnings


def warn_of_relabelling(old: Catalog, new: Catalog, report: Reporter) -> None:
    """Warn of the user's prices that have changed in their currency alone."""
    if old.currency == new.currency:
        return
    before, after = prices_in(old.model_dump()), prices_in(new.model_dump())
    own = (key for key, source in price_sources(old).items() if source == OWN)
    if same := [key for key in own if before[key].amount and before[key] == after.get(key)]:
        report.warn(
            f"You gave these prices in {old.currency}, and they are taken as {new.currency} "
            f"unconverted: {listed(same, 10)}. Give them again."
        )


def is_doubt(warning: object) -> bool:
    """Tell whether a saved warning is about the catalogue, in these words or those of 0.2.0."""
    return str(warning).startswith((_LEAD, "The catalogue is in "))


def _doubts(catalog: Catalog, methods: Iterable[object]) -> Iterator[str]:
    prices, sources = prices_in(catalog.model_dump()), price_sources(catalog)
    is_read = technology_of(catalog).reads
    yield from _unconverted(catalog, prices, {k: one for k, one in sources.items() if is_read(k)})
    yield from _far_off(catalog, {key: one for key, one in prices.items() if sources[key] == OWN})
    yield from _lost_thousands(catalog, prices)
    yield from _unused_methods(catalog, methods)
    yield from _assumed_figures(catalog)
    if strays := [key for key in catalog.part_numbers if key not in prices]:
        yield f"part_numbers: no price has the key {listed(strays)}, so no bill shows the number."


def _unconverted(
    catalog: Catalog, prices: dict[str, Price], sources: dict[str, str]
) -> Iterator[str]:
    left = defaultdict(list)
    for key in (key for key, source in sources.items() if source == PLACEHOLDER):
        table, _, rest = key.partition(".")
        left[table].append(rest.removesuffix(".price").removeprefix("prices."))
    if left and catalog.currency.upper() != DOLLARS:
        own = {
            key.partition(".")[0] for key in sources if sources[key] == OWN and prices[key].amount
        }
        names = (f"{t} ({listed(keys, 8)})" if t in own else t for t, keys in left.items())
        yield (
            f"it is in {catalog.currency}, but still has "
            f"{counted(sum(map(len, left.values())), 'placeholder')} in {DOLLARS}, not converted: "
            f"{', '.join(names)}. Put in your own prices, or convert these with --set "
            f"usd_rate=RATE, the {catalog.currency} that one dollar buys."
        )


def _far_off(catalog: Catalog, own: dict[str, Price]) -> Iterator[str]:
    usual, alike = prices_in(default_values()), defaultdict(list)
    for price in usual.values():
        alike[price.kind].append(price.amount)
    # A new part or method is held against the middle of its kind.
    dollars = {k: usual[k].amount if k in usual else median(alike[p.kind]) for k, p in own.items()}
    ratios = {k: own[k].amount / one for k, one in dollars.items() if one and own[k].amount}
    rate = catalog.usd_rate or _rough_rate(catalog.currency, list(ratios.values()))
    far = [
        f"{key} = {own[key].amount:.12g} against {dollars[key]:g}"
        for key, ratio in ratios.items()
        if not 1 / _FAR < ratio / rate < _FAR
    ]
    if free := [k for k in own if k in usual and k.endswith(".price") and not own[k].amount]:
        yield f"these parts cost nothing: {listed(free, 10)}. Give each its price."
    if far:
        yield (
            f"prices in {catalog.currency} that are a hundred times off the default's in "
            f"{DOLLARS}, or more: {listed(far, 10)}. Check the unit and the thousands: 8.900 is "
            "less than nine."
        )


def _rough_rate(currency: str, ratios: list[float]) -> float:
    for rate, names in _ROUGH_RATES.items():
        if currency.upper() in names.split():
            return rate
    return median(ratios) if len(ratios) >= _FEWEST_FOR_A_RATE else 1


def _lost_thousands(catalog: Catalog, prices: dict[str, Price]) -> Iterator[str]:
    """Find a point for thousands in the figures that are not prices."""
    examples = {"rules": {"coax_reach_m": 1000, "max_cost_per_home": 5000}}
    tables = (item for item in default_values().items() if isinstance(item[1], dict))
    for name, table in tables:
        for field, usual in (table | examples.get(name, {})).items():
            given, key = getattr(getattr(catalog, name), field, None), key_of(name, field)
            is_large = isinstance(usual, int) and usual >= 1000 and key not in prices
            if is_large and given and given <= min(usual / _FAR, 10):
                yield (
                    f"{key} is {given:g}, where {usual} is usual. Check the unit and the "
                    "thousands: 1.000 is one."
                )


def _unused_methods(catalog: Catalog, methods: Iterable[object]) -> Iterator[str]:
    table, usual = catalog.construction, default_values()["construction"]["prices"]
    used = {table.default, table.bridge, table.tunnel, table.existing, table.extension}
    used |= {*table.buried, *table.roads.values()}
    named = {str(method).strip().lower() for method in set(methods)}
    for method in table.prices:
        if method not in used and method not in usual and method.lower() not in named:
            others = [other for other in table.prices if other != method]
            near = difflib.get_close_matches(method.lower(), others, n=1)
            yield (
                f"nothing is built by the method {method!r}, so its price has no effect. "
                + (f"Did you mean {near[0]}? If not, name" if near else "Name")
                + " it as construction.default, in construction.roads or in your street layer."
            )


def _assumed_figures(catalog: Catalog) -> Iterator[str]:
    tables = {table: getattr(catalog, table) for table in PART_LISTS}
    for table, listed_parts in (tables | {"amplifier": [catalog.amplifier]}).items():
        parts = defaultdict(list)
        for part in listed_parts:
            left_out = type(part).model_fields.keys() - part.model_fields_set
            taken = (field for field in ASSUMED_FIGURES if field in left_out)
            figures = ", ".join(f"{field} = {getattr(part, field)!r}" for field in taken)
            if figures:
                parts[figures].append(part.name)
        for figures, names in parts.items():
            yield (
                f"{table}: what you left out of {listed(map(repr, names))} is taken to be "
                f"{figures}. State each in your catalogue."
            )
