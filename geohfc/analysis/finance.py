"""The money model: cash by year, and its present value.

Both are linear in the few sums of a `Stake`, so a search can price a home, a metre or a volt-amp
alone, and the NPV of a whole design is exactly the sum. Money is in today's prices, before tax, and
changes hands at a year's end. Nothing is worth anything after the catalogue's last year.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from geohfc.analysis.parts import part_of
from geohfc.catalog import Catalog, technology_of
from geohfc.catalog.finance import Finance
from geohfc.core.arrays import Floats
from geohfc.plant import Device

ELECTRONICS = ("headend", "onu", "optic", "supply", "amplifier")
"""The categories of a bill that are bought again every `renewal_years`."""
OWN_TERMS = ("take_rate", "revenue_per_month", "subsidy")
"""The columns in which a premise may differ from the catalogue."""

HOURS_A_YEAR = 8760


class Stake(NamedTuple):
    """What some plant costs and brings in.

    Attributes
    ----------
    build, electronics
        The cost to pass, and the part of it that is `ELECTRONICS`.
    load_va
        What its ONUs and amplifiers draw, or its OLT ports.
    connect, revenue_per_month
        The cost to connect all who subscribe in the end, and what they then pay.
    subsidy
        Paid when it is built.
    """

    build: float = 0.0
    electronics: float = 0.0
    load_va: float = 0.0
    connect: float = 0.0
    revenue_per_month: float = 0.0
    subsidy: float = 0.0


def cash_flow(stake: Stake, finance: Finance, start: int = 0) -> pd.DataFrame:
    """Return the cash of each year from 0, for plant that is built at the end of year `start`.

    All is positive but `net`. `running` includes `electricity` and `renewals`.
    """
    return pd.DataFrame(_flows(stake, finance, start)).rename_axis("year")


def unit_values(finance: Finance, start: int = 0) -> Stake:
    """Return what one unit of each sum adds to the NPV, which for a cost is below 0."""
    discount = (1 + finance.discount_rate) ** -np.arange(finance.years + 1.0)
    units = (Stake(*row) for row in np.eye(len(Stake._fields)))
    return Stake(*(float(_flows(unit, finance, start)["net"] @ discount) for unit in units))


def capital_cost(category: str, finance: Finance, start: int = 0) -> float:
    """Return the present cost of spending 1 to pass homes, with its upkeep and renewals."""
    unit = unit_values(finance, start)
    return -unit.build - unit.electronics * (category in ELECTRONICS)


def present_values(stakes: pd.DataFrame, finance: Finance, start: int = 0) -> Floats:
    """Return the NPV of each row. Any field of `Stake` that is not a column counts as 0."""
    sums = stakes.reindex(columns=Stake._fields, fill_value=0.0).to_numpy(float)
    return np.asarray(sums @ np.array(unit_values(finance, start)))


def premise_stakes(
    premises: pd.DataFrame, catalog: Catalog, drop_cost: Floats | float
) -> pd.DataFrame:
    """Return each premise's `subscribers`, `connect`, `revenue_per_month` and `subsidy`.

    `premises` has `homes`, and any of `OWN_TERMS` as numbers, null where the catalogue's holds. A
    premise's own `subsidy` is for all its homes together. `drop_cost` connects them all, and only
    the take rate's share of it is spent. One whose `is_new` is false is passed already: its
    subscribers are connected, and bring `gained_per_month` alone.
    """
    finance, homes = catalog.finance, premises["homes"].astype(float).fillna(0.0)
    own = premises.reindex(columns=OWN_TERMS).astype(float)
    take_rate = own["take_rate"].fillna(catalog.rules.take_rate)
    subscribers = homes * take_rate
    price = own["revenue_per_month"].fillna(finance.revenue_per_month)
    is_new = premises.get("is_new", pd.Series(True, premises.index))
    return pd.DataFrame(
        {
            "subscribers": subscribers,
            "connect": take_rate * drop_cost + is_new * subscribers * sign_up_cost(catalog),
            "revenue_per_month": subscribers * price.where(is_new, finance.gained_per_month),
            "subsidy": is_new * own["subsidy"].fillna(homes * finance.subsidy_per_home),
        }
    )


def sign_up_cost(catalog: Catalog) -> float:
    """Return what a new subscriber costs beyond the bill, so that none pays for two boxes."""
    finance = catalog.finance
    on_the_bill = finance.modem_share * technology_of(catalog).bills_modems
    return finance.connect_per_subscriber * (1 - on_the_bill)


def standing_load_va(actives: Iterable[Device], catalog: Catalog) -> float:
    """Return what some ONUs and amplifiers draw, even if the catalogue plans no powering."""
    return float(sum(getattr(part_of(one, catalog), "load_va", 0.0) for one in actives))


def kwh_a_year(load_va: float, finance: Finance) -> float:
    """Return the energy that a load takes at the meter."""
    return load_va * finance.watts_per_va * HOURS_A_YEAR / 1000


def ramp_by_year(finance: Finance, start: int = 0) -> Floats:
    """Return, for each year from 0, the share of the final subscribers who pay through it."""
    age = np.arange(finance.years + 1) - start
    return np.asarray(np.array([0.0, *finance.ramp])[age.clip(0, len(finance.ramp))])


def _flows(stake: Stake, finance: Finance, start: int) -> dict[str, Floats]:
    year = np.arange(finance.years + 1)
    age, ramp = year - start, ramp_by_year(finance, start)
    is_built, is_running = (age == 0).astype(float), (age > 0).astype(float)
    life = finance.renewal_years or len(year)
    # Nothing is bought in the last year, since it would never earn.
    renewals = stake.electronics * is_running * ((age % life == 0) & (year < finance.years))
    electricity = kwh_a_year(stake.load_va, finance) * finance.electricity_per_kwh * is_running
    revenue = 12 * stake.revenue_per_month * ramp
    upkeep = stake.build * finance.upkeep * is_running
    build, subsidy = stake.build * is_built, stake.subsidy * is_built
    connect = stake.connect * np.diff(ramp, prepend=0.0)
    running = revenue * (1 - finance.margin) + upkeep + electricity + renewals
    return {
        "build": build,
        "connect": connect,
        "revenue": revenue,
        "running": running,
        "subsidy": subsidy,
        "net": revenue + subsidy - build - connect - running,
        "electricity": electricity,
        "renewals": renewals,
    }
