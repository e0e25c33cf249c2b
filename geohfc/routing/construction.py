"""How a route would be built, on a street or off it, and at what price."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geohfc.catalog import Catalog, buyable
from geohfc.catalog.outside_plant import Sites
from geohfc.core.errors import InputError
from geohfc.plant.avoid import DIGGING, OWN_PRICE, POLES, need_of
from geohfc.routing.ways import EXTENSION, STREET
from geohfc.sources.survey import PATHS

_FREE_SITES = Sites(spacing_m=46, longest_span_m=76, make_ready=0, pole=0, pedestal=0)
_NO_CARRIAGEWAY: dict[str, object] = {"width_m": 0.0, "offset_m": 0.0, "second": False}


def street_styles(streets: gpd.GeoDataFrame, catalog: Catalog) -> pd.DataFrame:
    """Return a row of `Ways.styles` for each street.

    The user's price comes first, then the user's method, bridge, tunnel, road class and default.
    """
    rules = catalog.construction
    streets = streets.reset_index(drop=True)
    method = (
        streets["highway"].astype(object).map(lambda road: rules.roads.get(road, rules.default))
    )
    method = method.mask(streets["tunnel"], rules.tunnel).mask(streets["bridge"], rules.bridge)
    stated = _stated_methods(streets, catalog)
    method = method.mask(stated != "", stated)
    price = method.map(rules.prices).astype(float)
    own_price = streets.get("cost_per_m", pd.Series(np.nan, streets.index)).astype(float)
    return pd.DataFrame(
        {
            "kind": STREET,
            "construction": method.mask(own_price.notna(), method + OWN_PRICE),
            "cost_per_m": own_price.fillna(price),
            "name": streets["name"],
            "path": streets["highway"].isin(PATHS),
            "minor": streets["highway"].isin(PATHS | {"service"}),
            "buried": method.isin(rules.buried),
            "off_grade": streets["bridge"] | streets["tunnel"],
        }
        | _carriageways(streets["highway"].astype(object), catalog)
    )


def _carriageways(roads: pd.Series, catalog: Catalog) -> dict[str, object]:
    if (rules := catalog.streets) is None:
        return _NO_CARRIAGEWAY
    return _NO_CARRIAGEWAY | {
        "width_m": roads.map(rules.width_m).astype(float),
        "offset_m": roads.map(rules.offset_m).astype(float),
    }


def off_street_style(kind: str, catalog: Catalog) -> pd.DataFrame:
    """Return the one row of `Ways.styles` for an extension, or for an existing route."""
    rules = catalog.construction
    method = extension_method(catalog) if kind == EXTENSION else rules.existing
    style = {"kind": kind, "name": "", "path": False, "minor": True, "off_grade": False}
    return pd.DataFrame([style | _NO_CARRIAGEWAY | method_traits(method, catalog)])


def method_traits(method: str, catalog: Catalog) -> dict[str, object]:
    """Return the columns of `Ways.styles` that a construction method settles."""
    rules = catalog.construction
    price = float(rules.prices[method])
    return {"construction": method, "cost_per_m": price, "buried": method in rules.buried}


def site_rules(catalog: Catalog) -> Sites:
    """Return the spacing and prices of sites, which are free in a catalogue that has none.

    A pole's price holds its anchors and bonding.
    """
    if (sites := catalog.sites) is None:
        return _FREE_SITES
    anchors = catalog.allowances.anchors
    dearer = {"make_ready": sites.make_ready + anchors, "pole": sites.pole + anchors}
    return sites.model_copy(update=dearer)


def burial_method(catalog: Catalog) -> str | None:
    """Return the method that takes a route underground where there are no poles, if any does."""
    rules = catalog.construction
    return next((method for method in rules.buried if method != rules.existing), None)


def method_without(need: str, catalog: Catalog) -> str:
    """Return the method for an area that forbids `DIGGING` or `POLES`."""
    rules, other = catalog.construction, POLES if need == DIGGING else DIGGING
    for method in (rules.default, *rules.buried, *rules.prices):
        if method != rules.existing and need_of(None, method, catalog) == other:
            return method
    raise InputError(
        f"An area to avoid forbids {need}, and the catalogue has no other way to build a route. "
        "Check construction.buried, or let the area forbid all."
    )


def extension_method(catalog: Catalog) -> str:
    """Return the method where there are no poles, as it may be cheaper to dig than to set some."""
    rules, sites, burial = catalog.construction, site_rules(catalog), burial_method(catalog)
    if rules.extension or burial is None or rules.default in rules.buried:
        return rules.extension or rules.default
    on_new_poles = rules.prices[rules.default] + sites.pole / sites.spacing_m
    return burial if rules.prices[burial] < on_new_poles else rules.default


def cheapest_cable_per_m(catalog: Catalog) -> float:
    """Return the least that a metre of route can carry: the cheapest coax or sheath."""
    stock = buyable((*catalog.cables, *catalog.sheaths), catalog)
    return min((part.price for part in stock), default=0.0)


def extra_per_m(catalog: Catalog) -> float:
    """Return the least that a metre of route costs beside its construction and its poles."""
    return catalog.construction.overhead_per_m + cheapest_cable_per_m(catalog)


def street_metre_cost(catalog: Catalog) -> float:
    """Return the cost of an ordinary metre of route, the unit in which preferences are stated."""
    rules = catalog.construction
    return rules.prices[rules.default] + extra_per_m(catalog) or 1.0


def _stated_methods(streets: gpd.GeoDataFrame, catalog: Catalog) -> pd.Series:
    stated = streets.get("construction", pd.Series("", streets.index)).astype(object).fillna("")
    names = list(catalog.construction.prices)
    known = {name.casefold(): name for name in names} | {name: name for name in ["", *names]}
    methods = stated.map(lambda text: known.get(text, known.get(text.casefold())))
    if len(unknown := stated[methods.isna()]):
        raise InputError(
            f"The street layer's cost field holds {unknown.iloc[0]!r}, which is neither a price "
            f"nor a construction method of the catalogue ({', '.join(names)}). Correct it, or "
            "give the method a price under [construction.prices]."
        )
    return methods
