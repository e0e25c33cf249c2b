"""The rules, prices and terms that the page shows."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import Any

from geohfc.catalog import Catalog
from geohfc.catalog.limits import band_plans
from geohfc.catalog.technologies import TECHNOLOGIES
from geohfc.desk.wording import KEY_TITLES

_OWN_BAND = "own"
_PERCENT = "%"


@dataclass(frozen=True)
class Knob:
    """A catalogue value that the page offers: a number, or one of `choices`.

    One whose `unit` is ``%`` is a share, which the page shows as a percentage.
    """

    key: str
    label: str
    value: float | str | None
    unit: str = ""
    optional: bool = False
    choices: tuple[str, ...] = ()
    only: str = ""

    @property
    def technologies(self) -> list[str]:
        """Those that it has a bearing on: all that read its table, or `only` one."""
        reading = (name for name, one in TECHNOLOGIES.items() if one.reads(self.key))
        return [self.only] if self.only else [*reading]


def knobs(catalog: Catalog) -> dict[str, list[dict[str, Any]]]:
    """Return by group the fields of a `Knob` for each of the main values."""
    return {
        group: [asdict(knob) | {"technologies": knob.technologies} for knob in some]
        for group, some in _groups(catalog).items()
    }


def setting_in_words(setting: str, catalog: Catalog | None) -> str:
    """Turn ``KEY=VALUE`` into the words of its field, in the currency of its own catalogue."""
    key, _, value = setting.partition("=")
    offered = (knob for some in _groups(catalog).values() for knob in some) if catalog else ()
    if (knob := next((one for one in offered if one.key == key), None)) is None:
        return setting
    if knob.unit == _PERCENT and isinstance(knob.value, float):
        return f"{knob.label}: {100 * knob.value:g}%"
    return f"{knob.label}: {value} {knob.unit}".strip()


def band_of(catalog: Catalog) -> str | None:
    """Return the band plan that has the catalogue's edges, if any has."""
    for name, plan in band_plans().items():
        edges = ("upstream_mhz", "downstream_mhz")
        if all(list(getattr(catalog.signal, key)) == plan["signal"][key] for key in edges):
            return name
    return None


def _groups(catalog: Catalog) -> dict[str, list[Knob]]:
    def knob(key: str, unit: str = "", **options: Any) -> Knob:
        return Knob(key, KEY_TITLES[key], attrgetter(key)(catalog), unit, **options)

    money, band = catalog.currency, band_of(catalog)
    bands = (*([] if band else [_OWN_BAND]), *band_plans())
    of_pon = []
    if catalog.pon:
        of_pon = [
            knob("pon.optics", choices=tuple(one.name for one in catalog.pon.classes)),
            *map(knob, ("pon.split", "pon.terminal_split")),
            knob("pon.drop_m", "m"),
        ]
    return {
        "technology": [
            Knob("technology", "Technology", catalog.technology, choices=tuple(TECHNOLOGIES))
        ],
        "rules": [
            Knob("band", "Band plan", band or _OWN_BAND, choices=bands, only="hfc"),
            knob("rules.cascade", only="hfc"),
            knob("rules.leg_homes", only="hfc"),
            *(
                Knob(f'onus."{onu.name}".capacity', f"Homes on ONU, {onu.name}", onu.capacity)
                for onu in catalog.onus
            ),
            knob("rules.fill", _PERCENT, only="hfc"),
            knob("rules.drop_m", "m", only="hfc"),
            *of_pon,
            knob("construction.default", choices=tuple(catalog.construction.prices)),
            knob("rules.max_cost_per_home", money, optional=True),
        ],
        "prices": list(_prices(catalog)),
        "finance": [
            knob("rules.take_rate", _PERCENT),
            knob("finance.revenue_per_month", f"{money}/month"),
            knob("finance.gained_per_month", f"{money}/month"),
            knob("finance.margin", _PERCENT),
            knob("finance.connect_per_subscriber", money),
            knob("finance.subsidy_per_home", money),
            knob("finance.discount_rate", _PERCENT),
            knob("finance.years"),
        ],
    }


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
