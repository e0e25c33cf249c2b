"""How each street would be built, and at what price."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geohfc.catalog import Catalog
from geohfc.errors import InputError
from geohfc.network.ways import EXTENSION, STREET
from geohfc.sources.survey import PATHS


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
            "construction": method.mask(own_price.notna(), method + ", own price"),
            "cost_per_m": own_price.fillna(price),
            "name": streets["name"],
            "path": streets["highway"].isin(PATHS),
            "minor": streets["highway"].isin(PATHS | {"service"}),
            "off_grade": streets["bridge"] | streets["tunnel"],
        }
    )


def off_street_style(kind: str, catalog: Catalog) -> pd.DataFrame:
    """Return the one row of `Ways.styles` for an extension, or for an existing route."""
    rules = catalog.construction
    method = (rules.extension or rules.default) if kind == EXTENSION else rules.existing
    style = {"kind": kind, "construction": method, "cost_per_m": float(rules.prices[method])}
    return pd.DataFrame([style | {"name": "", "path": False, "minor": True, "off_grade": False}])


def cheapest_cable_per_m(catalog: Catalog) -> float:
    """Return the least that a metre of route can carry: the cheapest coax or sheath."""
    return min(part.price for part in (*catalog.cables, *catalog.sheaths))


def street_metre_cost(catalog: Catalog) -> float:
    """Return the cost of an ordinary metre of route, the unit in which preferences are stated."""
    rules = catalog.construction
    return rules.prices[rules.default] + cheapest_cable_per_m(catalog) or 1.0


def _stated_methods(streets: gpd.GeoDataFrame, catalog: Catalog) -> pd.Series:
    stated = streets.get("construction", pd.Series("", streets.index)).astype(object)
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
