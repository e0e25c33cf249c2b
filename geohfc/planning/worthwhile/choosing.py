"""Design for the homes that pay, and keep the design with the greatest NPV."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geohfc.analysis import analyse
from geohfc.catalog.stock import longest_drop_m
from geohfc.core.arrays import Bools
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.core.rooted_trees import Rooted
from geohfc.core.wording import counted
from geohfc.planning.draft import Draft, analysed, priced_stages
from geohfc.planning.effort import Effort
from geohfc.planning.planner import Posed, planner_of
from geohfc.planning.rounds import plan_layout
from geohfc.planning.to_plant import HEADEND_ID, add_premises
from geohfc.planning.worthwhile.selection import Selection, beside_routes, best_routes, select
from geohfc.planning.worthwhile.trimming import trim
from geohfc.planning.worthwhile.values import Values, npv_of
from geohfc.plant import SERVED, Headend, Plant
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from geohfc.routing import premises as reasons
from geohfc.routing.build import Routing, with_only
from geohfc.routing.distances import NONE
from geohfc.routing.network import Network
from geohfc.sources.survey import Survey

GROUP, SUBSIDY_NEEDED = "subsidy_group_id", "subsidy_needed"
"""The columns that the premises gain."""

# The outermost streets carry thin cable and no fiber, so they cost less a metre than the mean.
# Each attempt counts on one of these shares of it. Trimming mends a share that is too low.
_SHARES_OF_MEAN = (0.8, 0.9, 0.7)
# A drop also runs along the street to its tap, so a home must be well within reach of a route.
_NEAR_SHARE_OF_DROP = 0.5
# Together, the attempts design for no more than this many times the taps of the whole.
_MOST_WORK = 1.3
TIME_FOR_THE_WHOLE = 1 / (1 + _MOST_WORK)
"""The share of a time limit that the design for every home gets."""


class _Candidate(NamedTuple):
    npv: float
    draft: Draft
    selection: Selection


def most_worthwhile(
    survey: Survey, routing: Routing, whole: Draft, problem: Posed,
    avoid: Avoid, effort: Effort, report: Reporter,
) -> Draft:  # fmt: skip
    """Return the best draft found. `whole` passes every home, and none worse is returned.

    `effort` is what the whole was given.
    """
    values, network = Values.of(whole, problem), routing.network
    catalog = whole.analysis.catalog
    designer = _Designer(survey, routing, whole, values, avoid, effort, report)
    untrimmed = [*whole.stages, whole.stages[-1] | {"name": "trimming", "seconds": 0.0}]
    untrimmed[-1].pop("steps", None)
    best = everyone = _Candidate(
        npv_of(whole), whole._replace(stages=untrimmed), Selection.of_all(network)
    )
    tried: list[Bools] = []
    work_left, tap = _MOST_WORK * len(network.taps.node), network.premises["tap"].to_numpy()
    latest, tree = values, best_routes(network, values)
    near_m = _NEAR_SHARE_OF_DROP * longest_drop_m(planner_of(catalog).for_routing(catalog))
    for share in _SHARES_OF_MEAN:
        marginal = replace(latest, per_m=share * latest.per_m)
        selection = select(network, tree, marginal, values.per_m)
        chosen = selection.status == SERVED
        work = len(np.unique(tap[chosen]))
        if work > work_left or any(np.array_equal(chosen, one) for one in tried):
            continue
        tried.append(chosen)
        work_left -= work
        offered = chosen | beside_routes(network, tree, selection, near_m)
        try:
            attempt = designer.attempt(selection, offered, marginal)
        except InputError:
            continue  # the input served for the whole, so only this selection cannot be built
        is_sound = len(attempt.draft.analysis.violations) <= len(whole.analysis.violations)
        if is_sound and attempt.npv > best.npv:
            best = attempt
        if attempt.draft.analysis.homes:
            latest = latest.corrected_by(attempt.draft)
    is_bound = len(network.required_onus) or (values.must & (tap != NONE)).any()
    if best.npv < 0 and not is_bound:
        homes = network.premises["homes"].to_numpy() * (best.selection.status == SERVED)
        best = designer.nothing(best.selection.without(homes, reasons.NOT_PAYING, -best.npv))
    _report(best, everyone, values, report)
    return _with_shortfalls(best.draft, best.selection)


@dataclass(frozen=True)
class _Designer:
    """Makes a candidate of a selection."""

    survey: Survey
    routing: Routing
    whole: Draft
    values: Values
    avoid: Avoid
    effort: Effort
    report: Reporter

    def attempt(self, selection: Selection, offered: Bools, marginal: Values) -> _Candidate:
        """Site the taps again, lay out with parts priced for life, and trim."""
        values, catalog = self.values, self.whole.analysis.catalog
        network, selection = self._resited(selection, offered, marginal)
        if SERVED not in selection.status:
            return self.nothing(selection)
        tap, homes = (network.premises[name].to_numpy() for name in ("tap", "homes"))
        self.report.status(f"Designing for {counted(int(network.taps.homes.sum()), 'home')}")
        planner = planner_of(catalog)
        problem = planner.pose(network, catalog)
        for_life = problem.for_life(values.dearer)
        # Its notes are those of the whole, and it passes on only its progress.
        size = len(network.taps.node) / len(self.routing.network.taps.node)
        plan = plan_layout(for_life, self.effort.share(size), Reporter(self._relay))
        stages, started = priced_stages(plan, problem), time.perf_counter()

        on_taps = np.bincount(tap[tap != NONE], values.prizes()[tap != NONE])
        layout, cuts = trim(for_life, plan.layout, on_taps - values.tap_costs(network))
        kept = np.ones(len(on_taps), np.bool_)
        for cut in cuts:
            reason = reasons.NOT_PAYING_EQUIPMENT if cut.repays_route else reasons.NOT_PAYING
            cut_off = homes * np.isin(tap, cut.taps)
            selection = selection.without(cut_off, reason, values.unit * cut.loss)
            kept[cut.taps] = False
        if not kept.any():
            return self.nothing(selection)
        if cuts:
            edges, graph = np.array(layout.backbone, np.int64), network.graph
            for_routing = planner.for_routing(catalog)
            network = with_only(network, kept, edges, selection.status, for_routing)
            problem = planner.pose(network, catalog)
            same = np.arange(len(graph.xy)), np.arange(len(graph.ends))
            layout = layout.renumbered(*same, np.cumsum(kept) - 1)
        cost = problem.search.cost(problem.territory, layout)
        stages.append({"name": "trimming", "seconds": time.perf_counter() - started, "cost": cost})
        built = planner.build(self.survey, problem.for_life(values.dearer), layout)
        bound = partial(planner.layout_bound, problem)
        draft = Draft(network, *analysed(built, catalog, self.avoid), stages, plan.problems, bound)
        return _Candidate(npv_of(draft), draft, selection)

    def nothing(self, selection: Selection) -> _Candidate:
        """Return the candidate with no plant but the headend."""
        network, catalog = self.routing.network, self.whole.analysis.catalog
        network = replace(network, premises=network.premises.assign(status=selection.status))
        editor = Editor(Plant(crs=self.survey.crs), catalog)
        editor.put(
            Headend(id=HEADEND_ID, geometry=shapely.Point(network.graph.xy[network.headend]))
        )
        own = {"premises": add_premises(editor, network, {})[1]}
        draft = Draft(network, analyse(editor.plant(), catalog), own, [], [], float)
        return _Candidate(0.0, draft, selection)

    def _resited(
        self, selection: Selection, offered: Bools, marginal: Values
    ) -> tuple[Network, Selection]:
        """Site the taps for the premises `offered`, judge them again, and site for those that pay.

        That moves the streets' ends, and gives corner houses drops from the street that is built.
        """
        network, status = self.routing.network, np.where(offered, SERVED, selection.status)
        if offered.any() and not np.array_equal(status, network.premises["status"]):
            network = self.routing.resited(status)
            graph = network.graph
            tree = Rooted.of(len(graph.xy), graph.ends, network.backbone, network.headend)
            selection = selection.then(select(network, tree, marginal, self.values.per_m))
        status = selection.status
        if SERVED in status and not np.array_equal(status, network.premises["status"]):
            network = self.routing.resited(status)
            selection = selection.then(Selection.of_all(network))
        return network, selection

    def _relay(self, update: Update) -> None:
        if update.kind == "status":
            self.report.status(update.text)


def _with_shortfalls(draft: Draft, selection: Selection) -> Draft:
    """Give the premises that do not pay their group, named for its first, and their shortfall."""
    own, out = draft.own_columns["premises"], selection.group != NONE
    first = pd.Series(own.index, own.index, object).groupby(selection.group).transform("first")
    columns = {
        GROUP: first.where(out, None),
        SUBSIDY_NEEDED: np.where(out, np.ceil(selection.shortfall), np.nan),
    }
    return draft._replace(own_columns=draft.own_columns | {"premises": own.assign(**columns)})


def _report(best: _Candidate, everyone: _Candidate, values: Values, report: Reporter) -> None:
    analysis, selection = best.draft.analysis, best.selection
    homes, currency = best.draft.network.premises["homes"].to_numpy(), analysis.catalog.currency
    out, of_all = selection.group != NONE, f"{everyone.npv:,.0f} {currency}"
    if not analysis.homes:
        least = (selection.shortfall / homes)[out].min()
        report.warn(
            f"No home pays, so nothing is built. Passing all has an NPV of {of_all}. The first "
            f"homes would pay with about {np.ceil(least):,.0f} {currency} more subsidy each. "
            "Check rules.take_rate and [finance], or give --build all."
        )
    elif out.any():
        report.note(
            f"{counted(int(homes[out].sum()), 'home')} would not pay, and each premise's "
            f"{SUBSIDY_NEEDED} says by how much. The NPV is {best.npv:,.0f} {currency} without "
            f"them, and {of_all} with them."
        )
    else:
        report.note("No choice of fewer homes was found to have a greater NPV.")
    if best.npv < 0:
        report.warn("The NPV is below 0, for the homes that must be served or the required ONUs.")
    if missed := int(homes[values.must & (selection.status != SERVED)].sum()):
        report.warn(f"Of the homes that must be served, {missed:,} cannot be: see their status.")
