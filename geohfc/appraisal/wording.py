"""A business case in words, as the terminal, the page and the workbook all give it."""

from collections.abc import Mapping

from geohfc.analysis.finance import sign_up_cost
from geohfc.appraisal.business_case import BusinessCase
from geohfc.catalog import load_catalog
from geohfc.catalog.model import DOLLARS
from geohfc.catalog.placeholders import OWN, price_sources
from geohfc.core.wording import counted
from geohfc.output.headline import Rows, Summary, placeholder_share
from geohfc.plant.design_data import DesignData

DOUBTS = {
    "take_rate": "Take rate",
    "homes": "Count of homes",
    "prices": "Prices",
    "revenue": "Revenue a subscriber",
}
_IDLE = 0.9


def verdict(summary: Summary) -> str:
    """Return the answer in a sentence."""
    finance, terms = summary["finance"], summary["finance"]["terms"]
    npv, payback = finance["npv"], finance["payback_years"]
    amount, years = f"{abs(npv):,.0f} {summary['currency']}", counted(terms["years"], "year")
    if not npv and not finance["peak_funding"]:
        return "There is nothing to spend, and nothing to earn."
    basis = f"over {years} at {_percent(terms['discount_rate'])}"
    if npv >= 0:
        doubt = ", but a loss is within the likely range" if finance["npv_low"] < 0 else ""
        return f"It pays: it is worth {amount} {basis}{doubt}."
    never = ", and never pays back" if payback is None else ""
    return f"It does not pay: it falls {amount} short {basis}{never}."


def finance_rows(summary: Summary) -> Rows:
    """Return the measures that a decision rests on."""
    finance, currency = summary["finance"], summary["currency"]
    payback, gain = finance["payback_years"], finance["break_even_gained_per_month"]
    rows = [
        ("Net present value", f"{finance['npv']:z,.0f} {currency}"),
        ("Likely range", f"{finance['npv_low']:z,.0f} to {finance['npv_high']:z,.0f}"),
        ("Rate of return (IRR)", _percent(finance["irr"])),
        (
            "Payback",
            f"not in {counted(finance['terms']['years'], 'year')}"
            if payback is None
            else counted(payback, "year"),
        ),
        ("Peak funding", f"{finance['peak_funding']:,.0f} {currency}"),
        ("Break-even take rate", _percent(finance["break_even_take_rate"])),
        ("Subsidy gap", f"{finance['subsidy_gap']:,.0f} {currency}"),
    ]
    if gain is not None:
        rows.append(("Break-even gain", f"{gain:,.2f} {currency} a month"))
    return rows


def phase_rows(summary: Summary) -> Rows:
    """Return what each phase builds, if there are phases, and how good their order is."""
    rows = []
    for one in summary["finance"].get("phases", ()):
        budget = ", with no budget" if one["budget"] is None else f" of {one['budget']:,.0f}"
        work = f"{counted(one['homes'], 'home')} for {one['to_pass']:,.0f}{budget}"
        rows.append(
            (f"Phase {one['phase']}, year {one['year']}", f"{work}, worth {one['npv']:z,.0f}")
        )
    return rows and [*rows, ("Gap", order_gap(summary))]


def order_gap(summary: Summary) -> str:
    """Return how far the order of the phases may be from the best."""
    finance = summary["finance"]
    # Budgets that cover the build end it, even if homes that lose money would lose less later.
    order = "order" if finance["phases"][-1]["budget"] is None else "order that ends as soon"
    if (most := finance["npv_bound"] - finance["npv"]) < 0.5:
        return f"0%: no {order} is worth more"
    return f"{finance['gap']:.2%}: another {order} could be worth at most {most:,.0f} more"


def phase_cautions(
    design: DesignData, case: BusinessCase, phases: Mapping[int, DesignData]
) -> list[str]:
    """Return any budget that is left idle, and any fault that a phase has and the whole has not."""
    found, known = [], set(design.violations["feature_id"])
    for number, (budget, to_pass) in enumerate(case.phases[:-1], start=1):
        if budget and to_pass < _IDLE * budget:
            found.append(
                f"Phase {number} leaves {budget - to_pass:,.0f} of its budget unspent. What is "
                "left to build either does not fit in that, or loses less the later it is built."
            )
    for number, phase in phases.items():
        if len(faults := phase.violations[~phase.violations["feature_id"].isin(known)]):
            found.append(
                f"Phase {number} has {counted(len(faults), 'violation')} of its own. The first is "
                f"{faults['feature_id'].iloc[0]}: {faults['message'].iloc[0]}."
            )
    return found


def cautions(design: DesignData, case: BusinessCase) -> list[str]:
    """Return what a reader must know before trusting the figures."""
    figures, finance, found = case.figures, design.catalog.finance, []
    if placeholders := _placeholders(design, case):
        found.append(
            f"These are geohfc's placeholders, not your figures: {'; '.join(placeholders)}. "
            "Set your own before you rely on the answer."
        )
    if figures["homes_standing"] and not finance.gained_per_month:
        found.append(
            f"The {counted(figures['homes_standing'], 'home')} passed already bring in nothing "
            "here. Set finance.gained_per_month to what the work gains or keeps from each "
            "subscriber."
        )
    if "overbuild" in design.summary:
        found.append(
            "This is an overbuild. Today's subscribers bring in only what it gains or keeps, which "
            "is the revenue_per_month of their premises."
        )
    if len(faults := design.violations):
        found.append(
            f"The plant has {counted(len(faults), 'violation')} under these terms, and the cost "
            f"of mending is not counted. The first is {faults['feature_id'].iloc[0]}: "
            f"{faults['message'].iloc[0].rstrip('.')}."
        )
    return found


def _placeholders(design: DesignData, case: BusinessCase) -> list[str]:
    catalog, default, premises = design.catalog, load_catalog(), case.branches.premises
    finance, sources, found = catalog.finance, price_sources(catalog), []
    if design.summary["cost"].get("placeholder_share"):
        found.append(f"the prices behind {placeholder_share(design.summary)}")
    is_foreign = catalog.currency.upper() != DOLLARS and not catalog.usd_rate
    unit = f" {DOLLARS}, not converted," * is_foreign
    is_used = premises["revenue_per_month"][premises["is_new"]].isna().any()
    if is_used and sources["finance.revenue_per_month"] != OWN:
        found.append(f"revenue of {finance.revenue_per_month:,g}{unit} a month")
    if premises["is_new"].any() and sources["finance.connect_per_subscriber"] != OWN:
        found.append(f"{sign_up_cost(catalog):,g}{unit} to connect a subscriber")
    if case.branches.stake.load_va and sources["finance.electricity_per_kwh"] != OWN:
        found.append(f"electricity at {finance.electricity_per_kwh:,g}{unit} a kWh")
    if premises["take_rate"].isna().any() and catalog.rules.take_rate == default.rules.take_rate:
        found.append(f"a take rate of {_percent(catalog.rules.take_rate)}")
    if finance.margin == default.finance.margin:
        found.append(f"a margin of {_percent(finance.margin)}")
    return found


def _percent(share: float | None) -> str:
    return "none" if share is None else f"{share:z.1%}".replace(".0%", "%")
