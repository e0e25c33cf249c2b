"""Premises as loads: how many ports each takes, and why one may go unserved."""

import geopandas as gpd
import numpy as np
import shapely

from geohfc.arrays import Bools, Ints, Objects
from geohfc.catalog import Catalog

IN_AVOIDED_AREA = "inside an area to avoid"
TOO_FAR = "too far from a street"
CUT_OFF = "its street is cut off from the headend"
NO_CLEAR_ROUTE = "no clear route from a street"
BEYOND_OPTICS = "too far from the headend for any optic"
TOO_DEAR = "costs more to reach than the limit"


def most_homes_on_a_tap(catalog: Catalog) -> int:
    """Return the most homes that one leg of any ONU can carry."""
    return min(catalog.rules.leg_homes, max(onu.capacity for onu in catalog.onus))


def split_large(premises: gpd.GeoDataFrame, catalog: Catalog) -> gpd.GeoDataFrame:
    """Divide each premise that no leg can carry into the fewest equal parts that one can."""
    homes = premises["homes"].to_numpy(dtype=np.int64)
    parts = -(-homes // most_homes_on_a_tap(catalog))
    row = np.repeat(np.arange(len(homes)), parts)
    part = np.arange(len(row)) - np.repeat(np.cumsum(parts) - parts, parts)
    shares = homes[row] // parts[row] + (part < homes[row] % parts[row])
    return premises.iloc[row].reset_index(drop=True).assign(homes=shares)


def needs_terminal(homes: Ints, catalog: Catalog) -> Bools:
    """Tell which premises get a building terminal, and not a port for each home."""
    most_ports = max(tap.ports for tap in catalog.taps)
    return (homes >= catalog.rules.terminal_homes) | (homes > most_ports)


def walls_of(premises: gpd.GeoDataFrame) -> Objects:
    """Return where each premise's drop may end: on its footprint, or else at its point."""
    footprints = np.array(premises["footprint"], dtype=object)
    return np.where(shapely.is_geometry(footprints), footprints, np.asarray(premises.geometry))
