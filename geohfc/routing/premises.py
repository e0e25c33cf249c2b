"""Premises as loads: how many ports each takes, and why one may go unserved."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.catalog import Catalog
from geohfc.catalog.actives import usable_onus
from geohfc.catalog.limits import planned_homes
from geohfc.catalog.stock import needed, usable_ports
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.plant import SERVED

IN_AVOIDED_AREA = "inside an area to avoid"
BEHIND_AVOIDED_AREA = "cut off by an area to avoid"
TOO_FAR = "too far from a street"
CUT_OFF = "on a street cut off from the headend"
NO_CLEAR_ROUTE = "no clear route from a street"
BEYOND_OPTICS = "too far from the headend for any optic"
NO_ROOM = "no room for a tap within reach"
TOO_DEAR = "above the limit on cost a home"
NOT_PAYING = "revenue would not repay the route"
NOT_PAYING_ALONE = "revenue would not repay the connection"
NOT_PAYING_EQUIPMENT = "revenue would not repay the equipment"
UNPROFITABLE = (NOT_PAYING, NOT_PAYING_ALONE, NOT_PAYING_EQUIPMENT)

_REMEDIES = {
    IN_AVOIDED_AREA: "Check the polygons of --avoid.",
    BEHIND_AVOIDED_AREA: "Narrow it, or let it forbid digging or poles alone.",
    TOO_FAR: "Check that the streets cover the area, or raise rules.extension_m.",
    CUT_OFF: "Check --headend, and look for gaps in the streets.",
    NO_CLEAR_ROUTE: "Add the missing way in with --existing, or raise rules.extension_m.",
    BEYOND_OPTICS: "Move --headend nearer, or add an optic with a larger budget.",
    NO_ROOM: "Raise rules.site_taps or rules.drop_m.",
    TOO_DEAR: "Raise rules.max_cost_per_home.",
}


class NoHomeServedError(InputError):
    """No premise can be served. `status` has the reason for each."""

    status: Objects


def most_homes_on_a_tap(catalog: Catalog) -> int:
    """Return the most homes that a plan may put on one leg of any ONU."""
    onus = needed(usable_onus(catalog), "onus", catalog)
    return planned_homes(min(catalog.rules.leg_homes, max(one.capacity for one in onus)), catalog)


def split_large(premises: gpd.GeoDataFrame, catalog: Catalog) -> gpd.GeoDataFrame:
    """Divide each premise that no leg can carry into full legs and a rest, which can share one."""
    homes, most = premises["homes"].to_numpy(dtype=np.int64), most_homes_on_a_tap(catalog)
    parts = -(-homes // most)
    row, last = np.repeat(np.arange(len(homes)), parts), np.cumsum(parts) - 1
    shares = np.full(len(row), most)
    shares[last] = homes - most * (parts - 1)
    # The rest of a block is part of that block, so it stays large enough for a terminal.
    last = last[parts > 1]
    borrowed = (min(catalog.rules.terminal_homes, most // 2) - shares[last]).clip(0)
    shares[last] += borrowed
    shares[last - 1] -= borrowed
    return premises.iloc[row].reset_index(drop=True).assign(homes=shares)


def needs_terminal(homes: Ints, catalog: Catalog) -> Bools:
    """Tell which premises get a building terminal, and not a port for each home."""
    return (homes >= catalog.rules.terminal_homes) | (homes > usable_ports(catalog))


def outgrow_a_site(points: Floats, homes: Ints, catalog: Catalog) -> Bools:
    """Tell which premises are at a spot with more homes than the taps of one site can carry."""
    spot = np.unique(points, axis=0, return_inverse=True)[1]
    most = (catalog.rules.site_taps or np.inf) * most_homes_on_a_tap(catalog)
    return np.asarray(np.bincount(spot, homes)[spot] > most)


def walls_of(premises: gpd.GeoDataFrame) -> Objects:
    """Return where each premise's drop may end: on its footprint, or else at its point."""
    footprints = np.array(premises["footprint"], dtype=object)
    return np.where(shapely.is_geometry(footprints), footprints, np.asarray(premises.geometry))


def require_served(status: Objects, homes: Ints) -> None:
    """Raise an InputError that gives the commonest reason, if no premise is served."""
    if SERVED not in status:
        error = NoHomeServedError(f"No home can be served. {_shortfalls(status, homes)[0]}")
        error.status = status
        raise error


def warn_of_unserved(status: Objects, homes: Ints, report: Reporter) -> None:
    """Report how many homes go unserved for each reason."""
    for sentence in _shortfalls(status, homes):
        report.warn(sentence)


def _shortfalls(status: Objects, homes: Ints) -> list[str]:
    counts = pd.Series(homes).groupby(status).sum().drop(SERVED, errors="ignore")
    return [
        f"{count:,} {'home is' if count == 1 else 'homes are'} not served: {reason}. "
        + _REMEDIES.get(reason, "")
        for reason, count in counts.sort_values(ascending=False, kind="stable").items()
    ]
