"""The measures of an investment, from its net cash in each year."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyxirr

from geohfc.analysis.finance import Stake, cash_flow, premise_stakes, present_values
from geohfc.catalog import Catalog
from geohfc.core.arrays import Floats

_HALF_A_CENT = 0.005


def npv(net: Floats, discount_rate: float) -> float:
    """Return the net present value. The first amount is that of year 0, and is not discounted."""
    return pyxirr.npv(discount_rate, net.tolist()) or 0.0


def returns(net: Floats, discount_rate: float) -> dict[str, Any]:
    """Return `npv`, `irr`, `payback_years` and `peak_funding`.

    Payback is the year from whose end the cash to date stays at 0 or above, and None if there is no
    such year. `irr` is None unless the flow starts with spending that some rate brings back.
    """
    to_date = np.cumsum(net)
    last_owing = int(np.flatnonzero(to_date < -_HALF_A_CENT).max(initial=-1))
    first = next((cash for cash in net if abs(cash) > _HALF_A_CENT), 0.0)
    irr = pyxirr.irr(net.tolist(), silent=True) if first < 0 else None
    return {
        "npv": round(npv(net, discount_rate), 2) + 0.0,
        "irr": round(irr, 6) if irr is not None and np.isfinite(irr) else None,
        "payback_years": last_owing + 1 if last_owing + 1 < len(net) else None,
        "peak_funding": round(max(0.0, -float(to_date.min())), 2),
    }


def by_take_rate(premises: pd.DataFrame, catalog: Catalog) -> pd.Series:
    """Return what each premise's NPV gains as the catalogue's take rate goes from 0 to 1."""
    following = premises[premises["take_rate"].isna()].assign(take_rate=1.0)
    stakes = premise_stakes(following, catalog, following["drop_cost"].to_numpy())
    values = pd.Series(0.0, following.index)
    for start in set(following["start"]):
        its = stakes[following["start"] == start].drop(columns="subsidy")
        values[its.index] = present_values(its, catalog.finance, start)
    return values


def measures(
    stakes: Mapping[int, Stake], gain_by_take_rate: float, catalog: Catalog
) -> dict[str, Any]:
    """Return the `returns` of stakes by start, with `break_even_take_rate` and `subsidy_gap`."""
    finance, gain = catalog.finance, gain_by_take_rate
    flows = [cash_flow(stake, finance, start)["net"] for start, stake in stakes.items()]
    figures = returns(np.sum(flows, axis=0), finance.discount_rate)
    rate = catalog.rules.take_rate - figures["npv"] / gain if gain > 0 else math.inf
    return figures | {
        "break_even_take_rate": round(max(float(rate), 0.0), 6) if rate <= 1 else None,
        "subsidy_gap": max(0.0, -figures["npv"]),
    }
