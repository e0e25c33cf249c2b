"""From a survey to a design."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import pandas as pd

from geohfc.analysis import Analysis
from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools
from geohfc.core.compiling import announcing_compilation
from geohfc.core.progress import Reporter
from geohfc.core.threads import meanwhile
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.design import Design
from geohfc.planning.draft import Draft, analysed, priced_stages
from geohfc.planning.effort import WORTHWHILE, Effort
from geohfc.planning.lower_bound import lower_bound
from geohfc.planning.planner import Built, Posed, planner_of
from geohfc.planning.rounds import Plan, plan_layout, preparing_search
from geohfc.planning.worthwhile import TIME_FOR_THE_WHOLE, most_worthwhile
from geohfc.plant import SERVED
from geohfc.routing.build import Routing, route_survey
from geohfc.routing.ground import ground_tables
from geohfc.routing.premises import BEYOND_OPTICS, warn_of_unserved
from geohfc.sources.survey import Survey


def design_survey(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    """Design the network for an area that has been surveyed."""
    if effort.build == WORTHWHILE:
        effort = effort.share(TIME_FOR_THE_WHOLE)
    planner = planner_of(catalog)
    with preparing_search(planner, effort):
        with report.stage("network", "Placing taps and drops"), announcing_compilation(report):
            routing = route_survey(survey, planner.for_routing(catalog), report)
        choosing = report.stage("layout", "Choosing optical nodes (ONUs) and legs")
        with choosing, announcing_compilation(report):
            planned = _Planned.of(routing, catalog, effort, report)
    with report.stage("plant", "Designing signal and costing"):
        (routing, problem, plan, bound), built = planned.built(survey, effort, report)
        setting = setting_of(survey, routing.network.islands, effort, {})
        avoid, stages = setting.avoid(survey.crs), priced_stages(plan, problem)
        analysis = analysed(built, catalog, avoid)
        draft = Draft(problem.network, *analysis, stages, plan.problems, bound)
        if effort.build != WORTHWHILE:
            result = _assembled(draft, setting, report)
    if effort.build == WORTHWHILE:
        with report.stage("selection", "Choosing the homes that are worth passing"):
            draft = most_worthwhile(survey, routing, draft, problem, avoid, effort, report)
            result = _assembled(draft, setting, report)
    result.summary.update(report.record())
    return result


class _Planned(NamedTuple):
    """A layout, the problem that it solves, and what gives that problem's `layout_bound`."""

    routing: Routing
    problem: Posed
    plan: Plan
    bound: Callable[[], float]

    @classmethod
    def of(cls, routing: Routing, catalog: Catalog, effort: Effort, report: Reporter) -> Self:
        planner = planner_of(catalog)
        problem = planner.pose(routing.network, catalog)
        bound = meanwhile(partial(planner.layout_bound, problem))
        return cls(routing, problem, plan_layout(problem, effort, report), bound)

    def built(self, survey: Survey, effort: Effort, report: Reporter) -> tuple[Self, Built]:
        """Build the plant. While some homes turn out to be beyond reach, plan without them."""
        planned, catalog, first = self, self.problem.catalog, self.routing.network.premises
        build = partial(planner_of(catalog).build, survey)
        while (built := build(planned.problem, planned.plan.layout)).too_far:
            report.status("Designing again, without the homes that are out of reach")
            status = planned.routing.network.premises["status"].to_numpy(object, copy=True)
            status[built.too_far] = BEYOND_OPTICS
            routing = self.routing._replace(network=self.routing.resited(status))
            planned = self.of(routing, catalog, effort, Reporter())
        if planned is not self:
            report.note("The way along the cables put some more homes beyond reach.")
        hoped = planned.routing.network.premises[first["status"] == SERVED]
        warn_of_unserved(hoped["status"].to_numpy(object), hoped["homes"].to_numpy(), report)
        return planned, built


def _assembled(draft: Draft, setting: Setting, report: Reporter) -> Design:
    _warn_of_violations(draft.analysis, report)
    bound = lower_bound(draft.bound(), draft.analysis, report)
    setting = replace(setting, own_columns=draft.own_columns)
    result = assemble(draft.analysis, setting, lower_bound=bound)
    result.summary["stages"] = draft.billed_stages(result.summary["cost"]["to_pass"])
    return replace(result, _problems=tuple(draft.problems))


def _warn_of_violations(analysis: Analysis, report: Reporter) -> None:
    if broken := analysis.violations:
        report.warn(
            f"The design breaks {len(broken):,} of the catalogue's limits, which the map shows "
            f"and geohfc check lists. The first is {broken[0]}."
        )


def setting_of(
    survey: Survey, islands: Bools, effort: Effort, own_columns: dict[str, pd.DataFrame]
) -> Setting:
    """Return the ground of a survey, for a plant to be set on. `islands` is by street."""
    total = int(survey.premises["homes"].sum())
    low, high = survey.homes_range or (total, total)
    background = {
        "area": pd.DataFrame({"name": [survey.name], "geometry": [survey.area]}),
        "unmapped": survey.unmapped,
        "lots": survey.lots,
        "buildings": survey.buildings,
        "streets": pd.DataFrame(survey.streets).assign(island=islands),
        **ground_tables(survey),
    }
    return Setting(
        background=background_layers(background, survey.crs),
        facts={
            "name": survey.name,
            "method": effort.method,
            "seed": effort.seed,
            "attribution": survey.attribution,
        },
        own_columns=own_columns,
        rejected=survey.rejected,
        homes_doubt=(max(total - low, 0), max(high - total, 0)),
    )
