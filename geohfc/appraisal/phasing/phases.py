"""From budgets to the phase of each element, and to a design for each phase."""

import math
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geohfc.analysis import Analysis, analyse
from geohfc.analysis.branches import Branches
from geohfc.analysis.finance import ELECTRONICS, present_values
from geohfc.analysis.order_costs import analyse_edit
from geohfc.appraisal.phasing.needs import Jobs, jobs_of
from geohfc.appraisal.phasing.ordering import Order, Problem, best_order, least_start
from geohfc.catalog import Catalog
from geohfc.catalog.prices import METRES
from geohfc.core.errors import GeohfcError, InputError
from geohfc.core.wording import counted
from geohfc.output.assembly import Setting, assemble
from geohfc.output.design import Design
from geohfc.plant import (
    DROP_CATEGORIES,
    EXISTING,
    Element,
    Plant,
    Premise,
    Route,
    Site,
    Splitter,
    Trunk,
    joined,
    listed,
)
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import RouteOccupancy

LATER = "in a later phase"
"""The status of a premise that a phase has yet to pass."""
_ATTEMPTS = 8
_NO_ORDER = "No order was found within these budgets. Try fewer, or larger ones."


class Phasing(NamedTuple):
    """A `plant` with a `phase` on all that is planned, and the `Order.shortfall` of that order."""

    plant: Plant
    shortfall: float


def checked_budgets(budgets: Any, catalog: Catalog) -> list[float]:
    """Return one amount, or several, as a list."""
    is_one = isinstance(budgets, str) or not isinstance(budgets, Iterable)
    amounts = [budgets] if is_one else list(budgets)
    for year, amount in enumerate(amounts, start=1):
        if isinstance(amount, bool) or not isinstance(amount, Real) or not math.isfinite(amount):
            raise InputError(f"Budget {year} is {amount!r}. Give a number, such as 500000.")
        if amount < 0:
            raise InputError(
                f"Budget {year} is {amount:,.0f}, and a budget cannot be negative. Give what may "
                "be spent in that year, or 0 for a pause."
            )
    if len(amounts) >= catalog.finance.years:
        raise InputError(
            f"With {counted(len(amounts), 'budget')}, one a year, the last phase would never earn, "
            f"since finance.years is {catalog.finance.years}. Give fewer budgets, or more years."
        )
    return [float(amount) for amount in amounts]


def unphased(plant: Plant) -> Plant:
    """Return a plant without the phases of an earlier appraisal."""
    return plant.changed(
        replace(one, phase=None) for one in plant.elements() if one.phase is not None
    )


def phased(analysis: Analysis, branches: Branches, budgets: Sequence[float]) -> Phasing:
    """Give each planned element the phase that makes the NPV greatest."""
    _require_phaseable(analysis)
    jobs, catalog = jobs_of(analysis.plant), analysis.catalog
    problem = _problem(analysis, branches, jobs, len(budgets) + 1)
    if budgets[0] >= (whole := round(branches.stake.build, 2)):
        return _in_order(analysis, jobs, Order(np.zeros(jobs.total, np.int64), 0.0))
    # A bill rounds each line, and may so come to a little more than its purchases.
    bill = analysis.bom
    rounding = 0.005 * (bill["unit_cost"][bill["unit"] == METRES].sum() + len(bill))
    _require_a_start(problem, analysis, budgets[0], rounding)
    caps = [max(budget - rounding, 0.0) for budget in budgets]
    # What jobs share, such as a bore, falls to whichever comes first. So each phase's own bill
    # has the last word, and a phase that is over its budget is ordered again with less.
    for _ in range(_ATTEMPTS):
        order = _ordered(problem, caps, whole)
        phasing = _in_order(analysis, jobs, order)
        excess = {
            year: over
            for year, budget in enumerate(budgets)
            if year in order.years
            and (over := _cost_to_pass(phasing.plant, catalog, year + 1) - budget) > 0
        }
        if not excess:
            return phasing
        for year, over in excess.items():
            caps[year] = max(problem.spent(order.years, year) - over, 0.0)
    raise GeohfcError(_NO_ORDER)


def _in_order(analysis: Analysis, jobs: Jobs, order: Order) -> Phasing:
    editor = Editor(analysis.plant, analysis.catalog)
    for one in analysis.plant.elements():
        if one.id in jobs.of:
            editor.put(one, phase=int(order.years[jobs.of[one.id]]) + 1)
    return Phasing(editor.plant(), order.shortfall)


def _cost_to_pass(plant: Plant, catalog: Catalog, phase: int) -> float:
    bill = analyse(_at_phase(plant, catalog, phase).plant(), catalog).bom
    return round(float(bill["cost"][~bill["category"].isin(DROP_CATEGORIES)].sum()), 2)


def phase_designs(plant: Plant, catalog: Catalog, setting: Setting) -> dict[int, Design]:
    """Return by phase what stands once it is built, from the first in which anything does."""
    if not (phases := [one.phase for one in plant.elements() if one.phase]):
        return {}
    hubs = (*plant.onus.values(), *plant.cabinets.values())
    first = min((hub.phase or 1 for hub in hubs), default=1)
    return {n: _phase_design(plant, catalog, setting, n) for n in range(first, max(phases) + 1)}


def _phase_design(plant: Plant, catalog: Catalog, setting: Setting, phase: int) -> Design:
    editor = _at_phase(plant, catalog, phase)
    name = f"{setting.facts.get('name') or 'Design'}, phase {phase}"
    facts = deepcopy({**setting.facts, "name": name})
    return assemble(analyse_edit(editor, setting.avoid(plant.crs)), replace(setting, facts=facts))


def _at_phase(plant: Plant, catalog: Catalog, phase: int) -> Editor:
    editor = Editor(plant, catalog)
    for one in plant.elements():
        if one.phase is not None and one.phase < phase:
            _mark_built(editor, one)
        elif one.phase is not None and one.phase > phase:
            _put_off(editor, one)
    for splitter in editor.all(Splitter):
        branches = [key for key in listed(splitter.branch_id) if editor.get(Element, key)]
        editor.put(splitter, branch_id=joined(branches))
    return editor


def _mark_built(editor: Editor, one: Element) -> None:
    editor.put(one, state=EXISTING, **({"make_ready": False} if isinstance(one, Site) else {}))


def _put_off(editor: Editor, one: Element) -> None:
    if isinstance(one, Premise):
        editor.put(one, status=LATER, block_amplifier=None)
    elif isinstance(one, Site) and not one.is_new:
        editor.put(one, make_ready=False)
    elif isinstance(one, Route) and one.stands:
        editor.put(one, state=EXISTING, construction=one.built_as, built_as=None, sheath=None)
    else:
        editor.remove(one)


def _require_phaseable(analysis: Analysis) -> None:
    plant = analysis.plant
    if plant.work_orders:
        raise InputError(
            f"--budget orders new plant, and this design has "
            f"{counted(len(plant.work_orders), 'work order')} on plant in service, which only work "
            "together. Appraise it without --budget, or stage it with geohfc upgrade --only."
        )
    if faults := [one for one in analysis.violations if one.rule in ("data", "topology")]:
        raise InputError(
            f"--budget needs plant that is soundly joined up, but {faults[0].feature} "
            f"{faults[0].message}. Mend what geohfc check lists."
        )
    if not analysis.cost:
        raise InputError("--budget has nothing to order, since this design has no new plant.")


def _problem(analysis: Analysis, branches: Branches, jobs: Jobs, years: int) -> Problem:
    plant, catalog = analysis.plant, analysis.catalog
    bought = analysis.ledger[~analysis.ledger["category"].isin(DROP_CATEGORIES)]
    is_electronic = bought["category"].isin(ELECTRONICS)
    spent = pd.DataFrame({"build": bought["cost"], "electronics": bought["cost"] * is_electronic})
    earned = branches.points.drop(columns=["parent", "onu_id", "start", "build", "electronics"])
    contingency = catalog.budget.contingency_percent / 100 if catalog.budget else 0.0
    moved = _labour_moved(plant, bought) * (1 + contingency)
    spent = pd.concat([spent.set_axis(bought["element_id"]), moved])
    stakes = pd.concat([spent, earned]).fillna(0.0)
    stakes = stakes.groupby(stakes.index.map(jobs.of.get)).sum()
    stakes = stakes.reindex(range(jobs.total), fill_value=0.0)
    ends = [
        (jobs.of[span.from_id], jobs.of[key])
        for key, span in plant.coax.items()
        if span.from_id and span.from_id in jobs.of and key in jobs.of
    ]
    return Problem(
        jobs,
        stakes["build"].to_numpy(),
        np.column_stack([present_values(stakes, catalog.finance, year) for year in range(years)]),
        [(above, below) for above, below in ends if above != below],
        catalog.fittings.line_terminator if catalog.fittings else 0.0,
    )


def _labour_moved(plant: Plant, bought: pd.DataFrame) -> pd.DataFrame:
    """Return by element the amounts that move the labour on each cable from its route to itself.

    The bill has it on the route, but it is paid in the phase that lays the cable.
    """
    lines, moves = bought[bought["category"] == "placing"], []
    carries = RouteOccupancy(plant).carries
    for key, price in dict(zip(lines["element_id"], lines["unit_cost"], strict=True)).items():
        cost = price * plant.routes[key].length_m
        for cable in carries[key]:
            if cable.is_new and not isinstance(cable, Trunk):
                moves += [(key, -cost), (cable.id, cost)]
    return pd.DataFrame(moves, columns=["id", "build"]).astype({"build": float}).set_index("id")


def _require_a_start(problem: Problem, analysis: Analysis, budget: float, rounding: float) -> None:
    jobs = problem.jobs
    passing = {jobs.of[key] for key in analysis.plant.drops if key in jobs.of}
    least = least_start(problem, sorted(passing or set(jobs.of.values()))) + rounding
    if budget < least:
        raise InputError(
            f"The first budget, {budget:,.0f} {analysis.catalog.currency}, is too small to pass "
            f"any home. The least that works, with all the plant that it needs, costs "
            f"{math.ceil(least):,}."
        )


def _ordered(problem: Problem, caps: Sequence[float], whole: float) -> Order:
    """End the build in the first year by which the budgets can cover it, if there is one."""
    for years in range(1, len(caps) + 1):
        if sum(caps[:years]) >= whole and (order := best_order(problem, caps[:years], finish=True)):
            return order
    if (order := best_order(problem, caps, finish=False)) is None:
        raise GeohfcError(_NO_ORDER)
    return order
