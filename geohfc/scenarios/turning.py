"""How far a price or a term must move for the other technology to be worth more.

With both plants as designed, the NPV is linear in each of them, so every figure is exact.
"""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pandas as pd

from geohfc.analysis.allowances import CONTINGENCY
from geohfc.analysis.finance import capital_cost, unit_values
from geohfc.analysis.returns import by_take_rate
from geohfc.catalog.prices import Price, prices_in
from geohfc.output.looks import look_of
from geohfc.plant import DROP_CATEGORIES
from geohfc.scenarios.rivals import Rivals, Side

_MOST_PRICES = 5
# A price that must grow by more than this many times itself decides nothing.
_FURTHEST = 10
_ELECTRICITY, _TAKE_RATE = "finance.electricity_per_kwh", "rules.take_rate"
# Either could buy these, even if only one design does.
_OF_THE_GROUND = ("construction", "crossings", "sites")
# The parts of one list move together.
_FAMILIES = {
    "cables.*": "Coax",
    "drops.*": "Coax drops",
    "sheaths.*": "Fiber trunks of HFC",
    "onus.*": "Optical nodes (ONUs)",
    "*amplifier*": "Amplifiers",
    "power.*": "Power supplies",
    "taps.*": "Taps",
    "inside.*": "Coax wiring in blocks",
    "splicing.closures.*": "Fiber closures",
    "pon.cables.*": "Fiber cable of a PON",
    "pon.drops.*": "Fiber drops",
    "pon.cabinets.*": "Cabinets",
    "pon.terminals.*": "Fiber terminals",
    "labour": "Labour of the work orders",
    "materials": "Materials of the work orders",
}


class Turn(NamedTuple):
    """A change at which the two are worth the same.

    `share` is the change as a share of today's figure, and `keys` are the prices that move.
    """

    label: str
    change: str
    share: float = 0.0
    keys: tuple[str, ...] = ()


def turns(rivals: Rivals) -> list[Turn]:
    """Return the changes in price that would turn the answer, and then those in the terms."""
    return [*_price_turns(rivals), *_term_turns(rivals)]


def nearest_turn(found: list[Turn], doubt: float) -> str:
    """Say in a sentence how safe the answer is, if prices may be out by the share `doubt`."""
    prices = [one for one in found if one.keys and one.keys != (_TAKE_RATE,)]
    if not prices:
        return f"No price turns the answer, anywhere from zero to {_FURTHEST + 1} times itself."
    least = min(prices, key=lambda one: abs(one.share))
    change = f'"{least.label}" were {least.change}'
    if abs(least.share) <= doubt:
        return f"Too close to call: prices may be {doubt:.0%} out, and it turns if {change}."
    return f"The answer holds if a price is {doubt:.0%} out. It first turns if {change}."


def _price_turns(rivals: Rivals) -> list[Turn]:
    """Return the few prices that need move least, after each technology's own prices as one."""
    best, other = rivals.ranked
    prices = prices_in(other.design.catalog.model_dump()) | prices_in(
        best.design.catalog.model_dump()
    )
    costs = {side: _present_costs(side) for side in (best, other)}
    # What the lead loses if a price doubles.
    loss = costs[best].sub(costs[other], fill_value=0.0)
    loss = loss[loss.abs() > 0.005]

    def turn(label: str, keys: list[str]) -> Iterator[Turn]:
        share = rivals.lead / total if (total := loss[keys].sum()) else np.inf
        if -1 <= share <= _FURTHEST:
            now = prices[keys[0]].amount if len(keys) == 1 and keys[0] in prices else None
            ends = f", from {_amount(now)} to {_amount(now * (1 + share))}" if now else ""
            yield Turn(label, f"{_moving(share)}{ends}", share, tuple(keys))

    together: list[Turn] = []
    for side, rival in ((other, best), (best, other)):
        own = costs[side].index.difference(costs[rival].index)
        own = own[~own.str.startswith(_OF_THE_GROUND)].tolist()
        together += turn(f"Parts that only {look_of(side.design.summary).name} has", own)
    families = loss.groupby(lambda key: _family(key, prices)).groups
    singly = [
        one for label, keys in families.items() if label for one in turn(str(label), list(keys))
    ]
    return together + sorted(singly, key=lambda one: abs(one.share))[:_MOST_PRICES]


def _term_turns(rivals: Rivals) -> Iterator[Turn]:
    """Yield the revenue, the running cost and any take rate at which the answer turns."""
    best, other = rivals.ranked
    catalog, lead = other.design.catalog, rivals.lead
    finance, currency = catalog.finance, catalog.currency
    if gain := other.subscribers * unit_values(finance).revenue_per_month:
        more = f"{lead / gain:,.2f} {currency} a month more"
        yield Turn(f"Revenue a subscriber, {other.name} only", more)
    annuity = ((1 + finance.discount_rate) ** -np.arange(1.0, finance.years + 1)).sum()
    more = f"{lead / annuity / (best.homes or 1):,.2f} {currency} a year more"
    yield Turn(f"Cost to run {best.name}, a home", more)
    ahead, behind = (
        by_take_rate(side.branches.premises, side.design.catalog).sum() for side in (best, other)
    )
    now = catalog.rules.take_rate
    if ahead != behind and 0 < (rate := now + lead / (behind - ahead)) <= 1:
        yield Turn("Take rate", f"from {now:.0%} to {rate:.0%}", rate / now - 1, (_TAKE_RATE,))


def _present_costs(side: Side) -> pd.Series:
    """Return the present cost of all that is bought at each price, by the price's key."""
    catalog, ledger = side.design.catalog, side.analysis.ledger
    ledger = ledger[~ledger["category"].isin(CONTINGENCY)]
    category = ledger["category"].astype(str)
    finance, rates = catalog.finance, side.branches.premises["take_rate"]
    by_drop = {one.drop.id: rates[one.premise.id] for one in side.analysis.tree.served}
    taken = ledger["element_id"].map(by_drop).astype(float).fillna(catalog.rules.take_rate)
    spare = catalog.allowances.contingency_percent / 100
    to_pass = category.map({name: capital_cost(name, finance) for name in set(category)})
    to_pass = to_pass.astype(float) + spare * capital_cost(CONTINGENCY[0], finance)
    to_connect = -unit_values(finance).connect * taken * (1 + spare)
    costs = ledger["cost"] * to_connect.where(category.isin(DROP_CATEGORIES), to_pass)
    by_key = costs.groupby(ledger["key"].where(ledger["key"] != "", category)).sum()
    by_key[_ELECTRICITY] = -sum(cost for name, cost in side.values.items() if "Electricity" in name)
    return by_key


def _family(key: str, prices: dict[str, Price]) -> str:
    named = (name for pattern, name in _FAMILIES.items() if fnmatchcase(key, pattern))
    return next(named, prices[key].item.removeprefix("PON: ") if key in prices else "")


def _moving(share: float) -> str:
    size = "under 1%" if abs(share) < 0.005 else f"{abs(share):,.0%}"
    return f"{size} {'cheaper' if share < 0 else 'dearer'}"


def _amount(price: float) -> str:
    return f"{price:,.0f}" if price >= 100 else f"{price:,.2f}".removesuffix(".00")
