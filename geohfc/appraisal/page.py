"""The business case as one page, whose charts and map are SVG and need no script."""

import math
from importlib import resources
from itertools import count, cycle, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd

from geohfc.analysis.finance import kwh_a_year, sign_up_cost
from geohfc.appraisal.business_case import SHARED, BusinessCase
from geohfc.appraisal.sketch import Sketch, dots, line
from geohfc.appraisal.wording import DOUBTS, finance_rows, order_gap, verdict
from geohfc.catalog import technology_of
from geohfc.core.wording import short_amount
from geohfc.output.headline import homes_range
from geohfc.output.looks import look_of
from geohfc.plant.design_data import DesignData

# In the units of each drawing, which the page scales.
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 484, 12, 232
# ColorBrewer's red to blue, which colour-blind readers can tell apart.
_LOSSES, _GAINS = ("#b2182b", "#ef8a62"), ("#92c5de", "#4393c3", "#16508c")
# Okabe and Ito's, for the same reason. The phase that no budget covers is pale.
_PHASES, _UNFUNDED = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00"), "#b9c2cc"
_MOST_ONUS = 40


class Axis(NamedTuple):
    """Round `ticks`, whose first and last are drawn at `start` and `end`."""

    ticks: list[float]
    start: float
    end: float

    @classmethod
    def over(cls, values: Any, start: float, end: float) -> "Axis":
        """Return an axis that holds 0 and all the values."""
        low, high = min(0.0, np.min(values)), max(0.0, np.max(values))
        step = _round_up(max(high - low, 6) / 6)
        first = math.floor(low / step + 0.05)  # a slight dip below a tick needs no other
        last = max(math.ceil(high / step), first + 1)
        return cls([step * number for number in range(first, last + 1)], start, end)

    def at(self, values: Any) -> Any:
        """Return where values are drawn."""
        share = (values - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return np.round(self.start + share * (self.end - self.start), 1)


def write_page(design: DesignData, case: BusinessCase, path: Path) -> None:
    """Write the page."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "whole": "{:z,.0f}".format,
        "short": short_amount,
        "percent": lambda share: "none" if pd.isna(share) else f"{share:z.1%}",
    }
    environment.tests["missing"] = pd.isna
    summary, finance, onus = design.summary, design.summary["finance"], case.by_onu
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    own = case.branches.premises[["take_rate", "revenue_per_month", "subsidy"]].notna()
    ends = [one[end] for one in finance["sensitivity"] for end in ("npv_if_less", "npv_if_more")]
    page = environment.from_string(template).render(
        summary=summary,
        finance=finance,
        terms=design.catalog.finance,
        technology=technology_of(design.catalog),
        look=look_of(summary),
        sign_up=sign_up_cost(design.catalog),
        kwh=kwh_a_year(case.branches.stake.load_va, design.catalog.finance),
        verdict=verdict(summary),
        rows=finance_rows(summary),
        likely_homes=homes_range(summary["homes"]),
        own_terms=int(own.any(axis=1).sum()),
        doubts=DOUBTS,
        order_gap=order_gap(summary) if case.phases else None,
        swing=Axis.over([finance["npv"], *ends], 170, 470),
        cash=_cash_chart(case.cashflow),
        years=case.cashflow.to_dict("records"),
        curve=_curve_chart(case.curve) if case.curve["build"].iloc[-1] > 0 else None,
        map=_value_map(design, case) if len(case.branches.premises) else None,
        onus=onus[:-1].sort_values("npv", ascending=False).tail(_MOST_ONUS).to_dict("records"),
        onu_count=len(onus) - 1,
        shared=onus[onus["onu_id"] == SHARED].iloc[-1],
    )
    path.write_text(page, "utf-8")


def _cash_chart(cashflow: pd.DataFrame) -> dict[str, Any]:
    year, net = cashflow["year"].to_numpy(), cashflow["net"].to_numpy()
    x = Axis.over(year, _LEFT + 14, _RIGHT)
    y = Axis.over([*net, *net.cumsum()], _BOTTOM, _TOP)
    width = min(0.7 * (x.at(1) - x.at(0)), 22)
    return {"x": x, "y": y, "bar_width": width, "line": line(x.at(year), y.at(net.cumsum()))}


def _curve_chart(curve: pd.DataFrame) -> dict[str, Any]:
    x = Axis.over(curve["homes"], _LEFT, _RIGHT)
    y = Axis.over(curve[["build", "npv"]].to_numpy(), _BOTTOM, _TOP)
    lines = {key: line(x.at(curve["homes"]), y.at(curve[key])) for key in ("build", "npv")}
    best = curve.loc[curve["npv"].idxmax()]
    return {"x": x, "y": y, **lines, "best": best, "whole": curve.iloc[-1]}


def _value_map(design: DesignData, case: BusinessCase) -> dict[str, Any]:
    premises = design.premises[design.premises.geometry.notna()]
    sketch = Sketch.around(premises)
    values, xy = case.value_per_home.reindex(premises["id"]).to_numpy(), sketch.points(premises)
    step = _round_up(max(case.value_per_home.abs().quantile(0.75), 3) / 3)
    edges = [-math.inf, -step, 0, step, 2 * step, math.inf]
    classes = [("not served", "#9aa5b1", np.isnan(values))] + [
        (_between(least, most), colour, (values >= least) & (values < most))
        for (least, most), colour in zip(pairwise(edges), (*_LOSSES, *_GAINS), strict=True)
    ]
    hubs = getattr(design, technology_of(design.catalog).hubs).dropna(subset="geometry")
    hubs = hubs.head(_MOST_ONUS * (len(hubs) <= _MOST_ONUS))
    return {
        "height": round(sketch.height),
        "streets": sketch.lines(design.streets),
        "routes": sketch.lines(design.routes),
        "dot": float(np.clip(240 / math.sqrt(len(xy)), 2, 9).round(1)),
        "classes": [
            (label, colour, premises["homes"][held].sum(), dots(xy[held]))
            for label, colour, held in classes
            if held.any()
        ],
        "phases": [
            (
                _UNFUNDED if phase.budget is None else colour,
                sketch.lines(design.routes[design.routes["phase"].isin([number])]),
                dots(xy[premises["phase"].isin([number])]),
            )
            for number, phase, colour in zip(count(1), case.phases, cycle(_PHASES))
        ],
        "onus": list(zip(hubs["id"], sketch.points(hubs), strict=True)),
    }


def _between(least: float, most: float) -> str:
    if math.isinf(least):
        return f"below {most:,.0f}"
    return f"{least:,.0f} or more" if math.isinf(most) else f"{least:,.0f} to {most:,.0f}"


def _round_up(value: float) -> float:
    """Return the next of 1, 2, 5, 10, 20 and so on."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)
