"""The rules and prices that the page shows."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from geohfc.catalog import Catalog
from geohfc.catalog.limits import band_plans

_OWN_BAND = "own"


@dataclass(frozen=True)
class Knob:
    """A catalogue value that the page offers: a number, or one of `choices`."""

    key: str
    label: str
    value: float | str | None
    unit: str = ""
    optional: bool = False
    choices: tuple[str, ...] = ()


def knobs(catalog: Catalog) -> dict[str, list[dict[str, Any]]]:
    """Return the fields of a `Knob` for each of the main rules and prices."""
    rules, methods = catalog.rules, catalog.construction
    cap = rules.max_cost_per_home
    groups = {
        "rules": [
            Knob("construction.default", "Build", methods.default, choices=tuple(methods.prices)),
            _band(catalog),
            Knob("rules.cascade", "Amplifiers in a row (N+)", rules.cascade),
            Knob("rules.leg_homes", "Homes on a leg", rules.leg_homes),
            *(
                Knob(f'onus."{onu.name}".capacity', f"Homes on ONU, {onu.name}", onu.capacity)
                for onu in catalog.onus
            ),
            Knob("rules.drop_m", "Longest drop", rules.drop_m, "m"),
            Knob("rules.max_cost_per_home", "Cap to reach a home", cap, catalog.currency, True),
        ],
        "prices": list(_prices(catalog)),
    }
    return {group: [*map(asdict, some)] for group, some in groups.items()}


def _band(catalog: Catalog) -> Knob:
    """Offer the band plans, beside the catalogue's own if its edges are those of none."""
    plans = band_plans()
    for name, plan in plans.items():
        edges = ("upstream_mhz", "downstream_mhz")
        if all(list(getattr(catalog.signal, key)) == plan["signal"][key] for key in edges):
            return Knob("band", "Band plan", name, choices=tuple(plans))
    return Knob("band", "Band plan", _OWN_BAND, choices=(_OWN_BAND, *plans))


def _prices(catalog: Catalog) -> Iterator[Knob]:
    each, a_metre = catalog.currency, f"{catalog.currency}/m"
    for method, price in catalog.construction.prices.items():
        yield Knob(f'construction.prices."{method}"', f"Construction, {method}", price, a_metre)
    yield Knob("amplifier.price", "Amplifier", catalog.amplifier.price, each)
    for key, noun, unit in (
        ("onus", "ONU", each),
        ("cables", "Coax", a_metre),
        ("drops", "Drop", each),
    ):
        for part in getattr(catalog, key):
            yield Knob(f'{key}."{part.name}".price', f"{noun}, {part.name}", part.price, unit)
