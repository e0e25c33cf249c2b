"""Whether ``bom.csv`` and ``summary.json`` still give what the layers hold."""

import csv
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from geohfc.analysis import Analysis, Violation
from geohfc.assembly.reading import read_summary
from geohfc.layers import SUMMARY

_BILL = "bom.csv"
_SPOILT = "is missing, or is no longer as geohfc wrote it"
# Each line of the bill is rounded, first its quantity and then its cost.
_QUANTITY_ROUNDING, _COST_ROUNDING = 0.1, 2.0

_Line = tuple[str, str, float, float]  # category, item, quantity, cost
_Bill = dict[tuple[str, str], tuple[float, float]]


def stale_bill(folder: Path, analysis: Analysis) -> Iterator[Violation]:
    """Yield each line of the stored bill that differs from the plant's."""
    try:
        with (folder / _BILL).open(encoding="utf-8-sig", newline="") as stream:
            stated = _add_up(
                (row["category"], row["item"], _number(row["quantity"]), _number(row["cost"]))
                for row in csv.DictReader(stream, restval="")
                if row["quantity"]
            )
    except (OSError, ValueError, KeyError, csv.Error):
        yield Violation(_BILL, "cost", _SPOILT)
        return
    bill = _add_up(analysis.bom[["category", "item", "quantity", "cost"]].itertuples(index=False))
    for category, item in dict.fromkeys([*bill, *stated]):
        (quantity, cost), (listed, charged) = bill[category, item], stated[category, item]
        if abs(quantity - listed) > _QUANTITY_ROUNDING or not _is_close(cost, charged):
            text = (
                f"lists {_figure(listed)} for {charged:,.0f}, the layers hold {_figure(quantity)}"
            )
            yield Violation(_BILL, "cost", f"{category} {item}: {text} for {cost:,.0f}")


def stale_summary(folder: Path, analysis: Analysis) -> Iterator[Violation]:
    """Yield the stored totals that differ from the plant's."""
    summary, total = read_summary(folder) or {}, analysis.cost
    try:
        cost, served = _number(summary["cost"]["total"]), _number(summary["homes"]["served"])
    except (ValueError, KeyError, TypeError):
        yield Violation(SUMMARY, "cost", _SPOILT)
        return
    if not _is_close(total, cost):
        text = f"cost.total is {cost:,.0f}, recomputed {total:,.0f} ({total - cost:+,.0f})"
        yield Violation(SUMMARY, "cost", text)
    if served != analysis.homes:
        text = f"homes.served is {served:,.0f}, recomputed {analysis.homes:,}"
        yield Violation(SUMMARY, "record", text)


def _add_up(lines: Iterable[_Line]) -> _Bill:
    bill: _Bill = defaultdict(lambda: (0.0, 0.0))
    for category, item, quantity, cost in lines:
        # A name that begins like a formula is saved behind an apostrophe.
        key = category, item.lstrip("'")
        bill[key] = bill[key][0] + quantity, bill[key][1] + cost
    return bill


def _number(value: str | float) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(value)
    return number


def _is_close(cost: float, stated: float) -> bool:
    return math.isclose(cost, stated, rel_tol=1e-7, abs_tol=_COST_ROUNDING)


def _figure(quantity: float) -> str:
    return f"{quantity:,.1f}".removesuffix(".0")
